"""The report of a line model: each guarantee with its figure, and what to try where it is missed."""

from collections.abc import Iterator, Mapping

import numpy as np

from emtfit.lines.activity import activity_warnings
from emtfit.lines.leakage import added_conductance, decay_time
from emtfit.lines.losses import loss_check
from emtfit.lines.measurement import LineRequirements, Measurement
from emtfit.lines.mode_tables import mode_tables
from emtfit.lines.options import LineOptions
from emtfit.lines.refit_loop import FittedLine
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters
from emtfit.models.report import Check, Figure, Report
from emtfit.wording import duration, quantity

ASK_LESS = "Loosen --tol or narrow the band (--fmin, --fmax)."
FEW_WAVELENGTHS = 1.0  # of the fastest mode at the top of the band; a lumped model is then small


def advice_for(options: LineOptions) -> str:
    """What to try when an error is too large."""
    if options.order_flags:
        return f"Raise {options.order_flags}, or accept a larger --tol."
    return ASK_LESS if options.refine else "Leave out --no-refine, or accept a larger --tol."


def line_report(
    fitted: FittedLine,
    required: LineRequirements,
    options: LineOptions,
    advice: str,
    figures: Mapping[str, Figure],
) -> Report:
    """What the reports of a ULM and of a JMarti model share, with the ``figures`` of either."""
    model, measured, line = fitted.model, fitted.measured, required.line
    warnings = [*line.warnings, *activity_warnings(required.reference)]
    if fitted.passive_modes:
        failure = min(each.failure for each in fitted.passive_modes)
        warnings.append(
            f"From {quantity(failure, 'Hz')} the earth's formulas take away most of a mode's "
            "attenuation, or all. The model keeps that mode damped, and so does not follow them in "
            "fronts that steep."
        )
        if not all(each.accurate for each in fitted.passive_modes) and failure / 3 < required.band[1]:
            lower = quantity(failure / 3, "Hz", digits=2)
            advice = f"The earth's formulas fail too near the band: lower --fmax to {lower}."
    short = min(model.delays) * required.band[1] < FEW_WAVELENGTHS
    lumped = " A line this short can also be --model lumped." * short
    checks = [
        *_accuracy_checks(measured, required, options, advice),
        *_budget_checks(fitted, required, options),
        measured.passivity.as_check(f"A simulation with this model can diverge. {ASK_LESS}{lumped}"),
        *scatter_checks(line, required.band, required.tol),
    ]
    losses: dict[str, Figure] = {}
    notes = [*line.notes, *_leakage_notes(model, required)]
    if fitted.grows_from and not fitted.passive_modes:
        notes.append(
            f"From {quantity(fitted.grows_from, 'Hz', digits=2)} the earth's formulas make a mode grow. "
            "The model keeps it damped, so after a steep front it can differ from them by some per cent."
        )
    if required.power_frequency:
        losses = {
            "power_frequency": required.power_frequency,
            "no_load_loss_error": measured.no_load_loss_error,
            "short_circuit_loss_error": measured.short_circuit_loss_error,
        }
    else:
        notes.append("The power frequency lies outside the band, so the losses there are not held.")
    if fitted.before:
        error = quantity(fitted.before.measured.errors.worst, "relative")
        notes.append(f"Passivity was enforced after fitting; the terminal error was {error} before.")
    return Report(
        f"refinement started from {options.method}" if options.refine else options.method,
        model.order,
        measured.errors.worst,
        checks=tuple(checks),
        passivity=measured.passivity,
        passivity_before=fitted.before.measured.passivity if fitted.before else None,
        figures={
            "terminal_error": measured.errors.worst,
            "worst_frequency": measured.errors.worst_frequency,
            "dc_error": measured.dc_error if required.holds_leakage else measured.resistance_error,
            "dc_resistance_error": measured.resistance_error,
            "dc_leakage_error": measured.leakage_error,
            **losses,
            "largest_time_step": model.largest_time_step,
            "multiplications": model.multiplications,
            "delays": model.delays,
            **({"added_conductance": added_conductance(required.leaky)} if required.holds_leakage else {}),
            **figures,
        },
        notes=tuple(notes),
        warnings=tuple(warnings),
        source=line.origin,
        tables=mode_tables(fitted, options),
    )


