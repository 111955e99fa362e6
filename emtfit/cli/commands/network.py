"""``emtfit network``"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import emtfit
from emtfit.cli.failures import ExitCode
from emtfit.cli.options import Json, Saving, Select, frequency_option, given, grouped, tolerance_option
from emtfit.cli.terminal import progress_bar, say, say_json
from emtfit.errors import InputError
from emtfit.files import check_targets

if TYPE_CHECKING:
    from emtfit.networks.network import Network


@grouped
def network(
    source: Annotated[str, Argument(metavar="FILE", help="A network file, or one line or one model.")],
    saving: Saving,
    fmax: Annotated[float | None, frequency_option("The top of the band, which starts at DC.")] = None,
    step: Annotated[
        str | None, Option(metavar="T", help="The simulator's step, as in 50us; it sets --fmax to 1 / (2 T).")
    ] = None,
    tol: Annotated[
        float | None, tolerance_option("The largest error of Y and of Z; 0.001 (0.1%) by default.")
    ] = None,
    max_order: Annotated[int | None, Option(metavar="N", help="The most poles.")] = None,
    wired: Annotated[
        bool,
        Option(
            "--wired",
            help="Write each section's ULM and a SPICE subcircuit that wires them, as is done anyway where "
            "a lumped model would be too large.",
        ),
    ] = False,
    portable: Annotated[bool, Option("--portable", help="Write wired SPICE for LTspice and Xyce.")] = False,
    select: Select = None,
    as_json: Json = False,
) -> int:
    """Model a whole route or network as one passive model.

    Example: emtfit network route.toml -o route --step 50us
    """
    from emtfit.cli.runs import run_inputs
    from emtfit.equivalents.order_estimate import excess_size
    from emtfit.workflows.networks.build import checked_options

    if wired and max_order is not None:
        raise InputError("--max-order applies only to a lumped model, not with --wired")
    options = given(fmax=fmax, step=step, tol=tol)
    top = checked_options(**options)["fmax"]
    parts = emtfit.read_network(source, select=select)
    excess = "" if wired or max_order is not None else excess_size(parts, top)
    if wired or excess:
        return _wire(source, parts, saving, options, excess, portable=portable, as_json=as_json)
    return run_inputs(
        [source],
        lambda path, progress: emtfit.build_network(
            path, max_order=max_order, select=select, progress=progress, **options
        ),
        saving,
        as_json=as_json,
        inputs=parts.inputs,
    )


def _wire(
    source: str,
    parts: "Network",
    saving: Saving,
    options: dict[str, Any],
    excess: str,
    *,
    portable: bool,
    as_json: bool,
) -> ExitCode:
    from emtfit.export.names import identifier
    from emtfit.models.model_file import report_to_dict
    from emtfit.report import summary
    from emtfit.report.folder_contents import REPORT_FILE, SPICE_FILE, WIRING_FILE, label
    from emtfit.report.wired_folder import caption, step_advice

    targets = [SPICE_FILE, WIRING_FILE, *([] if saving.no_report else [REPORT_FILE])]
    check_targets([saving.output / target for target in targets], parts.inputs, force=saving.force)
    with progress_bar() as progress:
        result = emtfit.wire_network(parts, progress=progress, **options)
    name = identifier(saving.name or label(source))
    files = emtfit.save_wired(
        result, saving.output, name=name, portable=portable, report=not saving.no_report, force=saving.force
    )
    why = [f"There is no lumped model, since {excess}; --max-order fits one anyway."] if excess else []
    notes = (*why, *result.report.notes, f"The SPICE subcircuit is {name}.", *step_advice(result))
    report = result.report.replace(notes=notes)
    if as_json:
        say_json({"input": source, **report_to_dict(report), "files": list(map(str, files))})
    else:
        written = dict.fromkeys(saving.output / path.relative_to(saving.output).parts[0] for path in files)
        say([*summary.report_lines(caption(result), report), summary.written_line(list(written))])
    return ExitCode.DONE if report.ok else ExitCode.MISSED
