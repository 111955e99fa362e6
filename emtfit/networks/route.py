"""A route as its drawing gives it, turned into line sections and branches.

A route is a chain of *major sections*, with an earthing point before, between and after them. Each major
section is one or more lengths of the same line, its *minor sections*, with one way of bonding the sheaths:

- solid: at both ends the three sheaths are bonded to the earthing point;
- cross-bonded: the same, and at each joint within, each sheath goes on as that of another phase;
- single-point: they are bonded at the start and open at the end; single-point-far is the reverse.

Any conductor that is neither a core nor a sheath (an earth wire, an armour, an earth continuity conductor)
runs straight through, and is bonded at every earthing point.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from emtfit.models.line_parameters import LineParameters
from emtfit.networks.parts import GROUND, BondingLead, Branch, LineSection, NetworkPart

# For each way of bonding, whether the sheaths are bonded at the start and at the end of a major section.
BONDINGS = {
    "cross-bonded": (True, True),
    "solid": (True, True),
    "single-point": (True, False),
    "single-point-far": (False, True),
}
CIRCUIT = 3  # phases; sheaths are crossed within a circuit
# The share of a core's capacitance that may bypass its sheath: enough for a table rounded to four digits.
UNSCREENED = 1e-3


@dataclass(frozen=True)
class Route:
    """The facts of a route. Conductors and phases are counted from 0.

    Attributes
    ----------
    name : str
        It starts the names of the inner nodes, as in ``route1.earth2``.
    line : LineParameters
    start, end : tuple of str
        The node of each phase.
    major_sections : tuple of tuple of float
        The lengths of the minor sections of each, in metres.
    bondings : tuple of str
        For each major section.
    earthing : tuple of float
        The resistance of each earthing point, in ohms; infinite where it is not earthed.
    cores, sheaths : tuple of int
        The conductors in each position of the cross-section. There may be no sheaths.
    cycle : tuple of tuple of int
        For each minor section in turn, the phase in each position. It repeats.
    lead : (float, float)
        The resistance and the inductance between the end of a sheath and its link box.
    backward : bool
        Whether a crossed sheath goes on in the position before its own, and not the one after.
    """

    name: str
    line: LineParameters
    start: tuple[str, ...]
    end: tuple[str, ...]
    major_sections: tuple[tuple[float, ...], ...]
    bondings: tuple[str, ...]
    earthing: tuple[float, ...]
    cores: tuple[int, ...]
    sheaths: tuple[int, ...]
    cycle: tuple[tuple[int, ...], ...]
    lead: tuple[float, float] = (0.0, 0.0)
    backward: bool = False

    def parts(self) -> list[NetworkPart]:
        parts: list[NetworkPart] = []
        numbers = itertools.count(1)
        for major, lengths in enumerate(self.major_sections):
            for minor, length in enumerate(lengths):
                parts += self._minor_section(next(numbers), major, minor, length)
        used = {node for part in parts for node in part.nodes}
        for number, resistance in enumerate(self.earthing, 1):
            if (node := self._earth(number)) in used and resistance < math.inf:
                parts.append(Branch(f"{self.name}, earthing point {number}", (node, GROUND), resistance))
        return parts

    def _minor_section(self, number: int, major: int, minor: int, length: float) -> Iterator[NetworkPart]:
        """The section called ``number``, and the leads of its sheaths. Joint k follows section k."""
        name, nodes = f"{self.name}, section {number}", list[str]()
        for far in (0, 1):
            joint, outer = number - 1 + far, minor == far * (len(self.major_sections[major]) - 1)
            earth = self._earth(major + 1 + far)
            end = [
                earth if outer else f"{self.name}.joint{joint}.{k + 1}" for k in range(self.line.conductors)
            ]
            for core, phase in zip(self.cores, self._phases(number), strict=True):
                end[core] = self._core(joint, phase)
            for position, sheath in enumerate(self.sheaths):
                letter = _letter(self._phases(number)[position])
                end[sheath] = f"{self.name}.section{number}.sheath{letter}.{('from', 'to')[far]}"
                if outer and not BONDINGS[self.bondings[major]][far]:
                    continue
                link = earth if outer else self._link(joint, position, far, self.bondings[major])
                yield BondingLead(f"{name}, lead of sheath {letter}", (end[sheath], link), *self.lead)
            nodes += end
        yield LineSection(name, tuple(nodes), self.line, length)

    def _link(self, joint: int, position: int, arriving: int, bonding: str) -> str:
        """The link at an inner joint, named after the position of the sheath that leaves it."""
        before, after = self._phases(joint), self._phases(joint + 1)
        first = position - position % CIRCUIT
        transposed = before[first : first + CIRCUIT] != after[first : first + CIRCUIT]
        if arriving and bonding != "cross-bonded":
            position = after.index(before[position])
        elif arriving and not transposed:  # where the cables change places, that alone crosses the sheaths
            position = first + (position + (-1 if self.backward else 1)) % CIRCUIT
        return f"{self.name}.joint{joint}.link{position + 1}"

    def _phases(self, section: int) -> tuple[int, ...]:
        return self.cycle[(section - 1) % len(self.cycle)]

    def _core(self, joint: int, phase: int) -> str:
        if joint in (0, sum(map(len, self.major_sections))):
            return (self.end if joint else self.start)[phase]
        return f"{self.name}.joint{joint}.{_letter(phase)}"

    def _earth(self, number: int) -> str:
        return f"{self.name}.earth{number}"


def screened_cores(line: LineParameters) -> dict[int, int]:
    """The sheath of each conductor that has all of its capacitance to one other, as a cable's core has."""
    capacitance = line.per_metre(np.array([2j * np.pi * line.power_frequency]))[1][0].imag
    shares = -capacitance / np.diag(capacitance)[:, None]
    return {core: int(row.argmax()) for core, row in enumerate(shares) if row.max() > 1 - UNSCREENED}


def _letter(phase: int) -> str:
    return ascii_uppercase[phase]
