"""Lines and cables in ATP's decks, in the comments of its punched files, and in ATPDraw's projects."""

import json
import re

import numpy as np
import pytest

from emtfit import InputError, build_line, export_model, line_constants, read_line
from support.descriptions import assert_same_line, coax, described, distance, matrices, wire
from support.paths import real_file
from support.vendor_files import FAULTS, fault_text, per_kilometre, read_text_as, worst_element

MILE = 1609.344
OVERHEAD, CABLE = fault_text("09-line-constants.dat"), fault_text("09b-cable-parameters.dat")
CONDUCTOR = OVERHEAD.splitlines()[6]


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_text_as(tmp_path, "deck.dat", content, **options)


def card(widths, *fields):
    return "".join(f"{field:>{width}}" for width, field in zip(widths, fields, strict=False))


def conductor(*fields):
    return card((3, 5, 8, 2, 8, 8, 8, 8, 8, 8, 6, 6, 2), *fields)


def deck(*cards, frequency="60.", segmented="", punch="", modal="1"):
    last = card((8, 10, 26, 8, 6, 10, 2), "100.", frequency, "", "10.", segmented, punch, modal)
    return "\n".join(["LINE CONSTANTS", *cards, "BLANK", last, "BLANK", "BLANK", ""])


def cable_deck(first, *cards, routine="CABLE PARAMETERS"):
    def layout(fields):
        return "".join(f"{field:5}" if isinstance(field, int) else f"{field:10.3E}" for field in fields)

    body = [each if isinstance(each, str) else layout(each) for each in (first, *cards)]
    return "\n".join([routine, *body, card((15, 15, 18), 100.0, 50.0, 1e4), "BLANK", "BLANK", ""])


THREE = [conductor(k, ".5", ".05", 4, "", "2.7", f"{5 * k}.", f"2{k}.") for k in (1, 2, 3)]
THREE_WIRES = [wire(k, 5 * k, height=20 + k, resistivity=None, dc_resistance=5e-5) for k in (1, 2, 3)]
COAX = [(0.0, 0.015, 0.03, 0.032, 0.036), (2e-8, 1.0, 1.0, 2.4, 2e-7, 1.0, 1.0, 2.3)]


@pytest.mark.parametrize("name", ["09-line-constants.dat", "11-atpdraw.xml"])
def test_an_overhead_line_equals_its_description(name):
    line = read_line(FAULTS / name)
    assert line.length == 30e3
    assert_same_line(line, read_line(FAULTS / "09-same.toml", proximity=False))
    assert worst_element(per_kilometre(line, 50), [[[0.083106 + 0.612463j]], [[2.83794j]]]) < 3e-6


def test_a_cable_equals_its_description(read):
    line = read(CABLE)
    assert (line.length, line.warnings) == (40e3, ())
    assert_same_line(line, read_line(FAULTS / "10-same.toml", proximity=False))


def test_the_ways_to_write_a_conductor_card_agree(read):
    expected = read(deck("METRIC", *THREE))
    assert_same_line(expected, described(wire=THREE_WIRES, proximity=False))
    repeated = [THREE[0], *(conductor(k, "", "", "", "", "", f"{5 * k}.", f"2{k}.") for k in (2, 3))]
    free = [f"{k}, .5, 5.D-2, 4, , 2.7, {5 * k}, 2{k}" for k in (1, 2, 3)]
    disabled = ["$DISABLE", THREE[0], "$ENABLE", "c remark", *(f"{each}  {{ remark" for each in THREE)]
    middle_only = [conductor(k, ".5", "5.-2", 4, "", "2 .7", f"{5 * k}.", "", f"2{k}.") for k in (1, 2, 3)]
    for cards in (repeated, free, disabled, middle_only):
        assert_same_line(read(deck("METRIC", *cards)), expected)


def test_a_number_without_a_point_has_fortrans_decimals_and_a_warning(read):
    line = read(deck("METRIC", conductor(1, ".5", ".05", 4, "", "2.7", "0", "20000")))
    assert_same_line(line, described(wire=[wire(resistivity=None, dc_resistance=5e-5)]))
    assert len(line.warnings) == 1 and "20000 in columns 43-50" in line.warnings[0]


