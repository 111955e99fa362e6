"""Why a model misses its samples. A cause is named only after a test that could have ruled it out."""

import numpy as np

from emtfit.arrays import ComplexArray, log_grid, stack_parts
from emtfit.blackbox.bands import bands_in_words, percent
from emtfit.blackbox.data_checks import Screening
from emtfit.blackbox.passive_fit import PassiveFit
from emtfit.fitting.methods.vf_driver import vector_fit
from emtfit.fitting.noise import is_scatter
from emtfit.fitting.order_search import highest_automatic_order
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.error_measures import rms_error
from emtfit.numerics.linear_fit import Basis, orthonormalised, relative_weights
from emtfit.numerics.partial_fractions import paired

CONFIRMING_GAIN = 3.0  # how many times a correction must lower the error to count as its cause; a round value
NOT_CAUSAL = 0.1  # a smaller error is not worth the test of a reversed phase
SPARE_POLES = 10  # for a corrected sweep, whose model may need more poles than the failed one has


def search_advice(fit: PassiveFit) -> str:
    """What ended the search for the order, and what to try."""
    if fit.stop == "given":
        return "Raise --order, or leave it out to have it chosen."
    if fit.stop == "max_order":
        return f"The search reached --max-order, {fit.highest_tried} poles. Raise it, or narrow the band."
    if fit.stop == "samples":
        return f"The samples determine no more than {fit.highest_tried} poles. Sweep more finely."
    tried = (
        f"Up to {fit.highest_tried} poles were tried. " if fit.highest_tried > fit.after.model.order else ""
    )
    return f"{tried}Narrow the band with --fmin and --fmax, or give a larger --tol."


def data_advice(screening: Screening, fit: PassiveFit, fitted: ComplexArray, limit: float, kind: str) -> str:
    """The fault of the data that keeps the model, ``fitted``, from the ``limit``; empty if none is found.

    ``fitted`` is the quantity that was screened, and ``kind`` the one in which the sweep was given.
    """
    data = screening.data
    before, after = fit.before.errors[0], fit.after.errors[0]
    if after > NOT_CAUSAL and _confirmed(data.replace(values=data.values.conj()), fit, before, limit):
        return "The data can be fitted once the sign of their phase is reversed. Correct it, and run again."
    if np.sqrt(np.mean(screening.activity**2)) > limit:
        return (
            "The samples are so far from passive that no passive model can meet the limit. Leave out the "
            f"band {bands_in_words(data.frequency, screening.activity > limit)} with --fmin or --fmax."
        )
    errors = np.linalg.norm(fitted - data.values, axis=(1, 2)) * relative_weights(data.values)
    scattered = is_scatter(fitted, data.values, errors)
    if not scattered and kind in ("Y", "Z") and (degrees := _phase_offset(data, fit, limit)):
        return (
            f"The residual is smooth, so it is not noise: the phase of {kind} is offset by "
            f"{degrees if kind == data.kind else -degrees:+.2g} degrees throughout. Without that offset "
            "the data can be fitted; check the calibration."
        )
    if before <= limit or after > 2 * before:
        active = screening.activity > limit
        where = f" The samples are not passive {bands_in_words(data.frequency, active)}." * bool(active.any())
        return (
            f"A fit that is not passive reaches {percent(before)}, but no passive one was found that "
            f"does.{where} Leave the doubtful band out with --fmin or --fmax, or give a larger --tol."
        )
    if scattered and screening.measured:
        return (
            "The residual is unrelated from one sample to the next, as noise is. "
            f"A --tol above {percent(after)} would accept it."
        )
    if scattered or fit.stop != "stalled":
        return ""
    return f"The residual is smooth, so it is not noise. {search_advice(fit)}"


def _confirmed(corrected: FrequencyResponse, fit: PassiveFit, error: float, limit: float) -> bool:
    """Whether the ``corrected`` data can be fitted far better than to the ``error``, or to the ``limit``."""
    highest = highest_automatic_order(corrected, fit.before.model.order + SPARE_POLES)
    model = vector_fit(corrected, tol=min(limit / 3, 0.5), max_order=highest).model
    reached = rms_error(model.evaluate(corrected.s), corrected.values)
    return reached < error / CONFIRMING_GAIN or reached < limit < error / 1.5


def _phase_offset(data: FrequencyResponse, fit: PassiveFit, limit: float) -> float:
    """The constant error of phase in Y, in degrees, that explains the misfit; zero if none does.

    With fixed poles, Y (1 - j tan a) = sum of partial fractions is linear in tan a and in the residues. A
    real pole for every half decade lets the sum follow whatever is smooth and causal.
    """
    omega = abs(data.s[data.frequency > 0])
    poles = paired(np.append(fit.before.model.poles, -log_grid(omega[0], omega[-1], 2)))
    if len(poles) >= len(omega):
        return 0.0
    weights = relative_weights(data.values)[:, None]
    q, _ = orthonormalised(weights * Basis(poles, proportional=True).at(data.s), 1e-6)
    samples = weights * data.values.reshape(len(weights), -1)
    plain, turned = (part - q @ (q.T @ part) for part in map(stack_parts, (samples, 1j * samples)))
    angle = np.arctan(np.sum(plain * turned) / max(np.sum(turned**2), np.finfo(float).tiny))
    corrected = data.replace(values=data.values * np.exp(-1j * angle))
    confirmed = abs(angle) > limit / 2 and _confirmed(corrected, fit, fit.before.errors[0], limit)
    return float(np.degrees(angle)) if confirmed else 0.0
