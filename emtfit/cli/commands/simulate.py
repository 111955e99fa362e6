"""``emtfit simulate``"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import emtfit
from emtfit.cli.failures import ExitCode
from emtfit.cli.options import MODEL_FILES, Force, Select, StructKind, given, image_file
from emtfit.cli.terminal import progress_bar, say
from emtfit.errors import InputError
from emtfit.files import Content, check_targets, write_files

SOURCE = (
    '"[TERMINALS:] SHAPE [key=value ...]", as in "2: sine frequency=60 angle=90". SHAPE is step, '
    "smooth-step, limited-step, ramp, lightning, switching, sine or a waveform file. Repeat for several."
)
TERMINATION = '"TERMINALS: open", "TERMINALS: ground" or "TERMINALS: R=400 L=1mH C=2uF". Repeat for several.'
CLOSE = '"TERMINALS: TIME", as in "2: 3.3ms": the terminal is open until then. Repeat for each pole.'
PER_UNIT = 'Also give the peaks per unit: of the system voltage, RMS between phases as in 400kV; or "source".'


def simulate(
    model: Annotated[str, Argument(metavar="MODEL", help=f"{MODEL_FILES} Or a network file.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The CSV to write: time, then the voltages.")
    ],
    source: Annotated[list[str] | None, Option(metavar="SPEC", help=SOURCE)] = None,
    termination: Annotated[list[str] | None, Option(metavar="SPEC", help=TERMINATION)] = None,
    close: Annotated[list[str] | None, Option(metavar="SPEC", help=CLOSE)] = None,
    duration: Annotated[str | None, Option(metavar="T", help="In seconds, or as in 5ms.")] = None,
    step: Annotated[
        str | None, Option(metavar="T", help="The time step; by default, halved until the waveforms settle.")
    ] = None,
    engine: Annotated[
        str | None, Option(metavar="NAME", help="convolution (the default), ngspice or laplace.")
    ] = None,
    currents: Annotated[bool, Option("--currents", help="Also record the terminal currents.")] = False,
    per_unit: Annotated[str | None, Option(metavar="U", help=PER_UNIT)] = None,
    plot: Annotated[
        Path | None, Option(parser=image_file, metavar="FILE", help="Also draw them: .png, .svg or .pdf.")
    ] = None,
    kind: StructKind = None,
    select: Select = None,
    force: Force = False,
) -> int:
    """Run a model in the time domain.

    By default a line is energised, and a black box gets a 1.2/50 us impulse on its first terminal.

    Example: emtfit simulate line/model.json -o waves.csv --source "sine angle=90" --plot waves.png
    """
    from emtfit.networks.network import Network
    from emtfit.readers.models.source import read_model_file
    from emtfit.readers.networks.source import is_network_file, read_network
    from emtfit.report import summary
    from emtfit.report.waveform_text import waveform_lines
    from emtfit.simulation.waveform_table import csv_chunks

    if plot and plot.resolve() == output.resolve():
        raise InputError(f"{plot}: the plot and the CSV need different names")
    check_targets(filter(None, [output, plot]), [model], force=force)
    file = (
        read_network(model, select=select)
        if is_network_file(model)
        else read_model_file(model, kind=kind, select=select)
    )
    options = given(source=source, termination=termination, duration=duration, step=step, engine=engine)
    with progress_bar() as progress:
        subject = file if isinstance(file, Network) else file.model
        waves = emtfit.simulate(
            subject, currents=currents, close=close, per_unit=per_unit, progress=progress, **options
        )
        progress("Writing", 1.0)
        files: dict[Path, Content] = {output: csv_chunks(waves)}
        if plot:
            from emtfit.report.plots.style import image_bytes

            files[plot] = image_bytes(emtfit.plot_waveforms(waves), plot.suffix)
        write_files(files, inputs=[model, *waves.inputs], force=force)
    say([summary.reading_line(file.origin), *waveform_lines(waves)])
    say(summary.remarks(warnings=dict.fromkeys(file.warnings + waves.warnings)))
    say(summary.written_line([path]) for path in files)
    return ExitCode.DONE if waves.bounded else ExitCode.MISSED
