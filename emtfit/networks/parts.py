"""The parts of a network, and the equations that each adds to the modified nodal analysis.

A part's *stamp* is a square matrix. Its columns are the voltages of the part's terminals and then any
unknowns of its own, such as a series current. Its rows are the currents into the terminals and then the
equations, each equal to zero, that fix those unknowns.

Whatever has a small series impedance gets its current as an unknown. So an inductor is exact at DC, and a
line's leakage of 1e-9 S is never added to its series conductance of 100 S, where rounding would lose it.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from emtfit.arrays import ComplexArray, RealArray
from emtfit.models.caption import describe
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters, Modes
from emtfit.models.rational import RationalModel
from emtfit.wording import quantity

GROUND = "ground"


class Stamp(NamedTuple):
    """A part's matrix at each of K frequencies.

    ``log_denominator``, (K,), is the logarithm of the magnitude of a factor that clears the part's own poles
    from the determinant of the network's equations, so that only the network's resonances show in it.
    """

    matrix: ComplexArray
    log_denominator: RealArray | float = 0.0


class Sweep:
    """Complex frequencies ``s`` (rad/s), with each line's modes, which all of its sections share.

    ``inductor_r_over_l`` (1/s) is added to s in ideal inductors and in stored models, so that neither passes
    an unbounded direct current.
    """

    def __init__(self, s: ComplexArray, inductor_r_over_l: RealArray | float = 0.0) -> None:
        self.s, self.inductor_r_over_l = s, inductor_r_over_l
        self._lines: dict[int, tuple[ComplexArray, Modes]] = {}

    def per_metre(self, line: LineParameters) -> tuple[ComplexArray, Modes]:
        """Z, and the modes, of one metre of ``line``."""
        if id(line) not in self._lines:
            series, shunt = line.per_metre(self.s)
            self._lines[id(line)] = series, Modes.of(series, shunt)
        return self._lines[id(line)]


@dataclass(frozen=True, eq=False)
class NetworkPart(ABC):
    """``name`` is what a message calls the part, and ``nodes`` has a node for each of its terminals."""

    name: str
    nodes: tuple[str, ...]

    @abstractmethod
    def contents(self) -> str:
        """What the part is, in a few words."""

    @abstractmethod
    def stamp(self, sweep: Sweep) -> Stamp:
        """The part's equations at each frequency of the ``sweep``."""


@dataclass(frozen=True, eq=False)
class Branch(NetworkPart):
    """R, L and C in series, in SI units. An infinite capacitance is none."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = math.inf

    @property
    def ideal(self) -> bool:
        """Whether the branch makes one node of its two."""
        return not self.elements

    @property
    def elements(self) -> dict[str, float]:
        """The values of those of R, L and C that it has."""
        values = {"R": self.resistance, "L": self.inductance, "C": self.capacitance}
        return {letter: value for letter, value in values.items() if 0 < value < math.inf}

    def contents(self) -> str:
        units = {"R": "ohm", "L": "H", "C": "F"}
        values = [quantity(value, units[letter], digits=6) for letter, value in self.elements.items()]
        return " + ".join(values) or "ideal connection"

    def stamp(self, sweep: Sweep) -> Stamp:
        s = sweep.s
        gain, drop = (
            np.ones_like(s),
            (self.resistance or sweep.inductor_r_over_l * self.inductance) + s * self.inductance,
        )
        if self.capacitance < math.inf:  # multiplied through by sC, so that the current is zero at DC
            gain = s * self.capacitance
            drop = 1 + gain * drop
        return Stamp(_two_ended(*(term[:, None, None] for term in (0 * s, gain, drop))))


class BondingLead(Branch):
    """The lead from the end of a route's sheath to its link box."""


