"""The error of an equivalent: the relative 2-norm error of Y and of Z, at each frequency.

A model holds Y in numbers of 16 digits, and Z is its inverse. Where the eigenvalues of Y lie too far apart,
rounding alone moves the smallest by the tolerance, and where one is zero Z does not exist. That happens near
DC in a network without leakage. There, both the model and the network are given the least conductance that is
resolved at each port before they are compared, so that everything else is still held.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtfit.arrays import ComplexArray, RealArray
from emtfit.blackbox.error_measures import WIDEST_SPREAD, inverse
from emtfit.numerics.error_measures import spectral_norms

# A model's terms add up with an error of some 1e-15 of a port's admittance. An eigenvalue is judged while
# that is at most a tenth of its permitted error, which must therefore be at least this.
LEAST_ERROR = 1e-14


def least_resolved(tol: float) -> float:
    """The smallest eigenvalue of Y, relative to the ports' own admittances, that can be held to ``tol``."""
    return max(LEAST_ERROR / tol, 1 / WIDEST_SPREAD)


@dataclass(frozen=True)
class ExactValues:
    """The exact Y, (K, n, n), in some frame, and as ``scale`` the ports' own admittances in that frame.

    ``resolution`` is that of :func:`least_resolved`.
    """

    admittance: ComplexArray
    scale: RealArray
    resolution: float

    def block(self, which: slice) -> "ExactValues":
        """The same for a block on the diagonal."""
        return ExactValues(self.admittance[:, which, which], self.scale[:, which, which], self.resolution)

    @cached_property
    def unresolved(self) -> RealArray:
        """(K,): whether an eigenvalue of Y is lost in rounding."""
        levels, vectors = np.linalg.eigh(self.scale)
        whitening = vectors / np.sqrt(np.maximum(levels, levels[:, -1:] * np.finfo(float).eps))[:, None, :]
        least = np.linalg.svd(whitening.mT @ self.admittance @ whitening, compute_uv=False)[:, -1]
        lost: RealArray = least < self.resolution
        return lost

    @cached_property
    def added(self) -> RealArray:
        """The conductance that makes an unresolved Y invertible; zero at the other samples."""
        conductance: RealArray = self.unresolved[:, None, None] * self.scale * self.resolution
        return conductance

    @cached_property
    def impedance(self) -> ComplexArray:
        return inverse(self.admittance + self.added)

    @cached_property
    def _sizes(self) -> tuple[RealArray, RealArray]:
        return spectral_norms(self.admittance + self.added), spectral_norms(self.impedance)

    def admittance_errors(self, values: ComplexArray) -> RealArray:
        """Of a model with these ``values`` of Y, (K,)."""
        return spectral_norms(values - self.admittance) / self._sizes[0]

    def impedance_errors(self, values: ComplexArray) -> RealArray:
        return spectral_norms(inverse(values + self.added) - self.impedance) / self._sizes[1]

    def weights(self) -> RealArray:
        """(K, n, n): with Y = U S V^H, the root of (U S^-1 U^H)[i, i] (V S^-1 V^H)[j, j].

        These are the weights of ``blackbox/weighting.py`` for data without noise. They hold every
        eigenvalue to the same relative error, and with them both Y and Z. They are found from Z, whose
        large eigenvalues are the small ones of Y.
        """
        right, sizes, left = np.linalg.svd(self.impedance)
        sizes = np.maximum(sizes, 1 / self._sizes[0][:, None])[..., None]
        weights: RealArray = np.sqrt(abs(left.mT) ** 2 @ sizes * (abs(right) ** 2 @ sizes).mT)
        return weights


@dataclass(frozen=True)
class EquivalentErrors:
    """The relative errors of Y and of Z at rising frequencies (Hz), and where Z is lost in rounding."""

    frequency: RealArray
    admittance: RealArray
    impedance: RealArray
    unresolved: RealArray

    @property
    def larger(self) -> RealArray:
        errors: RealArray = np.nan_to_num(np.maximum(self.admittance, self.impedance), nan=np.inf)
        return errors

    @property
    def worst(self) -> float:
        return float(self.larger.max())

    @property
    def worst_frequency(self) -> float:
        return float(self.frequency[self.larger.argmax()])
