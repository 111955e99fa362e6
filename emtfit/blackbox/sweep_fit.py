"""The fit of a sweep that has its phase, from the check of the data to the verdict.

The steps are:

1. Convert the sweep to Y at the model's terminals, leave out strays, and measure its noise, asymmetry and
   activity (``data_checks``). A noisy or rounded Z is examined as Z, and a passive fit of Z takes the
   place of its samples in the fit of Y.
2. Find the frame that reveals the small eigenvalues, and the weights in it (``weighting``).
3. Fix the limits of Y, Z, the eigenvalues and the voltage transfer (``error_measures``, ``accuracy``).
4. Search for the smallest passive model that meets the tolerance or the noise (``passive_fit``).
5. Compare it with local fits between the samples (``between_samples``). If it misses a peak that they
   determine, repeat step 4 with a smaller tolerance.
6. Hold it against the limits (``verdict``), and test why it misses any (``diagnosis``).
"""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from emtfit.arrays import ComplexArray, RealArray
from emtfit.blackbox.accuracy import Requirement, requirements_of
from emtfit.blackbox.data_checks import (
    CLEARLY_ACTIVE,
    LARGEST_CALIBRATION_ERROR,
    Screening,
    refuse_active,
    screen,
)
from emtfit.blackbox.error_measures import JudgedQuantity, inverse, judged_quantities
from emtfit.blackbox.joint_fit import SampleSet, joint_problem
from emtfit.blackbox.passive_fit import passive_fit
from emtfit.blackbox.terminals import Connection, samples_to_judge
from emtfit.blackbox.verdict import BlackBoxVerdict
from emtfit.blackbox.weighting import Frame, modal_weights, reliability_weights
from emtfit.errors import InputError
from emtfit.fitting.dispatch import identify
from emtfit.fitting.methods.vf_driver import is_symmetric
from emtfit.fitting.noise import COMPUTED_LIMIT
from emtfit.fitting.options import FitOptions
from emtfit.fitting.stopping_rule import Measure, StoppingRule, checked_tolerance
from emtfit.models.conversion import as_admittance
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.progress import Progress, within

TOLERANCE_REDUCTIONS = (1 / 3, 1 / 20)  # of the tolerance and the noise; each costs a search. Round values
IMPEDANCE_SHARE = 0.3  # of the tolerance, for the fit of Z that the fit of Y then follows. A round value
GROUNDING_WARNING = (
    "The given Z is passive within its noise, but grounding terminals magnifies that noise until samples are "
    "not. Leave out --grounded and ground them in the simulator, or give Z with more digits."
)


