"""The sections that every model has."""

from emtfit.equivalents.equivalent import Equivalent
from emtfit.models.base import Model
from emtfit.models.line_parameters import LineParameters
from emtfit.models.report import PassivityReport, violation_figures
from emtfit.models.result import Result
from emtfit.report.plots.fit import plot_fit
from emtfit.report.plots.model import plot_passivity, plot_poles
from emtfit.report.plots.waveforms import plot_deviation, plot_waveforms
from emtfit.report.sections.section import Section, images_of
from emtfit.report.transient import deviation, verify
from emtfit.wording import counted, quantity

MOST_BANDS = 6  # of violations listed, the deepest first


def fit_section(result: Result[Model], title: str) -> Section:
    text = "Thin lines are the model; pale bands or dots are the data. Equal curves hide one another."
    if result.data is None:
        text = "There are no data to compare with, so the model is drawn alone."
    return Section(title, (text,), images_of(plot_fit(result)))


def passivity_section(result: Result[Model], title: str) -> Section:
    report = result.report
    tests = {
        "Before": report.passivity_before,
        "After" if report.passivity_before else "Model": report.passivity,
    }
    verdicts = [f"{name}: {_verdict(test)}." for name, test in tests.items() if test]
    text = (
        "A model whose curve falls below zero generates energy there, and a simulation with it can diverge."
    )
    rows = [
        (name, *violation_figures(band, result.model))
        for name, test in tests.items()
        if test
        for band in sorted(test.violations, key=lambda band: -band.depth)[:MOST_BANDS]
    ]
    table = (("Deepest violations", "From", "To", "Deepest at", "Depth"), *rows) if rows else ()
    summary = " ".join(verdicts) or "Passivity was not tested; `emtfit check` tests it."
    return Section(title, (text, summary), images_of(plot_passivity(result)), table)


def _verdict(test: PassivityReport) -> str:
    return f"{'passive' if test.passive else 'not passive'}, {test.as_check().detail}"


def poles_section(result: Result[Model], title: str) -> Section:
    model = result.model
    stability = "all stable" if model.stable else "not all stable"
    text = f"{counted(model.order, 'pole')}, {stability}, each drawn at its natural frequency."
    return Section(title, (text,), images_of(plot_poles(result)))


def transient_section(result: Result[Model], title: str) -> Section:
    line = result.data if isinstance(result.data, LineParameters) else None
    checked = verify(result.model, result.network if isinstance(result, Equivalent) else line)
    waves, reference = checked.waveforms, checked.reference
    text = [f"{'. '.join(waves.setup)}, at a step of {quantity(waves.step, 's')}."]
    figures = [plot_waveforms(waves, reference=reference)]
    if reference:
        worst = float(abs(deviation(waves, reference, currents=waves.currents is not None)[1]).max())
        meaning = "" if checked.exact else " That tests the time stepping, not the fit."
        share = quantity(worst, "relative", digits=2)
        text.append(f"Reference: {reference.setup[-1]}. They differ by at most {share} of the peak.{meaning}")
        figures.append(plot_deviation(waves, reference))
    if waves.bounded:  # a doubt about the step is none about the model, so it stays out of the verdict
        return Section(title, (*text, *waves.warnings), images_of(*figures))
    return Section(title, tuple(text), images_of(*figures), warnings=waves.warnings)
