"""The files that a network file refers to. Each is read once, however many parts use it."""

import os
from pathlib import Path

from emtfit import units
from emtfit.constants.catalog import catalog, catalog_name
from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.line_parameters import LineParameters
from emtfit.models.report import Report
from emtfit.readers.lines.source import read_line
from emtfit.readers.models.source import ModelFile, read_model_file
from emtfit.readers.networks.entries import Entry

LINE_KEYS = ("source", "select", "proximity", "power_frequency")


class PartSources:
    """The lines and models read so far, with what their readers had to say. Paths start from ``folder``."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lines: dict[object, LineParameters] = {}
        self._models: dict[object, ModelFile] = {}
        self.files: list[Path] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def line(self, entry: Entry, length: float | None) -> LineParameters:
        """The line that ``entry`` names. If a ``length`` is given, the source need not state one."""
        name, select, proximity = entry.text("source"), _select(entry), entry.get("proximity")
        if not isinstance(proximity, bool | None):
            raise InputError("proximity: must be true or false")
        hertz = entry.get("power_frequency")
        hertz = None if hertz is None else units.positive_value(hertz, "Hz", "power_frequency")
        path = self._path(name)
        listed = not os.path.isfile(path) and catalog_name(name) in catalog()  # noqa: PTH113 (Path's may raise)
        key = (os.path.normpath(path), select, proximity, hertz, length is None)
        if key not in self._lines:
            self._lines[key] = line = read_line(
                name if listed else path,
                length=length,
                select=select,
                proximity=proximity,
                power_frequency=hertz,
            )
            self._record(name, None if listed else path, brief_notes(line, name), line.warnings)
            self.files += map(Path, line.referred_files)
        return self._lines[key]

    def model(self, entry: Entry) -> Model:
        name, kind = entry.text("source"), entry.text("kind") if "kind" in entry else None
        key = (os.path.normpath(path := self._path(name)), kind, select := _select(entry))
        if key not in self._models:
            self._models[key] = file = read_model_file(path, kind=kind, select=select)
            self._record(name, path, (), (*file.warnings, *_own_warnings(file.model.report)))
        return self._models[key].model

    def _path(self, name: str) -> Path:
        return self._folder / name.replace("\\", "/")  # so that a file from Windows serves everywhere

    def _record(
        self, name: str, path: Path | None, notes: tuple[str, ...], warnings: tuple[str, ...]
    ) -> None:
        self.files += [path] if path else []
        self.notes += [f"{name}: {text}" for text in notes]
        self.warnings += [f"{name}: {text}" for text in warnings]


def brief_notes(line: LineParameters, name: str) -> tuple[str, ...]:
    """The notes of the ``line`` called ``name``, with one for all its data sheet's derivations."""
    kept = tuple(note for note in line.notes if not note.startswith("Derived for "))
    pointer = f"Some values were derived from its data sheet; `emtfit constants {name}` shows them."
    return kept if len(kept) == len(line.notes) else (pointer, *kept)


def _own_warnings(report: Report | None) -> list[str]:
    """A network is held to its stored models, so it is no more right than they are."""
    if report is None:
        return []
    missed = [check.name for check in (*report.checks, *report.earlier_checks) if not check.passed]
    return [*(f"It missed a guarantee of its own: {name}." for name in missed), *report.warnings]


def _select(entry: Entry) -> str | int | None:
    select = entry.get("select")
    if isinstance(select, bool) or not isinstance(select, str | int | None):
        raise InputError("select: must be a line's name, or its number from 1")
    return select
