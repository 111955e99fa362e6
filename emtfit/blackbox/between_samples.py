"""The error of a model between the samples, and how far a sweep is fine enough to tell it.

Local fits of the samples (:mod:`emtfit.blackbox.local_fits`) stand in for the true response. They share
nothing with the model but the samples, so the two agree between the samples only if those determine it.
"""

from dataclasses import dataclass, replace
from math import isqrt
from typing import NamedTuple, Self

import numpy as np

from emtfit.arrays import RealArray, hermitian_part
from emtfit.blackbox.error_measures import HIDDEN, JudgedQuantity, MatrixForm, inverse
from emtfit.blackbox.local_fits import LocalFits
from emtfit.fitting.noise import MEASURED_LIMIT
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse

PLACES = np.array([0.2, 0.5, 0.8])  # in each interval; peaks and notches are looked at as well
WIDE_INTERVAL = 4.0  # a frequency ratio beyond which the middle of a logarithmic axis is looked at too
# A peak is looked at from these distances, as parts of its interval, since on the peak itself a lossless
# resonance has no relative error. The interval counts as at least that share of the error there, which is
# about twice what a peak of that width adds to the RMS.
BESIDE_PEAK = {0.02: 0.5, 0.001: 0.1}
WIDEST_INTERVAL = 1e3  # a lower corner fills too little of its interval to count; a round value
NOISE_RANGE = 3.0  # how far the noise in a band may exceed its RMS over the sweep; a round value
BLOCK = 500  # frequencies at a time, which bounds the memory
TRUSTED_SHARE = 0.5  # of the limit, which leaves the rest to the fit
LEAST_TRUSTED = 5  # samples; a shorter band is not worth naming


class IntervalErrors(NamedTuple):
    """Relative figures for each interval between two samples; zero where it is not judged.

    ``error`` and ``peak`` are the model's RMS and largest error. ``uncertainty`` is the RMS error that the
    samples leave open, whatever the model.
    """

    error: RealArray
    uncertainty: RealArray
    peak: RealArray


