"""What the samples say of a response between them, without any model of the whole sweep.

Each window of 20 neighbouring samples is fitted by F(w) = N(w) / D(w), with complex coefficients and one
denominator for all elements. The steps are:

1. The window is fitted at rising degrees (:mod:`emtfit.blackbox.window_fits`).
2. The degree is that with the least residual, inflated by the share of the samples that the fit uses up.
3. The window is fitted again with as much noise added as that residual. Where the samples determine the
   response, this moves it by about the noise; at a resonance that they do not resolve, by far more.

The windows overlap, so each interval between two samples has three estimates.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from emtfit.arrays import ComplexArray, IndexArray, RealArray, transposed
from emtfit.blackbox.window_fits import MIXTURES, Quotients, Windows, fit_quotients, zeros_of_sums
from emtfit.fitting.noise import noise_in_scatter

# A longer window follows more resonances at once, and costs more. These pass the well-sampled cases of
# benchmarks/black_box_sweep.py, and are otherwise round values.
WINDOW = 20
DEGREES = (0, 1, 2, 3, 4, 6, 8, 11)
STRIDE = 5
WINDOWS_PER_INTERVAL = 3
HIGH_DEGREE_INFLATION = (
    3.0  # a fit with few samples to spare is further from the truth than its residual says
)
LEAST_SECOND_DIFFERENCE = (
    15.0  # times the noise; a second difference of noise has 2.5 times its standard deviation
)
CLOSE_ENOUGH = 1e-8  # a residual at which no higher degree is tried


@dataclass(frozen=True)
class LocalFits:
    """Rational fits of overlapping windows.

    Attributes
    ----------
    frequency : array, (K,)
        The distinct frequencies, rising.
    values : array, (K, M)
        The mean of the samples at each.
    first : array, (n,)
        The index of each window's first sample. It is negative for one mirrored to a negative frequency.
    width : int
        The number of samples in a window.
    scatter : array, (n,)
        The RMS relative residual of each window, corrected for the number of coefficients.
    noise : array, (n,)
        The part of the scatter that is noise.
    power : int
        2 where the values are squared magnitudes, whose relative errors are twice those of the magnitudes.
    fits, disturbed : Quotients
        Of the samples, and of the samples with more noise.
    """

    frequency: RealArray
    values: ComplexArray
    first: IndexArray
    width: int
    scatter: RealArray
    noise: RealArray
    power: int
    fits: Quotients
    disturbed: Quotients

    @classmethod
    def of(cls, frequency: RealArray, values: ComplexArray, power: int = 1) -> Self:
        """The fits of ``values``, (K, ...), at rising frequencies, of which at least two are distinct."""
        frequency, starts, repeats = np.unique(frequency, return_index=True, return_counts=True)
        means = np.add.reduceat(values.reshape(len(values), -1), starts) / repeats[:, None]
        first, windows = _windows(frequency, means)
        fits, degrees, scatter = _best_fits(windows, power)
        width = windows.weights.shape[1]
        # Noise stops falling as the degree rises. What still falls at the highest is the response itself.
        unsettled = 2 * degrees + 4 >= width
        disturbed = _disturbed(
            windows, fits, degrees, np.where(unsettled, HIGH_DEGREE_INFLATION, 1) * scatter
        )
        scatter = np.maximum(scatter / power, np.finfo(float).eps)
        noise = noise_in_scatter(scatter, windows.weights ** (-1 / power))
        noise *= unsettled.mean() <= 0.5
        return cls(frequency, means, first, width, scatter, noise, power, fits, disturbed)

    def scatter_at(self, frequency: RealArray) -> RealArray:
        """The scatter of the window nearest to each ``frequency``."""
        found: RealArray = self.scatter[self._windows_at(frequency)[1]]
        return found

    def unexplained(self, frequency: RealArray) -> RealArray:
        """The scatter about each ``frequency`` that is not noise, as the least of three windows shows it."""
        excess: RealArray = (self.scatter - self.noise)[self._windows_at(frequency)].min(axis=0)
        return excess

    def _nearest_windows(self, place: RealArray) -> IndexArray:
        """The window whose middle is nearest to each ``place``, which is counted in samples."""
        middles = self.first + (self.width - 1) / 2
        return np.searchsorted((middles[1:] + middles[:-1]) / 2, place)

    def _windows_at(self, frequency: RealArray) -> IndexArray:
        """The three windows for each ``frequency``, (3, P). Near an end, one window may stand for several."""
        interval = np.searchsorted(self.frequency, frequency) - 1
        nearest = self._nearest_windows(interval + 0.5)
        rows = np.clip(nearest + np.arange(WINDOWS_PER_INTERVAL)[:, None] - 1, 0, len(self.first) - 1)
        outside = (interval < self.first[rows]) | (interval + 1 >= self.first[rows] + self.width)
        return np.where(outside, nearest, rows)

    def estimates(self, frequency: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """The plain and the disturbed fits of three windows at each ``frequency``, both as (3, P, M)."""
        rows = self._windows_at(frequency)
        plain, disturbed = (
            np.array([Quotients(*(part[row] for part in fits)).at(frequency[:, None])[:, 0] for row in rows])
            for fits in (self.fits, self.disturbed)
        )
        return plain, disturbed

    @property
    def extremes(self) -> RealArray:
        """The frequencies of the fits' poles, and for a scalar also of their zeros.

        One is left out if the samples beside it bend no more than noise can make them: it fits that noise.
        """
        scalar = self.fits.numerator.shape[2] == 1
        parts = np.concatenate([self.fits.denominator, *[self.fits.numerator] * scalar], axis=2)
        roots = np.concatenate(
            [zeros_of_sums(self.fits.poles, part) for part in np.moveaxis(parts, 2, 0)], axis=1
        )
        place = np.interp(roots.real, self.frequency, np.arange(len(self.frequency)))
        sizes = np.maximum(np.linalg.norm(self.values, axis=1), 1e-300)
        bends = np.pad(np.linalg.norm(np.diff(self.values, 2, axis=0), axis=1) / sizes[1:-1], 1)
        bend = np.maximum(bends[np.floor(place).astype(int)], bends[np.ceil(place).astype(int)])
        nearest = self._nearest_windows(place) == np.arange(len(roots))[:, None]
        found: RealArray = roots.real[
            nearest & (bend > LEAST_SECOND_DIFFERENCE * self.power * self.noise[:, None])
        ]
        return found


def _windows(frequency: RealArray, values: ComplexArray) -> tuple[IndexArray, Windows]:
    """The index of each window's first sample, and the windows.

    F(-w) is the conjugate of F(w), which gives a short sweep, or one that starts near 0 Hz, more samples.
    """
    mirrored = np.flatnonzero(frequency > 0)[: WINDOW // 2][::-1]
    if len(frequency) >= WINDOW and frequency[0] > 2 * (frequency[1] - frequency[0]):
        mirrored = mirrored[:0]
    frequency = np.append(-frequency[mirrored], frequency)
    values = np.concatenate([values[mirrored].conj(), values])
    width = min(WINDOW, len(frequency))
    count = -(-(len(frequency) - width) // STRIDE) + 1
    first = np.linspace(0, len(frequency) - width, count).round().astype(int)
    members = first[:, None] + np.arange(width)
    sizes = np.linalg.norm(values, axis=1)
    sizes = np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=1.0))
    return first - len(mirrored), Windows(frequency[members], 1 / sizes[members], values[members])


def _best_fits(windows: Windows, power: int) -> tuple[Quotients, IndexArray, RealArray]:
    """Each window's fit, its degree, and its RMS relative residual as if no coefficient had been free."""
    count, width, elements = windows.values.shape
    fits, degrees = _blank(count, DEGREES[-1], elements), np.zeros(count, dtype=int)
    scatter, score, independent = np.full(count, np.inf), np.full(count, np.inf), np.ones(count)
    for degree in DEGREES:
        # Each element has a numerator of its own, and the denominator is shared.
        spare = 1 - (degree + 1 + degree / independent) / width
        if not len(rows := np.flatnonzero((scatter > CLOSE_ENOUGH) & (spare * width > 0.99))):
            break
        fit, residuals = fit_quotients(windows.some(rows), degree)
        residual = np.linalg.norm(residuals, axis=(1, 2)) / np.sqrt(width * spare[rows])
        better = residual / spare[rows] ** power < score[rows]
        rows, residual, residuals = rows[better], residual[better], residuals[better]
        scatter[rows], score[rows], degrees[rows] = residual, residual / spare[rows] ** power, degree
        independent[rows] = _independent_elements(residuals)
        _store(fits, rows, Quotients(*(part[better] for part in fit)))
    return fits, degrees, scatter


