"""The sections that only a rational model has."""

from collections.abc import Iterator
from functools import partial

from emtfit.models.base import Model
from emtfit.models.rational import RationalModel
from emtfit.models.result import Result
from emtfit.report.curves import first_open_terminal
from emtfit.report.plots.fit import plot_eigenvalues, plot_voltage_transfer
from emtfit.report.sections.section import Planned, Section, images_of


def black_box_sections(result: Result[Model]) -> Iterator[Planned]:
    model = result.model
    if isinstance(model, RationalModel) and model.kind != "H" and model.shape[0] > 1:
        yield "Open terminals", partial(_open_terminals, result)


def _open_terminals(result: Result[Model], title: str) -> Section:
    names = result.model.terminals
    first = first_open_terminal(len(names))
    grounded = (
        f"{', '.join(names[1:first])} are at 0 V, and "
        if first > 2
        else f"{names[1]} is at 0 V, and " * (first - 1)
    )
    text = (
        "Voltages on open terminals depend on the smallest eigenvalues, which the matrix's own error hides. "
        f"The transfer is for 1 V on {names[0]}; {grounded}the rest are open."
    )
    return Section(title, (text,), images_of(plot_eigenvalues(result), plot_voltage_transfer(result)))
