"""The noise in samples of a smooth function, and the limit of error that follows from it.

A few neighbouring samples are described by a rational function of low degree, which follows even a
resonance that falls between two of them. What it leaves over is *scatter*. Scatter is noise only as far as
the rest of the sweep bears that out, since resonances that the sweep does not resolve scatter too. Errors
that vary smoothly with frequency, such as those of a calibration, are not seen.
"""

import numpy as np
from scipy.ndimage import median_filter

from emtfit.arrays import ComplexArray, RealArray, transposed
from emtfit.models.response import FrequencyResponse
from emtfit.numerics.error_measures import rms_error

COMPUTED_LIMIT = 1e-3
MEASURED_LIMIT = 0.01
TIMES_NOISE = 1.5
LOOSEST_LIMIT = 0.05
# Five significant digits leave about 1e-5; a quiet instrument has about 7e-5.
LEAST_MEASURED_NOISE = 3e-5
FOUR_DIGITS = 3e-4  # the most noise that rounding to four digits leaves

# A longer window or a lower degree steadies the estimate, but takes more resonances for scatter.
WINDOW = 16
DEGREE = 4
PERSISTENCE = 5  # windows; a round value, not tuned
MOST_WINDOWS = 400  # which bounds the time; a round value
# A free denominator partly follows the noise, so the least residual is below it. These empirical factors make
# the estimate right for white noise: in complex values, and in magnitudes, which give half as many equations.
BIAS = 0.66
REAL_BIAS = 0.53
UNRELATED = 0.3  # the correlation of neighbouring errors below which they are scatter; a round value
NOISE_SPREAD = 10.0  # how far noise may rise above its floor; more would excuse coarser sweeps. Not tuned
ORDINARY_NOISE = 5e-3  # measured sweeps can reach this in some band, 300 times their floor


def default_limit(noise: float, *, measured: bool | None = None) -> float:
    """The limit of an RMS relative error, where the user gave none.

    It is 0.1 % for computed data. For ``measured`` data it is 1 %, or 1.5 times the ``noise`` up to 5 %. By
    default, data count as measured if they have more noise than rounding explains.
    """
    if not (noise > LEAST_MEASURED_NOISE if measured is None else measured):
        return COMPUTED_LIMIT
    return float(np.clip(TIMES_NOISE * noise, MEASURED_LIMIT, LOOSEST_LIMIT))


def estimate_noise(response: FrequencyResponse) -> float:
    """The noise as an RMS relative error; zero where there are too few samples to tell."""
    power = 2 if response.magnitude_only else 1  # a magnitude is not rational, but its square is
    values = response.values**power
    return rms_error(values + noise_deviations(response.frequency, values), values) / power


