"""The figures on a transformer's nameplate and in its test report."""

import math
import re
from dataclasses import dataclass

from emtfit.errors import InputError
from emtfit.wording import quantity, quoted

_THREE_PHASE = re.compile(r"(yn|zn|y|z|d) ?(yn|zn|y|z|d) ?-?(1[01]|0?\d)", re.IGNORECASE)
_SINGLE_PHASE = re.compile(r"(i) ?(i) ?-?(0|6)", re.IGNORECASE)
# Real units are below these, and a figure above them is per cent that was typed as a fraction.
LARGEST_SHARES = {"short_circuit_voltage": 0.5, "no_load_current": 0.15}
# Of either test. The largest units reach 0.007 on short circuit, and a loss without its kW gives below 0.001.
LEAST_POWER_FACTOR = 0.002
TESTS = {"short_circuit_voltage": "load_loss", "no_load_current": "no_load_loss"}


@dataclass(frozen=True, kw_only=True)
class Nameplate:
    """A single- or three-phase transformer with two windings, at its rated frequency.

    Attributes
    ----------
    rating : float
        In VA, of all phases together.
    hv_voltage, lv_voltage : float
        In V; between phases for a three-phase unit.
    vector_group : str
        Such as "Dyn11". A single-phase unit is "Ii0", or "Ii6" if its secondary is reversed.
    short_circuit_voltage, no_load_current : float
        As fractions of the rated values.
    load_loss, no_load_loss : float
        In W, of all phases together.
    frequency : float
        In Hz.
    zero_sequence_impedance, zero_sequence_resistance : float or None
        In ohm per phase, into the winding that has a neutral (HV, if both do) with the other open.
    name : str
        What the user calls the unit.

    Raises
    ------
    InputError
        If the figures contradict each other.
    """

    rating: float
    hv_voltage: float
    lv_voltage: float
    vector_group: str = "Ii0"
    short_circuit_voltage: float
    load_loss: float
    no_load_current: float
    no_load_loss: float
    frequency: float = 50.0
    zero_sequence_impedance: float | None = None
    zero_sequence_resistance: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        high, low, clock = self._group
        if (high[0] == "y") != (low[0] == "y") and clock % 2 == 0:
            raise InputError(f"the vector group {self.vector_group} does not exist; its number must be odd")
        if (high[0] == "y") == (low[0] == "y") and clock % 2:
            raise InputError(f"the vector group {self.vector_group} does not exist; its number must be even")
        for name, value in vars(self).items():
            if not isinstance(value, str | None) and not 0 < value < math.inf:
                raise InputError(f"{name} must be positive, not {value:g}")
        if self.hv_voltage < self.lv_voltage:
            raise InputError("hv_voltage is below lv_voltage; check their units")
        for share, loss in TESTS.items():
            value, watts = getattr(self, share), getattr(self, loss)
            if value > LARGEST_SHARES[share]:
                raise InputError(
                    f'{share} is {quantity(value, "relative")}; for per cent, write "{value:g} %"'
                )
            if watts >= value * self.rating:
                raise InputError(
                    f"{loss}, {quantity(watts, 'W')}, is more than the {quantity(value * self.rating, 'VA')} "
                    f"that {share} and rating allow; check their units"
                )
        self._check_zero_sequence()

    @property
    def doubts(self) -> tuple[str, ...]:
        """A warning for each loss that is too small for any real unit."""
        return tuple(
            f"{loss} is {quantity(watts, 'W')}, a power factor of only {factor:.1e}; for kilowatts, "
            f'write "{watts:g} kW".'
            for share, loss in TESTS.items()
            if (factor := (watts := getattr(self, loss)) / (getattr(self, share) * self.rating))
            < LEAST_POWER_FACTOR
        )

    @property
    def phases(self) -> int:
        return 1 if self._group[0] == "i" else 3

    @property
    def neutrals(self) -> tuple[bool, bool]:
        """Whether the HV and the LV winding have a neutral, which is taken to be earthed."""
        return self._group[0].endswith("n"), self._group[1].endswith("n")

    @property
    def phase_shift(self) -> float:
        """By how many degrees LV leads HV, from -150 to 180."""
        return (150 - 30 * self._group[2]) % 360 - 150

    @property
    def _group(self) -> tuple[str, str, int]:
        text = self.vector_group.strip()
        if not (match := _THREE_PHASE.fullmatch(text) or _SINGLE_PHASE.fullmatch(text)):
            raise InputError(
                f"{quoted(text)} is not the vector group of two windings, such as Dyn11, YNd1, YNyn0 or Ii0"
            )
        return match[1].lower(), match[2].lower(), int(match[3])

    def _check_zero_sequence(self) -> None:
        impedance, resistance = self.zero_sequence_impedance, self.zero_sequence_resistance
        if impedance and not any(self.neutrals):
            raise InputError(f"{self.vector_group} has no neutral, and so no zero_sequence_impedance")
        if resistance and resistance >= (impedance or 0):
            raise InputError("zero_sequence_resistance needs a zero_sequence_impedance that is larger")
