"""A result as a folder of files.

The model and its netlists are written first, all or none. The report is drawn only then, so that a slow or a
failed one loses nothing. The earlier model's report goes with that model, and never stands beside a new one.
"""

import contextlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from emtfit.equivalents.equivalent import Equivalent
from emtfit.errors import EmtfitWarning, InputError
from emtfit.export.formats import model_warnings, reported_passivity
from emtfit.export.ulm_index import INDEX_NAME
from emtfit.files import (
    PathLike,
    check_targets,
    mend_folder,
    read_bytes,
    recorded_reads,
    write_files,
)
from emtfit.models.base import Model
from emtfit.models.model_file import model_to_json
from emtfit.models.result import Result
from emtfit.report import folder_contents
from emtfit.report.folder_contents import MODEL_FILE, REPORT_FILE
from emtfit.report.repair_record import RECORD_FILE, is_recorded, record_text
from emtfit.workflows.decks import DeckResult, several_lines


@dataclass(frozen=True)
class ModelFolder:
    """A model and its netlists, ready to be written together.

    Attributes
    ----------
    path : Path
    contents : dict
        Each file's content. None removes a file of the earlier model.
    formats : dict
        The format of each file, by its name.
    advice : tuple of str
        How to load the netlists that were written without being asked for. The report shows it.
    notes, warnings : tuple of str
        What the user is told at once.
    replaceable : tuple of Path
        Files that are emtfit's own although nothing in them says so.
    """

    path: Path
    contents: dict[Path, str | bytes | None] = field(default_factory=dict)
    formats: dict[str, str] = field(default_factory=dict)
    advice: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    replaceable: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(path for path, content in self.contents.items() if content is not None)

    def write(self, inputs: Iterable[PathLike], *, force: bool) -> None:
        # An index keeps the user's lines, and one that is removed has only ours.
        indexes = [path for path in self.contents if INDEX_NAME.fullmatch(path.name)]
        write_files(self.contents, inputs=inputs, force=force, replaceable=[*indexes, *self.replaceable])


def save_result(
    result: Result[Model],
    folder: PathLike,
    *,
    name: str | None = None,
    report: bool = True,
    inputs: Iterable[PathLike] = (),
    force: bool = False,
) -> tuple[Path, ...]:
    """Write ``model.json`` and the netlists that suit the model, all or none, and then ``report.html``.

    A repaired ATP deck is written whole, under its own name. With several lines it is the only netlist.
    They replace the files of any model that was saved in the folder before. What an exporter has to say,
    such as that the model is not passive, is raised as an :class:`EmtfitWarning`.

    Parameters
    ----------
    result : Result
    folder : path
        Created if need be.
    name : str, optional
        The name of the model inside the netlists; "model" by default.
    report : bool
        Whether to write ``report.html``.
    inputs : paths
        Files that must not be overwritten, as those of a network never are. The report gives their SHA-256.
    force : bool
        Also replace files that emtfit did not write, or that were edited since.

    Returns
    -------
    tuple of Path
        The files written.
    """
    path, inputs = Path(folder), [*inputs, *(result.network.inputs if isinstance(result, Equivalent) else ())]
    mending = prepare_folder(path, inputs, report=report, force=force)
    rendered = render_result(result, path, name=name, mending=mending)
    rendered.write(inputs, force=force)
    for message in mending + _model_warnings(result.model) + rendered.warnings:
        warnings.warn(message, EmtfitWarning, stacklevel=2)
    if not report:
        return rendered.files
    page = render_page(result, rendered, name, digests_of(inputs))
    write_files({path / REPORT_FILE: page}, inputs=inputs, force=force)
    return (*rendered.files, path / REPORT_FILE)


def digests_of(inputs: Iterable[PathLike]) -> dict[str, str]:
    """The SHA-256 of each of the ``inputs`` that is a file."""
    with recorded_reads() as digests:
        for source in inputs:
            with contextlib.suppress(InputError):  # such as a name from the catalogue
                read_bytes(source)
    return digests


def prepare_folder(folder: Path, inputs: Sequence[PathLike], *, report: bool, force: bool) -> tuple[str, ...]:
    """Before the work, refuse a folder that cannot take a model. Return a note if it had to be mended."""
    names = [MODEL_FILE, folder_contents.SPICE_FILE, *([REPORT_FILE] if report else [])]
    check_targets([folder / name for name in names], inputs, force=force)
    return mend_folder(folder)


