"""The demo project: a modelled DC/DC converter and a radio, measured on the simulated bench.

It opens empty and is filled part by part. Each part is measured into a file of its own and then copied, so
the project never has half a run. A marker stands for each part that is yet to arrive. What is missing thus
never follows from the project's content, which the engineer may change at any time.
"""

import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from app.folders import demo_path
from app.runs.clause_copies import update_clauses
from limits.errors import UserError
from limits.result import Verdict
from storage.project.assessment_copying import copy_assessments
from storage.project.copy_records import Copied
from storage.project.copying import copy_runs
from storage.project.file import SUFFIX, Project

# By the simulator's EUT, in the order of measuring.
PARTS = {
    "demo": "the converter without its input filter",
    "filtered": "the converter with its input filter",
    "radio": "the 2.4 GHz sensor",
}
_WAIT_S = 0.1


@dataclass(frozen=True)
class DemoProgress:
    # How many parts the project has.
    parts_done: int
    # How much of the whole demo is done, from 0 to 1.
    share: float
    text: str


class _Stopped(Exception):
    """The caller no longer waits for the demo."""


def open_demo() -> Project:
    """Return the demo project at once, with the runs that it has so far and the engineer's changes."""
    path = demo_path()
    with FileLock(path.with_name("Demo-opening.lock")):
        if not path.exists():
            shutil.rmtree(_parts_folder(), ignore_errors=True)
            _mark_missing(list(PARTS))
        project = Project(path, create=True)
        if not (missing_parts() or project.runs.summaries()):
            # A demo without any run would show nothing. The radio's assessments are not added twice.
            _mark_missing(["demo", "filtered"])
    return project


def missing_parts() -> list[str]:
    """Return the parts that are yet to be measured, or to be copied into the project."""
    return [part for part in PARTS if _marker(part).exists()]


def complete_demo(
    project: Project,
    on_progress: Callable[[DemoProgress], None] = lambda progress: None,
    stop: threading.Event | None = None,
) -> None:
    """Add the missing parts, until `stop` is set. If another program is adding them, follow its progress."""
    stop = stop or threading.Event()

    def report(part: str, share: float) -> None:
        if stop.is_set():
            raise _Stopped
        done = list(PARTS).index(part)
        text = f"Measuring {PARTS[part]} on the simulated bench ({done + 1} of {len(PARTS)})"
        on_progress(DemoProgress(done, (done + share) / len(PARTS), text))

    lock = FileLock(demo_path().with_name("Demo-measuring.lock"))
    while (missing := missing_parts()) and not stop.is_set():
        try:
            report(missing[0], 0.0)
            with lock.acquire(timeout=_WAIT_S):
                _add_first_missing(project, report)
        except (Timeout, _Stopped):
            continue


def featured_run(project: Project) -> int | None:
    """Return the run that the demo opens with: the first that fails, otherwise the newest."""
    runs = project.runs.summaries()
    failing = [run for run in runs if run.verdict is Verdict.FAIL]
    return next((run.id for run in [*failing, *reversed(runs)]), None)


def _parts_folder() -> Path:
    return demo_path().with_name("Demo parts")


def _marker(part: str) -> Path:
    return _parts_folder() / f"{part}.missing"


def _mark_missing(parts: list[str]) -> None:
    _parts_folder().mkdir(exist_ok=True)
    for part in parts:
        _marker(part).touch()


def _add_first_missing(project: Project, report: Callable[[str, float], None]) -> None:
    """Another program may have added a part while this one waited for the lock."""
    if not (missing := missing_parts()):
        return
    part = missing[0]
    measured = _parts_folder() / f"Simulated {part} EUT{SUFFIX}"
    if not measured.exists():
        _measure(part, measured, report)
    _copy_new(Project(measured), project, lambda: report(part, 1.0))
    _marker(part).unlink()
    measured.unlink()
    if not missing_parts():
        shutil.rmtree(_parts_folder(), ignore_errors=True)


def _measure(part: str, path: Path, report: Callable[[str, float], None]) -> None:
    """The file gets its name only once it is whole."""
    from app.demo_bench import measure

    folder = _parts_folder() / "unfinished"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    measure(Project(folder / path.name, create=True), part, lambda share: report(part, share))
    (folder / path.name).replace(path)


def _copy_new(source: Project, project: Project, before_each: Callable[[], None]) -> None:
    """Copy what is not there yet. A run that has arrived is left alone, even if it has been deleted."""
    arrived = {identity for identity, _ in project.runs.identities().values()}
    outcomes: list[Copied] = []
    for run_id, (identity, _) in sorted(source.runs.identities().items()):
        if identity not in arrived:
            before_each()
            outcomes += copy_runs(source, project, [run_id]).runs
    outcomes += copy_assessments(source, project)
    if errors := [each.error for each in outcomes if each.error]:
        raise UserError(f"The demo cannot be completed. {errors[0]} Delete {project.path} to get a new demo.")
    if source.assessments.summaries():
        # The engineer may have changed a run before the clause arrived that takes its result from it.
        update_clauses(project, list(project.runs.identities()))
