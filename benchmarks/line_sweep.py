"""The share of random lines and cables that meet every limit with default options."""

import argparse
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

import emtfit
from benchmarks.harness import print_table
from benchmarks.line_audit import audit
from benchmarks.random_lines import random_line
from benchmarks.real_earth import random_earth_line
from emtfit.threads import single_threaded

TOLERANCE = 1e-3
LOSS_TOLERANCE = 0.05
WAVEFORM_TOLERANCE = 2e-3
EARLY_GROWTH = 2e7  # Hz; with a mode that grows below it, a line's own energisation is no reference
# An even seed gives an overhead line, and an odd one a buried cable.
KINDS = {"classical": random_line, "close": partial(random_line, close=True), "earth": random_earth_line}


@dataclass(frozen=True)
class Outcome:
    seed: int
    label: str
    conductors: int
    length: float
    order: int
    seconds: float
    terminal_error: float
    loss_error: float
    waveform_error: float
    misses: tuple[str, ...]
    admitted: bool


def waveform_error(model, growth=np.inf):
    """The energisation by recursive convolution against the Laplace solution of the exact line.

    That solution takes fewer samples if it would reach the frequency ``growth``, at which a mode grows.
    """
    duration, steps = 12 * model.largest_time_step, 8192
    stride = 2 ** int(np.ceil(np.log2(max(1, steps / duration / 2 / growth))))
    fitted = emtfit.simulate(model, duration=duration, step=duration / steps)
    exact = emtfit.simulate(model, duration=duration, step=stride * duration / steps, engine="laplace")
    if not fitted.bounded:
        return np.inf
    own, true = (each[:, model.conductors :] for each in (fitted.voltages[::stride], exact.voltages))
    return float(abs(own - true).max() / abs(true).max())


def growth_frequency(line):
    """The last frequency tried below that at which the formulas make a mode grow; infinite if none does."""
    frequency = np.geomspace(1e5, 1e9, 70)
    series, shunt = line.per_metre(2j * np.pi * frequency)
    grows = (np.linalg.eigvals(series @ shunt).imag < 0).any(axis=1)
    return frequency[max(grows.argmax() - 1, 0)] if grows.any() else np.inf


@single_threaded()
def judge(seed, kind="classical", *, energise=True):
    label, line = KINDS[kind](seed)
    start = time.process_time()
    result = emtfit.build_line(line)
    seconds = time.process_time() - start
    found, growth = audit(result.model, line), growth_frequency(line) if kind == "earth" else np.inf
    grows = bool(growth < EARLY_GROWTH)
    waveform = waveform_error(result.model, growth) if energise and not grows else 0.0
    label += ", with a growing mode" * grows
    limits = {
        "terminal error": found.terminal_error <= TOLERANCE,
        "DC error": found.dc_error <= TOLERANCE,
        "loss error": found.loss_error <= LOSS_TOLERANCE,
        "passivity": found.least_dissipation >= 0,
        "residue/pole ratio": found.residue_pole_ratio <= 100,
        "poles": result.model.order <= max(120, 90 + 5 * line.conductors),
        "energisation": waveform <= WAVEFORM_TOLERANCE,
    }
    misses = [name for name, met in limits.items() if not met]
    misses = misses or [check.name for check in result.report.checks if not check.passed]
    figures = (result.model.order, seconds, found.terminal_error, found.loss_error, waveform)
    return Outcome(seed, label, line.conductors, line.length, *figures, tuple(misses), not result.report.ok)


def summary(name, outcomes):
    orders = [outcome.order for outcome in outcomes]
    return [
        name,
        len(outcomes),
        sum(not outcome.misses for outcome in outcomes),
        sum(bool(outcome.misses) and not outcome.admitted for outcome in outcomes),
        f"{min(orders)} / {np.median(orders):.0f} / {max(orders)}",
        100 * max(outcome.terminal_error for outcome in outcomes),
        100 * max(outcome.loss_error for outcome in outcomes),
        100 * max(outcome.waveform_error for outcome in outcomes),
        max(outcome.seconds for outcome in outcomes),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=6000, help="the first seed")
    parser.add_argument("--count", type=int, default=100, help="the number of lines")
    parser.add_argument("--earth", action="store_true", help="lines with earth admittance")
    parser.add_argument("--energise-every", type=int, default=1, help="energise only every so many lines")
    arguments = parser.parse_args()
    kinds = {}
    for seed in range(arguments.first, arguments.first + arguments.count):
        kind = "earth" if arguments.earth else "close" if seed % 3 == 0 else "classical"
        name = (
            "Touching, three-core or pipe-type" if kind == "close" else "Buried" if seed % 2 else "Overhead"
        )
        kinds.setdefault(name, []).append(judge(seed, kind, energise=seed % arguments.energise_every == 0))
    outcomes = [outcome for some in kinds.values() for outcome in some]
    kinds = dict(sorted(kinds.items())) | {"All": outcomes}
    print_table(
        "Random lines and cables, default options",
        [
            *["Kind", "Lines", "Meet every limit", "Miss one silently", "Poles: least / median / most"],
            *[
                "Worst terminal error (%)",
                "Worst loss error (%)",
                "Worst energisation (%)",
                "Longest build (s)",
            ],
        ],
        [summary(name, some) for name, some in kinds.items() if some],
    )
    if missed := [outcome for outcome in outcomes if outcome.misses]:
        rows = [[o.seed, o.label, o.conductors, o.length / 1e3, o.order, ", ".join(o.misses)] for o in missed]
        print_table("Misses", ["Seed", "Kind", "Conductors", "Length (km)", "Poles", "Missed"], rows)


if __name__ == "__main__":
    main()
