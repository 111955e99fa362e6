import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from emtfit import Check, InputError, RationalModel, Report, load_model, save_model
from emtfit.models.model_file import FORMAT_VERSION, model_from_json, model_to_json
from emtfit.readers.lines.toml import stored_description
from support.sample_models import SAMPLES, two_port

STORED = Path(__file__).parent / "samples"
FLOATS = st.floats(-1e300, 1e300)  # with subnormals and negative zero


def round_trip(model):
    return model_from_json(model_to_json(model), "model.json")


def edited(model, **changes):
    return json.dumps(json.loads(model_to_json(model)) | changes)


@st.composite
def rational_models(draw):
    shape = draw(st.tuples(st.integers(1, 3), st.integers(1, 3)))
    reals, pairs = draw(st.integers(0, 3)), draw(st.integers(0, 2))

    def numbers(*size):
        return draw(arrays(float, size, elements=FLOATS))

    upper = numbers(pairs) + 1j * draw(arrays(float, pairs, elements=st.floats(1e-300, 1e300)))
    residues = numbers(pairs, *shape) + 1j * numbers(pairs, *shape)
    return RationalModel(
        np.concatenate([numbers(reals), upper, upper.conj()]),
        np.concatenate([numbers(reals, *shape), residues, residues.conj()]),
        numbers(*shape),
        numbers(*shape),
        delay=draw(st.floats(0, 1)),
        metadata=draw(st.dictionaries(st.text(), st.text(), max_size=2)),
    )


@given(rational_models())
def test_any_rational_model_comes_back_bit_for_bit(model):
    loaded = round_trip(model)
    assert loaded == model
    for name in ("poles", "residues", "constant", "proportional"):
        assert getattr(loaded, name).tobytes() == getattr(model, name).tobytes()


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_saved_model_comes_back_equal_and_saves_to_the_same_text(kind, tmp_path):
    model, path = SAMPLES[kind](), tmp_path / "modèle 1" / "model.json"
    save_model(model, path)
    text = path.read_text(encoding="ascii")
    loaded = model_from_json(text, str(path))
    assert loaded == model
    assert model_to_json(loaded) == text


@pytest.mark.parametrize("kind", SAMPLES)
def test_files_of_version_1_stay_readable(kind):
    """The stored files stand for users' files: never regenerate them."""
    text = (STORED / f"{kind}-v1.json").read_text(encoding="ascii")
    assert model_from_json(text, kind) == SAMPLES[kind]()


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_nothing_in_a_stored_file_is_lost(path):
    def assert_within(stored, saved):
        if isinstance(stored, dict):
            for key in stored.keys() - {"written_by"}:
                assert_within(stored[key], saved[key])
        else:
            assert saved == stored

    text = path.read_text(encoding="ascii")
    assert_within(json.loads(text), json.loads(model_to_json(model_from_json(text, path.name))))


def test_a_stored_description_still_gives_the_line_that_its_model_was_made_from():
    model, hertz = load_model(STORED / "lumped-v1.json"), [0, 50, 500]
    line = stored_description(model.metadata["description"])
    assert model.response(hertz) == pytest.approx(line.response(hertz), rel=model.report.options["tol"])


def test_scattering_references_survive():
    model = round_trip(two_port().replace(kind="S", reference=[50, 75]))
    assert (model.kind, model.reference) == ("S", (50.0, 75.0))


def test_the_file_is_strict_json_and_names_its_units():
    document = json.loads(model_to_json(two_port()), parse_constant=pytest.fail)
    assert document["units"]["response"] == "S"
    assert document["units"]["poles"] == "rad/s"
    assert document["report"]["passivity_before"]["violations"][0]["high"] == "Infinity"


def test_a_report_keeps_the_types_of_its_values():
    report = round_trip(two_port()).report
    assert [type(value) for value in report.figures.values()] == [int, float, tuple]
    assert [type(value) for value in report.options.values()] == [int, float, bool, str, tuple, type(None)]


def test_numpy_scalars_and_non_finite_figures_survive():
    figures = {"count": np.int64(3), "noise": np.float64(0.1), "ratio": np.inf}
    report = Report("vf", np.int64(3), checks=[Check.at_most("Error", np.nan, 1.0)], figures=figures)
    loaded = round_trip(two_port().replace(report=report)).report
    assert loaded.figures == figures
    assert np.isnan(loaded.checks[0].value)
    assert not loaded.ok


def test_options_of_any_kind_survive():
    report = Report("vf", 3, options={"fmax": np.inf, "dc": np.array([0.5, 2.0]), "grounded": [1, "N"]})
    loaded = round_trip(two_port().replace(report=report)).report
    assert loaded.options == {"fmax": np.inf, "dc": (0.5, 2.0), "grounded": (1, "N")}


def test_keys_added_by_a_later_release_are_ignored():
    assert model_from_json(edited(two_port(), remark="added later"), "m") == two_port()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": FORMAT_VERSION + 1}, "is newer than this emtfit's"),
        ({"format_version": "one"}, "is not a format version"),
        ({"format": "other"}, "not an emtfit model file"),
        ({"type": "bergeron"}, "'bergeron' is not a type of model"),
        ({"poles": {"real": [-1.0]}}, "the key 'imag' is missing"),
        ({"poles": {"real": [-1, -2, -3], "imag": [0, 1, 2]}}, "has no conjugate"),
        ({"constant": [[float("nan"), 0], [0, 0]]}, "constant must be finite"),
        ({"terminals": ["A"]}, "2 terminals but 1 terminal names"),
        ({"report": {"method": "vf", "order": "many"}}, "damaged at order"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name_and_the_cause(changes, cause):
    with pytest.raises(InputError, match=f"^old.json: .*{cause}"):
        model_from_json(edited(two_port(), **changes), "old.json")


@pytest.mark.parametrize("text", ["[]", "3", "[" * 100_000, "9" * 5000], ids=len)
def test_other_json_is_not_a_model(text):
    with pytest.raises(InputError, match="not an emtfit model file"):
        model_from_json(text, "m")


def test_a_file_cut_anywhere_is_refused_with_a_line_number():
    text = model_to_json(two_port()).rstrip()
    for size in range(0, len(text), 7):
        with pytest.raises(InputError, match=r"^m, line \d+: damaged or cut short"):
            model_from_json(text[:size], "m")


def places(node):
    """Every (container, key) in a JSON document."""
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            yield from places(node[key])


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAMPLES)),
    st.integers(0, 10_000),
    st.sampled_from([None, True, -1, 0, 10**400, float("inf"), "", "a\nb", [], [[]], [1, [2]], {}, {"a": 1}]),
)
def test_any_wrong_value_gives_a_usable_model_or_one_line(kind, position, value):
    document = json.loads(model_to_json(SAMPLES[kind]()))
    everywhere = list(places(document))
    container, key = everywhere[position % len(everywhere)]
    container[key] = value
    try:
        model = model_from_json(json.dumps(document), "m")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert round_trip(model) == model
        with contextlib.suppress(np.linalg.LinAlgError):
            assert len(model.response([50.0])) == 1
