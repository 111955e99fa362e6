"""The capacitance of the pi circuit or the constant-parameter line that LINE CONSTANTS punches."""

import itertools
import math
import re

_NUMBER = re.compile(r"-?\d?\.\d+E[+-]\d\d")
_UNITS = re.compile(r"\$UNITS *,[^,]*, *(\d+\.?\d*)")  # the second number is COPT
_NUMBERS_START = 26  # after the node names


def punched_capacitance(lines: list[str]) -> float | None:
    """The trace of the whole line's C, in farads, if ``lines`` start with such branch cards."""
    cards = (line.upper() for line in lines)
    if not re.match(r"\$VINTAGE *, *1", next(cards, "")):
        return None
    branches = list(itertools.takewhile(lambda card: not card.startswith(("$VINTAGE", "C ")), cards))
    rows = [[float(each) for each in _NUMBER.findall(card[_NUMBERS_START:])] for card in branches]
    if branches and (units := _UNITS.match(branches[0])):
        return _of_pi_circuit(rows[1:], float(units[1])) or None
    if all(card.startswith("-") for card in branches):
        return _of_modes(rows) or None
    return None


def _of_pi_circuit(rows: list[list[float]], frequency: float) -> float:
    """The lower triangle by rows, with R, L and C on each card. C is in uS if there is a ``frequency``."""
    size = math.isqrt(2 * len(rows))
    if size * (size + 1) != 2 * len(rows) or any(len(row) != 3 for row in rows):
        return 0.0
    trace = sum(rows[k * (k + 1) // 2 - 1][2] for k in range(1, size + 1))
    return 1e-6 * trace / (2 * math.pi * frequency or 1)


def _of_modes(rows: list[list[float]]) -> float:
    """Each mode has R, its surge impedance, its speed and the length. A blank one repeats the second."""
    modes = [row or rows[:2][-1] for row in rows]
    if any(len(mode) != 4 or min(mode[1:3]) <= 0 for mode in modes):
        return 0.0
    return sum(abs(length) / (impedance * speed) for _, impedance, speed, length in modes)
