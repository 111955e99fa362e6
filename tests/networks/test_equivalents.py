"""Lumped equivalents: each pass is audited by a search that shares nothing with the verdict's."""

import json
from functools import cache

import numpy as np
import pytest

from benchmarks.network_audit import least_conductance, worst_error
from emtfit import (
    InputError,
    RationalModel,
    build_line,
    build_network,
    export_model,
    load_model,
    read_network,
    save_model,
    simulate,
)
from emtfit.equivalents.reference import NetworkReference
from emtfit.readers.lines.source import read_line
from support import ngspice
from support.atp_cards import read_branches
from support.cli import emtfit, refusal
from support.paths import CASES
from support.routes import (
    CABLE,
    ENDS,
    ROUTE,
    SINGLE,
    SPAN,
    branch,
    network,
    network_file,
    relative,
    without_leakage,
)


@cache
def route_model():
    return build_network(ROUTE, step="50 us")


def assert_truly_passes(result, exact, *, dc=True):
    assert result.report.ok, result.report.checks
    error, _ = worst_error(result.model, exact, samples=150, dc=dc)
    assert error <= min(1e-3, 1.05 * result.report.error + 1e-5)
    assert least_conductance(result.model) > -1e-9


def test_the_cross_bonded_route_is_within_its_tolerance_of_the_reference():
    result, reference = route_model(), np.load(ROUTE.with_suffix(".npz"))
    within = reference["f"] <= 1e4
    fitted, exact = result.model.response(reference["f"][within]), reference["y"][within]
    assert result.model.band == (0, 1e4)
    assert max(relative(fitted, exact), relative(*np.linalg.inv([fitted, exact]))) < 1e-3
    assert_truly_passes(result, read_network(ROUTE))


def test_its_netlists_keep_both_y_and_z(tmp_path):
    model, exact = route_model().model, read_network(ROUTE)
    (netlist,) = export_model(model, "spice", tmp_path / "route.cir").files.values()
    frequency, impedance = ngspice.impedance(netlist, 1.0, 1e4, 3)
    assert relative(impedance, exact.response(frequency, "Z")) < 1e-3
    (cards,) = export_model(model, "atp", tmp_path / "route.lib").files.values()
    admittance = read_branches(cards).admittance(frequency, model.terminals)
    assert relative(admittance, exact.response(frequency)) < 1e-3
    assert relative(np.linalg.inv(admittance), exact.response(frequency, "Z")) < 1e-3


def test_its_transient_is_the_exact_networks_within_the_band_and_is_doubted_beyond():
    bench = {"source": "limited-step bandwidth=10kHz", "duration": "1 ms", "step": "1 us"}
    waves, exact = simulate(route_model().model, **bench), simulate(ROUTE, **bench)
    assert waves.warnings == ()
    assert exact.peaks[3] > 1.2
    assert abs(waves.voltages - exact.voltages).max() < 2e-3
    assert (
        "right up to 10 kHz" in simulate(route_model().model, **bench | {"source": "lightning"}).warnings[-1]
    )


@pytest.mark.parametrize("name", ["span-300m", "coax-5km"])
def test_a_short_line_becomes_lumped_for_a_long_step_and_runs_at_it(name):
    line = read_line(CASES / f"{name}.toml")
    result = build_line(line, step="50 us")
    assert isinstance(result.model, RationalModel)
    assert any("this is a lumped model" in note for note in result.report.notes)
    assert_truly_passes(result, read_network(line))
    s = 2j * np.pi * np.array([50, 0, *np.geomspace(0.07, 1e4, 300)])
    own, mutual = np.split(result.model.evaluate(s)[:, : line.conductors], 2, axis=2)
    for half, exact in zip((own + mutual, own - mutual), line.halves(s), strict=True):
        assert relative(half, exact) < 1e-3
        loss = max(np.linalg.norm(exact[0].real, 2), 4e-4 * np.linalg.norm(exact[0], 2))
        assert np.linalg.norm((half - exact)[0].real, 2) < 0.05 * loss
    assert simulate(result.model, step="50 us").warnings == ()
    bench = {"source": "sine", "duration": "20 ms", "step": "50 us"}
    waves, exact = simulate(result.model, **bench), simulate(result.model, engine="laplace", **bench)
    assert "exact" in exact.setup[-1]
    assert abs(waves.voltages - exact.voltages).max() < 5e-3


