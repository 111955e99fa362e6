"""Up to what frequency the formulas chosen for a described line hold.

Where the earth's admittance or proximity effect is left out, the line is computed again with it. The limit is
where the two first differ by `_NOTICEABLE`: in the characteristic admittance, or in the attenuation or the
speed of a wave that reaches the far end. Ideal transposition and cross-bonding hold while a section is short
against the wavelength of the slowest wave that travels along it.
"""

import contextlib
import copy
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from emtfit.arrays import RealArray, log_grid
from emtfit.constants.description import Description
from emtfit.constants.free_space import LIGHT_SPEED
from emtfit.constants.keys.checking import Keys
from emtfit.errors import InputError
from emtfit.models.line_parameters import LineParameters, Modes, Validity
from emtfit.numerics.error_measures import spectral_norms
from emtfit.wording import quantity, rounded_down

_NOTICEABLE = 0.05  # a round value, about what a soil's resistivity is known to; not tuned
_DIED_OUT = math.log(100)  # nepers; a wave that arrives with 1 % of its size may have any attenuation
_LONGEST_SECTION = 1 / 15  # wavelengths; real sections then stay within _NOTICEABLE of the ideal line
_SOIL_PERMITTIVITY = 10.0  # a usual value; conduction decides the limit, so it matters little
_PER_DECADE = 4  # the differences are smooth powers of frequency, and are interpolated
_DECADES_BELOW = 7  # the search starts at 1 Hz, or this far below the top of a lower band

Variant = Callable[[Keys], LineParameters]


@dataclass(frozen=True, order=True)
class _Limit:
    frequency: float
    words: str


def validity_of(
    line: LineParameters, description: Description, make: Callable[[Description], LineParameters], fmax: float
) -> Validity:
    """The limits of ``line`` within the band up to ``fmax``. ``make`` gives the line of a description."""
    keys = description.model_dump(exclude_defaults=True)
    frequency = log_grid(min(fmax, 1e7) / 10**_DECADES_BELOW, fmax, _PER_DECADE)

    def variant(changes: Keys) -> LineParameters:
        return make(Description.of(keys | changes))

    found = [_averaging(line, description, variant, frequency), _earth(description, variant, frequency)]
    aside = ""
    if not description.proximity:
        fuller = variant({"proximity": True})
        change = _resistance_change(line, fuller)
        words = f"without proximity effect, which {change} (use --proximity)"
        found.append(_limit(frequency, _differences(line, fuller, frequency) / _NOTICEABLE, words))
        aside = "" if found[-1] else f"; proximity effect, left out, {change}"
    limits = sorted(limit for limit in found if limit)
    spans = [f"to {_hertz(limit.frequency)} {limit.words}" for limit in limits]
    extent = f"only {', and '.join(spans)}" if spans else _whole_band(description, fmax)
    text = f"The physics holds {extent}{aside}."
    return Validity(limits[0].frequency if limits else fmax, text, exceeded=bool(limits))


def _resistance_change(line: LineParameters, fuller: LineParameters) -> str:
    """The most over all patterns of current, at the power frequency."""
    s = np.array([2j * np.pi * line.power_frequency])
    without, including = (each.per_metre(s)[0][0].real for each in (line, fuller))
    change = abs(np.linalg.eigvals(np.linalg.solve(including, including - without))).max()
    amount = quantity(change, "relative", digits=2) if change > 1e-3 else "under 0.1 %"
    return f"changes R by {amount} at {_hertz(line.power_frequency)}"


def _earth(description: Description, variant: Variant, frequency: RealArray) -> _Limit | None:
    """Proximity effect is left out of both lines, since it changes them alike and is slow."""
    if description.earth.permittivity:
        return None
    keys: Keys = description.model_dump(exclude_defaults=True) | {"proximity": False}
    soil, displacement = keys["earth"] | {"formula": "carson"}, {"permittivity": _SOIL_PERMITTIVITY}
    advice, parts = "give earth.permittivity", [keys]
    try:
        variant(keys | {"earth": soil | displacement})
    except InputError:  # the fuller formulas do not join these conductors, so each group is compared alone
        advice, parts = "earth.permittivity needs its groups as separate lines", list(_groups(keys))
    errors = np.zeros(len(frequency))
    for part in parts:
        classical, fuller = (variant(part | {"earth": soil | more}) for more in ({}, displacement))
        errors = np.maximum(errors, _differences(classical, fuller, frequency))
    return _limit(frequency, errors / _NOTICEABLE, f"without the earth's admittance ({advice})")


