"""A network from a network file, or from the file of one line or one model."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from emtfit import files
from emtfit.constants.description import checked_length
from emtfit.errors import InputError
from emtfit.files import PathLike
from emtfit.models.base import Model
from emtfit.models.line_parameters import LineParameters
from emtfit.networks.network import Network, model_part, network_of
from emtfit.networks.parts import Branch, LineSection, NetworkPart
from emtfit.networks.topology import check_connections, connection_warnings, listed, open_ends
from emtfit.readers.common.text import decode
from emtfit.readers.common.typed_files import NETWORK
from emtfit.readers.lines.source import read_line
from emtfit.readers.lines.toml import parse_toml
from emtfit.readers.models.source import read_model_file
from emtfit.readers.networks.entries import Entry, as_list, located
from emtfit.readers.networks.route import ROUTE_KEYS, parse_route, route_note
from emtfit.readers.networks.sources import LINE_KEYS, PartSources, brief_notes
from emtfit.wording import counted, quantity, quoted

NetworkSource = PathLike | Network | LineParameters | Model

_SOURCE_PATH = re.compile(r'(\bsource\s*=\s*["\u201c\u201e])([^"\u201c\u201d\n]*)', re.IGNORECASE)
_MODEL_SUFFIXES = (".json", ".tlo", ".clo", ".pch", ".lib")
# Bare numbers above these are more often the uF and mH of ATP's cards than farads and henries.
LARGEST_USUAL = {"C": (0.1, "F", "uF"), "L": (100.0, "H", "mH")}


def read_network(
    source: NetworkSource, *, length: float | str | None = None, select: str | int | None = None
) -> Network:
    """Read a network file, or take one line or one model as a network with a port at each terminal.

    Parameters
    ----------
    source : path, str, Network, LineParameters or Model
        A network file, or anything that :func:`build_line` or :func:`load_model` reads.
    length : float or str, optional
        For the file of a single line: in metres, or with a unit. It replaces the line's own.
    select : str or int, optional
        One of the lines in a file that holds several, by name or by number from 1.

    Examples
    --------
    >>> network = read_network("overhead-400kv", length="50 km")
    >>> network.response([0, 50]).shape
    (2, 6, 6)
    """
    if not isinstance(source, str | os.PathLike):
        network = _at_hand(source)
    elif (text := _network_text(source)) is not None:
        network = parse_network(text, Path(source))
    else:
        return _single(source, length, select)
    if length is not None or select is not None:
        raise InputError(
            f"--{'length' if select is None else 'select'} applies only to the file of a single line"
        )
    return network


def is_network_file(path: PathLike) -> bool:
    return _network_text(path) is not None


def parse_network(text: str, path: Path) -> Network:
    """The network in ``text``, which was read from the file at ``path``."""
    keys = parse_toml(_SOURCE_PATH.sub(_literal_path, text), str(path))
    with located(str(path)):
        file, reader = (
            Entry(keys, ("name", "ports", "line", "model", "branch", "route")),
            _PartReader(path.parent),
        )
        parts = reader.parts(file)
        ports = file.nodes("ports") if "ports" in file or len(reader.ends) != 1 else reader.ends[0]
        check_connections(ports, parts)
        network = Network(ports, parts, name=file.text("name") if "name" in file else "")
    loose = [quoted(node) for node in open_ends(ports, parts) if node not in reader.route_nodes]
    notes = [f"Left open, since nothing else is there: {listed(loose)}."] if loose else []
    return replace(
        network,
        origin=f"{path}: {_contents(network)}",
        notes=tuple(dict.fromkeys([*reader.sources.notes, *notes])),
        warnings=tuple(dict.fromkeys([*reader.sources.warnings, *connection_warnings(ports, parts)])),
        inputs=(path, *reader.sources.files),
        description=text,
    )


class _PartReader:
    """``ends`` holds the end nodes of each route, and ``route_nodes`` all the nodes that routes made."""

    def __init__(self, folder: Path) -> None:
        self.sources = PartSources(folder)
        self.ends: list[tuple[str, ...]] = []
        self.route_nodes: set[str] = set()
        self._route_names: set[str] = set()

    def parts(self, file: Entry) -> tuple[NetworkPart, ...]:
        tables: dict[str, tuple[tuple[str, ...], Callable[[Entry, str], list[NetworkPart]]]] = {
            "route": (ROUTE_KEYS, self._route),
            "line": ((*LINE_KEYS, "length", "from", "to"), self._line),
            "model": (("source", "nodes", "kind", "select"), self._model),
            "branch": (("from", "to", "R", "L", "C"), self._branches),
        }
        parts: list[NetworkPart] = []
        for kind, (keys, read) in tables.items():
            for number, table in enumerate(as_list(file.get(kind, [])), 1):
                with located(name := f"{kind} {number}"):
                    parts += read(Entry(table, keys), name)
        if not parts:
            raise InputError("there is no part; add a [[route]], a [[line]], a [[model]] or a [[branch]]")
        return tuple(parts)

    def _route(self, entry: Entry, name: str) -> list[NetworkPart]:
        route = parse_route(entry, name.replace(" ", ""), self.sources)
        if route.name in self._route_names:
            raise InputError(f"another route is called {quoted(route.name)}")
        parts = route.parts()
        self._route_names.add(route.name)
        self.ends.append((*route.start, *route.end))
        self.route_nodes |= {node for part in parts for node in part.nodes} - set(self.ends[-1])
        if route.line.conductors > len(route.cores):
            self.sources.notes.append(route_note(route, entry))
        return parts

    def _line(self, entry: Entry, name: str) -> list[NetworkPart]:
        length = checked_length(entry["length"]) if "length" in entry else None
        line = self.sources.line(entry, length)
        start, end = (entry.nodes(key, line.conductors, ", one for each conductor") for key in ("from", "to"))
        return [LineSection(name, (*start, *end), line, length or line.length)]

    def _model(self, entry: Entry, name: str) -> list[NetworkPart]:
        model = self.sources.model(entry)
        terminals = f", one for each of the terminals {listed([quoted(each) for each in model.terminals])}"
        return [model_part(name, entry.nodes("nodes", len(model.terminals), terminals), model)]

    def _branches(self, entry: Entry, name: str) -> list[NetworkPart]:
        """Lists of nodes give a like branch for each pair, as for the three phases of a reactor."""
        starts, ends = entry.nodes("from"), entry.nodes("to")
        count = max(len(starts), len(ends))
        if not count or {len(starts), len(ends)} - {1, count}:
            raise InputError("'from' and 'to' need equally many nodes, or one of them a single node")
        values = entry.value("R", "ohm", 0.0), entry.value("L", "H", 0.0), entry.value("C", "F", math.inf)
        if values[2] == 0:
            raise InputError("C: zero would be an open circuit; for a branch with no capacitor, leave C out")
        for key, (largest, unit, likely) in LARGEST_USUAL.items():
            if isinstance(bare := entry.get(key), int | float) and bare >= largest:
                remark = f'{key} = {bare:g} is taken in {unit}; for {likely}, write "{bare:g} {likely}".'
                self.sources.warnings.append(f"{name}: {remark}")
        pairs = zip(starts * (count // len(starts)), ends * (count // len(ends)), strict=True)
        return [Branch(name, pair, *values) for pair in pairs]


def _literal_path(match: re.Match[str]) -> str:
    r"""A path as TOML must spell it, since it would take the \t of "models\transformer" for a tab.

    Other letters than ASCII are escaped, or the tidying of typographic dashes and quotes would change them.
    """
    is_valid = "\\" not in re.sub(r"\\\\|\\u[0-9A-Fa-f]{4}", "", match[2])
    path = match[2].replace("\\\\" if is_valid else "\\", "/")
    return match[1] + "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in path)


def _contents(network: Network) -> str:
    sections = network.sections
    length = quantity(sum(section.length for section in sections), "m", digits=4)
    branches = sum(isinstance(part, Branch) and not part.ideal for part in network.parts)
    contents = [
        *([f"{counted(len(sections), 'line section')} ({length})"] if sections else []),
        *([counted(len(network.stored), "stored model")] if network.stored else []),
        *([f"{branches} branch{'es' * (branches > 1)}"] if branches else []),
    ]
    return ", ".join([f"network of {counted(len(network.terminals), 'port')}", *contents])


def _at_hand(source: Any) -> Network:
    if isinstance(source, Network):
        return source
    if not isinstance(source, LineParameters | Model):
        raise InputError(f"a network is given by a file, a line or a model, not by a {type(source).__name__}")
    return network_of(source)


def _network_text(path: PathLike) -> str | None:
    try:
        text = decode(files.read_bytes(path), str(path))
    except InputError:  # a catalogue name or a binary file; if it is neither, the other readers say so
        return None
    return text if NETWORK.matches(text) else None


def _single(source: PathLike, length: float | str | None, select: str | int | None) -> Network:
    """A model comes first, since a punched file may also hold the geometry that it was made from."""
    try:
        file = read_model_file(source, select=select)
    except InputError as error:
        if Path(source).suffix.lower() in _MODEL_SUFFIXES or "--select" in str(error):
            raise
        line = read_line(source, length=length, select=select)
        return replace(
            network_of(line),
            notes=brief_notes(line, str(source)),
            inputs=(Path(source), *map(Path, line.referred_files)),
        )
    if length is not None:
        raise InputError(f"{source}: this is a fitted model, whose length cannot be changed")
    return replace(network_of(file.model, file.origin), warnings=file.warnings, inputs=(Path(source),))
