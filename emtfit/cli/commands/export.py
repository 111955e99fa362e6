"""``emtfit export``"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import emtfit
from emtfit.cli.options import (
    MODEL_FILES,
    Force,
    Length,
    Name,
    Select,
    StructKind,
    Terminals,
    frequency_option,
    listed,
)
from emtfit.cli.terminal import say

FORMATS = (
    "spice, atp, atp-ulm, atp-models, pscad, rtds, state-space, cigre, ser, c, emtp-zy, atpdraw-zy, "
    "or a plug-in's."
)


def export(
    model: Annotated[
        str, Argument(metavar="MODEL", help=f"{MODEL_FILES} The -zy formats also take a line's description.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    to: Annotated[str | None, Option(metavar="FORMAT", help=FORMATS)] = None,
    template: Annotated[
        Path | None, Option(metavar="FILE", help="Your own Jinja2 template, in place of --to.")
    ] = None,
    name: Name = None,
    terminals: Terminals = None,
    deck: Annotated[bool, Option("--deck", help="atp, atp-models: write a complete, runnable deck.")] = False,
    step: Annotated[
        str | None, Option(metavar="T", help="The time step of a deck or a discrete state space, as in 10ns.")
    ] = None,
    length: Length = None,
    fmin: Annotated[float | None, frequency_option("The -zy formats: the lowest frequency.")] = None,
    fmax: Annotated[float | None, frequency_option("The -zy formats: the highest frequency.")] = None,
    kind: StructKind = None,
    select: Select = None,
    case: Annotated[
        int | None,
        Option(metavar="N", help="atp-ulm: the index to list the file in; the same for all lines of a deck."),
    ] = None,
    portable: Annotated[
        bool, Option("--portable", help="spice: write delays as LTspice and Xyce need them.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a model for a simulator, or convert another tool's.

    Example:
      emtfit export out/model.json --to atp-ulm -o study/line1.dat --case 7
    """
    from emtfit.export.formats import FORMATS
    from emtfit.report import summary

    written = emtfit.export_model(
        model,
        to,
        output,
        name=name,
        terminals=listed(terminals),
        template=template,
        deck=deck,
        step=step,
        length=length,
        fmin=fmin,
        fmax=fmax,
        kind=kind,
        select=select,
        case=case,
        portable=portable,
        force=force,
    )
    origin, *notes = written.notes
    if not notes and (known := FORMATS.get((to or "").lower())):
        notes = [known.loading]
    say(
        [
            summary.reading_line(origin),
            *summary.remarks(notes, written.warnings),
            summary.written_line(list(written.files)),
        ]
    )
