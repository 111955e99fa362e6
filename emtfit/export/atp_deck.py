"""A complete ATP deck around one model, as a first run and as a pattern for the user's own."""

from collections.abc import Sequence

from emtfit.errors import InputError
from emtfit.export.job import Job
from emtfit.export.names import shortened
from emtfit.export.rendering import render
from emtfit.models.base import Model
from emtfit.models.line import LineModel
from emtfit.wording import rounded_down

# ATP's threshold of a singular matrix, 1e-8 by default. In BPA EMTP this value accepts every export
# and still finds a floating subnetwork in the rest of the deck, which 1e-20 mostly hides.
EPSILN = "1.E-12"
# The test circuit is that of the reference energisations. Its times are round values, not tuned.
SOURCE_OHMS, OPEN_OHMS = 10.0, 1e6
TRANSITS, STEPS_PER_TRANSIT = 12, 100
IMPULSE_DURATION, IMPULSE_STEP = 1e-4, 1e-8
# A (exp(a t) - exp(b t)) for a 1.2/50 us impulse that peaks at 1 V.
IMPULSE = (1.037, -14659.0, -2468900.0)


def as_deck(job: Job[Model], nodes: Sequence[str], branches: str, models: str = "") -> str:
    """The deck drives the first of ``nodes``: a line with a step, and a black box with an impulse."""
    model = job.model
    if isinstance(model, LineModel):
        driven_end, impulse = model.conductors, None
        duration, step = TRANSITS * max(model.delays), model.largest_time_step / STEPS_PER_TRANSIT
    else:
        driven_end, impulse, duration, step = 1, IMPULSE, IMPULSE_DURATION, IMPULSE_STEP
    step = job.step or rounded_down(step, 2)
    if isinstance(model, LineModel) and step >= model.largest_time_step:
        raise InputError(
            f"ATP needs a time step below the shortest delay, {model.largest_time_step:.4g} s; "
            f"for this step, build the model with emtfit line --step {step:g}"
        )
    source = next(name for salt in range(len(nodes) + 1) if (name := shortened("SRC", salt)) not in nodes)
    terminations = [
        (node, "", SOURCE_OHMS if pin < driven_end else OPEN_OHMS) for pin, node in enumerate(nodes)
    ]
    return render(
        "atp/deck.atp.j2",
        step=step,
        epsiln=EPSILN,
        duration=float(f"{max(duration, 100 * step):.2e}"),
        models=models,
        branches=branches,
        resistors=[(source, nodes[0], SOURCE_OHMS), *terminations[1:]],
        source=source,
        impulse=impulse,
        nodes=nodes,
    )
