"""A symmetric admittance as a network of R, L and C, whose values may be negative.

Terminal i is joined to ground by the sum of row i of Y, and to terminal j by -Yij. Each such admittance
is a resistor, a capacitor and one branch for each real pole or pair, all in parallel:

    d + s e               R = 1 / d, and C = e
    r / (s - p)           R = -p / r in series with L = 1 / r
    a conjugate pair      R and L in series with C and G in parallel

This is the network of the netgen_ATP routine in SINTEF's Matrix Fitting Toolbox. Coupled branches would be a
fifth as many, but in BPA EMTP they lose accuracy and can diverge.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, symmetric_part
from emtfit.models.rational import RationalModel

GROUND = -1
# A pair's elements cancel one another as the square of |Im residue / Re residue|. Past this it is split
# into two branches. A round value, which gives up at most two of a card's digits.
STEEPEST_RESIDUE = 10.0


class SeriesBranch(NamedTuple):
    """R (ohm), L (H) and C (F) in series. As on ATP's cards, a zero is an element that is absent."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0

    def impedance(self, s: ComplexArray) -> ComplexArray:
        return self.resistance + s * self.inductance + (1 / (s * self.capacitance) if self.capacitance else 0)


@dataclass(frozen=True)
class RlcBranch:
    """Between two terminals, or one and GROUND: ``first``, and behind it any ``parallel`` parts."""

    start: int
    end: int
    first: SeriesBranch
    parallel: tuple[SeriesBranch, ...] = ()

    def admittance(self, s: ComplexArray) -> ComplexArray:
        behind = 1 / sum(1 / part.impedance(s) for part in self.parallel) if self.parallel else 0
        return 1 / (self.first.impedance(s) + behind)

    def mapped(self, change: Callable[[SeriesBranch], SeriesBranch]) -> "RlcBranch":
        return RlcBranch(self.start, self.end, change(self.first), tuple(map(change, self.parallel)))


def synthesise(model: RationalModel) -> list[RlcBranch]:
    """The network of the symmetric part of an admittance ``model``."""
    size = model.shape[0]
    residues, constant, proportional = map(_between, (model.residues, model.constant, model.proportional))
    return [
        RlcBranch(row, GROUND if row == column else column, first, tuple(parallel))
        for row, column in zip(*(indices.tolist() for indices in np.triu_indices(size)), strict=True)
        for first, *parallel in _one_port(
            model.poles, residues[:, row, column], constant[row, column], proportional[row, column]
        )
    ]


def network_admittance(branches: Sequence[RlcBranch], size: int, frequency: RealArray) -> ComplexArray:
    """The admittance at the ``size`` terminals, (K, size, size), at each positive ``frequency`` (Hz)."""
    s = 2j * np.pi * frequency
    between = np.zeros((len(s), size, size + 1), dtype=complex)
    for branch in branches:
        between[:, branch.start, branch.end] += branch.admittance(s)
    mutual = 2 * symmetric_part(between[..., :size])
    own = mutual.sum(axis=2) + between[..., GROUND]
    admittance: ComplexArray = own[..., None] * np.eye(size) - mutual
    return admittance


def _between(nodal: ComplexArray) -> ComplexArray:
    """From nodal matrices, the value between each two terminals, with that to ground on the diagonal."""
    nodal = symmetric_part(nodal)
    sums = nodal.sum(axis=-1)
    # A sum that is only rounding would give elements of absurd size.
    sums[abs(sums) <= np.finfo(float).eps * abs(nodal).max(axis=-1)] = 0
    return np.where(np.eye(nodal.shape[-1], dtype=bool), sums[..., None], -nodal)


def _one_port(
    poles: ComplexArray, residues: ComplexArray, conductance: float, capacitance: float
) -> Iterator[list[SeriesBranch]]:
    if conductance:
        yield [SeriesBranch(resistance=1 / conductance)]
    if capacitance:
        yield [SeriesBranch(capacitance=capacitance)]
    for pole, residue in zip(poles.tolist(), residues.tolist(), strict=True):
        if residue == 0 or pole.imag < 0:
            continue
        if pole.imag == 0:
            yield [SeriesBranch(-pole.real / residue.real, 1 / residue.real)]
        elif abs(residue.imag) <= STEEPEST_RESIDUE * abs(residue.real):
            yield _resonator(pole, residue)
        else:
            yield _resonator(pole, residue + abs(residue))
            yield _resonator(pole, -abs(residue))


def _resonator(pole: complex, residue: complex) -> list[SeriesBranch]:
    """r / (s - p) and its conjugate as 1 / (R + s L + 1 / (s C + G)), whose zero lies at -G / C."""
    inductance = 1 / (2 * residue.real)
    shift = pole.imag * residue.imag / residue.real
    capacitance = 1 / (inductance * (pole.imag * pole.imag + shift * shift))
    conductance = -(pole.real + shift) * capacitance
    parts = [
        SeriesBranch((shift - pole.real) * inductance, inductance),
        SeriesBranch(capacitance=capacitance),
    ]
    return [*parts, SeriesBranch(resistance=1 / conductance)] if conductance else parts
