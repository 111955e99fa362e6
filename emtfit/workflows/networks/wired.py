"""For fast fronts: a ULM for each section of a network, wired as the network is."""

from dataclasses import dataclass, replace

import numpy as np

from emtfit.arrays import log_grid
from emtfit.lines.terminal_error import ErrorCurve
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.models.report import Check, Report
from emtfit.networks.network import Network, model_part
from emtfit.networks.parts import LineSection
from emtfit.networks.topology import listed
from emtfit.numerics.error_measures import spectral_norms
from emtfit.progress import Progress, no_progress
from emtfit.readers.networks.source import NetworkSource, read_network
from emtfit.threads import single_threaded
from emtfit.wording import quantity, rounded_down
from emtfit.workflows.check import passivity_of
from emtfit.workflows.line import build_line
from emtfit.workflows.networks.band import of_length, with_band_remarks
from emtfit.workflows.networks.build import checked_options

COMPARED_PER_DECADE = 100  # a round value; a band this wide holds too many resonances to resolve each
WAY = "For fast fronts this is the way: each section keeps its travelling waves, and the step must suit them."


@dataclass(frozen=True)
class WiredNetwork:
    """The outcome of :func:`wire_network`.

    Attributes
    ----------
    network : Network
        With a ULM in the place of each line section. It can be scanned like any other.
    report : Report
        Each guarantee of the sections, with the worst figure among them.
    exact : Network
        As it was read.
    errors
        The relative ``error`` of the whole network's admittance at each ``frequency``.
    """

    network: Network
    report: Report
    exact: Network
    errors: ErrorCurve


@single_threaded()
def wire_network(
    source: NetworkSource,
    *,
    fmax: float | str | None = None,
    step: float | str | None = None,
    tol: float = 1e-3,
    select: str | int | None = None,
    progress: Progress = no_progress,
) -> WiredNetwork:
    """Build a ULM of each line section of a network, for fronts too fast for one lumped model.

    Sections of the same line and length share a model. :func:`save_wired` writes them, with one SPICE
    subcircuit that wires them together.

    Parameters
    ----------
    source : path, str, Network, LineParameters or Model
        Anything that :func:`read_network` reads.
    fmax, step
        As for :func:`build_network`. The ``step`` must not exceed the shortest section's delay.
    tol : float
        The largest terminal error of each section.
    select : str or int, optional
        One of the lines in a file that holds several, by name or by number from 1.
    progress : callable
        Called with the name of the stage and the fraction done.
    """
    options = checked_options(fmax, step, tol)
    exact = with_band_remarks(read_network(source, select=select), options["fmax"])
    exact.evaluate(np.ones(1))  # refuses ports that are joined to each other, before the long work
    models = _section_models(exact, options["fmax"], tol, progress)
    parts = tuple(
        model_part(part.name, part.nodes, models[part.line, part.length])
        if isinstance(part, LineSection)
        else part
        for part in exact.parts
    )
    wired = replace(exact, parts=parts)
    progress("Comparing with the exact network", 0.95)
    errors = _errors(wired, exact, options["fmax"])
    error = errors.worst
    remark = (
        f"Wired together, the sections are up to {quantity(error, 'relative')} from the exact network's Y, "
        f"at {quantity(errors.worst_frequency, 'Hz')} (of {len(errors.frequency)} frequencies)."
    )
    delays = [part.model.largest_time_step for part in wired.stored if isinstance(part.model, LineModel)]
    checks = [*_section_checks(wired, list(models.values())), *_stored_checks(exact)]
    if "step" in options and delays:
        advice = "Shorten the step, or leave out --wired for a lumped model, which runs at any step."
        limit = rounded_down(min(delays))
        checks.append(Check.at_most("Time step", options["step"], limit, unit="s", advice=advice))
    report = Report(
        "wired ULMs",
        sum(part.model.order for part in wired.stored),
        error,
        checks=tuple(checks),
        figures={"admittance_error": error} | ({"largest_time_step": min(delays)} if delays else {}),
        notes=(WAY, *[remark] * (error <= tol), *exact.notes),
        warnings=(*[f"{remark} A smaller --tol lowers that."] * (error > tol), *exact.warnings),
        source=exact.origin,
        options={**options, "wired": True},
    )
    return WiredNetwork(wired, report, exact, errors)


def _section_models(network: Network, fmax: float, tol: float, progress: Progress) -> dict[object, Model]:
    distinct = list(dict.fromkeys((section.line, section.length) for section in network.sections))
    models: dict[object, Model] = {}
    for count, (line, length) in enumerate(distinct):

        def share(stage: str, done: float, count: int = count) -> None:
            progress(
                f"Section {count + 1} of {len(distinct)}: {stage}", 0.95 * (count + done) / len(distinct)
            )

        models[line, length] = build_line(of_length(line, length), fmax=fmax, tol=tol, progress=share).model
    return models


def _section_checks(wired: Network, models: list[Model]) -> list[Check]:
    """For each guarantee of a ULM, that of the section which does worst by it."""
    names = {id(part.model): part.name for part in reversed(wired.stored)}
    worst: dict[str, Check] = {}
    for model in models:
        for check in model.report.checks if model.report else ():
            other = worst.get(check.name)
            if other is None or (not check.passed, check.value or 0) > (not other.passed, other.value or 0):
                place = "every section" if check.passed and check.value is None else names[id(model)]
                worst[check.name] = replace(check, detail="; ".join(filter(None, [place, check.detail])))
    return list(worst.values())


def _stored_checks(exact: Network) -> list[Check]:
    """A network of passive parts is passive, so the stored models are tested too."""
    if not exact.stored:
        return []
    distinct = {id(part.model): part for part in reversed(exact.stored)}.values()
    active = [part.name for part in distinct if not ((test := passivity_of(part.model)) and test.passive)]
    advice = f"A simulation can diverge; see `emtfit repair` for {listed(active)}." if active else ""
    return [Check("Stored models passive", not active, advice=advice)]


def _errors(wired: Network, exact: Network, fmax: float) -> ErrorCurve:
    """The sections' errors add up at the network's resonances, so the whole is measured too."""
    frequency = log_grid(min(1.0, fmax / 10), fmax, COMPARED_PER_DECADE)
    truth = exact.response(frequency)
    return ErrorCurve(frequency, spectral_norms(wired.response(frequency) - truth) / spectral_norms(truth))
