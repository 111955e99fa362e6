"""PSCAD's projects, tower tables and detailed output, and the results of PSCAD and RTDS themselves."""

import re
import shutil

import numpy as np
import pytest

from emtfit import InputError, line_constants, read_line
from support.descriptions import assert_same_line, coax, described, distance, matrices, wire
from support.paths import real_file
from support.vendor_files import FAULTS, fault_text, per_kilometre, read_text_as, worst_element

PROJECT = fault_text("10-project.pscx")
AS_PSCAD = {
    "proximity": False,
    "transposition": "potential-coefficients",
    "earth": {"resistivity": 80, "formula": "complex-depth"},
}
TOWER = {"Y": 20, "XC": "500 [cm]", "XG": 4, "YG": 6, "SAGC": 0, "SAGG": 0, "ShuntG": "0 [mho/m]"}
TOWER |= {"RadiusC": 0.0135, "DCResC": 0.05, "RadiusG": "5 [mm]", "DCResG": "2 [ohm/km]"}


@pytest.fixture
def read(tmp_path):
    return lambda content, name="project.pscx", **options: read_text_as(tmp_path, name, content, **options)


def with_part(kind, **parameters):
    """The project with another component in place of its cable."""
    listed = "".join(f'<param name="{name}" value="{value}"/>' for name, value in parameters.items())
    part = f'<User defn="master:{kind}"><paramlist>{listed}</paramlist></User>'
    return re.sub('<User classid="UserCmp" defn="master:Cable_Coax">.*', part, PROJECT)


def with_values(**parameters):
    """The project with other values in its cable."""
    listed = "".join(f'<param name="{name}" value="{value}"/>' for name, value in parameters.items())
    return PROJECT.replace('<param name="PERM2" value="1"/>', listed)


def phase_wire(phase, x, **keys):
    return wire(phase, x, resistivity=None, dc_resistance=5e-5) | keys


def earth_wire(x, **keys):
    return wire(0, x, height=26, radius=0.005, resistivity=None, dc_resistance=2e-3) | keys


@pytest.mark.parametrize("name", ["10-project.pscx", "13-pscad-detailed/demo_zm.out"])
def test_a_cable_equals_its_description(name):
    z, y = per_kilometre(read_line(FAULTS / name, length="40 km"), 50)
    assert worst_element([z, y], [[[0.305473 + 0.243163j]], [[60.5152j]]]) < 3e-6


@pytest.mark.parametrize("name", ["02-jacket-permittivity-1.cli", "02b-tape-loss-tangent.cli"])
def test_a_layer_outside_a_grounded_sheath_does_not_matter(name):
    line = read_line(FAULTS / name)
    z, y = per_kilometre(line, 50)
    assert line.warnings == () and y.real == pytest.approx(0.0121, rel=1e-3)
    assert worst_element([z, y], [[[0.30547 + 0.24316j]], [[0.0121 + 60.515j]]]) < 2e-5


def test_a_loss_too_large_to_be_causal_is_kept_at_its_frequency(read):
    line = read(fault_text("02b-tape-loss-tangent.cli").replace("Last Layer = 1", "Last Layer = 0"), "a.cli")
    jacket = matrices(line, 50)[1][0].sum()
    assert jacket.real / jacket.imag == pytest.approx(5) and "constant conductance" in line.warnings[0]


def test_rtds_holds_the_dielectric_conductance():
    y = matrices(read_line(FAULTS / "02c-dielectric-loss-method.cli"), [1e-3, 50, 1e6])[1]
    assert y.real.ravel() == pytest.approx([1.2103e-11] * 3, rel=1e-4, abs=0)


def test_transposition_averages_the_potential_coefficients():
    positive = line_constants(FAULTS / "06-transposed-compact.tli", 50).sequence_y[0, 0, 1]
    assert positive.imag == pytest.approx(5.8774e-9, rel=1e-5, abs=0)


