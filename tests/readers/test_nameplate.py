"""Nameplates as engineers type them."""

from dataclasses import replace

import pytest

from emtfit import InputError
from emtfit.readers.nameplate import KEYS, is_nameplate, read_nameplate

PLAIN = """
rating = "630 kVA"
hv_voltage = "20 kV"
lv_voltage = "400 V"
vector_group = "Dyn11"
short_circuit_voltage = "6 %"
load_loss = "6.5 kW"
no_load_current = "0.8 %"
no_load_loss = "1.2 kW"
"""


@pytest.fixture
def read(tmp_path):
    def reading(text):
        (tmp_path / "plate.toml").write_text(text, encoding="utf-8")
        return read_nameplate(tmp_path / "plate.toml")

    return reading


def test_the_figures_are_in_si_units(read):
    plate = read(PLAIN + 'zero_sequence_impedance = "5 %"\nfrequency = "60 Hz"')
    assert (plate.rating, plate.hv_voltage, plate.lv_voltage, plate.frequency) == (630e3, 20e3, 400, 60)
    assert (plate.short_circuit_voltage, plate.load_loss, plate.no_load_current) == (0.06, 6500, 0.008)
    assert plate.zero_sequence_impedance == pytest.approx(0.05 * 400**2 / 630e3)
    assert (plate.phases, plate.phase_shift, plate.neutrals) == (3, 30, (False, True))


@pytest.mark.parametrize(
    "text",
    [
        'Sn = "0.63 MVA"\nvoltages = "20/0.4 kV"\ngroup = "Dyn11"\n'
        'uk = "6%"\nPk = "6,5 kW"\nI0 = "0.008 pu"\nP0 = 1200',
        'sn_mva = 0.63\nvn_hv_kv = 20\nvn_lv_kv = 0.4\nvector_group = "Dyn11"\nvk_percent = 6\npk_kw = 6.5\n'
        "i0_percent = 0.8\npfe_kw = 1.2",
        '[transformer]\nserial_number = 7\nrated-power = "630kVA"\nvoltages = ["20 kV", 400]\n'
        'connection = "Dyn11"\nphases = 3\n'
        '[short_circuit]\nvoltage = 0.06\nlosses = "6500 W"\n[no_load]\ncurrent = "0.8 %"\nloss = "1.2 KW"',
    ],
    ids=["symbols", "units in the keys", "tables"],
)
def test_other_ways_to_write_it(read, text):
    assert vars(read(text)) == pytest.approx(vars(read(PLAIN)))


@pytest.mark.parametrize(
    ("group", "degrees"), [("YNd1", -30), ("Yy6", 180), ("Dyn5", -150), ("Yzn11", 30), ("Ii6", 180)]
)
def test_the_clock_number_is_how_far_lv_lags(read, group, degrees):
    assert replace(read(PLAIN), vector_group=group).phase_shift == degrees


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ('load_loss = "6.5', 'lod_loss = "6.5', f"did you mean 'load_loss'.*{', '.join(KEYS)}"),
        ('rating = "630 kVA"', "", 'rating is missing, as in rating = "630 kVA"'),
        ('"630 kVA"', "630", "load_loss, 6.5 kW, is more than"),
        ('"630 kVA"', '"630 kV"', "write it with its unit"),
        ('"630 kVA"', "630 kVA", "a unit needs quotes"),
        ('"630 kVA"', "true", "rating cannot be"),
        ('"6 %"', "6", 'for per cent, write "6 %"'),
        ('"0.8 %"', "0.3", 'for per cent, write "0.3 %"'),
        ('"0.8 %"', '"0.1 %"', "no_load_loss, 1.2 kW, is more than"),
        ('"6.5 kW"', '"-6.5 kW"', "must be positive"),
        ('"6.5 kW"', '"6,500 W"', "decimals or thousands"),
        ('"20 kV"', "20", "below lv_voltage"),
        ("Dyn11", "Dyn0", "must be odd"),
        ("Dyn11", "YNyn0d1", "two windings"),
        ('vector_group = "Dyn11"', "phases = 3", "need a vector group"),
        ('"Dyn11"', '"Dd0"\nz0 = "5 %"', "no neutral"),
        ('"Dyn11"', '"Dyn11"\nz0 = 5', "write it with its unit"),
        ('"Dyn11"', '"Dyn11"\nuk = "4 %"', "given twice"),
    ],
)
def test_a_mistake_is_named(read, right, wrong, words):
    with pytest.raises(InputError, match=words):
        read(PLAIN.replace(right, wrong))


def test_a_nameplate_is_told_from_a_table_by_its_content(tmp_path):
    (tmp_path / "plate.txt").write_text(PLAIN, encoding="utf-8")
    (tmp_path / "y.txt").write_text("# f = 50\n50 1 2\n", encoding="utf-8")
    assert is_nameplate(tmp_path / "plate.txt") and not is_nameplate(tmp_path / "y.txt")


@pytest.mark.parametrize(("typed", "bare"), [('"6.5 kW"', "6.5"), ('"1.2 kW"', "1.2")])
def test_a_loss_without_its_kilowatts_is_doubted(read, typed, bare):
    (doubt,) = read(PLAIN.replace(typed, bare)).doubts
    assert doubt.endswith(f"write {typed}.")
    largest = PLAIN.replace("630 kVA", "1200 MVA").replace("6 %", "18 %").replace("6.5 kW", "1.5 MW")
    assert read(largest.replace("0.8 %", "0.1 %").replace("1.2 kW", "300 kW")).doubts == ()
