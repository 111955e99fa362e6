"""Models of lines whose Y includes the earth's admittance, and so has an indefinite real part."""

from dataclasses import replace

import numpy as np
import pytest

import emtfit
from benchmarks.line_audit import audit, exact_halves
from benchmarks.real_earth import random_earth_line
from emtfit.lines import refit_loop
from emtfit.lines.measurement import LineRequirements
from emtfit.lines.options import LineOptions
from emtfit.models.line_parameters import Modes
from emtfit.models.report import PassivityReport, Violation
from emtfit.passivity.rational import enforcement
from emtfit.readers.lines.toml import parse_description
from support.built import built_line
from support.earth import earth_line
from support.line_limits import assert_meets_limits, check
from support.paths import CASES

TABLES = {"overhead": "overhead-wise", "buried": "buried-xue", "seabed": "seabed-layered"}


@pytest.mark.parametrize(("name", "length"), [("overhead", 300), ("buried", 1000), ("seabed", 300)])
def test_from_a_description(name, length):
    assert_meets_limits(emtfit.build_line(earth_line(name).changed(length=length)))


@pytest.mark.parametrize("name", TABLES)
def test_from_a_table(name):
    result = emtfit.build_line(CASES / "earth" / f"{TABLES[name]}.npz", length=300)
    assert_meets_limits(result, band=(1, 1e6), line=earth_line(name).changed(length=300))


@pytest.mark.parametrize("table", [False, True])
def test_a_lightning_span_to_ten_megahertz(table):
    line = earth_line("overhead").changed(length=300)
    source, options = (CASES / "earth" / "overhead-wise.npz", {"length": 300}) if table else (line, {})
    assert_meets_limits(emtfit.build_line(source, fmax=1e7, **options), band=(1, 1e7), line=line)


def test_a_cable_whose_earth_mode_grows_just_above_the_band():
    line = random_earth_line(379)[1]
    assert Modes.of(*line.totals(np.array([2j * np.pi * 2.5e6]))).exponents.real.min() < -1
    result = emtfit.build_line(line)
    assert_meets_limits(result)
    assert any("keeps that mode damped" in warning for warning in result.report.warnings)


def test_a_line_that_is_active_in_the_band_gets_a_passive_model_and_says_by_how_much():
    line = earth_line("overhead").changed(length=30)
    even = exact_halves(line, np.array([1e6]))[0][0]
    activity = -np.linalg.eigvalsh(even.real)[0] / np.linalg.norm(even, 2)
    result = emtfit.build_line(line)
    found = audit(result.model, line)
    assert found.least_dissipation >= 0
    assert 1e-3 < activity <= found.terminal_error <= 4 * activity
    assert not check(result, "Terminal error").passed
    assert any(f"by up to {100 * activity:.3g} % at 1 MHz" in warning for warning in result.report.warnings)


def test_every_run_says_where_its_physics_holds():
    report = emtfit.build_line(
        CASES / "faults" / "lines" / "04-buried-earth-admittance.toml", tol=0.02
    ).report
    assert report.ok
    assert any("earth.permittivity" in warning for warning in report.warnings)


def short_trefoil(length, resistivity):
    return parse_description(
        f"""
        length = {length}
        earth = {{ resistivity = {resistivity}, permittivity = 8 }}
        [[cable]]
        x = 0
        depth = 1.2
        formation = "trefoil"
        layers = [
          {{ material = "copper", area = "1200 mm2", diameter = "42.9 mm", phase = [1, 2, 3] }},
          {{ thickness = "24 mm", material = "XLPE" }},
          {{ thickness = "2.2 mm", material = "aluminium", phase = [4, 5, 6] }},
          {{ thickness = "4.5 mm", material = "PE" }},
        ]"""
    )


@pytest.mark.parametrize(("length", "resistivity"), [(100, 1000), (30, 100)])
def test_a_short_cable_whose_sheath_modes_grow_far_above_the_band(length, resistivity):
    result = emtfit.build_line(short_trefoil(length, resistivity))
    assert_meets_limits(result)
    assert any("make a mode grow" in note for note in result.report.notes)


def test_a_cable_too_short_for_its_soil_has_a_lumped_model(monkeypatch):
    # Without leakage Y is singular at DC, where rounding must not keep the interior-point method from ending.
    monkeypatch.setattr(enforcement, "_padded", pytest.fail)
    assert emtfit.build_line(short_trefoil(30, 3000), model="lumped").report.ok


@pytest.mark.parametrize(("gain", "excess", "enforced"), [(3, 1, False), (3, 0, True), (1.001, 1, True)])
def test_only_a_model_with_too_many_poles_and_far_from_passive_is_not_enforced(gain, excess, enforced):
    result = built_line("span-300m")
    required = LineRequirements.of(result.data, LineOptions())
    (group,) = result.model.groups
    active = result.model.replace(groups=[group.replace(residues=gain * group.residues)])
    measured = replace(
        required.measure(result.model), passivity=PassivityReport((Violation(1e5, 1e6, 3e5, 1e-3),))
    )
    misses = refit_loop.Misses(True, 0, 0, 0, excess)
    assert refit_loop._worth_enforcing(refit_loop.FittedLine(active, measured, []), misses) == enforced
