"""Repair of a line whose own poles leave too little freedom.

A fit to the magnitude of H, as in ATP's JMARTI SETUP, puts no poles where |H| is within its tolerance of 1.
On a short line that is all of the band below the first resonance, yet the terminals see 1 - H there, and no
change of the residues can turn its phase. So these models are repaired in turn, until the change is within
twice the violation:

1. The model as it is.
2. For JMarti, the model whose A1 has been given the slow poles of Zc (see :func:`_with_slow_poles`).
3. The model with idle real poles, spread evenly in log f over the bands that are not passive, wherever the
   function has none nearby: first a few in H, then more, and then in Yc too.

A large gain above the band is first taken out of each (``damping.py``).
"""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from emtfit.arrays import RealArray, log_grid
from emtfit.models.jmarti import LineMode, ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.rational import RationalModel
from emtfit.models.ulm import UniversalLineModel
from emtfit.passivity.line.change import (
    GROSS_VIOLATION,
    SHORT_LINE,
    dc_resistance,
    judged_grid,
    measuring_grid,
    relative_change,
    relative_violation,
    single_modes,
)
from emtfit.passivity.line.damping import damped
from emtfit.passivity.line.enforcement import repair_line
from emtfit.passivity.line.scan import default_top, scan_line, scan_samples
from emtfit.progress import Progress, no_progress, within

LineT = TypeVar("LineT", bound=LineModel)

AIM = 2.0  # for the change, in times the violation; the change cannot be smaller than the violation
SMALL_CHANGE = 1e-3  # the default tolerance of a fit; no pole is added to get below it
# The rest are round values, chosen on the repair sweep and on punched files.
SMALL_DC_CHANGE = 0.01  # of the resistance; more poles are tried if it moves further
WORTHWHILE = 0.85  # short of the aim, more poles are kept only if they leave at most this share of the change
# The decades between the poles of H, and of Yc, in each attempt. A real pole acts over about two decades.
SPACINGS = ((2.0, np.inf), (1.0, np.inf), (1.0, 1.0), (0.5, 0.5))
MOST_DECADES = 9  # of a band that starts at DC, counted from its top
# How far below the slowest pole of A1 its new poles end. Nearer keeps the resonances less well; further
# leaves more of the violation.
HANDOVER = 3.0


def repair_with_added_poles(model: LineT, progress: Progress = no_progress) -> LineT:
    """The nearest passive model found, with more poles only where they are needed. They must be stable.

    This is a best effort, like :func:`repair_line`. What cannot be made passive is left as it is.
    """
    measured, judged = measuring_grid(model), judged_grid(model)
    # A violation within a decade of the band moves that band too.
    near = np.union1d(measured, log_grid(measured[0] / 10, measured[-1] * 10, 30))
    aim, judged_aim = _aim(model, near), _aim(model, judged)
    is_gross = relative_violation(model, measured).max() > GROSS_VIOLATION
    is_negative = bool((dc_resistance(model) <= 0).any())
    best, smallest = model, np.inf
    for number, start in enumerate(_starts(model)):
        share = within(progress, 1 - 0.5**number, 1 - 0.5 ** (number + 1))
        repaired = repair_line(damped(start), progress=share)
        if not scan_line(repaired).passive:
            continue
        change, at_dc = relative_change(repaired, model, measured).max(axis=0), _dc_change(repaired, model)
        in_judged = change[measured >= judged[0]].max()
        # Below the judged band the aim may be out of reach. More poles are still tried there, unless
        # the fault is a negative resistance, which no pole can keep.
        close = change.max() <= aim or (is_gross and in_judged <= judged_aim and (number > 0 or is_negative))
        if close and at_dc <= SMALL_DC_CHANGE:
            return repaired
        if max(in_judged, at_dc) <= WORTHWHILE * smallest:
            best, smallest = repaired, max(in_judged, at_dc)
    return best


def _dc_change(model: LineModel, original: LineModel) -> float:
    """The largest relative change of a DC resistance, unless one was not positive and had to change."""
    before = dc_resistance(original)
    usable = np.all((before > 0) & (before < np.inf))
    return float(abs(dc_resistance(model) / before - 1).max()) if usable else 0.0


def _aim(model: LineModel, frequency: RealArray) -> float:
    return max(SMALL_CHANGE, AIM * float(relative_violation(model, frequency).max()))


