"""Low-frequency data as further samples of the fit, and the check that the model meets them.

The steps are:

1. The data are tested against a model of the sweep alone. Data that contradict it are not fitted.
2. Their samples get weights that make each mode's error relative, and a hundred times those of the sweep.
3. A T circuit gives lightly weighted samples from near DC up to the sweep. They keep the model smooth where
   nothing was measured. The fit is one stable rational function, so the join is causal.
"""

from dataclasses import dataclass

import numpy as np

from emtfit.arrays import ComplexArray, IndexArray, RealArray, log_grid, symmetric_part
from emtfit.blackbox.bands import hertz
from emtfit.blackbox.joint_fit import SampleSet
from emtfit.blackbox.low_frequency.circuit import TCircuit
from emtfit.blackbox.low_frequency.factory_tests import (
    ComparedFigure,
    FactoryTests,
    compared_figure,
    zero_sequence_impedance,
)
from emtfit.blackbox.low_frequency.modal_samples import ModalSamples
from emtfit.blackbox.weighting import Frame
from emtfit.fitting.noise import MEASURED_LIMIT, TIMES_NOISE, default_limit
from emtfit.models.nameplate import Nameplate
from emtfit.models.rational import RationalModel
from emtfit.models.report import Check, ReportTable
from emtfit.wording import small_error

# These are round values, not tuned.
STRENGTH = 100.0  # a load loss within 1 % can need the impedance within 0.01 %
CIRCUIT_ERROR = (
    0.02  # how far the T circuit is believed; above the power frequency, less as skin effect grows
)
CIRCUIT_AIM = 2.5  # times that error: no poles are added for less
FALSE_RESONANCE = 30.0  # times that error
CIRCUIT_SAMPLES = 8  # in a decade
AIM = 1e-3  # a tenth of the limit
SMALLEST_MODE = 1e-5  # of the largest, so that seven digits give it to 1 %
POWER_FREQUENCY = 55.0  # Hz; the sample nearest to it is taken for the tests
NEAR_POWER_FREQUENCY = (40.0, 75.0)  # Hz: a quarter beyond 50 and 60, as in a sweep of five samples a decade


