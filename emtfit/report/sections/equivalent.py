"""The sections of what stands for a network: its lumped equivalent, or its wired ULMs."""

from collections.abc import Iterator
from functools import partial

from emtfit.equivalents.equivalent import Equivalent
from emtfit.report.curves import shown_band
from emtfit.report.plots.network import plot_equivalent_error, plot_wired_error
from emtfit.report.sections.network import network_sections, parts_section
from emtfit.report.sections.section import Planned, Section, images_of
from emtfit.workflows.networks.wired import WiredNetwork


def equivalent_sections(equivalent: Equivalent) -> Iterator[Planned]:
    model = equivalent.model
    yield from network_sections(equivalent.network, model.response, shown_band(model)[1])
    yield "Error at every frequency", partial(_errors, equivalent)
    if model.metadata["equivalent"] == "network":
        yield "Parts", partial(parts_section, equivalent.network)


def wired_sections(wired: WiredNetwork) -> Iterator[Planned]:
    yield from network_sections(wired.exact, wired.network.response, wired.errors.frequency[-1])
    yield "Error of the whole", partial(_wired_errors, wired)
    yield "Parts", partial(parts_section, wired.exact)


def _errors(equivalent: Equivalent, title: str) -> Section:
    checked, fitted = len(equivalent.errors.frequency), equivalent.report.figures["samples_fitted"]
    halves = " A + B and A - B are each held by themselves." * (
        equivalent.model.metadata["equivalent"] == "line"
    )
    text = (
        "The relative 2-norm errors of the admittance and of the impedance, against the exact response. "
        f"They were measured at {checked:,} frequencies, of which the fit saw {fitted}: about every "
        f"resonance, the model's own included, and at the peaks of the error.{halves}"
    )
    return Section(title, (text,), images_of(plot_equivalent_error(equivalent)))


def _wired_errors(wired: WiredNetwork, title: str) -> Section:
    text = (
        "The relative 2-norm error of the wired models' admittance, against the exact network, at "
        f"{len(wired.errors.frequency):,} frequencies. A narrow resonance can lie between them. "
        "The guarantees above are those of each section."
    )
    return Section(title, (text,), images_of(plot_wired_error(wired)))
