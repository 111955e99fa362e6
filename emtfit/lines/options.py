"""The options of ``build_line``: their names, defaults and checks. Its docstring says what each means."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real

from emtfit import limits
from emtfit.errors import InputError
from emtfit.lines.mode_fit import MODE_METHODS
from emtfit.models.report import Option
from emtfit.progress import Progress, no_progress

MODELS = ("ulm", "jmarti", "lumped")
USUAL_FMAX = 1e6
TOLERANCES = (1e-6, 0.2)
FREQUENCIES = (1e-6, 1e9)
READING = ("length", "select", "proximity", "power_frequency")
"""The options that ``read_line`` takes."""
ONLY_FOR = {
    **dict.fromkeys(("fmin", "method", "refine"), ("ulm", "jmarti")),
    "max_yc_order": ("ulm",),
    "max_group_order": ("ulm",),
    "transformation_frequency": ("jmarti",),
}
LEAST_ORDERS = {"max_order": 2, "max_yc_order": 1, "max_group_order": 1}


@dataclass(frozen=True, kw_only=True)
class LineOptions:
    """What the user asked of a line model. Making one checks it."""

    model: str | None = None
    step: float | str | None = None
    length: float | str | None = None
    select: str | int | None = None
    proximity: bool | None = None
    power_frequency: float | None = None
    terminals: Sequence[str] = ()
    fmin: float = 0.1
    fmax: float | None = None
    tol: float = 1e-3
    method: str = "magvf"
    refine: bool = True
    max_order: int | None = None
    max_yc_order: int | None = None
    max_group_order: int | None = None
    transformation_frequency: float | None = None
    current_density: float | None = None
    progress: Progress = no_progress

    def __post_init__(self) -> None:
        for name, choices in (("model", MODELS), ("method", MODE_METHODS)):
            if (given := getattr(self, name)) is None and name == "model":
                continue
            if str(given).lower() not in choices:
                raise InputError(
                    f"{flag(name)} for a line must be one of {', '.join(choices)}, not {given!r}"
                )
            object.__setattr__(self, name, given.lower())
        self._check_numbers()
        self._check_orders()
        if unsuited := self.not_for(self.model or "ulm"):
            raise InputError(unsuited[0])

    def not_for(self, model: str) -> list[str]:
        """A clause for each option that was given, and that a ``model`` of this kind cannot honour."""
        typed = {"refine": "no_refine"}
        return [
            f"{flag(typed.get(name, name))} applies only to --model {' or '.join(models)}"
            for name, models in ONLY_FOR.items()
            if model not in models and getattr(self, name) != getattr(LineOptions, name)
        ]

    @property
    def band(self) -> tuple[float, float]:
        return self.fmin, self.fmax or USUAL_FMAX

    @property
    def order_flags(self) -> str:
        """The limits on the order that were given, as in "--max-order or --max-yc-order"."""
        return " or ".join(flag(name) for name in LEAST_ORDERS if getattr(self, name))

    def recorded(self, model: str) -> dict[str, Option]:
        """The options that reproduce a ``model`` of this kind, for its report."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "progress"}
        values |= {"model": model, "terminals": tuple(self.terminals) or None}
        return {
            name: value
            for name, value in values.items()
            if value is not None and model in ONLY_FOR.get(name, MODELS)
        }

    def _check_numbers(self) -> None:
        for name, (low, high), hint in [
            ("fmin", FREQUENCIES, " Hz (DC is always included)"),
            ("fmax", FREQUENCIES, " Hz"),
            ("tol", TOLERANCES, " (a fraction: 0.001 is 0.1 %)"),
            ("power_frequency", FREQUENCIES, " Hz"),
            ("current_density", FREQUENCIES, " Hz"),
        ]:
            value = getattr(self, name)
            if value is None and getattr(LineOptions, name) is None:
                continue
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{flag(name)} must lie between {low:g} and {high:g}{hint}, not {value!r}")
        if self.fmin >= self.band[1]:
            raise InputError(f"--fmin ({self.fmin:g} Hz) must be below --fmax ({self.band[1]:g} Hz)")

    def _check_orders(self) -> None:
        for name, least in LEAST_ORDERS.items():
            if (order := getattr(self, name)) is not None:
                if not isinstance(order, Integral) or order < least:
                    raise InputError(
                        f"{flag(name)} must be a whole number of at least {least}, not {order!r}"
                    )
                limits.ORDER.check(int(order), flag(name))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
