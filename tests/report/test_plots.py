"""The plots, by the numbers that they put on the caller's axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import emtfit
from emtfit import FrequencyResponse, InputError, RationalModel, Result, Waveforms
from emtfit.report.plots.style import image_bytes
from support.built import built_line
from support.sample_models import two_port, ulm_line

FREQUENCY = np.geomspace(10, 1e5, 30)


def drawn(plot, *arguments, count=1):
    figure = Figure()
    axes = figure.subplots(count)
    assert plot(*arguments, axes) is figure
    return axes


def test_fit_shows_the_data_the_model_and_their_error():
    model = RationalModel([-1e3], [1e3])
    exact = 1 / (1 + 2j * np.pi * FREQUENCY / 1e3)
    size, phase, error = drawn(
        emtfit.plot_fit, Result(model, FrequencyResponse(FREQUENCY, exact / 1.02)), count=3
    )
    assert size.lines[0].get_ydata() == pytest.approx(abs(exact) / 1.02)
    hertz, degrees = phase.lines[1].get_data()
    assert degrees == pytest.approx(-np.degrees(np.arctan(2 * np.pi * hertz / 1e3)))
    assert error.lines[0].get_ydata() == pytest.approx(2.0)


def test_magnitudes_alone_are_compared_as_magnitudes():
    model = RationalModel([-1e3], [1e3])
    data = FrequencyResponse.from_magnitude(FREQUENCY, abs(model.response(FREQUENCY)) / 1.01)
    _, error = drawn(emtfit.plot_comparison, data, {"magvf": model}, count=2)
    assert error.lines[0].get_ydata() == pytest.approx(1.0)


def test_passivity_is_negative_where_the_model_is_active():
    active = RationalModel([-1.0], [1.0], -0.1)
    before, after = drawn(emtfit.plot_passivity, Result(active.replace(constant=0.0), before=active)).lines
    hertz, margin = before.get_data()
    assert np.array_equal(margin < 0, 2 * np.pi * hertz > 3)
    assert after.get_ydata().min() > 0


def test_eigenvalues_and_transfer_of_a_resistive_two_port():
    result = Result(RationalModel([], np.zeros((0, 2, 2)), [[5, -2], [-2, 8]]))
    assert [line.get_ydata()[0] for line in drawn(emtfit.plot_eigenvalues, result).lines] == pytest.approx(
        [9, 4]
    )
    assert drawn(emtfit.plot_voltage_transfer, result).lines[0].get_ydata() == pytest.approx(0.25)


def test_poles_stand_at_their_frequency_and_damping():
    real, pair = drawn(emtfit.plot_poles, Result(RationalModel([-2, -3 + 4j, -3 - 4j], [1, 1, 1]))).lines
    assert np.ravel([real.get_data(), pair.get_data()]) == pytest.approx([1 / np.pi, 1, 2.5 / np.pi, 0.6])


def test_the_cross_section_is_to_scale():
    whole, close = drawn(emtfit.plot_cross_section, built_line("coax-5km"), count=2)
    circles = {(*patch.center, patch.radius) for patch in whole.patches if isinstance(patch, Circle)}
    assert {(x, -0.5, 0.02934) for x in (-0.3, 0, 0.3)} <= circles
    assert whole.get_aspect() == close.get_aspect() == 1
    assert [text.get_text() for text in whole.texts] == ["1, 2", "3, 4", "5, 6"]


def test_wires_of_one_bundle_share_a_label():
    whole, close = drawn(emtfit.plot_cross_section, built_line("flat-100km"), count=2)
    assert [text.get_text() for text in whole.texts] == ["1", "2", "3", "g", "g"]
    assert len(close.patches) == 2


def test_a_coaxial_mode_approaches_the_speed_of_light_in_its_insulation():
    fastest = drawn(emtfit.plot_mode_speeds, built_line("coax-5km")).lines[0]
    assert fastest.get_ydata()[-1] == pytest.approx(299.79 / 3.5**0.5, rel=0.01)


def test_the_terminal_error_peaks_at_the_reported_figure():
    result = built_line("flat-100km")
    curve, limit = drawn(emtfit.plot_terminal_error, result).lines
    assert curve.get_ydata().max() == pytest.approx(100 * result.report.error)
    assert limit.get_ydata() == [0.1, 0.1]


def test_a_spike_of_one_sample_survives_the_thinning_of_a_long_waveform():
    voltages = np.zeros((300_001, 1))
    voltages[123_457] = -7
    waves = Waveforms(step=1e-6, voltages=voltages, terminals=("A",), engine="convolution")
    milliseconds, shown = drawn(emtfit.plot_waveforms, waves).lines[0].get_data()
    assert len(shown) < 2500
    assert (milliseconds[shown.argmin()], shown.min()) == pytest.approx((123.457, -7))


def test_long_names_that_differ_in_the_middle_stay_apart():
    names = tuple(f"Winding tap {number} of the high side" for number in (1, 2))
    waves = Waveforms(step=1.0, voltages=np.zeros((3, 2)), terminals=names, engine="convolution")
    labels = [text.get_text() for text in drawn(emtfit.plot_waveforms, waves).get_legend().get_texts()]
    assert [label[1] for label in labels] == ["1", "2"]


def test_a_lines_ends_and_currents_have_their_own_panels():
    figure = emtfit.plot_waveforms(emtfit.simulate(ulm_line(), step="2 us", currents=True))
    assert [axes.get_title("left") for axes in figure.axes] == [
        f"{end} end {quantity}" for quantity in ("voltages", "currents") for end in ("Sending", "Far")
    ]
    assert image_bytes(figure, ".PNG").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: emtfit.plot_fit(Result(two_port()), Figure().subplots(5)), "needs 2 axes, not 5"),
        (lambda: emtfit.plot_cross_section(Result(ulm_line())), "built from a description"),
        (lambda: emtfit.plot_terminal_error(Result(ulm_line())), "with its Z and Y"),
        (lambda: emtfit.plot_eigenvalues(Result(ulm_line())), "needs a rational"),
        (lambda: image_bytes(Figure(), ".bmp"), "saved as .png, .svg or .pdf"),
    ],
)
def test_a_plot_that_does_not_apply_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(("ratio", "count"), [(0.5, 1), (0.01, 2)])
def test_a_small_transferred_voltage_gets_a_panel_of_its_own(ratio, count):
    divider = RationalModel([], np.zeros((0, 2, 2)), [[1.0, -ratio], [-ratio, 1.0]])
    figure = emtfit.plot_waveforms(emtfit.simulate(divider, source="step amplitude=500"))
    assert len(figure.axes) == count
    assert figure.axes[-1].lines[-1].get_ydata().max() == pytest.approx(500 * ratio)
