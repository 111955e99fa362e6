"""The frame and the weights that keep the small eigenvalues of an admittance from being lost.

Rotating the terminals by a real orthogonal Q keeps symmetry and passivity, and can put each eigenvalue in
an element of its own. With Y = U S V^H in that frame, element (i, j) is weighted by the root of
(U S^-1 U^H)[i, i] (V S^-1 V^H)[j, j]. A small weighted error then bounds S^-1/2 U^H dY V S^-1/2, and with it
the relative error of Y, of Z and of every eigenvalue, whatever the terminals are connected to.

References
----------
Gustavsen, IEEE Trans. Power Delivery 29(1), 2014 (the mode-revealing transformation).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, stack_parts, symmetric_part, transposed
from emtfit.blackbox.data_checks import Screening
from emtfit.blackbox.error_measures import LEAST_TRANSFER, WIDEST_SPREAD, has_transfer, inverse
from emtfit.fitting.noise import estimate_noise, noise_deviations
from emtfit.fitting.problem import FitProblem
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.linear_fit import relative_weights

DOUBTFUL = 10.0  # times the level: the magnified ripple above which a sample's weight falls; a round value
MANY_WEIGHTS = 10_000  # samples times elements, above which one factorisation for each element is slow
# For the ratio r of two elements' weights, mean(r^2) mean(1/r^2) is 1 if they are proportional. At this value
# r strays by a factor of about two; on the network scans that cost under 2 % more poles.
SIMILAR_WEIGHTS = 6.0


@dataclass(frozen=True, eq=False)
class Frame:
    """A real orthogonal matrix whose columns are the modes' voltages at the terminals."""

    modes: RealArray

    @classmethod
    def revealing(cls, values: ComplexArray) -> Self:
        """The real frame nearest to the eigenvectors at the sample whose eigenvalues lie furthest apart."""
        sizes = np.linalg.svd(values * relative_weights(values)[:, None, None], compute_uv=False)
        spread = -np.log(np.maximum(sizes, 1 / WIDEST_SPREAD)).sum(axis=1) * (sizes[:, 0] > 0)
        return cls(np.linalg.svd(stack_parts(values[spread.argmax()]), full_matrices=False).Vh.T)

    def to_modes(self, matrices: ComplexArray) -> ComplexArray:
        return np.asarray(self.modes.T @ matrices @ self.modes)

    def to_terminals(self, matrices: ComplexArray) -> ComplexArray:
        return np.asarray(self.modes @ matrices @ self.modes.T)

    def terminal_model(self, model: RationalModel) -> RationalModel:
        """The model at the terminals, from one in this frame."""
        terms = [self.to_terminals(term) for term in (model.residues, model.constant, model.proportional)]
        residues, constant, proportional = map(symmetric_part, terms) if model.symmetric else terms
        return model.replace(residues=residues, constant=constant, proportional=proportional)


def modal_weights(
    data: FrequencyResponse, frame: Frame, level: float, noise: RealArray | None = None
) -> RealArray:
    """The weights, (K, n, n), of the elements of ``data`` in the ``frame``.

    None is less than the plain relative weight, and none is raised so far that the noise on its element would
    count for more than the relative error ``level``. The ``noise``, (K, n, n), is the standard deviation of
    each element in the frame; by default it is estimated from the data.
    """
    modal = frame.to_modes(data.values)
    left, sizes, right = np.linalg.svd(modal)
    sizes = np.where(sizes[:, :1] > 0, sizes, np.inf)
    gains = 1 / np.maximum(sizes, sizes[:, :1] / WIDEST_SPREAD)[..., None]
    squares = abs(left) ** 2 @ gains * transposed(abs(transposed(right)) ** 2 @ gains) / data.shape[0]
    if has_transfer(data.shape[0]) and data.kind != "Z":
        squares += transfer_sensitivity(data.values, frame)
    noise = noise_deviations(data.frequency, modal) if noise is None else noise
    protecting = np.sqrt(squares / (1 + squares * (noise * data.shape[0] / level) ** 2))
    weights: RealArray = np.maximum(protecting, relative_weights(modal)[:, None, None])
    return weights


def with_shared_weights(problem: FitProblem) -> FitProblem:
    """A large ``problem`` with the weights of similar elements made proportional, which is much faster."""
    columns = problem.sample_weights
    if problem.weights.ndim == 1 or columns.size <= MANY_WEIGHTS or not (columns > 0).all():
        return problem
    logarithms = np.log(columns)
    levels = logarithms.mean(axis=0)
    squares = np.exp(2 * np.clip(logarithms - levels, -100, 100))
    means = squares.T @ (1 / squares) / len(squares)
    similar, shared = means * means.T <= SIMILAR_WEIGHTS, np.empty_like(columns)
    while similar.any():
        members = similar[similar.sum(axis=1).argmax()].copy()
        profile = np.sqrt(squares[:, members].mean(axis=1, keepdims=True))
        shared[:, members] = profile * np.exp(levels[members] - np.log(profile).mean())
        similar[members], similar[:, members] = False, False
    return replace(problem, weights=problem.elements.unpacked(shared))


def reliability_weights(screening: Screening, measured: FrequencyResponse, level: float) -> RealArray:
    """A further weight, (K,), so that samples which no model can follow to ``level`` spare the rest.

    Those are samples that are not passive; and, if S was ``measured``, those near a short or an open
    circuit, where a network analyser's ripple is magnified in Y: with m = |Y| times the reference
    resistance, an error e in S is a relative error e (1 + m)^2 / (2 m) in Y.
    """
    weights: RealArray = 1 / np.sqrt(np.maximum(1, screening.activity / level))
    if measured.reference is None:
        return weights
    mismatch = np.mean(measured.reference) / relative_weights(screening.data.values)
    s_to_y_error = estimate_noise(measured) * (1 + mismatch) ** 2 / (2 * mismatch)
    weights /= np.maximum(1, s_to_y_error / (DOUBTFUL * level))
    return weights


def transfer_sensitivity(values: ComplexArray, frame: Frame) -> RealArray:
    """The squared relative change of the voltage transfer T by each element: dT = -[0, Y22^-1] dY [I; T]."""
    half = values.shape[1] // 2
    open_side = inverse(values[:, half:, half:])
    transfer = -open_side @ values[:, half:, :half]
    rows = np.sum(abs(open_side @ frame.modes[half:]) ** 2, axis=1)
    columns = np.sum(abs(frame.modes[:half] + transposed(transfer) @ frame.modes[half:]) ** 2, axis=1)
    size = np.maximum(np.linalg.norm(transfer, axis=(1, 2)), LEAST_TRANSFER)
    sensitivity: RealArray = rows[:, :, None] * columns[:, None, :] / size[:, None, None] ** 2
    return sensitivity
