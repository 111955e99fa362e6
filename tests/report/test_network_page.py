"""The report of a network, lumped or wired."""

import hashlib
import re

import numpy as np
import pytest

from emtfit import InputError, RationalModel, build_network, read_line, save_model, save_result
from support.cli import emtfit
from support.page import Page
from support.routes import ENDS, SINGLE, SPAN, branch, line_admittance, network_file

ODD_NAME = "<script>alert(1)</script>"


def impedances(page, row):
    """The complex numbers in that row of the table at the power frequency."""
    cells = re.search(rf"{row}((?: \S+ [-+] j\S+)+)", page.sections["Impedances at 50 Hz"])[1]
    return [complex(float(r), float(sign + x)) for r, sign, x in re.findall(r"(\S+) ([-+]) j(\S+)", cells)]


@pytest.mark.parametrize("flags", [[], ["--wired"]])
def test_a_routes_page_has_its_line_its_impedances_and_its_input(tmp_path, flags):
    route = {"source": SPAN, **ENDS, "sections": ["2 km"] * 2}
    path = network_file(tmp_path, name="route.toml", route=[route])
    path.write_text(f'name = "{ODD_NAME}"\n' + path.read_text())
    assert emtfit("network", path, "-o", tmp_path / "out", "--fmax", "2kHz", *flags).code == 0
    page = Page(tmp_path / "out" / "report.html")
    leading = ["top", "Cross-section", "Constants at 50 Hz", "Impedances at 50 Hz", "Formulas"]
    assert list(page.sections)[:5] == leading
    assert ODD_NAME in page.sections["top"] and "script" not in page.tags
    record = page.sections["Record, to reproduce this model"]
    assert hashlib.sha256(path.read_bytes()).hexdigest() in record
    assert '"2 km"' in record and "Description of span-300m.toml" in record

    y = line_admittance(read_line(SPAN), 4e3, 50.0)
    for name, turn in (("positive", np.exp(-2j * np.pi / 3)), ("zero", 1)):
        currents = turn ** np.arange(3)
        tests = np.linalg.inv(y[:3, :3]), np.linalg.inv(y)[:3, :3]
        expected = [currents.conj() @ each @ currents / 3 for each in tests]
        for source in ("exact", "model"):
            assert impedances(page, f"A1, B1, C1, {name} {source}") == pytest.approx(expected, rel=2e-3)


def test_a_single_port_has_one_impedance_and_each_line_its_own_drawing(tmp_path):
    lines = [
        {"source": SINGLE, "length": "1 km", "from": "a", "to": "b"},
        {"source": SPAN, "from": ["b"] * 3, "to": ["c"] * 3},
    ]
    path = network_file(tmp_path, ports=["a"], line=lines, branch=[branch("c", "ground", R=100)])
    page = Page(build_network(path, fmax=100))
    assert {"Cross-section of single-100km.toml", "Cross-section of span-300m.toml"} < set(page.sections)
    assert impedances(page, "a model") == pytest.approx([100], rel=0.02)


def test_a_lumped_model_names_the_wiring_that_it_did_not_come_from(tmp_path):
    arguments = "network", SINGLE, "-o", tmp_path, "--fmax", "100", "--no-report"
    assert emtfit(*arguments, "--wired").code == 0
    assert not (tmp_path / "report.html").exists()
    assert "not made from this model: wiring.toml" in emtfit(*arguments).out


def test_saving_from_python_keeps_a_model_that_the_network_reads(tmp_path):
    save_model(RationalModel([], [], 0.5), tmp_path / "model.json")
    stored = (tmp_path / "model.json").read_bytes()
    keys = {"model": [{"source": "model.json", "nodes": ["a"]}], "branch": [branch("a", "ground", R=1)]}
    result = build_network(network_file(tmp_path, ports=["a"], **keys), fmax=100)
    with pytest.raises(InputError, match="this is an input"):
        save_result(result, tmp_path)
    assert (tmp_path / "model.json").read_bytes() == stored