def test_a_pipe_type_cable():
    line = read_line(FAULTS / "14-pipe.cli")
    core = [
        {"radius": 0.02, "resistivity": 1.9e-8, "phase": 1},
        {"radius": 0.04, "permittivity": 2.4, "loss_factor": 2e-4},
        {"radius": 0.042, "resistivity": 2.2e-7, "phase": 0},
        {"radius": 0.046, "permittivity": 2.3},
    ]
    pipe = [
        {"radius": 0.1, "permittivity": 1},
        {"radius": 0.106, "resistivity": 1.5e-7, "permeability": 50, "phase": 0},
        {"radius": 0.11, "permittivity": 2.3},
    ]
    cable = {"x": 0, "depth": 1.5, "cores": [{"x": 0, "y": -0.05, "layers": core}], "layers": pipe}
    assert_same_line(line, described(cable=[cable], earth={"resistivity": 1}, proximity=False))
    assert any("P1 was taken as" in warning for warning in line.warnings)


def test_manual_entry_is_refused():
    with pytest.raises(InputError, match=r"line 12: .* gives no geometry"):
        read_line(FAULTS / "15-manual-entry.tli")


def test_a_tower_table():
    line = read_line(FAULTS / "07-external-tower.tli")
    twin = {"height": 21, "radius": 0.015, "inner_radius": 0.003, "dc_resistance": 6e-5}
    twin |= {"bundle_count": 2, "bundle_spacing": 0.4, "shunt_conductance": 1e-11}
    wires = [phase_wire(k + 2, 8 * k, **twin) for k in (-1, 0, 1)]
    wires.append(earth_wire(0, height=29, dc_resistance=3e-3))
    earth = {"earth": {"resistivity": 200, "formula": "complex-depth"}}
    assert_same_line(line, described(wire=wires, transposed=[1, 2, 3], **AS_PSCAD | earth))
    assert line.warnings == ()


@pytest.mark.parametrize(
    "name", ["..\\07-TOWER.csv", "D:\\moved\\07-tower.csv", "\\\\server\\share\\07-tower.csv"]
)
def test_a_tower_table_is_found_from_a_windows_path(tmp_path, name):
    (tmp_path / "build").mkdir()
    shutil.copy(FAULTS / "07-tower.csv", tmp_path if name.startswith("..") else tmp_path / "build")
    text = fault_text("07-external-tower.tli").replace("07-tower.csv", name)
    assert read_text_as(tmp_path / "build", "line.tli", text).conductors == 3


def test_a_referred_file_that_is_no_table_is_not_quoted(read, tmp_path):
    (tmp_path / "07-tower.csv").write_text("private words\n", encoding="utf-8")
    with pytest.raises(InputError, match="line 1: a tower's row") as refusal:
        read(fault_text("07-external-tower.tli"), "line.tli")
    assert "private" not in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "parameters", "keys", "inferred"),
    [
        (
            "Line_Tower_3-Flat",
            {"X": 1, "Transp": 1, "NCondB": 2, "BSP": 0.4, "Hollow": 0, "RadiusCin": 0.01},
            {
                "wire": [
                    *(phase_wire(k + 2, 5 * k + 1, bundle_count=2, bundle_spacing=0.4) for k in (-1, 0, 1)),
                    *map(earth_wire, (-1, 3)),
                ],
                "transposed": [1, 2, 3],
            },
            False,
        ),
        (
            "Line_Tower_3_Delta",
            {"Y2": 3, "NG": 1, "ElimGW": 0, "NG1": 1, "NC1": 4, "Hollow": 1, "RadiusCin": 0.004},
            {
                "wire": [
                    *(
                        phase_wire(k, x, height=y, inner_radius=0.004)
                        for k, x, y in ((4, -5, 20), (2, 0, 23), (3, 5, 20))
                    ),
                    earth_wire(0, phase=1),
                ]
            },
            True,
        ),
        (
            "Line_Tower_Universal",
            {
                "Nc": 1,
                "XC1": 2,
                "YC1": 20,
                "NCondB": 2,
                "BundSym": 1,
                "XB1": 0,
                "YB1": 0,
                "XB2": 0.3,
                "YB2": 0.1,
            }
            | {"XG1": 0, "YG1": 26, "XG2": 7, "YG2": 26, "GWSame": 0, "RadiusG2": 0.007, "DCResG2": 2},
            {
                "wire": [
                    phase_wire(1, 2),
                    phase_wire(1, 2.3, height=20.1),
                    earth_wire(0),
                    earth_wire(7, radius=0.007),
                ]
            },
            True,
        ),
    ],
)
def test_the_towers_of_a_project(read, kind, parameters, keys, inferred):
    line = read(with_part(kind, **TOWER | parameters))
    assert_same_line(line, described(**keys, **AS_PSCAD))
    assert bool(line.warnings) == inferred


