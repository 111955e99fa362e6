"""Line descriptions in TOML, as people type and save them."""

import contextlib
import re
import tomllib
from collections.abc import Sequence
from typing import Any

import tomli_w

from emtfit import limits
from emtfit.constants.data_sheets.expansion import expanded
from emtfit.constants.description import Description
from emtfit.constants.from_geometry import DescribedLine
from emtfit.constants.keys.checking import Keys, small_keys
from emtfit.constants.likely_units import unit_doubts
from emtfit.errors import InputError
from emtfit.numerals import plain
from emtfit.wording import counted, quoted

_STRAIGHT_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2032", "\"\"\"'''")
_USERS_TEXT = ("name", "source", "select", "ports", "nodes", "from", "to")
_FORTRAN_NUMBER = re.compile(r"(=\s*[+-]?\d+(?:\.\d+)?)[dD](?=[+-]?\d)")
_HINTS = {
    r"=\s*[+-]?\d+,\d": "write decimals with a point, and no separator of thousands",
    r"=\s*[+-]?(\.\d|\d+\.(?!\d))": "a decimal point needs a digit on each side",
    r"=\s*[+-]?[\d.]+([eE][+-]?\d+)?\s*(?![eE][+-]?\d)[^\W\d]": 'a unit needs quotes, as in "2.7 cm"',
    r"=\s*(True|False|TRUE|FALSE)": "write true and false in small letters",
    r"=\s*(?!true|false)[^\W\d]": "put text in quotes",
    r"^[^=\[{]+$": "a line is 'key = value', a [table], or a comment that starts with #",
}


def parse_toml(text: str, where: str) -> Keys:
    """The keys of a TOML file as people type it, or an error that names the line and the likely slip."""
    limits.DESCRIPTION_CHARACTERS.check(len(text), where)
    try:
        keys: Keys = _with_plain_values(tomllib.loads(text := _parsable(text)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), text, where)) from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{where}: not a description; it is nested too deeply or a number is too long"
        ) from None
    return keys


def parse_description(text: str, where: str = "description", **changes: Any) -> DescribedLine:
    """The line that a description's text defines, with the top-level keys in ``changes`` that are not None.

    The line keeps the text as it was typed, except for those keys.
    """
    changes = {key: value for key, value in changes.items() if value is not None}
    typed = small_keys(parse_toml(text, where))
    doubts = unit_doubts({key: value for key, value in typed.items() if key not in changes})
    try:
        line = _line(typed | changes, where, "description", doubts)
    except InputError as error:
        raise InputError(f"{where}: {error}" + "".join(f". {doubt}" for doubt in doubts[:1])) from None
    stated = [key for key in dict.fromkeys([*changes, "proximity"]) if key in changes or key not in typed]
    settings = {key: f"{line.length!r} m" if key == "length" else getattr(line.keys, key) for key in stated}
    line.description = _edited(text, typed, settings)
    return line


def described_line(
    keys: Keys, where: str, form: str, *, length: float | None, warnings: Sequence[str] = ()
) -> DescribedLine:
    """The line that has a description's ``keys``, which were read from a file of this ``form``."""
    keys = small_keys(_written(keys)) | ({} if length is None else {"length": length})
    try:
        line = _line(keys, where, form, warnings)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    line.description = tomli_w.dumps({"proximity": line.keys.proximity} | keys)
    return line


def stored_description(text: str, *, length: float | None = None) -> DescribedLine:
    """The line that a model was built from. A text without ``proximity`` is from before that key existed."""
    stated = "proximity" in small_keys(parse_toml(text, "description"))
    return parse_description(text if stated else f"proximity = false\n{text}", length=length)


def _line(keys: Keys, where: str, form: str, warnings: Sequence[str]) -> DescribedLine:
    basic, derived = expanded(keys)
    description = Description.of(basic)
    line = DescribedLine(description, origin=_origin(description, where, form), warnings=warnings)
    line.notes = (*derived, *line.notes)
    return line


def _parsable(text: str) -> str:
    """The text as typed if that is TOML, and otherwise without a word processor's signs and Fortran's D."""
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return _FORTRAN_NUMBER.sub(r"\1e", _plain(text))
    return text


def _plain(text: str) -> str:
    return plain(text).translate(_STRAIGHT_QUOTES)


def _with_plain_values(value: Any) -> Any:
    """Keys and values with ordinary signs, except for the names that the user gave."""
    if isinstance(value, dict):
        return {
            _plain(key): item if key.lower() in _USERS_TEXT else _with_plain_values(item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_with_plain_values(item) for item in value]
    return _plain(value) if isinstance(value, str) else value


def _written(value: Any) -> Any:
    """Keys as TOML can hold them: without None, and with NumPy's numbers as Python's."""
    if isinstance(value, dict):
        return {key: _written(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_written(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def _edited(text: str, typed: Keys, changes: Keys) -> str:
    """The text with these top-level keys set. Where lines cannot be replaced, it is written afresh."""
    lines = _parsable(text).replace("\r\n", "\n").removesuffix("\n").split("\n")
    for key, value in changes.items():
        setting = tomli_w.dumps({key: value}).strip()
        places = [k for k, line in enumerate(lines) if re.match(rf"\s*{key}\s*=", line, re.IGNORECASE)]
        if key in typed and places:
            lines[places[0]] = f"{setting}  # in place of: {lines[places[0]].strip()}"
        else:
            lines.insert(
                next(k for k, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), setting
            )
    edited = "\n".join(lines) + "\n"
    with contextlib.suppress(tomllib.TOMLDecodeError):
        if small_keys(_with_plain_values(tomllib.loads(edited))) == typed | changes:
            return edited
    return tomli_w.dumps(typed | changes)


def _origin(description: Description, where: str, form: str) -> str:
    counts = {"wire": sum(wire.bundle_count for wire in description.wire), "cable": len(description.cable)}
    bundled = sum(wire.bundle_count for wire in description.wire if wire.bundle_count > 1)
    asides = {"wire": f" ({bundled} in bundles)" * bool(bundled), "cable": ""}
    parts = " and ".join(counted(count, name) + asides[name] for name, count in counts.items() if count)
    layers = " over ".join(f"{each:g}" for each in description.earth.resistivities)
    earth = f"earth {layers} ohm m" + " with its admittance" * bool(description.earth.permittivity)
    return f"{where}: {form} of {parts}, {description.length / 1e3:g} km, {earth}"


def _syntax_message(error: str, text: str, where: str) -> str:
    cause, _, place = error.rpartition(" (at ")
    lines = text.split("\n")
    if not (position := re.match(r"line (\d+)", place)):
        return f"{where}, line {len(text.rstrip().splitlines())}: the description ends too early ({cause})"
    line = lines[int(position[1]) - 1].partition("#")[0][:200]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), cause)
    if "overwrite" in cause or "twice" in cause:
        hint = "this is given twice (each wire or cable starts with its own [[wire]] or [[cable]])"
    return f"{where}, line {position[1]}: cannot read {quoted(line)}; {hint}"