@dataclass(frozen=True, eq=False)
class LineSection(NetworkPart):
    """``length`` metres of an exact line. The nodes are those of one end, and then those of the other.

    With g the exponent of a mode over the section and T the eigenvectors of YZ, let
    F = T diag(tanh(g/2) / (g/2)) T^-1. The charging admittance is then A + B = F Y l / 2, and the impedance
    to the through current is 2 (A - B)^-1 = Z l F. Both are finite at DC.
    """

    line: LineParameters
    length: float

    @property
    def source(self) -> str:
        """The name of the line's file, or its name in the catalogue."""
        return PurePath(self.line.origin.partition(": ")[0]).name.removeprefix("catalogue ") or "a line"

    def contents(self) -> str:
        return f"{quantity(self.length, 'm', digits=6)} of {self.source}"

    def exponents(self, sweep: Sweep) -> ComplexArray:
        """Each mode's attenuation (Np) and phase (rad) over the section, (K, n)."""
        return sweep.per_metre(self.line)[1].exponents * self.length

    def stamp(self, sweep: Sweep) -> Stamp:
        series, modes = sweep.per_metre(self.line)
        exponents = self.exponents(sweep)
        half = np.where(exponents == 0, 1e-30, exponents / 2)
        factor = modes.matrix(np.tanh(half) / half) * self.length
        return Stamp(
            _two_ended(factor @ modes.shunt / 2, np.eye(self.line.conductors), series @ factor),
            2 * np.log(abs(1 + np.exp(-exponents))).sum(axis=1),
        )


@dataclass(frozen=True, eq=False)
class StoredLine(NetworkPart):
    """A ULM or a JMarti line, whose through current j obeys (I + H) Yc (v - v') = 2 (I - H) j."""

    model: LineModel

    def contents(self) -> str:
        return describe(self.model)

    def stamp(self, sweep: Sweep) -> Stamp:
        admittance, propagation = self.model.wave_functions(sweep.s + sweep.inductor_r_over_l)
        identity = np.eye(self.model.conductors)
        plus, minus = identity + propagation, identity - propagation
        return Stamp(
            _two_ended(np.linalg.solve(plus, minus @ admittance), plus @ admittance, 2 * minus),
            np.linalg.slogdet(plus).logabsdet,
        )


@dataclass(frozen=True, eq=False)
class StoredMultiport(NetworkPart):
    """A rational Y, Z or S. Each is used as it is, since its conversion to Y need not exist."""

    model: RationalModel

    def contents(self) -> str:
        return describe(self.model)

    def stamp(self, sweep: Sweep) -> Stamp:
        size = len(self.nodes)
        function = self._with_integrators(sweep.s + sweep.inductor_r_over_l)
        if self.model.kind == "Y":
            return Stamp(function)
        matrix = np.zeros((len(function), *np.add(function.shape[1:], size)), dtype=complex)
        identity, voltages, currents = np.eye(size), slice(size), slice(size, 2 * size)
        matrix[:, voltages, currents] = identity
        matrix[:, size:, size:] = -function
        if self.model.reference is None:  # v - Z i = 0
            matrix[:, currents, voltages] = identity
        else:  # b - S a = 0, with 2 a = v / sqrt(R) + i sqrt(R) and 2 b = v / sqrt(R) - i sqrt(R)
            root = np.sqrt(self.model.reference)
            matrix[:, size:, voltages] = matrix[:, size:, currents] / root
            matrix[:, size:, currents] *= root
            matrix[:, currents, voltages] += identity / root
            matrix[:, currents, currents] -= identity * root
        return Stamp(matrix)

    def _with_integrators(self, s: ComplexArray) -> ComplexArray:
        """The model's matrix, bordered by an unknown for each rank of any term K / s."""
        model, at_zero = self.model, self.model.poles == 0
        if not at_zero.any():
            return model.evaluate(s)
        residue = model.residues[at_zero].sum(axis=0).real
        left, sizes, right = np.linalg.svd(residue)
        rank, size = np.linalg.matrix_rank(residue), len(residue)
        matrix = np.zeros((len(s), size + rank, size + rank), dtype=complex)
        rest = model.replace(poles=model.poles[~at_zero], residues=model.residues[~at_zero])
        matrix[:, :size, :size] = rest.evaluate(s)
        matrix[:, :size, size:] = np.exp(-s * model.delay)[:, None, None] * (left * sizes)[:, :rank]
        matrix[:, size:, :size] = right[:rank]
        matrix[:, size:, size:] = -s[:, None, None] * np.eye(rank)
        return matrix


def _two_ended(charging: ComplexArray, gain: ComplexArray, drop: ComplexArray) -> ComplexArray:
    """The stamp of i = charging (v + v') / 2 + j and i' = charging (v + v') / 2 - j.

    The through current j obeys gain (v - v') = drop j.
    """
    shunt, gain, identity = np.broadcast_arrays(charging / 2, gain, np.eye(charging.shape[-1]))
    return np.block([[shunt, shunt, identity], [shunt, shunt, -identity], [gain, -gain, -drop]])
