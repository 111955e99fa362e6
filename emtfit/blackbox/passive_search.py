"""From a fit to the best passive model near it.

1. The residues are fitted again with a ridge, so that the model is tame where there are no samples, and are
   then changed as little as makes it passive.
2. If that cost the tolerance, the order is raised while that pays, since a closer fit leaves less to enforce.
3. If the error is still well above the fit's, spare poles are added outside the band
   (``fitting/passive_poles.py``), and the passive model that they give is reduced to as few poles as will do.
4. At a given order that is too high, the poles of a lower order are tried, with harmless ones added.

Candidates are compared only by their error after enforcement, and the best is returned.
"""

from typing import NamedTuple

import numpy as np

from emtfit.arrays import ComplexArray
from emtfit.fitting.methods.vf_order import choose_order, enlarged, resized
from emtfit.fitting.order_search import next_order
from emtfit.fitting.passive_poles import (
    extended_problem,
    filled_up,
    with_gaps_filled,
    with_spare_poles,
    without_spikes,
)
from emtfit.fitting.problem import FitProblem
from emtfit.fitting.stopping_rule import CLEAN, ScoredFit, StoppingRule
from emtfit.models.rational import RationalModel
from emtfit.passivity.rational.enforcement import MOST_UNKNOWNS, Enforcement
from emtfit.progress import Progress, within

# Each of these trades time against the last part of the error or the order. They are round values, not tuned.
CHEAP_ENFORCEMENT = 1.1  # the growth of each error, on average, that is not worth new poles
WORTHWHILE_GROWTH = 1.3  # the fall of each error, on average, for which step 2 raises the order again
SUSPECT_GROWTH = 1.5  # the growth of any error at which the order is suspected of being too high
OVERFITTING_SHARE = 0.5  # poles for each noisy sample, above which a fit passes through some of them
MOST_ENLARGEMENTS = 6
MOST_REDUCTIONS = 3  # bisections between the order of the fit and that with all spare poles
REDUCTION_COST = 1.1  # the growth of the weighted error that fewer poles may cost, short of the tolerance
FEW_UNKNOWNS = 300  # poles times elements, up to which the slow stage of enforcement takes under a second
NEGLIGIBLE_ERROR = 0.01  # the share of the tolerance that the ridge may always cost; the margins, its square
EXPECTED_SHARE = 0.3  # of a passive model's error that one with other poles is expected to keep


class Candidate(NamedTuple):
    """A fit, and the passive model made from it."""

    before: ScoredFit
    after: ScoredFit