def render_result(
    result: Result[Model],
    folder: Path,
    *,
    name: str | None,
    original_name: str | None = None,
    mending: tuple[str, ...] = (),
) -> ModelFolder:
    """As :func:`render_folder`, with the whole deck of a result that has one."""
    if not isinstance(result, DeckResult) or not (result.deck or several_lines(result)):
        return render_folder(result.model, folder, name=name, original_name=original_name, mending=mending)
    if not result.deck:
        raise InputError(f"{result.path}: this is the check of several lines; give select= to save one")
    if several_lines(result):
        stale = folder_contents.earlier_model(folder, mixed=bool(mending))
        rendered = ModelFolder(folder, dict.fromkeys(stale), notes=(*mending, *_removal_notes(stale)))
    else:
        rendered = render_folder(result.model, folder, name=name, mending=mending)
    path = folder / (original_name or result.path.name)
    is_input = original_name is None and path.resolve() == result.path.resolve()
    if is_input or path.name.lower() in (MODEL_FILE, REPORT_FILE, RECORD_FILE):
        path = path.with_stem(f"{path.stem}-repaired")
    others = {
        other: text for other, text in rendered.contents.items() if other.name.lower() != path.name.lower()
    }
    return replace(
        rendered,
        contents={path: result.deck, **others, folder / RECORD_FILE: record_text(result, path.name)},
        formats={other: kind for other, kind in rendered.formats.items() if folder / other in others},
        advice=(f"Use {path.name} in place of the original; only its JMarti lines differ.", *rendered.advice),
        replaceable=(path,) if is_recorded(path) else (),
    )


def _removal_notes(stale: Iterable[Path]) -> list[str]:
    removed = [path.name for path in stale if path.name != REPORT_FILE]
    return [f"Removed the earlier model's {', '.join(removed)}."] if removed else []


def render_folder(
    model: Model,
    folder: Path,
    *,
    name: str | None,
    original_name: str | None = None,
    mending: tuple[str, ...] = (),
) -> ModelFolder:
    """The files of ``model``, not yet written.

    ``original_name`` is the file name of a repaired model's source, and ``mending`` holds the notes of
    :func:`prepare_folder`.
    """
    contents: dict[Path, str | bytes | None] = {folder / MODEL_FILE: model_to_json(model)}
    formats = {MODEL_FILE: "model"}
    advice: list[str] = []
    notes = list(mending)
    file_warnings: list[str] = []
    repeated = _model_warnings(model)  # by every exporter, though the verdict already has them
    for kind, file_name in folder_contents.netlist_names(model, original_name).items():
        export = folder_contents.render_netlist(model, kind, folder / file_name, name)
        contents |= export.files
        formats |= {file_name: kind} if export.files else {}
        advice += export.notes
        asked_for = kind == model.metadata.get("format")
        if asked_for or (kind == "atp-ulm" and len(export.notes) > 1):  # more notes tell of other indexes
            notes += export.notes
        own = [f"{file_name}: {text}" for text in export.warnings if text not in repeated]
        # Most lines pass PSCAD's customary order, which is no fault of a model meant for ATP or SPICE.
        (notes if kind == "pscad" and not asked_for else file_warnings).extend(own)

    superseded = folder_contents.superseded_files(folder, mixed=bool(mending))
    if stale := [path for path in superseded if path not in contents]:
        contents |= dict.fromkeys(stale)
    notes += _removal_notes(stale)
    if others := [path.name for path in folder_contents.lookalikes(folder) if path not in contents]:
        file_warnings.append(f"Left as it was, and not made from this model: {', '.join(others)}.")
    return ModelFolder(
        folder, contents, formats, tuple(dict.fromkeys(advice)), tuple(notes), tuple(file_warnings)
    )


def render_page(
    result: Result[Model], folder: ModelFolder, title: str | None, digests: Mapping[str, str]
) -> str:
    """``report.html``. The exporters' warnings count in its verdict, as they do on the terminal."""
    from emtfit.report.page import render_report  # imports matplotlib

    if folder.warnings:
        report = result.report.replace(warnings=result.report.warnings + folder.warnings)
        result = replace(result, model=result.model.replace(report=report))
    return render_report(result, folder.formats, folder.advice, name=title, digests=digests)


def _model_warnings(model: Model) -> tuple[str, ...]:
    return model_warnings(model, reported_passivity(model))