@dataclass(frozen=True)
class SweepFit:
    """A checked sweep, with the limits and the weights that follow from it.

    Attributes
    ----------
    given : FrequencyResponse
        The samples as they were measured.
    screening : Screening
    frame : Frame
    quantities : list of JudgedQuantity
    requirements : tuple of Requirement
    method : str or None
    options : FitOptions
    dc : array, (n, n), or None
        The conductance that the model must have at 0 Hz.
    """

    given: FrequencyResponse
    screening: Screening
    frame: Frame
    quantities: list[JudgedQuantity]
    requirements: tuple[Requirement, ...]
    method: str | None
    options: FitOptions
    dc: RealArray | None

    @classmethod
    def of(
        cls,
        given: FrequencyResponse,
        connection: Connection,
        method: str | None,
        options: FitOptions,
        dc: RealArray | None,
    ) -> Self:
        screening = screen(samples_to_judge(given, connection), given, checked_tolerance(options.tol))
        if _active_by_grounding(screening, given, connection):
            screening = dataclasses.replace(screening, warnings=(GROUNDING_WARNING, *screening.warnings))
        else:
            refuse_active(screening)
        if screening.reciprocal and dc is not None and not is_symmetric(dc[None]):
            raise InputError("dc must be symmetric, as the data are")
        frame = Frame.revealing(screening.data.values)
        quantities = judged_quantities(screening, frame.modes)
        requirements = requirements_of(quantities, screening, options)
        return cls(given, screening, frame, quantities, requirements, method, options, dc)

    def in_frame(self, frame: Frame) -> Self:
        """The same, with the same limits, for a fit in another ``frame``."""
        back = Frame(frame.modes.T @ self.frame.modes)

        def turned(quantity: JudgedQuantity) -> JudgedQuantity:
            return dataclasses.replace(quantity, errors=lambda values: quantity.errors(back.to_modes(values)))

        requirements = tuple(
            dataclasses.replace(requirement, quantity=turned(requirement.quantity))
            for requirement in self.requirements
        )
        return dataclasses.replace(
            self, frame=frame, quantities=list(map(turned, self.quantities)), requirements=requirements
        )

    def fit(
        self, progress: Progress, others: Sequence[SampleSet] = (), start: ComplexArray | None = None
    ) -> BlackBoxVerdict:
        """Fit the sweep and any ``others`` together, from the poles ``start`` if there are any.

        A model can meet its samples and still miss a peak between them that they do determine. The fit then
        aims closer; the limits stay as they are.
        """
        data, tol = self._target, checked_tolerance(self.options.tol)
        if self.screening.data.kind == "Z":
            weights = modal_weights(data, self.frame, tol, np.zeros(data.values.shape))
        else:
            weights = self._weights()
        sets = [SampleSet(data.frequency, data.values, weights, self._measures), *others]
        problem, measures = joint_problem(
            data, sets, self.frame, symmetric=self.screening.reciprocal, dc=self.dc
        )
        found = self._poles_by_method(within(progress, 0.0, 0.5)) if start is None else None

        def fitted(share: float, poles: ComplexArray | None, stage: Progress) -> BlackBoxVerdict:
            aims = tuple(dataclasses.replace(each, noise=share * each.noise) for each in measures)
            fit = passive_fit(
                problem,
                StoppingRule(problem.data, aims, share * tol),
                order=self.options.order,
                max_order=self.options.max_order,
                poles=poles,
                keep_poles=found is not None,
                progress=stage,
            )
            return BlackBoxVerdict(self.screening, self.quantities, self.requirements, self.frame, fit)

        best = fitted(
            1.0, start if found is None else found, within(progress, 0.0 if found is None else 0.5, 1.0)
        )
        searched = found is None and self.options.order is None
        if self.screening.data.kind == "Z" and searched and not best.right_at_samples:
            # Y has a pole at each zero of Z, often several for each pole of Z, and a search can stall short.
            with suppress(InputError):
                again = fitted(1.0, as_admittance(self._impedance_model).poles, within(progress, 1.0, 1.0))
                best = again if again.right_at_samples else best
        retries = {"tolerance": len(TOLERANCE_REDUCTIONS), "noise": 1}.get(best.fit.stop, 0)
        for share in TOLERANCE_REDUCTIONS[:retries]:
            if best.between.excess <= 1 or best.between.undetermined:
                break
            closer = fitted(share, best.fit.before.model.poles, within(progress, 1.0, 1.0))
            if closer.right_at_samples and closer.between.excess < best.between.excess:
                best = closer
        return best

    def _weights(self) -> RealArray:
        """Those of the samples that were screened."""
        screening, level = self.screening, max(checked_tolerance(self.options.tol), self.screening.noise)
        weights = modal_weights(screening.data, self.frame, level, screening.deviations(self.frame.modes))
        return weights * reliability_weights(screening, self.given, level)[:, None, None]

    @cached_property
    def _target(self) -> FrequencyResponse:
        """The admittance to fit. The inverse of a noisy Z is not smooth or passive; that of its fit is."""
        data = self.screening.data
        if data.kind != "Z":
            return data
        return data.replace(values=inverse(self._impedance_model.evaluate(data.s)), kind="Y")

    @cached_property
    def _impedance_model(self) -> RationalModel:
        """The passive fit of samples that were screened as Z."""
        data = self.screening.data

        def of_impedance(measure: Measure) -> Measure:
            return dataclasses.replace(measure, errors=lambda values: measure.errors(inverse(values)))

        measures = tuple(map(of_impedance, self._measures))
        samples = SampleSet(data.frequency, data.values, self._weights(), measures)
        problem, _ = joint_problem(data, [samples], self.frame, symmetric=self.screening.reciprocal, dc=None)
        rule = StoppingRule(problem.data, measures, IMPEDANCE_SHARE * checked_tolerance(self.options.tol))
        return self.frame.terminal_model(passive_fit(problem, rule).after.model)

    @property
    def _measures(self) -> tuple[Measure, ...]:
        return tuple(each.measure for each in self.quantities if each.judged.any())

    def _poles_by_method(self, progress: Progress) -> ComplexArray | None:
        """The poles that an identifier other than vector fitting finds in the sweep."""
        if self.method in (None, "vf"):
            return None
        pairs = False if self.method == "magvf" and self.options.order else None  # they would raise the order
        options = dataclasses.replace(self.options, symmetric=self.screening.reciprocal, complex_pairs=pairs)
        return identify(self._target, self.method, options, progress).model.poles


def _active_by_grounding(screening: Screening, given: FrequencyResponse, connection: Connection) -> bool:
    """Whether a ``given`` Z that is passive becomes clearly active only as its terminals are grounded."""
    if given.kind != "Z" or not connection.grounded or screening.activity.max() <= CLEARLY_ACTIVE:
        return False
    return bool(screen(given, given, COMPUTED_LIMIT).activity.max() <= LARGEST_CALIBRATION_ERROR)
