"""Making a line model passive with the least change at its terminals.

The residues of Yc and H are perturbed together; poles and delays stay.

1. Scan the model. Where it is not passive, add linear constraints that ask for a small positive power.
2. Minimise the linearised relative change of A + B and A - B under all the constraints gathered so far.
3. Repeat until a scan finds no violation.
4. Raise the weights where the model moved most, and solve again. This leads from least squares towards the
   least worst change.

The constants are round values, chosen on the repair sweep (``benchmarks/repair_sweep.py``).

References
----------
Gustavsen, IEEE Trans. Power Delivery 23(4), 2008 (residue perturbation with accumulated constraints).
"""

from typing import TypeVar

import numpy as np

from emtfit.arrays import RealArray, log_grid
from emtfit.models.jmarti import LineMode, ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.ulm import UniversalLineModel
from emtfit.numerics.error_measures import relative_errors, spectral_norms
from emtfit.numerics.least_distance import solve_least_distance
from emtfit.passivity.line.change import (
    DC,
    cells,
    measuring_grid,
    peaks,
    relative_change,
    relative_violation,
    widened,
    with_resonances,
)
from emtfit.passivity.line.constraints import LineConstraints, constraints_at, deepest
from emtfit.passivity.line.cost import Cost
from emtfit.passivity.line.perturbation import LinePerturbation
from emtfit.passivity.line.scan import default_top, scan_samples
from emtfit.progress import Progress, no_progress

LineT = TypeVar("LineT", bound=LineModel)

# The samples of the cost, each with a weight of its own. More follow the change more closely, but are slower.
CELLS_PER_DECADE = 8
# Weights beside 1 in the band. Outside it a change matters little, but must not be free; DC is one sample
# against many.
OUTSIDE_WEIGHT, DC_WEIGHT = 0.05, 3.0
# The weight outside the band falls further where the violation there exceeds both this and that in the band.
SMALL_VIOLATION = 1e-3
# Step 4: the factor on the weight of the largest change, and how often. More evens the change out, slowly.
WEIGHT_GROWTH, ROUNDS = 2.5, 4
STEPS = 60  # scans in all rounds together, which bounds the time
# Step 4 ends at a change of this many times the violation, or at the second value. The change cannot be
# smaller than the violation.
CLOSE_TO_LEAST, NEGLIGIBLE_CHANGE = 1.5, 1e-4
# The power that a constraint asks for: a least relative value, plus a share of the violation nearby. It grows
# with every step, up to a limit. A larger margin ends the iteration sooner, and changes the model more.
LEAST_MARGIN, MARGIN_SHARE = 1e-5, 0.03
MARGIN_GROWTH, LARGEST_MARGIN_GROWTH = 1.2, 30.0
# Step k may undo the share RELAXATION^k of the change so far. Nearer 1 finds less change, but can oscillate.
RELAXATION = 0.6
LARGEST_STEP = 0.5  # the relative change of Yc or H for which the linearisation is trusted
RECENT_CONSTRAINTS = 300  # kept though inactive, since dropping them at once makes the steps cycle
LARGEST_REPAIRABLE_GAIN = 100.0  # a wave that grows more in one passage is not that of a line


def repair_line(model: LineT, *, progress: Progress = no_progress) -> LineT:
    """The nearest passive model with the same poles and delays, which must be stable.

    This is a best effort: test the result with ``scan_line``. What cannot be made passive is left as it is.
    """
    keeps_leakage = model.band is not None  # other tools' files give no band, and are not fitted down to DC
    if isinstance(model, ModalLineModel):
        modes: list[LineMode] = []
        for mode in model.modes:  # the aerial modes of a transposed line are one
            first = model.modes.index(mode)
            modes.append(
                modes[first] if first < len(modes) else _repaired_mode(mode, model.band, keeps_leakage)
            )
        return model.replace(modes=tuple(modes))
    if not isinstance(model, UniversalLineModel):
        raise TypeError(f"cannot repair a {type(model).__name__}")
    repaired = _least_change(model, (keeps_leakage, True), progress)
    return model.replace(admittance=repaired.admittance, groups=repaired.groups)


