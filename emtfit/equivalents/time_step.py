"""What a simulator's time step asks of a model."""

import numpy as np

from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.models.line_parameters import LineParameters, Modes
from emtfit.wording import quantity, rounded_down

LONGEST_STEP = 0.1  # s: five cycles, so a longer one has lost its unit


def band_of_step(step: float) -> float:
    """The highest frequency (Hz) that samples ``step`` seconds apart can hold: half their rate."""
    if step > LONGEST_STEP:
        raise InputError(
            f"--step is {step:g} s, which follows no transient; for microseconds, write {step:g}us"
        )
    return float(f"{0.5 / step:.12g}")


def travel_time(line: LineParameters, frequency: float) -> float:
    """The time (s) that the fastest mode takes along the ``line``, at its phase speed at ``frequency``."""
    omega = 2 * np.pi * frequency
    return float(Modes.of(*line.totals(np.array([1j * omega]))).exponents.imag.min() / omega)


def delay_allows(line: LineParameters, step: float) -> bool:
    """Whether no wave crosses the ``line`` within a ``step``, as a travelling-wave model requires."""
    return travel_time(line, band_of_step(step)) >= step


def step_note(line: LineParameters, model: Model, step: float) -> str:
    """Which kind of model the ``step`` led to, and why."""
    shown = quantity(step, "s", digits=4)
    if isinstance(model, LineModel):
        delay = quantity(rounded_down(model.largest_time_step), "s", digits=4)
        return f"For a step of {shown} this is a travelling-wave model: its shortest delay is {delay}."
    travel = travel_time(line, band_of_step(step))
    if travel >= step:
        return f"For a step of {shown} this is a lumped model, which has no delay and runs at any step."
    return (
        f"For a step of {shown} this is a lumped model, which runs at any step: the line's fastest wave "
        f"takes only {quantity(travel, 's')}, too little for a ULM."
    )