class PassiveSearch:
    """The search for one ``problem``.

    Attributes
    ----------
    highest_tried : int
        The highest order among the candidates so far.
    """

    def __init__(self, problem: FitProblem, rule: StoppingRule, progress: Progress) -> None:
        self._problem, self._rule, self._progress = problem, rule, progress
        self._negligible = NEGLIGIBLE_ERROR * rule.tol * np.sqrt(len(problem.samples))
        self.highest_tried = self._count = 0

    def enforced(self, poles: ComplexArray, expected_error: float = 0.0) -> Candidate:
        """Step 1. The norm ``expected_error`` of the passive model's weighted error sets the ridge."""
        model, work, progress = self._prepared(poles, expected_error)
        return self._judged(model, work.by_cutting_planes(progress) or work.by_any_means(progress))

    def at_order(self, fit: ScoredFit) -> Candidate:
        """The best passive model with as many poles as the ``fit``."""
        best = first = self.enforced(self._without_narrow_poles(fit.model))
        too_high = self._order_too_high(best, fit)
        noisy = self._rule.measures[0].noise > CLEAN * self._rule.tol
        follows_noise = noisy and fit.model.order > OVERFITTING_SHARE * len(self._problem.samples)
        if (too_high or follows_noise) and (lower := self._from_lower_order(fit.model.order)):  # step 4
            # A smaller error at the samples is no gain if it is the noise that was fitted.
            if follows_noise and lower.after.errors[0] < SUSPECT_GROWTH * best.after.errors[0]:
                return Candidate(fit, lower.after)
            best = self._better(best, lower)
        # Step 3. On a large model it is slow, and is kept for an error that grew much or lost the tolerance.
        while self._enforcement_too_costly(best, fit) and (
            too_high or fit.met or not self._is_large(fit.model)
        ):
            with_spares = self._with_spare_poles(best.after.model.poles, None if fit.met else best)
            if not self._gains(with_spares, best, CHEAP_ENFORCEMENT):
                break
            previous, best = best, self._better(best, self._reduced(with_spares, fit.model.order))
            if not self._gains(best, previous, CHEAP_ENFORCEMENT):
                break
        return best if best is first else Candidate(fit, best.after)

    def up_to(self, fit: ScoredFit, highest: int) -> Candidate:
        """The best passive model with at most ``highest`` poles, starting from the ``fit``."""
        if fit.met:
            best, model = self._with_more_poles(fit.model, highest)
        else:
            best, model = self.enforced(self._without_narrow_poles(fit.model)), fit.model
        if best and not self._enforcement_too_costly(best, fit):
            return best
        # Step 3, at rising orders while the tolerance is missed and they pay.
        with_spares = self._with_spare_poles(self._without_narrow_poles(model), None if fit.met else best)
        for _ in range(MOST_ENLARGEMENTS):
            if with_spares.after.met or model.order >= highest or not fit.met:
                break
            model = enlarged(self._problem, model, min(next_order(model.order), highest))
            previous, larger = with_spares, self._with_spare_poles(self._without_narrow_poles(model), None)
            with_spares = self._better(with_spares, larger)
            if not self._gains(larger, previous, CHEAP_ENFORCEMENT):
                break
        # If even spare poles leave the error far above the fit's, the fit's own poles may be too many.
        too_high = self._order_too_high(with_spares, fit)
        if not best or with_spares.after.met or too_high or self._gains(with_spares, best, 1.0):
            fewest = self._fewest(with_spares, 1 if too_high else fit.model.order, highest)
            best = self._better(best or fewest, fewest)
        return best if best.before.error_product <= fit.error_product else Candidate(fit, best.after)

    def _from_lower_order(self, order: int) -> Candidate | None:
        """Step 4: the order that the data need, if that is lower, with well-damped poles added.

        Any passive model with the fewer poles is also one with these, so it can be no worse.
        """
        fit, _ = choose_order(self._problem, self._rule, order)
        if fit.model.order == order:
            return None
        passive = self.up_to(fit, order).after.model
        poles = filled_up(passive.poles, self._problem.data.frequency, order)
        return self.enforced(poles, self._error(passive))

    def _with_more_poles(self, model: RationalModel, highest: int) -> tuple[Candidate | None, RationalModel]:
        """Step 2, for as long as the fast stage of enforcement suffices; and the last fit that was made."""
        best: Candidate | None = None
        for remaining in range(MOST_ENLARGEMENTS, -1, -1):
            bounded, work, progress = self._prepared(self._without_narrow_poles(model))
            passive = work.by_cutting_planes(progress)
            if passive is None and not self._is_large(model):
                passive = work.by_any_means(progress)
            if passive is None:
                break
            previous, latest = best, self._judged(bounded, passive)
            best = self._better(previous or latest, latest)
            stalled = previous and not self._gains(latest, previous, WORTHWHILE_GROWTH)
            if latest.after.met or stalled or not remaining or model.order >= highest:
                break
            model = enlarged(self._problem, model, min(model.order + 2 * (1 + model.order // 30), highest))
        return best, model

    def _with_spare_poles(self, poles: ComplexArray, like: Candidate | None) -> Candidate:
        """The candidate with spare poles as well, whose error is expected to be ``like`` another's."""
        frequency = self._problem.data.frequency
        poles = with_spare_poles(with_gaps_filled(poles, frequency), frequency)
        return self.enforced(poles, EXPECTED_SHARE * self._error(like.after.model) if like else 0.0)

    def _fewest(self, with_spares: Candidate, lowest: int, highest: int) -> Candidate:
        """The best reduction of ``with_spares`` to between ``lowest`` and ``highest`` poles, by bisection.

        A large model gets only one step, because each costs seconds.
        """
        best = (
            with_spares if with_spares.after.model.order <= highest else self._reduced(with_spares, highest)
        )
        for _ in range(1 if self._is_large(with_spares.after.model) else MOST_REDUCTIONS):
            order = (lowest + best.after.model.order) // 2
            if order >= best.after.model.order:
                break
            smaller = self._reduced(with_spares, order)
            # The weighted error also shows a loss in the bands that a passive model can follow.
            close = self._error(smaller.after.model) <= REDUCTION_COST * self._error(with_spares.after.model)
            if (close or smaller.after.met) and self._rule.prefers(smaller.after, best.after):
                best = smaller
            else:
                lowest = order + 1
        return best

    def _reduced(self, with_spares: Candidate, order: int) -> Candidate:
        """The candidate of that ``order`` whose poles fit ``with_spares`` in and beyond the band."""
        passive = with_spares.after.model
        extended = extended_problem(self._problem, passive)
        poles, error = resized(extended, passive, order).poles, EXPECTED_SHARE * self._error(passive)
        if order * self._problem.samples.shape[1] <= FEW_UNKNOWNS:
            return self.enforced(poles, error)
        # With samples outside the band every term is determined, and the fast stage mostly suffices.
        return PassiveSearch(extended, self._rule, self._next_progress()).enforced(poles, error)

    def _next_progress(self) -> Progress:
        """That of the next candidate. How many will follow is not known, so it takes a share of the rest."""
        self._count += 1
        return within(self._progress, *(count / (count + 1) for count in (self._count - 1, self._count)))

    def _prepared(
        self, poles: ComplexArray, expected_error: float = 0.0
    ) -> tuple[RationalModel, Enforcement, Progress]:
        problem, progress = self._problem, self._next_progress()
        self.highest_tried = max(self.highest_tried, len(poles))
        progress("Testing passivity", 0.0)
        model = problem.bounded_model(poles, max(expected_error, self._negligible))
        error = max(self._error(model), expected_error, NEGLIGIBLE_ERROR * self._negligible)
        frequency, dc = problem.data.frequency, problem.dc
        work = Enforcement(model, frequency, problem.weights, error=error, keep_dc=dc is not None, dc=dc)
        return model, work, progress

    def _judged(self, model: RationalModel, passive: RationalModel) -> Candidate:
        before = self._rule.judge(model)
        return Candidate(before, before if passive is model else self._rule.judge(passive))

    def _without_narrow_poles(self, model: RationalModel) -> ComplexArray:
        return without_spikes(self._problem, model.poles, max(self._error(model), self._negligible))

    def _is_large(self, model: RationalModel) -> bool:
        return bool(model.order * self._problem.samples.shape[1] > MOST_UNKNOWNS)

    def _enforcement_too_costly(self, candidate: Candidate, fit: ScoredFit) -> bool:
        """Whether enforcement has cost the tolerance, or more than new poles are worth."""
        allowed = CHEAP_ENFORCEMENT ** len(self._rule.measures) * fit.error_product
        return not candidate.after.met and (fit.met or candidate.after.error_product > allowed)

    def _order_too_high(self, candidate: Candidate, fit: ScoredFit) -> bool:
        limits = np.maximum(SUSPECT_GROWTH * np.array(fit.errors), self._rule.tol)
        return bool(np.greater(candidate.after.errors, limits).any())

    def _gains(self, new: Candidate, old: Candidate, factor: float) -> bool:
        return bool(new.after.error_product * factor ** len(self._rule.measures) < old.after.error_product)

    def _better(self, first: Candidate, second: Candidate) -> Candidate:
        return second if self._rule.prefers(second.after, first.after) else first

    def _error(self, model: RationalModel) -> float:
        return float(np.linalg.norm(self._problem.weighted_errors(model)))