def test_a_long_line_keeps_its_ulm_and_a_refused_step_points_to_the_option():
    result = build_line(SINGLE, step="50 us")
    assert result.model.largest_time_step > 50e-6
    assert any("travelling-wave model" in note for note in result.report.notes)
    with pytest.raises(InputError, match="--step"):
        simulate(result.model, step="1 ms")
    with pytest.raises(InputError, match=r"would need about [\d,]+ poles"):
        build_line(CASES / "flat-100km.toml", model="lumped")


# A peak of 0.3 % at 1.4 kHz with a Q of 30,000, which leaves no trace in Y a few per cent away.
NARROW = [branch("a", "ground", R=100), branch("a", "ground", R=3e4, L="100 kH", C=1.3e-13)]


@pytest.mark.parametrize(
    "branches",
    [
        NARROW,
        [branch("a", "ground", R=5, C=1e-6)],  # Y is zero at DC
        [branch("a", "b", R=1, L=0.1)],  # Z exists nowhere
        [branch("a", "b", C=1e-6), branch("b", "ground", R=100)],
        [branch("a", "b", L=0.02), branch("b", "ground", R=50, C=1e-6), branch("a", "ground", R=1e3)],
    ],
)
def test_awkward_branches(tmp_path, branches):
    ports = sorted({each[end] for each in branches for end in ("from", "to")} - {"ground"})
    exact = network(tmp_path, ports=ports, branch=branches)
    result = build_network(exact, fmax="10 kHz")
    assert_truly_passes(result, exact, dc=False)
    resonance = 1 / (2 * np.pi * np.sqrt(1e5 * 1.3e-13))
    assert relative(result.model.response(resonance), exact.response(resonance)) < 1e-3


def test_the_check_finds_a_narrow_resonance_that_only_the_network_or_only_the_model_has(tmp_path):
    reference = NetworkReference(network(tmp_path, ports=["a"], branch=NARROW), 1e4, 1e-3)
    assert reference.model_errors(RationalModel([], [], 0.01)).worst == pytest.approx(1 / 300, rel=0.01)
    reference = NetworkReference(network(tmp_path, ports=["a"], branch=NARROW[:1]), 1e4, 1e-3)
    spurious = RationalModel([-0.01 + 7777j, -0.01 - 7777j], [3e-7, 3e-7], 0.01)
    assert reference.model_errors(spurious).worst == pytest.approx(3e-3, rel=0.01)


def test_the_check_sees_an_error_in_z_alone():
    model, reference = route_model().model, NetworkReference(read_network(ROUTE), 100, 1e-3)
    errors = reference.model_errors(model.replace(constant=model.constant + 1e-10 * np.eye(6)))
    assert errors.admittance.max() < 1e-3 < 0.03 < errors.impedance[0] <= errors.worst


def test_half_wave_resonances_of_a_line_without_leakage(tmp_path):
    exact = read_network(without_leakage(tmp_path, SINGLE))
    result = build_network(exact, fmax=8e3)
    assert_truly_passes(result, exact)
    assert any("no path to ground" in note for note in result.report.notes)


def test_an_ideal_reactor_at_a_port_is_held_from_a_stated_frequency(tmp_path):
    line = {"source": SINGLE, "from": "a", "to": "b"}
    exact = network(tmp_path, ports=["a", "b"], line=[line], branch=[branch("b", "ground", L=2)])
    result = build_network(exact, fmax=1e3)
    assert_truly_passes(result, exact, dc=False)
    assert any("Y is infinite at DC" in text and "0.001 Hz" in text for text in result.report.warnings)
    assert relative(np.linalg.inv(result.model.response(0)), exact.response(0, "Z")) < 1e-3


@pytest.mark.parametrize(
    "inductor", [RationalModel([0.0], [5.0], 0.01), RationalModel([], [], None, 0.2, kind="Z")]
)
def test_a_stored_model_that_shorts_its_port_at_dc_is_modelled(inductor):
    assert_truly_passes(build_network(inductor, fmax=1e3), read_network(inductor), dc=False)


def test_a_part_that_is_not_reciprocal_is_followed(tmp_path):
    save_model(RationalModel([-900.0], [[[9, 2], [1, 7]]], [[0.1, 0.02], [-0.02, 0.1]]), tmp_path / "m.json")
    result = build_network(tmp_path / "m.json", fmax=1e4)
    assert not result.model.symmetric
    assert_truly_passes(result, read_network(tmp_path / "m.json"))


