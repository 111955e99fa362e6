"""Lines with a geometry in OpenDSS's scripts."""

import numpy as np
import pytest

from emtfit import InputError, read_line
from support.descriptions import assert_same_line, described, matrices, wire
from support.paths import real_file
from support.vendor_files import FAULTS, per_kilometre, read_text_as, worst_element

MILE = 1609.344
WIRE = "new wiredata.w rdc=0.05 runits=km radius=1.35 radunits=cm\n"
GEOMETRY = """new linegeometry.g nconds=3 nphases=2 reduce=yes
~ cond=1 wire=w x=0 h=20 units=m
~ cond=2 wire=w x=5 h=20
~ cond=3 wire=w x=2 h=25
"""
LINE = "new line.l bus1=a bus2=b geometry=g length=10 units=km\n"
SCRIPT = WIRE + GEOMETRY + LINE
SPACING = "new linespacing.s nconds=3 nphases=2 x=[0, 5, 2] h='20 20 25' units=m\n"


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_text_as(tmp_path, "feeder.txt", content, **options)


def expected(*phases):
    places = zip(phases, (0, 5, 2), (20, 20, 25), strict=True)
    wires = [wire(phase, x, height=y, resistivity=None, dc_resistance=5e-5) for phase, x, y in places]
    return described(wire=wires, proximity=False)


def test_a_geometry_equals_its_description():
    line = read_line(FAULTS / "12-geometry.dss")
    assert (line.length, line.power_frequency) == (MILE, 60)
    assert_same_line(line, read_line(FAULTS / "05-gmr.toml", power_frequency=60))
    assert worst_element(per_kilometre(line, 60)[0], 0.679 + 1.002j) < 1e-3


@pytest.mark.parametrize(
    "script",
    [
        SCRIPT,
        SCRIPT.replace("rdc=0.05 runits=km", "(0.1 2 /) 0.06 km"),
        SCRIPT.replace("radius=1.35 radunits=cm", "dia = 27, radu=mm ! a remark\n// new wiredata.w rdc=9"),
        SCRIPT.replace("~ cond=2", "more cond=2").replace("~ cond=3", "cond=3").replace("x=5 h=20", "x=5 20"),
        SCRIPT.replace("new wiredata.w", 'New object="WireData.v"').replace(
            "new lineg", "new wiredata.w like=v\nnew lineg"
        ),
        SCRIPT.replace("rdc=0.05", "rdc=7") + "WireData.W.Rdc=0.05\n/* the next\nedit line.l rho=5\n*/\n",
        "new line.old geometry=x\nclear\n"
        + SCRIPT
        + "new line.coded linecode=c length=1\nnew load.x kw=5\n~ h=3\n",
        WIRE + SPACING + LINE.replace("geometry=g", "spacing=s wires=[w w w]"),
        WIRE + SPACING + "new linegeometry.g nconds=3 spacing=s wires=(w,w,w) reduce=true\n" + LINE,
        SCRIPT.replace(" reduce=yes", "").replace("=a bus2=b", "=a.1.2.0 bus2=b.1.2.0"),
        SCRIPT.replace("new line.l", "n line.l").replace("=10", "=3") + "ed line.l length=10\n",
        SCRIPT.replace("=10", "=3") + "new load.x kw=5\ns line.l\nm length=10\n",
        SCRIPT.replace("=10", "=3") + "l.length=10\n",
        SCRIPT.replace("=10", "=3") + "BatchEdit Line..* length=10\nBatchEdit Line.^x length=4\n",
        "var @high=20 @far=10\n" + SCRIPT.replace("h=20", "h=@High").replace("=10", "=@far"),
        SCRIPT.replace("x=5", "x=(30 sin, 10, *)") + "~ switch=no\nset earthmodel=deri\n",
        WIRE
        + SPACING.replace("5,", "(10 2 /)")
        + LINE.replace("geometry=g", """spacing=s wires=["w" 'w' w]"""),
        WIRE
        + SPACING.replace("nphases=2", "nphases=3")
        + "new linegeometry.g nconds=3 nphases=2 spacing=s wires=[w w w] reduce=y\n"
        + LINE,
    ],
    ids=range(18),
)
def test_the_ways_to_write_a_line_agree(read, script):
    line = read(script)
    assert (line.length, line.warnings) == (1e4, ())
    assert_same_line(line, expected(1, 2, 0))


