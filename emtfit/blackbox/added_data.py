"""The fit of a sweep together with low-frequency data, a measured voltage transfer, or both."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from emtfit.blackbox.accuracy import Accuracy, Requirement
from emtfit.blackbox.bands import hertz, percent
from emtfit.blackbox.diagnosis import search_advice
from emtfit.blackbox.findings import SIGNIFICANT
from emtfit.blackbox.low_frequency.join import LowFrequencyJoin
from emtfit.blackbox.low_frequency.sources import LowFrequency, low_frequency_join
from emtfit.blackbox.measured_transfer import (
    transfer_conflicts,
    transfer_frame,
    transfer_quantity,
    transfer_samples,
)
from emtfit.blackbox.sweep_fit import SweepFit
from emtfit.blackbox.verdict import BlackBoxVerdict
from emtfit.blackbox.weighting import Frame
from emtfit.fitting.noise import LEAST_MEASURED_NOISE, MEASURED_LIMIT
from emtfit.fitting.stopping_rule import checked_tolerance
from emtfit.models.rational import RationalModel
from emtfit.models.report import Check
from emtfit.models.response import FrequencyResponse
from emtfit.models.result import Result
from emtfit.numerics.partial_fractions import paired
from emtfit.progress import Progress, within

LARGEST_TRANSFER_WEIGHT = 10.0  # times the sweep's, for a transfer with far less noise; a round value


@dataclass(frozen=True)
class AddedData:
    """The verdict on a sweep, with the further data that were given and what became of them.

    Attributes
    ----------
    sweep : SweepFit
    verdict : BlackBoxVerdict
    join : LowFrequencyJoin or None
    transfer : FrequencyResponse or None
    join_advice, transfer_advice : str
        Why each was left out of the fit; empty if it was not.
    """

    sweep: SweepFit
    verdict: BlackBoxVerdict
    join: LowFrequencyJoin | None
    transfer: FrequencyResponse | None
    join_advice: str
    transfer_advice: str

    @property
    def checks(self) -> list[Check]:
        """A nameplate can contradict the sweep in its neutrals, which no figure shows; it then misses too."""
        found, usual = [], search_advice(self.verdict.fit)
        if self.join:
            found.append(
                (self.join.check(self.verdict.model, usual), self.join_advice, bool(self.join.conflicts))
            )
        if self.transfer:
            quantity = transfer_quantity(self.transfer, Frame(np.eye(self.verdict.model.shape[0])))
            measured = self.verdict.screening.measured or quantity.noise > LEAST_MEASURED_NOISE
            requirement = Requirement.of(quantity, self.sweep.options, measured=measured)
            found.append(
                (Accuracy.of(requirement, self.verdict.model).check(usual), self.transfer_advice, False)
            )
        return [
            dataclasses.replace(check, passed=False, advice=advice)
            if advice and (conflict or not check.passed)
            else check
            for check, advice, conflict in found
        ]

    def added_to(self, result: Result[RationalModel]) -> Result[RationalModel]:
        """The ``result`` of the verdict, with the checks, the table and the warnings of the added data."""
        report, model = result.report, result.model
        *accuracy, passivity = report.checks
        reached = self._joined and self.join is not None and self.join.reaches_power_frequency
        report = report.replace(
            checks=(*accuracy, *self.checks, passivity),
            tables=(self.join.table(model),) if self.join else (),
            warnings=(
                *(text for text in report.warnings if not (reached and "extrapolated at power" in text)),
                *(self.join.warnings if self.join else ()),
                *(self.join.gap_warnings(model) if self.join and self._joined else ()),
                *(self.transfer.warnings if self.transfer else ()),
            ),
        )
        if self.join and self.join.plate and self.join.plate.name:
            model = model.replace(metadata={**model.metadata, "name": self.join.plate.name})
        if self.join and self._joined and model.band:
            model = model.replace(band=(min(model.band[0], float(self.join.frequency[0])), model.band[1]))
        return dataclasses.replace(result, model=model.replace(report=report))

    @property
    def _joined(self) -> bool:
        return self.join is not None and not self.join_advice


def fit_with(
    sweep: SweepFit,
    low_frequency: LowFrequency | None,
    transfer: FrequencyResponse | None,
    progress: Progress,
) -> AddedData:
    """Fit the ``sweep`` alone, test the other data against that model, and fit all that agree together."""
    alone = sweep.fit(within(progress, 0.0, 0.4))
    screening, tol = sweep.screening, checked_tolerance(sweep.options.tol)
    level = max(tol, screening.noise)
    join = None if low_frequency is None else low_frequency_join(low_frequency, alone.model, level)
    if join and not join.conflicts:
        join = dataclasses.replace(join, conflicts=_resolved_conflicts(join, alone))
    conflicts = transfer_conflicts(transfer, alone.model, sweep.requirements[0].limit) if transfer else []
    apart = AddedData(
        sweep,
        alone,
        join,
        transfer,
        _left_out("low-frequency data", join.conflicts if join else []),
        _left_out("transfer data", conflicts),
    )
    join, transfer = (None if apart.join_advice else join), (None if conflicts else transfer)
    if join and join.frequency[0] >= screening.data.band[0] and join.check(alone.model, "").passed:
        join = None  # the sweep holds these frequencies, and is right there by itself
    if not (join or transfer):
        return apart
    joint, frame, sets = alone, sweep.frame, []
    if join:
        frame, bottom = join.frame, screening.data.band[0]
        sets = join.sample_sets(frame, bottom, level, tol, to_dc=sweep.dc is None)
        poles = paired(join.starting_poles(alone.fit.after.model.poles, bottom))
        joint = sweep.in_frame(frame).fit(within(progress, 0.4, 0.7 if transfer else 1.0), sets, poles)
    if transfer:  # its samples are made from the model so far, and so agree with the low-frequency data
        frame = frame if join else transfer_frame(joint.model.response(transfer.frequency), frame)
        weight = level / max(transfer_quantity(transfer, frame).noise, level / LARGEST_TRANSFER_WEIGHT)
        sets.append(transfer_samples(transfer, joint.model, frame, weight))
        joint = sweep.in_frame(frame).fit(
            within(progress, 0.7 if join else 0.4, 1.0), sets, joint.model.poles
        )
    if joint.ok or not alone.ok:
        return dataclasses.replace(apart, verdict=joint)
    worst = max(joint.accuracies, key=lambda each: each.rms / each.requirement.limit)
    name = worst.requirement.quantity.name.lower()
    harm = "it was wrong between the samples" if worst.met else f"its {name} error was {percent(worst.rms)}"
    advice = f"A fit with these data missed the sweep: {harm}. The model is of the sweep alone."
    return dataclasses.replace(
        apart, join_advice=apart.join_advice or advice, transfer_advice=apart.transfer_advice or advice
    )


def _resolved_conflicts(join: LowFrequencyJoin, alone: BlackBoxVerdict) -> list[str]:
    """The figures that differ from those of a sweep which shows every mode at their own frequency."""
    frequency, data = join.frequency[join.power_sample], alone.screening.data
    nearest = abs(data.frequency - frequency).argmin()
    if not data.band[0] <= frequency <= data.band[1] or any(
        each.hidden[nearest] for each in alone.quantities
    ):
        return []
    noise = max(join.noise, *(each.noise for each in alone.quantities))
    return [
        f"the {figure.name.lower()} is {percent(figure.error)} from the sweep's at {hertz(frequency)}"
        for figure in join.figures(alone.model)
        if figure.error > max(MEASURED_LIMIT, SIGNIFICANT * noise)
    ]


def _left_out(name: str, conflicts: list[str]) -> str:
    return (
        f"The {name} contradict the sweep, and were not fitted: {'; '.join(conflicts)}." if conflicts else ""
    )
