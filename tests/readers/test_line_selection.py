"""What holds for every other program's file: selecting, writing it out, encodings, cuts and damage."""

import re
import shutil

import numpy as np
import pytest

from emtfit import InputError, line_constants, read_line
from support.cli import emtfit, refusal
from support.descriptions import assert_same_line, matrices
from support.vendor_files import FAULTS, fault_text, read_text_as

DECK = fault_text("09-line-constants.dat")
TWO_LINES = (
    DECK.removesuffix("BEGIN NEW DATA CASE\nBLANK\n").replace("30.0", "70.0").replace("IN___A", "NORTH ")
    + DECK
)
SOURCES = [
    "02c-dielectric-loss-method.cli",
    "06-transposed-compact.tli",
    "07-external-tower.tli",
    "09-line-constants.dat",
    "09b-cable-parameters.dat",
    "10-project.pscx",
    "11-atpdraw.xml",
    "12-geometry.dss",
    "14-pipe.cli",
]


@pytest.fixture
def read(tmp_path):
    shutil.copy(FAULTS / "07-tower.csv", tmp_path)
    return lambda content, name="line.txt", **options: read_text_as(tmp_path, name, content, **options)


def test_several_lines_are_listed_and_chosen_by_name_or_number(read, tmp_path):
    lengths = [read(TWO_LINES, select=each).length for each in (1, "2", "north", "IN___A-OUT__A")]
    assert lengths == [70e3, 30e3, 70e3, 30e3]
    listing = r"give --select a number or a name. 1: NORTH-OUT__A \(.* line 7\); 2: IN___A-OUT__A"
    assert re.search(
        f"there are 2 lines in this file; {listing}", refusal("constants", tmp_path / "line.txt")
    )
    for select, cause in (
        (3, "no line is called '3'"),
        (0, "no line is called '0'"),
        ("OUT__A", "2 lines are"),
    ):
        with pytest.raises(InputError, match=f"{cause}.*{listing}"):
            read(TWO_LINES, select=select)


def test_a_fault_in_another_line_does_not_matter(read):
    assert read(TWO_LINES.replace("24.0", "????", 1), select=2).length == 30e3


def test_a_description_has_nothing_to_select():
    with pytest.raises(InputError, match="holds one line"):
        read_line("overhead-400kv", select=2)


@pytest.mark.parametrize("name", SOURCES)
def test_a_file_written_out_as_a_description_gives_the_same_line(name, tmp_path):
    for _ in range(2):
        assert emtfit("constants", FAULTS / name, "-o", tmp_path / "line.toml").code == 0
    written, original = read_line(tmp_path / "line.toml"), read_line(FAULTS / name)
    assert (written.length, written.power_frequency) == (original.length, original.power_frequency)
    assert_same_line(written, original, 1e-14)


def test_writing_out_keeps_edits_and_referred_files(read, tmp_path):
    read(fault_text("07-external-tower.tli"))
    source, edited = tmp_path / "line.txt", tmp_path / "line.toml"
    assert "is an input" in refusal("constants", source, "-o", tmp_path / "07-tower.csv", "--force")
    emtfit("constants", source, "-o", edited)
    edited.write_text(edited.read_text(encoding="utf-8").replace("200", "300"), encoding="utf-8")
    assert "edited" in refusal("constants", source, "-o", edited)
    assert "no geometry" in refusal(
        "constants", FAULTS / "13-pscad-detailed/demo_zm.out", "-o", tmp_path / "a.toml"
    )


def test_a_vendors_file_is_classical_and_says_what_proximity_effect_would_change(read):
    single = fault_text("02-jacket-permittivity-1.cli").replace("Last Layer = 1", "Last Layer = 0")
    touching = single + single[single.index("Coax Cable") :].replace("P1 = 0.0", "P1 = 0.092")
    classical, full = read(touching), read(touching, proximity=True)
    old, new = (matrices(line, 1e4)[0][0].real for line in (classical, full))
    change = abs(np.linalg.eigvals(np.linalg.solve(old, new - old))).max()
    (note,) = (note for note in classical.notes if "--proximity" in note)
    assert change > 0.1
    assert float(re.search(r"and R by up to (\S+) %", note)[1]) == pytest.approx(100 * change, rel=0.01)
    assert not any("--proximity" in note for note in full.notes + read(touching, proximity=False).notes)


