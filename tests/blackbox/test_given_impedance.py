"""Noise and rounding are judged in the quantity that was given, however inversion magnifies them."""

import numpy as np
import pytest

from emtfit import FrequencyResponse, InputError, build_transformer
from emtfit.blackbox import sweep_fit
from emtfit.blackbox.passive_fit import passive_fit

FREQUENCY = np.geomspace(10, 1e6, 201)


def windings(frequency):
    """Z of three windings on one core, whose condition number is some thousands."""
    s = 2j * np.pi * frequency[:, None, None]
    turns = np.array([1, 0.4, 0.15])
    series = s * 1e-3 * (np.eye(3) + 300) * np.outer(turns, turns) + np.diag(0.5 * turns**2)
    return np.linalg.inv(np.linalg.inv(series) + np.eye(3) * (2e-5 + s * 1e-9))


def motor(frequency):
    """Y of three coils of four sections each, with a floating star point."""
    s, nodal = 2j * np.pi * frequency, np.zeros((len(frequency), 13, 13), dtype=complex)
    for phase, section in np.ndindex(3, 4):
        a, b = phase + 3 * section, min(phase + 3 * section + 3, 12)
        core = 1 / (s * 1e-3 * (1 + 0.03 * phase)) + 1 / 900 + 1 / (200 + s * 2e-3)
        coil = 1 / (0.2 + 1 / core) + 1 / (30 + 1 / (s * 1e-10))
        nodal[:, [a, b, a, b], [a, b, b, a]] += coil[:, None] * [1, 1, -1, -1]
        nodal[:, a, a] += 1 / (8 + s * 2e-7 * (1 + 0.1 * phase) + 1 / (s * 6e-10))
    return np.linalg.inv(np.linalg.inv(nodal)[:, :3, :3])


def rounded(values, digits):
    cut = np.vectorize(lambda x: float(f"{x:.{digits}g}"))
    return cut(values.real) + 1j * cut(values.imag)


def noisy(values):
    return values * (1 + 1e-3 * np.random.default_rng(0).normal(size=(*values.shape, 2)) @ [1, 1j] / 2**0.5)


@pytest.mark.parametrize("spoil", [noisy, lambda values: rounded(values, 5)], ids=["noisy", "rounded"])
def test_a_given_impedance_is_right_at_every_sample(spoil):
    truth = windings(FREQUENCY)
    result = build_transformer(FrequencyResponse(FREQUENCY, spoil(truth), "Z"))
    errors = np.linalg.norm(np.linalg.inv(result.model.response(FREQUENCY)) - truth, axis=(1, 2))
    assert result.report.ok and result.model.kind == result.data.kind == "Y"
    assert result.report.checks[0].name == "Impedance error"
    assert (errors / np.linalg.norm(truth, axis=(1, 2))).max() < 0.01
    assert spoil is not noisy or "grounded or shorted" in " ".join(result.report.warnings)


def test_an_active_impedance_is_still_refused():
    with pytest.raises(InputError, match="active"):
        build_transformer(FrequencyResponse(FREQUENCY, -noisy(windings(FREQUENCY)), "Z"))


@pytest.mark.parametrize(("count", "digits"), [(401, 6), (350, 7)])
def test_the_rounding_of_a_nearly_singular_admittance_is_not_a_coarse_sweep(count, digits):
    frequency = np.geomspace(100, 3e7, count)
    assert build_transformer(FrequencyResponse(frequency, rounded(motor(frequency), digits))).report.ok


def test_a_search_for_y_that_stalls_starts_again_from_the_zeros_of_z(monkeypatch):
    def stalling(problem, rule, **options):
        afresh = problem.data.kind == "Y" and options["poles"] is None
        return passive_fit(problem, rule, **options | ({"max_order": 2} if afresh else {}))

    monkeypatch.setattr(sweep_fit, "passive_fit", stalling)
    assert build_transformer(FrequencyResponse(FREQUENCY, noisy(windings(FREQUENCY)), "Z")).report.ok
