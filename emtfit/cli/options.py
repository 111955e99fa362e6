"""The options that several commands share, and how their values are typed."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer
from typer import Argument, Option

from emtfit.errors import InputError

if TYPE_CHECKING:
    from emtfit.models.base import Model
    from emtfit.models.response import FrequencyResponse
    from emtfit.models.result import Result

METHODS = "vf (the default), magvf (the default for magnitudes), mpm, bode, levy, irls, sk, noda, lm or dgn."
LINE_SOURCES = (
    "A description (TOML), a catalogue name, a table of Z and Y, "
    "or a line file of ATP, PSCAD, RTDS or OpenDSS."
)
MODEL_FILES = "model.json, a ULM file, a .tlo or .clo, JMarti cards, a SER struct or a CIGRE file."


def _in_units(text: str, dimension: str) -> float:
    from emtfit import units
    from emtfit.numerals import plain

    try:
        return units.parse_quantity(plain(text), getattr(units, dimension))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def hertz(text: str) -> float:
    return _in_units(text, "FREQUENCY")


def fraction(text: str) -> float:
    return _in_units(text, "NUMBER")


def any_case(text: str) -> str:
    """A name from a fixed list, which may be typed as the papers spell it: magVF."""
    return text.lower()


def image_file(text: str) -> Path:
    from emtfit.report.plots.style import IMAGE_FORMATS

    if Path(text).suffix.lower().removeprefix(".") not in IMAGE_FORMATS:
        raise typer.BadParameter(f"{text!r} must end in one of {', '.join(IMAGE_FORMATS)}")
    return Path(text)


def frequency_option(help: str) -> Any:
    return Option(parser=hertz, metavar="HZ", help=help)


def tolerance_option(help: str) -> Any:
    return Option(parser=fraction, metavar="X", help=help)


def listed(text: str | None) -> tuple[str, ...] | None:
    """The items of a comma-separated value."""
    return None if text is None else tuple(item.strip() for item in text.split(","))


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave, so that each default stands only in the function that it serves."""
    return {name: value for name, value in options.items() if value is not None}


Data: TypeAlias = Annotated[
    list[str], Argument(metavar="DATA", help="A response: one file, or a file for each element of a matrix.")
]
Models: TypeAlias = Annotated[list[str], Argument(metavar="MODEL...", help=MODEL_FILES)]
Jobs: TypeAlias = Annotated[
    int, Option("--jobs", "-j", metavar="N", help="How many inputs to work on at once; -1 for every core.")
]
Json: TypeAlias = Annotated[bool, Option("--json", help="Print JSON for scripts in place of the summary.")]
Force: TypeAlias = Annotated[
    bool, Option("--force", help="Replace files that emtfit did not write, or that were edited since.")
]
Name: TypeAlias = Annotated[
    str | None, Option(metavar="TEXT", help="The model's name inside a netlist; by default, the file's.")
]
Length: TypeAlias = Annotated[
    str | None, Option(metavar="L", help='The line\'s length, in metres or as in "80 km".')
]
Select: TypeAlias = Annotated[
    str | None, Option(metavar="NAME|N", help="Which line to take from a file that holds several.")
]
Order: TypeAlias = Annotated[
    int | None, Option(metavar="N", help="The number of poles; by default, the least that meets --tol.")
]
Terminals: TypeAlias = Annotated[
    str | None, Option(metavar="A,B,...", help="Names for the terminals, in order.")
]
Method: TypeAlias = Annotated[str | None, Option(parser=any_case, metavar="M", help=METHODS)]
Tolerance: TypeAlias = Annotated[
    float | None, tolerance_option("The RMS relative error to reach; 0.001 (0.1%) by default.")
]
Fmin: TypeAlias = Annotated[float | None, frequency_option('Leave out samples below this, as in "50 Hz".')]
Fmax: TypeAlias = Annotated[float | None, frequency_option("Leave out samples above this, as in 2MHz.")]
StructKind: TypeAlias = Annotated[
    str | None,
    Option(metavar="y|z|s|h", help="What a SER struct holds, where it does not say; y by default."),
]


@dataclass(frozen=True, kw_only=True)
class Saving:
    """Where and how a command writes its models."""

    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="DIR", help="The folder to write; with several inputs, their parent."
        ),
    ]
    name: Name = None
    no_report: Annotated[bool, Option("--no-report", help="Leave out report.html, which saves time.")] = False
    force: Force = False


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a data file leaves unsaid: the options of ``read_response``."""

    kind: Annotated[str | None, _text("y|z|s|h", "What the data are, where the file does not say.")] = None
    columns: Annotated[
        str | None,
        _text(
            "LAYOUT", 'ri, ma, db, mag or mag-db; or a heading for each column, as in "f kHz,-,mag,phase".'
        ),
    ] = None
    frequency_unit: Annotated[str | None, _text("UNIT", "Hz, kHz, MHz, GHz or rad/s.")] = None
    phase_unit: Annotated[str | None, _text("deg|rad", "The unit of a phase column.")] = None
    decimal: Annotated[str | None, _text("point|comma", "The decimal mark, where it is in doubt.")] = None
    sweep: Annotated[
        str | None,
        _text("SPEC", "For data with no frequencies: lin:START:STOP:COUNT, log:START:STOP:COUNT or a file."),
    ] = None
    rows: Annotated[str | None, _text("FIRST:LAST", "The rows of data to keep, counted from 1.")] = None
    trace: Annotated[str | None, _text("NAME|N", "Which sheet, sweep, trace, mode or variable.")] = None
    reference: Annotated[str | None, _text("OHM,...", "The reference resistances of S-parameters.")] = None
    unmeasured: Annotated[
        str | None, _text("mirror|zero", "What to do with Touchstone elements that are zero throughout.")
    ] = None

    def read(self, files: Sequence[str]) -> "FrequencyResponse":
        """One response: from a file, a folder or a pattern, or from a file for each element."""
        from emtfit import read_response

        return read_response(files[0] if len(files) == 1 else files, **vars(self))

    def inputs(self, files: Sequence[str]) -> list[Path]:
        """Every file that reading may open."""
        from emtfit.readers.responses.file_set import input_files

        paths = [Path(self.sweep)] if self.sweep else []
        for file in files:
            with contextlib.suppress(InputError):  # reading reports it
                paths += input_files(file)
        return paths

    def recorded(self, result: "Result[Model]") -> "Result[Model]":
        """The result with these options among those that reproduce it."""
        report = result.report.replace(options={**given(**vars(self)), **result.report.options})
        return replace(result, model=result.model.replace(report=report))


def grouped(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Let a command take a dataclass of options as one parameter, which Typer by itself cannot."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]]
        )
    ]

    @functools.wraps(command)
    def with_groups(**values: Any) -> int | None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        return command(**values)

    vars(with_groups)["__signature__"] = inspect.Signature(flat)
    with_groups.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return with_groups
