"""From a description or a table to a line model."""

import copy
import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, TypeAlias, cast

from emtfit.equivalents.time_step import band_of_step, delay_allows, step_note
from emtfit.errors import InputError
from emtfit.files import PathLike
from emtfit.lines.jmarti.build import build_jmarti
from emtfit.lines.options import READING, LineOptions
from emtfit.lines.ulm.build import build_ulm
from emtfit.models.line_parameters import LineParameters
from emtfit.models.result import Result
from emtfit.models.value import terminal_names
from emtfit.readers.lines.source import read_line
from emtfit.threads import single_threaded
from emtfit.units import positive_value
from emtfit.wording import quantity, rounded_down

Keywords = ParamSpec("Keywords")
Source: TypeAlias = PathLike | LineParameters
Build: TypeAlias = Callable[[Source, LineOptions], Result[Any]]


def _keywords_of(
    options: Callable[Keywords, LineOptions],
) -> Callable[[Build], Callable[Concatenate[Source, Keywords], Result[Any]]]:
    """Offer the fields of ``options`` as a function's keywords, to callers, ``help`` and type checkers."""

    def decorate(build: Build) -> Callable[Concatenate[Source, Keywords], Result[Any]]:
        @functools.wraps(build)
        def with_keywords(source: Source, *args: Keywords.args, **kwargs: Keywords.kwargs) -> Result[Any]:
            return build(source, options(*args, **kwargs))

        own = inspect.signature(build)
        parameters = [own.parameters["source"], *inspect.signature(options).parameters.values()]
        vars(with_keywords)["__signature__"] = own.replace(parameters=parameters)
        return cast("Callable[Concatenate[Source, Keywords], Result[Any]]", with_keywords)

    return decorate


@_keywords_of(LineOptions)
@single_threaded()
def build_line(source: Source, options: LineOptions) -> Result[Any]:
    """Model a line or a cable so that it is right at its terminals, right at DC and passive.

    Parameters
    ----------
    source : path, str or LineParameters
        A description, a catalogue name, a table of Z and Y, or a PSCAD or RTDS input file.
    model : {"ulm", "jmarti", "lumped"}
        A ULM by default. A lumped model is a ``RationalModel``, which has no delay and runs at any step.
    step : float or str
        The simulator's time step, in seconds or as in "50 us". It sets ``fmax`` to half the sampling rate,
        and chooses a lumped model if the line is too short for a ULM, unless those two are given.
    length : float or str
        In metres, or with a unit as in "80 km". It replaces the source's own.
    select : str or int
        Which line to take from a file that holds several: its name, or its number from 1.
    proximity : bool
        Whether Z includes proximity effect. By default a description does, and another program's file not.
    power_frequency : float
        In Hz. It replaces the source's own, which is 50 Hz unless stated.
    terminals : sequence of str
        Names for the sending ends and then the receiving ends; P1, P2, ... by default.
    fmin, fmax : float
        The band, in Hz, over which the terminal error is held: 0.1 Hz to 1 MHz by default. DC is always
        held as well.
    tol : float
        The largest relative terminal error. Orders, delays and groups follow from it.
    method : {"magvf", "vf", "mpm", "bode"}
        The identifier that gives each mode, or group of modes, its poles and its delay.
    refine : bool
        Whether those are only the start, from which all poles and delays are optimised together. If False
        they are kept, as in the papers, and only the residues are fitted.
    max_order : int
        The most poles in all. If they are too few, the slowest decades are given up first, and then accuracy.
    max_yc_order, max_group_order : int
        For a ULM, the most poles in Yc, and in each delay group of H.
    current_density : float
        The frequency, in Hz, at which the report draws the current density.
    transformation_frequency : float
        For JMarti, where the constant transformation is taken, in Hz.
    progress : callable
        Called with the name of the stage and the fraction done.

    Returns
    -------
    Result
        A guarantee that is missed raises nothing: see ``result.report.ok``.

    Examples
    --------
    >>> result = build_line("flat-100km.toml")  # doctest: +SKIP
    >>> result.report.ok  # doctest: +SKIP
    True
    """
    line = _parameters(source, options)
    terminals = terminal_names(options.terminals, 2 * line.conductors)
    if options.current_density and not line.description:
        raise InputError(
            "--current-density needs the line's geometry, which a table of Z and Y does not have"
        )
    step = None if options.step is None else positive_value(options.step, "s", "--step")
    options = replace(
        options,
        step=step,
        fmax=options.fmax or (band_of_step(step) if step else options.band[1]),
        length=None if options.length is None else line.length,
    )
    fmin, fmax = _band(line, *options.band)
    kind, result = _built(line, replace(options, fmin=fmin, fmax=fmax), step)

    notes, warnings = list(result.report.notes), list(result.report.warnings)
    warnings += [f"--step chose a lumped model, and {clause}." for clause in options.not_for(kind)]
    validity = line.validity(fmax)
    (warnings if validity.exceeded else notes).append(validity.text)
    if step:
        notes.append(step_note(line, result.model, step))
    if (fmin, fmax) != options.band:
        notes.append(
            f"The table covers only {fmin:g} to {fmax:g} Hz of the band, so the error is held there."
        )
    recorded = {**result.report.options, **options.recorded(kind)}
    report = result.report.replace(notes=notes, warnings=warnings, options=recorded)
    texts = {"description": line.description, "name": getattr(line, "name", None)}
    metadata = {**result.model.metadata, **{key: text for key, text in texts.items() if text}}
    return replace(result, model=result.model.replace(report=report, metadata=metadata, terminals=terminals))


def _built(line: LineParameters, options: LineOptions, step: float | None) -> tuple[str, Result[Any]]:
    """The kind of model, which a ``step`` may decide, and the model."""
    kind = options.model or ("ulm" if step is None or delay_allows(line, step) else "lumped")
    if kind != "lumped":
        result = (build_ulm if kind == "ulm" else build_jmarti)(line, options)
        if step is None or step <= result.model.largest_time_step:
            return kind, result
        if options.model:
            longest = quantity(rounded_down(result.model.largest_time_step), "s", digits=4)
            raise InputError(
                f"--step must not exceed the line's shortest delay, {longest}, for --model {kind}; "
                "use --model lumped"
            )
    from emtfit.equivalents.lumped_line import build_lumped

    return "lumped", build_lumped(
        line, fmax=options.band[1], tol=options.tol, max_order=options.max_order, progress=options.progress
    )


def _parameters(source: Source, options: LineOptions) -> LineParameters:
    given = {name: value for name in READING if (value := getattr(options, name)) is not None}
    if not isinstance(source, LineParameters):
        return read_line(source, **given)
    line = copy.copy(source)
    line.power_frequency = given.pop("power_frequency", source.power_frequency)
    if given:
        raise InputError(
            f"{next(iter(given))} cannot be given with LineParameters, which are already computed"
        )
    return source if options.power_frequency is None else line


def _band(line: LineParameters, fmin: float, fmax: float) -> tuple[float, float]:
    """The part of the band in which Z and Y are known, since an error against an extension proves nothing."""
    first, last = line.known_band
    low = fmin if math.isclose(first, fmin) else max(fmin, first)
    high = fmax if math.isclose(last, fmax) else min(fmax, last)
    if low >= high:
        known = f"{first:g} Hz" if first == last else f"{first:g} to {last:g} Hz"
        raise InputError(
            f"the table has Z and Y only at {known}, which spans none of {fmin:g} to {fmax:g} Hz"
        )
    return low, high
