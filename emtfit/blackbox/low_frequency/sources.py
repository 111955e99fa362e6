"""From a nameplate or a known admittance to samples that can join the fit, tested against the sweep."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from emtfit.arrays import IndexArray, hermitian_part
from emtfit.blackbox.bands import hertz
from emtfit.blackbox.findings import SIGNIFICANT
from emtfit.blackbox.low_frequency.circuit import TCircuit, balanced_admittance
from emtfit.blackbox.low_frequency.contradictions import (
    admittance_contradictions,
    contradictions,
    is_leakage_only,
    neutral_contradictions,
)
from emtfit.blackbox.low_frequency.factory_tests import (
    FactoryTests,
)
from emtfit.blackbox.low_frequency.join import LowFrequencyJoin
from emtfit.blackbox.terminals import Connection, admittance
from emtfit.errors import InputError
from emtfit.fitting.noise import MEASURED_LIMIT, estimate_noise
from emtfit.models.nameplate import Nameplate
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.error_measures import relative_errors
from emtfit.numerics.linear_fit import relative_weights
from emtfit.wording import counted

LowFrequency: TypeAlias = Nameplate | FrequencyResponse


def usable_low_frequency(given: LowFrequency, connection: Connection) -> LowFrequency:
    """A nameplate that suits the model's terminals, or the admittance at them."""
    measured, kept = len(connection.names), len(connection.kept)
    if isinstance(given, Nameplate):
        if 2 * given.phases == kept:
            return given
        remedy = "earth neutrals and winding ends with --grounded"
        raise InputError(
            f"the nameplate of {counted(given.phases, 'phase')} needs {2 * given.phases} terminals, "
            f"but the model has {kept}; {'give its vector_group' if kept == 6 else remedy}"
        )
    if given.kind == "H" or given.magnitude_only or not given.values.any():
        raise InputError("low-frequency data must be a nameplate, or Y, Z or S with its phase")
    if given.shape[0] not in (measured, kept):
        raise InputError(
            f"the low-frequency data have {given.shape[0]} terminals, and the sweep has {measured}"
        )
    return connection.applied(admittance(given)) if given.shape[0] == measured else admittance(given)


def low_frequency_join(given: LowFrequency, sweep: RationalModel, error: float) -> LowFrequencyJoin:
    """What is ``given``, tested against a model of the ``sweep`` that has this RMS relative ``error``."""
    if isinstance(given, Nameplate):
        return _of_nameplate(given, sweep, error)
    frequency, values, noise = given.frequency, given.values, estimate_noise(given)
    nearest, conflicts = np.clip(frequency, *(sweep.band or (0.0, np.inf))), []
    if (inside := nearest == frequency).any():
        errors = relative_errors(values[inside], sweep.response(frequency[inside]))
        conflicts += admittance_contradictions(errors, frequency[inside], SIGNIFICANT * (error + noise))
    activity = -np.linalg.eigvalsh(hermitian_part(values))[:, 0] * relative_weights(values)
    if activity.max() > MEASURED_LIMIT + SIGNIFICANT * noise:
        conflicts.append(f"the admittance is not passive at {hertz(frequency[activity.argmax()])}")
    join = LowFrequencyJoin(
        frequency, values, np.arange(values.shape[1]), None, None, noise, conflicts, given.warnings
    )
    power, y, at = (each[join.power_sample] for each in (frequency, values, nearest))
    if len(y) not in (2, 6) or power == 0 or not is_leakage_only(tests := FactoryTests.of(y)):
        return join
    if at > power and is_leakage_only((seen := _tests_of(sweep, join.order))(at)):
        conflicts = [*conflicts, *contradictions(tests, power, seen, at, error + noise)]
    has_core = tests.admittance.real > 0 > tests.admittance.imag and tests.impedance.real > 0
    return replace(
        join, conflicts=conflicts, circuit=TCircuit.of(tests, power, (power, y)) if has_core else None
    )


def _tests_of(model: RationalModel, order: IndexArray) -> Callable[[float], FactoryTests]:
    return lambda frequency: FactoryTests.of(model.response([frequency])[0][np.ix_(order, order)])


def _of_nameplate(plate: Nameplate, sweep: RationalModel, error: float) -> LowFrequencyJoin:
    tests, power = FactoryTests.of_nameplate(plate), plate.frequency
    at = float(np.clip(power, *(sweep.band or (0.0, np.inf))))
    order, y = np.arange(2 * plate.phases), sweep.response([at])[0]
    own = abs(np.diagonal(y)).reshape(2, -1).sum(axis=1)
    if own[0] * abs(tests.ratio) > own[1] and abs(tests.ratio) < 0.9:  # the first side is LV
        order = np.roll(order, plate.phases)
        y = y[np.ix_(order, order)]
    conflicts, warnings = [], []
    if is_leakage_only((seen := _tests_of(sweep, order))(at)):
        conflicts = [*contradictions(tests, power, seen, at, error), *neutral_contradictions(plate, y)]
    else:
        warnings.append(
            f"At {hertz(at)} the sweep is not that of a leakage inductance, so the nameplate could not be "
            "tested against it, and the phases were taken to be equal. Sweep from a lower frequency."
        )
    if conflicts or warnings:
        at, y = power, balanced_admittance(tests, plate.phases, plate.neutrals)
    zero = None
    if size := plate.zero_sequence_impedance:
        resistance = plate.zero_sequence_resistance or size * tests.impedance.real / abs(tests.impedance)
        zero = complex(resistance, np.sqrt(size**2 - resistance**2))
    circuit, frequency = TCircuit.of(tests, power, (at, y), plate.neutrals, zero), np.array([power])
    return LowFrequencyJoin(
        frequency, circuit.at(frequency), order, plate, circuit, 0.0, conflicts, (*plate.doubts, *warnings)
    )