@pytest.mark.parametrize(("count", "angle"), [(2, 90), (3, 270), (4, 45), (4, 0), (6, 10)])
def test_the_bundle_angle_places_a_wire(read, count, angle):
    fields = ("1", ".5", ".05", 4, "", "2.7")
    places = 20j + 0.2 / np.sin(np.pi / count) * np.exp(
        1j * np.radians(angle + 360 / count * np.arange(count))
    )
    apart = [conductor(*fields, f"{place.real:.5f}", f"{place.imag:.5f}") for place in places]
    bundle = conductor(*fields, "0.", "20.", "", "40.", f"{angle}.", "", count)
    neighbour = conductor(2, *fields[1:], ".7", "20.3")
    assert_same_line(read(deck("METRIC", bundle, neighbour)), read(deck("METRIC", *apart, neighbour)), 1e-5)


@pytest.mark.parametrize(
    ("units", "kind", "value", "frequency"),
    [
        ("METRIC", 2, "1.05", "50."),
        ("METRIC", 3, ".777778", "50."),
        ("METRIC", 0, ".286286", "50."),  # 50 mu0 ln(1 m / 1.05 cm), per km
        ("METRIC", 1, ".343543", "50."),
        ("METRIC WITH X AT 1 FOOT SPACING", 1, ".253962", "50."),
    ],
)
def test_a_reactance_gives_the_gmr(read, units, kind, value, frequency):
    line = read(deck(units, conductor(1, "0.", ".06", kind, value, "2.7", "0.", "20."), frequency=frequency))
    assert_same_line(line, described(wire=[wire(resistivity=None, ac_resistance=6e-5, gmr=0.0105)]), 1e-4)


@pytest.mark.parametrize(
    ("requests", "options", "circuits"),
    [
        ([], {"modal": ""}, [[1, 2, 3]]),
        (["TRANSPOSED"], {}, [[1, 2, 3]]),
        (["UNTRANSPOSED"], {"modal": ""}, []),
        ([], {"modal": "", "punch": "44"}, []),
    ],
)
def test_transposition(read, requests, options, circuits):
    line = read(deck("METRIC", *requests, *THREE, **options))
    assert_same_line(line, described(wire=THREE_WIRES, transposed=circuits, proximity=False))


def test_segmented_earth_wires_count_in_the_capacitance_only(read):
    shield = conductor(0, ".5", "2.", 4, "", "1.", "9.", "30.")
    z, y = matrices(read(deck("METRIC", *THREE, shield, segmented="1")))
    assert distance(z, matrices(read(deck("METRIC", *THREE)))[0]) < 1e-12
    assert distance(y, matrices(read(deck("METRIC", *THREE, shield)))[1]) < 1e-12


@pytest.mark.parametrize(
    ("routine", "code", "extra", "phases"),
    [
        ("CABLE PARAMETERS", 0, [], [1, 3, 2, 4]),
        ("CABLE PARAMETERS", 1, [], [1, 3, 2, 0]),
        ("CABLE CONSTANTS", 2, [], [1, 3, 2, 4]),
        ("CABLE CONSTANTS", 3, [], [1, 0, 2, 0]),
        ("CABLE CONSTANTS", 4, ["  20"], [1, 0, 2, 3]),
    ],
)
def test_the_order_and_the_grounding_of_cables(read, routine, code, extra, phases):
    cards = [(2, -1, 2, 0, 0, 0, 0, 0, code), (2, 2), *COAX, *COAX, (1.0, 0.0, 1.0, 0.3), *extra]
    expected = described(cable=[coax(*phases[:2]), coax(*phases[2:], 0.3)], proximity=False)
    assert_same_line(read(cable_deck(*cards, routine=routine)), expected)


def test_snaking_cables_with_an_added_conductance(read):
    own = [*COAX, (1e-10, 0.0, 1e-10, 1e-15)]
    cards = [(2, -1, 3, 0, 0, 0, 0, -99, 0, 0, 2), (2, 2, 2), *own * 3, (1.0, 0.0, 1.0, 0.3, 1.0, 0.6)]
    cables = [coax(k + 1, k + 4, 0.3 * k) for k in range(3)]
    expected = described(cable=cables, transposed=[1, 2, 3], shunt_conductance=1e-10, proximity=False)
    assert_same_line(read(cable_deck(*cards)), expected)


