"""The error of a line model at its terminals, on a grid that finds the resonances."""

from dataclasses import dataclass

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, log_grid
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters, Modes
from emtfit.numerics.error_measures import highest_peaks, terminal_errors

# The error is smooth but at resonances, with a ripple for each pole: some 25 points a ripple find its peak to
# 1 %. Finer grids only cost time.
POINTS_PER_DECADE = 125
RESONANCES_PER_DECADE = 20  # of each mode; those between them have the same error to within some 5 %
# The worst resonance may be one that was skipped. So beside each of the four highest peaks of the error that
# reach 90 % of the worst, the next six resonances of each mode on either side are sampled too. Round values.
CLOSE_PEAKS, CLOSE_SHARE, NEIGHBOURING_RESONANCES = 4, 0.9, 6
WEAKEST_RESONANCE = 0.1  # a mode with a smaller |h| swings by under 20 %, which the grid itself follows
HALF_WAVE_POINTS = 12  # finds the crest of a sinusoidal ripple to 1 %
PEAKS_REFINED, ZOOMS = 16, 3  # the highest peaks are sampled more finely, so many times over


@dataclass(frozen=True)
class ErrorCurve:
    """A relative error at each frequency (Hz). That of a line is the larger of those of A + B and A - B."""

    frequency: RealArray
    error: RealArray

    @property
    def worst(self) -> float:
        return float(self.error.max())

    @property
    def worst_frequency(self) -> float:
        return float(self.frequency[self.error.argmax()])


class TerminalReference:
    """The exact line over a band, computed once so that several models can be measured against it."""

    def __init__(self, line: LineParameters, band: tuple[float, float]) -> None:
        self.line, self.band = line, band
        grid = log_grid(*band, POINTS_PER_DECADE)
        series, shunt = line.totals(2j * np.pi * grid)
        modes = Modes.of(series, shunt)
        self._half_waves = _HalfWaves(grid, modes.exponents)
        resonances = np.append(self._half_waves.resonances(), _last_half_wave(grid, modes.exponents))
        frequency = np.concatenate([grid, resonances])
        halves = [modes.halves(series)] + ([line.halves(2j * np.pi * resonances)] if len(resonances) else [])
        self.frequency, order = np.unique(frequency, return_index=True)
        even, odd = (np.concatenate(parts)[order] for parts in zip(*halves, strict=True))
        self.halves = even, odd

    def errors(self, model: LineModel) -> ErrorCurve:
        """The error on the grid, and on finer ones around its highest peaks."""
        frequency = self.frequency
        error = terminal_errors(model.halves(2j * np.pi * frequency), self.halves).max(axis=0)
        for zoom in range(ZOOMS):
            closer = _around_peaks(frequency, error)
            if zoom == 0:
                peaks = frequency[highest_peaks(error, CLOSE_SHARE * error.max(), CLOSE_PEAKS)]
                closer = np.append(closer, self._half_waves.resonances_near(peaks))
            s = 2j * np.pi * closer
            found = terminal_errors(model.halves(s), self.line.halves(s)).max(axis=0)
            frequency, order = np.unique(np.concatenate([frequency, closer]), return_index=True)
            error = np.concatenate([error, found])[order]
        return ErrorCurve(frequency, error)


class _HalfWaves:
    """The length of each mode in half waves. Where it is a whole number, the mode resonates."""

    def __init__(self, frequency: RealArray, exponents: ComplexArray) -> None:
        modes = np.take_along_axis(exponents, np.argsort(exponents.imag, axis=1), axis=1).T
        self._frequency = frequency
        self._lengths = np.maximum.accumulate(np.maximum(modes.imag / np.pi, np.finfo(float).tiny), axis=1)
        self._last = np.where(np.exp(-modes.real) > WEAKEST_RESONANCE, self._lengths, 0).max(axis=1)

    def resonances(self) -> RealArray:
        """The lowest resonances of each mode, and higher up an even and an odd one at logarithmic steps."""
        found = []
        for lengths, last in zip(self._lengths[self._last >= 1], self._last[self._last >= 1], strict=True):
            counts = np.floor(log_grid(1, last, RESONANCES_PER_DECADE))
            # The error grows towards the top of the band, so the last two of each parity are taken too.
            found.append(self._where(lengths, np.r_[counts, counts + 1, np.floor(last) - np.arange(4)]))
        return np.concatenate([[], *found])

    def resonances_near(self, frequency: RealArray) -> RealArray:
        """Those next to each ``frequency``, of the modes that still resonate there."""
        found, steps = [], np.arange(-NEIGHBOURING_RESONANCES, NEIGHBOURING_RESONANCES + 1)
        for lengths, last in zip(self._lengths, self._last, strict=True):
            counts = np.interp(frequency, self._frequency, lengths).round()
            found.append(self._where(lengths, counts[(counts >= 1) & (counts <= last), None] + steps))
        return np.concatenate(found)

    def _where(self, lengths: RealArray, counts: RealArray) -> RealArray:
        counts = np.unique(counts[(counts >= lengths[0]) & (counts <= lengths[-1])])
        return np.asarray(np.exp(np.interp(np.log(counts), np.log(lengths), np.log(self._frequency))))


def _last_half_wave(frequency: RealArray, exponents: ComplexArray) -> RealArray:
    """Frequencies over the last half wave of the fastest mode below the top, if the grid cannot follow it.

    The error in H turns with the delay, so the terminal error has a ripple even where the line has none.
    Within the band some sample meets a crest of it, but at the top the ripple is still growing.
    """
    width = np.pi * frequency[-1] / max(exponents[-1].imag.min(), np.pi)
    inside = np.linspace(max(frequency[-1] - width, frequency[0]), frequency[-1], HALF_WAVE_POINTS + 1)[:-1]
    return inside if width < HALF_WAVE_POINTS * (frequency[-1] - frequency[-2]) else inside[:0]


def _around_peaks(frequency: RealArray, error: RealArray) -> RealArray:
    peaks = highest_peaks(error, 0, PEAKS_REFINED)
    neighbours = frequency[np.clip([peaks - 1, peaks + 1], 0, len(frequency) - 1)]
    steps = np.array([0.03, 0.15, 0.4, 0.7])[:, None, None]  # a resonance is far narrower than the gap
    closer: RealArray = (frequency[peaks] + steps * (neighbours - frequency[peaks])).ravel()
    return closer


def resonance_grid(line: LineParameters, band: tuple[float, float], per_decade: int) -> RealArray:
    """A coarse grid over the ``band`` (Hz), with the line's resonances."""
    fine = log_grid(*band, POINTS_PER_DECADE)
    resonances = _HalfWaves(fine, Modes.of(*line.totals(2j * np.pi * fine)).exponents).resonances()
    return np.union1d(log_grid(*band, per_decade), resonances)
