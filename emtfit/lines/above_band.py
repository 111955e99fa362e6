"""What Yc and H are fitted to above the band, where a model has to be passive but need not be accurate.

The exact line will not do there. Its H does not fade, as a sum of partial fractions must. Its formulas fail:
Pollaczek's turns active near 100 MHz in sea water, and with displacement current the earth's fields begin to
travel, so that Yc oscillates from some 30 MHz, loses its positive real part, and gives modes that grow. A fit
that follows this is large and not passive, though the line is passive throughout the band.

Nor can the targets simply be cut off, since no rational function can follow what is not causal. So both are
changed by no more than their bounds allow where the band ends, and by ever more above it.
"""

from dataclasses import replace

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, symmetric_part
from emtfit.lines.growing_modes import passive_modes
from emtfit.lines.modes import slow_modes
from emtfit.lines.sampling import EXTINCT, LineSampling
from emtfit.models.line_parameters import Modes

# Yc settles at this many times top / sqrt(tol). That changes it by half of the tolerance at most at the top.
SETTLING = 1.4
# Up to this many times the top, the permitted error grows as f^2, and from there as f^4. A lower value saves
# poles on short lines, until the fade of H shows in the band.
STEEPER_FROM = 10.0
# Where Z and Y cannot be trusted, it grows with this power of frequency as well: past a table's last sample,
# and in the slow modes from half of the frequency at which one of them loses its attenuation.
UNTRUSTED_GROWTH = 8
# A mode that grows only far above the band, as a short cable's sheath modes do from some 50 MHz, is trusted
# up to this share of that frequency, and its permitted error then grows with this further power. A steeper
# fade needs more phase lead than a short delay can give. Chosen on cables of 20 to 300 m in poor soil.
TRUSTED_SHARE, GENTLE_GROWTH = 1 / 40, 3


class AboveBand:
    """The targets, from the ``exact`` modes at each ``frequency`` (Hz).

    ``grows_from`` is the lowest frequency above the band at which one of them grows, or else infinite.
    """

    def __init__(self, sampling: LineSampling, frequency: RealArray, exact: Modes) -> None:
        self._sampling, self._frequency, self._exact = sampling, frequency, exact
        self._above = frequency > sampling.band[1]
        self.passive_modes = passive_modes(sampling, frequency, exact)
        failure = max(
            sampling.band[1], min((each.failure / 2 for each in self.passive_modes), default=np.inf)
        )
        slow = slow_modes(exact.exponents[self._above][0])
        steep = np.where(slow, np.maximum(1, frequency / failure)[:, None] ** UNTRUSTED_GROWTH, 1)
        growing = (exact.exponents.real < 0) & self._above[:, None]
        self._grows = growing.any(axis=0)
        self.grows_from = float(frequency[growing.any(axis=1)].min(initial=np.inf))
        trusted = max(sampling.band[1], TRUSTED_SHARE * self.grows_from)
        gentle = np.where(self._grows, np.maximum(1, frequency / trusted)[:, None] ** GENTLE_GROWTH, 1)
        self._untrusted = np.maximum(steep, gentle)

    def growth(self, top: float) -> RealArray:
        """The factor, (K, n), by which each mode's permitted relative error has grown above ``top`` (Hz)."""
        starts = np.array([top, STEEPER_FROM * top, self._sampling.line.known_band[1]])
        common = np.prod(np.maximum(1, self._frequency[:, None] / starts) ** [2, 2, UNTRUSTED_GROWTH], axis=1)
        factor: RealArray = common[:, None] * self._untrusted
        return factor

    def front_error(self) -> RealArray:
        """The error in each mode's h, (K, n), that a steep wavefront permits above the band."""
        permitted = self._sampling.tol / 2 * (1 + (self._frequency / self._sampling.front_frequency) ** 2)
        return np.where(self._above[:, None], permitted[:, None] * self._untrusted, np.inf)

    def admittance(self) -> ComplexArray:
        """Yc, which above the band is taken at the complex frequency m(s) in place of s.

            1 / m = 1 / s + s / (w (s + w))

        m is s but for a relative (s / w)^2, and then leaves the imaginary axis for the real w. It maps the
        right half-plane into itself, so Yc(m(s)) is as causal as Yc, and it visits no frequency far above w.
        """
        sampling, admittance = self._sampling, _admittance(self._exact)
        top = max(sampling.band[1], sampling.front_frequency)
        above, corner = self._frequency > top, SETTLING * top / np.sqrt(sampling.tol)
        while corner > top:  # where the formulas fail early, passivity comes before accuracy
            x = 1j * self._frequency[above] / corner
            settled = Modes.of(*sampling.line.totals(2 * np.pi * corner / (1 / x + x / (1 + x))))
            admittance[above] = _admittance(settled)
            if np.linalg.eigvalsh(admittance[above].real).min() > 0:
                break
            corner /= 2
        return admittance

    def modes(self) -> Modes:
        """The modes, of which above the band none grows, none returns once extinct, and all fade.

        Each h is divided by 1 + min(tol alpha (f / fmax)^4 / 100, half the error that fronts permit), where
        alpha is the least attenuation at fmax. That is like a second-order low-pass, whose phase a slightly
        shorter delay makes up.
        """
        above, tol, exponents = self._above, self._sampling.tol, self._exact.exponents.copy()
        attenuation = abs(exponents.real[above])
        highest = np.maximum.accumulate(attenuation, axis=0)
        attenuation[:, self._grows] = highest[:, self._grows]  # or |h| would reach 1 on its way to growing
        extinct = highest > EXTINCT
        attenuation[extinct] = np.maximum(attenuation[extinct], EXTINCT)
        least_loss = -np.expm1(-2 * attenuation[0].min()) / 2
        at_terminals = (
            tol * least_loss * (self._frequency[above] / self._sampling.band[1]) ** 4 / STEEPER_FROM**2
        )
        fade = np.minimum(at_terminals[:, None], self.front_error()[above] / 2)
        exponents.real[above] = attenuation + np.log1p(fade + tol / 4 * (self._untrusted[above] - 1))
        for each in self.passive_modes:
            exponents[:, each.mode] = each.exponents(self._frequency, exponents[:, each.mode])
        return replace(self._exact, exponents=exponents)


def _admittance(modes: Modes) -> ComplexArray:
    """Yc without H, which would overflow where a mode grows."""
    return symmetric_part(modes.matrix(1 / modes.exponents) @ modes.shunt)
