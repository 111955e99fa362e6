"""A wired network as a folder: its SPICE subcircuit, a folder for each model, and the wiring."""

from pathlib import Path
from typing import Any

import tomli_w

from emtfit.authorship import checksum_line
from emtfit.export.wired import wired_subcircuit
from emtfit.files import PathLike, write_files
from emtfit.networks.network import Network
from emtfit.networks.parts import Branch
from emtfit.networks.topology import listed
from emtfit.report.folder import ModelFolder, digests_of, render_folder
from emtfit.report.folder_contents import MODEL_FILE, REPORT_FILE, SPICE_FILE, WIRING_FILE, earlier_model
from emtfit.wording import counted, quantity, rounded_down
from emtfit.workflows.networks.wired import WiredNetwork


def save_wired(
    wired: WiredNetwork,
    folder: PathLike,
    *,
    name: str = "model",
    portable: bool = False,
    report: bool = True,
    force: bool = False,
) -> tuple[Path, ...]:
    """Write a wired network, all of its files or none, in the place of any model saved there before.

    ``model.cir`` is the whole network as one SPICE subcircuit. ``part-1``, ``part-2``, ... hold each model
    with its files for ATP and PSCAD, and ``wiring.toml`` is the network file that joins them. ``report.html``
    is written last.

    Parameters
    ----------
    wired : WiredNetwork
    folder : path
        Created if need be.
    name : str
        The name of the subcircuit.
    portable : bool
        Whether to write SPICE for LTspice and Xyce, which ngspice runs more slowly.
    report : bool
        Whether to write ``report.html``.
    force : bool
        Also replace files that emtfit did not write, or that were edited since.

    Returns
    -------
    tuple of Path
        The files written.
    """
    path, network = Path(folder), wired.network
    models = {id(part.model): part.model for part in network.stored}
    places = {key: f"part-{number}" for number, key in enumerate(models, 1)}
    remarks = [caption(wired), f"Source: {wired.report.source}", *step_advice(wired)]
    remarks += [
        f"WARNING: a guarantee was missed: {check.name}" for check in wired.report.checks if not check.passed
    ]
    contents: dict[Path, str | bytes | None] = dict.fromkeys(earlier_model(path, mixed=False))
    contents[path / SPICE_FILE] = wired_subcircuit(network, name, remarks, portable=portable)
    contents[path / WIRING_FILE] = _wiring(network, places)
    for key, model in models.items():
        contents |= render_folder(model, path / places[key], name=places[key].replace("-", "")).contents
    files = ModelFolder(path, contents)
    files.write(network.inputs, force=force)
    if not report:
        return files.files
    write_files({path / REPORT_FILE: _page(wired, name, places)}, inputs=network.inputs, force=force)
    return (*files.files, path / REPORT_FILE)


def _page(wired: WiredNetwork, name: str, places: dict[int, str]) -> str:
    from emtfit.report.page import Heading, Record, page_of  # imports matplotlib
    from emtfit.report.sections.equivalent import wired_sections
    from emtfit.report.sections.network import network_descriptions

    network = wired.network
    band = f"DC to {quantity(wired.errors.frequency[-1], 'Hz', digits=4)}"
    heading = Heading(
        network.name or name, caption(wired), {"Band": band, "Ports": ", ".join(network.terminals)}
    )
    uses = {
        SPICE_FILE: f"SPICE: .include the file, and call the subcircuit {name} with the ports as its pins.",
        WIRING_FILE: "The nodes of each model and branch, to wire them in ATP or PSCAD.",
    }
    for key, place in places.items():
        users = [part.name for part in network.stored if id(part.model) == key]
        uses[place] = f"The model of {listed(users)}, with its files for each simulator."
    record = Record(uses, step_advice(wired), digests_of(network.inputs), network_descriptions(wired.exact))
    return page_of(heading, wired.report, wired_sections(wired), record)


def caption(wired: WiredNetwork) -> str:
    network = wired.network
    sizes = counted(len(network.terminals), "port"), counted(len(network.stored), "model")
    return f"Wired network, {', '.join(sizes)}, order {wired.report.order}"


def step_advice(wired: WiredNetwork) -> list[str]:
    delay = wired.report.figures.get("largest_time_step")
    if not isinstance(delay, float):
        return []
    return [
        f"Keep the time step well below the shortest delay, {quantity(rounded_down(delay), 's', digits=4)}."
    ]


def _wiring(network: Network, places: dict[int, str]) -> str:
    tables = [f"# {checksum_line()}\n" + tomli_w.dumps({"ports": network.terminals})]
    for part in network.stored:
        keys: dict[str, Any] = {"source": f"{places[id(part.model)]}/{MODEL_FILE}", "nodes": part.nodes}
        tables.append(f"[[model]]\n{tomli_w.dumps(keys)}")
    for branch in (part for part in network.parts if isinstance(part, Branch)):
        keys = {"from": branch.nodes[0], "to": branch.nodes[1], **branch.elements}
        tables.append(f"[[branch]]\n{tomli_w.dumps(keys)}")
    return "\n".join(tables)
