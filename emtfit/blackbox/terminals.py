"""From a response as it was measured to the admittance at the terminals that the model is to have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from emtfit.arrays import ComplexArray, RealArray, hermitian_part, symmetric_part
from emtfit.blackbox.bands import percent
from emtfit.blackbox.data_checks import Screening
from emtfit.blackbox.error_measures import HIDDEN
from emtfit.blackbox.findings import HEAVY_NOISE
from emtfit.errors import InputError
from emtfit.fitting.noise import estimate_noise
from emtfit.models.quantities import convert
from emtfit.models.rational import RationalModel
from emtfit.models.response import FrequencyResponse
from emtfit.models.value import finite_array
from emtfit.numerics.error_measures import rms_error

DcValue: TypeAlias = ArrayLike | Literal["sample"]
Terminals: TypeAlias = Sequence[str | int] | str | int

# These are round values, not tuned.
NEARLY_SYMMETRIC = 0.1  # a 0 Hz sample with less asymmetry is symmetrised; more may be the device's own
DC_ROUNDING = 1e-12  # of the largest conductance: a negative one this small is rounding, and is not refused
MAGNIFIED = 10.0  # how many times the conversion to Y must raise the noise for a note to say so
FRA_OHMS = 50.0
FRA_WARNING = (
    "The data, a voltage ratio H, were taken as a 50 ohm FRA trace and converted by Z = 50 (1/H - 1). "
    "That is the winding's series impedance only while its admittance to earth is far below 1/50 S (with "
    "1 nF, up to about 100 kHz), and a trace between two windings is no impedance at all. "
    "If the data are an admittance or an impedance, say so with --kind."
)


def admittance(response: FrequencyResponse) -> FrequencyResponse:
    """The ``response`` as Y, without a 0 Hz sample at which Y is infinite."""
    if response.kind == "H" and response.shape != (1, 1):
        raise InputError(
            "a model needs Y, Z or S, but these data are transfer functions (kind H); "
            "give --kind if that is wrong, or use `emtfit fit`"
        )
    try:
        return _converted(response)
    except InputError:
        above = response.frequency[response.frequency > 0]
        if len(above) in (0, len(response.frequency)):
            raise
    remark = "The 0 Hz sample was left out: it is a short circuit, which has no admittance."
    return _converted(response.within(above[0])).replace(warnings=(*response.warnings, remark))


def _converted(response: FrequencyResponse) -> FrequencyResponse:
    if response.kind != "H":
        return response.converted("Y")
    if (response.values == 1).any():
        raise InputError("an FRA ratio of exactly 1 is a short circuit, which has no admittance")
    return response.replace(values=response.values / (FRA_OHMS * (1 - response.values)), kind="Y")


def conversion_notes(
    response: FrequencyResponse, model: RationalModel, screening: Screening
) -> tuple[str, ...]:
    """That the ``response`` became Y, and with what noise; and the error as S, where a short weighs less."""
    if response.kind not in ("Z", "S"):
        return ()
    note = f"The {response.kind} data were converted to Y."
    if response.kind == "S" and response.shape == model.shape:
        error = rms_error(convert(model.evaluate(response.s), "Y", "S", response.reference), response.values)
        note += f" As S, the model's error is {percent(error)}."
    noise = estimate_noise(screening.admittance) if screening.data.kind == "Z" else screening.noise
    if noise > HEAVY_NOISE and noise > MAGNIFIED * (own := estimate_noise(response)):
        note += (
            f" That magnifies their noise from {percent(own)} to {percent(noise)}; "
            f"`emtfit fit --passive` models them as {response.kind}."
        )
    return (note,)


def fra_ratio(values: ComplexArray) -> ComplexArray:
    """The trace that an FRA instrument records of a series element with the admittance ``values``."""
    return FRA_OHMS * values / (1 + FRA_OHMS * values)


@dataclass(frozen=True)
class Connection:
    """Which of the measured terminals are kept, grounded and left open, as indices into ``names``."""

    names: tuple[str, ...]
    grounded: tuple[int, ...]
    opened: tuple[int, ...]

    @classmethod
    def of(cls, names: tuple[str, ...], grounded: Terminals, open_terminals: Terminals) -> Self:
        """The connection in which the terminals given by name, or by number from 1, are grounded and open."""
        connection = cls(names, _indices(grounded, names), _indices(open_terminals, names))
        if both := set(connection.grounded) & set(connection.opened):
            raise InputError(f"the terminal {names[min(both)]!r} cannot be both grounded and open")
        if not connection.kept:
            raise InputError("every terminal is grounded or open; the model needs at least one")
        return connection

    @property
    def kept(self) -> list[int]:
        return [index for index in range(len(self.names)) if index not in self.grounded + self.opened]

    @property
    def notes(self) -> tuple[str, ...]:
        choices = (("Grounded", self.grounded), ("Left open", self.opened))
        return tuple(f"{how}: {', '.join(self.named(which))}." for how, which in choices if which)

    def named(self, indices: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.names[index] for index in indices)

    def applied(self, data: FrequencyResponse) -> FrequencyResponse:
        """The admittance at the kept terminals: no voltage on the grounded ones, no current in the open."""
        kept, opened = self.kept, list(self.opened)
        values = data.values[:, kept][:, :, kept]
        if opened:
            inner, outward = data.values[:, opened][:, :, opened], data.values[:, opened][:, :, kept]
            values = (
                values - data.values[:, kept][:, :, opened] @ np.linalg.pinv(inner, rcond=1e-14) @ outward
            )
        return data.replace(values=values, terminals=self.named(kept))


def samples_to_judge(given: FrequencyResponse, connection: Connection) -> FrequencyResponse:
    """The sweep at the kept terminals: as Z if it was ``given`` so and inversion harms it, or else as Y.

    Inversion magnifies noise by up to the condition number. Taken for Y's own, that noise is magnified as
    much again in Z, and may seem to hide it. Short of that, a fit of Y alone is smaller and quicker.
    """
    data = connection.applied(admittance(given))
    if given.kind != "Z" or data.shape == (1, 1):
        return data
    if estimate_noise(given) * np.linalg.cond(data.values).max() ** 2 < HIDDEN:
        return data
    return data.converted("Z")


def _indices(terminals: Terminals, names: tuple[str, ...]) -> tuple[int, ...]:
    labels = {str(number): number - 1 for number in range(1, len(names) + 1)}
    labels |= {name: index for index, name in enumerate(names)}
    given = [str(terminal) for terminal in ([terminals] if isinstance(terminals, str | int) else terminals)]
    if unknown := [label for label in given if label not in labels]:
        raise InputError(
            f"there is no terminal {unknown[0]!r}; give a number from 1 to {len(names)}, or one of {names}"
        )
    return tuple(sorted({labels[label] for label in given}))


def dc_admittance(dc: DcValue, response: FrequencyResponse, connection: Connection) -> RealArray:
    """The conductance matrix at the kept terminals that ``dc``, in the unit of ``response``, asks for.

    For an FRA trace, ``dc`` is the winding's resistance.
    """
    ports, kind = response.shape[0], response.kind
    if isinstance(dc, str) and dc == "sample":
        if response.frequency[0] > 0:
            raise InputError("dc is 'sample', but the data have no sample at 0 Hz")
        value = response.values[response.frequency == 0].mean(axis=0).real
        value = symmetric_part(value) if rms_error(value.T[None], value[None]) < NEARLY_SYMMETRIC else value
    else:
        value = finite_array(dc.split(",") if isinstance(dc, str) else dc, "dc", real=True)
        if value.size != ports**2 and (value.size != 1 or value.any()):
            raise InputError(f"dc must be 0, 'sample', or the {ports} x {ports} values at 0 Hz, row by row")
        kind = "Z" if kind == "H" else kind
    point = response.replace(
        frequency=[0.0], values=np.resize(value, (1, ports, ports)), kind=kind, magnitude_only=False
    )
    try:
        conductance: RealArray = connection.applied(admittance(point)).values[0].real
    except InputError:
        raise InputError("dc is a short circuit, which an admittance model cannot have") from None
    eigenvalues = np.linalg.eigvalsh(hermitian_part(conductance))
    if eigenvalues[0] < -DC_ROUNDING * eigenvalues[-1] or eigenvalues[-1] < 0:
        raise InputError("dc is not passive: it has a negative conductance")
    # A zero eigenvalue is lifted clear of rounding, since no enforcement could mend a pinned negative one.
    lift = max(0.0, DC_ROUNDING / 10 * eigenvalues[-1] - eigenvalues[0])
    return conductance + lift * np.eye(len(conductance))
