"""The sections of a page, chosen by what its result holds."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from emtfit.equivalents.equivalent import Equivalent
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.models.report import Report
from emtfit.models.result import Result
from emtfit.report.sections.any_model import fit_section, passivity_section, poles_section, transient_section
from emtfit.report.sections.black_box import black_box_sections
from emtfit.report.sections.equivalent import equivalent_sections
from emtfit.report.sections.line import line_sections
from emtfit.report.sections.power_frequency import power_frequency_sections
from emtfit.report.sections.section import Planned, Section
from emtfit.simulation.bench import is_transfer_function

# What an engineer checks first stands ahead of the plots of the fit.
LEADING = ("Cross-section", "Constants at", "Charging current", "Impedances at", "Nameplate", "Formulas")


def sections(planned: Iterable[Planned], report: Report) -> list[Section]:
    """A section that cannot be made says why, so that the model and its verdict are still written."""
    made = []
    for title, make in planned:
        try:
            with np.errstate(all="ignore"):
                made.append(make(title))
        except (ValueError, ArithmeticError) as error:
            made.append(Section(title, warnings=(f"Not shown: {error}.",)))
    tables = [Section(table.title, (table.text,), table=table.rows) for table in report.tables]
    leading = [each for start in LEADING for each in made + tables if each.title.startswith(start)]
    return leading + [each for each in made + tables if each not in leading]


def result_sections(result: Result[Model]) -> Iterator[Planned]:
    model = result.model
    yield from power_frequency_sections(result)
    yield "Fit" if result.data else "Response", partial(fit_section, result)
    if isinstance(result, Equivalent):
        yield from equivalent_sections(result)
    yield from line_sections(result) if isinstance(model, LineModel) else black_box_sections(result)
    if not is_transfer_function(model):
        yield "Passivity", partial(passivity_section, result)
    if model.order:
        yield "Poles", partial(poles_section, result)
    yield "Transient", partial(transient_section, result)
