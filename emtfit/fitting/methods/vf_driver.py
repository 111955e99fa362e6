"""Vector fitting of a frequency response, with its own search for the order."""

import dataclasses

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, transposed
from emtfit.fitting.methods.vf_order import choose_order, pruned
from emtfit.fitting.order_search import OrderChoice, highest_automatic_order
from emtfit.fitting.problem import FitProblem
from emtfit.fitting.stopping_rule import ScoredFit, StoppingRule
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.error_measures import relative_errors
from emtfit.numerics.linear_fit import relative_weights
from emtfit.progress import Progress, no_progress

SYMMETRY_ROUNDING = 1e-9  # the asymmetry that a nodal solution leaves by rounding; a round value
LIKE_A_TERM_IN_S = 0.01  # the share by which a pole far above the band may differ from one, within the band


def vector_fit(
    response: FrequencyResponse,
    *,
    tol: float | None = None,
    max_order: int | None = None,
    iterations: int | None = None,
    weights: RealArray | None = None,
    constant: bool = True,
    proportional: bool | None = None,
    symmetric: bool | None = None,
    relaxed: bool = True,
    real_poles: bool = False,
    progress: Progress = no_progress,
) -> OrderChoice:
    """Fit all elements of a response with the fewest common poles that reach ``tol`` or the noise.

    Parameters
    ----------
    response : FrequencyResponse
    tol : float
        The relative error to reach; 0.1 % by default.
    max_order : int
        Where the search for the order ends.
    iterations : int
        Of pole relocation at the final order; by default, until they gain no more.
    weights : array, (K,) or (K, rows, columns)
        They multiply the errors. The default makes the error relative.
    constant : bool
        Whether the model has a constant term.
    proportional : bool
        Whether it has a term in s. By default a Y or Z that needs one has it.
    symmetric : bool
        Whether the model is symmetric; by default, if the data are.
    relaxed : bool
        Whether to relax the normalisation of sigma, which converges better.
    real_poles : bool
        Whether to allow only real poles.
    progress : callable
    """
    problem = FitProblem(
        response,
        relative_weights(response.values) if weights is None else weights,
        symmetric=is_symmetric(response.values) if symmetric is None else symmetric,
        constant=constant,
        proportional=bool(proportional),
        relaxed=relaxed,
        real_poles=real_poles,
    )
    rule = StoppingRule.of(response, tol)
    fit, tried = choose_order(problem, rule, highest_automatic_order(response, max_order), progress)
    if proportional is None and response.kind in ("Y", "Z"):
        problem, fit = _with_proportional_term(problem, rule, fit)
    settled = rule.judge(problem.model(problem.iterate(fit.model.poles, iterations)))
    return OrderChoice.of(settled if rule.prefers(settled, fit) else fit, rule, tried, max_order)


def is_symmetric(values: ComplexArray) -> bool:
    """Whether the matrices are square and symmetric but for rounding."""
    square = values.shape[1] == values.shape[2]
    return square and bool(relative_errors(transposed(values), values).max() <= SYMMETRY_ROUNDING)


def _with_proportional_term(
    problem: FitProblem, rule: StoppingRule, fit: ScoredFit
) -> tuple[FitProblem, ScoredFit]:
    """Where poles far above the band only imitate a term in s, the fit with that term in their place."""
    poles = fit.model.poles
    ratio = abs(problem.data.s[-1] / poles)  # damping bends the term in first order, resonance in second
    near = np.maximum(ratio * abs(poles.real / poles), ratio**2) > LIKE_A_TERM_IN_S
    if near.all():
        return problem, fit
    extended = dataclasses.replace(problem, proportional=True)
    other = pruned(extended, rule, rule.judge(extended.model(extended.iterate(poles[near]))))
    return (extended, other) if rule.prefers(other, fit) else (problem, fit)
