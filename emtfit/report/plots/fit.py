"""Plots of a rational model against its data."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtfit.arrays import ComplexArray, RealArray
from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.models.quantities import UNITS
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.models.result import Result
from emtfit.numerics.error_measures import relative_errors
from emtfit.report.curves import (
    drawing_grid,
    eigenvalue_sizes,
    first_open_terminal,
    open_circuit_transfer,
    shown_band,
)
from emtfit.report.plots.line import plot_line_fit
from emtfit.report.plots.style import (
    BEFORE,
    COLOURS,
    DATA,
    GOOD,
    MODEL,
    NEUTRAL,
    SAMPLES,
    Style,
    against_frequency,
    colour,
    curves,
    figure_of,
    inked,
    legend,
    panels,
    phase_degrees,
    shortened,
)

MOST_DOTS = 600


def plot_fit(result: Result[Model], axes: Sequence[Axes] | None = None) -> Figure:
    """Draw the data and the model: magnitude, phase and error.

    Parameters
    ----------
    result : Result
        Where it has no data, the model is drawn alone, and the error is its change from before a repair.
    axes : sequence of matplotlib Axes, optional
        Three; for a line, three rows of two, for Yc and for H. Two rows where there is no error to draw.
    """
    if isinstance(result.model, LineModel):
        return plot_line_fit(result, axes)
    model, data = _rational(result)
    targets = panels(axes, 3 if data or result.before else 2)
    grid = _grid(model, data)
    rows, columns, names = _shown_elements(model)

    def draw(frequency: RealArray, values: ComplexArray, style: Style, phase: bool) -> None:
        elements = values[:, rows, columns]
        curves(targets[0], frequency, abs(elements), style)
        if phase:
            undelayed = elements * np.exp(2j * np.pi * frequency * model.delay)[:, None]
            curves(targets[1], frequency, phase_degrees(undelayed), style)

    if data:
        draw(data.frequency, data.values, _style(data), not data.magnitude_only)
    draw(grid, model.response(grid), MODEL, True)
    against_frequency(targets[0], "Magnitude", _magnitude_label(model.kind))
    inferred = ", inferred from the magnitude" if data and data.magnitude_only else ""
    delay = ", without the delay" if model.delay else ""
    against_frequency(targets[1], f"Phase{inferred}{delay}", "Degrees", log=False)
    legend(targets[0], names, _key(data))
    if data:
        _draw_errors(targets[2], data, model, result.before)
    elif result.before:
        change = relative_errors(model.response(grid), result.before.response(grid))
        targets[2].plot(grid, 100 * change, color=GOOD, **MODEL)
        against_frequency(targets[2], "Change made by the repair, whole matrix", "%")
    return figure_of(targets[0])


def plot_eigenvalues(result: Result[Model], axes: Axes | None = None) -> Figure:
    """Draw the size of each eigenvalue of a black box, whose smallest ones govern open terminals.

    Parameters
    ----------
    result : Result
        Of a square rational model.
    axes : matplotlib Axes, optional
    """
    model, data = _rational(result, square=True)
    (target,) = panels(axes, 1, height=2.4)
    grid = _grid(model, data)
    if data and not data.magnitude_only:
        curves(target, data.frequency, eigenvalue_sizes(data.values), _style(data))
    curves(target, grid, eigenvalue_sizes(model.response(grid)), MODEL)
    against_frequency(target, f"Eigenvalues of {model.kind}", _magnitude_label(model.kind))
    legend(target, [], _key(data))
    return figure_of(target)


def plot_voltage_transfer(result: Result[Model], axes: Axes | None = None) -> Figure:
    """Draw the voltage on each open terminal of a black box for 1 V on the first.

    Of an even number of terminals, the second half are open and the rest are grounded. Otherwise all but
    the first are open.

    Parameters
    ----------
    result : Result
        Of a rational Y, Z or S with two terminals or more.
    axes : matplotlib Axes, optional
    """
    model, data = _rational(result, square=True)
    (target,) = panels(axes, 1, height=2.4)
    grid = _grid(model, data)
    if data and not data.magnitude_only:
        curves(target, data.frequency, abs(open_circuit_transfer(data)), _style(data))
    own = FrequencyResponse(grid, model.response(grid), model.kind, reference=model.reference)
    curves(target, grid, abs(open_circuit_transfer(own)), MODEL)
    first = first_open_terminal(model.shape[0])
    title = f"Voltage transfer from {shortened(model.terminals[0])} to the open terminals"
    against_frequency(target, title, "V/V")
    legend(target, model.terminals[first:], _key(data))
    return figure_of(target)


def plot_comparison(
    response: FrequencyResponse, models: Mapping[str, RationalModel], axes: Sequence[Axes] | None = None
) -> Figure:
    """Draw several fits of one response: the magnitude (a matrix's norm) and the error of each.

    Parameters
    ----------
    response : FrequencyResponse
    models : mapping of str to RationalModel
        By the label to show.
    axes : two matplotlib Axes, optional
    """
    size, error = panels(axes, 2, height=2.6)
    data = _without_dc(response)
    size.plot(data.frequency, np.linalg.norm(data.values, axis=(1, 2)), **inked(_style(data), NEUTRAL))
    for index, model in enumerate(models.values()):
        grid = _grid(model, data)
        size.plot(grid, np.linalg.norm(model.response(grid), axis=(1, 2)), color=colour(index), **MODEL)
        error.plot(data.frequency, 100 * _errors(model, data), color=colour(index), **MODEL)
    title = "Magnitude" if data.shape == (1, 1) else "Norm of the matrix"
    against_frequency(size, title, _magnitude_label(data.kind))
    against_frequency(error, "Relative error", "%")
    legend(size, list(models), [("data", _style(data))])
    return figure_of(size)


def _rational(
    result: Result[Model], *, square: bool = False
) -> tuple[RationalModel, FrequencyResponse | None]:
    """The model, and its data as the same kind of response."""
    model, data = result.model, result.data
    if not isinstance(model, RationalModel) or (square and (model.kind == "H" or model.shape[0] < 2)):
        raise InputError("this plot needs a rational Y, Z or S with two terminals or more")
    if not isinstance(data, FrequencyResponse):
        return model, None
    if "equivalent" in model.metadata:  # its samples reach down to periods of days, where nothing happens
        kept = data.frequency >= shown_band(model)[0]
        data = data.replace(frequency=data.frequency[kept], values=data.values[kept])
    return model, _without_dc(data).converted(model.kind, reference=model.reference)


def _style(data: FrequencyResponse) -> Style:
    """Few samples are dots, since a band through them would claim to know what lies between."""
    return SAMPLES if len(data.frequency) * data.shape[0] <= MOST_DOTS else DATA


def _key(data: FrequencyResponse | None) -> list[tuple[str, Style]]:
    return [("model", MODEL), ("data", _style(data))] if data else []


def _without_dc(data: FrequencyResponse) -> FrequencyResponse:
    """The samples that a logarithmic axis can show."""
    return data.within(np.finfo(float).tiny)


def _grid(model: RationalModel, data: FrequencyResponse | None) -> RealArray:
    return drawing_grid(model, data.band if data else shown_band(model))


def _shown_elements(model: RationalModel) -> tuple[list[int], list[int], list[str]]:
    """Every distinct element where there are colours enough, and otherwise the diagonal."""
    height, width = model.shape
    symmetric = height == width and model.symmetric
    places = [(row, column) for row, column in np.ndindex(model.shape) if column >= row or not symmetric]
    if len(places) > len(COLOURS) and height == width:
        places = [(row, row) for row in range(height)]
    places = places[: len(COLOURS)]
    names = [f"{model.kind}({row + 1},{column + 1})" for row, column in places]
    return [row for row, _ in places], [column for _, column in places], names


def _magnitude_label(kind: str) -> str:
    return f"|{kind}|" if UNITS[kind] == "1" else f"|{kind}| ({UNITS[kind]})"


def _errors(model: Model, data: FrequencyResponse) -> RealArray:
    values = model.response(data.frequency)
    return relative_errors(abs(values) if data.magnitude_only else values, data.values)


def _draw_errors(axes: Axes, data: FrequencyResponse, model: Model, before: Model | None) -> None:
    if before:
        axes.plot(data.frequency, 100 * _errors(before, data), **BEFORE)
        legend(axes, [], [("model", MODEL | {"color": GOOD}), ("before passivity", BEFORE)])
    axes.plot(data.frequency, 100 * _errors(model, data), color=GOOD, **MODEL)
    whole = "" if data.shape == (1, 1) else " of the whole matrix"
    against_frequency(axes, f"Relative error{whole}", "%")
