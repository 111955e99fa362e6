"""``emtfit scan``"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import emtfit
from emtfit.cli.commands.constants import frequencies
from emtfit.cli.options import Force, Json, Length, Select, given, image_file, listed
from emtfit.cli.terminal import say, say_json
from emtfit.errors import InputError
from emtfit.files import Content, check_targets, write_files

DEFAULT_SWEEP = "1:1e4:200"


def scan(
    source: Annotated[str, Argument(metavar="FILE", help="A network file, or one line or one model.")],
    frequency: Annotated[
        list[str] | None,
        Option(
            "--frequency",
            "-f",
            metavar="HZ",
            help=f"As in 0,50,1kHz; or FROM:TO:COUNT for a logarithmic sweep. {DEFAULT_SWEEP} by default.",
        ),
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .npz, .mat, .csv or Touchstone file (.s6p, .y6p, .z6p). Repeat for several.",
        ),
    ] = None,
    kind: Annotated[str, Option(metavar="y|z", help="The admittance or the impedance.")] = "y",
    sequence: Annotated[
        bool, Option("--sequence", help="By zero, positive and negative sequence of each three ports.")
    ] = False,
    open_terminals: Annotated[
        str | None,
        Option(
            "--open", "--open-terminals", metavar="A,B,...", help="Ports to leave open, by name or number."
        ),
    ] = None,
    grounded: Annotated[str | None, Option(metavar="A,B,...", help="Ports to ground.")] = None,
    length: Length = None,
    select: Select = None,
    plot: Annotated[
        Path | None, Option(parser=image_file, metavar="FILE", help="Also draw it: .png, .svg or .pdf.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Scan a network's exact Y or Z, and list its resonances.

    Example: emtfit scan route.toml -f 50:5kHz:200 --kind z --sequence --open A2,B2,C2 --plot z.png
    """
    from emtfit.report import summary
    from emtfit.report.scan_text import scan_lines
    from emtfit.workflows.networks.scan_files import check_response_suffix, response_content

    paths = list(dict.fromkeys([*(output or ()), *([plot] if plot else ())]))
    images = [path for path in paths if path.suffix.lower() in (".png", ".svg", ".pdf")]
    for path in set(paths) - set(images):
        check_response_suffix(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("two of the outputs are the same file")
    check_targets(paths, [source], force=force)
    found = emtfit.scan_network(
        source,
        frequencies(frequency or [DEFAULT_SWEEP]),
        kind=kind,
        sequence=sequence,
        select=select,
        **given(open_terminals=listed(open_terminals), grounded=listed(grounded), length=length),
    )
    files: dict[Path, Content] = {
        path: _image(found, path) if path in images else response_content(found.response, path)
        for path in paths
    }
    write_files(files, inputs=found.inputs, force=force)
    notes = list(found.notes)
    if sequence and len(images) < len(paths):  # a heading such as Z1_1 looks like the positive sequence
        numbers = (f"{number} is {name}" for number, name in enumerate(found.response.terminals, 1))
        notes.append(f"In the files, rows and columns count from 1: {', '.join(numbers)}.")
    if as_json:
        facts = {"input": source, "kind": found.response.kind, "terminals": found.response.terminals}
        remarks = {"notes": notes, "warnings": found.warnings, "files": list(map(str, paths))}
        say_json(facts | {"resonances": list(map(asdict, found.resonances))} | remarks)
        return
    say([summary.reading_line(found.response.origin), *scan_lines(found)])
    say([*summary.remarks(notes, found.warnings), *(summary.written_line([path]) for path in paths)])


def _image(found: "emtfit.NetworkScan", path: Path) -> bytes:
    from emtfit.report.plots.style import image_bytes

    return image_bytes(emtfit.plot_scan(found), path.suffix)
