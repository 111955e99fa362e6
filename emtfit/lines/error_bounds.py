"""What Yc and H are fitted to, and the error that each may have at each frequency.

A mode with characteristic admittance yc and propagation function h has the terminal admittances

    a + b = yc (1 - h) / (1 + h)   and   a - b = yc (1 + h) / (1 - h),

so errors dyc and dh in the fit give them the relative error

    dyc / yc -+ 2 dh / (1 - h^2).

Near DC and at resonances 1 - h^2 can be 1e-5, which is why a plain fit of H is wrong there. This relative
error is kept below three things, and the least of them is shared out between dyc and dh:

1. the tolerance, which makes the model accurate;
2. the line's loss angle, which makes it passive: a smaller error cannot turn the loss negative;
3. at the power frequency, the error that the losses may have.

With r that least, a mode's bound is e = 0.5 r for Yc and e = 0.75 r |1 - h^2| / 2 for H. It is tightened at
resonances and for wavefronts. With the modes' eigenvectors T, W = T diag(e^-1/2) T^-1 and L L^T = Re Yc,
the matrices are within their bounds where, in the 2-norm,

    |L^-1 W dYc W^T L^-T| <= 1   and   |L^-1 W dH W L| <= 1.
"""

from dataclasses import dataclass

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, transposed
from emtfit.fitting.minimax.error_bounds import BoundedSamples
from emtfit.lines.above_band import AboveBand
from emtfit.lines.corrections import Corrections
from emtfit.lines.growing_modes import PassiveModeFit
from emtfit.lines.losses import LOSS_LIMIT, counted_losses
from emtfit.lines.modes import tracked_modes
from emtfit.lines.sampling import LineSampling
from emtfit.lines.yc_phase_lag import phase_lag
from emtfit.models.line_parameters import Modes
from emtfit.numerics.error_measures import spectral_norms
from emtfit.passivity.line.scan import dissipation

# The parts of the relative error that Yc and H may each cause. They add up to more than 1, since the two
# seldom peak together or in the same mode. Larger parts save poles, but more often need a second round.
ADMITTANCE_SHARE, PROPAGATION_SHARE = 0.5, 0.75
# The parts of the permitted error in the losses that the phase lag and the fit may each cause.
LAG_SHARE_OF_LOSS, FIT_SHARE_OF_LOSS = 0.45, 0.7
RESONANT_PHASE = 0.8 * np.pi  # a mode this long may have a resonance (at pi) between two samples
LEAST_LOSS_ANGLE = 0.02  # of the tolerance; fitting within less would cost more poles than enforcement does
FULL_ACCURACY_FROM = 0.1  # Hz, the default fmin; a higher one relaxes what lies between it and DC


@dataclass(frozen=True)
class WaveTargets:
    """Yc and H with their bounds, and the modes of H with the bound (K, n) on the error of each.

    ``grows_from`` (Hz) is that of ``AboveBand``.
    """

    admittance: BoundedSamples
    propagation: BoundedSamples
    modes: Modes
    modal_bounds: RealArray
    passive_modes: list[PassiveModeFit]
    fmax: float
    grows_from: float