@dataclass(frozen=True)
class Interpolation:
    """A quantity between its samples.

    Attributes
    ----------
    frequency : array, (K,)
        The distinct frequencies of the sweep.
    judged : array, (K - 1,)
        The intervals at both ends of which the quantity is judged.
    fits : LocalFits
    form : callable
        From Y to the quantity.
    floor : float
        The size below which an error is no longer relative.
    """

    frequency: RealArray
    judged: RealArray
    fits: LocalFits
    form: MatrixForm
    floor: float

    @classmethod
    def of(cls, quantity: JudgedQuantity, data: FrequencyResponse, known: LocalFits | None) -> Self | None:
        """That of a ``quantity`` of the admittance ``data``, whose local fits may be ``known`` already."""
        frequency, counted = np.unique(data.frequency), data.frequency[quantity.judged]
        ends = np.isin(frequency, counted)
        if quantity.form is None or not (judged := ends[1:] & ends[:-1]).any():
            return None
        fits = known or LocalFits.of(counted, quantity.form(data.values[quantity.judged]))
        if known is None:  # noise in Y can show in Z in a band alone, where it would not pass for noise
            explained = np.minimum(fits.scatter, NOISE_RANGE * quantity.noise)
            if quantity.local_noise is not None:
                # Noise climbs steeply where Y is nearly singular, and one noisy sample can make a false pole.
                local = np.interp(fits.frequency, data.frequency, quantity.local_noise)
                members = abs(fits.first[:, None] + np.arange(fits.width)).clip(max=len(local) - 1)
                explained = np.maximum(explained, np.minimum(local[members].max(axis=1), HIDDEN))
            fits = replace(fits, noise=np.maximum(fits.noise, explained))
        return cls(frequency, judged, fits, quantity.form, quantity.floor)

    def up_to(self, top: float) -> Self | None:
        """The same of the samples up to ``top``, if any interval there is judged."""
        kept, fitted = self.frequency <= top, self.fits.frequency <= top
        if not (judged := self.judged[kept[1:]]).any():
            return None
        fits = LocalFits.of(self.fits.frequency[fitted], self.fits.values[fitted], self.fits.power)
        return replace(self, frequency=self.frequency[kept], judged=judged, fits=fits)

    def rms(self, figures: RealArray) -> float:
        """The RMS of ``figures`` over the intervals that are judged."""
        return float(np.sqrt(np.mean(figures[self.judged] ** 2)))

    def errors(self, model: RationalModel) -> IntervalErrors:
        """The errors of a ``model`` of Y at the terminals."""
        places, shares = self._places(model.poles.imag / (2 * np.pi))
        intervals = np.searchsorted(self.frequency, places) - 1
        blocks = np.array_split(places, -(-len(places) // BLOCK))
        figures = np.hstack([self._at(block, model) for block in blocks])
        peaks = np.zeros((len(self.judged), 2))
        np.maximum.at(peaks, intervals, (shares * figures).T)
        largest = np.zeros(len(self.judged))
        np.maximum.at(largest, intervals, figures[0])
        even = figures[:, : len(self.judged) * len(PLACES)].reshape(2, -1, len(PLACES))
        rms = np.maximum(np.sqrt(np.mean(even**2, axis=2)), peaks.T)
        # What no local fit could follow, and noise does not explain, may as well lie between the samples.
        unexplained = self.fits.unexplained((self.frequency[1:] + self.frequency[:-1]) / 2)
        unexplained = np.maximum(unexplained, self._hidden_in_gaps())
        rms = np.maximum(np.where(self._active_gaps(), rms[1], rms), unexplained)
        return IntervalErrors(*np.where(self.judged, [*rms, np.maximum(largest, unexplained)], 0.0))

    def _hidden_in_gaps(self) -> RealArray:
        """The RMS error from a corner that could lie unseen in each wide interval.

        A corner a ratio r from both ends shows in them as 1 / r of its size, and in magnitudes as 1 / r^2.
        It fills 1 / r of the interval.
        """
        low, high = self.frequency[:-1], self.frequency[1:]
        ratio = np.sqrt(high / np.maximum(low, high / WIDEST_INTERVAL))
        size = np.minimum(self.fits.scatter_at((low + high) / 2) * ratio**self.fits.power, 1)
        return np.where(high > WIDE_INTERVAL * low, size / np.sqrt(ratio), 0.0)

    def _active_gaps(self) -> RealArray:
        """The wide intervals in which the samples lead to an active Y or Z, which no model may follow."""
        low, high = self.frequency[:-1], self.frequency[1:]
        gaps = (low > 0) & (high > WIDE_INTERVAL * low) & (self.form in (np.asarray, inverse))
        for index in np.flatnonzero(gaps):
            plain, disturbed = self.fits.estimates(np.geomspace(low[index], high[index], 6)[1:-1])
            matrices = plain.reshape(*plain.shape[:2], isqrt(plain.shape[2]), -1)
            depth = -np.linalg.eigvalsh(hermitian_part(matrices))[..., 0]
            doubt = 3 * np.linalg.norm(plain - disturbed, axis=2) + MEASURED_LIMIT * np.linalg.norm(
                plain, axis=2
            )
            gaps[index] = (depth > doubt).all(axis=0).any()
        return gaps

    def _places(self, peaks: RealArray) -> tuple[RealArray, RealArray]:
        """Where to look, the even places first; and the share of each one's error that its interval has."""
        low, high = self.frequency[:-1], self.frequency[1:]
        extremes = np.append(peaks, self.fits.extremes)
        extremes = extremes[(extremes > low[0]) & (extremes < high[-1])]
        own = np.searchsorted(self.frequency, extremes) - 1
        inward = np.where(2 * extremes > (low + high)[own], -1, 1) * (high - low)[own]
        wide = (low > 0) & (high > WIDE_INTERVAL * low)
        even = np.append(low[:, None] + (high - low)[:, None] * PLACES, np.sqrt(low * high)[wide])
        places = np.concatenate([even, *(extremes + distance * inward for distance in BESIDE_PEAK)])
        return places, np.append(np.full(len(even), 0.5), np.repeat([*BESIDE_PEAK.values()], len(extremes)))

    def _at(self, places: RealArray, model: RationalModel) -> RealArray:
        """The error and the uncertainty, (2, P): medians over three windows, which outvote a false pole."""
        plain, disturbed = self.fits.estimates(places)
        values = self.form(model.response(places)).reshape(len(places), -1)
        if self.fits.power == 2:
            plain, disturbed, values = (np.sqrt(abs(squares)) for squares in (plain, disturbed, values))
        size = np.maximum(np.linalg.norm(plain, axis=2), max(self.floor, np.finfo(float).tiny))
        moved = np.linalg.norm(plain - disturbed, axis=2)
        others = values, np.roll(plain, 1, axis=0)
        apart = (np.hypot(np.linalg.norm(plain - other, axis=2), moved) / size for other in others)
        return np.array([np.median(each, axis=0) for each in apart])


def trusted_up_to(frequency: RealArray, uncertainty: RealArray) -> float | None:
    """The top of the band that the samples determine, given each interval's ``uncertainty`` over its limit.

    It is None if not even the start of the sweep is fine enough.
    """
    running = np.sqrt(np.cumsum(uncertainty**2) / np.arange(1, len(uncertainty) + 1))
    # The last samples of the band must be well determined too, since they will have neighbours on one side.
    recent = np.max([np.append(np.zeros(back), uncertainty)[: len(running)] for back in range(3)], axis=0)
    good = np.flatnonzero((running <= TRUSTED_SHARE) & (recent <= 1))
    return float(frequency[good[-1] + 1]) if len(good) and good[-1] + 2 >= LEAST_TRUSTED else None
