"""From a measured or computed sweep, and any further data, to a passive black-box model."""

import dataclasses
import os
from collections.abc import Sequence

import numpy as np

from emtfit.blackbox.added_data import fit_with
from emtfit.blackbox.low_frequency.sources import LowFrequency, usable_low_frequency
from emtfit.blackbox.magnitude_only import from_magnitude
from emtfit.blackbox.measured_transfer import usable_transfer
from emtfit.blackbox.sweep_fit import SweepFit
from emtfit.blackbox.terminals import (
    FRA_WARNING,
    Connection,
    DcValue,
    Terminals,
    conversion_notes,
    dc_admittance,
)
from emtfit.errors import InputError
from emtfit.files import PathLike
from emtfit.fitting.options import FitOptions
from emtfit.fitting.order_search import check_order
from emtfit.models.nameplate import Nameplate
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.models.result import Result
from emtfit.progress import Progress, no_progress, within
from emtfit.readers.nameplate import is_nameplate, read_nameplate
from emtfit.readers.responses.source import read_response
from emtfit.threads import single_threaded


@single_threaded()
def build_transformer(
    response: FrequencyResponse,
    *,
    order: int | None = None,
    max_order: int | None = None,
    tol: float | None = None,
    method: str | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    terminals: Sequence[str] = (),
    grounded: Terminals = (),
    open_terminals: Terminals = (),
    dc: DcValue | None = None,
    low_frequency: PathLike | LowFrequency | None = None,
    transfer: PathLike | FrequencyResponse | None = None,
    progress: Progress = no_progress,
) -> Result[RationalModel]:
    """Build a passive admittance model of a transformer, or of any other passive multiport.

    The data are checked, fitted with weights that keep Z and the open-circuit voltage transfer right as
    well as Y, made passive, and tested again at all frequencies.

    Parameters
    ----------
    response : FrequencyResponse
        Y, Z or S. A scalar H is taken as a 50 ohm FRA ratio. A one-port may be known by magnitude alone.
    order : int
        The number of poles. By default, the smallest that reaches ``tol`` or the noise.
    max_order : int
        Where the search for the order ends. By default, only the number of samples limits it.
    tol : float
        The limit of each RMS relative error. By default it is 0.1 % for computed data, and for measured data
        1 %, or 1.5 times the noise up to 5 %.
    method : str
        The identifier that finds the poles: "vf" by default, and "magvf" for magnitudes.
    fmin, fmax : float
        The band to use, in Hz; by default, the whole sweep.
    terminals : sequence of str
        Names for the ports of ``response``.
    grounded, open_terminals : sequence of str or int
        Terminals, by name or by number from 1, to ground or to leave open. The model has the others.
    dc : float, array or "sample"
        The exact value at 0 Hz, in the unit and shape of ``response``; "sample" takes its 0 Hz sample.
    low_frequency : path, Nameplate or FrequencyResponse
        A nameplate (TOML), or Y, Z or S at one low frequency or more. The model meets it there.
    transfer : path or FrequencyResponse
        The measured voltages on the second half of the terminals, left open, for 1 V on each of the first.
    progress : callable
        Called with the name of the stage and the fraction done.

    Returns
    -------
    Result
        The model and ``data`` are admittances. A missed guarantee is in the report, not an exception.

    Raises
    ------
    InputError
        If an option cannot be used, or the data are clearly those of an active device.

    Examples
    --------
    >>> frequency = np.geomspace(1, 1e4, 50)
    >>> coil = FrequencyResponse(frequency, 2 + 2j * np.pi * frequency * 0.01, kind="Z")
    >>> result = build_transformer(coil)
    >>> result.model.order, result.report.ok
    (1, True)
    """
    if not isinstance(response, FrequencyResponse):
        raise InputError("build_transformer takes a FrequencyResponse; read a file with read_response")
    progress("Checking the data", 0.0)
    choices = FitOptions(order=order, max_order=max_order, tol=tol)
    named = response.replace(terminals=terminals) if len(terminals) else response
    connection = Connection.of(named.terminals, grounded, open_terminals)
    pinned = None if dc is None else dc_admittance(dc, named, connection)
    samples = _usable_samples(named, fmin, fmax, order, pinned=pinned is not None)
    added, fitting = None, within(progress, 0.05, 0.9)
    if samples.magnitude_only and (low_frequency is not None or transfer is not None):
        raise InputError("low-frequency data and a transfer need a sweep with its phase")
    if samples.magnitude_only:
        verdict = from_magnitude(samples, method, choices, pinned, fitting)
    elif low_frequency is not None or transfer is not None:
        low = (
            usable_low_frequency(_low_frequency_data(low_frequency), connection)
            if low_frequency is not None
            else None
        )
        sweep = SweepFit.of(samples, connection, method, choices, pinned)
        ratios = (
            usable_transfer(_transfer_data(transfer), sweep.screening.admittance)
            if transfer is not None
            else None
        )
        added = fit_with(sweep, low, ratios, fitting)
        verdict = added.verdict
    else:
        verdict = SweepFit.of(samples, connection, method, choices, pinned).fit(fitting)
    progress("Testing passivity", 0.95)
    options = {
        **{"order": order, "max_order": max_order, "tol": tol, "method": method, "fmin": fmin, "fmax": fmax},
        "terminals": tuple(terminals),
        "grounded": connection.named(connection.grounded),
        "open_terminals": connection.named(connection.opened),
        "low_frequency": os.fspath(low_frequency) if isinstance(low_frequency, str | os.PathLike) else None,
        "transfer": os.fspath(transfer) if isinstance(transfer, str | os.PathLike) else None,
        "dc": dc if dc is None or isinstance(dc, str) else ",".join(map(repr, np.ravel(dc).real.tolist())),
    }
    result = verdict.result(method or ("magvf" if samples.magnitude_only else "vf"), samples.kind, pinned)
    result = added.added_to(result) if added else result
    report = result.report.replace(
        notes=(
            *conversion_notes(samples, result.model, verdict.screening),
            *connection.notes,
            *result.report.notes,
        ),
        warnings=(*[FRA_WARNING] * (response.kind == "H"), *result.report.warnings),
        options={name: value for name, value in options.items() if value not in (None, ())},
    )
    return dataclasses.replace(result, model=result.model.replace(report=report))


def _low_frequency_data(source: PathLike | LowFrequency) -> LowFrequency:
    if isinstance(source, Nameplate | FrequencyResponse):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError("low_frequency must be a file, a Nameplate or a FrequencyResponse")
    if is_nameplate(source):
        return read_nameplate(source)
    response = read_response(source)
    return read_response(source, kind="y") if response.kind_assumed else response


def _transfer_data(source: PathLike | FrequencyResponse) -> FrequencyResponse:
    if isinstance(source, FrequencyResponse):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError("transfer must be a file or a FrequencyResponse")
    return read_response(source, kind="h")


def _usable_samples(
    response: FrequencyResponse, fmin: float | None, fmax: float | None, order: int | None, *, pinned: bool
) -> FrequencyResponse:
    if response.kind_assumed:
        raise InputError(
            "the file does not say what quantity this is; "
            "give --kind y, z or s, or --kind h for a 50 ohm FRA ratio"
        )
    samples = response.within(fmin, fmax)
    if pinned and samples.frequency[-1] > 0:  # the pinned value takes the place of any sample at 0 Hz
        samples = samples.within(np.finfo(float).tiny)
    check_order(1 if order is None else order, samples)
    if not samples.values.any() and samples.kind != "S":
        raise InputError("every sample is zero")
    return samples
