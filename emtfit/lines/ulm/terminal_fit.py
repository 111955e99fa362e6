"""Getting the most from a few poles, by minimising the error at the terminals directly.

The usual fit bounds the errors of Yc and H one by one, and keeps both within the loss angle. That is quick
and safe, but with a dozen poles it is wasteful: the two errors can cancel, and an error that adds loss is
harmless. Here all residues, poles and delays move together to minimise

    sum of w^2 |X - X_exact|^2 / |X_exact|^2   over the band, for X = A + B and X = A - B,

with a heavy weight on the DC resistance, and a penalty on any loss angle that falls below a small margin.

1. Take a few Levenberg-Marquardt steps.
2. Scan the model, and add the frequencies at which it is not passive to those of the penalty.
3. Raise the weights w where the error is largest (Lawson's iteration), raise the penalty, and repeat.

The constants are round values that suit three-phase lines with 12 poles.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, log_grid, transposed
from emtfit.lines.measurement import LineRequirements
from emtfit.lines.terminal_error import resonance_grid
from emtfit.lines.ulm.parameters import Derivatives, UlmParameters
from emtfit.models.ulm import UniversalLineModel
from emtfit.numerics.error_measures import spectral_norms
from emtfit.passivity.line.scan import dissipation

SIGNS = np.array([1.0, -1.0])[:, None, None]
"""The k of each half, in X = (I + kH)^-1 (I - kH) Yc."""
STEPS = 6  # between two scans
# Of the error (to which the resonances are added) and of the penalty. So few poles leave both smooth.
POINTS_PER_DECADE, PENALTY_POINTS_PER_DECADE = 8, 20
# Weights beside 1 in the band. DC has to come out within the tolerance, and the series impedance at the power
# frequency ten times closer than the rest, since its resistance is so small a part of it.
DC_WEIGHT, POWER_FREQUENCY_WEIGHT = 30.0, 10.0
# The weight of the penalty starts low, since a stiff one blocks the descent, and grows in each round.
FIRST_PENALTY, PENALTY_GROWTH = 10.0, 1.25
MARGIN = 0.02  # the least loss angle, as a share of the terminal error; it covers dips between the samples
RIDGE = 0.2  # the cost of changing a parameter by 1, as such a share; it holds what the band leaves free


class _Residuals(NamedTuple):
    values: RealArray
    derivatives: Callable[[], Derivatives]


class TerminalFit:
    """The optimisation of one ``model``. Each call of :meth:`improve` takes it through steps 1 to 3."""

    def __init__(self, model: UniversalLineModel, required: LineRequirements) -> None:
        self.model, self.measured = model, required.measure(model)
        self._required, self._parameters = required, UlmParameters(model)
        self._change, self._damping, self._penalty = np.zeros(self._parameters.size), 1.0, FIRST_PENALTY
        band = resonance_grid(required.line, required.band, POINTS_PER_DECADE)
        self._s = 2j * np.pi * np.concatenate([[0, required.power_frequency or band[0]], band])
        halves = required.leaky.halves(self._s[:1]), required.line.halves(self._s[1:])
        self._exact = np.concatenate([np.stack(each, axis=1) for each in halves])
        self._sizes = spectral_norms(self._exact)
        self._weights = np.ones(self._sizes.shape)
        self._weights[:2] = (0, DC_WEIGHT), (0, POWER_FREQUENCY_WEIGHT if required.power_frequency else 0)
        corners = abs(model.poles) / (2 * np.pi)
        everywhere = log_grid(corners.min() / 30, 30 * corners.max(), PENALTY_POINTS_PER_DECADE)
        self._penalised = 2j * np.pi * np.concatenate([[0], everywhere, band])

    def improve(self) -> None:
        self._descend(min(self.measured.errors.worst, 0.05))
        self.measured = self._required.measure(self.model)
        deepest = sorted(self.measured.passivity.violations, key=lambda band: -band.depth)[:30]
        self._penalised = np.append(self._penalised, [2j * np.pi * band.frequency for band in deepest])
        self._penalty *= PENALTY_GROWTH
        errors = (spectral_norms(np.stack(self.model.halves(self._s), axis=1) - self._exact) / self._sizes)[
            2:
        ]
        # w <- w (e / e_max)^0.7, with floors so that no sample is forgotten.
        weights = self._weights[2:] * (errors / errors.max()).clip(0.2) ** 0.7
        self._weights[2:] = (weights / np.sqrt(np.mean(weights**2))).clip(0.1)

    def _descend(self, error: float) -> None:
        """Levenberg-Marquardt with the same damping on every parameter.

        Damping in proportion to the diagonal, as is usual, would let the weight on DC freeze all of H.
        """
        admittance, propagation = self.model.wave_functions(self._penalised)
        round_trip = np.eye(self.model.conductors) - propagation @ propagation
        scale = self._penalty / (spectral_norms(admittance) * spectral_norms(round_trip))
        ridge = (RIDGE * error) ** 2

        def evaluated(change: RealArray) -> tuple[float, UniversalLineModel, list[_Residuals]]:
            model = self._parameters.applied(change)
            parts = [
                self._errors(model),
                _deficits(model, self._penalised, scale, self._penalty * MARGIN * error),
            ]
            cost = sum(part.values @ part.values for part in parts) + ridge * change @ change
            return float(cost), model, parts

        cost, _, parts = evaluated(self._change)
        self._damping = min(self._damping, 1.0)
        for _ in range(STEPS):
            jacobian = np.vstack(
                [self._parameters.jacobian(self._change, part.derivatives()) for part in parts]
            )
            gradient = jacobian.T @ np.concatenate([part.values for part in parts]) + ridge * self._change
            curvatures, directions = np.linalg.eigh(jacobian.T @ jacobian)
            for _retry in range(20):
                step = -directions @ (gradient @ directions / (curvatures.clip(0) + ridge + self._damping))
                if abs(step).max() < 1 and (moved := evaluated(self._change + step))[0] < cost:
                    cost, self.model, parts = moved
                    self._change, self._damping = self._change + step, self._damping / 4
                    break
                self._damping *= 4
            else:
                return

    def _errors(self, model: UniversalLineModel) -> _Residuals:
        """The weighted error of every element of both halves: the real parts, then the imaginary."""
        admittance, propagation = (part[:, None] for part in model.wave_functions(self._s))
        n, identity = model.conductors, np.eye(model.conductors)
        inverse = np.linalg.inv(identity + SIGNS * propagation)
        ratio = 2 * inverse - identity
        halves, scale = ratio @ admittance, (self._weights / self._sizes)[..., None, None]
        errors = (scale * (halves - self._exact)).ravel()

        def derivatives() -> Derivatives:
            # dX = (I + kH)^-1 [(I - kH) dYc - k dH (Yc + X)]
            of_yc = np.einsum("khia,bj->khijab", scale * ratio, identity).reshape(-1, n, n)
            of_h = np.einsum("khia,khbj->khijab", -SIGNS * scale * inverse, admittance + halves).reshape(
                -1, n, n
            )
            sample = np.tile(np.repeat(np.arange(len(self._s)), 2 * n * n), 2)
            return Derivatives(
                self._s, sample, np.concatenate([of_yc, -1j * of_yc]), np.concatenate([of_h, -1j * of_h])
            )

        return _Residuals(np.concatenate([errors.real, errors.imag]), derivatives)


def _deficits(model: UniversalLineModel, s: ComplexArray, scale: RealArray, margin: float) -> _Residuals:
    """By how much each eigenvalue of the dissipation, times ``scale``, falls short of ``margin``."""
    admittance, propagation = model.wave_functions(s)
    powers, vectors = np.linalg.eigh(scale[:, None, None, None] * dissipation(admittance, propagation))
    sample, half, column = np.nonzero(powers < margin)

    def derivatives() -> Derivatives:
        # The power of an eigenvector v is Re(w^H Yc u), where u and w are v + k H^H v and v - k H^H v.
        v, k, yc = vectors[sample, half, :, column, None], SIGNS[half], admittance[sample]
        arriving = k * transposed(propagation[sample]).conj() @ v
        u, w, size = v + arriving, v - arriving, scale[sample, None, None]
        of_h = k * v.conj() * transposed(transposed(yc).conj() @ w - yc @ u)
        return Derivatives(s, sample, size * w.conj() * transposed(u), size * of_h)

    return _Residuals(powers[sample, half, column] - margin, derivatives)
