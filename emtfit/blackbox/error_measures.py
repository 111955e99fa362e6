"""The quantities by which a black-box model is judged, and how much of each error the data explain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.ndimage import median_filter

from emtfit.arrays import ComplexArray, RealArray
from emtfit.blackbox.data_checks import Screening
from emtfit.fitting.noise import WINDOW
from emtfit.fitting.stopping_rule import Measure
from emtfit.numerics.error_measures import relative_errors

WIDEST_SPREAD = 1e12  # beyond it an eigenvalue is rounding error, and Z does not exist
LEAST_TRANSFER = 1e-4  # a smaller voltage ratio is judged as if it were this large; a round value
DRAWS = 3  # of noise; more would steady each sample's figure, which the RMS does anyway
HIDDEN = 0.03  # a quantity with more relative noise is not judged: 1.5 times this is near the loosest limit

SampleErrors: TypeAlias = Callable[[ComplexArray], RealArray]
MatrixForm: TypeAlias = Callable[[ComplexArray], ComplexArray]


@dataclass(frozen=True)
class JudgedQuantity:
    """Y, or something that follows from it, as the samples give it.

    Attributes
    ----------
    name : str
    frequency : array, (K,)
    errors : callable
        From a model's Y at the samples, in the frame of the fit, to its relative error at each of them.
    judged, hidden : array, (K,)
        The samples that count, and those at which the quantity exists but is lost in the noise.
    noise : float
        The RMS relative error that the faults of the data cause at the samples that count.
    form : callable or None
        From Y at the terminals to the quantity, where that is a rational function of frequency.
    floor : float
        The size below which an error is no longer relative.
    local_noise : array, (K,), or None
        The relative error that the faults of the data cause about each sample.
    """

    name: str
    frequency: RealArray
    errors: SampleErrors
    judged: RealArray
    hidden: RealArray
    noise: float
    form: MatrixForm | None = None
    floor: float = 0.0
    local_noise: RealArray | None = None

    @property
    def measure(self) -> Measure:
        """The quantity as the search for the order uses it."""
        return Measure(self.name, lambda values: self.errors(values)[self.judged], self.noise)


def inverse(matrices: ComplexArray) -> ComplexArray:
    """The inverses, or the pseudo-inverses if one of the ``matrices`` is singular."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrices)


def has_transfer(ports: int) -> bool:
    """Whether the terminals divide into two sides."""
    return ports % 2 == 0


def voltage_transfer(admittance: ComplexArray) -> ComplexArray:
    """The voltages on the second half of the terminals, left open, for a volt on each of the first half."""
    half = admittance.shape[-1] // 2
    return -inverse(admittance[:, half:, half:]) @ admittance[:, half:, :half]


def transfer_errors(transfer: ComplexArray, modes: RealArray) -> SampleErrors:
    """The relative errors against a voltage ``transfer`` of an admittance in the frame ``modes``."""
    scale = np.maximum(np.linalg.norm(transfer, axis=(1, 2)), LEAST_TRANSFER)

    def errors(values: ComplexArray) -> RealArray:
        change = voltage_transfer(modes @ values @ modes.T) - transfer
        relative: RealArray = np.linalg.norm(change, axis=(1, 2)) / scale
        return relative

    return errors


def judged_quantities(screening: Screening, modes: RealArray) -> list[JudgedQuantity]:
    """Y, and as far as they exist Z, the eigenvalues and the transfer, for a fit in the frame ``modes``.

    The first is the quantity that was screened, Y or Z. The noise in each is the larger of two errors: that
    from adding as much noise again to the first, and that of the nearest samples which a model can have,
    being symmetric and passive.
    """
    data = screening.data
    modal, nearest = (modes.T @ values @ modes for values in (data.values, screening.nearest))
    noisier = modal + screening.noise_draws(modes, DRAWS)
    if data.kind == "Z":
        modal, nearest, noisier = map(inverse, (modal, nearest, noisier))
    definitions = _definitions(modal, modes)
    if data.kind == "Z":
        of_y, of_z = definitions[:2]
        definitions[:2] = (*of_z[:2], of_y[2], of_z[3]), (*of_y[:2], of_z[2], of_y[3])
    found: list[JudgedQuantity] = []
    for name, errors, exists, form in definitions:
        by_noise = np.sqrt(np.mean([errors(values) ** 2 for values in noisier], axis=0))
        faults = np.minimum([by_noise, errors(nearest)], 1) * exists
        worst = faults.max(axis=0)
        level = np.maximum(worst / 2, median_filter(worst, size=WINDOW, mode="mirror"))
        judged = exists & (level < HIDDEN) if found else exists  # the first is always judged
        if name == "Eigenvalue":  # known no better than the inverse, though a draw may barely move one
            judged = judged & ~found[-1].hidden
        if np.count_nonzero(judged) < min(WINDOW, np.count_nonzero(exists) / 2):  # too few for an RMS
            judged = np.zeros_like(judged)
        noise = float(np.sqrt(np.mean(faults[:, judged] ** 2, axis=1)).max()) if judged.any() else 0.0
        floor = LEAST_TRANSFER if form is voltage_transfer else 0.0
        found.append(
            JudgedQuantity(name, data.frequency, errors, judged, exists & ~judged, noise, form, floor, level)
        )
    return found


def _definitions(
    modal: ComplexArray, modes: RealArray
) -> list[tuple[str, SampleErrors, RealArray, MatrixForm | None]]:
    """Each quantity's name, its errors, the samples at which it exists, and how it follows from Y."""
    ports, everywhere = modal.shape[1], np.ones(len(modal), dtype=bool)
    sizes = np.linalg.svd(modal, compute_uv=False)
    regular = sizes * WIDEST_SPREAD > sizes[:, :1]
    impedance = inverse(modal)

    def eigenvalue_errors(values: ComplexArray) -> RealArray:
        """By the singular values: they are the eigenvalues' sizes if Y is normal, and need no pairing."""
        errors = (np.linalg.svd(values, compute_uv=False) - sizes) / np.where(regular, sizes, np.inf)
        rms: RealArray = np.sqrt(np.mean(errors**2, axis=1))
        return rms

    found: list[tuple[str, SampleErrors, RealArray, MatrixForm | None]] = [
        ("Admittance", lambda values: relative_errors(values, modal), everywhere, np.asarray)
    ]
    if ports > 1:
        found += [
            (
                "Impedance",
                lambda values: relative_errors(inverse(values), impedance),
                regular[:, -1],
                inverse,
            ),
            ("Eigenvalue", eigenvalue_errors, regular[:, 0], None),
        ]
    if has_transfer(ports):
        terminal = modes @ modal @ modes.T
        open_side = np.linalg.svd(terminal[:, ports // 2 :, ports // 2 :], compute_uv=False)
        exists = open_side[:, -1] * WIDEST_SPREAD > sizes[:, 0]
        errors = transfer_errors(voltage_transfer(terminal), modes)
        found.append(("Voltage transfer", errors, exists, voltage_transfer))
    return found
