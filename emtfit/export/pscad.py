"""The frequency-dependent (phase) model of PSCAD's and RTDS's ``.tlo`` and ``.clo`` files."""

import re

import numpy as np

from emtfit.arrays import ComplexArray, RealArray
from emtfit.authorship import checksum_line, has_checksum
from emtfit.export.job import Export, Job
from emtfit.export.names import COMMENT_COLUMNS
from emtfit.export.rendering import render
from emtfit.models.rational import RationalModel
from emtfit.models.ulm import UniversalLineModel
from emtfit.numerics.partial_fractions import pair_starts

# Whether the programs count the comments, or what the flags mean, is not known; real files all have these.
COMMENTS = 5
FLAGS = "0 1 1"
# The most that any real input file asks for, in Yc and in each group. Whether it is a hard limit is unknown.
USUAL_POLES = 20


def write_pscad(job: Job[UniversalLineModel]) -> Export:
    return _write(job, "pscad", None)


def write_rtds(job: Job[UniversalLineModel]) -> Export:
    return _write(job, "rtds", job.model.length)


def _write(job: Job[UniversalLineModel], format: str, length: float | None) -> Export:
    model = job.model
    rewritten = model.metadata.get("format") == format
    admittance, *groups = (
        part if rewritten else _positive_first(part) for part in (model.admittance, *model.groups)
    )
    flags = model.metadata.get("flags", "")
    columns = [_column(admittance, column) for column in range(model.conductors)]
    text = render(
        "pscad/phase.tlo.j2",
        comments=_original_comments(model.metadata["comments"])
        if rewritten and "comments" in model.metadata
        else _new_comments(job),
        conductors=model.conductors,
        flags=(flags if re.fullmatch(r"[0-9]{1,9}( [0-9]{1,9}){2}", flags) else FLAGS).split(),
        length=length and np.format_float_positional(length, min_digits=3),
        columns=columns,
        constant=admittance.constant.T.ravel(),
        delays=model.delays,
        poles=[_parts(group.poles) for group in groups],
        residues=[_parts(group.residues.T) for group in groups],
    )
    return Export({job.path: text}, warnings=_many_poles(max(map(len, columns)), groups, format))


def _many_poles(yc_poles: int, groups: list[RationalModel], format: str) -> tuple[str, ...]:
    counts = {"Yc": yc_poles, "a group of H": max(group.order for group in groups)}
    if not (excess := [f"{count} poles in {name}" for name, count in counts.items() if count > USUAL_POLES]):
        return ()
    return (
        f"There are {' and '.join(excess)}; {format.upper()}'s own files have at most {USUAL_POLES} in each, "
        f"and it may not take more. To keep within that, build a ULM with --max-yc-order {USUAL_POLES} "
        f"--max-group-order {USUAL_POLES}; that may need a narrower band, such as --fmin 1.",
    )


def _original_comments(comments: str) -> list[str]:
    """The comments of the file that the model was read from, as plain text that fits a line."""
    lines = (re.sub(r"[^ -~]", " ", line).lstrip().removeprefix("!") for line in comments.splitlines())
    return [
        f" {checksum_line()}" if has_checksum(line.encode()) else line[: COMMENT_COLUMNS + 3]
        for line in lines
    ]


def _new_comments(job: Job[UniversalLineModel]) -> list[str]:
    """Exactly five comments. If the heading is longer, its checksum and its warnings are kept first."""
    lines = job.heading
    if len(lines) > COMMENTS:
        *text, checksum = lines
        start = next((row for row, line in enumerate(text) if line.startswith("WARNING")), 0)
        lines = [*(text[start:] + text[:start])[: COMMENTS - 1], checksum]
    return [f" {line}" for line in lines] + [""] * (COMMENTS - len(lines))


def _positive_first(function: RationalModel) -> RationalModel:
    """With the positive imaginary part first in each pair, as RTDS has it."""
    order, starts = np.arange(function.order), pair_starts(function.poles)
    swapped = starts[function.poles[starts].imag < 0]
    order[swapped], order[swapped + 1] = swapped + 1, swapped
    return function.replace(poles=function.poles[order], residues=function.residues[order])


def _column(admittance: RationalModel, column: int) -> list[RealArray]:
    """Each pole that this column of Yc uses, followed by its residues."""
    residues = admittance.residues[:, :, column]
    used = residues.any(axis=1) | ~admittance.residues.any(axis=(1, 2))
    return [_parts(term) for term in np.column_stack([admittance.poles, residues])[used]]


def _parts(values: ComplexArray) -> RealArray:
    """The real and then the imaginary part of each value, the last axis running fastest."""
    return np.stack([values.real, values.imag], axis=-1).ravel()
