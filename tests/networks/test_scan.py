"""The scan: its frames, its resonances and its files."""

import json

import numpy as np
import pytest
import skrf

from emtfit import read_response, scan_network
from emtfit.readers.lines.source import read_line
from support.cli import emtfit, refusal
from support.routes import ENDS, ROUTE, SINGLE, SPAN, branch, network_file, relative


def test_open_and_grounded_ports_of_a_line_follow_its_closed_form():
    frequency = np.array([50.0, 900.0])
    z, y = (each.ravel() for each in read_line(SINGLE).totals(2j * np.pi * frequency))
    surge, tangent = np.sqrt(z / y), np.tanh(np.sqrt(z * y))
    opened = scan_network(SINGLE, frequency, kind="z", open_terminals=[2]).response
    grounded = scan_network(SINGLE, frequency, kind="z", grounded="P2").response
    assert opened.values.ravel() == pytest.approx(surge / tangent)
    assert grounded.values.ravel() == pytest.approx(surge * tangent)


def test_sequences_of_a_balanced_load(tmp_path):
    phases = ENDS["from"]
    path = network_file(tmp_path, ports=phases, branch=[branch(phases, "n", R=2), branch("n", "ground", R=5)])
    response = scan_network(path, 50, kind="Z", sequence=True).response
    assert response.terminals == ("zero", "positive", "negative")
    assert scan_network(SPAN, 50, sequence=True).response.terminals[3:5] == ("zero P4", "positive P4")
    assert response.values[0] == pytest.approx(np.diag([17, 2, 2]))


def test_the_positive_sequence_has_b_lagging_a():
    phases = scan_network(SPAN, 50, grounded=[4, 5, 6]).response.values[0]
    sequences = scan_network(SPAN, 50, grounded=[4, 5, 6], sequence=True).response.values[0]
    zero_sequence_current = (phases @ np.exp(-2j * np.pi / 3 * np.arange(3))).mean()
    assert sequences[0, 1] == pytest.approx(zero_sequence_current)


def test_a_narrow_resonance_between_the_frequencies_is_found_and_placed(tmp_path):
    henries, farads = 10.0, 1.7e-9  # Q = 15,000, and hardly a trace of it at the next sample
    branches = [branch("a", "ground", R=100), branch("a", "ground", R=5, L=henries, C=farads)]
    scan = scan_network(network_file(tmp_path, ports=["a"], branch=branches), [10, 1e4], kind="Z")
    (found,) = scan.resonances
    assert (found.terminal, found.kind) == ("a", "series")
    assert found.frequency == pytest.approx(1 / (2 * np.pi * np.sqrt(henries * farads)), rel=2e-6)
    assert found.impedance == pytest.approx(100 * 5 / 105, rel=1e-3)
    assert len(scan.response.frequency) == 2


@pytest.mark.parametrize("name", ["y.npz", "y.mat", "y.csv", "y.s6p", "y.Y6P", "y.z6p"])
def test_each_file_reads_back_and_can_be_written_again(tmp_path, name):
    for sweep in ("60", "100:1e4:4"):
        assert emtfit("scan", ROUTE, "-f", sweep, "-o", tmp_path / name).code == 0
    exact = scan_network(ROUTE, np.geomspace(100, 1e4, 4)).response
    read = read_response(tmp_path / name).converted("Y")
    assert read.frequency == pytest.approx(exact.frequency)
    assert relative(read.values, exact.values) < 1e-10


def test_another_reader_takes_a_two_port_touchstone_file(tmp_path):
    branches = [branch("a", "b", R=3, L=1e-3), branch("b", "ground", C=1e-6)]
    path = network_file(tmp_path, ports=["a", "b"], branch=branches)
    assert emtfit("scan", path, "-f", "50,1kHz", "-o", tmp_path / "two.s2p").code == 0
    assert (
        relative(skrf.Network(str(tmp_path / "two.s2p")).y, scan_network(path, [50, 1e3]).response.values)
        < 1e-9
    )


def test_the_command_lists_resonances_and_draws_them(tmp_path):
    arguments = ("scan", SINGLE, "--kind", "z", "--open", "2", "-f", "50:2kHz:20")
    run = emtfit(*arguments, "--plot", tmp_path / "z.svg")
    assert [line.split()[1] for line in run.out.splitlines() if line.startswith("  P1")] == [
        "series",
        "parallel",
    ]
    assert "Impedance at each port" in (tmp_path / "z.svg").read_text()
    assert len(json.loads(emtfit(*arguments, "--json").out)["resonances"]) == 2


def test_refusals(tmp_path):
    assert "needs the ports in threes" in refusal("scan", SINGLE, "--sequence")
    assert "there is no terminal 'X'" in refusal("scan", SINGLE, "--open", "X")
    assert "end the name in .s2p" in refusal("scan", SINGLE, "-f", "50", "-o", tmp_path / "y.s3p")
    assert "a scan is written as" in refusal("scan", SINGLE, "-o", tmp_path / "y.txt")
    assert "only to the file of a single line" in refusal("scan", ROUTE, "--length", "5 km")


def test_a_table_of_round_numbers_is_still_known_as_our_own(tmp_path):
    path = network_file(tmp_path, ports=["a"], branch=[branch("a", "ground", R=2)])
    assert [emtfit("scan", path, "-f", hertz, "-o", tmp_path / "y.csv").code for hertz in (50, 60)] == [0, 0]
    assert (tmp_path / "y.csv").read_text().splitlines()[1].startswith("6.0")


def test_resonances_are_given_as_harmonics_of_the_lines_power_frequency(tmp_path):
    line = {"source": SINGLE, "from": "a", "to": "b", "power_frequency": 60}
    path = network_file(tmp_path, ports=["a"], line=[line])
    first = scan_network(path, [100, 1000], kind="z").resonances[0].frequency
    printed = emtfit("scan", path, "-f", "100,1000", "--kind", "z").out
    assert "Harmonic of 60 Hz" in printed and f"  {first / 60:.3g}\n" in printed
