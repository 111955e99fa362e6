"""The constrained perturbation of lines, judged by a dense sweep that shares no code with it."""

import numpy as np
import pytest

from emtfit import LineMode, RationalModel, UniversalLineModel
from emtfit.numerics.partial_fractions import to_coefficients, to_residues
from emtfit.passivity.line import perturbation
from emtfit.passivity.line.added_poles import repair_with_added_poles
from emtfit.passivity.line.change import finite_halves, measuring_grid, relative_change
from emtfit.passivity.line.cost import RIDGE, Cost
from emtfit.passivity.line.damping import damped
from emtfit.passivity.line.enforcement import repair_line
from emtfit.passivity.line.perturbation import LinePerturbation
from support.built import built_line
from support.line_sweeps import change_in_band, worst_violation
from support.random_models import random_ulm_line
from support.sample_models import jmarti_line, ulm_line


def shaken(part, rng, size, *, symmetric=False):
    """Each residue moved by about ``size`` of itself."""
    coefficients = to_coefficients(part.poles, part.residues)
    noise = rng.normal(size=coefficients.shape)
    noise = (noise + noise.swapaxes(1, 2)) / 2 if symmetric else noise
    return part.replace(residues=to_residues(part.poles, coefficients * (1 + size * noise)))


def amplified(part, gain):
    return part.replace(residues=gain * part.residues)


def assert_least_change(model):
    violation = worst_violation(model)
    assert violation > 0
    repaired = repair_line(model)
    assert worst_violation(repaired) <= 0
    assert change_in_band(repaired, model) <= max(2e-3, 3 * violation)
    assert (repaired.order, repaired.delays) == (model.order, model.delays)
    return repaired


def test_the_cost_is_the_squared_relative_change_of_the_halves():
    model, frequency = random_ulm_line(0, 2), np.geomspace(10, 1e6, 30)
    weights = np.random.default_rng(0).uniform(0.5, 2, (2, 30))
    perturbation = LinePerturbation(model)
    step = 1e-8 * np.random.default_rng(1).normal(size=perturbation.size)
    coefficients = Cost(perturbation, frequency, weights).coefficients(step)
    before, after = (finite_halves(each, frequency) for each in (model, perturbation.applied(coefficients)))
    changes = np.linalg.norm(after - before, axis=(2, 3)) / np.linalg.norm(before, 2, axis=(2, 3))
    cost = np.square(weights * changes).sum() + RIDGE**2 * coefficients @ coefficients
    assert cost == pytest.approx(step @ step, rel=1e-3)


def test_the_measuring_grid_finds_sharp_resonances():
    """With h = g exp(-s tau), the change of tanh or coth peaks at 2 dg / (1 - g^2)."""

    def line(gain):
        propagation = RationalModel([-1e13], [gain * 1e13], delay=1.234e-4, kind="H")
        return UniversalLineModel(RationalModel([], np.empty(0), 1 / 400), (propagation,))

    change = relative_change(line(0.999 - 1e-7), line(0.999), grid := measuring_grid(line(0.999)))
    assert change[:, grid > 1e5].max() == pytest.approx(2e-7 / (1 - 0.999**2), rel=0.01)


@pytest.mark.parametrize("model", [ulm_line(), jmarti_line()])
def test_a_passive_line_is_left_alone(model):
    assert repair_line(model) == model


@pytest.mark.parametrize("seed", range(4))
def test_a_shaken_line_moves_little_more_than_its_violation(seed):
    model, rng = built_line("flat-100km").model, np.random.default_rng(seed)
    # Which draws are active depends on the fit's poles, and so on the machine's rounding.
    draws = (
        model.replace(
            admittance=shaken(model.admittance, rng, 0.05, symmetric=True),
            groups=[shaken(group, rng, 1e-4) for group in model.groups],
            band=None,
        )
        for _ in range(20)
    )
    repaired = assert_least_change(next(each for each in draws if worst_violation(each) > 0))
    assert repaired.admittance.symmetric
    assert repaired.residue_pole_ratio < model.residue_pole_ratio + 1


