"""Models that are right at the power frequency too, and a measured voltage transfer."""

import re

import numpy as np
import pytest

import emtfit
from emtfit import FrequencyResponse, InputError, build_transformer
from support import cli, ngspice
from support.networks import error, least_dissipation, noisy
from support.paths import CASES
from support.transformers import POSITIVE, factory_tests, nameplate, transformer

SWEEP = np.geomspace(1e3, 2e4, 60)
RATED = 25e6, 110e3


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "plate.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plate.toml"

    return write


@pytest.fixture(scope="module")
def six_port():
    return emtfit.read_response(CASES / "transformer-6port.npz")


def sweep_of(group, hertz=SWEEP):
    return FrequencyResponse(hertz, noisy(transformer(group, hertz), 2e-3))


def plate_of(group):
    return nameplate(transformer(group, [50.0])[0], group)


def transfer(y):
    half = y.shape[1] // 2
    return -np.linalg.solve(y[:, half:, half:], y[:, half:, :half])


@pytest.mark.parametrize("source", ["nameplate", "admittance"])
def test_the_noisy_six_port_from_1_khz_is_right_at_50_hz(six_port, written, source):
    given = six_port.within(50, 50.1)
    hertz, true, rated = given.frequency, given.values[0], (1e5, 2e3)
    expected = factory_tests(true, *rated)
    if source == "nameplate":
        given = written(nameplate(true, "Dyn11", *rated, 2e3 * abs(expected[4])) + f"frequency = {hertz[0]}")
    result = build_transformer(
        six_port.replace(values=noisy(six_port.values, 2e-3)), fmin=1e3, low_frequency=given
    )
    assert factory_tests(result.model.response(hertz)[0], *rated) == pytest.approx(expected, rel=2e-3)
    assert result.report.ok and least_dissipation(result.model, np.geomspace(1e-6, 1e10, 2000)) > -1e-14
    gap = six_port.within(50, 1e3)
    assert error(result.model.response(gap.frequency), gap.values) < 0.02
    assert not any("extrapolated" in text for text in result.report.warnings)


@pytest.mark.parametrize(("group", "degrees"), [("Dyn11", 30), ("YNd1", -30), ("YNyn0", 0)])
def test_a_load_flow_in_ngspice_shows_the_ratio_and_the_phase_shift(written, tmp_path, group, degrees):
    result = build_transformer(sweep_of(group), low_frequency=written(plate_of(group)))
    emtfit.export_model(result.model, "spice", tmp_path / "t.cir")
    netlist = (tmp_path / "t.cir").read_text(encoding="utf-8")
    volts, ohms = 110e3 / 3**0.5, 20e3**2 / 25e6
    sources = [f"V{k + 1} n{k + 1} 0 DC 0 AC {volts} {-120 * k}" for k in range(3)]
    loads = [f"R{k} n{k} 0 {1e4 * ohms}" for k in (4, 5, 6)]
    full_load = "".join(f"alter r{k} = {ohms}\n" for k in (4, 5, 6))
    flows = ngspice.run(
        netlist,
        sources + loads,
        ["ac lin 1 50 50", f"{full_load}ac lin 1 50 50"],
        ["v(n4)", "v(n5)", "v(n6)"],
    )
    idle, loaded = ((flow[0, 1::2] + 1j * flow[0, 2::2]) / (volts * POSITIVE) for flow in flows)
    rated = 20 / 110 * np.exp(1j * np.radians(degrees))
    assert result.report.ok and idle == pytest.approx(rated, rel=2e-3)
    assert loaded.mean() == pytest.approx(rated / (1 + 0.004 + 0.11j), rel=2e-3)


def test_the_command_takes_a_single_phase_unit_with_lv_first_and_shows_the_table(written, tmp_path):
    np.savez(tmp_path / "y.npz", f=SWEEP, y=sweep_of("Ii0").values[:, ::-1, ::-1])
    run = cli.emtfit(
        "transformer", tmp_path / "y.npz", "--low-frequency", written(plate_of("Ii0")), "-o", tmp_path / "out"
    )
    model = emtfit.load_model(tmp_path / "out" / "model.json")
    found, true = model.response([50.0])[0, ::-1, ::-1], transformer("Ii0", [50.0])[0]
    assert run.code == 0 and factory_tests(found, *RATED) == pytest.approx(
        factory_tests(true, *RATED), rel=2e-3
    )
    assert "No-load loss" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert ("Voltage ratio", "5.5", "5.5") in [row[:3] for row in model.report.tables[0].rows]
    direct = model.response([0.0])[0].real
    assert abs(direct[0, 1]) < 0.1 * np.sqrt(direct[0, 0] * direct[1, 1])  # it transforms no direct current


@pytest.mark.parametrize(
    ("group", "side", "ohms", "share"), [("Dyn11", 3, 16, 0.105), ("YNyn0", 0, 484, 0.9)]
)
def test_zero_sequence_data_are_met(written, group, side, ohms, share):
    text = plate_of(group) + f'z0 = "{100 * share} %"\nr0 = "{100 * share / 8} %"'
    result = build_transformer(sweep_of(group), low_frequency=written(text))
    impedance = np.linalg.inv(result.model.response([50.0])[0])[side : side + 3, side : side + 3].sum() / 3
    assert result.report.ok and abs(impedance) == pytest.approx(share * ohms, rel=0.01)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("Dyn11", "Dyn5", "the phase shift is -150 degrees, against 30"),
        ("Dyn11", "Dy11", "no neutral on LV"),
        ("110 kV", "115.5 kV", "the voltage ratio is 5.78, against 5."),
        ("25000 kVA", "30000 kVA", "the leakage inductance"),
    ],
)
def test_a_nameplate_that_contradicts_the_sweep_is_named_and_not_forced(written, right, wrong, words):
    data = sweep_of("Dyn11")
    report = build_transformer(data, low_frequency=written(plate_of("Dyn11").replace(right, wrong))).report
    missed = [check for check in report.checks if not check.passed]
    assert [check.name for check in missed] == ["Nameplate"] and words in missed[0].advice


