"""What an output folder holds: one model, its netlists, and nothing left over from an earlier one."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from emtfit.authorship import written_by_emtfit
from emtfit.errors import InputError
from emtfit.export.formats import (
    FORMATS,
    default_formats,
    render_export,
    reported_passivity,
    suitable_formats,
)
from emtfit.export.job import Export
from emtfit.export.ulm_index import indexes_in
from emtfit.files import existing_content
from emtfit.models.base import Model
from emtfit.models.model_file import model_from_json
from emtfit.models.report import PassivityReport
from emtfit.workflows.check import passivity_of

STEM = "model"
MODEL_FILE = f"{STEM}.json"
SPICE_FILE = STEM + FORMATS["spice"].suffix
REPORT_FILE = "report.html"
WIRING_FILE = "wiring.toml"  # of a wired network
BUILD_FORMATS = ("spice", "atp", "atp-ulm", "pscad")  # all that a build writes for one model or another


def label(source: str) -> str:
    """What an input's model is called: the file's stem, or for a file of ours the name of its folder."""
    path = Path(source).absolute()
    name = path.parent.name if path.stem == STEM else path.stem
    return re.sub(r"[^\w.+-]+", "_", name).strip("._") or STEM


def folder_names(sources: Sequence[str]) -> list[str]:
    """A folder for each of several inputs. A name that recurs, in any letter case, is numbered."""
    names: dict[str, str] = {}
    for name in map(label, sources):
        candidates = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        unique = next(candidate for candidate in candidates if candidate.casefold() not in names)
        names[unique.casefold()] = unique
    return list(names.values())


def netlist_names(model: Model, original_name: str | None = None) -> dict[str, str]:
    """The file name of each format that suits ``model``.

    A model read from another tool's file also keeps that format, under ``original_name`` if there is one.
    """
    names = {kind: STEM + FORMATS[kind].suffix for kind in default_formats(model)}
    own = model.metadata.get("format", "")
    if own in FORMATS and (own != "atp" or own in suitable_formats(model)):  # a deck can hold more modes
        names.pop(own, None)
        name = (
            original_name if original_name and _can_keep(original_name, own) else STEM + FORMATS[own].suffix
        )
        names = {own: name} | {kind: other for kind, other in names.items() if other != name.lower()}
    return names


def _can_keep(name: str, kind: str) -> bool:
    """A repaired model.json remembers its first format, and ATP's index holds only ASCII names."""
    return not name.lower().endswith(".json") and (kind != "atp-ulm" or name.isascii())


def render_netlist(model: Model, kind: str, path: Path, name: str | None) -> Export:
    """One format's files. If it cannot hold the model, only this file is left out, with a warning."""

    def passivity(written: Model) -> PassivityReport | None:
        return reported_passivity(model) if written is model else passivity_of(written)

    try:
        return render_export(model, kind, path, name=name, passivity=passivity)
    except InputError as error:
        if kind == model.metadata.get("format"):
            raise
        return Export({}, warnings=(f"not written, because {error}",))


def superseded_files(folder: Path, *, mixed: bool) -> list[Path]:
    """The files that were written with the model that is now in ``folder``, and not edited since.

    In a ``mixed`` folder, which a killed run has left, the netlists may be those of any model.
    """
    names: set[str] = set()
    try:
        text = existing_content(folder / MODEL_FILE).decode(errors="replace")
        names.update(netlist_names(model_from_json(text, MODEL_FILE)).values())
    except InputError:
        pass
    if mixed:
        names.update(STEM + FORMATS[kind].suffix for kind in BUILD_FORMATS)
    files = []
    for path in (folder / name for name in [*sorted(names), REPORT_FILE]):
        listing = [index for index in indexes_in(folder) if index.lists(path)]
        # ATP stops if any file of an index is missing, so a file that shares one with others must stay.
        if written_by_emtfit(existing_content(path)) and all(len(index.lines) == 1 for index in listing):
            files += [path, *(index.path for index in listing)]
    return files


def earlier_model(folder: Path, *, mixed: bool) -> list[Path]:
    """The :func:`superseded_files` and ``model.json`` itself, for a result that has none to put there."""
    own = [folder / MODEL_FILE] * written_by_emtfit(existing_content(folder / MODEL_FILE))
    return superseded_files(folder, mixed=mixed) + own


def lookalikes(folder: Path) -> list[Path]:
    """The files in ``folder`` whose names could be mistaken for exports of its model."""
    suffixes = sorted({entry.suffix for entry in FORMATS.values()})
    names = [*(STEM + suffix for suffix in suffixes), WIRING_FILE]
    return [folder / name for name in names if (folder / name).is_file()]