def test_constants_are_shown_at_the_files_power_frequency():
    assert line_constants(FAULTS / "12-geometry.dss").frequency == [60]
    run = emtfit(
        "constants", FAULTS / "13-pscad-detailed/demo_zm.out", "--length", "40 km", "--power-frequency", "60"
    )
    assert "40 km" in run.out and "At 60 Hz" in run.out


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.acp", b"PK\x03\x04", "ATPDraw project .* .dat or .pch"),
        ("a.ECF", b"\x00\x01", "EMTP design; give"),
        ("a.rtfx", b"PK\x03\x04", "RSCAD case, .* .cli"),
        ("a.psc", "PSCAD 4.2.1", "PSCAD 4.2; save it as .pscx"),
        ("a_hm.out", " LOG10(FN) FN\n 0 1 1\n", "give NAME_zm.out"),
        ("a.out", "PSCAD LINE CONSTANTS PROGRAM OUTPUT FILE", "at one frequency; give"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_file_to_give(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize("name", SOURCES)
def test_encodings_line_ends_and_letter_case(read, name):
    text = fault_text(name)
    original = read(text, proximity=False)
    body = text.removeprefix('<?xml version="1.0"?>')
    for content in (
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode("utf-8-sig"),
        text.replace("demo", "d\u00e9mo").encode("cp1252") + b"\x1a",
        body.upper(),
        body.lower(),
    ):
        assert_same_line(read(content, proximity=False), original)


@pytest.mark.parametrize("name", [name for name in SOURCES if not name.endswith(".dss")])
def test_a_cut_file_is_refused_with_its_line_unless_the_line_is_whole(read, name):
    text = fault_text(name)
    whole, refused = read(text, name, proximity=False), 0
    for end in np.linspace(30, len(text) - 3, 40, dtype=int):
        try:
            line = read(text[:end], name, proximity=False)
        except InputError as error:
            assert re.search(r", line \d+: ", str(error)), str(error)
            refused += 1
        else:
            assert line.length == whole.length
            assert_same_line(line, whole)
    assert refused > 25


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SOURCES)
def test_a_damaged_file_gives_a_line_or_our_own_error(read, name):
    random, text = np.random.default_rng(2), fault_text(name)
    numbers = [match.span() for match in re.finditer(r"-?\d[\d.]*", text)]
    for _ in range(40):
        start, end = numbers[random.integers(len(numbers))]
        other = str(random.choice(["", "0", "-1", "9", "1e99", "999", ".", "x", "1e-99", "nan"]))
        try:
            line = read(text[:start] + other.rjust(end - start) + text[end:], proximity=False)
            assert np.isfinite(matrices(line, [0, 1e8])).all()
        except InputError as error:
            assert "\n" not in str(error)


def test_a_listed_number_wins_over_a_node_that_is_named_with_digits(read):
    deck = TWO_LINES.replace("NORTH ", "2     ").replace("IN___A", "1     ")
    assert [read(deck, select=each).length for each in ("1", "2", 1, 2)] == [70e3, 30e3] * 2


def test_a_name_that_is_another_lines_number_is_refused_with_both_numbers(read, tmp_path):
    script = (
        "new wiredata.w gmrac=0.5 gmrunits=cm rac=0.3 runits=km diam=1.4 radunits=cm\n"
        "new linegeometry.g nconds=1 nphases=1 units=m cond=1 wire=w x=0 h=10\n"
        "new line.2 phases=1 geometry=g length=5 units=km\n"
        "new line.1 phases=1 geometry=g length=7 units=km\n"
    )
    with pytest.raises(InputError, match=r"no\.2 for the first, or no\.1 for the second"):
        read(script, "a.dss", select="1")
    assert [read(script, "a.dss", select=each).length for each in ("no.1", "no.2", 1)] == [5e3, 7e3, 5e3]
    flags = "--select", "no.1", "--fmax", "100", "--no-report"
    assert "5 km" in emtfit("network", tmp_path / "a.dss", "-o", tmp_path / "out", *flags).out
