"""What came of each input of a run, and how that is printed: as a summary, as a table, or as JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from pathlib import Path
from typing import Any

from emtfit.cli.failures import ExitCode, Failure
from emtfit.cli.terminal import complain, say, say_json
from emtfit.models.base import Model
from emtfit.models.model_file import report_to_dict
from emtfit.models.report import Report
from emtfit.models.result import Result
from emtfit.report import summary
from emtfit.report.folder import ModelFolder
from emtfit.workflows.decks import several_lines


@dataclass(frozen=True)
class BuiltModel:
    """A model, the files of it that have been written, and why its report is not among them."""

    result: Result[Model]
    folder: ModelFolder
    title: str = ""
    digests: dict[str, str] = field(default_factory=dict)  # of the files that it was built from
    files: tuple[Path, ...] = ()
    report_failure: Failure | None = None

    @property
    def report(self) -> Report:
        """The model's report, with what the exporters added."""
        own = self.result.report
        return own.replace(notes=own.notes + self.folder.notes, warnings=own.warnings + self.folder.warnings)

    @property
    def code(self) -> ExitCode:
        if self.report_failure:
            return self.report_failure.code
        return ExitCode.DONE if self.report.ok else ExitCode.MISSED


def print_outcome(source: str, outcome: BuiltModel | Failure, *, as_json: bool, alone: bool) -> None:
    if isinstance(outcome, BuiltModel) and not as_json:
        written = [summary.written_line(outcome.files)] if outcome.files else []
        say([*_summary_lines(outcome), *written, *([] if alone else [""])])
    elif isinstance(outcome, BuiltModel) and alone:
        say_json(_document(source, outcome))
    if failure := outcome.report_failure if isinstance(outcome, BuiltModel) else outcome:
        named = alone or source in failure.message
        complain(f"error: {failure.message}" if named else f"error: {source}: {failure.message}")


def print_all(sources: Sequence[str], outcomes: Sequence[BuiltModel | Failure], *, as_json: bool) -> None:
    """The end of a run on several inputs."""
    if as_json:
        say_json([_document(*pair) for pair in zip(sources, outcomes, strict=True)])
    else:
        reports = (outcome.report if isinstance(outcome, BuiltModel) else None for outcome in outcomes)
        say(_table("Input", zip(sources, reports, strict=True)))


def _summary_lines(outcome: BuiltModel) -> list[str]:
    if not (lines := several_lines(outcome.result)):
        return summary.result_lines(outcome.result.model, outcome.report)
    rows = []
    for name, line in lines.items():
        rows += [f"Line {name}", *summary.result_lines(line.model, line.report), ""]
    rows += _table("Line", ((name, line.report) for name, line in lines.items()))
    verdict = f"{outcome.report.verdict.upper()}: {outcome.report.source}"
    return [*rows, verdict, *summary.remarks(outcome.folder.notes)]


def _document(source: str, outcome: BuiltModel | Failure) -> dict[str, Any]:
    if isinstance(outcome, Failure):
        return {"input": source, "ok": False, "failure": outcome.message}
    # A script has no other way to learn such things as the subcircuit's name.
    report = outcome.report.replace(notes=tuple(dict.fromkeys(outcome.report.notes + outcome.folder.advice)))
    document = {"input": source, **report_to_dict(report), "files": list(map(str, outcome.files))}
    if lines := several_lines(outcome.result):
        document["lines"] = [{"line": name, **report_to_dict(line.report)} for name, line in lines.items()]
    return document | ({"failure": outcome.report_failure.message} if outcome.report_failure else {})


def _table(heading: str, reports: Iterable[tuple[str, Report | None]]) -> list[str]:
    return summary.aligned([[heading, "Order", "Error", "Passive", "Verdict"], *starmap(_table_row, reports)])


def _table_row(source: str, report: Report | None) -> list[str]:
    if report is None:
        return [source, "", "", "", "error"]
    missed = ", ".join(check.name for check in report.checks if not check.passed)
    return [
        source,
        *summary.figure_cells(report),
        f"{report.verdict}: {missed}" if missed else report.verdict,
    ]
