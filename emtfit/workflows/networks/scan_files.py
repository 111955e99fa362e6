"""Samples of Y or Z as the content of a NumPy, MATLAB, CSV or Touchstone file."""

import re
from pathlib import Path

import numpy as np

from emtfit.authorship import checksum_line
from emtfit.errors import InputError
from emtfit.export.names import comment_lines
from emtfit.mat_file import mat_bytes, npz_bytes
from emtfit.models.response import FrequencyResponse

PAIRS_ON_A_LINE = 4  # the most that version 1 of Touchstone allows
_TOUCHSTONE = re.compile(r"\.([syz])(\d+)p")


def check_response_suffix(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".npz", ".mat", ".csv") and not _TOUCHSTONE.fullmatch(suffix):
        raise InputError(f"{path}: a scan is written as .npz, .mat, .csv, or Touchstone such as .s6p or .y6p")


def response_content(response: FrequencyResponse, path: Path) -> str | bytes:
    """The file in the format that the suffix of ``path`` names."""
    check_response_suffix(path)
    suffix, arrays = path.suffix.lower(), {"f": response.frequency, response.kind.lower(): response.values}
    if touchstone := _TOUCHSTONE.fullmatch(suffix):
        if int(touchstone[2]) != (ports := response.shape[0]):
            raise InputError(
                f"{path}: the scan has {ports} ports, so end the name in .{touchstone[1]}{ports}p"
            )
        return _touchstone(response.converted(touchstone[1].upper()))
    return _csv(response) if suffix == ".csv" else (npz_bytes if suffix == ".npz" else mat_bytes)(arrays)


def _csv(response: FrequencyResponse) -> bytes:
    unit = "S" if response.kind == "Y" else "ohm"
    elements = [
        f"{response.kind}{row + 1}_{column + 1} ({unit})" for row, column in np.ndindex(response.shape)
    ]
    headings = ["f (Hz)", *(f"{part} {element}" for element in elements for part in ("Re", "Im"))]
    parts = np.ascontiguousarray(response.values).reshape(len(response.frequency), -1).view(float)
    numbers = np.column_stack([response.frequency, parts]).tolist()
    rows = [headings, *([f"{number:.16E}" for number in row] for row in numbers)]
    return "".join(",".join(row) + "\n" for row in rows).encode()


def _touchstone(response: FrequencyResponse) -> str:
    """Version 1 scales Y and Z by the reference, so theirs is 1 ohm. A two-port is listed by columns."""
    ports = (f"Port {number}: {name}" for number, name in enumerate(response.terminals, 1))
    lines = [
        f"! {line}"
        for line in [*comment_lines([f"Computed from {response.origin}", *ports]), checksum_line()]
    ]
    lines.append(f"# Hz {response.kind} RI R {response.reference[0] if response.reference else 1:g}")
    for hertz, matrix in zip(response.frequency.tolist(), response.values, strict=True):
        start = str(hertz)
        for row in [matrix.T.ravel()] if len(matrix) == 2 else matrix:
            for first in range(0, len(row), PAIRS_ON_A_LINE):
                pairs = (f"{each.real} {each.imag}" for each in row[first : first + PAIRS_ON_A_LINE].tolist())
                lines.append(" ".join([start, *pairs]))
                start = " "
    return "".join(line + "\n" for line in lines)