def test_a_pipe_gives_the_matrices_of_bpas_emtp(read):
    reference = json.loads(real_file("emtp-runs/constants-pipe.json").read_text(encoding="utf-8"))
    core = [(0.0, 0.018, 0.033, 0.035, 0.038), (1.72e-8, 1.0, 1.0, 3.5, 2.1e-7, 1.0, 1.0, 2.3)]
    pipe = [(0.1, 0.108, 0.113, 2e-7, 300.0, 2.2, 2.3), (0.05, 0.0, 0.05, 120.0, 0.055, 235.0)]
    line = read(cable_deck((3, -1, 3, 0, 0, 0, 0, 1), *pipe, (2, 2, 2), *core * 3, (1.2, 0.0)))
    z, y = (np.array(reference[f"{name}_re"]) + 1j * np.array(reference[f"{name}_im"]) for name in "ZY")
    actual = matrices(line, reference["f_hz"][2:6])
    loops = np.hstack(
        [np.eye(6), -np.ones((6, 1))]
    )  # returning in the pipe, since EMTP's earth is approximate
    assert distance(loops @ actual[0] @ loops.T, loops @ z[2:6] @ loops.T) < 1e-3
    assert distance(actual[0][0], z[2]) < 1e-3 and distance(actual[1], y[2:6]) < 1e-3


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (OVERHEAD, "    24.0", "_HEIGHT1", r"line 7: '_HEIGHT1' in columns 43-50 .* \$PARAMETER"),
        (OVERHEAD, " 0.35 ", " 0,35 ", "line 7: .* write decimals with a point"),
        (OVERHEAD, " 0.35 ", "\t0.35 ", "line 7: .* holds a tab"),
        (OVERHEAD, " 0.35 ", " 0.75 ", "line 7: the wall's thickness"),
        (OVERHEAD, " 4       ", " 2     2.", "line 7: the GMR from columns 19-26 is 2 cm"),
        (OVERHEAD, "METRIC", "$INCLUDE, tower.dat", "line 6: .* another file"),
        (OVERHEAD, "METRIC", "NEW RHO", "line 6: 'NEW RHO' is not understood"),
        (OVERHEAD, "    30.0", "", "does not state the line's length"),
        (CABLE, "    2   -1", "    2    0", "line 4: .* on the earth's surface"),
        (CABLE, "\n    2\n", "\n    4\n", "line 5: .* 1, 2 or 3 conductors"),
        (CABLE, " 1.200E+00       0.0\n", "", "the cards end before a frequency card"),
        (CABLE, "CABLE CONSTANTS\nCABLE PARAMETERS\n", "", "without a line's geometry"),
        (fault_text("11-atpdraw.xml"), 'Pipe="1"', 'Pipe="3"', "give the .dat or .pch"),
    ],
    ids=lambda value: value[:20] if len(value) < 60 else "deck",
)
def test_what_cannot_be_read_is_named(read, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(text.replace(old, new))


@pytest.fixture(scope="module")
def punched(tmp_path_factory):
    """JMarti cards of the twin bundle, under its deck as ATP quotes it: shifted, and cut at column 80."""
    folder = tmp_path_factory.mktemp("punched")
    model = build_line(FAULTS / "09-line-constants.dat", model="jmarti", tol=0.01).model
    export_model(model, "atp", folder / "old.lib")
    cards = (folder / "old.lib").read_text(encoding="utf-8")
    quoted = [f"C {line}"[:80] for line in OVERHEAD.splitlines()[1:11]]
    heading = ["C  <++++++>  Cards punched by support routine  <++++++>", "C **** JMARTI line segment ****"]
    return "\n".join([*heading, *quoted, cards[cards.index("\n-1") + 1 :]])


def test_a_bundle_that_punching_cut_off_is_found_from_the_model(read, punched):
    line = read(punched)
    assert_same_line(line, read(OVERHEAD))
    assert len(line.warnings) == 1 and "It was taken as 2" in line.warnings[0]
    assert read(punched.replace(f"C {CONDUCTOR}"[:80], f"C {CONDUCTOR}")).warnings == ()


def test_comments_that_do_not_belong_to_the_model_are_noticed(read, punched):
    whole = punched.replace(f"C {CONDUCTOR}"[:80], f"C {CONDUCTOR}")
    assert "off the punched surge admittance" in read(whole.replace("    40.0", "    20.0")).warnings[0]
    assert "the punched delay is that of 30" in read(whole.replace("    30.0", "    48.0")).warnings[0]
    for text in (punched.replace("    40.0", "    25.0"), punched.partition("\n-1")[0] + "\n$VINTAGE, 1\n"):
        with pytest.raises(InputError, match="line 8: punching cut off the number of wires"):
            read(text)


def quoted_deck(*cards):
    return "".join(f"C {line}"[:80].rstrip() + "\n" for line in deck("METRIC", *cards).splitlines()[:-2])


def bundle(phase, diameter, x, height, spacing, count):
    return conductor(phase, ".5", ".05", 4, "", diameter, f"{x}.", f"{height}.", "", spacing, "0.", "", count)


def image_capacitance(*bundles):
    """Of 10 km, in F, by the method of images. Each bundle is (x + j height, radius, spacing, count)."""
    radii = [(n * r * (a / 2 / np.sin(np.pi / n)) ** (n - 1)) ** (1 / n) for _, r, a, n in bundles]
    at = np.array([each[0] for each in bundles])[:, None]
    potential = np.log(abs(at - at.conj().T) / (abs(at - at.T) + np.diag(radii)))
    return 1e4 * 2 * np.pi * 8.8541878e-12 * np.linalg.inv(potential)


@pytest.mark.parametrize(("frequency", "scale"), [("0.0", 1e6), ("60.", 120e6 * np.pi)])
def test_each_kind_of_bundle_is_found_from_a_punched_pi_circuit(read, frequency, scale):
    cards = [bundle(1, "3.", 0, 20, "40.", 3), bundle(2, "1.", 6, 30, "10.", 1)]
    c = scale * image_capacitance((20j, 0.015, 0.4, 3), (6 + 30j, 0.005, 0.1, 1))
    rows = zip((" 1A     B", " 2C     D", ""), (c[0, 0], c[1, 0], c[1, 1]), strict=True)
    branches = "".join(f"{nodes:26}{1:16.8E}{5:16.8E}{value:16.8E}\n" for nodes, value in rows)
    line = read(f"{quoted_deck(*cards)}$VINTAGE, 1\n$UNITS, 60., {frequency},\n{branches}$VINTAGE, -1,\n")
    assert_same_line(line, read(deck("METRIC", *cards)))
    assert "taken as 3 and then 1, which gives the punched model's capacitance" in line.warnings[0]


def test_a_bundle_is_found_from_punched_constant_parameters(read):
    cards = [bundle(k + 2, "3.", 9 * k, 20, "45.", 4) for k in (-1, 0, 1)]
    c = image_capacitance(*((9 * k + 20j, 0.015, 0.45, 4) for k in (-1, 0, 1)))
    modes = [(c.sum() / 3, 2.1e5), ((np.trace(c) - c.sum() / 3) / 2, 2.9e5)]  # F, km/s
    branches = "".join(
        f"{f'-{k}A{k}    B{k}':26}{0.1:12.5E}{10 / (own * speed):12.5E}{speed:12.5E}{-10:12.5E} 1\n"
        for k, (own, speed) in enumerate(modes, 1)
    )
    text = f"{quoted_deck(*cards)}$VINTAGE, 1\n{branches}-3A3    B3\n$VINTAGE, -1,\n"
    assert_same_line(read(text), read(deck("METRIC", *cards)))
    with pytest.raises(InputError, match="punching cut off the number of wires"):
        read(text.replace("-1.00000E+01", "-3.00000E+01"))


def test_a_cut_field_of_a_quoted_cable_is_refused_unless_it_has_no_effect(read):
    grounded = "".join(f"C {line}"[:80] + "\n" for line in CABLE.splitlines()) + "$VINTAGE, 1\n"
    line = read(grounded)
    assert "line 7: punching cut off the last number" in line.notes[1]
    assert_same_line(line, read(CABLE))
    with pytest.raises(InputError, match="line 7: punching cut off the end of columns 71-80"):
        read(grounded.replace("    0    1    0    0    0\n", "    0    0    0    0    0\n"))


def printed(name, after, rows):
    """The numbers in some of a benchmark's comment cards, counted from the one that holds ``after``."""
    lines = real_file(f"projects/{name}").read_text(encoding="latin-1").splitlines()
    start = next(index for index, line in enumerate(lines) if after in line)
    number = r"-?\d+\.\d+(?:E[+-]\d+)?"
    return [
        np.array(re.findall(number, lines[start + row].replace("E+00-", " -")), dtype=float) for row in rows
    ]


def test_the_first_line_of_dc59_gives_atps_impedance():
    z = matrices(read_line(real_file("projects/dc59.dat"), select=1), 60)[0][0] * MILE
    rows = printed("dc59.dat", "[Z] begins", range(6))
    for row, resistance, reactance in zip((0, 1, 3), rows[::2], rows[1::2], strict=True):
        assert worst_element(z[row, : row + 1], resistance + 1j * reactance) < 1e-5


@pytest.mark.parametrize(("number", "after"), [(2, "0.30153E+00"), (3, "0.57627E+00"), (4, "0.29879E-01")])
def test_transposed_lines_with_segmented_earth_wires_give_atps_modes(number, after):
    line = read_line(real_file("projects/dc59.dat"), select=number)
    z, y = (np.linalg.eigvalsh(part[0].imag) for part in matrices(line, 60))
    surge = np.sqrt(z / y[::-1])
    for _, impedance, _, _ in printed("dc59.dat", after, (0, 1)):
        assert abs(surge / impedance - 1).min() < 5e-5


def test_the_first_cable_of_dc27_gives_atps_matrices():
    z, y = matrices(read_line(real_file("projects/dc27.dat"), select=1, length=1), 1e3)
    resistance, reactance, susceptance = printed("dc27.dat", "Impedance matrix", (1, 2, 5))
    assert worst_element(z[0, 0], resistance + 1j * reactance) < 0.01
    assert abs(y[0, 0].imag - susceptance).max() < 1e-5 * susceptance[0]


@pytest.mark.parametrize(
    ("number", "frequency", "after", "modes", "tolerance"),
    [
        (3, 4e6, "5.74605E+00", 4, 2e-3),
        (5, 4e6, "3.17679E+00", 3, 2e-3),
        (6, 4e6, "8.29798E-01", 1, 2e-3),
        (8, 4e6, "3.17679E+00", 3, 2e-3),
        (11, 5e5, "2.18897E-01", 6, 2e-3),
    ],
)
def test_other_systems_of_dc27_give_atps_modes(number, frequency, after, modes, tolerance):
    found = line_constants(real_file("projects/dc27.dat"), frequency, select=number)
    expected = np.array([row[:2] for row in printed("dc27.dat", after, range(modes))])
    assert worst_element(np.sort(found.mode_attenuations[0]) * 8685.89, np.sort(expected[:, 0])) < tolerance
    assert worst_element(np.sort(found.mode_speeds[0]) / 1e6, np.sort(expected[:, 1])) < 1e-4


@pytest.mark.parametrize(
    ("name", "count", "refused"),
    [
        ("dc27.dat", 16, {16: "bare wire in the earth"}),
        ("dc59.dat", 15, {10: "PARAMETER", 11: "PARAMETER", 14: "GMR from the reactance at 10000 Hz"}),
        ("dcn3.dat", 4, {}),
        ("dcn4.dat", 2, {}),
        ("dcn7.dat", 2, {}),
    ],
)
def test_each_benchmark_is_read_or_refused_by_name(name, count, refused):
    path = real_file(f"projects/{name}")
    with pytest.raises(InputError, match=f"there are {count} lines"):
        read_line(path)
    for number in range(1, count + 1):
        if number in refused:
            with pytest.raises(InputError, match=refused[number]):
                read_line(path, select=number)
        else:
            line = read_line(path, select=number, needs_length=False, proximity=False)
            assert np.isfinite(matrices(line, 60)).all()


def test_real_punched_comments_give_their_deck_and_their_bundles():
    quoted = read_line(real_file("projects/dcn4.dat"), select=1)
    assert quoted.warnings == ()
    assert_same_line(quoted, read_line(real_file("projects/dcn3.dat"), select=1))
    assert "taken as 2" in read_line(real_file("projects/dcn7.dat"), select="CEDIL1").warnings[0]