def _accuracy_checks(
    measured: Measurement, required: LineRequirements, options: LineOptions, advice: str
) -> Iterator[Check]:
    errors = measured.errors
    band = " to ".join(quantity(edge, "Hz") for edge in errors.frequency[[0, -1]])
    worst = quantity(errors.worst_frequency, "Hz")
    yield Check.at_most(
        "Terminal error",
        errors.worst,
        required.tol,
        unit="relative",
        detail=f"{band}, worst at {worst}",
        advice=f"Currents near {worst} are less accurate than asked. {advice}",
    )
    wrong = "The model carries the wrong direct current."
    if measured.resistance_error <= required.tol:
        wrong = "The DC resistance is right, but a trapped charge decays at the wrong rate."
    yield Check.at_most(
        "DC error",
        measured.dc_error if required.holds_leakage else measured.resistance_error,
        required.tol,
        unit="relative",
        detail="resistance and leakage" if required.holds_leakage else "resistance",
        advice=f"{wrong} {advice}",
    )
    if required.power_frequency:
        yield loss_check(
            measured.no_load_loss_error,
            measured.short_circuit_loss_error,
            required.power_frequency,
            options.order_flags,
        )


def _budget_checks(fitted: FittedLine, required: LineRequirements, options: LineOptions) -> Iterator[Check]:
    """The misses where a limit on the order cost the line's own leakage, or the slowest decades."""
    if not required.holds_leakage and required.leaky is required.line:
        times = [quantity(decay_time(each, required.line), "s") for each in (fitted.model, required.line)]
        yield Check.at_most(
            "DC leakage error",
            fitted.measured.leakage_error,
            required.tol,
            unit="relative",
            detail="given up to save poles",
            advice=f"A trapped charge decays in {times[0]}, and on the line in {times[1]}. "
            f"Raise {options.order_flags}.",
        )
    if (reached := required.band[0]) > options.fmin:
        yield Check.at_most(
            "Bottom of the band",
            reached,
            options.fmin,
            unit="Hz",
            detail="raised to save poles",
            advice=f"Between DC and {quantity(reached, 'Hz')} the model is passive, but not accurate. "
            f"Raise {options.order_flags}, or accept it with --fmin {reached:g}.",
        )


def _leakage_notes(model: LineModel, required: LineRequirements) -> Iterator[str]:
    if required.leaky is not required.line:
        cause = "The line has no shunt conductance, which a passive model needs"
        decay = f"a trapped charge decays in {duration(decay_time(model, required.line))}"
        if required.holds_leakage:
            yield (
                f"{cause}: up to {added_conductance(required.leaky):.3g} S/m was added ({decay}). "
                "The DC error is measured with it, the terminal error without it. "
                "A real shunt_conductance needs fewer poles."
            )
        else:
            yield f"{cause}. To save poles, the model has so much that {decay}."


def scatter_checks(line: LineParameters, band: tuple[float, float], tol: float) -> Iterator[Check]:
    """A model of a table is known no better than the table defines the line."""
    if line.scatter is not None:
        frequency, scatter = line.scatter
        scatter = np.where((frequency >= band[0]) & (frequency <= band[1]), scatter, 0)
        first = quantity(frequency[np.argmax(scatter > tol)], "Hz")
        yield Check.at_most(
            "Uncertainty of the table",
            scatter.max(),
            tol,
            unit="relative",
            detail="at the terminals, at and between its samples",
            advice=f"From {first} up the table does not define the line to the tolerance. "
            f"{line.scatter_cause} Or lower --fmax.",
        )