def test_a_large_line_is_repaired_in_blocks(monkeypatch):
    monkeypatch.setattr(perturbation, "COUPLED_UNKNOWNS", 10)
    model = built_line("flat-100km").model
    model = model.replace(admittance=shaken(model.admittance, np.random.default_rng(0), 0.05, symmetric=True))
    assert len(LinePerturbation(model).blocks) == 6
    assert_least_change(model)


def test_a_growing_wave_is_damped():
    model = ulm_line()
    assert_least_change(model.replace(groups=[amplified(group, 1.03) for group in model.groups]))


def test_a_yc_that_is_active_at_infinity_is_mended():
    model = ulm_line()
    admittance = RationalModel([-50.0, -1e8], [-0.01 * np.eye(2), 3e5 * np.eye(2)], -1e-4 * np.eye(2))
    repaired = assert_least_change(model.replace(admittance=admittance))
    assert np.linalg.eigvalsh(repaired.admittance.constant)[0] > -1e-4


def test_columns_with_their_own_poles_keep_them():
    model = ulm_line()
    own_column = np.array([[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    admittance = RationalModel([-500.0, -510.0], (0.01 - np.eye(2)) * own_column, model.admittance.constant)
    repaired = assert_least_change(model.replace(admittance=admittance))
    assert not repaired.admittance.residues[own_column == 0].any()


def test_only_the_active_mode_of_a_jmarti_line_moves():
    model = jmarti_line()
    ground, aerial = model.modes
    model = model.replace(modes=(ground, LineMode(aerial.impedance, amplified(aerial.propagation, 1.03))))
    repaired = assert_least_change(model)
    assert repaired.modes[0] == ground
    assert 0 < repaired.modes[1].propagation.response([0]).real.item() < 1


def test_steps_do_not_oscillate_where_h_must_change_altogether():
    """A short line fitted only to 1 MHz, whose H rises to 3 at 50 MHz."""
    poles = [-3e7, -2e8, -5e8, -1.5e9]
    rising = np.array([0, -5.0, 5.0, 0.999]) * np.abs(poles)
    model = UniversalLineModel(
        RationalModel([], np.empty(0), 1 / 400), [RationalModel(poles, rising, delay=1e-6, kind="H")]
    )
    assert abs(model.groups[0].response([5e7])) > 2
    assert worst_violation(repair_line(model)) <= 0


def test_a_large_gain_above_the_band_is_taken_down_without_moving_the_band():
    """The four fast terms nearly cancel below 1 MHz, and reach a gain of 11 at 100 MHz."""
    poles = np.array([-3e7, -2e8, -4e8, -8e8, -1.6e9])
    ratios = np.array([0.01, 0, 0, 0, 0.985]) + 20 * np.array([0, -1, 7, -14, 8])
    group = RationalModel(poles, -ratios * poles, delay=1e-6, kind="H")
    model = UniversalLineModel(RationalModel([], np.empty(0), 1 / 400), [group])
    above = np.geomspace(1e6, 1e10, 400)
    assert abs(group.response(above)).max() > 10
    assert abs(damped(model).groups[0].response(above)).max() < 1.03
    repaired = repair_with_added_poles(model)
    assert worst_violation(repaired) <= 0
    assert change_in_band(repaired, model) < 0.02


def test_no_pole_is_added_where_the_residues_can_do_it():
    model = ulm_line()
    active = model.replace(admittance=model.admittance.replace(poles=[-5e3], residues=[-1.0 * np.eye(2)]))
    assert worst_violation(active) > 0
    repaired = repair_with_added_poles(active)
    assert worst_violation(repaired) <= 0
    assert change_in_band(repaired, active) <= 2 * worst_violation(active)
    assert repaired.order == active.order
