"""The limits of a black-box model's errors, and the errors at and between the samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from emtfit.arrays import RealArray
from emtfit.blackbox.bands import bands_in_words, hertz, percent
from emtfit.blackbox.between_samples import Interpolation, IntervalErrors, trusted_up_to
from emtfit.blackbox.data_checks import Screening
from emtfit.blackbox.error_measures import JudgedQuantity
from emtfit.fitting.noise import (
    COMPUTED_LIMIT,
    LEAST_MEASURED_NOISE,
    LOOSEST_LIMIT,
    MEASURED_LIMIT,
    TIMES_NOISE,
    default_limit,
)
from emtfit.fitting.options import FitOptions
from emtfit.models.rational import RationalModel
from emtfit.models.report import Check

# A given order is not free to reach the noise, so it gets twice the usual room. A round value.
TIMES_NOISE_AT_GIVEN_ORDER = 3.0
# The estimate between the samples includes its own uncertainty, so it gets more room than the error at them,
# and more again where it includes noise. A pass promises that the true RMS error between the samples is below
# twice the limit, which benchmarks/black_box_sweep.py tests; both factors stay short of that.
BETWEEN_EXACT_SAMPLES = 1.25
BETWEEN_NOISY_SAMPLES = 1.5


@dataclass(frozen=True)
class Requirement:
    """A quantity with its limit, which is fixed from the data and the options before any fit.

    Attributes
    ----------
    quantity : JudgedQuantity
    limit : float
    rule : str
        Which rule gave the limit, in words.
    binding : bool
        Whether a miss fails the model. At a given order with no tolerance, only one in the first does.
    interpolation : Interpolation or None
    """

    quantity: JudgedQuantity
    limit: float
    rule: str
    binding: bool = True
    interpolation: Interpolation | None = None

    @classmethod
    def of(
        cls, quantity: JudgedQuantity, options: FitOptions, *, measured: bool, binding: bool = True
    ) -> Self:
        """The requirement for a ``quantity`` of ``measured`` or computed data."""
        noise = quantity.noise
        if options.tol:
            return cls(quantity, options.tol, "limit set by --tol")
        if options.order:
            limit = float(np.clip(TIMES_NOISE_AT_GIVEN_ORDER * noise, MEASURED_LIMIT, LOOSEST_LIMIT))
            return cls(quantity, limit, "limit for a given order", binding)
        # The rounding of a computed Y can be noise in its smallest eigenvalues.
        limit = default_limit(noise, measured=measured or TIMES_NOISE * noise > COMPUTED_LIMIT)
        if limit == LOOSEST_LIMIT:
            return cls(quantity, limit, "the loosest limit without --tol")
        if limit > MEASURED_LIMIT:
            return cls(quantity, limit, f"limit of 1.5 times the data's own error, {percent(noise)}")
        source = "measured" if measured else "rounded" if limit > COMPUTED_LIMIT else "computed"
        return cls(quantity, limit, f"limit for {source} data")


def requirements_of(
    quantities: list[JudgedQuantity], screening: Screening, options: FitOptions
) -> tuple[Requirement, ...]:
    """Those of the sweep's ``quantities`` that can be judged. The first is Y, |Y| or Z."""
    found = []
    for first, quantity in ((each is quantities[0], each) for each in quantities if each.judged.any()):
        own = Requirement.of(quantity, options, measured=screening.measured, binding=first)
        between = Interpolation.of(quantity, screening.admittance, screening.fits if first else None)
        found.append(Requirement(quantity, own.limit, own.rule, own.binding, between))
    return tuple(found)


class Accuracy(NamedTuple):
    """A ``requirement``, and a model's ``errors`` at the samples that count."""

    requirement: Requirement
    errors: RealArray

    @classmethod
    def of(cls, requirement: Requirement, model: RationalModel) -> Self:
        """That of a ``model`` in the frame of the fit."""
        quantity = requirement.quantity
        errors = quantity.errors(model.response(quantity.frequency))[quantity.judged]
        return cls(requirement, np.clip(np.nan_to_num(errors, nan=1e100), 0, 1e100))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def met(self) -> bool:
        return self.rms <= self.requirement.limit

    @property
    def worst(self) -> tuple[float, float]:
        """The largest error, and its frequency."""
        quantity, index = self.requirement.quantity, self.errors.argmax()
        return float(self.errors[index]), float(quantity.frequency[quantity.judged][index])

    def check(self, advice: str) -> Check:
        quantity, (error, frequency) = self.requirement.quantity, self.worst
        clear = " clear of the noise" if quantity.hidden.any() else ""
        detail = f"RMS{clear}; worst sample {percent(error)} at {hertz(frequency)}; {self.requirement.rule}"
        name, limit = f"{quantity.name} error", self.requirement.limit
        return Check.at_most(name, self.rms, limit, unit="relative", detail=detail, advice=advice)


