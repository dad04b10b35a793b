"""How the demo is filled. In most tests, short stand-ins take the place of its measurements."""

import threading
from dataclasses import replace

import pytest

from app import demo
from app.demo import complete_demo, featured_run, missing_parts, open_demo
from app.folders import demo_path
from storage.project.file import Project
from tests.demo_parts import ALL_RUNS, run_names, use_short_parts


@pytest.fixture
def measured(monkeypatch):
    return use_short_parts(monkeypatch)


def stop_when(condition):
    stop = threading.Event()
    complete_demo(open_demo(), lambda progress: condition(progress) and stop.set(), stop)


def test_it_opens_before_anything_is_measured_and_is_measured_once(measured):
    project, seen = open_demo(), []
    assert (run_names(project), measured) == ([], [])
    complete_demo(project, seen.append)
    complete_demo(open_demo())
    assert (run_names(project), measured) == (ALL_RUNS, ["demo", "filtered", "radio"])
    assert project.runs.name_of(featured_run(project)) == "demo"
    shares = [progress.share for progress in seen]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


def test_an_interrupted_demo_is_completed_and_keeps_changes_and_deletions(measured):
    stop_when(lambda progress: progress.parts_done == 2)
    project = open_demo()
    first, second = project.runs.summaries()
    project.runs.set_deleted([first.id], True)
    project.runs.set_details(second.id, replace(second.details, name="mine"))
    complete_demo(open_demo())
    assert run_names(project) == ["mine", "radio 1", "radio 2"]
    assert missing_parts() == []


@pytest.mark.parametrize("step", ["copy_assessments", "update_clauses"])
def test_a_crash_while_copying_doubles_nothing_and_restores_nothing(measured, monkeypatch, step):
    stop_when(lambda progress: progress.parts_done == 2)
    project = open_demo()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(demo, step, lambda *_: 1 / 0)
        complete_demo(project)
    project.runs.set_deleted([project.runs.summaries()[-1].id], True)
    complete_demo(open_demo())
    assert run_names(project) == ALL_RUNS[:-1]
    assert (len(project.assessments.summaries()), measured.count("radio")) == (1, 2)


def test_two_starts_at_once_measure_it_once(measured):
    starts = [threading.Thread(target=lambda: complete_demo(open_demo())) for _ in range(2)]
    for each in starts:
        each.start()
    for each in starts:
        each.join()
    assert (run_names(open_demo()), measured) == (ALL_RUNS, ["demo", "filtered", "radio"])


def test_a_deleted_file_gives_a_whole_new_demo(measured):
    stop_when(lambda progress: progress.parts_done == 1)
    demo_path().unlink()
    complete_demo(project := open_demo())
    assert run_names(project) == ALL_RUNS


def test_a_demo_without_any_run_gets_the_converter_again(measured):
    complete_demo(project := open_demo())
    project.runs.set_deleted([run.id for run in project.runs.summaries()], True)
    complete_demo(open_demo())
    assert (run_names(project), len(project.assessments.summaries())) == (["demo", "filtered"], 1)


def test_the_demo_of_an_earlier_release_stays_as_it_is(measured):
    from app import demo_bench

    for part in ("filtered", "demo"):
        demo_bench.measure(Project(demo_path(), create=True), part, lambda share: None)
    complete_demo(project := open_demo())
    assert (run_names(project), featured_run(project)) == (["filtered", "demo"], 2)


@pytest.mark.parametrize("part", ["demo", "radio"])
def test_a_real_measurement_ends_at_the_next_step_after_a_stop(part):
    project, stop, shares = open_demo(), threading.Event(), []
    for earlier in missing_parts()[: missing_parts().index(part)]:
        demo._marker(earlier).unlink()

    def watch(progress):
        shares.append(progress.share)
        if len(shares) == 3:
            stop.set()

    complete_demo(project, watch, stop)
    assert (len(shares), run_names(project), missing_parts()[0]) == (3, [], part)
