"""What report.html says of each kind of model."""

import re
from functools import cache

import numpy as np
import pytest

from emtfit import Check, FrequencyResponse, RationalModel, Report, Result, build_line
from emtfit.export.formats import FORMATS
from emtfit.report.summary import result_lines
from support.built import built_line
from support.page import Page
from support.paths import CASES
from support.sample_models import full_report, jmarti_line, two_port

ODD_NAMES = ("<script>alert(1)</script>", "_$\\bad{$ \u9ad8\u538b&")


@cache
def cable_page():
    return Page(built_line("coax-5km"), {"model.json": "model", "model.cir": "spice"}, ["It has 12 pins."])


def measured(model, frequency):
    return FrequencyResponse(frequency, model.response(frequency), model.kind)


def test_a_cables_page_has_its_sections_in_order():
    expected = [
        *("top", "Cross-section", "Constants at 50 Hz", "Charging current and losses at 50 Hz"),
        *("Fit", "Terminal error", "Modes and delays", "Passivity", "Poles"),
        *("Transient", "Files, and how to load them", "Record, to reproduce this model"),
    ]
    assert [title for title in cable_page().sections if title in expected] == expected


def test_the_verdict_gives_each_guarantee_with_its_figure_and_limit():
    error = built_line("coax-5km").report.error
    top = cable_page().sections["top"]
    assert "PASS" in top
    assert f"Terminal error {100 * error:.3g} % 0.1 % pass" in top
    assert "Passivity yes required pass" in top


def test_the_transient_is_set_beside_the_exact_line():
    text = cable_page().sections["Transient"]
    assert "The exact Z and Y" in text
    assert 0 < float(text.partition("at most ")[2].split()[0]) < 0.2


def test_the_page_says_how_to_load_and_reproduce_the_model():
    *_, files, record = cable_page().sections.values()
    assert FORMATS["spice"].loading in files
    assert "It has 12 pins." in files
    assert all(part in record for part in ("coax-5km.toml", "--tol 0.001", "emtfit 0.", "resistivity = 250"))


def test_the_page_fetches_nothing():
    assert all(address.startswith(("data:image/svg+xml", "#")) for address in cable_page().addresses)
    assert not {"script", "link", "iframe"} & set(cable_page().tags)


def test_a_miss_is_on_top_with_its_advice_and_names_stay_text():
    miss = Check.at_most("Error", 0.02, 1e-3, unit="relative", advice="Raise `--order`.")
    report = full_report().replace(checks=(miss,), source="<i>a&b.csv", warnings=("`<u>` is odd.",))
    model = two_port().replace(terminals=ODD_NAMES, report=report)
    page = Page(Result(model, measured(model, np.linspace(0, 1e6, 80))), {"<s>.cir": "spice"})
    assert all(part in page.sections["top"] for part in ("FAIL", "Error 2 % 0.1 % FAIL", "Raise --order"))
    assert all(part in page.sections["top"] for part in (*ODD_NAMES, "<i>a&b.csv", "<u> is odd."))
    assert not {"script", "i", "u", "s"} & set(page.tags)
    assert ODD_NAMES[1] in page.plots
    assert "Open terminals" in page.sections


def test_a_repaired_line_has_a_page_without_data():
    line = jmarti_line().replace(report=full_report())
    page = Page(Result(line, before=line.replace(transformation=1.01 * line.transformation)))
    assert {"Change made by the repair, at the terminals", "before", "after", "Zc 2"} <= set(page.plots)
    assert "Before: not passive" in page.sections["Passivity"]
    assert "not the fit" in page.sections["Transient"]


def test_twelve_noisy_ports_stay_under_three_megabytes():
    rng = np.random.default_rng(0)
    poles = np.geomspace(1e5, 1e7, 25) * (-0.01 + 1j)
    shapes = rng.normal(size=(25, 12, 1))
    residues = shapes @ shapes.swapaxes(1, 2) * -poles.real[:, None, None] * 1e-3
    model = RationalModel(
        [*poles, *poles.conj()], [*residues, *residues], 1e-4 * np.eye(12), report=full_report()
    )
    clean = measured(model, np.geomspace(10, 3e6, 4000))
    data = clean.replace(values=clean.values + 1e-4 * rng.normal(size=clean.values.shape))
    page = Page(Result(model, data))
    assert len(page.html.encode()) < 3e6
    assert {"Y(12,12)", "P12"} <= set(page.plots)
    assert "Y(1,2)" not in page.plots


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (RationalModel([], [], 0.5), "Terminal currents"),
        (RationalModel([-1e5], [-1e4], 0.9, kind="S"), "1 - largest singular value"),
        (RationalModel([-1e5], [[1e5, 0, 2e5]], delay=1e-3), "Phase, without the delay"),
    ],
    ids=["constant", "scattering", "delayed column"],
)
def test_an_exact_fit_of_any_kind_is_drawn(model, expected):
    page = Page(Result(model.replace(report=Report("vf", model.order)), measured(model, [0, 1e3, 1e4, 1e5])))
    assert expected in page.plots
    assert "No guarantee was checked" in page.sections["top"]
    assert "Not shown" not in page.html


def test_an_unstable_model_still_gets_its_verdict():
    model = RationalModel([1e3], [1.0], 1.0, report=Report("check", 1, checks=(Check("Stability", False),)))
    page = Page(Result(model))
    assert "Transient. Not shown: the model has an unstable pole" in page.sections["top"]
    assert "unstable" in page.plots


@pytest.mark.parametrize(
    ("error", "warnings", "verdict"),
    [(1e-9, (), "pass"), (1e-9, ("Odd.",), "pass with warnings"), (1, ("Odd.",), "fail")],
)
def test_the_page_and_the_terminal_give_one_of_three_verdicts(error, warnings, verdict):
    report = Report(
        "vf", 0, checks=(Check.at_most("Error", error, 1e-3, unit="relative"),), warnings=warnings
    )
    model = RationalModel([], [], 0.5, report=report)
    assert report.verdict == verdict
    for text in (Page(Result(model)).sections["top"], " ".join(result_lines(model, report))):
        assert f"{verdict.upper()}:" in text
        assert ("< 0.001 %" in text) == report.ok


def test_the_power_frequency_figures_are_those_of_the_reference_line():
    case = np.load(CASES / "coax-5km.npz")
    at = abs(case["f"] - 50).argmin()  # at this frequency B / f is constant, and R nearly so
    capacitive = case["y"][at, 0, 0].imag * 50 / case["f"][at]
    constants, whole = (
        [float(number) for number in re.findall(r"(?:positive|, line) (\d[\d.e+ -]+)", text)[0].split()]
        for title, text in cable_page().sections.items()
        if title.endswith("at 50 Hz")
    )
    assert constants[2] == pytest.approx(1e9 * capacitive, rel=1e-3)
    assert whole[0] == pytest.approx(1e3 / np.sqrt(3) * capacitive * case["length"], rel=2e-3)
    assert whole[2] == pytest.approx(3 * constants[0] * 5, rel=2e-3)


def test_a_fixed_date_gives_the_same_page_again(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    result = Result(RationalModel([], [], 0.5, report=Report("vf", 0)))
    page = Page(result)
    assert "1970-01-02 00:00 UTC" in page.html
    assert Page(result).html == page.html


def test_a_lumped_lines_page_shows_the_line_too():
    page = Page(build_line(CASES / "single-100km.toml", model="lumped", fmax=2e3))
    assert list(page.sections)[1:5] == [
        "Cross-section",
        "Constants at 50 Hz",
        "Impedances at 50 Hz",
        "Formulas",
    ]
    assert "Not shown" not in page.html
