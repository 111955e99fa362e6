"""Sources, terminations, waveform files and the CSV."""

import csv
import io
import pickle

import numpy as np
import pytest

from emtfit import Check, InputError, RationalModel, Report, read_network, simulate
from emtfit.simulation.waveform_table import csv_chunks
from support.sample_models import two_port, ulm_line

RESISTOR = RationalModel([], [], 1.0)


def applied(source, **options):
    waves = simulate(RESISTOR, source=source, **options)
    return waves.time, waves.voltages[:, 0]


def rising_through(level, time, voltage):
    crest = voltage.argmax()
    return np.interp(level, voltage[:crest], time[:crest])


def falling_through(level, time, voltage):
    crest = voltage.argmax()
    return np.interp(-level, -voltage[crest:], time[crest:])


def test_the_lightning_impulse_has_its_standard_times():
    time, voltage = applied("lightning amplitude=650kV", step="2ns")
    low, high = rising_through([0.3, 0.9], time, voltage / 650e3)
    assert voltage.max() == pytest.approx(650e3)
    assert (high - low) / 0.6 == pytest.approx(1.2e-6, rel=0.01)
    assert falling_through(325e3, time, voltage) - (1.5 * low - 0.5 * high) == pytest.approx(50e-6, rel=0.01)


def test_the_switching_impulse_has_its_standard_times():
    time, voltage = applied("switching", step="1us")
    assert time[voltage.argmax()] == pytest.approx(250e-6, rel=0.01)
    assert falling_through(0.5, time, voltage) == pytest.approx(2500e-6, rel=0.01)


def test_a_sine_closed_at_its_crest_shows_five_cycles():
    time, voltage = applied("Sine Frequency = 60 Hz, angle=90 deg amplitude=2")
    assert time[-1] == pytest.approx(5 / 60)
    assert voltage[0] == 0
    assert voltage[1:] == pytest.approx(2 * np.cos(120 * np.pi * time[1:]), abs=1e-12)


def test_the_duration_scales_the_default_energisation():
    waves = simulate(ulm_line(), duration="4 ms")
    assert waves.time[-1] == pytest.approx(4e-3)
    assert waves.setup[:3] == (
        "P1: 1 V smooth step with a time constant of 20 us, through 10 ohm",
        "P2: 10 ohm to ground",
        "P3, P4: 1 Mohm to ground",
    )


@pytest.mark.parametrize(
    ("length", "travel"), [(2.9e4, 2.9e4 / 3e8), (1.9e4, 1.9e4 / 1.8e8), (None, 1e-4), (6e4, 1e-4)]
)
def test_the_default_duration_is_twelve_travel_times(length, travel):
    assert simulate(ulm_line().replace(length=length)).time[-1] == pytest.approx(12 * travel)


@pytest.mark.parametrize(
    "termination",
    [
        "LV: R=2k L=1mH",
        "lv:r=2 kohm, l=1e-3",
        ["all: ground", "2: L=1000uH R=0.002Meg"],
        {2: "R=2000\u03a9 L=1m"},
    ],
)
def test_spellings_of_one_termination(termination):
    assert simulate(two_port(), termination=termination, step=1e-6).setup[1] == "LV: 2 kohm + 1 mH to ground"