def test_a_sweep_that_shows_the_no_load_loss_is_not_bent_to_a_wrong_one(written):
    hertz = np.geomspace(10, 3e3, 80)
    data, text = FrequencyResponse(hertz, transformer("Ii0", hertz)), plate_of("Ii0")
    result = build_transformer(data, low_frequency=written(text + 'name = "T1"'))
    assert result.report.ok and result.model.metadata["name"] == "T1"
    wrong = written(text.replace('no_load_loss = "1', 'no_load_loss = "2'))
    report = build_transformer(data, low_frequency=wrong).report
    assert not report.ok and report.order < 8 and "the no-load loss is" in report.checks[-2].advice


def test_any_multiport_takes_a_known_admittance(frequency, coil, tmp_path):
    true = 1 / (5 + 0.01j * 100 * np.pi) + 1e-5 + 1e-7j * np.pi
    (tmp_path / "y.csv").write_text(
        f"f (Hz),Re Y (S),Im Y (S)\n50,{true.real},{true.imag}\n", encoding="utf-8"
    )
    data = FrequencyResponse(frequency, noisy(coil, 2e-3))
    result = build_transformer(data, fmin=1e4, low_frequency=tmp_path / "y.csv")
    assert result.report.ok and result.model.response([50.0]).item() == pytest.approx(true, rel=1e-3)
    doubled = build_transformer(data, low_frequency=FrequencyResponse([50.0], [2 * true])).report
    assert (
        not doubled.ok and doubled.checks[0].passed and "100 % from the sweep's" in doubled.checks[-2].advice
    )


def test_a_measured_transfer_restores_what_the_noise_hides(six_port, tmp_path):
    hertz, true = six_port.frequency, six_port.values
    np.savez(tmp_path / "h.npz", f=hertz, h=noisy(transfer(true), 5e-4, 1))
    result = build_transformer(six_port.replace(values=noisy(true, 2e-3)), transfer=tmp_path / "h.npz")
    values = result.model.response(hertz)
    assert result.report.ok and error(transfer(values), transfer(true)) < 6e-4 and error(values, true) < 2e-3


def test_a_transfer_to_an_open_delta_joins_a_nameplate(written):
    hertz = np.geomspace(200, 4e3, 80)
    true = transformer("YNd1", hertz)
    ratios = FrequencyResponse(hertz, noisy(transfer(true), 5e-4, 1), "H")
    result = build_transformer(
        sweep_of("YNd1", hertz), transfer=ratios, low_frequency=written(plate_of("YNd1"))
    )
    assert result.report.ok and error(transfer(result.model.response(hertz)), transfer(true)) < 1e-3


def test_a_transfer_that_contradicts_the_sweep_is_named_and_not_forced():
    hertz = np.geomspace(2e3, 1e4, 25)
    ratios = FrequencyResponse(hertz, 1.1 * transfer(transformer("Ii0", hertz)), "H")
    report = build_transformer(sweep_of("Ii0"), transfer=ratios).report
    missed = [check for check in report.checks if not check.passed]
    assert [check.name for check in missed] == ["Measured transfer error"] and "contradict" in missed[
        0
    ].advice


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"transfer": FrequencyResponse(SWEEP, np.ones((60, 3, 3)), "H")}, "must be 1 x 1"),
        ({"transfer": FrequencyResponse([1.0], [0.2], "H")}, "no sample of the transfer"),
        ({"transfer": FrequencyResponse.from_magnitude(SWEEP, np.ones(60), "H")}, "no phase"),
        ({"transfer": FrequencyResponse([2e3], [0.2], "H"), "grounded": [2]}, "even number"),
        ({"low_frequency": FrequencyResponse([50.0], np.ones((1, 3, 3)))}, "have 3 terminals"),
        ({"low_frequency": FrequencyResponse([50.0], [1.0], "H")}, "Y, Z or S"),
        ({"low_frequency": 50}, "must be a file"),
    ],
)
def test_further_data_that_do_not_suit_the_sweep_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        build_transformer(sweep_of("Ii0"), **options)


def test_a_three_phase_nameplate_needs_six_terminals(written):
    with pytest.raises(InputError, match="needs 6 terminals, but the model has 2"):
        build_transformer(sweep_of("Ii0"), low_frequency=written(plate_of("Dyn11")))


@pytest.mark.parametrize(("hertz", "warned"), [(50.0, False), (400.0, True)])
def test_only_a_sample_near_the_power_frequency_ends_the_warning_about_it(tmp_path, hertz, warned):
    np.savez(tmp_path / "one.npz", f=hertz, y=transformer("YNyn0", [hertz])[0])  # with no axis of samples
    report = build_transformer(sweep_of("YNyn0"), low_frequency=tmp_path / "one.npz").report
    assert report.ok
    assert any("extrapolated at power" in text for text in report.warnings) == warned


def test_a_doubt_about_the_nameplate_reaches_the_verdict(written):
    plate = re.sub(r'no_load_loss = "(.*) kW"', r"no_load_loss = \1", plate_of("YNyn0"))
    report = build_transformer(sweep_of("YNyn0"), low_frequency=written(plate)).report
    assert any("for kilowatts" in text for text in report.warnings)