def noise_deviations(frequency: RealArray, values: ComplexArray) -> RealArray:
    """The standard deviation of the noise on each of ``values``, (K, ...), at rising ``frequency``."""
    distinct = np.flatnonzero(np.diff(frequency, prepend=0.0) > 0)
    if len(distinct) < WINDOW:
        return np.zeros(values.shape)
    count = min(MOST_WINDOWS, -(-len(distinct) // WINDOW))
    starts = np.linspace(0, len(distinct) - WINDOW, count).round().astype(int)
    windows = distinct[starts[:, None] + np.arange(WINDOW)]
    samples = values.reshape(len(values), -1)
    # Noise is interpolated as a share of the whole matrix, which changes far less than its size does.
    size = np.linalg.norm(samples, axis=1, keepdims=True)
    shares = _window_noise(frequency[windows], samples[windows], np.where(size > 0, size, np.inf)[windows])
    # A cluster of sharp resonances can pass for noise, but not in several windows in a row.
    # The lowest window keeps its own figure, since noise often climbs steeply towards DC.
    padded = np.pad(shares, ((PERSISTENCE // 2, 0), (0, 0)), mode="edge")
    shares = median_filter(padded, size=(PERSISTENCE, 1), mode="mirror")[PERSISTENCE // 2 :]
    scatter = np.maximum(np.linalg.norm(shares, axis=1), np.finfo(float).tiny)
    shares *= (noise_in_scatter(scatter, size[windows, 0]) / scatter)[:, None]
    nearest = np.searchsorted((windows[1:, 0] + windows[:-1, -1]) / 2, np.arange(len(values)))
    deviations: RealArray = (shares[nearest] * size).reshape(values.shape)
    return deviations


def noise_in_scatter(scatter: RealArray, sizes: RealArray) -> RealArray:
    """How much of the relative ``scatter`` in each window is noise, given its samples' ``sizes``.

    Noise is everywhere in a sweep. Relative to the response F it goes as 1/|F| (the floor of a receiver, or
    S near an open circuit), as a constant, or as |F| (S near a short circuit). Each of these laws is scaled
    to touch the scatter from below, and scatter far above all three is not noise.
    """
    sizes = np.clip(sizes / (np.median(sizes) or 1.0), 1e-30, 1e30)
    laws = np.sqrt([np.mean(sizes**power, axis=1) for power in (-2, 0, 2)])
    # A single window can show far too little, where its fit happens to follow the noise.
    levels = median_filter(scatter / laws, size=(1, PERSISTENCE), mode="nearest")
    floor = np.max(laws * levels.min(axis=1, keepdims=True), axis=0)
    # Rounding has no floor, since it leaves nothing where a value happens not to change.
    rounding = min(NOISE_SPREAD * np.median(scatter), FOUR_DIGITS)
    ordinary = ORDINARY_NOISE if scatter.min() > LEAST_MEASURED_NOISE / 3 else 0.0
    explained = scatter <= np.maximum(NOISE_SPREAD * floor, max(rounding, ordinary))
    return np.where(explained, scatter, np.minimum(scatter, np.maximum(2 * floor, ordinary)))


def is_scatter(fitted: ComplexArray, samples: ComplexArray, errors: RealArray) -> bool:
    """Whether the ``errors`` of a fit, the large ones and the rest, owe nothing to their neighbours."""
    residuals = ((fitted - samples) * np.exp(-1j * np.angle(samples))).reshape(len(samples), -1)
    directions = residuals / np.maximum(np.linalg.norm(residuals, axis=1, keepdims=True), 1e-300)
    likeness = np.sum(directions[1:] * directions[:-1].conj(), axis=1).real
    weighted = (errors[1:] * errors[:-1]) @ likeness
    return bool(likeness.mean() < UNRELATED and weighted < UNRELATED * (errors @ errors))


def _window_noise(frequency: RealArray, samples: ComplexArray, size: RealArray) -> RealArray:
    """The noise relative to ``size`` (windows, W, 1) in ``samples`` (windows, W, M), as (windows, M).

    With polynomials N and D of degree 4, and P the projection that removes every N / size,

        noise = min over D of |P (f D / size)| / |e D|, over the bias.

    The ``exposure`` e of a sample is the length of its row of P: the share of its noise that N cannot absorb.
    It is small where N passes through a sample whatever its value, as at the top of a logarithmic window.
    The minimum is a smallest singular value, found by one step of inverse iteration.
    """
    offsets = frequency - frequency.mean(axis=1, keepdims=True)
    powers = (offsets / abs(offsets).max(axis=1, keepdims=True))[..., None] ** np.arange(DEGREE + 1)
    complement = np.linalg.qr(powers / size, mode="complete").Q[..., DEGREE + 1 :]
    exposure = np.linalg.norm(complement, axis=-1, keepdims=True) + 1e-12
    denominators = np.linalg.qr(powers * exposure).Q / exposure
    products = transposed(samples / size)[..., None] * denominators[:, None]
    residuals = transposed(complement)[:, None] @ products
    gram = transposed(residuals).conj() @ residuals
    rounding = (1e-14 * gram + 1e-28) * np.eye(DEGREE + 1)  # exact data make the Gram matrix singular
    d = np.linalg.inv(gram + rounding)[..., 0]
    d = d / d[..., :1]
    squares = np.sum(abs(residuals @ d[..., None]) ** 2, axis=(-1, -2)) / np.sum(abs(d) ** 2, axis=-1)
    noise: RealArray = np.sqrt(squares) / (BIAS if samples.imag.any() else REAL_BIAS)
    return noise
