"""Vector fitting, its automatic order, and the estimate of the noise."""

import numpy as np
import pytest

from emtfit import FrequencyResponse, InputError, RationalModel, fit
from emtfit.fitting.methods.vf import Relocation, starting_poles
from emtfit.fitting.noise import estimate_noise
from emtfit.fitting.residues import fit_residues
from emtfit.numerics.linear_fit import Basis
from emtfit.numerics.partial_fractions import paired, real_basis
from support.networks import error, noisy, rlc_network
from support.random_models import random_function

FREQUENCY = np.geomspace(0.3, 1e7, 240)
S = 2j * np.pi * FREQUENCY


@pytest.mark.parametrize(
    ("shape", "symmetric"), [((1, 1), False), ((3, 1), False), ((2, 3), False), ((3, 3), True)]
)
@pytest.mark.parametrize("relaxed", [True, False])
def test_a_rational_function_is_recovered(shape, symmetric, relaxed):
    true = random_function(1, shape, symmetric=symmetric)
    data = FrequencyResponse(FREQUENCY, true.response(FREQUENCY), kind="H")
    model = fit(data, order=9, proportional=True, relaxed=relaxed).model
    assert model.poles == pytest.approx(paired(true.poles), rel=1e-8)
    assert model.constant == pytest.approx(true.constant, rel=1e-7)
    assert model.proportional == pytest.approx(true.proportional, rel=1e-7, abs=0)
    assert model.symmetric == (symmetric or shape == (1, 1))


@pytest.mark.parametrize("shared", [True, False])
def test_a_step_equals_the_textbook_least_squares_problem(shared):
    rng, s = np.random.default_rng(0), 1j * np.linspace(0.1, 10, 60)
    samples = np.column_stack([1 / np.sqrt(1 + s), np.tanh(0.2 + s)])
    weights = rng.uniform(0.5, 2, (60, 1 if shared else 2))
    poles = starting_poles(s, 4)
    basis = np.column_stack([real_basis(s, poles), np.ones(60)])
    system = np.hstack([np.kron(np.eye(2), basis), -samples.T.reshape(-1, 1) * np.tile(basis, (2, 1))])
    system *= np.broadcast_to(weights, (60, 2)).T.reshape(-1, 1)
    relaxation = np.append(np.zeros(10), basis.real.mean(axis=0))
    sigma = np.linalg.lstsq(np.vstack([system.real, system.imag, relaxation]), np.eye(241)[-1])[0][10:]
    moved = Relocation(s, samples, weights, Basis(poles)).next_poles(relaxed=True, real_poles=False)
    # An unstable zero comes back mirrored.
    at_zeros = np.minimum(*(abs(real_basis(z, poles) @ sigma[:-1] + sigma[-1]) for z in (moved, -moved)))
    assert at_zeros.max() < 1e-6 * abs(sigma[-1])


def test_poles_fourteen_decades_apart_are_all_accurate():
    true = RationalModel(-np.geomspace(1e-5, 1e9, 8), np.geomspace(1e-5, 1e9, 8) ** 0.7)
    frequency = np.geomspace(1e-7, 1e10, 200)
    model = fit(FrequencyResponse(frequency, true.response(frequency)), order=8, constant=False).model
    assert model.poles == pytest.approx(true.poles, rel=1e-9, abs=0)
    assert not model.constant.any()


def test_spare_poles_do_no_harm():
    assert fit(FrequencyResponse(FREQUENCY, 1 / (1 + 1e-3 * S)), order=30).report.error < 1e-12


def test_data_that_rise_as_s_are_fitted_with_or_without_that_term():
    data = FrequencyResponse(FREQUENCY, 1e-9 + 1e-8 * S)
    assert fit(data, order=3).report.error < 1e-4
    assert fit(data).model.proportional.item() == pytest.approx(1e-8, rel=1e-6, abs=0)


def test_a_resonance_far_above_the_band_becomes_a_term_in_s():
    omega = 60 * abs(S[-1])
    data = FrequencyResponse(FREQUENCY, 1e-8 * S / (1 + 0.01 * S / omega + (S / omega) ** 2) + 1e-9)
    model = fit(data).model
    assert (model.order, model.proportional.item()) == (0, pytest.approx(1e-8, rel=1e-3, abs=0))


def test_real_poles_on_request():
    result = fit(FrequencyResponse(FREQUENCY, 1 / np.sqrt(1 + S / 50)), order=16, real_poles=True)
    assert not result.model.poles.imag.any() and result.model.stable and result.report.error < 1e-3


def test_unstable_data_give_a_stable_model():
    assert fit(FrequencyResponse(FREQUENCY, 1 / (S - 100)), order=2).model.stable


def test_coinciding_poles_still_give_residues():
    terms = fit_residues(S, (3 / (S + 10))[:, None], np.array([-10, -10 + 0j]), constant=False)
    assert terms.residues.sum() == pytest.approx(3) and abs(terms.residues).max() < 1e6


@pytest.mark.parametrize("seed", range(4))
def test_the_automatic_order_is_the_true_one_under_noise(seed):
    rng = np.random.default_rng(seed)
    upper = np.geomspace(100, 1e6, 5) * (1j - rng.uniform(0.05, 0.3, 5))
    true = RationalModel([*upper, *upper.conj()], np.tile(-upper.real, 2), 0.1).response(FREQUENCY)
    result = fit(FrequencyResponse(FREQUENCY, noisy(true, 0.01, seed)))
    assert result.model.order == 10 and "only fit the noise" in result.report.notes[0]
    assert error(result.model.response(FREQUENCY), true) < 0.004


def test_a_looser_tolerance_gives_a_smaller_model():
    data = FrequencyResponse(FREQUENCY, 1 / (1 + np.sqrt(S / 1e3)))
    loose, tight = (fit(data, tol=tol) for tol in (1e-2, 1e-5))
    assert (
        loose.report.error < 1e-2 and tight.report.error < 1e-5 and loose.model.order < tight.model.order - 5
    )


def test_magnitudes_are_refused():
    with pytest.raises(InputError, match="magvf"):
        fit(FrequencyResponse.from_magnitude(FREQUENCY, 1 + FREQUENCY), method="vf")


@pytest.mark.parametrize("level", [1e-5, 1e-3, 3e-2])
@pytest.mark.parametrize("ports", [1, 4])
def test_the_noise_is_estimated_among_sharp_resonances(level, ports):
    frequency = np.geomspace(10, 2e6, 500)
    clean = rlc_network(3, frequency, ports)
    assert estimate_noise(FrequencyResponse(frequency, noisy(clean, level))) == pytest.approx(level, rel=0.25)
    assert estimate_noise(FrequencyResponse(frequency, clean)) < 2e-6


@pytest.mark.parametrize("level", [1e-3, 0.15])
@pytest.mark.parametrize("count", [121, 601])
def test_noise_is_read_from_magnitudes_and_from_coarse_sweeps(count, level):
    frequency = np.geomspace(1, 1e6, count)
    values = noisy((1 / (1 + 2e-3j * np.pi * frequency))[:, None, None], level)
    magnitudes = FrequencyResponse.from_magnitude(frequency, abs(values))
    assert estimate_noise(FrequencyResponse(frequency, values)) == pytest.approx(level, rel=0.3)
    assert estimate_noise(magnitudes) == pytest.approx(level / np.sqrt(2), rel=0.35)
