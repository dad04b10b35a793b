import threading

import pytest

from app.demo import PARTS, complete_demo, missing_parts, open_demo
from tests.demo_parts import ALL_RUNS, run_names, use_short_parts
from ui.main_window.demo import DemoBar


@pytest.fixture
def gates(monkeypatch):
    """Each part is measured until the test sets its event."""
    gates = {part: threading.Event() for part in PARTS}

    def wait(part, on_share):
        while not gates[part].wait(0.01):
            on_share(0.0)

    use_short_parts(monkeypatch, wait)
    return gates


def open_with_two_runs(user, gates):
    user.window.projects.demo.trigger()
    gates["demo"].set()
    gates["filtered"].set()
    session = user.window.session
    user.until(lambda: len(session.runs) == 2 and session.evaluated_run and not session.jobs.busy)
    return session


def test_the_real_demo_shows_its_failing_run_first_and_marked_as_simulated(user):
    user.window.projects.demo.trigger()
    user.until(lambda: user.window.session.evaluated_run)
    assert user.window.session.evaluated_run.details.name == "Without input filter"
    assert user.banner.badge.word.text() == "FAIL" and user.banner.simulated.isVisible()


def test_the_start_page_opens_it_and_the_bar_goes_once_all_has_arrived(user, monkeypatch):
    use_short_parts(monkeypatch)
    user.click_welcome("Try the demo")
    assert (len(user.window.session.runs), user.window.session.run_id) == (len(ALL_RUNS), 1)
    assert len(user.window.context.assessments.rows) == 1
    assert not user.window.findChild(DemoBar).isVisible()


def test_it_is_open_and_shows_its_progress_before_the_first_run(user, gates):
    user.window.projects.demo.trigger()
    user.until(lambda: (bar := user.window.findChild(DemoBar)) and "1 of 3" in bar.text.text())
    assert user.window.windowTitle().startswith("Demo") and user.window.findChild(DemoBar).isVisible()


def test_later_runs_leave_the_selection_alone(user, gates):
    session = open_with_two_runs(user, gates)
    assert session.evaluated_run.details.name == "demo"
    session.show_run(2)
    user.until(lambda: session.run_id == 2)
    user.window.run_list.select_runs([1, 2])
    gates["radio"].set()
    user.settle()
    assert (len(session.runs), session.run_id, user.window.run_list.selected_ids()) == (4, 2, [1, 2])


def test_another_project_stays_open_and_has_no_bar(user, gates, lab):
    session = open_with_two_runs(user, gates)
    session.show_project(lab)
    assert not user.window.findChild(DemoBar).isVisible()
    gates["radio"].set()
    user.settle()
    assert (session.project.path, session.runs, run_names(open_demo())) == (lab.path, [], ALL_RUNS)


def test_closing_does_not_wait_for_the_rest_which_comes_at_the_next_start(user, gates):
    open_with_two_runs(user, gates)
    user.window.close()
    assert missing_parts() == ["radio"]
    gates["radio"].set()
    complete_demo(project := open_demo())
    assert run_names(project) == ALL_RUNS