def _independent_elements(residuals: ComplexArray) -> RealArray:
    """How many elements' worth of ``residuals``, (n, W, M), there are. In Z it is often only one."""
    scaled = residuals / np.maximum(np.linalg.norm(residuals, axis=(1, 2), keepdims=True), 1e-300)
    overlap = np.linalg.norm(scaled @ transposed(scaled).conj(), axis=(1, 2)) ** 2
    return np.asarray(np.clip(1 / np.maximum(overlap, 1e-300), 1, MIXTURES))


def _disturbed(windows: Windows, fits: Quotients, degrees: IndexArray, scatter: RealArray) -> Quotients:
    """The fits of the same ``degrees`` to the ``fits`` plus noise, which is mixed from their residuals."""
    fitted, weights = fits.at(windows.frequency), windows.weights[..., None]
    count, width, elements = fitted.shape
    # The seed keeps the verdict reproducible.
    mixing = np.random.default_rng(0).normal(size=(count, width, width, 2)) @ [1, 1j]
    noise = mixing @ ((fitted - windows.values) * weights)
    noise *= (scatter * width**0.5 / np.maximum(np.linalg.norm(noise, axis=(1, 2)), 1e-300))[:, None, None]
    noisier, found = windows._replace(values=fitted + noise / weights), _blank(count, DEGREES[-1], elements)
    for degree in np.unique(degrees):
        rows = np.flatnonzero(degrees == degree)
        _store(found, rows, fit_quotients(noisier.some(rows), degree)[0])
    return found


def _blank(count: int, degree: int, elements: int) -> Quotients:
    shapes = (count, degree + 1, elements), (count, degree + 1, 1)
    return Quotients(np.full((count, degree), 1j), *(np.zeros(shape, dtype=complex) for shape in shapes))


def _store(target: Quotients, rows: IndexArray, fits: Quotients) -> None:
    """Write ``fits`` over those in ``rows``, whose degree is no higher."""
    for whole, part in zip(target, fits, strict=True):
        whole[rows, : part.shape[1]] = part
