"""The sections that only a line model has."""

from collections.abc import Iterator, Sequence
from functools import partial

from emtfit.constants.from_geometry import DescribedLine
from emtfit.models.base import Model
from emtfit.models.jmarti import ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters
from emtfit.models.result import Result
from emtfit.models.ulm import UniversalLineModel
from emtfit.report.curves import is_large, shown_band
from emtfit.report.plots.cross_section import cross_section_figure, described_line_of
from emtfit.report.plots.current_density import plot_current_density, shows_proximity
from emtfit.report.plots.line import plot_losses, plot_mode_speeds, plot_terminal_error
from emtfit.report.sections.formulas import formulas_section
from emtfit.report.sections.section import Planned, Section, images_of
from emtfit.wording import quantity, rounded_down


def line_sections(result: Result[Model]) -> Iterator[Planned]:
    line = result.data
    if isinstance(line, LineParameters):
        yield "Formulas", partial(formulas_section, line, shown_band(result.model)[1])
        yield "Terminal error", partial(_terminal_error, result)
        yield "Losses", partial(_losses, result)
    if "description" in result.model.metadata:
        yield "Cross-section", partial(_stored_cross_section, result)
    if isinstance(line, LineParameters) and (
        "current_density" in result.report.options or shows_proximity(line)
    ):
        yield "Current density", partial(_current_density, result)
    yield "Modes and delays", partial(_modes, result)


def largest_step(seconds: float) -> str:
    return quantity(rounded_down(seconds), "s", digits=4)


def _terminal_error(result: Result[Model], title: str) -> Section:
    text = (
        "The relative error of the currents at the terminals, against the exact line: the worse of the "
        "charging admittance (both ends at one voltage) and the series admittance (opposite voltages)."
    )
    assert isinstance(result.model, LineModel)
    if is_large(result.model):
        text += (
            " With so many conductors it is drawn at few of the frequencies measured, the worst among them."
        )
    return Section(title, (text,), images_of(plot_terminal_error(result)))


def _losses(result: Result[Model], title: str) -> Section:
    text = (
        "The real parts of the same two admittances, which set the losses and the damping of resonances. "
        "They are held at the power frequency. Elsewhere the no-load loss can be off by up to about "
        "the tolerance times the charging admittance: a model needs some loss where the line has almost "
        "none, to be passive."
    )
    return Section(title, (text,), images_of(plot_losses(result)))


def _current_density(result: Result[Model], title: str) -> Section:
    frequency = result.report.options.get("current_density")
    text = "With balanced currents of 1 A in the phase conductors, and all others grounded at both ends."
    figure = plot_current_density(result, frequency if isinstance(frequency, int | float) else None)
    return Section(title, (text,), images_of(figure))


def _stored_cross_section(result: Result[Model], title: str) -> Section:
    return cross_section(described_line_of(result, "a cross-section"), result.model.terminals, title)


def cross_section(line: DescribedLine, nodes: Sequence[str], title: str) -> Section:
    """``nodes`` are those of one end and then of the other; none for a line that is laid more than once."""
    count = len(nodes) // 2
    ends = ", ".join(f"{k + 1} from {nodes[k]} to {nodes[count + k]}" for k in range(count))
    text = "The numbers are those of the conductors" + (f", which run: {ends}." if ends else ".")
    return Section(title, (text,), images_of(cross_section_figure(line)))


def _modes(result: Result[Model], title: str) -> Section:
    model = result.model
    assert isinstance(model, UniversalLineModel | ModalLineModel)
    if isinstance(model, UniversalLineModel):
        name, parts = "Group of H", model.groups
    else:
        name, parts = "Mode in the model file", tuple(mode.propagation for mode in model.modes)
    rows = [
        (
            str(number),
            quantity(part.delay, "s", digits=6),
            f"{model.length / part.delay / 1e6:.4g} m/us" if model.length else "unknown",
            str(part.order),
        )
        for number, part in enumerate(parts, 1)
    ]
    step = largest_step(model.largest_time_step)
    text = (
        f"A simulator's time step must not exceed the shortest delay, {step}. "
        f"Each step takes {model.multiplications:,} multiplications."
    )
    images = images_of(plot_mode_speeds(result)) if result.data else ()
    return Section(title, (text,), images, ((name, "Delay", "Length / delay", "Poles"), *rows))