def test_a_miss_names_a_tested_cause(tmp_path):
    def advice(exact, **options):
        report = build_network(exact, fmax=1e4, **options).report
        assert not report.ok
        return next(check.advice for check in report.checks if not check.passed)

    lossless = [branch("a", "ground", R=100), branch("a", "ground", L=0.1, C=1e-6)]
    assert "At 503.292 Hz the network has a resonance" in advice(
        network(tmp_path, ports=["a"], branch=lossless)
    )
    assert "The network itself is not passive" in advice(RationalModel([-900.0], [-100.0], 0.1))
    assert "reached --max-order" in advice(SINGLE, max_order=4)


def test_a_table_too_noisy_to_define_its_line_fails_its_lumped_model(tmp_path):
    frequency = np.geomspace(1e-3, 1e6, 40)
    z, y = read_line(SINGLE).per_metre(2j * np.pi * frequency)
    np.savez(
        tmp_path / "noisy.npz",
        f=frequency,
        z=z * (1 + 0.005 * (-1) ** np.arange(40))[:, None, None],
        y=y,
        length=3e3,
    )
    checks = build_line(tmp_path / "noisy.npz", step="50 us").report.checks
    assert ["table" in check.name for check in checks if not check.passed] == [True]


def test_the_command_writes_a_model_whose_report_compares_with_the_exact_network(tmp_path):
    path = tmp_path / "route.toml"
    route = network_file(tmp_path, route=[{"source": SINGLE, "from": "a", "to": "b", "sections": ["9 km"]}])
    path.write_text('name = "North feeder"\n' + route.read_text())
    run = emtfit("network", path, "-o", tmp_path / "out", "--fmax", "10kHz", "--json")
    assert (run.code, json.loads(run.out)["ok"]) == (0, True)
    assert load_model(tmp_path / "out" / "model.json").terminals == ("a", "b")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Reference: The exact network" in page
    assert "9 km of single-100km.toml" in page
    assert "<title>North feeder" in page
    assert "Not shown" not in page
    assert "--fmax, or the simulator" in refusal("network", SPAN, "-o", tmp_path / "other")


def test_fast_fronts_get_wired_ulms_that_ngspice_runs(tmp_path):
    keys = {
        "ports": ["A", "a"],  # which SPICE would take for one node
        "route": [{"source": SINGLE, "from": "A", "to": "m", "sections": ["10 km"] * 8}],
        "branch": [branch("m", "n"), branch("n", "a", R=9, L=1e-4, C=1e-5), branch("a", "ground", R=500)],
    }
    path, out = network_file(tmp_path, **keys), tmp_path / "out"
    assert emtfit("network", path, "-o", out, "--fmax", "100", "--no-report").code == 0
    run = emtfit("network", path, "-o", out, "--fmax", "1MHz")
    assert run.code == 0
    assert "There is no lumped model" in run.out
    assert "For fast fronts this is the way" in run.out
    assert sorted(each.name for each in out.iterdir()) == [
        "model.cir",
        "part-1",
        "report.html",
        "wiring.toml",
    ]
    netlist = (out / "model.cir").read_text()
    # The helper takes the first subcircuit of a file, and the whole network is the last.
    whole = netlist.index(".subckt network ")
    frequency, admittance = ngspice.admittance(netlist[whole:] + netlist[:whole], 1.0, 1e6, 3)
    assert relative(admittance, read_network(out / "wiring.toml").response(frequency)) < 1e-6
    assert relative(admittance, read_network(path).response(frequency)) < 5e-3
    with pytest.raises(InputError, match="use wire_network"):
        build_network(path, fmax=1e6)


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_rounding_near_dc_is_not_taken_for_an_error_of_a_route_without_leakage(tmp_path, tol):
    route = {"source": without_leakage(tmp_path, CABLE), **ENDS, "sections": [500] * 3, "bonding": "solid"}
    exact = network(tmp_path, route=[route])
    result = build_network(exact, fmax=1e3, tol=tol)
    assert result.report.ok, result.report.checks
    assert result.errors.impedance[result.errors.frequency < 1e-3].max() < tol / 3
    hertz = np.geomspace(0.01, 1e3, 200)
    assert relative(np.linalg.inv(result.model.response(hertz)), exact.response(hertz, "Z")) < tol


def test_a_step_that_chooses_a_lumped_model_names_the_options_that_it_cannot_honour():
    warnings = build_line(SPAN, step="1 ms", refine=False).report.warnings
    assert "--step chose a lumped model, and --no-refine applies only to --model ulm or jmarti." in warnings


@pytest.mark.parametrize("command", ["line", "network"])
def test_a_step_without_its_unit_is_refused(tmp_path, command):
    assert "write 50us" in refusal(command, SPAN, "-o", tmp_path, "--step", "50")
