"""Taking down a gain of H above the band, which a fit with nothing to hold it there can leave at 10 or more.

That is too far from passive for a linearisation. But H is linear in its residues, so least squares can

    minimise   (sum over the band of |dH|^2 / m^2)  +  w^2 (sum above it of |H + dH - T|^2),

where m is about the size of 1 - h for the least damped mode, which is what the terminals see, and T is
H + dH with its singular values cut back. T is renewed, and w raised, until no wave grows by much.
"""

from typing import TypeVar

import numpy as np

from emtfit.arrays import RealArray, log_grid, stack_parts
from emtfit.models.jmarti import LineMode, ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.ulm import UniversalLineModel
from emtfit.passivity.line.change import SHORT_LINE, measuring_grid
from emtfit.passivity.line.cost import RIDGE
from emtfit.passivity.line.perturbation import H, LinePerturbation
from emtfit.passivity.line.scan import default_top

LineT = TypeVar("LineT", bound=LineModel)

# Round values, chosen on the repair sweep.
LARGE_GAIN, SMALL_GAIN = (
    2.0,
    1.02,
)  # enforcement copes with less than the first; the second ends the work here
CUT_GAIN = 0.9  # of T; lower ends the iteration sooner, and changes the band more
WEIGHTS, ITERATIONS = np.geomspace(1e-3, 1, 7), 200  # the values of w, and the renewals of T for each
POINTS_PER_DECADE = 30
LOWEST, LEAST_LOSS = 1e-3, 1e-7  # Hz, of the samples above DC; and the floor of m


def damped(model: LineT) -> LineT:
    """The model with nearly the same H in its band and little gain above it; itself if that gain is small."""
    if isinstance(model, ModalLineModel):
        duals = (
            UniversalLineModel(mode.impedance.replace(kind="Y"), (mode.propagation,), band=model.band)
            for mode in model.modes
        )
        pairs = zip(model.modes, map(damped, duals), strict=True)
        return model.replace(modes=tuple(LineMode(mode.impedance, dual.groups[0]) for mode, dual in pairs))
    assert isinstance(model, UniversalLineModel)
    above = log_grid(measuring_grid(model)[-1], default_top(model), POINTS_PER_DECADE)
    gain = _gain(model, above)
    if not gain[0] < LARGE_GAIN < gain.max():
        return model
    perturbation = LinePerturbation(model)
    return model.replace(groups=perturbation.with_h_moved(_damping_change(perturbation, above)).groups)


def _gain(model: LineModel, frequency: RealArray) -> RealArray:
    gain: RealArray = abs(np.linalg.eigvals(model.wave_functions(2j * np.pi * frequency)[1])).max(axis=1)
    return gain


def _damping_change(perturbation: LinePerturbation, above: RealArray) -> RealArray:
    """The coefficients of H's basis functions, (functions, n, n)."""
    model, band = perturbation.model, np.append(0, log_grid(LOWEST, above[0], POINTS_PER_DECADE))
    wavelengths = band * max(model.delays)
    seen = np.maximum(abs(1 - _gain(model, band)), np.where(wavelengths < SHORT_LINE, wavelengths, 0))
    held = stack_parts(perturbation.bases(band)[H] / seen.clip(LEAST_LOSS)[:, None])
    basis, given = perturbation.bases(above)[H], model.wave_functions(2j * np.pi * above)[1]
    # A cable's modes are not orthogonal, so even a passive H can have singular values above 1.
    usual = max(1.0, float(np.linalg.norm(given[0], 2)))
    ratios: RealArray = np.zeros((basis.shape[1], *given.shape[1:]))
    for weight in WEIGHTS:
        rows = np.vstack([weight * stack_parts(basis), held, RIDGE * np.eye(basis.shape[1])])
        solver = weight * np.linalg.pinv(rows)[:, : 2 * len(above)]
        for _ in range(ITERATIONS):
            left, sizes, right = np.linalg.svd(given + np.tensordot(basis, ratios, axes=1))
            if sizes.max() < SMALL_GAIN * usual:
                return ratios
            target = left * np.where(sizes > usual, CUT_GAIN * usual, sizes)[:, None, :] @ right
            ratios = np.tensordot(solver, stack_parts(target - given), axes=1)
    return ratios
