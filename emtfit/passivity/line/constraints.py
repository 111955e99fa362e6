"""Linearised passivity constraints for a line.

A half X = (I + kH)^-1 (I - kH) Yc is passive when Re(w^H Yc u) >= 0 for every vector v, where u and w are
v + k H^H v and v - k H^H v. That has no inverse in it, so its linearisation holds through a resonance.
"""

from typing import NamedTuple, Self

import numpy as np

from emtfit.arrays import ComplexArray, IndexArray, RealArray, hermitian_part, transposed
from emtfit.models.line import LineModel
from emtfit.numerics.error_measures import spectral_norms
from emtfit.passivity.line.change import SIGNS, TRACE_OF_LOSS, finite_halves, peaks, relative_violation
from emtfit.passivity.line.perturbation import LinePerturbation

# Round values, chosen on the repair sweep. More constraints a step mean fewer steps, but slower ones.
CONSTRAINTS_PER_DECADE = 10
MOST_EXAMINED = 4000  # failing frequencies, which bounds the time where every resonance fails
# A margin is relative to the norm of a half, which a small mode could not reach. So it is at most this share
# of the mode's own apparent power, and at most the second share of what a matched line would absorb.
LARGEST_LOSS_ANGLE, LARGEST_ABSORPTION = 0.1, 0.3


class LineConstraints(NamedTuple):
    """Each demands that the power of its vector v, at its frequency and in its half, reach its margin."""

    frequency: RealArray
    sign: RealArray
    vector: ComplexArray
    margin: RealArray

    def joined(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, other, strict=True)))

    def selected(self, which: IndexArray) -> Self:
        return type(self)(*(part[which] for part in self))

    def linearised(self, model: LineModel, perturbation: LinePerturbation) -> tuple[RealArray, RealArray]:
        """Rows G and bounds h such that a change x from ``model`` needs G x >= h."""
        admittance, propagation = model.wave_functions(2j * np.pi * self.frequency)
        v, k = self.vector[:, :, None], self.sign[:, None, None]
        arriving = k * transposed(propagation).conj() @ v
        u, w = v + arriving, v - arriving
        current = admittance @ u
        power = (w.conj() * current).real.sum(axis=(1, 2))
        # A growing wave is not cured by a smaller Yc, so a deficit is counted relative to the conductance.
        conductance = (v.conj() * (admittance @ v)).real.sum(axis=(1, 2))
        deficit = (power.clip(max=0) / np.where(conductance > 0, conductance, np.inf))[:, None, None]
        factors = (
            w.conj() * transposed(u) - deficit * v.conj() * transposed(v),
            k * v.conj() * transposed(transposed(admittance).conj() @ w - current),
        )
        return perturbation.gradients(self.frequency, factors), self.margin - power


def deepest(model: LineModel, failing: RealArray) -> tuple[IndexArray, RealArray]:
    """The half and the frequency of the worst of the ``failing`` frequencies in each fraction of a decade."""
    failing = failing[:: len(failing) // MOST_EXAMINED + 1]
    violation = relative_violation(model, failing)
    chosen = [peaks(failing, of_half, CONSTRAINTS_PER_DECADE) for of_half in violation]
    return np.repeat([0, 1], list(map(len, chosen))), failing[np.concatenate(chosen)]


def constraints_at(
    model: LineModel,
    half: IndexArray,
    frequency: RealArray,
    margin: RealArray,
) -> LineConstraints:
    """A constraint for each eigenvector whose power falls short of ``margin`` times the norm of its half."""
    matrices = finite_halves(model, frequency)[half, np.arange(len(half))]
    powers, u = np.linalg.eigh(hermitian_part(matrices))
    apparent = abs((u.conj() * (matrices @ u)).sum(axis=1))
    wanted = np.minimum((margin * spectral_norms(matrices))[:, None], LARGEST_LOSS_ANGLE * apparent)
    # A negative resistance is mirrored. Taking it only to zero would make the admittance infinite.
    wanted -= powers.clip(max=0) * (powers / np.where(apparent > 0, apparent, np.inf)) ** 2
    admittance, propagation = model.wave_functions(2j * np.pi * frequency)
    k = TRACE_OF_LOSS * SIGNS[half, None, None]
    v = np.linalg.solve(np.eye(model.conductors) + k * transposed(propagation).conj(), u)
    # Even with no H at all, a vector absorbs only the power of Yc.
    wanted = np.minimum(wanted, LARGEST_ABSORPTION * abs((v.conj() * (admittance @ v)).sum(axis=1).real))
    sample, column = np.nonzero(powers < wanted)
    return LineConstraints(
        frequency[sample], SIGNS[half[sample]], v[sample, :, column], wanted[sample, column]
    )
