"""Telling emtfit's own files, which a later run may replace, from the user's, which it may not.

Only the content decides, so a folder can be copied or moved and needs no list of its files.

- A text with room for a comment carries a checksum of itself. It stops being emtfit's once it is edited,
  or pasted into a deck.
- A binary file names emtfit as its maker.
- A format with no room for either is known by the way emtfit spells it, and so are the files of the first
  release, which had no checksum.
"""

import re
import struct
import zlib
from functools import cache
from importlib.metadata import version

from emtfit.mat_file import MAKER

_CHECKSUM = re.compile(rb"(Written by emtfit \S+ - checksum )([0-9a-f]{8})")
_EXACT = rb"-?\d\.\d{16}E[+-]\d{2,3}"  # other programs write fewer digits, or a small e
_SHORT = rb"(?:-?(?:\d\.?){1,8}(?:e[+-]\d+)?|-?0\.0{0,3}\d{1,8}|nan|-?inf)"

# Each matches from the start of a file.
_LAYOUTS = {
    "model.json": rb'(?s)\s*\{.*?"format":\s*"emtfit-model"',
    "MAT-file": rb"MATLAB 5.0 MAT-file, " + MAKER.encode(),
    "NumPy file": rb"(?s)PK\x03\x04.*" + MAKER.encode() + rb"\Z",
    "plot": rb"(?s)(?:\x89PNG|%PDF|<\?xml).*?(?:Software\0|/Creator \(|<dc:title>)" + MAKER.encode(),
    "ULM or CIGRE file": rb"(?:\d+\n){4,}+(?:(?:" + _EXACT + rb"|\w+:)\n)++(?:(?<=Labels:\n)(?:\d+\n)+)?\Z",
    "another program's .tlo, rewritten": rb"(?:!.*\n)*+Fre-Phase .*\n(?: +(?:\d+|[A-Z].*:|"
    + _EXACT
    + rb")\n)++\Z",
    "ATPDraw's Z and Y": rb'<ZY NumPhases="\d+" Length="1" .*\n  <Z Freq="' + _EXACT + rb'">',
    "waveforms": rb'(?:\xef\xbb\xbf)?"?time_s"?,.*\n0(?:,' + _SHORT + rb")+\n",
    "line constants": rb"f \(Hz\),.*,mode 1 speed \(m/s\),mode 1 attenuation \(Np/m\),",
    "scan": rb"f \(Hz\),Re ([YZ]1_1 \(\w+\)),Im \1(?:,.*)?\n(?:" + _EXACT + rb"[,\n])++\Z",
    # The first release. A netlist opens with its heading, and has not been made into a deck.
    "first netlists": rb"(?!(?s:.*)\n(?i:\.end\b|\.tran |\.ac |BLANK))"
    rb"(?:MODEL \w+\n|/\*\n)?(?:(?:[*C!%]|--| \*) .*\n)*?"
    rb"(?:[*C!%]|--| \*) .*\(emtfit(?: |\n\S+ |\n \* )0\.1\.0\)\n",
    "first report": rb"<!DOCTYPE html>\n(?:.*\n){5}<title>.* - emtfit report</title>",
    "first NumPy files": rb"(?s)PK\x03\x04.{26}(?:A\.npy.*delay\.npy.*kind|f\.npy.*mode_attenuations)\.npy",
}
# The first release's plots: Matplotlib's, 10 inches wide, and of one of these heights in hundredths.
_FIRST_PLOT_HEIGHTS = (284, 568, 852, 1136, 688)


@cache
def checksum_line() -> str:
    """The words for a comment in a text, whose checksum :func:`with_checksum` then fills in."""
    return f"Written by emtfit {version('emtfit')} - checksum 00000000"


def with_checksum(text: str) -> str:
    """The finished ``text``, with its checksum in each :func:`checksum_line`."""
    if checksum_line() not in text:
        return text
    return text.replace(checksum_line(), checksum_line()[:-8] + _checksum(text.encode(errors="replace")))


def _checksum(content: bytes) -> str:
    """CRC-32 of all but the checksums, and whatever the line ends, which version control may change."""
    covered = _CHECKSUM.sub(rb"\1", content).replace(b"\r\n", b"\n")
    return f"{zlib.crc32(covered):08x}"


def has_checksum(content: bytes) -> bool:
    return _CHECKSUM.search(content) is not None


def written_by_emtfit(content: bytes) -> bool:
    """Whether a file with this ``content`` is as emtfit left it."""
    if stated := {digits.decode() for _, digits in _CHECKSUM.findall(content)}:
        return _checksum(content) in stated
    forms = {content, content.replace(b"\r\n", b"\n")}
    known = any(re.match(layout, form) for layout in _LAYOUTS.values() for form in forms)
    return known or _is_first_plot(content)


def _is_first_plot(content: bytes) -> bool:
    sizes = (
        size
        for height in _FIRST_PLOT_HEIGHTS
        for size in (
            *(b"IHDR" + struct.pack(">II", 1500, height * 3 // 2 - lost) for lost in (0, 1)),
            b'width="720pt" height="%gpt"' % (0.72 * height),
            b"/MediaBox [ 0 0 720 %g ]" % (0.72 * height),
        )
    )
    return b"Matplotlib" in content and any(size in content for size in sizes)


def differ_only_in_numbers(first: bytes, second: bytes) -> bool:
    """Whether two texts have the same lines apart from their numbers, as two outputs of one template do.

    Texts that hold nothing but numbers could come from anywhere, and do not count.
    """
    one, other = (
        {
            b" ".join(line.split())
            for line in re.sub(rb"[-+]?\.?\d[\d.]*([eE][-+]?\d+)?", b" ", text).splitlines()
        }
        for text in (first, second)
    )
    return one == other and any(re.search(rb"[A-Za-z]", line) for line in one)
