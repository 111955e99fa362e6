"""The report of a black-box model: its guarantees, and where it parts from the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtfit.arrays import RealArray
from emtfit.blackbox.accuracy import Accuracy, BetweenSamples, Requirement
from emtfit.blackbox.bands import bands_in_words, hertz, percent
from emtfit.blackbox.data_checks import Screening
from emtfit.blackbox.diagnosis import data_advice, search_advice
from emtfit.blackbox.error_measures import JudgedQuantity, inverse
from emtfit.blackbox.passive_fit import PassiveFit
from emtfit.blackbox.weighting import Frame
from emtfit.fitting.noise import COMPUTED_LIMIT, MEASURED_LIMIT
from emtfit.fitting.order_search import OrderChoice
from emtfit.models.rational import RationalModel
from emtfit.models.report import Check, Figure, Report
from emtfit.models.result import Result
from emtfit.passivity.rational.assessment import assess
from emtfit.wording import quantity as in_words

DC_LIMIT = 1e-6  # a pinned value is kept exactly, so this leaves room only for rounding; a round value
PASSIVITY_ADVICE = "Do not use this model in a simulation. Try another --order, or a narrower band."
SAME_CAUSE = "See above."
PARTING = 3.0  # how many times the limit an error must be for its band to be named; a round value
LARGE_LOCAL_ERROR = 0.1  # between two samples; it is named even where the RMS passes. A round value


@dataclass(frozen=True)
class BlackBoxVerdict:
    """A passive fit, held against the requirements that were fixed before it.

    Attributes
    ----------
    screening : Screening
    quantities : list of JudgedQuantity
        Those of the sweep, including any that the noise hides throughout.
    requirements : tuple of Requirement
        The first is for Y, its magnitude, or Z.
    frame : Frame
        That of the fit's models.
    fit : PassiveFit
    """

    screening: Screening
    quantities: list[JudgedQuantity]
    requirements: tuple[Requirement, ...]
    frame: Frame
    fit: PassiveFit

    @cached_property
    def accuracies(self) -> list[Accuracy]:
        return [Accuracy.of(requirement, self.fit.after.model) for requirement in self.requirements]

    @cached_property
    def between(self) -> BetweenSamples:
        return BetweenSamples(self.requirements, self.model)

    @property
    def right_at_samples(self) -> bool:
        return all(each.met for each in self.accuracies if each.requirement.binding)

    @property
    def ok(self) -> bool:
        """Whether the model is right at the samples and between them."""
        return self.right_at_samples and self.between.excess <= 1

    @cached_property
    def model(self) -> RationalModel:
        """The passive model at the terminals."""
        return self.frame.terminal_model(self.fit.after.model).replace(band=self.screening.data.band)

    def result(self, method: str, kind: str, pinned: RealArray | None) -> Result[RationalModel]:
        """The model with its report and a fresh test of its passivity. The sweep was given as ``kind``."""
        data, model = self.screening.admittance, self.model
        before = self.frame.terminal_model(self.fit.before.model) if self._enforced else None
        passivity = assess(model)
        dc_checks = [] if pinned is None else [_dc_check(model, pinned, data.values[0])]
        report = Report(
            method=method,
            order=model.order,
            error=self.accuracies[0].rms,
            checks=(*self._checks(kind), *dc_checks, passivity.as_check(PASSIVITY_ADVICE)),
            passivity=passivity,
            passivity_before=assess(before) if before else passivity,
            figures=self._figures(),
            notes=(*self.screening.notes, *self._notes()),
            warnings=(*data.warnings, *self.screening.warnings, *self._warnings()),
            source=data.origin,
        )
        return Result(model.replace(report=report), data, before)

    @property
    def _enforced(self) -> bool:
        return self.fit.after.model is not self.fit.before.model

    @property
    def _too_coarse(self) -> bool:
        return self.between.excess > 1 and self.between.undetermined

    def _checks(self, kind: str) -> list[Check]:
        """The guarantees of accuracy. Only the first that is missed carries the advice, which is for all."""
        binding = [each for each in self.accuracies if each.requirement.binding]
        missed = next((each for each in binding if not each.met), None)
        if self._too_coarse:
            advice = self.between.coarse_advice(measured=self.screening.measured)
        elif missed:
            advice = self._advice(missed, kind)
        else:
            advice = "The model meets its samples, but not the curve through them. Sweep more finely there."
            advice = search_advice(self.fit) if self.fit.stop in ("given", "max_order") else advice
        checks = [each.check(advice if each is missed else SAME_CAUSE) for each in binding]
        return [*checks, self.between.check(SAME_CAUSE if missed else advice)]

    def _advice(self, missed: Accuracy, kind: str) -> str:
        limit, noise = missed.requirement.limit, missed.requirement.quantity.noise
        if limit < noise and missed.rms < 2 * noise and not self.screening.activity.any():
            return (
                f"The samples scatter by {percent(noise)}, which is above the limit. "
                "If that is noise, give a larger --tol."
            )
        cut_short = self.fit.stop in ("given", "max_order") and self.fit.before.errors[0] > limit
        if cut_short or self.screening.data.magnitude_only or missed is not self.accuracies[0]:
            return search_advice(self.fit)
        fitted = self.model.evaluate(self.screening.data.s)
        fitted = inverse(fitted) if self.screening.data.kind == "Z" else fitted
        return data_advice(self.screening, self.fit, fitted, limit, kind) or search_advice(self.fit)

    def _figures(self) -> dict[str, Figure]:
        names = [
            requirement.quantity.name.lower().replace(" ", "_") + "_error"
            for requirement in self.requirements
        ]
        largest, frequency = self.accuracies[0].worst
        trusted = self.between.trusted if self._too_coarse else self.screening.data.band[1]
        return {
            **{name: each.rms for name, each in zip(names, self.accuracies, strict=True)},
            "largest_error": largest,
            "largest_error_frequency": frequency,
            "trusted_up_to": trusted or 0.0,
            "error_before_enforcement": self.fit.before.errors[0],
            "noise": self.requirements[0].quantity.noise,
            "asymmetry": self.screening.asymmetry,
        }

    def _notes(self) -> list[str]:
        before, after = self.fit.before.errors[0], self.fit.after.errors[0]
        fit, noise = self.fit, self.requirements[0].quantity.noise
        notes = list(OrderChoice(fit.after.model, after, fit.stop, noise, fit.highest_tried).notes)
        if self._enforced:
            notes.append(
                f"Passivity was enforced; the error was {percent(before)} before and {percent(after)} after."
            )
        return notes

    def _warnings(self) -> list[str]:
        warnings = [*self._hidden_warnings(), *self._parting_warnings()]
        before, after = self.fit.before.errors[0], self.fit.after.errors[0]
        if self.right_at_samples and after > max(2 * before, COMPUTED_LIMIT) and self.screening.measured:
            warnings.append(
                f"A fit that is not passive follows the data to {percent(before)}, the passive one only to "
                f"{percent(after)}, which suggests that the data are not quite those of a passive device."
            )
        if self.right_at_samples and self.fit.stop == "max_order":
            warnings.append("The search reached --max-order before the fit met its aim; more poles may help.")
        if padding := self.fit.after.model.metadata.get("padding"):
            warnings.append(
                f"A conductance of {in_words(float(padding), 'S')} was added at every terminal, as the last "
                "resort for passivity. It is in the errors above, and it also draws current at DC."
            )
        error, where = self.between.worst
        if self.between.excess <= 1 and error > max(LARGE_LOCAL_ERROR, PARTING * self.accuracies[0].worst[0]):
            warnings.append(
                f"Between the samples from {where} the model may be {percent(error)} off. "
                "A finer sweep there would settle it."
            )
        if missed := [each for each in self.accuracies if not (each.met or each.requirement.binding)]:
            listed = ", ".join(
                f"{each.requirement.quantity.name.lower()} error {percent(each.rms)}" for each in missed
            )
            connection = "grounded" if self.screening.data.kind == "Z" else "open"
            warnings.append(
                f"At this order the model is not right with {connection} terminals ({listed}). "
                "Raise --order, or leave it out."
            )
        return warnings

    def _hidden_warnings(self) -> list[str]:
        if not (hidden := [quantity for quantity in self.quantities if quantity.hidden.any()]):
            return []
        where = bands_in_words(hidden[0].frequency, np.any([each.hidden for each in hidden], axis=0))
        of_z = self.screening.data.kind == "Z"
        modes, connections = (" of Z", "grounded or shorted") if of_z else ("", "open or floating")
        return [
            f"Noise hides the smallest eigenvalues{modes} {where}, so these errors are not judged there: "
            f"{', '.join(each.name for each in hidden).lower()}. In that band the model may be wrong with "
            f"{connections} terminals; measure those connections directly if they matter."
        ]

    def _parting_warnings(self) -> list[str]:
        first = self.accuracies[0]
        threshold = max(PARTING * first.requirement.limit, MEASURED_LIMIT)
        if not (apart := first.errors > threshold).any():
            return []
        error, frequency = first.worst
        warning = (
            f"The model parts from the data by more than {percent(threshold)} "
            f"{bands_in_words(self.screening.data.frequency, apart)}, at worst by {percent(error)} "
            f"at {hertz(frequency)}."
        )
        if not apart.all():
            warning += f" Elsewhere the RMS error is {percent(np.sqrt(np.mean(first.errors[~apart] ** 2)))}."
        return [warning]


def _dc_check(model: RationalModel, dc: RealArray, lowest_sample: RealArray) -> Check:
    """The guarantee that the model takes the pinned value; a zero is judged against the ``lowest_sample``."""
    error = np.linalg.norm(model.response([0.0])[0] - dc) / np.linalg.norm(dc if dc.any() else lowest_sample)
    advice = "The pinned value could not be kept in a passive model. Check it against the lowest samples."
    return Check.at_most(
        "DC error", float(error), DC_LIMIT, unit="relative", detail="against the pinned value", advice=advice
    )
