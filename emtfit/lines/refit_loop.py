"""Fit a line, measure the model at its terminals, and fit again where it falls short.

Most lines pass in the first round. Otherwise the bounds are corrected and the fit resumes from its poles. If
no round is passive, the best one is made so by perturbing its residues.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emtfit.lines.activity import ROUNDING, activity
from emtfit.lines.corrections import Corrections
from emtfit.lines.error_bounds import wave_targets
from emtfit.lines.growing_modes import PassiveModeFit
from emtfit.lines.losses import LOSS_LIMIT
from emtfit.lines.measurement import LineRequirements, Measurement
from emtfit.lines.mode_fit import ModeFit
from emtfit.lines.model_form import ModelForm
from emtfit.lines.sampling import LineSampling
from emtfit.lines.wave_fit import WaveFit, fit_waves
from emtfit.models.line import LineModel
from emtfit.models.ulm import RESIDUE_POLE_LIMIT, UniversalLineModel
from emtfit.passivity.line.change import relative_violation
from emtfit.passivity.line.enforcement import repair_line
from emtfit.progress import Progress, no_progress

ROUNDS = 6  # it bounds the time of a build that cannot succeed
ACCEPTED = 0.95  # of the tolerance, since a peak can lie between the measured frequencies
OUT_OF_REACH = 3.0  # a fit that ends this far above its bounds gains nothing from tighter ones
FRONT_REACH = 20.0  # times the front frequency; growth further up barely shows in an energisation
GROSS_VIOLATION = 0.5  # of the terminal admittance at that frequency


@dataclass(frozen=True)
class FittedLine:
    """A model as measured. ``before`` is the fit itself, where passivity then had to be enforced.

    ``passive_modes`` took the place of modes that the formulas make grow. ``grows_from`` (Hz) is where
    any mode starts to grow, if a wavefront on this line reaches that far.
    """

    model: LineModel
    measured: Measurement
    identified: list[ModeFit]
    before: "FittedLine | None" = None
    passive_modes: tuple[PassiveModeFit, ...] = ()
    grows_from: float | None = None


class Misses(NamedTuple):
    """By how much each guarantee is missed, the gravest first, so that the least tuple is the best model."""

    passivity: bool
    error: float
    loss: float
    residue_ratio: float
    order: int

    @classmethod
    def of(cls, fitted: FittedLine, tol: float, order_limit: int) -> "Misses":
        model, measured = fitted.model, fitted.measured
        ratio = model.residue_pole_ratio if isinstance(model, UniversalLineModel) else 0
        return cls(
            not measured.passivity.passive,
            max(0, measured.worst_error - ACCEPTED * tol),
            max(0, measured.loss_error - LOSS_LIMIT),
            max(0, ratio - RESIDUE_POLE_LIMIT),
            max(0, model.order - order_limit),
        )


def _line_is_at_fault(fitted: FittedLine, misses: Misses, required: LineRequirements) -> bool:
    """Whether a passive model misses because the line is not passive, which no bound can mend."""
    if misses.passivity or not misses.error:
        return False
    accurate = all(each.accurate for each in fitted.passive_modes)
    return not accurate or activity(required.reference.halves).max() > ROUNDING


def _worth_enforcing(fitted: FittedLine, misses: Misses) -> bool:
    """Enforcement is a small change, which cannot save a model that is wrong by its own size.

    On one that has too many poles and is far from passive, it would take minutes to fail.
    """
    deepest = np.array([violation.frequency for violation in fitted.measured.passivity.violations])
    hopeless = misses.order and (relative_violation(fitted.model, deepest) > GROSS_VIOLATION).any()
    return fitted.measured.errors.worst < 1 and not hopeless


def fit_in_rounds(
    required: LineRequirements, form: ModelForm, progress: Progress = no_progress
) -> FittedLine:
    """The first model that meets every guarantee, or else the one that misses them least."""
    sampling = LineSampling(required.leaky, required.band, required.tol)
    corrections = Corrections(sampling.frequency)
    found: list[tuple[Misses, FittedLine]] = []
    fit: WaveFit | None = None
    prune = True
    for done in 1 - 0.5 ** np.arange(ROUNDS):
        progress("Fitting Yc and H" if fit is None else "Correcting the fit", 0.05 + 0.85 * done)
        targets = wave_targets(sampling, corrections, required.power_frequency)
        fit = fit_waves(sampling, targets, form, start=fit, prune=prune)
        progress("Measuring the model", 0.05 + 0.85 * (done + 0.4 * (1 - done)))
        fitted = FittedLine(
            fit.model,
            required.measure(fit.model),
            fit.identified,
            passive_modes=tuple(targets.passive_modes),
            grows_from=targets.grows_from
            if targets.grows_from < FRONT_REACH * sampling.front_frequency
            else None,
        )
        misses = Misses.of(fitted, required.tol, form.order_limit)
        found.append((misses, fitted))
        out_of_poles = fit.worst > 1 and fit.model.order == form.max_order
        if not any(misses) or out_of_poles or (misses.error and fit.worst > OUT_OF_REACH):
            break
        if _line_is_at_fault(fitted, misses, required):
            break
        # Violations that two rounds of tightening leave as they are lie in the target, and need enforcement.
        if len(found) >= 3 and all(each.passivity for each, _ in found) and fit.worst <= 1:
            break
        prune = misses.order > 0
        corrections.update(fitted.measured, required.tol, loosest=2 if prune else 1)
        if misses.residue_ratio:
            form = replace(form, ridge=4 * form.ridge)
    misses, best = min(found, key=lambda each: (each[0], each[1].model.order))
    if misses.passivity and _worth_enforcing(best, misses):
        progress("Enforcing passivity", 0.9)
        repaired = repair_line(best.model)
        if (measured := required.measure(repaired)).passivity.passive:
            return replace(best, model=repaired, measured=measured, before=best)
    return best
