"""One model, or one exact network, on a test bench, in the time domain."""

import math
import os

from emtfit import limits
from emtfit.errors import InputError
from emtfit.export.formats import model_warnings, reported_passivity
from emtfit.files import PathLike
from emtfit.models.base import Model
from emtfit.models.line import check_step
from emtfit.models.rational import RationalModel
from emtfit.networks.network import Network
from emtfit.progress import Progress, no_progress
from emtfit.readers.lines.toml import stored_description
from emtfit.readers.models.source import as_model_file
from emtfit.readers.networks.source import is_network_file, read_network
from emtfit.simulation.bench import GROUND, Bench, Subject, is_line, is_transfer_function
from emtfit.simulation.convolution import convolve
from emtfit.simulation.laplace import solve_laplace
from emtfit.simulation.stepping import settle
from emtfit.simulation.waveforms import Run, Samples, Waveforms
from emtfit.threads import single_threaded
from emtfit.units import positive_value
from emtfit.wording import quantity
from emtfit.workflows.simulation.bench_options import ClosingOption, SourceOption, TerminationOption, set_up
from emtfit.workflows.simulation.resolution import (
    band_warnings,
    coarse_warnings,
    network_run,
    unsettled_warnings,
)

ENGINES = ("convolution", "ngspice", "laplace")
BY_CONVOLUTION = "The model, by recursive convolution"
BY_LAPLACE = "The model, by numerical Laplace transform"
EXACT_NETWORK = "The exact network, by numerical Laplace transform"
EXACTLY = "The exact Z and Y, by numerical Laplace transform"


@single_threaded()
def simulate(
    model: Model | Network | PathLike,
    *,
    source: SourceOption = None,
    termination: TerminationOption = None,
    duration: float | str | None = None,
    step: float | str | None = None,
    engine: str | None = None,
    currents: bool = False,
    close: ClosingOption = None,
    per_unit: float | str | None = None,
    select: str | int | None = None,
    progress: Progress = no_progress,
) -> Waveforms:
    """Run one model from rest, with a source or a termination on each terminal.

    By default a line is energised on its first conductor through 10 ohm, with 10 ohm on the other sending
    ends and 1 Mohm on the far ends. A black box gets a 1.2/50 us impulse on its first terminal, with the
    others open. A lumped equivalent is energised like a line, by the steepest step that its band holds.

    Parameters
    ----------
    model : Model, Network or path
        Anything that :func:`load_model` reads; or a network file, which the Laplace engine solves exactly.
    source : str, path, callable, list or mapping, optional
        ``"[TERMINALS:] SHAPE [key=value ...]"``, a list of such texts, or a mapping from terminals to the
        rest. SHAPE is ``step``, ``smooth-step``, ``limited-step``, ``ramp``, ``lightning``, ``switching``,
        ``sine`` or a file of times and voltages. A function from an array of times to volts also serves.
    termination : str, list or mapping, optional
        ``"TERMINALS: open"``, ``"TERMINALS: ground"`` or ``"TERMINALS: R=400 L=1mH C=2uF"`` (in series), in
        the same forms. A source lies in series with its terminal's termination.
    duration, step : float or str, optional
        In seconds, or as in ``"10 ns"``. By default the step is halved until the waveforms settle.
    engine : {"convolution", "ngspice", "laplace"}
        Recursive convolution, the default; the exported netlist in ngspice; or the numerical Laplace
        transform, of the exact line where the model carries its description, and otherwise of the model.
    currents : bool
        Whether to record the terminal currents too.
    close : str, list or mapping, optional
        ``"TERMINALS: TIME"``, in the same forms. Until then the terminal is open; its source runs from t = 0.
    per_unit : float or str, optional
        The system's RMS voltage between phases, as in ``"400 kV"``, whose phase peak is then 1 per unit in
        ``peaks``; or ``"source"`` for the highest peak of the sources.
    select : str or int, optional
        One of the lines in a deck that holds several, by name or by number from 1.
    progress : callable, optional
        Called with the stage and the fraction done.

    Returns
    -------
    Waveforms

    Examples
    --------
    >>> from emtfit import RationalModel
    >>> resistor = RationalModel([], [], 1 / 30)
    >>> waves = simulate(resistor, source="step amplitude=100", termination="1: R=10")
    >>> print(waves.voltages[-1].round(6))
    [75.]
    """
    subject, warnings = _subject(model, select, currents=currents)
    engine = _engine(engine, subject)
    seconds = None if duration is None else positive_value(duration, "s", "--duration")
    step = None if step is None else positive_value(step, "s", "--step")
    bench, seconds = set_up(subject, source, termination, seconds, close, step)
    system_voltage = (
        None if per_unit in (None, "source") else positive_value(per_unit or 0, "V", "--per-unit")
    )
    samples, unsettled = None, tuple[str, ...]()
    if step is not None:
        run = _given_run(subject, step, seconds, currents)
    elif isinstance(subject, Network):
        run = network_run(bench, seconds, currents)
    else:
        settled = settle(subject, bench, seconds, currents=currents, progress=progress)
        run, samples, unsettled = settled.run, settled.samples, unsettled_warnings(settled)
    warnings += (unsettled or coarse_warnings(bench, run)) + band_warnings(subject, bench, run)
    samples, solved = _solve(subject, bench, run, engine, samples, progress)
    waveforms = record(subject, bench, run, samples, engine, solved, warnings)
    if per_unit == "source":
        peak = max(abs(each.voltage(waveforms.time)).max() for each in bench.sources.values())
        return waveforms.replace(base=float(peak) or None)
    return waveforms.replace(base=system_voltage and system_voltage * math.sqrt(2 / 3))


