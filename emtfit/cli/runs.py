"""Running a command that gives a model on one input or several: build, save, and draw the report."""

import os
import signal
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from emtfit.cli.failures import ExitCode, Failure, debugging, explain
from emtfit.cli.options import Saving
from emtfit.cli.outcomes import BuiltModel, print_all, print_outcome
from emtfit.cli.patterns import expanded
from emtfit.cli.terminal import progress_bar
from emtfit.export.names import identifier
from emtfit.files import PathLike, recorded_reads, write_files
from emtfit.models.base import Model
from emtfit.models.result import Result
from emtfit.progress import Progress, no_progress
from emtfit.report.folder import ModelFolder, prepare_folder, render_page, render_result
from emtfit.report.folder_contents import REPORT_FILE, folder_names, label
from emtfit.workflows.batch import attempt, attempt_each, check_jobs

T = TypeVar("T")
Build: TypeAlias = Callable[[str, Progress], Result[Model]]

BUILDING_SHARE = 0.8  # of the progress bar, a round value; the netlists and the report take the rest


@dataclass(frozen=True)
class InputRun:
    """The work on one input. It writes nothing, so a worker process can be stopped at any moment."""

    source: str
    build: Build
    saving: Saving | None
    title: str
    keeps_name: bool
    mending: tuple[str, ...]

    def __call__(self, progress: Progress = no_progress) -> BuiltModel:
        with recorded_reads() as digests:
            result = self.build(self.source, lambda stage, done: progress(stage, BUILDING_SHARE * done))
        if self.saving is None:
            return BuiltModel(result, ModelFolder(Path()))
        progress("Writing the netlists", BUILDING_SHARE)
        folder = render_result(
            result,
            self.saving.output,
            name=self.saving.name or identifier(label(self.source)),
            original_name=Path(self.source).name if self.keeps_name else None,
            mending=self.mending,
        )
        return BuiltModel(result, folder, self.title, digests)


def run_inputs(
    sources: Sequence[str],
    build: Build,
    saving: Saving | None,
    *,
    as_json: bool,
    jobs: int | None = None,
    inputs: Sequence[PathLike] = (),
    keeps_name: bool = False,
) -> ExitCode:
    """Build a model from each source, and save it where ``saving`` says.

    Neither the sources nor the other ``inputs`` are overwritten. With ``keeps_name``, a model that has
    another tool's format is written in it under its source's name. ``jobs`` is None for a command that
    takes one input, for which a pattern is never several.
    """
    check_jobs(jobs)
    if os.name == "nt" and jobs is not None:
        sources = expanded(sources)
    inputs, force = [*sources, *inputs], bool(saving and saving.force)
    runs = []
    for source, own in zip(sources, _savings(sources, saving), strict=True):
        mending = prepare_folder(own.output, inputs, report=not own.no_report, force=force) if own else ()
        title = saving.name if saving and saving.name and len(sources) == 1 else label(source)
        runs.append(InputRun(source, build, own, title, keeps_name, mending))
    jobs = jobs if jobs and len(runs) > 1 else 1
    builds = _each(runs, sources, jobs)
    saved: Generator[BuiltModel | Failure, None, None] = (_save_model(each, inputs, force) for each in builds)
    if saving and not saving.no_report:
        saved = _with_reports(saved, sources, jobs, partial(write_files, inputs=inputs, force=force))
    outcomes = []
    with closing(builds), closing(saved):  # so that Ctrl-C ends the workers, wherever it strikes
        for source, outcome in zip(sources, saved, strict=True):
            outcomes.append(outcome)
            print_outcome(source, outcome, as_json=as_json, alone=len(runs) == 1)
    if len(runs) > 1:
        print_all(sources, outcomes, as_json=as_json)
    return max(outcome.code for outcome in outcomes)


def _savings(sources: Sequence[str], saving: Saving | None) -> Sequence[Saving | None]:
    """Where each model goes, and its name."""
    if saving is None or len(sources) == 1:
        return [saving] * len(sources)
    return [
        replace(
            saving,
            output=saving.output / name,
            name=f"{saving.name}_{name}" if saving.name else identifier(name),
        )
        for name in folder_names(sources)
    ]


def _each(
    works: Sequence[Callable[[Progress], T]], sources: Sequence[str], jobs: int
) -> Generator[T | Exception, None, None]:
    """What each of the ``works`` returns or raises, in order."""
    if jobs == 1:
        for work in works:
            with progress_bar() as progress:
                outcome = attempt(work, progress)
            yield outcome
        return
    settings = {"return_as": "generator", "batch_size": 1, "initializer": _quieten_worker}
    outcomes: Any = attempt_each(lambda work: work(no_progress), works, jobs, **settings)
    with closing(outcomes):
        for number, source in enumerate(sources):
            with progress_bar() as progress:
                progress(f"Waiting for {source}", number / len(sources))
                outcome = next(outcomes)
            yield outcome
        next(outcomes, None)  # lets joblib finish in order; closing would abort it


def _quieten_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl-C, and ends its workers
    if not debugging():
        warnings.simplefilter("ignore")


def _save_model(
    built: BuiltModel | Exception, inputs: Sequence[PathLike], force: bool
) -> BuiltModel | Failure:
    if isinstance(built, Exception):
        return explain(built)
    try:
        built.folder.write(inputs, force=force)
    except Exception as error:
        return explain(error)
    return replace(built, folder=replace(built.folder, contents={}), files=built.folder.files)


def _with_reports(
    saved: Iterable[BuiltModel | Failure],
    sources: Sequence[str],
    jobs: int,
    write: Callable[[dict[Path, str]], None],
) -> Generator[BuiltModel | Failure, None, None]:
    """Draw and write the report of each saved model. In parallel, all the models are saved first."""
    pairs = zip(saved, sources, strict=True)
    for batch in ([pair] for pair in pairs) if jobs == 1 else [list(pairs)]:
        drawn = [(outcome, source) for outcome, source in batch if isinstance(outcome, BuiltModel)]
        pages = _each([partial(_draw, outcome) for outcome, _ in drawn], [name for _, name in drawn], jobs)
        with closing(pages):
            for each, _ in batch:
                yield _save_report(each, next(pages), write) if isinstance(each, BuiltModel) else each
            next(pages, None)


def _draw(outcome: BuiltModel, progress: Progress) -> str:
    progress("The model is saved; drawing the report", (1 + BUILDING_SHARE) / 2)
    return render_page(outcome.result, outcome.folder, outcome.title, outcome.digests)


def _save_report(
    outcome: BuiltModel, page: str | Exception, write: Callable[[dict[Path, str]], None]
) -> BuiltModel:
    path = outcome.folder.path / REPORT_FILE
    error = page if isinstance(page, Exception) else attempt(write, {path: page})
    if error is None:
        return replace(outcome, files=(*outcome.files, path))
    cause = explain(error)
    message = f"the model is saved, but not {path}: {cause.message.removeprefix(f'{path}: ')}"
    return replace(outcome, report_failure=Failure(message, cause.code))