@pytest.mark.parametrize(
    ("kind", "parameters", "places", "circuits"),
    [
        ("3_Concent", {"side": "false", "Transp": 1}, [(0, 20), (-1, 22), (0, 24)], [[1, 2, 3]]),
        ("3_Offset", {"side": "true"}, [(0, 20), (1, 20), (0, 22)], []),
        ("6_Vert", {"Transp": 1}, [(x, y) for x in (-2.5, 2.5) for y in (20, 22, 24)], [[1, 2, 3, 4, 5, 6]]),
        ("6_Vert1", {"Y3": 7}, [(0, y) for y in (20, 22, 24, 27, 29, 31)], []),
        (
            "6_Concent",
            {"Transp": 2},
            [(-2.5, 20), (-3.5, 22), (-2.5, 24), (2.5, 20), (3.5, 22), (2.5, 24)],
            [[1, 2, 3], [4, 5, 6]],
        ),
    ],
)
def test_offset_and_double_circuit_towers(read, kind, parameters, places, circuits):
    line = read(with_part(f"Line_Tower_{kind}", **TOWER, X2=1, Y2=2, **parameters))
    wires = [phase_wire(k, x, height=y) for k, (x, y) in enumerate(places, 1)] + [*map(earth_wire, (-2, 2))]
    assert_same_line(line, described(wire=wires, transposed=circuits, **AS_PSCAD))
    assert "inferred to hang at" in line.warnings[0]


def test_six_conductors_of_an_input_file_are_transposed_in_threes(read):
    circuit = ["Transposed = 2", "Conductors = 6", "Conductor Phase Information = 1 2 3 4 5 6"]
    circuit += ["Radius = 0.0135", "DCResistance = 0.05", *(f"P{k} = {3 * k} 20" for k in range(1, 7))]
    rows = ["Line Summary:", "{", "Line Length = 10", "}", "Line Constants Ground Data:", "{"]
    rows += [
        "GroundResistivity = 80",
        "}",
        "Line Constants Tower:",
        "{",
        "Circuit = 1",
        "{",
        *circuit,
        "}",
        "}",
    ]
    line = read("\n".join(rows), "line.tli")
    wires = [phase_wire(k, 3 * k) for k in range(1, 7)]
    assert_same_line(line, described(wire=wires, transposed=[[1, 2, 3], [4, 5, 6]], **AS_PSCAD))
    assert "transposed apart" in line.warnings[0]


def test_a_cable_by_thicknesses_with_screens(read):
    sizes = {
        "RorT": 1,
        "R2": 0.015,
        "T3": 0.015,
        "T4": 0.002,
        "T5": 0.004,
        "SemiCL": 1,
        "SL1": 0.001,
        "SL2": 0.002,
    }
    line = read(with_values(**sizes, RHOC=2e-8, RHOS=2e-7, LC=0, Y=1))
    insulation = [
        {"radius": 0.016, "semiconducting": True},
        {"radius": 0.028, "permittivity": 2.4},
        {"radius": 0.03, "semiconducting": True},
    ]
    assert_same_line(line, described(cable=[coax(insulation=insulation)], earth={"resistivity": 80}))
    assert len(line.warnings) == 2