def test_conductors_are_kept_unless_reduced_and_joined_at_their_buses(read):
    script = SCRIPT.replace(" reduce=yes", "")
    assert_same_line(read(script), expected(1, 2, 3))
    assert_same_line(read(script.replace("=a bus2=b", "=a.2.2.1 bus2=b.2.2.1")), expected(1, 1, 2))


def test_a_geometry_is_chosen_by_name_and_needs_a_length(read):
    assert read(SCRIPT, select="g", length=7).length == 7
    assert np.isnan(read(WIRE + GEOMETRY, needs_length=False).length)
    with pytest.raises(InputError, match="give --length"):
        read(WIRE + GEOMETRY)


def test_included_files_are_read_from_the_folder_of_the_one_that_names_them(read, tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "Towers.dss").write_text("Redirect wires.DSS\n" + GEOMETRY, encoding="utf-8")
    (tmp_path / "Data" / "Wires.dss").write_text(WIRE, encoding="utf-8")
    line = read("redirect absent.dss\nCompile (data\\towers.dss)\n" + LINE)
    assert_same_line(line, expected(1, 2, 0))
    assert len(line.referred_files) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("new wiredata.w", "redirect wires.dss\n!", "line 4: 'wire=w' names no wiredata .* 'wires.dss'"),
        ("new wiredata.w", "redirect feeder.txt\n!", "does one include itself"),
        ("x=5", "x=five", "line 4: 'x=five' is not a number"),
        ("units=m", "units=feet", "line 3: 'units=feet' is not one of"),
        ("cond=3", "cond=4", "line 5: 'cond=4' is beyond the 3"),
        ("nconds=3", "nconds=1e9", "whole number from 1 to"),
        ("rdc=0.05", "", "line 1: wiredata 'w' has no rdc or rac"),
        (" h=25\n" + LINE, "", "line 5: 'g' ends before each conductor"),
        ("units=km\n", "units=", "line 6: .* truncated"),
        (GEOMETRY + LINE, "", "line 1: this OpenDSS script ends without a LineGeometry"),
        ("x=5", "x=(0,5)", "line 4: 'x=0,5' is not a number"),
        (GEOMETRY, "new linegeometry.g\n", "line 2: 'g' ends before each conductor"),
        ("h=25", "h=0", "line 2: 'g' has a conductor at h=0"),
        ("x=5 h=20", "x=5 h=-1", "line 6: conductor 2 is a bare wire in the earth, which cannot be a phase"),
    ],
    ids=range(14),
)
def test_what_cannot_be_read_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SCRIPT.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (" units=km\n", "\n", "takes it in metres"),
        ("length=", "lenght=5 length=", "'lenght' is not known"),
        (LINE, LINE + "batchedit line.[a-m] rho=5\n", "line 7: 'BatchEdit line.[a-m]' is not known"),
        (LINE, LINE + "edit wiredata.w diam=3\n", "line 7: this diam replaces an earlier one"),
        (LINE, "new linegeometry.k like=g cond=1 x=-1\n" + LINE.replace("=g", "=k"), "may ignore it"),
    ],
)
def test_what_is_assumed_is_warned_of(read, old, new, warning):
    assert warning in read(SCRIPT.replace(old, new), select="l").warnings[0]


def test_options_may_be_shortened(read):
    line = read("set defaultbase=50 earth=deri\n" + SCRIPT)
    assert (line.power_frequency, line.keys.earth.formula) == (50, "complex-depth")
    assert any("60 Hz was taken" in note for note in read("set defaultdaily=5\n" + SCRIPT).notes)


@pytest.mark.parametrize("setting", ["switch=yes", "c1=0", "r0=1", "linecode=c"])
def test_a_line_whose_geometry_is_overridden_is_refused(read, setting):
    with pytest.raises(InputError, match=f"line 7: .* takes its impedance from {setting.partition('=')[0]}"):
        read(f"{SCRIPT}~ {setting}\n", select="l")


