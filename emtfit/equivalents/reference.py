"""The exact network from DC to the top of the band, sampled for the fit and more finely for the verdict.

1. If Y is infinite at DC, the ideal inductors are given a little resistance.
2. The ports' voltages are rotated into the eigenvectors at DC, so that small eigenvalues keep their digits.
3. A logarithmic grid is refined by interval bisection until it resolves every resonance.
4. The fit gets those samples, from where the response leaves its DC value.
5. A model is checked on all of them, between them, and about its own resonances.
"""

from collections.abc import Callable, Sequence

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, log_grid, stack_parts
from emtfit.equivalents.error import EquivalentErrors, ExactValues, least_resolved
from emtfit.errors import InputError
from emtfit.models.rational import RationalModel
from emtfit.networks.network import Network
from emtfit.networks.sampling import Sampled, about_poles, resolved, stored_poles
from emtfit.numerics.error_measures import highest_peaks

LOWEST = 1e-12  # Hz: the last frequency checked before DC itself. Its period is 30,000 years.
# Samples to start from in each decade, above and below 1 Hz. Round values: bisection adds what they miss.
PER_DECADE, PER_SLOW_DECADE = 10, 4
DC_DEVIATION = 1e-2  # the fit starts where the response is this close to its value at DC
MOST_SAMPLES = 20_000  # for the resonances: a round value, far more than a model of 400 poles needs
SUBDIVISIONS = 4  # the check puts three new frequencies between each two of those that resolve the network
# The peaks of the error above this share of the highest are followed up. Each bisection brings the sample
# about four times nearer to the peak's height. Round values, checked by the audit of the route sweep.
PEAK_SHARE, PEAK_BISECTIONS, MOST_PEAKS = 0.7, 3, 100
# Where Y is infinite at DC, it is held from this frequency (Hz) up. Below it the model follows the network
# with a resistance in each ideal inductor, which at this frequency uses up the given share of the tolerance.
HELD_FROM, SHARE_OF_TOLERANCE = 1e-3, 0.1

Response = Callable[[ComplexArray], ComplexArray]


