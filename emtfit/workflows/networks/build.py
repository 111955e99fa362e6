"""From a network file to one passive model."""

from dataclasses import replace
from numbers import Integral, Real

from emtfit import limits
from emtfit.equivalents.equivalent import build_equivalent
from emtfit.equivalents.order_estimate import excess_size
from emtfit.equivalents.time_step import band_of_step
from emtfit.errors import InputError
from emtfit.lines.options import FREQUENCIES, TOLERANCES
from emtfit.models.rational import RationalModel
from emtfit.models.report import Option
from emtfit.models.result import Result
from emtfit.progress import Progress, no_progress
from emtfit.readers.networks.source import NetworkSource, read_network
from emtfit.threads import single_threaded
from emtfit.units import positive_value
from emtfit.wording import quantity
from emtfit.workflows.networks.band import with_band_remarks


@single_threaded()
def build_network(
    source: NetworkSource,
    *,
    fmax: float | str | None = None,
    step: float | str | None = None,
    tol: float = 1e-3,
    max_order: int | None = None,
    select: str | int | None = None,
    progress: Progress = no_progress,
) -> Result[RationalModel]:
    """Model a whole network as one passive admittance, which has no delay and so runs at any time step.

    Parameters
    ----------
    source : path, str, Network, LineParameters or Model
        Anything that :func:`read_network` reads.
    fmax : float or str
        The top of the band, in Hz. The band starts at DC.
    step : float or str
        The simulator's time step, in seconds or as in ``"50 us"``. Without ``fmax``, the band ends at half
        the sampling rate.
    tol : float
        The largest relative error of Y and of Z, at the worst frequency of the band.
    max_order : int
        The most poles. Without it, a band that would need more than about 400 is refused, and
        :func:`wire_network` is the way.
    select : str or int, optional
        One of the lines in a file that holds several, by name or by number from 1.
    progress : callable
        Called with the name of the stage and the fraction done.

    Returns
    -------
    Result
        Its ``data`` are samples of the exact Y. A missed guarantee raises nothing: see ``result.report.ok``.

    Examples
    --------
    >>> result = build_network("route.toml", step="50 us")  # doctest: +SKIP
    >>> result.model.band, result.report.ok  # doctest: +SKIP
    ((0.0, 10000.0), True)
    """
    options = checked_options(fmax, step, tol)
    if max_order is not None:
        if not isinstance(max_order, Integral) or max_order < 1:
            raise InputError(f"--max-order must be a whole number of at least 1, not {max_order!r}")
        limits.ORDER.check(max_order, "--max-order")
    top, network = options["fmax"], read_network(source, select=select)
    if max_order is None and (excess := excess_size(network, top)):
        raise InputError(
            f"{excess}; for such fast fronts use wire_network, or give max_order to fit it anyway"
        )
    result = build_equivalent(
        with_band_remarks(network, top), fmax=top, tol=tol, max_order=max_order, progress=progress
    )
    recorded: dict[str, Option] = {**options, **({"max_order": max_order} if max_order else {})}
    notes = (*result.report.notes, *_step_notes(options))
    return replace(
        result, model=result.model.replace(report=result.report.replace(options=recorded, notes=notes))
    )


def checked_options(
    fmax: float | str | None = None, step: float | str | None = None, tol: float = 1e-3
) -> dict[str, float]:
    """``fmax``, ``tol`` and any ``step``, in SI units."""
    options = {} if step is None else {"step": positive_value(step, "s", "--step")}
    if fmax is None and step is None:
        raise InputError("give the top of the band as --fmax, or the simulator's time step as --step")
    top = band_of_step(options["step"]) if fmax is None else positive_value(fmax, "Hz", "--fmax")
    if not FREQUENCIES[0] <= top <= FREQUENCIES[1]:
        raise InputError(
            f"the band must end between {FREQUENCIES[0]:g} and {FREQUENCIES[1]:g} Hz, not {top:g}"
        )
    if not isinstance(tol, Real) or not TOLERANCES[0] <= tol <= TOLERANCES[1]:
        raise InputError(
            f"--tol must lie between {TOLERANCES[0]:g} and {TOLERANCES[1]:g} (0.001 is 0.1 %), not {tol!r}"
        )
    return {"fmax": top, "tol": float(tol), **options}


def _step_notes(options: dict[str, float]) -> list[str]:
    if "step" not in options:
        return []
    step, carried = quantity(options["step"], "s", digits=4), quantity(band_of_step(options["step"]), "Hz")
    return [f"This lumped model runs at any step. A step of {step} carries frequencies up to {carried}."]