def _repaired_mode(mode: LineMode, band: tuple[float, float] | None, keeps_leakage: bool) -> LineMode:
    """A mode is passive when its dual is, which has Zc for Yc. The dual's halves are swapped and inverted."""
    dual = UniversalLineModel(mode.impedance.replace(kind="Y"), (mode.propagation,), band=band)
    repaired = _least_change(dual, (True, keeps_leakage), no_progress)
    return LineMode(repaired.admittance.replace(kind=mode.impedance.kind), repaired.groups[0])


def _least_change(
    model: UniversalLineModel, keeps_dc: tuple[bool, bool], progress: Progress
) -> UniversalLineModel:
    """``keeps_dc`` says for the even and the odd half whether its change at 0 Hz counts."""
    if scan_samples(model, default_top(model))[1].all():
        return model
    weighting = _Weighting(model, keeps_dc)
    if (
        abs(np.linalg.eigvals(model.wave_functions(2j * np.pi * weighting.samples)[1])).max()
        > LARGEST_REPAIRABLE_GAIN
    ):
        return model
    enforcement = _Enforcement(model, weighting.samples)
    enough = max(CLOSE_TO_LEAST * relative_violation(model, weighting.measured).max(), NEGLIGIBLE_CHANGE)
    best, smallest = model, np.inf
    for number in range(ROUNDS):
        progress("Enforcing passivity", number / ROUNDS)
        if not enforcement.run(Cost(enforcement.perturbation, weighting.samples, weighting.weights())):
            break
        change = weighting.adapt(enforcement.model)
        if change < smallest:
            best, smallest = enforcement.model, change
        if smallest <= enough:
            break
    return best


class _Weighting:
    """The samples of the cost and their weights: one for each half in each cell of the measured band."""

    def __init__(self, original: LineModel, keeps_dc: tuple[bool, bool]) -> None:
        self._original = original
        self.measured = measuring_grid(original)
        lowest = min(abs(original.poles).min(initial=np.inf) / (20 * np.pi), self.measured[0])
        grid = log_grid(lowest, default_top(original), CELLS_PER_DECADE)
        self.samples = np.append(DC, with_resonances(original, grid))
        self._cells = np.unique(cells(self.measured, CELLS_PER_DECADE))
        self._in_cells = np.ones((2, len(self._cells)))
        self._keeps_dc = keeps_dc & (relative_violation(original, DC)[:, 0] < 0)
        self._at_dc = np.where(keeps_dc, DC_WEIGHT, OUTSIDE_WEIGHT)
        # Beyond the band a fit can be wrong altogether, and keeping it so must not cost accuracy in the band.
        violation = relative_violation(original, self.samples).max(axis=0)
        below, above = self.samples < self.measured[0], self.samples > self.measured[-1]
        within = violation[~below & ~above].max(initial=SMALL_VIOLATION)
        self._outside = [
            min(OUTSIDE_WEIGHT, within / violation[side].max(initial=within)) for side in (below, above)
        ]

    def weights(self) -> RealArray:
        inside = (self.samples >= self.measured[0]) & (self.samples <= self.measured[-1])
        places = np.searchsorted(self._cells, cells(self.samples[inside], CELLS_PER_DECADE))
        weights = np.tile(np.where(self.samples < self.measured[0], *self._outside), (2, 1))
        weights[:, inside], weights[:, 0] = self._in_cells[:, places], self._at_dc
        return weights

    def adapt(self, model: LineModel) -> float:
        """Raise the weights, and add samples, where ``model`` has moved most. Return its largest change."""
        change = relative_change(model, self._original, self.measured)
        at_dc = relative_change(model, self._original, DC)[self._keeps_dc].max(initial=0)
        largest = float(max(change.max(), at_dc))
        worst = np.array([peaks(self.measured, of_half, CELLS_PER_DECADE) for of_half in change])
        raised = np.maximum(1, WEIGHT_GROWTH * np.take_along_axis(change, worst, axis=1) / largest)
        self._in_cells *= raised
        self._at_dc *= max(1, 2 * WEIGHT_GROWTH * at_dc / largest)  # one sample must hold against many
        self.samples = np.union1d(self.samples, self.measured[worst[raised > 1]])
        return largest


