"""``emtfit line``"""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument, Option

import emtfit
from emtfit.cli.options import (
    LINE_SOURCES,
    Jobs,
    Json,
    Length,
    Saving,
    Select,
    Terminals,
    frequency_option,
    given,
    grouped,
    listed,
    tolerance_option,
)


@dataclass(frozen=True, kw_only=True)
class LineFlags:
    """How each keyword of ``build_line`` is typed."""

    model: Annotated[
        str | None, Option(metavar="ulm|jmarti|lumped", help="The kind of model; ulm by default.")
    ] = None
    step: Annotated[
        str | None,
        Option(
            metavar="DT",
            help="The simulator's time step, as in 50us. It sets the band and the kind of model.",
        ),
    ] = None
    length: Length = None
    select: Select = None
    proximity: Annotated[
        bool | None,
        Option(
            "--proximity/--no-proximity",
            help="Proximity effect; by default on for a description, off for another program's file.",
        ),
    ] = None
    power_frequency: Annotated[
        float | None, frequency_option("Where the losses are held; the source's, or 50 Hz, by default.")
    ] = None
    terminals: Terminals = None
    fmin: Annotated[float | None, frequency_option("The bottom of the band; 0.1 Hz by default.")] = None
    fmax: Annotated[float | None, frequency_option("The top of the band; 1 MHz by default.")] = None
    tol: Annotated[float | None, tolerance_option("The largest terminal error; 0.001 (0.1%) by default.")] = (
        None
    )
    method: Annotated[
        str | None,
        Option(metavar="M", help="The identifier of the modes: magvf (the default), vf, mpm or bode."),
    ] = None
    refine: Annotated[
        bool | None,
        Option(
            "--refine/--no-refine",
            help="Optimise the identifier's poles and delays (the default), or keep them.",
        ),
    ] = None
    max_order: Annotated[int | None, Option(metavar="N", help="The most poles in all.")] = None
    max_yc_order: Annotated[int | None, Option(metavar="N", help="ULM: the most poles in Yc.")] = None
    max_group_order: Annotated[
        int | None, Option(metavar="N", help="ULM: the most poles in each delay group of H.")
    ] = None
    transformation_frequency: Annotated[
        float | None, frequency_option("JMarti: where the constant transformation is taken.")
    ] = None
    current_density: Annotated[
        float | None, frequency_option("Where the report draws the current density.")
    ] = None


@grouped
def line(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=LINE_SOURCES)],
    saving: Saving,
    flags: LineFlags,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> int:
    """Model an overhead line or a cable from its description.

    Example: emtfit line overhead-400kv --length "80 km" --power-frequency 60 -o out
    """
    from emtfit.cli.runs import run_inputs

    options = given(**vars(flags) | {"terminals": listed(flags.terminals)})
    return run_inputs(
        sources,
        lambda source, progress: emtfit.build_line(source, progress=progress, **options),
        saving,
        as_json=as_json,
        jobs=jobs,
    )
