"""What the samples of an admittance or an impedance say before anything is fitted to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, hermitian_part, symmetric_part, transposed
from emtfit.blackbox.bands import bands_in_words, hertz, percent, runs
from emtfit.blackbox.findings import (
    HEAVY_NOISE,
    ROUNDING,
    SIGNIFICANT,
    Finding,
    activity_findings,
    noise_findings,
    repeat_findings,
    symmetry_findings,
)
from emtfit.blackbox.local_fits import LocalFits
from emtfit.blackbox.outliers import without_strays
from emtfit.errors import InputError
from emtfit.fitting.noise import (
    COMPUTED_LIMIT,
    FOUR_DIGITS,
    LEAST_MEASURED_NOISE,
    estimate_noise,
    noise_deviations,
)
from emtfit.fitting.stopping_rule import DRIFT
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.error_measures import relative_errors, rms_error
from emtfit.numerics.linear_fit import relative_weights

# These are round values, set by what instruments are known to do and not tuned.
CLEARLY_ACTIVE = 0.1  # of the size of Y: a phase error of six degrees
INSTRUMENT_BAND = 0.1  # above this share of the top frequency, leads and calibration can cause that much
LARGEST_CALIBRATION_ERROR = 0.03  # in symmetry or in passivity, of the quantity that was measured
TEN_DIGITS = 1e-10  # the noise of rounding to ten digits; the estimate finds less in most of an exact sweep
GAP = 1.8  # times the steps around it
EXACT = 1e-6  # data with less noise have no error of an instrument either


@dataclass(frozen=True)
class Screening:
    """The findings about an admittance, or about an impedance whose noise inversion would magnify.

    Attributes
    ----------
    data : FrequencyResponse
        The samples, as Y or as Z. All the figures are of that quantity.
    fits : LocalFits
        Those of the samples, or of the squares of magnitudes.
    noise, asymmetry : float
        RMS relative figures.
    activity : array, (K,)
        How far each sample is from passive, relative to its size; zero where noise explains it.
    reciprocal : bool
        Whether the model is to be symmetric.
    miscalibrated : bool
        Whether the samples are active, but by no more than an instrument's calibration explains.
    """

    data: FrequencyResponse
    fits: LocalFits
    noise: float
    activity: RealArray
    asymmetry: float = 0.0
    reciprocal: bool = True
    miscalibrated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def measured(self) -> bool:
        """Whether the samples have an instrument's errors: more noise than rounding, or its calibration."""
        return self.noise > LEAST_MEASURED_NOISE or self.miscalibrated

    @cached_property
    def admittance(self) -> FrequencyResponse:
        """The samples as Y."""
        return self.data.converted("Y") if self.data.kind == "Z" else self.data

    @property
    def nearest(self) -> ComplexArray:
        """The samples without the asymmetry and the activity that are put down to the instrument."""
        values = symmetric_part(self.data.values) if self.reciprocal else self.data.values
        if not self.miscalibrated:
            return values
        levels, vectors = np.linalg.eigh(hermitian_part(values))
        lift = np.maximum(-levels, 0) * (self.activity > 0)[:, None]
        return np.asarray(values + vectors * lift[:, None] @ transposed(vectors).conj())

    def deviations(self, modes: RealArray) -> RealArray:
        """The standard deviation of the noise on each element of the samples, in the frame ``modes``."""
        own = _deviations(self.data.frequency, modes.T @ self.data.values @ modes, self.noise)
        # Rounding can make a small mode exactly zero, which looks free of noise and is not.
        return own if self.noise > FOUR_DIGITS else np.maximum(own, self._carried(modes))

    def noise_draws(self, modes: RealArray, count: int) -> ComplexArray:
        """So many draws of noise in the frame ``modes``, which mixes the terminals' noise into every mode."""
        shape = (count, *self.data.values.shape, 2)
        draws = np.random.default_rng(0).normal(scale=0.5**0.5, size=shape) @ [1, 1j]  # seeded, to reproduce
        scale = self.deviations(modes) / np.maximum(self._carried(modes), np.finfo(float).tiny ** 0.5)
        return np.asarray(modes.T @ (draws * self._at_terminals) @ modes * scale)

    @cached_property
    def _at_terminals(self) -> RealArray:
        values = self.data.values
        found = _deviations(self.data.frequency, values, self.noise)
        quartile, high = np.quantile(relative_errors(values + found, values), [0.25, 0.9])
        if self.noise > FOUR_DIGITS:
            return found
        return np.asarray(np.maximum(found, (quartile > TEN_DIGITS) * high * abs(values)))

    def _carried(self, modes: RealArray) -> RealArray:
        """The noise in that frame, if each element at the terminals has its own."""
        return np.asarray(np.sqrt((modes**2).T @ self._at_terminals**2 @ modes**2))


def noise_of(data: FrequencyResponse, fits: LocalFits) -> float:
    """The RMS relative noise of ``data``, given their local ``fits``.

    Those follow more resonances than the quick estimate does, and so expose its scatter on a short sweep.
    """
    quick, local = estimate_noise(data), float(np.sqrt(np.mean(fits.noise**2)))
    if quick == 0:  # too few samples for it, and to put a large scatter down to noise
        return local if local < HEAVY_NOISE else 0.0
    return quick if quick < 2 * local else local


