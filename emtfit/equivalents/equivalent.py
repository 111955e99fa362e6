"""The lumped equivalent of a network, with its guarantees."""

from dataclasses import dataclass

import numpy as np

from emtfit.equivalents.adaptive_fit import FittedEquivalent, fit_equivalent
from emtfit.equivalents.diagnosis import advice_for
from emtfit.equivalents.error import EquivalentErrors
from emtfit.equivalents.reference import HELD_FROM, NetworkReference
from emtfit.lines.guarantees import scatter_checks
from emtfit.models.rational import RationalModel
from emtfit.models.report import Check, Report
from emtfit.models.response import FrequencyResponse
from emtfit.models.result import Result
from emtfit.networks.network import Network
from emtfit.passivity.rational.assessment import assess
from emtfit.progress import Progress, no_progress
from emtfit.wording import quantity

METHOD = "vf"


@dataclass(frozen=True, kw_only=True)
class Equivalent(Result[RationalModel]):
    """A result whose ``data`` are samples of an exact ``network``, with the ``errors`` between them too."""

    network: Network
    errors: EquivalentErrors


def build_equivalent(
    network: Network,
    *,
    fmax: float,
    tol: float,
    max_order: int | None = None,
    progress: Progress = no_progress,
) -> Equivalent:
    """One passive model of the ``network``, whose Y and Z are within ``tol`` from DC to ``fmax`` (Hz)."""
    progress("Sampling the network", 0.0)
    reference = NetworkReference(network, fmax, tol)
    fit = fit_equivalent(
        reference, tol=tol, max_order=max_order, power_frequency=network.power_frequency, progress=progress
    )
    return judged(reference, fit, tol, "network")


def judged(reference: NetworkReference, fit: FittedEquivalent, tol: float, subject: str) -> Equivalent:
    """The ``fit`` with its report. ``subject`` is "network" or "line"."""
    network, errors, passivity = reference.network, fit.errors, assess(fit.model)
    advice = "" if errors.worst <= tol and passivity.passive else advice_for(reference, fit, tol, subject)
    dc_error = float(errors.larger[0])
    dc_check = Check.at_most("DC error", dc_error, tol, unit="relative", detail="of Y and Z", advice=advice)
    start = quantity(HELD_FROM, "Hz") if reference.inductor_r_over_l else "DC"
    checks = [
        *(_error_check(name, errors, start, tol, advice) for name in ("Admittance", "Impedance")),
        *([] if reference.inductor_r_over_l else [dc_check]),
        passivity.as_check(f"A simulation with this model can diverge. {advice}"),
    ]
    lines = dict.fromkeys(section.line for section in network.sections)
    scatter = [check for line in lines for check in scatter_checks(line, (0.0, reference.fmax), tol)]
    checks += sorted(scatter, key=lambda check: check.value or 0.0)[-1:]  # of the table that is most in doubt
    if not reference.complete:
        detail = "the band holds too many to resolve"
        checks.append(Check("Every resonance checked", False, detail=detail, advice="Lower --fmax."))
    report = Report(
        METHOD,
        fit.model.order,
        errors.worst,
        checks=tuple(checks),
        passivity=passivity,
        passivity_before=assess(fit.before) if fit.before else None,
        figures={
            "admittance_error": float(errors.admittance.max()),
            "impedance_error": float(errors.impedance.max()),
            "worst_frequency": errors.worst_frequency,
            **({} if reference.inductor_r_over_l else {"dc_error": dc_error}),
            "samples_fitted": len(fit.fitted),
            "samples_checked": len(errors.frequency),
        },
        notes=(*network.notes, *_notes(reference, fit)),
        warnings=(*network.warnings, *_warnings(reference)),
        source=network.origin,
    )
    frequency, named = fit.fitted, {"name": network.name} if network.name else {}
    values = reference.frame @ reference.at(frequency).admittance @ reference.frame.T
    return Equivalent(
        fit.model.replace(report=report, metadata={"equivalent": subject, **named}),
        FrequencyResponse(frequency, values, terminals=network.terminals, origin=network.origin),
        fit.before,
        network=network,
        errors=errors,
    )


def _error_check(title: str, errors: EquivalentErrors, start: str, tol: float, advice: str) -> Check:
    values = np.nan_to_num(getattr(errors, title.lower()), nan=np.inf)
    top, worst = (quantity(hertz, "Hz") for hertz in errors.frequency[[-1, values.argmax()]])
    detail = f"{start} to {top}, worst at {worst}"
    return Check.at_most(f"{title} error", values.max(), tol, unit="relative", detail=detail, advice=advice)


def _notes(reference: NetworkReference, fit: FittedEquivalent) -> list[str]:
    notes, errors = [], fit.errors
    if errors.unresolved.any():
        highest = errors.frequency[errors.unresolved][-1]
        where = f"Up to {quantity(highest, 'Hz')}" if highest < reference.fmax else "Throughout the band"
        notes.append(
            f"{where} the network has next to no path to ground, and its impedance is lost in rounding. So Z "
            f"is checked there with a leakage of {reference.resolution:.0e} of each port's "
            "admittance added to the model and to the network."
        )
    if not fit.model.symmetric:
        notes.append("The network is not reciprocal to within the tolerance, so neither is its model.")
    return notes


def _warnings(reference: NetworkReference) -> list[str]:
    if not reference.inductor_r_over_l:
        return []
    return [
        f"Y is infinite at DC, where inductance alone shorts a port. The model follows it from "
        f"{HELD_FROM:g} Hz up, as if the inductors had an L/R of {1 / reference.inductor_r_over_l:.3g} s. "
        "Give each inductor its R for a true DC value."
    ]