def wave_targets(
    sampling: LineSampling, corrections: Corrections, power_frequency: float | None
) -> WaveTargets:
    """The targets of one round. With no ``power_frequency`` (Hz), the losses are not held."""
    frequency = np.unique([*sampling.frequency, *corrections.extra_frequencies, power_frequency or 0])
    s, tol, fmax = 2j * np.pi * frequency, sampling.tol, sampling.band[1]
    above_band = AboveBand(sampling, frequency, tracked_modes(*sampling.line.totals(s)))
    modes = above_band.modes()
    admittance, propagation = above_band.admittance(), modes.wave_functions()[1]
    round_trip = _round_trip_loss(modes.exponents)
    root = _conductance_root(admittance)
    inverse_root = np.linalg.inv(root)

    # Bound 3, which is infinite but at the power frequency.
    for_losses = np.full(len(frequency), np.inf)
    if power_frequency:
        permitted = corrections.of_losses * _loss_bound(sampling, power_frequency)
        for_losses[frequency == power_frequency] = permitted

    # Bound 2: the loss angle, once the phase lag has raised it. An active target leaves only the tolerance.
    loss_angle_scaling = inverse_root @ modes.matrix(round_trip**-0.5)
    line_loss_angles = _loss_angles(admittance, propagation, loss_angle_scaling)
    lag = phase_lag(sampling, s.imag, line_loss_angles, LAG_SHARE_OF_LOSS * for_losses)
    admittance = admittance * (1 + lag)[:, None, None]
    angle = _loss_angles(admittance, propagation, loss_angle_scaling).min(axis=1)
    angle = np.where(angle > 0, np.maximum(angle, min(LEAST_LOSS_ANGLE * tol, for_losses.min() / 2)), tol)

    # A correction may loosen the accuracy where the model had some to spare, but never the passivity.
    factor = corrections.factor(frequency)[:, None]
    for_passivity = np.minimum(factor, 1) * angle[:, None]

    def relative_bound(top: float) -> RealArray:
        """The least of the three for each mode, (K, n). Bound 1 holds up to ``top``, less the lag."""
        for_accuracy = factor * (_tolerance(sampling, frequency) * above_band.growth(top) - abs(lag)[:, None])
        least: RealArray = np.minimum(
            np.minimum(for_accuracy, for_passivity), FIT_SHARE_OF_LOSS * for_losses[:, None]
        )
        return least

    # Each mode's bound weights the error from both sides, so each side takes its square root.
    for_fronts = factor * above_band.front_error()
    h_bounds = PROPAGATION_SHARE * np.minimum(relative_bound(fmax) * round_trip / 2, for_fronts)
    h_weight = modes.matrix(h_bounds**-0.5)
    # At a resonance, an error in Yc has to be covered by the small loss of one round trip. The passivity
    # condition 1 - |h|^2 > 2 |h Im yc| / Re yc permits half of it; 0.6 and Yc's share leave the rest for H.
    at_resonance = for_passivity * np.where(modes.exponents.imag > RESONANT_PHASE, 0.6 * round_trip, 1)
    yc_bounds = ADMITTANCE_SHARE * np.minimum(
        relative_bound(max(fmax, sampling.front_frequency)), at_resonance
    )
    yc_weight = inverse_root @ modes.matrix(yc_bounds**-0.5)
    return WaveTargets(
        BoundedSamples(s, admittance, yc_weight, transposed(yc_weight)),
        BoundedSamples(s, propagation, inverse_root @ h_weight, h_weight @ root),
        modes,
        h_bounds,
        above_band.passive_modes,
        fmax,
        above_band.grows_from,
    )


def _tolerance(sampling: LineSampling, frequency: RealArray) -> RealArray:
    """The relative error permitted at the terminals, (K, 1). It is larger between DC and fmin."""
    fmin = sampling.band[0]
    loosest = np.clip(np.sqrt(fmin / FULL_ACCURACY_FROM), 1, 10)
    below = np.clip(fmin / np.where(frequency > 0, frequency, fmin), 1, loosest)
    tolerance: RealArray = sampling.tol * below[:, None]
    return tolerance


def _loss_bound(sampling: LineSampling, frequency: float) -> float:
    """The relative error in A + B and A - B that would just put one of the losses at its limit."""
    halves = sampling.line.halves(np.array([2j * np.pi * frequency]))
    return LOSS_LIMIT * float((counted_losses(halves) / spectral_norms(np.stack(halves))).min())


def _round_trip_loss(exponents: ComplexArray) -> RealArray:
    """|1 - h^2|, or its value at resonance once the mode is long enough to resonate between the samples."""
    nearest = np.where(exponents.imag > RESONANT_PHASE, exponents.real, exponents)
    loss: RealArray = abs(np.expm1(-2 * nearest)) + 1e-15
    return loss


def _conductance_root(admittance: ComplexArray) -> RealArray:
    """L with L L^T = Re Yc. Scaled by it, waves are measured by their power, so every mode counts alike."""
    values, vectors = np.linalg.eigh(admittance.real)
    root: RealArray = vectors * np.sqrt(np.maximum(values, 1e-4 * values[:, -1:]))[:, None, :]
    return root


def _loss_angles(admittance: ComplexArray, propagation: ComplexArray, scaling: ComplexArray) -> RealArray:
    """The least loss angle of A + B and of A - B, (K, 2): their dissipation over their apparent power."""
    scaled = scaling[:, None] @ dissipation(admittance, propagation) @ transposed(scaling).conj()[:, None]
    return np.linalg.eigvalsh(scaled)[..., 0]