class _Enforcement:
    """The model as perturbed so far, with its constraints."""

    def __init__(self, original: UniversalLineModel, samples: RealArray) -> None:
        self.model = original
        self.perturbation = LinePerturbation(original)
        self._samples = samples
        self._coefficients = np.zeros(self.perturbation.size)
        self._constraints = LineConstraints(
            np.empty(0), np.empty(0), np.empty((0, original.conductors)), np.empty(0)
        )
        self._steps_left = STEPS

    def run(self, cost: Cost) -> bool:
        """Step until the model is passive, and say whether it came to that."""
        tangents = np.empty((0, 1 + self.perturbation.size))
        for step in range(self._steps_left):
            frequency, passive = scan_samples(self.model, default_top(self.model))
            if not passive.all():
                self._add_constraints(frequency[~passive], min(MARGIN_GROWTH**step, LARGEST_MARGIN_GROWTH))
            elif step:
                self._steps_left -= step
                return True
            tangents = self._step(cost, RELAXATION**step, tangents)
        return False

    def _step(self, cost: Cost, relaxation: float, tangents: RealArray) -> RealArray:
        """Solve for the least change from a point ``relaxation`` of the way back to the original.

        The constraints are curved, and two things keep their linearisations from oscillating: the relaxation
        shrinks from step to step, and a step that was too long leaves its ``tangents`` (rows, with their
        bounds in the last column) for as long as they bind. These are returned for the next step.
        """
        rows, bounds = self._constraints.linearised(self.model, self.perturbation)
        planes = np.vstack([np.column_stack([rows, bounds + rows @ self._coefficients]), tangents])
        start = (1 - relaxation) * self._coefficients
        solution = solve_least_distance(cost.whitened(planes[:, :-1]), planes[:, -1] - planes[:, :-1] @ start)
        if solution is None:
            self._constraints = self._constraints.selected(np.arange(0))
            return tangents[:0]
        whole = self._advance(start + cost.coefficients(solution.step) - self._coefficients)
        binding, count = solution.multipliers > 0, len(bounds)
        self._constraints = self._constraints.selected(
            binding[:count] | (np.arange(count) >= count - RECENT_CONSTRAINTS)
        )
        binding[:count] &= not whole
        kept: RealArray = planes[binding]
        return kept

    def _add_constraints(self, failing: RealArray, growth: float) -> None:
        half, frequency = deepest(self.model, failing)
        points = np.concatenate([frequency, self._samples])
        violations = relative_violation(self.perturbation.model, points)
        nearby = np.array([widened(points, of_half) for of_half in violations])[half, np.arange(len(half))]
        margin = growth * (LEAST_MARGIN + MARGIN_SHARE * nearby.clip(0))
        self._constraints = self._constraints.joined(constraints_at(self.model, half, frequency, margin))

    def _advance(self, step: RealArray) -> bool:
        """Take as much of the step as the linearisation can be trusted for, and say whether that is all."""
        s = 2j * np.pi * self._samples
        admittance, propagation = self.model.wave_functions(s)
        after = self.perturbation.applied(self._coefficients + step).wave_functions(s)
        of_h = spectral_norms(after[1] - propagation) / np.maximum(1, spectral_norms(propagation))
        size = max(relative_errors(after[0], admittance).max(), of_h.max())
        self._coefficients += step / max(1, size / LARGEST_STEP)
        self.model = self.perturbation.applied(self._coefficients)
        return bool(size <= LARGEST_STEP)
