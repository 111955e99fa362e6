"""``emtfit constants``"""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

import emtfit
from emtfit import limits
from emtfit.cli.options import LINE_SOURCES, Force, Length, Select, frequency_option, given, hertz
from emtfit.cli.terminal import say


def constants(
    source: Annotated[str, Argument(metavar="SOURCE", help=LINE_SOURCES)],
    frequency: Annotated[
        list[str] | None,
        Option(
            "--frequency",
            "-f",
            metavar="HZ",
            help="As in 60 or 50,1kHz; or FROM:TO:COUNT for a logarithmic sweep. "
            "By default, the line's power frequency.",
        ),
    ] = None,
    circuit: Annotated[
        list[str] | None,
        Option(metavar="A,B,C", help="The phases of a circuit, for its sequence values; repeat for each."),
    ] = None,
    length: Length = None,
    power_frequency: Annotated[
        float | None, frequency_option("Where data-sheet values hold; the source's, or 50 Hz, by default.")
    ] = None,
    proximity: Annotated[
        bool | None,
        Option(
            "--proximity/--no-proximity",
            show_default=False,
            help="Include proximity effect, or not. By default a description has it, and another program's "
            "file has not.",
        ),
    ] = None,
    select: Select = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the constants (.csv, .npz or .mat) or the description (.toml), not to the screen.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Show a line's Z, Y, sequence values and modes.

    Example: emtfit constants study.dat --select 2 -f 60,1kHz
    """
    from emtfit.report import summary
    from emtfit.report.constants_text import constants_lines

    options = given(
        frequency=frequency and frequencies(frequency),
        circuits=circuit and [phases.split(",") for phases in circuit],
        length=length,
        power_frequency=power_frequency,
        proximity=proximity,
        select=select,
    )
    found = emtfit.line_constants(source, **options)
    if output is None:
        result = constants_lines(found)
    else:
        emtfit.save_constants(found, output, inputs=[source], force=force)
        result = [summary.written_line([output])]
    say([summary.reading_line(found.origin), *summary.remarks(found.notes, found.warnings), *result])


def frequencies(items: list[str]) -> list[float]:
    """In Hz, from each ``-f``: values and sweeps, with commas between them."""
    return [each for item in ",".join(items).split(",") for each in _sweep(item)]


def _sweep(item: str) -> list[float]:
    import numpy as np

    match [part.strip() for part in item.split(":")]:
        case [single]:
            return [hertz(single)]
        case [low, high, count] if count.isdecimal() and min(hertz(low), hertz(high)) > 0:
            limits.SAMPLES.check(int(count), "--frequency")
            return list(np.geomspace(hertz(low), hertz(high), int(count)))
    raise BadParameter(f"{item!r} is not a sweep such as 1Hz:1MHz:61", param_hint="'--frequency'")
