"""The figures of a line that an engineer checks first, at the power frequency."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from emtfit.constants.line_constants import constants_of
from emtfit.models.base import Model
from emtfit.models.line import Halves, LineModel
from emtfit.models.line_parameters import LineParameters
from emtfit.models.result import Result
from emtfit.report.sections.section import Planned, Section
from emtfit.wording import quantity

MOST_SHOWN = 4  # circuits or conductors, so that the tables fit on the first page


def power_frequency_sections(result: Result[Model]) -> Iterator[Planned]:
    if isinstance(result.data, LineParameters) and isinstance(result.model, LineModel):
        line, given = result.data, result.report.options.get("power_frequency")
        frequency = float(given) if isinstance(given, int | float) else line.power_frequency
        hertz = quantity(frequency, "Hz")
        yield f"Constants at {hertz}", partial(constants_section, line, frequency)
        yield f"Charging current and losses at {hertz}", partial(_whole_line, line, result.model, frequency)


def constants_section(line: LineParameters, frequency: float, title: str) -> Section:
    found = constants_of(line, np.array([frequency]), None)
    values = [
        (f"{_named(phases)}, {name}", found.sequence_z[0, circuit, at], found.sequence_y[0, circuit, at])
        for circuit, phases in enumerate(found.circuits[:MOST_SHOWN])
        for at, name in ((1, "positive"), (0, "zero"))
    ] or [
        (_named([k + 1]), 1 / np.linalg.inv(found.z[0])[k, k], found.y[0, k, k])
        for k in range(min(line.conductors, MOST_SHOWN))
    ]
    rows = [
        (name, *(f"{part:.4g}" for part in (z.real * 1e3, z.imag * 1e3, y.imag * 1e9, abs(z / y) ** 0.5)))
        for name, z, y in values
    ]
    first = "Sequence" if found.circuits else ""
    headings = (first, "R (ohm/km)", "X (ohm/km)", "B (uS/km)", "Surge impedance (ohm)")
    text = "Of the line itself, with the other conductors grounded along it. `emtfit constants` shows more."
    return Section(title, (text,), table=(headings, *rows))


def _whole_line(line: LineParameters, model: LineModel, hertz: float, title: str) -> Section:
    frequency = np.array([hertz])
    circuits = constants_of(line, frequency, None).circuits
    halves = {"line": line.halves(2j * np.pi * frequency), "model": model.halves(2j * np.pi * frequency)}
    rows = [
        (f"{_named(phases)}, {source}", *(f"{value:.4g}" for value in _terminal_figures(each, phases)))
        for phases in (circuits or [(k + 1,) for k in range(line.conductors)])[:MOST_SHOWN]
        for source, each in halves.items()
    ]
    text = (
        f"For the whole length, with {'one balanced circuit' if circuits else 'one conductor'} "
        "fed, and the other conductors grounded at both ends. Multiply by your voltage "
        f"({'between phases' if circuits else 'to ground'}) or current, squared for the losses. "
        "The guaranteed loss error is that of all conductors together, so one row can differ by more."
    )
    headings = ("", "Charging current (A/kV)", "No-load loss (W/kV\u00b2)", "Load loss (W/A\u00b2)")
    return Section(title, (text,), table=(headings, *rows))


def _terminal_figures(halves: Halves, phases: Sequence[int]) -> tuple[float, float, float]:
    """The shunt admittance of the exact pi circuit is 2 (A + B), and its series impedance 2 / (A - B)."""
    count = len(phases)
    fed = np.ix_(np.array(phases) - 1, np.array(phases) - 1)
    balanced = np.exp(-2j * np.pi / 3 * np.arange(count)) / np.sqrt(count)
    shunt = 2 * balanced.conj() @ halves[0][0][fed] @ balanced
    series = 2 * balanced.conj() @ np.linalg.solve(halves[1][0][fed], balanced)
    return 1e3 * shunt.imag / np.sqrt(count), 1e6 * shunt.real, count * series.real


def _named(phases: Sequence[int]) -> str:
    return f"{'Phases' if len(phases) > 1 else 'Conductor'} {', '.join(map(str, phases))}"