@dataclass(frozen=True)
class LowFrequencyJoin:
    """Low-frequency data, made ready for the fit.

    Attributes
    ----------
    frequency : array, (K,)
    values : array, (K, n, n)
        The samples to meet, with HV first if there is a nameplate.
    order : array, (n,)
        The model's terminal for each row of ``values``, and the other way round.
    plate : Nameplate or None
    circuit : TCircuit or None
    noise : float
    conflicts : list of str
        How the data contradict the sweep.
    warnings : tuple of str
    """

    frequency: RealArray
    values: ComplexArray
    order: IndexArray
    plate: Nameplate | None
    circuit: TCircuit | None
    noise: float
    conflicts: list[str]
    warnings: tuple[str, ...]

    @property
    def frame(self) -> Frame:
        """The frame that parts the small modes from the large ones at these frequencies."""
        return Frame.revealing(self._at_terminals(self.values))

    def sample_sets(
        self, frame: Frame, bottom: float, level: float, tol: float, *, to_dc: bool
    ) -> list[SampleSet]:
        """The samples to add to a sweep from ``bottom`` Hz, whose own weights suit the error ``level``."""
        strength = max(1.0, min(STRENGTH / len(self.frequency) ** 0.5, level / (self.noise or 1e-300)))
        values = self._at_terminals(symmetric_part(self.values) if self.circuit else self.values)
        given = ModalSamples(self.frequency, values, self._least_mode)
        aim = max(AIM, TIMES_NOISE * self.noise)
        sets = [given.sample_set("Low frequency", frame, weight=strength, aim=aim, tol=tol)]
        if self.circuit:
            power = self.circuit.frequency
            lowest = min(self.circuit.slowest_rate / 3, power / 2) if to_dc else power
            grid = log_grid(lowest, max(bottom, 2 * power), CIRCUIT_SAMPLES)[:-1]
            if len(grid := grid[(grid < self.frequency[0]) | (grid > self.frequency[-1])]):
                samples, error = self._circuit_samples(self.circuit, grid)
                sets.append(
                    samples.sample_set(
                        "T circuit", frame, weight=level / error, aim=CIRCUIT_AIM * error, tol=tol
                    )
                )
        return sets

    def gap_warnings(self, model: RationalModel) -> list[str]:
        """Whether the ``model`` has a resonance below its sweep that the T circuit gives no ground for."""
        peaks = model.poles.imag / (2 * np.pi)
        if not (self.circuit and model.band and len(peaks := peaks[(peaks > 0) & (peaks < model.band[0])])):
            return []
        samples, error = self._circuit_samples(self.circuit, peaks)
        excess = samples.errors(model.response(peaks)) / error
        if excess.max() <= FALSE_RESONANCE:
            return []
        return [
            f"The model has a resonance at {hertz(peaks[excess.argmax()])}, where nothing was measured. "
            "Extend the sweep down to there if that frequency matters."
        ]

    def _circuit_samples(self, circuit: TCircuit, frequency: RealArray) -> tuple[ModalSamples, RealArray]:
        """Samples of the ``circuit``, and the relative error that each may have."""
        above = np.maximum(1, frequency / circuit.frequency)
        # The circuit has no capacitance, whose current can match the magnetising one at the power frequency.
        least = abs(circuit.magnetising[0]) * above**1.5 / (CIRCUIT_AIM * CIRCUIT_ERROR)
        return ModalSamples(
            frequency, self._at_terminals(circuit.at(frequency)), least
        ), CIRCUIT_ERROR * above**0.5

    def starting_poles(self, poles: ComplexArray, bottom: float) -> ComplexArray:
        """The ``poles`` of a sweep from ``bottom`` Hz, with a real one in each decade that is added below."""
        lowest = (
            self.circuit.slowest_rate
            if self.circuit
            else self.frequency[self.frequency > 0].min(initial=bottom)
        )
        rates = log_grid(min(lowest, bottom / 10), bottom, 1)[:-1] if bottom else np.zeros(0)
        return np.append(poles, -2 * np.pi * rates)

    def figures(self, model: RationalModel) -> list[ComparedFigure]:
        """What was given, beside what the ``model`` has."""
        found = self._at_terminals(model.response(self.frequency))
        given, y = self.values[self.power_sample], found[self.power_sample]
        if self.plate is None:
            errors = ModalSamples(self.frequency, self.values, self._least_mode).errors(found)
            whole = ComparedFigure("Worst mode of the admittance", "", "", float(np.sqrt(np.mean(errors**2))))
            tested = self.circuit and self.noise < MEASURED_LIMIT * self._no_load_share
            return [*(FactoryTests.of(given).compared(FactoryTests.of(y), None) if tested else ()), whole]
        rows = FactoryTests.of_nameplate(self.plate).compared(FactoryTests.of(y), self.plate)
        zero = zero_sequence_impedance(y, 0 if self.plate.neutrals[0] else 1) if len(y) == 6 else 0j
        stated = self.plate.zero_sequence_impedance, self.plate.zero_sequence_resistance
        pairs = zip(("impedance", "resistance"), stated, (abs(zero), zero.real), strict=True)
        return rows + [compared_figure(f"Zero-sequence {name}", "ohm", a, b) for name, a, b in pairs if a]

    def check(self, model: RationalModel, advice: str) -> Check:
        worst = max(self.figures(model), key=lambda figure: figure.error)
        name, where = (
            "Nameplate" if self.plate else "Low-frequency data",
            hertz(self.frequency[self.power_sample]),
        )
        detail = f"worst figure at {where}: {worst.name.lower()}"
        limit = default_limit(self.noise, measured=True)
        return Check.at_most(name, worst.error, limit, unit="relative", detail=detail, advice=advice)

    def table(self, model: RationalModel) -> ReportTable:
        source = "Nameplate" if self.plate else "Given admittance"
        rows = [
            (each.name, each.given, each.model, small_error(each.error, digits=2))
            for each in self.figures(model)
        ]
        text = (
            f"The factory tests at {hertz(self.frequency[self.power_sample])}, made on the model "
            f"from its {'HV' if self.plate else 'first'} side, in the positive sequence."
        )
        return ReportTable(
            source, text if len(rows) > 1 else "", (("Figure", source, "Model", "Error"), *rows)
        )

    @property
    def reaches_power_frequency(self) -> bool:
        """Whether these are a nameplate, or have a sample near enough to 50 or 60 Hz to stand for it."""
        low, high = NEAR_POWER_FREQUENCY
        return self.plate is not None or bool(((self.frequency >= low) & (self.frequency <= high)).any())

    @property
    def power_sample(self) -> int:
        """The index of the sample at which the tests are made."""
        return int(abs(np.log(np.maximum(self.frequency, 1e-30) / POWER_FREQUENCY)).argmin())

    @property
    def _no_load_share(self) -> float:
        tests = FactoryTests.of(self.values[self.power_sample])
        return abs(tests.admittance.real * tests.impedance)

    def _at_terminals(self, values: ComplexArray) -> ComplexArray:
        return values[:, self.order][:, :, self.order]

    @property
    def _least_mode(self) -> RealArray:
        """The size below which a mode is lost in the noise or the digits, or matters to no test."""
        largest = np.linalg.norm(self.values, 2, axis=(1, 2))
        if self.circuit and self.plate:
            return np.full(len(largest), abs(self.circuit.magnetising[0]) / 3)
        return np.asarray(largest * max(SMALLEST_MODE, self.noise / MEASURED_LIMIT))
