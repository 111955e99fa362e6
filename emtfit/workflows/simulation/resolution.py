"""Whether a run's time step, and its model's band, can follow its sources."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft

from emtfit.arrays import log_grid
from emtfit.networks.network import Network
from emtfit.simulation.bench import Bench, Subject, equivalent_band
from emtfit.simulation.stepping import Settled
from emtfit.simulation.waveforms import Run
from emtfit.wording import quantity
from emtfit.workflows.networks.band import with_band_remarks

# Round values, as shares of the peak: twice and ten times the error that a model has by default.
NOTABLE_CHANGE, NOTABLE_BEYOND_BAND = 2e-3, 1e-2
SEARCHED_PER_DECADE = 4  # frequencies at which the end of a source's spectrum is sought
MOST_EXAMINED = 2**19  # steps of a source whose spectrum is taken
# An exact network is solved once, at about a millisecond a step, with ten steps in the source's shortest
# feature as far as these limits allow.
NETWORK_STEPS, STEPS_IN_A_FEATURE = (2**12, 2**15), 10


def network_run(bench: Bench, duration: float, currents: bool) -> Run:
    detail = min(source.detail for source in bench.sources.values())
    steps = 2 ** math.ceil(math.log2(np.clip(STEPS_IN_A_FEATURE * duration / detail, *NETWORK_STEPS)))
    return Run(duration / steps, steps, currents)


def unsettled_warnings(settled: Settled) -> tuple[str, ...]:
    if settled.change is None or settled.change <= NOTABLE_CHANGE:
        return ()
    return (
        f"The last halving of the step, to {quantity(settled.run.step, 's')}, still moved the waveforms by "
        f"{100 * settled.change:.2g} % of their peak. Simulate with a shorter --step or --duration.",
    )


def coarse_warnings(bench: Bench, run: Run) -> tuple[str, ...]:
    detail = min(source.detail for source in bench.sources.values())
    if run.step <= detail:
        return ()
    return (f"The step is too long to follow the source; give a --step well under {quantity(detail, 's')}.",)


def band_warnings(subject: Subject, bench: Bench, run: Run) -> tuple[str, ...]:
    """A lumped equivalent is passive above its band, but no longer right. Nor are a network's formulas."""
    if isinstance(subject, Network):
        share_above = _source_spectrum(subject, bench, run)
        tried = log_grid(1 / (run.step * run.steps), 0.5 / run.step, SEARCHED_PER_DECADE)
        top = next((hertz for hertz in tried if share_above(hertz) <= NOTABLE_BEYOND_BAND), tried[-1])
        return with_band_remarks(replace(subject, warnings=()), top).warnings
    band = equivalent_band(subject)
    if band is None or 2 * band * run.step >= 1 - 1e-9:
        return ()
    if (share := _source_spectrum(subject, bench, run)(band)) <= NOTABLE_BEYOND_BAND:
        return ()
    return (
        f"The model is right up to {quantity(band, 'Hz')}, but {100 * share:.2g} % of the source's peak lies "
        "above that, so the fast fronts in the result are not right. Build the model with a higher --fmax.",
    )


def _source_spectrum(subject: Subject, bench: Bench, run: Run) -> Callable[[float], float]:
    """The share of the sources' peak that lies above a frequency (Hz)."""
    steps = min(run.steps, MOST_EXAMINED)
    voltages = bench.source_voltages(run.step * np.arange(1, 2 * steps + 1), len(subject.terminals))
    # The sources fade out over a second run of the same length, so that their end makes no front.
    fading = np.append(np.ones(steps), np.cos(np.linspace(0, np.pi / 2, steps)) ** 2)
    spectrum, peak = fft.rfft(voltages[:, list(bench.sources)].T * fading), abs(voltages).max() or 1.0
    frequency = fft.rfftfreq(2 * steps, run.step)
    return lambda hertz: float(abs(fft.irfft(spectrum * (frequency > hertz))).max() / peak)