def test_a_disabled_segment_is_not_listed_and_a_variable_length_is_asked_for(read):
    spare = '<Wire classid="Cable" defn="demo:Sea" disable="true"/>'
    spare += '<Wire classid="TLine" defn="demo:X" layer="a"/>'
    text = PROJECT.replace("<Wire", f"{spare}<Wire").replace("40 [km]", "$(length)")
    text = text.replace("<definitions>", '<layers><Layer name="a" state="disabled"/></layers><definitions>')
    assert read(text, length=5).length == 5
    with pytest.raises(InputError, match="give --length"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_values(R3="$(radius)"), "R3 = .* a variable is not evaluated"),
        (with_values(R3="4 [kV]"), "R3 = .* unknown unit"),
        (with_values(CROSSBOND=1), "cross-bonding is not translated"),
        (
            with_part("Cable_CoaxSimpl"),
            "'Cable_CoaxSimpl': this component is not read; give the .tli or .cli",
        ),
        (with_part("Line_Tower_6_Offset", **TOWER), "shape is not known; give the .tli"),
        (with_part("Line_Tower_1", CDataType=0, **TOWER), "in a library"),
        (with_part("Line_ManualYZ"), "gives no geometry"),
        (PROJECT.replace('"GrRho" value="0"', '"GrRho" value="1"'), "Resistivity Type = 1' is not supported"),
        ('<project name="empty"/>', "holds no transmission line"),
    ],
    ids=lambda value: "project" if "<" in value else value[:20],
)
def test_what_a_project_cannot_give_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_detailed_output_takes_its_length_from_the_input_and_needs_all_its_parts(tmp_path):
    folder = shutil.copytree(FAULTS / "13-pscad-detailed", tmp_path / "build")
    shutil.copy(FAULTS / "02-jacket-permittivity-1.cli", folder / "demo.cli")
    assert read_line(folder / "demo_yp.out").length == 40e3
    rows = (folder / "demo_zp.out").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "demo_zp.out").write_text("".join(rows[:20]), encoding="utf-8")
    with pytest.raises(InputError, match=r"demo_zp.out, line 20: .* truncated"):
        read_line(folder / "demo_zm.out")
    (folder / "demo_zp.out").unlink()
    with pytest.raises(InputError, match=r"demo_zp\.out must lie beside"):
        read_line(folder / "demo_zm.out")


def printed_matrices(name, after, pair, size):
    text = real_file(f"projects/{name}").read_text(encoding="utf-8").partition(after)[2]
    pairs = np.array(re.findall(pair, text)[: 2 * size**2], dtype=float)
    return (pairs[:, 0] + 1j * pairs[:, 1]).reshape(2, size, size)


def test_a_real_tower_table_gives_pscads_matrices():
    z, y = printed_matrices("TMulti.out", "PHASE DOMAIN", r"(\S+E\S+),(\S+)", 3)
    actual = matrices(read_line(real_file("projects/TMulti.tli")), 60)
    assert worst_element(actual[0][0], z) < 1e-3 and worst_element(actual[1][0], y) < 1e-6


@pytest.mark.parametrize("name", ["TLine_part1", "TLine_part2"])
def test_a_real_project_equals_the_files_that_pscad_wrote_from_it(name):
    line = read_line(real_file("projects/automationTest.pscx"), select=name)
    written = read_line(real_file(f"pscad/{name}.tli"))
    assert (line.length, line.power_frequency, line.warnings) == (written.length, 60, ())
    assert_same_line(line, written, 1e-14)


@pytest.mark.parametrize(("name", "size"), [("p_CABLE0", 3), ("p_CABLE1", 2)])
def test_real_cables_give_the_matrices_of_rtds(name, size):
    z, y = printed_matrices(f"{name}_out", "SERIES IMPEDANCE", r"(\S+) \+j +(\S+)", size)
    actual = matrices(read_line(real_file(f"projects/{name}.cli")), 1e-3)
    assert worst_element(actual[0][0], z) < 1e-3 and distance(actual[1][0], y) < 1e-6


def test_one_cable_as_written_for_pscad_and_for_atpdraw():
    names = ("pscad_export.pscx", "atp_export.xml")
    assert_same_line(*(read_line(real_file(f"projects/18kV_1000mm2_trifoil_{name}")) for name in names), 3e-3)
