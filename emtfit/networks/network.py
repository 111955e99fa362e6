"""A network as an input with an exact response, which an equivalent is fitted to and judged against."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from emtfit import limits
from emtfit.arrays import ComplexArray
from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters
from emtfit.models.rational import RationalModel
from emtfit.models.value import finite_array, terminal_names
from emtfit.networks.nodal import NodalEquations
from emtfit.networks.parts import GROUND, Branch, LineSection, NetworkPart, StoredLine, StoredMultiport
from emtfit.networks.topology import reached_parts


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Lines, stored models and R, L, C branches, joined at named nodes. :func:`read_network` makes one.

    Attributes
    ----------
    terminals : tuple of str
        The ports: the nodes at which the network is seen, each against the ground.
    parts : tuple
        Each has a ``name`` and its ``nodes``.
    origin : str
        One line saying where it came from and what it holds.
    notes, warnings : tuple of str
        For the report of any model built from it.
    inputs : tuple of Path
        The files that were read.
    name : str
        The title of its report; empty if the file gives none.
    description : str
        The text of the network file, if there is one.
    """

    terminals: tuple[str, ...]
    parts: tuple[NetworkPart, ...]
    origin: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        limits.PORTS.check(len(self.terminals))

    def __repr__(self) -> str:
        return f"<Network, {len(self.terminals)} ports, {len(self.parts)} parts>"

    def response(self, frequency: ArrayLike, kind: str = "Y") -> ComplexArray:
        """The exact Y or Z, as ``kind`` says, at each ``frequency`` (Hz, 0 allowed): (K, n, n)."""
        return self.evaluate(2j * np.pi * finite_array(frequency, "frequency", real=True).ravel(), kind)

    def evaluate(self, s: ComplexArray, kind: str = "Y") -> ComplexArray:
        """The same as :meth:`response` of that ``kind``, at the complex frequencies ``s`` (rad/s)."""
        s, letter = np.asarray(s, dtype=complex).ravel(), port_kind(kind)
        if len(s) == 0:
            return np.zeros((0, len(self.terminals), len(self.terminals)), dtype=complex)
        values = self.equations.solution(s, letter).values
        self.equations.check_finite(s, values, letter)
        return values

    @cached_property
    def equations(self) -> NodalEquations:
        """The nodal equations, which are set up once."""
        return NodalEquations(self.terminals, self.parts)

    @property
    def sections(self) -> list[LineSection]:
        """The parts that are exact lines."""
        return [part for part in self.parts if isinstance(part, LineSection)]

    @property
    def power_frequency(self) -> float | None:
        """That of the first line, in Hz; None if there is no line."""
        return self.sections[0].line.power_frequency if self.sections else None

    @property
    def sections_by_line(self) -> dict[str, list[LineSection]]:
        """The sections of each distinct line, by the name of its source. A name that recurs is numbered."""
        alike: dict[LineParameters, list[LineSection]] = {}
        for section in self.sections:
            alike.setdefault(section.line, []).append(section)
        named: dict[str, list[LineSection]] = {}
        for number, sections in enumerate(alike.values(), 1):
            source = sections[0].source
            named[f"{source} (line {number})" if source in named else source] = sections
        return named

    @property
    def stored(self) -> list[StoredLine | StoredMultiport]:
        """The parts that are stored models."""
        return [part for part in self.parts if isinstance(part, StoredLine | StoredMultiport)]


def reduced(network: Network, opened: Sequence[str], grounded: Sequence[str]) -> Network:
    """The ``network`` seen from its other ports, with those in ``opened`` open and those ``grounded``."""
    ports = tuple(port for port in network.terminals if port not in (*opened, *grounded))
    shorts = [Branch(f"the grounding of {port}", (port, GROUND)) for port in grounded]
    return replace(network, terminals=ports, parts=reached_parts(ports, (*network.parts, *shorts)))


def port_kind(kind: str) -> str:
    """The letter Y or Z, from either in any case."""
    if str(kind).upper() not in ("Y", "Z"):
        raise InputError(f"--kind for a network must be y or z, not {kind!r}")
    return kind.upper()


def model_part(name: str, nodes: tuple[str, ...], model: Model) -> NetworkPart:
    """A stored ``model`` with its terminals at the ``nodes``."""
    if isinstance(model, LineModel):
        return StoredLine(name, nodes, model)
    if not isinstance(model, RationalModel) or model.kind == "H":
        raise InputError("a transfer function (kind H) has no ports, so it cannot be part of a network")
    return StoredMultiport(name, nodes, model)


def network_of(single: LineParameters | Model, origin: str = "") -> Network:
    """One line or one model as a network, with a port at each terminal."""
    if isinstance(single, Model):
        return Network(single.terminals, (model_part("the model", single.terminals, single),), origin)
    ports = terminal_names((), 2 * single.conductors)
    section = LineSection("the line", ports, single, single.length)
    return Network(ports, (section,), single.origin, single.notes, single.warnings)