def _starts(model: LineT) -> Iterator[LineT]:
    """The models to repair. One that adds nothing new is left out."""
    yield model
    if isinstance(model, ModalLineModel):
        active = map(_active_frequencies, single_modes(model))
        pairs = list(zip(model.modes, active, strict=True))
        starts = [model.replace(modes=tuple(_with_slow_poles(m) if len(at) else m for m, at in pairs))]
        for of_h, of_zc in SPACINGS:
            modes = (
                LineMode(_filled(m.impedance, at, of_zc), _filled(m.propagation, at, of_h)) for m, at in pairs
            )
            starts.append(model.replace(modes=tuple(modes)))
        yield from (each for number, each in enumerate(starts) if each not in [model, *starts[:number]])
    elif isinstance(model, UniversalLineModel):
        failing = _active_frequencies(model)
        # While the line is short the delays hardly differ, so one group serves all: the one with most room.
        fast = failing[failing * max(model.delays) > SHORT_LINE]
        smallest, order = min(model.groups, key=lambda group: group.order), model.order
        for of_h, of_yc in SPACINGS:
            groups = tuple(
                _filled(group, failing if group is smallest else fast, of_h) for group in model.groups
            )
            start = model.replace(admittance=_filled(model.admittance, failing, of_yc), groups=groups)
            if start.order > order:
                order = start.order
                yield start


def _with_slow_poles(mode: LineMode) -> LineMode:
    """The mode with the loss that its Zc implies at the frequencies where its A1 is flat.

    A line's shunt admittance is G + sC, and A1 = exp(-(G + sC) Zc). Each slow term k / (s - p) of Zc thus
    takes the share d s / (s - p) from A1, with d = k (C + G / p). C follows from the delay, and G from A1 at
    DC, which stays as it is. One more pole gives the sum of the shares back where A1's own poles begin.
    """
    impedance, propagation = mode.impedance, mode.propagation
    poles, residues = propagation.poles.real, propagation.residues.real.ravel()
    handover = poles.max(initial=-np.inf) / HANDOVER
    zc_poles, zc_residues = impedance.poles.real, impedance.residues.real.ravel()
    slow = zc_poles > handover / HANDOVER
    gain, zc_terms = -(residues / poles).sum(), -zc_residues / zc_poles
    above = impedance.constant.item() + zc_terms[~slow].sum()
    if not slow.any() or min(gain, above, above + zc_terms[slow].sum()) <= 0:
        return mode
    capacitance = (propagation.delay + (residues / poles**2).sum() / gain) / above
    conductance = max(0.0, -np.log(gain)) / (above + zc_terms[slow].sum())
    shares = zc_residues[slow] * (capacitance + conductance / zc_poles[slow])
    added, shares = np.append(zc_poles[slow], handover), np.append(shares, -shares.sum())
    # The partial fractions of the product of A1 and 1 - sum(d s / (s - p)).
    kept = residues * (1 - (shares * poles[:, None] / (poles[:, None] - added)).sum(axis=1))
    new = -shares * added * (residues / (added[:, None] - poles)).sum(axis=1)
    return LineMode(
        impedance, propagation.replace(poles=np.append(added, poles), residues=np.append(new, kept))
    )


def _active_frequencies(model: LineModel) -> RealArray:
    """The frequencies (Hz, rising) above DC at which a scan finds the model not passive."""
    frequency, passive = scan_samples(model, default_top(model))
    active: RealArray = frequency[~passive & (frequency > 0)]
    return active[active > active.max(initial=0) / 10**MOST_DECADES] if not passive[0] else active


def _filled(function: RationalModel, active: RealArray, spacing: float) -> RationalModel:
    """With a pole within half the ``spacing`` (decades) of every ``active`` frequency."""
    if spacing == np.inf:
        return function
    places = np.log10(2 * np.pi * active)
    own = np.log10(abs(function.poles))
    places = places[abs(places[:, None] - own).min(axis=1, initial=np.inf) > spacing / 2]
    added = []
    while len(places):
        covered = places <= places[0] + spacing
        added.append(-(10 ** ((places[0] + places[covered][-1]) / 2)))
        places = places[~covered]
    if not added:
        return function
    idle = np.zeros((len(added), *function.shape))
    return function.replace(
        poles=np.append(function.poles, added), residues=np.concatenate([function.residues, idle])
    )
