"""Plots in the time domain."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtfit.arrays import IndexArray, RealArray
from emtfit.report.plots.style import (
    DATA,
    MODEL,
    Style,
    colour,
    figure_of,
    inked,
    label,
    legend,
    panels,
    short_number,
)
from emtfit.report.transient import deviation, recorded
from emtfit.simulation.waveforms import Waveforms
from emtfit.wording import PREFIXES

MOST_POINTS = 2000
SMALL_SHARE = 0.05  # of the highest voltage: a few widths of a line on the page
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "\u00b5s": 1e-6, "ns": 1e-9}


def plot_waveforms(
    waveforms: Waveforms, axes: Axes | Sequence[Axes] | None = None, *, reference: Waveforms | None = None
) -> Figure:
    """Draw the voltages, a line's two ends apart, and then any currents in the same way.

    Parameters
    ----------
    waveforms : Waveforms
    axes : matplotlib Axes or a sequence of them, optional
        One for a black box and two for a line, and as many again for currents. A single one takes all the
        voltages. Without axes, a black box's voltages under 5 % of the highest get a panel of their own.
    reference : Waveforms, optional
        Another run of the same bench, drawn as pale bands behind.
    """
    pins = np.arange(len(waveforms.terminals))
    ends = dict(zip(("Sending end", "Far end"), np.split(pins, 2), strict=True)) if waveforms.line else {}
    kinds = [False] if waveforms.currents is None else [False, True]
    views = [(*end, currents) for currents in kinds for end in (ends or {"Terminal": pins}).items()]
    if isinstance(axes, Axes):
        views = [("Terminal", pins, False)]
    elif axes is None and not ends:
        views[:1] = _by_size(waveforms)
    targets = panels(axes, len(views))
    for target, (place, shown, currents) in zip(targets, views, strict=True):
        unit = _time_unit(waveforms)
        prefix, scale = _prefix(recorded(waveforms, currents=currents), shown)
        for run, style in ((reference, DATA), (waveforms, MODEL)):
            if run is not None:
                values = recorded(run, currents=currents)
                _draw(target, run.time / TIME_UNITS[unit], (values[:, pin] / scale for pin in shown), style)
        name, symbol = ("current", "A") if currents else ("voltage", "V")
        label(target, f"{place} {name}s", f"Time ({unit})", f"{name.capitalize()} ({prefix}{symbol})")
        styles = [] if reference is None else [("model", MODEL), ("reference", DATA)]
        legend(target, [waveforms.terminals[pin] for pin in shown], styles)
    return figure_of(targets[0])


def _by_size(waveforms: Waveforms) -> list[tuple[str, IndexArray, bool]]:
    """A surge transferred to a low-voltage winding would lie on the axis of the one that caused it."""
    peaks = abs(waveforms.voltages).max(axis=0)
    small = (peaks > 0) & (peaks < SMALL_SHARE * peaks.max())
    parts = {"Terminal": np.flatnonzero(~small), "Smaller terminal": np.flatnonzero(small)}
    return [(place, pins, False) for place, pins in parts.items() if len(pins)]


def plot_deviation(waveforms: Waveforms, reference: Waveforms, axes: Axes | None = None) -> Figure:
    """The largest difference over the terminals, of the currents if they were recorded."""
    (target,) = panels(axes, 1, height=1.1)
    currents = waveforms.currents is not None
    time, differences = deviation(waveforms, reference, currents=currents)
    unit = _time_unit(waveforms)
    _draw(target, time / TIME_UNITS[unit], [100 * abs(differences).max(axis=1)], MODEL)
    title = f"Largest difference from the reference, in {'current' if currents else 'voltage'}"
    label(target, title, f"Time ({unit})", "% of peak")
    target.set_ylim(bottom=0)
    return figure_of(target)


def _prefix(values: RealArray, pins: IndexArray) -> tuple[str, float]:
    """The SI prefix, and its factor, that suit the peak on these pins."""
    peak = max(abs(values[:, pin]).max() for pin in pins) or 1.0
    power = int(np.clip(np.log10(1.1 * peak) // 3, min(PREFIXES), max(PREFIXES)))
    return PREFIXES[power], 1e3**power


def _time_unit(waveforms: Waveforms) -> str:
    duration = waveforms.step * (len(waveforms.voltages) - 1)
    return next((unit for unit, scale in TIME_UNITS.items() if duration >= scale), "ns")


def _draw(axes: Axes, time: RealArray, signals: Iterable[RealArray], style: Style) -> None:
    for index, signal in enumerate(signals):
        kept = _extremes(signal)
        axes.plot(time[kept], signal[kept], **inked(style, colour(index)))
    axes.set_xmargin(0)
    axes.yaxis.set_major_formatter(short_number)  # matplotlib's common factor would run into the title


def _extremes(values: RealArray) -> RealArray:
    """The samples to draw: the highest and the lowest of each short stretch, so that no peak is lost."""
    width = -(-2 * len(values) // MOST_POINTS)
    stretches = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    extremes = starts + np.array([stretches.argmin(axis=1), stretches.argmax(axis=1)])
    return np.union1d(extremes, [0, len(values) - 1])