class NetworkReference:
    """The exact Y of ``network`` up to ``fmax``, in the real orthogonal ``frame`` of the ports' voltages.

    By default the frame is that of the eigenvectors at DC, where the eigenvalues lie furthest apart. If Y is
    block diagonal in a given frame, each of those ``blocks`` is held to the tolerance by itself.

    Attributes
    ----------
    inductor_r_over_l : float
        In 1/s, of the ideal inductors below ``HELD_FROM``; zero unless Y is infinite at DC.
    resolution : float
        The least eigenvalue of Y, relative to the ports' own admittances, at which Z is judged as it is.
    fitted : array
        The frequencies (Hz) that resolve the response, for a fit to start from.
    """

    def __init__(
        self,
        network: Network,
        fmax: float,
        tol: float,
        frame: RealArray | None = None,
        blocks: Sequence[slice] = (slice(None),),
    ) -> None:
        self.network, self.fmax, self.blocks, self.inductor_r_over_l = network, fmax, blocks, 0.0
        self.frame, self.resolution = np.eye(len(network.terminals)), least_resolved(tol)
        if not np.isfinite(self._sampled(np.zeros(1)).values).all():
            self.inductor_r_over_l = 2 * np.pi * HELD_FROM * SHARE_OF_TOLERANCE * tol
        self._set_scales()
        self.frame = self._revealing_frame() if frame is None else frame
        one_hertz = min(1.0, fmax / 10)  # or lower, in a band that ends near it
        grid = np.union1d(log_grid(LOWEST, one_hertz, PER_SLOW_DECADE), log_grid(one_hertz, fmax, PER_DECADE))
        start = self._sampled(np.concatenate([[0], grid, about_poles(stored_poles(network), 0, fmax)]))
        start = start.merged(start)  # in rising order
        network.equations.check_finite(2j * np.pi * start.frequency, start.values, "Y")
        self._samples = resolved(self._sampled, start, MOST_SAMPLES)
        self.complete = len(self._samples.coarse_intervals()) == 0
        self._resolving = self._samples.frequency
        bisected = np.setdiff1d(self._resolving, start.frequency)
        lowest = min(self._end_of_dc(start), fmax / 1e3, bisected.min(initial=fmax) / 10)
        self.fitted = self._resolving[self._resolving >= lowest]

    def at(self, frequency: RealArray) -> ExactValues:
        """The exact values at each ``frequency`` (Hz). None is computed twice."""
        if len(new := np.setdiff1d(frequency, self._samples.frequency)):
            self._samples = self._samples.merged(self._sampled(new))
        return self._exact(self._samples, at=np.searchsorted(self._samples.frequency, frequency))

    def to_fit(self, frequency: RealArray) -> ExactValues:
        """The same, but with the inductors' resistance at every frequency, so that Y has no step in it."""
        return self._exact(self._sampled(frequency, np.inf)) if self.inductor_r_over_l else self.at(frequency)

    def errors(self, response: Response, poles: ComplexArray) -> EquivalentErrors:
        """The errors of a model's ``response`` at its terminals, wherever they could peak.

        That is between the samples that resolve the network; about the model's ``poles`` and the zeros of
        its determinant, which the network need not share; and then ever closer to each peak found.
        """

        def modelled(hertz: RealArray) -> Sampled:
            distances = np.log(abs(2j * np.pi * hertz[:, None] - poles)).sum(axis=1)
            return Sampled.of(hertz, response(2j * np.pi * hertz), distances)

        seeds = np.union1d(self._resolving, about_poles(poles, 0, self.fmax))
        grid = np.union1d(self._resolving, resolved(modelled, modelled(seeds), MOST_SAMPLES).frequency)
        frequency = np.union1d(grid, _between(self._resolving))
        for _ in range(PEAK_BISECTIONS):
            larger = self._errors_at(frequency, response).larger
            peaks = highest_peaks(larger, PEAK_SHARE * larger.max(), MOST_PEAKS)
            neighbours = frequency[np.clip([peaks - 1, peaks + 1], 0, len(frequency) - 1)]
            frequency = np.union1d(frequency, (frequency[peaks] + neighbours) / 2)
        return self._errors_at(frequency, response)

    def model_errors(self, model: RationalModel) -> EquivalentErrors:
        return self.errors(model.evaluate, model.poles)

    def _errors_at(self, frequency: RealArray, response: Response) -> EquivalentErrors:
        exact, values = self.at(frequency), self.frame.T @ response(2j * np.pi * frequency) @ self.frame
        found = [
            (own.admittance_errors(part), own.impedance_errors(part), own.unresolved)
            for block in self.blocks
            for own, part in [(exact.block(block), values[:, block, block])]
        ]
        return EquivalentErrors(frequency, *(np.max(each, axis=0) for each in zip(*found, strict=True)))

    def _sampled(self, frequency: RealArray, exact_from: float = HELD_FROM) -> Sampled:
        inductor_r_over_l = np.where(frequency < exact_from, self.inductor_r_over_l, 0.0)
        values, logarithm = self.network.equations.admittance(
            2j * np.pi * frequency, self.frame, inductor_r_over_l
        )
        return Sampled.of(frequency, values, logarithm)

    def _set_scales(self) -> None:
        """The size of the terms that a model of each port adds up at each frequency, which sets its rounding.

        It is the port's largest admittance from there up. That is taken along the real axis of s, where no
        resonance inflates it.
        """
        self._corners = log_grid(LOWEST, self.fmax, 1)
        s = 2 * np.pi * self._corners + 0j
        own = self.network.equations.admittance(s, self.frame, np.full(len(s), self.inductor_r_over_l)).values
        self.network.equations.check_finite(s[-1:], own[-1:], "Y")
        self._scales = np.fmax.accumulate(abs(np.diagonal(own, axis1=1, axis2=2))[::-1])[::-1]
        if len(idle := np.flatnonzero(self._scales[-1] < np.finfo(float).eps ** 2)):
            raise InputError(f"no current can flow into the port {self.network.terminals[idle[0]]!r}")

    def _end_of_dc(self, samples: Sampled) -> float:
        """The last frequency up to which Y and Z stay near the first of the ``samples``, which is at DC."""
        dc = self._exact(samples, at=[0])
        moved = np.maximum(dc.admittance_errors(samples.values), dc.impedance_errors(samples.values))
        return float(samples.frequency[max(1, int(np.append(moved > DC_DEVIATION, True).argmax()) - 1)])

    def _revealing_frame(self) -> RealArray:
        return np.asarray(np.linalg.svd(stack_parts(self._sampled(self._corners[:1]).values[0])).Vh.T)

    def _exact(self, samples: Sampled, at: RealArray | list[int] | slice = slice(None)) -> ExactValues:
        frequency, values = samples.frequency[at], samples.values[at]
        above = self._scales[np.minimum(np.searchsorted(self._corners, frequency), len(self._corners) - 1)]
        own = np.maximum(
            above, abs(np.einsum("pi,kij,pj->kp", self.frame, values, self.frame, optimize=True))
        )
        return ExactValues(values, self.frame.T * own[:, None, :] @ self.frame, self.resolution)


def _between(frequency: RealArray) -> RealArray:
    above = frequency[frequency > 0]
    return np.geomspace(above[:-1], above[1:], SUBDIVISIONS + 1)[1:-1].ravel()
