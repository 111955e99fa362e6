"""report.html: one file, with nothing to fetch and no script."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

import jinja2
from immutabledict import immutabledict
from markupsafe import Markup, escape

from emtfit.authorship import checksum_line
from emtfit.equivalents.equivalent import Equivalent
from emtfit.errors import InputError
from emtfit.export.formats import FORMATS
from emtfit.models.base import Model
from emtfit.models.caption import describe
from emtfit.models.line import LineModel
from emtfit.models.report import Figure, Option, Report, check_figures
from emtfit.models.response import FrequencyResponse
from emtfit.models.result import Result
from emtfit.report.sections.choice import result_sections, sections
from emtfit.report.sections.line import largest_step
from emtfit.report.sections.network import network_descriptions
from emtfit.report.sections.section import Planned
from emtfit.resources import packaged
from emtfit.threads import single_threaded
from emtfit.wording import quantity, small_error

MODEL_FILE_USE = "The model itself, for `emtfit export`, `emtfit simulate`, `emtfit check` and Python."
# A figure's unit is that of the first of these words in its name.
FIGURE_UNITS = {
    **dict.fromkeys(("frequency", "band", "trusted"), "Hz"),
    **dict.fromkeys(("error", "noise", "asymmetry", "change", "violation"), "relative"),
    **dict.fromkeys(("delay", "delays", "step"), "s"),
    "conductance": "S/m",
    "resistance": "ohm",
}


class Heading(NamedTuple):
    """The top of the page."""

    title: str
    caption: str
    facts: Mapping[str, str]


class Record(NamedTuple):
    """The end of the page: each file's use, the SHA-256 of each input, and the descriptions, by title."""

    files: Mapping[str, str]
    file_notes: Sequence[str]
    digests: Mapping[str, str]
    descriptions: Mapping[str, str]


def render_report(
    result: Result[Model],
    files: Mapping[str, str],
    notes: Sequence[str] = (),
    *,
    name: str | None = None,
    digests: Mapping[str, str] = immutabledict(),
) -> str:
    """The page of a result. ``files`` maps the name of each file written beside it to its format.

    ``notes`` are what the exporters said about those files. ``name`` is the title of a model that has no
    name of its own, and ``digests`` holds the SHA-256 of each file that was read.
    """
    model = result.model
    heading = Heading(model.metadata.get("name") or name or describe(model), describe(model), _facts(model))
    uses = {
        name: FORMATS[kind].loading if kind in FORMATS else MODEL_FILE_USE for name, kind in files.items()
    }
    record = Record(uses, notes, digests or _digest_of_data(result), _descriptions(result))
    return page_of(heading, result.report, result_sections(result), record)


@single_threaded()
def page_of(heading: Heading, report: Report, planned: Iterable[Planned], record: Record) -> str:
    """The ``report``'s verdict and the ``planned`` sections, between the ``heading`` and the ``record``."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["prose"] = _prose
    template = packaged("templates").joinpath("report/page.html.j2").read_text(encoding="utf-8")
    shown = sections(planned, report)
    warnings = [("Warning", text) for text in report.warnings]
    warnings += [(section.title, text) for section in shown for text in section.warnings]
    return environment.from_string(template).render(
        **heading._asdict(),
        **record._asdict(),
        checksum=checksum_line(),
        date=_date(),
        report=report,
        checks=[(check, *check_figures(check)) for check in report.checks],
        missed=[check for check in report.checks if not check.passed],
        figures={name.replace("_", " "): _figure(name, value) for name, value in report.figures.items()},
        sections=shown,
        warnings=warnings,
        options=" ".join(filter(None, (_flag(name, value) for name, value in report.options.items()))),
        versions=", ".join(f"{name} {version(name)}" for name in ("emtfit", "numpy", "scipy")),
    )


def _descriptions(result: Result[Model]) -> dict[str, str]:
    if text := result.model.metadata.get("description"):
        return {"Description of the line": text}
    return network_descriptions(result.network) if isinstance(result, Equivalent) else {}


def _prose(text: str) -> Markup:
    """Escaped, with options, and what stands between backticks, set as code."""
    return Markup(re.sub(r"`([^`]+)`|(?<!\S)(--[a-z][a-z-]*)", r"<code>\1\2</code>", str(escape(text))))


def _digest_of_data(result: Result[Model]) -> dict[str, str]:
    """For an input that was no file: a catalogue entry, or arrays given from Python."""
    if description := result.model.metadata.get("description"):
        return {"The description below, as UTF-8": hashlib.sha256(description.encode()).hexdigest()}
    if isinstance(result.data, FrequencyResponse):
        content = result.data.frequency.astype("<f8").tobytes() + result.data.values.astype("<c16").tobytes()
        return {"The frequencies and values fitted, as doubles": hashlib.sha256(content).hexdigest()}
    return {}


def _date() -> str:
    """Now, unless SOURCE_DATE_EPOCH fixes the time so that a study can be reproduced byte for byte."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        moment = datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"SOURCE_DATE_EPOCH must be whole seconds since 1970, not {epoch!r}") from None
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def _facts(model: Model) -> dict[str, str]:
    facts = {}
    if isinstance(model, LineModel) and model.length:
        facts["Length"] = f"{model.length / 1e3:g} km"
    if model.band:
        facts["Band"] = " to ".join(
            f"{edge:.4g} Hz" if edge < 1 else quantity(edge, "Hz", digits=4) for edge in model.band
        )
    if isinstance(model, LineModel):
        facts["Largest time step"] = largest_step(model.largest_time_step)
    if model.report:
        facts["Method"] = model.report.method
    return facts | {"Terminals": ", ".join(model.terminals)}


def _figure(name: str, value: Figure) -> str:
    unit = next((unit for word, unit in FIGURE_UNITS.items() if word in name.split("_")), "")
    if name == "largest_time_step" and isinstance(value, float):
        return largest_step(value)
    if unit == "relative" and "error" in name and isinstance(value, float):
        return small_error(value)
    numbers = value if isinstance(value, tuple) else (value,)
    return ", ".join(str(each) if isinstance(each, int) else quantity(each, unit) for each in numbers)


def _flag(name: str, value: Option) -> str:
    """An option as it is typed; nothing for one that is unset."""
    flag = "--" + name.replace("_", "-")
    if value is None or value == ():
        return ""
    if isinstance(value, bool):
        return flag if value else "" if name == "passive" else f"--no-{flag[2:]}"
    parts = value if isinstance(value, tuple) else (value,)
    text = ",".join(f"{part:.15g}" if isinstance(part, float) else str(part) for part in parts)
    return f"{flag} {text}" if re.fullmatch(r"[\w.,:+-]+", text) else f'{flag} "{text}"'