def test_a_bare_neutral_beside_a_cable_is_grounded(read):
    script = WIRE + (
        "new tsdata.t diashield=2.4 tapelayer=0.01 diains=2.2 inslayer=0.5\n"
        "~ diam=1 rdc=0.4 radunits=cm runits=km\n"
        "new linespacing.s nconds=2 nphases=1 x=[0 0.2] h=[-1 -1] units=m\n"
        "new linegeometry.g nconds=2 nphases=1 spacing=s tscable=t wires=[w]"
    )
    kept, reduced = (read(f"{script} reduce={answer}\n{LINE}") for answer in "ny")
    assert_same_line(kept, reduced)
    assert reduced.warnings == () and "conductor 2 is a bare wire in the earth" in kept.warnings[0]


@pytest.mark.parametrize(("over_strands", "warnings"), [(1.29, 0), (1.16, 1)])
def test_a_cable_has_the_capacitance_of_its_insulation_even_if_that_overlaps(read, over_strands, warnings):
    line = read(
        "new cndata.c k=13 diastrand=0.064 rstrand=2.8 inslayer=0.22 diains=1.06 rac=0.077 diam=0.573\n"
        f"~ diacable={over_strands} radunits=in runits=kft\n"
        "new linegeometry.g nconds=1 nphases=1 cncable=c x=0 h=-4\n",
        length=1,
    )
    capacitance = 2 * np.pi * 8.8541878e-12 * 2.3 / np.log(1.06 / 0.62)
    assert matrices(line, 60)[1].imag / (120 * np.pi) == pytest.approx(capacitance, rel=1e-6, abs=0)
    assert len(line.warnings) == warnings


def symmetric(*lower):
    size = {1: 1, 3: 2, 6: 3}[len(lower)]
    matrix = np.zeros((size, size), dtype=complex)
    matrix[np.tril_indices(size)] = lower
    return matrix + np.tril(matrix, -1).T


# The IEEE 13-node feeder's published Z (ohm/mi) and B (uS/mi), and each phase's place in the script.
PUBLISHED = {
    "650632": (
        [1, 0, 2],
        symmetric(
            0.3465 + 1.0179j,
            0.156 + 0.5017j,
            0.3375 + 1.0478j,
            0.158 + 0.4236j,
            0.1535 + 0.3849j,
            0.3414 + 1.0348j,
        ),
        symmetric(6.2998, -1.9958, 5.9597, -1.2595, -0.7417, 5.6386),
    ),
    "632645": (
        [1, 0],
        symmetric(1.3294 + 1.3471j, 0.2066 + 0.4591j, 1.3238 + 1.3569j),
        symmetric(4.7097, -0.8999, 4.6658),
    ),
    "684611": ([0], symmetric(1.3292 + 1.3475j), symmetric(4.5193)),
    "692675": (
        [0, 1, 2],
        symmetric(
            0.7982 + 0.4463j,
            0.3192 + 0.0328j,
            0.7891 + 0.4041j,
            0.2849 - 0.0143j,
            0.3192 + 0.0328j,
            0.7982 + 0.4463j,
        ),
        None,
    ),
    "684652": ([0], symmetric(1.3425 + 0.5124j), None),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_ieee_feeder_gives_the_published_matrices(read, name):
    """With two of the script's distances as the feeder's own document gives them."""
    script = real_file("projects/IEEE13_LineAndCableSpacing.dss").read_text(encoding="utf-8")
    script = script.replace("x=[0.0 0.25]", "x=[0.0 0.083333]").replace("x=[-4 -1 3 0]", "x=[-4 -1.5 3 0]")
    order, impedance, susceptance = PUBLISHED[name]
    z, y = (part[0][np.ix_(order, order)] * MILE for part in matrices(read(script, select=name), 60))
    assert worst_element(z, impedance) < 0.01
    assert susceptance is None or worst_element(1e6 * y.imag, susceptance) < 0.01


@pytest.mark.parametrize(("name", "susceptance"), [("692675", 144.75), ("684652", 100.93)])
def test_a_cable_has_the_capacitance_that_opendss_gives_it(name, susceptance):
    """Computed with DSS C-API 0.14.5. The published values ignore the script's semiconducting screens."""
    y = matrices(read_line(real_file("projects/IEEE13_LineAndCableSpacing.dss"), select=name), 60)[1]
    assert y[0, 0, 0].imag * MILE * 1e6 == pytest.approx(susceptance, rel=1e-4)
