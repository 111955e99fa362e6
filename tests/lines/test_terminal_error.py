"""The search for a line model's worst error, against a dense scan."""

import numpy as np
import pytest

from benchmarks.line_audit import terminal_error
from emtfit import RationalModel, UniversalLineModel
from emtfit.lines.terminal_error import TerminalReference
from emtfit.models.line_parameters import LineParameters

DELAY, LOSS = 1e-4, 0.02  # s and Np: a resonance every 5 kHz, each 60 Hz wide


class Distortionless(LineParameters):
    length, conductors = 1.0, 1

    def per_metre(self, s):
        exponent = (LOSS + DELAY * s)[:, None, None]
        return exponent, exponent


@pytest.mark.parametrize("resonance", [83, 104, 121, 137])
def test_the_worst_of_many_like_resonances_is_found(resonance):
    # H is wrong by a bump that is some ten resonances wide, of which the first grid meets only a few.
    pole = np.pi / DELAY * (1j * resonance - 5)
    residue = 1e-5 * -pole.real
    wave = RationalModel(
        [pole, pole.conjugate(), -1e15], [residue, residue, 1e15 * np.exp(-LOSS)], delay=DELAY
    )
    model, line = UniversalLineModel(RationalModel([], [], 1.0), (wave,)), Distortionless()
    dense = max(terminal_error(model, line, np.arange(1, 200) / (2 * DELAY)))
    assert TerminalReference(line, (1.0, 1e6)).errors(model).worst == pytest.approx(dense, rel=0.005)
