"""The network file and its short form: what they mean, and how mistakes are named."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from emtfit import InputError, RationalModel, Report, load_model, save_model, scan_network, simulate
from emtfit.readers.lines.source import read_line
from emtfit.readers.networks import sources
from emtfit.readers.networks.source import read_network
from support.paths import CASES
from support.routes import (
    CABLE,
    ENDS,
    ROUTE,
    SINGLE,
    SPAN,
    branch,
    line_admittance,
    network,
    reduced,
    relative,
    series,
)

PORTS, HERTZ = ENDS["from"] + ENDS["to"], 3000


def by_hand(source, sections, branches):
    """Y of sections given as (length, "nodes of one end", "nodes of the other") and (node, node, ohms)."""
    line = read_line(source)
    stamps = [
        (f"{start} {end}".split(), line_admittance(line, length, HERTZ)) for length, start, end in sections
    ]
    return reduced(PORTS, stamps + [series(*each) for each in branches])


def route(folder, source=CABLE, **keys):
    return network(folder, route=[{"source": source, **ENDS, **keys}]).response(HERTZ)


def test_solid_and_single_point_major_sections(tmp_path):
    sections = [
        (300, "A1 w B1 x C1 y", "a e1 b e1 c e1"),
        (400, "a e1 b e1 c e1", "d s f t g u"),
        (500, "d s f t g u", "h e2 i e2 j e2"),
        (200, "h e2 i e2 j e2", "A2 k B2 l C2 m"),
    ]
    short = route(
        tmp_path,
        sections=[300, [400, "0.5 km"], 200],
        bonding=["single-point-far", "Solid", "single point"],
        earthing=["open", "2 ohm", "open", 9],
    )
    assert relative(short, by_hand(CABLE, sections, [("e1", "ground", 2)])) < 1e-9


def test_bonding_leads_lie_between_each_sheath_and_its_link_box(tmp_path):
    lead = 0.01 + 2j * np.pi * HERTZ * 8e-6
    sections = [
        (300, "A1 p1 B1 p2 C1 p3", "a q1 b q2 c q3"),
        (400, "a r1 b r2 c r3", "d s1 e s2 f s3"),
        (500, "d t1 e t2 f t3", "A2 u1 B2 u2 C2 u3"),
    ]
    branches = [(f"{end}{k}", box, lead) for end, box in (("p", "e1"), ("u", "e2")) for k in (1, 2, 3)]
    branches += [
        (f"{a}{k}", f"{b}{to}", 2 * lead) for a, b in ("qr", "st") for k, to in ((1, 3), (2, 1), (3, 2))
    ]
    branches += [("e1", "ground", 1), ("e2", "ground", 1)]
    keys = {"bonding": "cross-bonded", "earthing": 1, "lead": {"R": "10 mohm", "L": "8 uH"}}
    short = route(tmp_path, sections=[300, 400, 500], crossing="backward", **keys)
    assert relative(short, by_hand(CABLE, sections, branches)) < 1e-9


def test_transposed_cables_cross_the_sheaths_that_stay_in_place(tmp_path):
    sections = [
        (300, "A1 ground B1 ground C1 ground", "a s1 b s2 c s3"),
        (400, "b s1 c s2 a s3", "e t1 f t2 d t3"),
        (500, "f t1 d t2 e t3", "C2 ground A2 ground B2 ground"),
    ]
    short = route(tmp_path, sections=[300, 400, 500], bonding="cross-bonded", transposition=True)
    assert relative(short, by_hand(CABLE, sections, [])) < 1e-9


def test_a_transposition_cycle_repeats_and_the_ports_keep_their_phases(tmp_path):
    sections = [(1e3, "A1 B1 C1", "a b c"), (2e3, "c a b", "f d e"), (4e3, "d e f", "A2 B2 C2")]
    short = route(tmp_path, SPAN, sections=[1e3, 2e3, 4e3], transposition=["ABC", "cab"])
    assert relative(short, by_hand(SPAN, sections, [])) < 1e-9


def test_a_source_is_read_once_for_all_its_sections(monkeypatch):
    calls = []
    monkeypatch.setattr(sources, "read_line", lambda *a, **k: calls.append(a) or read_line(*a, **k))
    assert len(read_network(ROUTE).sections) == 9
    assert len(calls) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "path", [r'"types\new\bare.toml"', r'"types\\new\\bare.toml"', r"'.\types\new\bare.toml'"]
)
def test_a_file_saved_on_windows(tmp_path, encoding, path):
    (tmp_path / "types" / "new").mkdir(parents=True)
    shutil.copy(SINGLE, tmp_path / "types" / "new" / "bare.toml")
    text = f'Ports = ["Süd"]\n[[Line]]\nSource = {path}\nFROM = “Süd”\nto = 7\n'
    text += '[[branch]]\nfrom = "7"\nto = "GROUND"\nc = "2 µF"  # a filter\n'
    (tmp_path / "net.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    stamps = [
        (["Süd", "7"], line_admittance(read_line(SINGLE), 1e5, 50)),
        series("7", "ground", 1 / 2e-4j / np.pi),
    ]
    assert relative(read_network(tmp_path / "net.txt").response(50), reduced(["Süd"], stamps)) < 1e-9


def test_a_path_keeps_its_typographic_dash(tmp_path):
    name = "Drive \u2013 Works.toml"
    shutil.copy(SINGLE, tmp_path / name)
    assert network(tmp_path, route=[{"source": name, "from": "a", "to": "b", "sections": 9}]).sections


def test_one_line_of_a_deck_is_selected(tmp_path):
    deck = CASES / "faults" / "lines" / "08-two-lines.atp"
    second = load_model(deck, select=2)
    nodes = list(second.terminals)
    part = network(tmp_path, ports=nodes, model=[{"source": str(deck), "select": 2, "nodes": nodes}])
    for each in (part, read_network(deck, select=2)):
        assert relative(each.response(50), second.response(50)) < 1e-9
    assert simulate(deck, select=2, step=1e-6, duration=1e-5).terminals == second.terminals
    with pytest.raises(InputError, match="--select"):
        read_network(deck)


def test_the_derivations_of_a_data_sheet_take_one_note(tmp_path):
    wire = '[[wire]]\nconductor = "Drake"\nphase = 1\nx = 0\nheight = 12\n'
    (tmp_path / "drake.toml").write_text(f"[earth]\nresistivity = 100\n{wire}")
    (note,) = network(tmp_path, route=[{"source": "drake.toml", "from": "a", "to": "b", "sections": 9}]).notes
    assert "`emtfit constants drake.toml` shows them" in note


LOAD = branch("a", "ground", R=1)
CROSSED = {"source": CABLE, **ENDS, "sections": [1, 2, 3], "bonding": "cross-bonded"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ports": ["A"], "branch": [LOAD]}, "the port 'A' is connected to nothing; letter case counts"),
        ({"ports": ["a", "a"], "branch": [LOAD]}, "the port 'a' is listed more than once"),
        ({"ports": ["ground"], "branch": [LOAD]}, "cannot be a port"),
        ({"branch": [LOAD]}, "the key 'ports' is missing"),
        ({"ports": ["a"]}, "there is no part"),
        ({"ports": ["a"], "branch": [LOAD, branch("b", "ground", R=1)]}, "branch 2 is floating.*'b'"),
        ({"ports": ["a"], "branch": [LOAD | {"ports": []}]}, "branch 1: the key 'ports' belongs at the top"),
        ({"ports": ["a"], "branch": [branch("a", "ground", resistance=1)]}, "did you mean 'R'"),
        ({"ports": ["a"], "branch": [branch("a", "ground", R="-1")]}, "branch 1: R: must not be negative"),
        ({"ports": ["a"], "branch": [branch("a", "ground", L="3 uF")]}, "L: '3 uF' is not a value in H"),
        ({"ports": ["a"], "branch": [branch("a", "ground", R=True)]}, "R: 'True' is not a value"),
        ({"ports": ["a"], "branch": [branch("a", "ground", C=0)]}, "C: zero would be an open circuit"),
        ({"ports": ["a"], "branch": [branch("a", 1.5, R=1)]}, "to: a node is a name in quotes"),
        ({"ports": ["a"], "branch": [branch(list("ab"), list("cde"))]}, "equally many nodes"),
        (
            {"ports": ["a"], "line": [{"source": SPAN, "from": "a", "to": "b"}]},
            "from: has 1 node, but needs 3",
        ),
        ({"ports": ["a"], "line": [{"source": "absent.toml"}]}, "line 1: .*absent.toml: no such file"),
        ({"ports": ["a"], "model": [{"source": "h.json", "nodes": "a"}]}, "model 1: a transfer function"),
        ({"route": [CROSSED | {"sections": [1, 2, 3, 4]}]}, "major section 2 is cross-bonded.*has 1"),
        ({"route": [CROSSED | {"sections": [1, -2, 3]}]}, "route 1: sections: must be positive"),
        ({"route": [CROSSED | {"earthing": [1, 2, 3]}]}, "has 3 resistances, but the route has 2 earthing"),
        ({"route": [CROSSED | {"bonding": "crossed"}]}, "bonding: must be one of"),
        ({"route": [CROSSED | {"transposition": ["ABB"]}]}, "transposition: must be true, or list"),
        ({"route": [CROSSED | {"source": SPAN}]}, "bonding: needs a sheath on each core"),
        ({"route": [CROSSED | {"from": "A", "to": "B"}]}, "has 1 node, but the line has 3 cores"),
        ({"route": [{"source": CABLE, **ENDS, "sections": 5}]}, "has sheaths, so give their bonding"),
        ({"ports": PORTS, "route": [CROSSED | {"name": "r"}] * 2}, "route 2: another route is called 'r'"),
    ],
)
def test_a_mistake_is_named_in_one_line(tmp_path, keys, message):
    save_model(RationalModel([-1.0], [1.0], kind="H"), tmp_path / "h.json")
    with pytest.raises(InputError, match=message) as caught:
        network(tmp_path, **keys)
    assert str(caught.value).startswith(str(tmp_path / "network.toml"))
    assert "\n" not in str(caught.value)


def test_likely_slips_are_warned_of(tmp_path):
    branches = [LOAD, branch("a", "gnd", R=1), branch("a", "ground", C=2.5), branch("a", "a", R=1)]
    warnings = " ".join(network(tmp_path, ports=["a"], branch=branches).warnings)
    assert "'gnd' is an ordinary node" in warnings
    assert "No current flows in branch 2" in warnings
    assert 'for uF, write "2.5 uF"' in warnings
    assert "No current flows in branch 4" in warnings


@pytest.mark.parametrize(("start", "warned"), [(500.0, True), (10.0, False)])
def test_a_stored_models_warnings_and_the_start_of_its_data_are_told(tmp_path, start, warned):
    report = Report("vf", 0, warnings=("Noise hides Z.",))
    save_model(RationalModel([], [], 0.5, band=(start, 1e6), report=report), tmp_path / "t.json")
    scan = scan_network(network(tmp_path, ports=["a"], model=[{"source": "t.json", "nodes": ["a"]}]), [50])
    assert "t.json: Noise hides Z." in scan.warnings
    assert f"start at {start:g} Hz" in " ".join(scan.warnings if warned else scan.notes)


def test_names_and_paths_in_valid_toml_stay_as_they_were_typed(tmp_path):
    folder, name, port = "\u00dcbersee \u2013 neu", "Kabel \u201eNord\u201c", "S\u00fcd\u20131"
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "one.toml").write_text(f'name = "{name}"\n' + Path(SINGLE).read_text(), "utf-8")
    text = f"""name = "{name}"
ports = ["{port}"]
line = [{{ source = '{folder}\\one.toml', length = "1\u00a0km", from = "{port}", to = "ground" }}]
"""
    (tmp_path / "n.toml").write_text(text, encoding="utf-8")
    read = read_network(tmp_path / "n.toml")
    (section,) = read.sections
    assert (read.name, read.terminals, section.length, section.line.name) == (name, (port,), 1e3, name)
    assert f'name = "{name}"' in section.line.description and "in place of" in section.line.description