class _Estimate(NamedTuple):
    requirement: Requirement
    interpolation: Interpolation
    intervals: IntervalErrors

    @property
    def rms(self) -> float:
        return self.interpolation.rms(self.intervals.error)

    @property
    def limit(self) -> float:
        noisy = self.requirement.quantity.noise > LEAST_MEASURED_NOISE
        return (BETWEEN_NOISY_SAMPLES if noisy else BETWEEN_EXACT_SAMPLES) * self.requirement.limit

    @property
    def uncertainty(self) -> RealArray:
        """That of each interval, over the limit; or over what the noise explains, if --tol asks for less."""
        explained = min(TIMES_NOISE * self.requirement.quantity.noise, LOOSEST_LIMIT)
        return self.intervals.uncertainty / max(self.requirement.limit, explained)


class BetweenSamples:
    """The estimated error of a ``model`` of Y between the samples up to ``top``, wherever a limit binds."""

    def __init__(
        self, requirements: tuple[Requirement, ...], model: RationalModel, top: float | None = None
    ) -> None:
        self._requirements, self._model, self._estimates = requirements, model, []
        for requirement in requirements:
            whole = requirement.interpolation if requirement.binding else None
            if curve := whole.up_to(top) if whole and top else whole:
                self._estimates.append(_Estimate(requirement, curve, curve.errors(model)))
        self._worst = max(self._estimates, key=lambda each: each.rms / each.limit)
        self._frequency = self._worst.interpolation.frequency
        self._uncertainty = np.max([each.uncertainty for each in self._estimates], axis=0)

    @property
    def excess(self) -> float:
        """The estimate over what it may be."""
        return self._worst.rms / self._worst.limit

    @property
    def worst(self) -> tuple[float, str]:
        """The largest error of any quantity in an interval, and that interval in words."""
        errors = np.max([each.intervals.peak for each in self._estimates], axis=0)
        low, high = self._frequency[errors.argmax() :][:2]
        return float(errors.max()), f"{hertz(low)} to {hertz(high)}"

    @property
    def undetermined(self) -> bool:
        """Whether the samples alone leave more open than the limit allows, whatever the model."""
        return any(each.interpolation.rms(each.uncertainty) > 1 for each in self._estimates)

    @cached_property
    def trusted(self) -> float | None:
        """The frequency up to which the sweep is fine enough, even without the samples above it."""
        top = trusted_up_to(self._frequency, self._uncertainty)
        return (
            top
            if top in (None, self._frequency[-1])
            else BetweenSamples(self._requirements, self._model, top).trusted
        )

    def coarse_advice(self, *, measured: bool) -> str:
        """What to do about a sweep that is ``undetermined``."""
        fault = "too coarse"
        if measured:
            fault = "too coarse, or too noisy for its step,"
        elif self._worst.requirement.quantity.noise > COMPUTED_LIMIT / TIMES_NOISE:
            fault = "too coarse, or has too few digits for its step,"
        test = "its samples do not determine the response between them"
        if self.trusted and self.trusted < self._frequency[-1]:
            top = hertz(self.trusted * (1 + 5e-4))  # rounded up, so that --fmax keeps that sample
            return (
                f"The sweep is {fault} from {top}: {test}. It can be trusted up to there, "
                f"so give --fmax {top.replace(' ', '')}, or sweep more finely."
            )
        loose = self._uncertainty > 1
        where = bands_in_words(self._frequency, np.append(loose, False) | np.append(False, loose))
        return f"The sweep is {fault} {where}: {test}. Sweep more finely there, or leave that band out."

    def check(self, advice: str) -> Check:
        (error, where), requirement = self.worst, self._worst.requirement
        detail = (
            f"estimated RMS in the {requirement.quantity.name.lower()}; worst {percent(error)} from {where}"
        )
        value, limit = self._worst.rms, self._worst.limit
        return Check.at_most("Between samples", value, limit, unit="relative", detail=detail, advice=advice)
