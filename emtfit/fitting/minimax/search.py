"""Finding few poles, and the delay group of each, that keep a fit within its error bound at every sample.

The *weighted error* of a sample is its error over its bound, so a fit is good enough when the largest
weighted error is at most 1. The search has three moves:

- **Add** the poles that lower the least-squares error most, picked from a logarithmic grid in every delay
  group (orthogonal matching pursuit).
- **Reweight**: raise the weights of the samples whose weighted error is largest and fit again (Lawson's
  iteration), which turns least squares into a nearly minimax fit.
- **Remove** the pole that matters least, and keep the smaller fit if it is still good enough.

After every move, all poles and delays are refined together by variable projection.

The constants are round values, chosen on the reference lines and the line sweep. They trade the time
of a build against its order; the accuracy does not rest on them, since the model is measured afterwards.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from emtfit.arrays import IndexArray, RealArray, log_grid
from emtfit.fitting.minimax.error_bounds import BoundedSamples
from emtfit.fitting.minimax.poles_and_delays import PolesAndDelays
from emtfit.fitting.minimax.variable_projection import PAIR_ANGLES, ProjectedFit, ProjectionProblem, refine

# The refinement after a move stops after so many steps, or at a step that gains less than this share. It can
# be short, since the next move refines again.
REFINING_STEPS, LEAST_GAIN = 12, 0.06
# Lawson steps after a move, and the weighted error above which they are not tried, since only more poles
# can bring that down to 1. More of either saves a pole now and then, for a refinement each.
LAWSON_STEPS, LAWSON_BELOW = 3, 2.0
# How far Lawson's iteration may take a weight from its first value. Without a floor, a band that fits well
# loses all its weight, and the error then moves there.
WEIGHT_RANGE = (0.2, 20.0)
# The error falls about exponentially with the order, so the order grows by this share for each factor of e
# in the weighted error, up to the second share. Larger steps are quicker, but leave more to remove.
GROWTH, LARGEST_GROWTH = 0.07, 0.4
# Adding stops after so many additions in a row that gain less than 5 %, and removing after so many failures.
FRUITLESS_ADDITIONS, FAILED_REMOVALS = 5, 6
# The grid of new poles, and the angle of its pairs (rad). It can be coarse, since the poles then move.
CANDIDATES_PER_DECADE, CANDIDATE_ANGLE = 2.5, 0.9
# On a sample at 0 Hz. It acts as an equality constraint, and leaves the least squares well conditioned.
DC_WEIGHT = 1000.0


@dataclass(frozen=True)
class MinimaxFit:
    """A least-squares ``solution``, and its error over the bound at each sample."""

    solution: ProjectedFit
    weighted_errors: RealArray

    @property
    def worst(self) -> float:
        return float(self.weighted_errors.max())

    @property
    def terms(self) -> PolesAndDelays:
        return self.solution.terms


@dataclass(frozen=True)
class PoleSearch:
    """The search for one ``target``. The fields that it shares with ProjectionProblem mean the same."""

    target: BoundedSamples
    ridge: float
    pole_range: tuple[float, float]
    max_order: int
    max_group_order: int
    constant: bool = False
    delay_range: tuple[float, float] | None = None
    real_poles: bool = False
    refining_steps: int = REFINING_STEPS

    def grow(self, terms: PolesAndDelays) -> MinimaxFit:
        """Add poles to ``terms`` until the fit is within its bounds, or gains no more."""
        problem = self._first_problem()
        fit = best = self._refitted(problem, self._within_limits(problem, terms))
        fruitless = 0
        while fit.worst > 1 and fruitless < FRUITLESS_ADDITIONS:
            larger = self._with_more_poles(fit)
            if larger.order == fit.terms.order:
                break
            fit = self._refitted(self._reweighted(fit), larger if self.real_poles else _paired_anew(larger))
            fruitless += 1
            if fit.worst < max(1, 0.95 * best.worst):
                best, fruitless = fit, 0
        # If the bounds are out of reach, at least spread the error evenly.
        return self._lawson(best, np.full(2 * LAWSON_STEPS, np.inf))

    def prune(self, best: MinimaxFit) -> MinimaxFit:
        """Remove poles while the fit stays within its bounds."""
        failures, untried = 0, _reductions(best.solution)
        while best.worst <= 1 and failures < FAILED_REMOVALS and (smaller := next(untried, None)):
            fit = self._refitted(self._reweighted(best), smaller)
            if fit.worst <= 1:
                best, untried = fit, _reductions(fit.solution)
            else:
                failures += 1
        return best

    def with_poles(self, terms: PolesAndDelays) -> MinimaxFit:
        """The nearly minimax fit of the residues alone: ``terms`` stay as they are."""
        fixed = dataclasses.replace(self, refining_steps=0)
        return fixed._lawson(fixed._solved(self._first_problem(), terms), np.full(2 * LAWSON_STEPS, np.inf))

    def coefficients(self, fit: MinimaxFit) -> RealArray:
        """The matrix of each basis function of a ``fit``; the constant term, if there is one, comes last."""
        return self.target.expanded(fit.solution.coefficients)

    def _first_problem(self) -> ProjectionProblem:
        target = self.target
        weights = target.weights * np.where(target.s == 0, DC_WEIGHT, 1)
        return ProjectionProblem(
            target.s, target.responses, weights, self.ridge, self.pole_range, self.constant, self.delay_range
        )

    def _within_limits(self, problem: ProjectionProblem, terms: PolesAndDelays) -> PolesAndDelays:
        """``terms`` less their weakest poles, as far as the limits on the order demand."""
        while True:
            excess = np.maximum(terms.group_orders - self.max_group_order, terms.order - self.max_order)
            if excess.max() <= 0:
                return terms
            solution = refine(problem, terms, 1)
            weakest = next(term for term in _weakest_first(solution) if excess[terms.groups[term]] > 0)
            terms = _one_pole_fewer(solution.terms, weakest)

    def _refitted(self, problem: ProjectionProblem, terms: PolesAndDelays) -> MinimaxFit:
        """The fit after a move. Each Lawson step has to come closer to 1 for the next to be tried."""
        thresholds = LAWSON_BELOW ** np.linspace(1, 0, LAWSON_STEPS, endpoint=False)
        return self._lawson(self._solved(problem, terms), thresholds)

    def _lawson(self, fit: MinimaxFit, thresholds: RealArray) -> MinimaxFit:
        """A Lawson step for each threshold, while the weighted error is above 1 and below that threshold."""
        best = fit
        for threshold in thresholds:
            if not 1 < fit.worst < threshold:
                break
            fit = self._solved(self._reweighted(fit), fit.terms)
            best = min(best, fit, key=lambda each: each.worst)
        return best

    def _solved(self, problem: ProjectionProblem, terms: PolesAndDelays) -> MinimaxFit:
        solution = refine(problem, terms, self.refining_steps, LEAST_GAIN)
        return MinimaxFit(solution, self.target.weighted_errors(solution.errors()))

    def _reweighted(self, fit: MinimaxFit) -> ProjectionProblem:
        """Lawson's update, w <- w sqrt(error), on the error's envelope, whose dips move with the poles."""
        problem, first = fit.solution.problem, self.target.weights
        envelope = gaussian_filter1d(maximum_filter1d(fit.weighted_errors, 5), 1.5) + 1e-12
        factor = np.sqrt(np.clip(envelope / np.sqrt(np.mean(envelope**2)), 0.5, 4))
        not_dc = problem.s != 0
        ratio = (problem.weights / first * factor)[not_dc]
        weights = problem.weights.copy()
        weights[not_dc] = first[not_dc] * np.clip(ratio / np.exp(np.log(ratio).mean()), *WEIGHT_RANGE)
        return dataclasses.replace(problem, weights=weights)

    def _with_more_poles(self, fit: MinimaxFit) -> PolesAndDelays:
        """Orthogonal matching pursuit: take the candidate that explains most of the residual, and repeat."""
        solution, terms, problem = fit.solution, fit.terms, fit.solution.problem
        wanted = terms.order + max(1, int(terms.order * min(LARGEST_GROWTH, GROWTH * np.log(fit.worst))))
        candidates = self._candidates(terms)
        columns = solution.unexplained(candidates.basis(problem.s, problem.weights))
        gram = columns.T @ columns + self.ridge**2 * np.eye(candidates.order)
        overlaps = columns.T @ solution.residual
        floor = 1e-10 * gram.diagonal() + self.ridge**2 / 2
        while terms.order < wanted:
            gains = np.square(overlaps).sum(axis=1) / np.maximum(gram.diagonal(), floor)
            gains = np.bincount(candidates.column_terms, gains) / candidates.sizes
            room = np.minimum(self.max_order - terms.order, self.max_group_order - terms.group_orders)
            gains[candidates.sizes > room[candidates.groups]] = 0
            if not gains.any():
                break
            term = gains.argmax()
            # Gram-Schmidt: take the chosen term out of the residual and out of the other candidates.
            for column in np.flatnonzero(candidates.column_terms == term):
                shares = gram[:, column] / max(gram[column, column], floor[column])
                overlaps = overlaps - np.outer(shares, overlaps[column])
                gram = gram - np.outer(shares, gram[column])
            terms = terms.joined(candidates.select(np.array([term])))
        return terms

    def _candidates(self, terms: PolesAndDelays) -> PolesAndDelays:
        """Far below 1/delay the groups cannot be told apart, so only the first has slow poles."""
        poles, (slowest, fastest) = [], self.pole_range
        for group, delay in enumerate(terms.delays):
            low = max(slowest, 0.01 / delay) if group else slowest
            highest = abs(terms.poles[terms.groups == group]).max(initial=low)
            sizes = log_grid(low, max(2 * low, min(fastest, 10 * highest)), CANDIDATES_PER_DECADE)
            oscillating = sizes[(sizes * delay > 0.1) & (not self.real_poles)]
            poles.append(-np.append(sizes, oscillating * np.exp(-1j * CANDIDATE_ANGLE)))
        return PolesAndDelays.of_groups(poles, terms.delays)


def _weakest_first(solution: ProjectedFit) -> IndexArray:
    """The terms, starting with the one whose removal raises the cost least if the other poles stay put."""
    terms = solution.terms
    inverse = lapack.dtrtri(solution.triangle)[0]
    rise = np.square(solution.coefficients).sum(axis=1) / np.square(inverse).sum(axis=1)
    return np.argsort(np.bincount(terms.column_terms, rise[: terms.order]), kind="stable")


def _reductions(solution: ProjectedFit) -> Iterator[PolesAndDelays]:
    """The same poles less one, the weakest first.

    Removing a pole within a factor of 20 of one that was tried would be refined to the same fit.
    """
    terms = solution.terms
    tried = np.full(len(terms.poles), terms.order == 1)
    for term in _weakest_first(solution):
        if not tried[term]:
            yield _one_pole_fewer(terms, term)
            near = abs(np.log(abs(terms.poles / terms.poles[term]))) < 3
            tried |= near & (terms.groups == terms.groups[term])


def _one_pole_fewer(terms: PolesAndDelays, term: int) -> PolesAndDelays:
    """A real pole is dropped, and a pair becomes one real pole."""
    if not terms.poles[term].imag:
        return terms.select(np.delete(np.arange(len(terms.poles)), term))
    poles = terms.poles.copy()
    poles[term] = -abs(poles[term])
    return dataclasses.replace(terms, poles=poles)


def _paired_anew(terms: PolesAndDelays) -> PolesAndDelays:
    """Real poles that have met become a pair, and a pair that has reached the real axis two real poles.

    Variable projection keeps each pole real or complex, so it cannot take these steps itself.
    """
    ordered = terms.select(np.lexsort((abs(terms.poles), terms.sizes, terms.groups)))
    found: list[tuple[complex, int]] = []
    for pole, group in zip(ordered.poles, ordered.groups, strict=True):
        before, earlier_group = found[-1] if found else (1j, -1)
        if 0 < pole.imag < 1.5 * PAIR_ANGLES[0] * abs(pole):
            found += [(-abs(pole) * 0.9, group), (-abs(pole) / 0.9, group)]
        elif group == earlier_group and not pole.imag and not before.imag and abs(pole) < 1.1 * abs(before):
            found[-1] = (-np.sqrt(abs(pole * before)) * np.exp(-0.1j), group)
        else:
            found.append((pole, group))
    poles, groups = zip(*found, strict=True)
    return PolesAndDelays(np.array(poles, dtype=complex), np.array(groups), terms.delays)