def test_a_name_wins_over_a_number_and_may_hold_a_colon():
    model = two_port().replace(terminals=("2", "a:b"))
    waves = simulate(model, source="a:b: step", termination="2: ground", step=1e-6)
    assert waves.voltages[-1] == pytest.approx([0, 1], abs=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"source": "stpe"}, "is no file, nor one of step"),
        ({"source": "sine freq=50"}, "takes frequency=, angle=, amplitude=, not 'freq'"),
        ({"source": "sine 50"}, "not '50'"),
        ({"source": "ramp rise=0"}, "rise must be positive"),
        ({"source": "step amplitude=1e999"}, "out of range"),
        ({"source": "3: step"}, "no terminal '3'; use 1 to 2"),
        ({"source": "C:\\data\\surge.csv"}, "surge.csv: no such file"),
        ({"source": lambda time: np.nan}, "must be finite"),
        ({"source": lambda time: [1, 2]}, "one voltage for each time"),
        ({"source": 5}, "not int"),
        ({"termination": "R=5"}, "needs its terminals"),
        ({"termination": "2: 50"}, "open, ground, or values"),
        ({"termination": "2: R=-5"}, "R must be positive"),
        ({"termination": "2: R=1 R=2"}, "given twice"),
        ({"termination": "2: L=1uF"}, "not a value in H"),
        ({"termination": "2: L=1MH"}, "milli or mega"),
        ({"termination": "all: open"}, "'HV' has a source"),
        ({"step": 0}, "must be positive"),
        ({"step": float("nan")}, "not a value in s"),
        ({"step": "1 s"}, "longer than the duration"),
        ({"step": "1 ps", "duration": "1 s"}, "more than the limit"),
        ({"step": "10 ns", "duration": "0.1 s", "engine": "laplace"}, "more than the limit"),
        ({"engine": "atp"}, "one of convolution, ngspice, laplace"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(two_port(), **options)


def test_what_a_model_cannot_do_is_refused():
    gain = RationalModel([-1.0], [1.0], kind="H")
    with pytest.raises(InputError, match="takes no termination"):
        simulate(gain, termination="1: open")
    with pytest.raises(InputError, match="has no currents"):
        simulate(gain, currents=True)
    with pytest.raises(InputError, match="unstable pole"):
        simulate(RationalModel([1.0], [1.0]))


def test_a_step_too_long_for_the_source_is_warned_of():
    assert "too long to follow the source" in simulate(two_port(), step="5 us").warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n1e-5 2000\n3e-5 1000\n",
        "Shot 4\r\nTime (\u00b5s);U [kV]\r\n0;0\r\n10;2,0\r\n30;1,0\r\n",
        "Voltage (K V),t_ms\n0,0\n2,0.01\n1,0.03\n",
        "t\tv\nns\tV\n-5000\t0\n0\t0\n10000\t2000\n30000\t1000\n",
    ],
)
def test_a_waveform_file_is_followed_and_its_last_value_held(tmp_path, text):
    path = tmp_path / "step two.csv"
    path.write_bytes(text.encode())
    assert applied(str(path))[0][-1] >= 3e-5
    waves = simulate(RESISTOR, source=path, step="5us", duration="40us")
    assert waves.voltages[:, 0] == pytest.approx([0, 1000, 2000, 1750, 1500, 1250, 1000, 1000, 1000])
    assert waves.inputs == (path,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n2,1\n1,1\n", "line 3: the time runs backwards"),
        ("0,0,0\n1,1,1\n2,1,1\n", "two columns"),
        ("t (min),v\n0,0\n1,1\n", "must be s, ms, us or ns"),
        ("t,i (kA)\n0,0\n1,1\n", "must be V, mV or kV"),
        ("t,v\n0,0\n1,nan\n2,1\n", "line 3: a real time and voltage"),
        ("t (1e-6 s),v\n0,0\n1,1\n", "without a factor"),
        ("t,v\nabout 0,0\n1.5,1.5\n2.5,1\n3,1.5\n", "line 2"),
        ("t,v\n-2,0\n-1,1\n", "one after t = 0"),
    ],
)
def test_a_bad_waveform_file_is_refused(tmp_path, text, cause):
    (tmp_path / "surge.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        applied(tmp_path / "surge.csv")


def test_the_csv_holds_the_waveforms_under_names_that_stay_text():
    model = two_port().replace(terminals=('=SUM(1,2)"', "Pr\u00fcf\nklemme"))
    waves = simulate(model, step="20 ns", currents=True)
    header, *rows = csv.reader(io.StringIO(b"".join(csv_chunks(waves)).decode("utf-8-sig")))
    assert header == ["time_s", "'=SUM(1,2)\"", "Pr\u00fcf klemme", 'i(=SUM(1,2)")', "i(Pr\u00fcf klemme)"]
    expected = np.column_stack([waves.time, waves.voltages, waves.currents])
    assert np.allclose(np.array(rows, dtype=float), expected, rtol=1e-7, atol=0)


def test_waveforms_are_immutable_and_pickle():
    waves = simulate(two_port(), step="100 ns")
    assert pickle.loads(pickle.dumps(waves)) == waves
    assert not waves.voltages.flags.writeable


def test_a_model_that_missed_a_guarantee_says_so_in_every_run():
    def run(passed):
        report = Report("vf", 0, checks=(Check("Nameplate", passed),))
        return simulate(RESISTOR.replace(report=report), source="lightning").warnings

    assert run(passed=False) == ("The model misses a guarantee: Nameplate.",)
    assert run(passed=True) == ()


def test_an_exact_network_says_where_its_physics_ends_if_the_source_goes_beyond():
    network = read_network("overhead-132kv", length="1 km")
    options = {"termination": "1: R=400", "duration": "10 us", "step": "40 ns"}
    assert "The physics holds only to" in " ".join(simulate(network, source="lightning", **options).warnings)
    assert simulate(network, source="sine", duration="40 ms", step="0.1 ms").warnings == ()