def _groups(keys: Keys) -> Iterator[Keys]:
    """The conductors in the air and in the earth, and those a kilometre apart, as lines of their own."""
    groups: dict[tuple[bool, int], Keys] = {}
    for kind in ("wire", "cable"):
        for table in keys.get(kind, ()):
            place = "depth" in table, round(table["x"] / 1e3)
            groups.setdefault(place, {"wire": [], "cable": []})[kind].append(table)
    for group in groups.values():
        if any(metal["phase"] for metal in _metals(group)):
            yield keys | _unaveraged(group)


def _averaging(
    line: LineParameters, description: Description, variant: Variant, frequency: RealArray
) -> _Limit | None:
    keys = description.model_dump(exclude_defaults=True, include={"wire", "cable"})
    bonded = any("cross_bond_group" in metal for metal in _metals(keys))
    if not (bonded or description.transposed):
        return None
    places = min(map(len, description.transposed), default=3)
    section = description.section_length or description.length / places
    with contextlib.suppress(InputError):  # with its sheaths apart, a line may have too many conductors
        line = variant(_unaveraged(keys) | {"proximity": False})
    turns = abs(Modes.of(*line.totals(2j * np.pi * frequency)).exponents.imag).max(axis=1) / (2 * np.pi)
    wavelengths = turns * section / line.length
    mend = "give section_length, or " * (not description.section_length) + "join real ones in emtfit network"
    words = f"as ideally {'cross-bonded' if bonded else 'transposed'} in sections of {quantity(section, 'm')}"
    return _limit(frequency, wavelengths / _LONGEST_SECTION, f"{words} ({mend})")


def _metals(keys: Any) -> Iterator[Keys]:
    """Every table with a phase, at any depth."""
    if isinstance(keys, dict) and "phase" in keys:
        yield keys
    elif isinstance(keys, dict | list | tuple):
        for value in keys.values() if isinstance(keys, dict) else keys:
            yield from _metals(value)


def _unaveraged(keys: Keys) -> Keys:
    """These wires and cables as one real section, in which each cross-bonded sheath is a phase of its own."""
    keys = copy.deepcopy(keys)
    numbers: dict[tuple[int, int | None], int] = {(0, None): 0}
    owners = itertools.chain(keys.get("wire", ()), *(one.get("cores", ()) for one in keys.get("cable", ())))
    for owner, table in enumerate([*owners, *keys.get("cable", ())]):
        for metal in _metals(table.get("layers", table)):
            label = metal["phase"], (owner if metal.pop("cross_bond_group", None) else None)
            metal["phase"] = numbers.setdefault(label, len(numbers))
    return keys | {"transposed": ()}


def _differences(line: LineParameters, fuller: LineParameters, frequency: RealArray) -> RealArray:
    """The largest relative change at each frequency. ``fuller`` is projected on the modes of ``line``."""
    s = 2j * np.pi * frequency
    series, shunt = fuller.totals(s)
    modes = Modes.of(*line.totals(s))
    squares = (modes.inverse @ shunt @ series @ modes.vectors).diagonal(axis1=1, axis2=2)
    exponents = np.sqrt(-1j * squares) * np.exp(0.25j * np.pi)
    change = exponents - modes.exponents
    waves = np.maximum(abs(change.real / exponents.real), abs(change.imag / exponents.imag))
    arriving = np.minimum(exponents.real, modes.exponents.real) < _DIED_OUT
    admittance, exact = modes.wave_functions()[0], Modes.of(series, shunt).wave_functions()[0]
    errors = spectral_norms(admittance - exact) / spectral_norms(exact)
    return np.asarray(np.maximum(errors, (waves * arriving).max(axis=1)))


def _limit(frequency: RealArray, ratios: RealArray, words: str) -> _Limit | None:
    """Where ``ratios`` first exceed 1, as a power law between two samples."""
    if not (ratios > 1).any():
        return None
    last = int((ratios > 1).argmax())
    pair = slice(max(last - 1, 0), last + 1)
    crossing = np.exp(np.interp(0, np.log(ratios[pair] + 1e-300), np.log(frequency[pair])))
    return _Limit(rounded_down(float(crossing), 2), words)


def _whole_band(description: Description, fmax: float) -> str:
    """A line's own theory ends where a wire and its image are half a wavelength apart. No key mends that."""
    heights = [one.height for one in description.wire] + [one.height or 0.0 for one in description.cable]
    if 4 * max(heights) * fmax <= LIGHT_SPEED:
        return f"to {_hertz(fmax)}, the top of the band"
    radiating = _hertz(LIGHT_SPEED / 4 / max(heights), 2)
    return f"to {_hertz(fmax)}, except that above {radiating} the line radiates, which no line model includes"


def _hertz(frequency: float, digits: int = 3) -> str:
    return quantity(frequency, "Hz", digits=digits)