def record(
    subject: Subject,
    bench: Bench,
    run: Run,
    samples: Samples,
    engine: str,
    solved: str,
    warnings: tuple[str, ...],
) -> Waveforms:
    """An engine's samples, with how they were made. ``solved`` says what the engine was given."""
    for pin, end in enumerate(bench.terminations):  # exact zeros, where an engine leaves its rounding
        if end == GROUND and pin not in bench.sources:
            samples.voltages[:, pin] = 0
        if end.open and samples.currents is not None:
            samples.currents[:, pin] = 0
    bounded = len(samples.voltages) > run.steps
    if not bounded:
        warnings += (
            f"The simulation diverged, and ends at {quantity(run.step * (len(samples.voltages) - 1), 's')}. "
            "The model is not passive: see `emtfit check` and `emtfit repair`.",
        )
    files = subject.inputs if isinstance(subject, Network) else ()
    return Waveforms(
        step=run.step,
        voltages=samples.voltages,
        currents=samples.currents,
        terminals=subject.terminals,
        line=is_line(subject),
        engine=engine,
        setup=(*bench.describe(subject.terminals), solved),
        bounded=bounded,
        warnings=warnings,
        inputs=(*files, *(each.file for each in bench.sources.values() if each.file)),
    )


def _subject(
    source: Model | Network | PathLike, select: str | int | None, *, currents: bool
) -> tuple[Subject, tuple[str, ...]]:
    """What is to be simulated, and the warnings from reading it."""
    if isinstance(source, Network) or (isinstance(source, str | os.PathLike) and is_network_file(source)):
        network = read_network(source, select=select)
        for part in network.stored:
            check_runnable(part.model)
        return network, network.warnings
    file = as_model_file(source, select=select)
    check_runnable(file.model, currents=currents)
    return file.model, (*file.warnings, *model_warnings(file.model, reported_passivity(file.model)))


def _engine(engine: str | None, subject: Subject) -> str:
    if engine not in (None, *ENGINES):
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    if not isinstance(subject, Network):
        return engine or "convolution"
    if engine not in (None, "laplace"):
        raise InputError(f"--engine {engine} needs a model; make one of this network with emtfit network")
    return "laplace"


def check_runnable(model: Model, *, currents: bool = False) -> None:
    # A black box may have a pole at zero, as an inductor does.
    if (model.poles.real > 0).any() if isinstance(model, RationalModel) else not model.stable:
        raise InputError("the model has an unstable pole, so every response of it grows without bound")
    if currents and is_transfer_function(model):
        raise InputError("a transfer function (kind H) has no ports, so it has no currents")


def _given_run(model: Subject, step: float, duration: float, currents: bool) -> Run:
    check_step(step, model)
    if step > duration:
        raise InputError(f"the step, {step:g} s, is longer than the duration, {duration:g} s")
    run = Run(step, math.ceil(duration / step - 1e-6), currents)
    run.check_size(len(model.terminals))
    return run


def _solve(
    model: Subject, bench: Bench, run: Run, engine: str, convolved: Samples | None, progress: Progress
) -> tuple[Samples, str]:
    """The samples, and a line saying how they were got."""
    if engine == "laplace":
        limits.LAPLACE_STEPS.check(run.steps, "--duration over --step")
    if isinstance(model, Network):
        return solve_laplace(model, bench, run, progress), EXACT_NETWORK
    if engine == "convolution":
        return convolved or convolve(model, bench, run, progress), BY_CONVOLUTION
    if engine == "ngspice":
        from emtfit.workflows.simulation.ngspice import run_ngspice

        progress("Running ngspice", 0.0)
        return run_ngspice(model, bench, run), "The exported netlist, in ngspice"
    if is_line(model) and "description" in model.metadata:
        line = stored_description(model.metadata["description"])
        return solve_laplace(line, bench, run, progress), EXACTLY
    return solve_laplace(model, bench, run, progress), BY_LAPLACE