def _deviations(frequency: RealArray, values: ComplexArray, noise: float) -> RealArray:
    """The noise on each element, scaled to the RMS relative ``noise`` of the whole."""
    pattern = noise_deviations(frequency, values)
    pattern = pattern if pattern.any() else abs(values)
    return pattern * noise / max(rms_error(values + pattern, values), np.finfo(float).eps)


def screen(samples: FrequencyResponse, given: FrequencyResponse, tol: float) -> Screening:
    """Examine ``samples`` of Y or Z, taken from the sweep ``given``, that are to be fitted to ``tol``."""
    data = without_strays(samples, estimate_noise(samples))
    fits = LocalFits.of(data.frequency, data.values)
    noise = noise_of(data, fits)
    activity = _activity(data, noise)
    # Near a short or an open circuit, a small error in S is a large one in Y.
    excess = np.linalg.norm(given.values, 2, axis=(1, 2)).max() - 1 if given.kind == "S" else activity.max()
    noticeable = np.sqrt(np.mean(activity**2)) > COMPUTED_LIMIT / 3
    miscalibrated = bool(noticeable and excess <= LARGEST_CALIBRATION_ERROR)
    asymmetry = rms_error(symmetric_part(data.values), data.values)
    explained = max(tol / 2, DRIFT * noise)
    # Only measured data, which their noise gives away, can owe a smooth asymmetry to the instrument.
    reciprocal = asymmetry <= max(explained, min(LARGEST_CALIBRATION_ERROR, 100 * noise))
    findings = [
        *noise_findings(noise, tol),
        *symmetry_findings(asymmetry, explained, reciprocal),
        *activity_findings(data.frequency, activity, tol, (given.kind, excess) if miscalibrated else None),
        *repeat_findings(data, explained),
        *(Finding(text, True) for text in (*sampling_warnings(samples), *_resolution_warnings(data))),
    ]
    notes, warnings = (tuple(text for text, grave in findings if grave == kind) for kind in (False, True))
    return Screening(data, fits, noise, activity, asymmetry, reciprocal, miscalibrated, notes, warnings)


def refuse_active(screening: Screening) -> None:
    """Refuse data whose activity is too deep, and too low in the band, to be an error of measurement."""
    frequency, deep = screening.data.frequency, screening.activity > CLEARLY_ACTIVE
    low = [
        run for run in runs(deep) if len(run) >= 3 and frequency[run[0]] <= INSTRUMENT_BAND * frequency[-1]
    ]
    if (low or deep.mean() > 0.5 or (deep.any() and screening.noise < EXACT)) and not screening.miscalibrated:
        remedy = (
            "check the sign of the data"
            if np.mean(screening.activity > 0) > 0.9
            else "leave that band out with --fmin or --fmax"
        )
        where, depth = bands_in_words(frequency, screening.activity > 0), percent(screening.activity.max())
        raise InputError(
            f"the data are active, not passive: they deliver power {where} (by up to {depth} of their size), "
            f"so no passive model is true to them; {remedy}, or use `emtfit fit`, which accepts them"
        )


def sampling_warnings(data: FrequencyResponse) -> list[str]:
    """Warnings of gaps in the sweep, and of a power frequency that it does not reach."""
    frequency, warnings = np.unique(data.frequency[data.frequency > 0]), []
    if len(frequency) > 4:
        wide = _stands_out(np.diff(frequency)) & _stands_out(np.diff(np.log(frequency)))
        if wide.any():
            edges = np.append(wide, False) | np.append(False, wide)
            warnings.append(
                f"Samples are missing {bands_in_words(frequency, edges)}; the model is interpolated there."
            )
    if outside := [power for power in (50, 60) if not frequency[0] <= power <= frequency[-1]]:
        warnings.append(
            f"{' and '.join(map(str, outside))} Hz {'lie' if len(outside) > 1 else 'lies'} outside the data "
            f"({hertz(frequency[0])} to {hertz(frequency[-1])}), so the model is extrapolated at power "
            "frequency. Extend the sweep if the steady state matters."
        )
    return warnings


def _stands_out(steps: RealArray) -> RealArray:
    """Which steps are much longer than those around them."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
    longer: RealArray = steps > GAP * np.maximum(
        np.median(around[:, :3], axis=1), np.median(around[:, 4:], axis=1)
    )
    return longer


def _resolution_warnings(data: FrequencyResponse) -> list[str]:
    """Across a resonance that is narrower than the step, Y turns by more than a right angle."""
    turned = np.sum(data.values[1:] * data.values[:-1].conj(), axis=(1, 2)).real < 0
    turned &= data.frequency[:-1] > 0
    middles = (data.frequency[1:] + data.frequency[:-1]) / 2
    if not turned.any():
        return []
    return [
        f"The sampling does not resolve the resonances {bands_in_words(middles, turned)}; their "
        "peaks are inferred from the samples beside them. A finer sweep would confirm them."
    ]


def _activity(data: FrequencyResponse, noise: float) -> RealArray:
    weights = relative_weights(data.values)
    depth = -np.linalg.eigvalsh(hermitian_part(data.values))[:, 0] * weights
    local = np.linalg.norm(_deviations(data.frequency, data.values, noise), axis=(1, 2)) * weights
    return np.where(depth > np.maximum(SIGNIFICANT / 2 * local, ROUNDING), depth, 0.0)
