import io
import subprocess
import sys
import time

import pytest

from instruments.simulator import Fault, ServedPositioner, serve
from resources import ROOT
from storage.plans.files import read_plan, write_plan
from storage.plans.plan import Procedure
from storage.project.file import Project
from tests.app.lab.unknown_analyser import PROFILE, serve_as
from tests.app.measurement.fake_bench import short_wave_plan
from tests.app.measurement.test_maximising import plan_for
from tests.app.test_equipment_checks import BROKEN, LISN, add_check

PLAN = ROOT / "plans" / "voltage.toml"


@pytest.fixture
def project(tmp_path):
    return tmp_path / "lab.emcproj"


# Every other model runs a narrowed plan in test_transports.py.
@pytest.mark.parametrize("model", ["esr", "fsv"])
def test_the_whole_shipped_plan_runs_unattended(emcbench, project, tmp_path, model):
    # Without the preamplifier, the noise of the cheaper analysers exceeds class 5.
    shipped, plan = read_plan(PLAN), tmp_path / "plan.toml"
    write_plan(plan, shipped.model_copy(update={"procedure": Procedure(preamplifier=True)}))
    with serve(model, speed=1e5) as bench:
        done = emcbench("run", plan, "--project", project, "--resource", bench.resource, "--yes", "--json")
    assert (done.status, done.json["simulated"], done.json["positions"]) == (
        1,
        True,
        ["Supply line", "Return line"],
    )
    assert "INCOMPLETE" not in {band["verdict"] for band in done.json["bands"]}
    assert emcbench("list", project, "--json").json[0]["margin_db"] == done.json["worst"]["margin_db"]


def test_an_instrument_with_only_a_peak_detector_leaves_the_peaks_open(emcbench, project, tmp_path):
    write_plan(plan := tmp_path / "plan.toml", short_wave_plan())
    with serve("tinysa", speed=1e5) as bench:
        done = emcbench("run", plan, "--project", project, "--resource", bench.resource, "--yes", "--json")
    assert (done.status, bool(done.json["open_peaks"])) == (3, True)


def test_an_unknown_analyser_needs_the_driver_option_and_the_result_names_it(emcbench, project, tmp_path):
    write_plan(plan := tmp_path / "plan.toml", short_wave_plan())
    with serve_as("Keysight Technologies,N9099Z") as bench:
        command = ("run", plan, "--project", project, "--resource", bench.resource, "--yes")
        refused = emcbench(*command)
        assert (refused.status, "--driver keysight." in refused.err, project.exists()) == (2, True, False)
        for driver, name in (("keysight", "forced driver"), (PROFILE, "Müller SA30")):
            done = emcbench(*command, "--driver", driver, "--json")
            assert done.status in (0, 1)
            assert any(name in note for note in done.json["notes"])


def test_without_yes_each_step_waits_for_a_person(emcbench, project, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n"))
    with serve("esr", speed=1e5) as bench:
        done = emcbench("run", PLAN, "--project", project, "--resource", bench.resource)
    assert done.status == 3
    assert "Switch the EUT on" in done.err and "--yes" in done.err
    assert {trace.role for trace in Project(project).runs.load(1).traces} == {"ambient"}


def test_a_dropped_link_is_an_error_and_the_run_resumes(emcbench, project):
    with serve("esr", speed=1e5, eut="filtered") as bench:
        arguments = ["run", PLAN, "--project", project, "--resource", bench.resource, "--yes"]
        bench.inject(Fault.DROP, after_commands=150)
        done = emcbench(*arguments)
        assert done.status == 2 and "--resume" in done.err
        assert emcbench(*arguments, "--resume").status == 0
    assert [run["verdict"] for run in emcbench("list", project, "--json").json] == ["PASS"]


def test_a_killed_run_keeps_what_was_listed_and_resumes(emcbench, project):
    Project(project, create=True)
    code = "import sys; from ui.cli.main import main; sys.exit(main())"
    with serve("esr", speed=30, eut="filtered") as bench:
        arguments = ["run", PLAN, "--project", project, "--resource", bench.resource, "--yes"]
        with subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=subprocess.DEVNULL) as process:
            while not ((seen := emcbench("list", project, "--json").json) and seen[0]["points"]):
                assert process.poll() is None
                time.sleep(0.05)
            process.kill()
    (run,) = emcbench("list", project, "--json").json
    assert (run["verdict"], run["points"] >= seen[0]["points"]) == ("INCOMPLETE", True)
    with serve("esr", speed=1e5, eut="filtered") as bench:
        assert emcbench(*arguments[:5], bench.resource, "--yes", "--resume").status == 0


def test_a_run_drives_the_turntable_and_mast(emcbench, project, tmp_path):
    write_plan(tmp_path / "plan.toml", plan_for())
    with (
        ServedPositioner("maturo", speed=1e6) as drives,
        serve("esr", speed=1e5, follows=drives.rig.orientation) as bench,
    ):
        config = [
            "--positioner",
            "maturo",
            "--turntable",
            drives.table.resource,
            "--mast",
            drives.mast.resource,
        ]
        done = emcbench(
            "run",
            tmp_path / "plan.toml",
            "--project",
            project,
            "--resource",
            bench.resource,
            "--yes",
            *config,
        )
    assert (done.status, "Turn the EUT" in done.err) == (1, False)


def short_wave_arguments(project, bench, **changes):
    plan_path = project.with_name("sw.toml")
    write_plan(plan_path, short_wave_plan(ambient=True).model_copy(update=changes))
    return ["run", plan_path, "--project", project, "--resource", bench.resource, "--yes", "--json"]


def test_a_run_takes_a_pre_scan_and_a_required_margin(emcbench, project):
    with serve("tinysa", speed=1e5) as bench:
        done = emcbench(*short_wave_arguments(project, bench), "--prescan", "--margin", "6")
        refused = emcbench(*short_wave_arguments(project, bench), "--margin", "much")
    limit = Project(project).runs.load(1).plan.limit
    assert (done.json["prescan"], limit.prescan, limit.required_margin_db) == (True, True, 6)
    assert refused.status == 2 and "much" in refused.err


def test_only_its_own_option_confirms_the_signal_path_also_on_resuming(emcbench, project):
    def confirmed_by():
        return Project(project).results.load(1).settings.criteria.signal_path_confirmed_by

    with serve("esr", speed=1e5, eut="unplugged") as bench:
        arguments = short_wave_arguments(project, bench, operator="Operator 1")
        bench.inject(Fault.GARBLE)
        assert (emcbench(*arguments).status, confirmed_by()) == (2, "")
        bench.inject(Fault.GARBLE)
        assert emcbench(*arguments, "--resume", "--confirm-signal-path").status == 2
        assert (emcbench(*arguments, "--resume").status, confirmed_by()) == (0, "Operator 1")


def test_equipment_that_failed_its_check_is_named_before_the_instrument_is_used(
    emcbench, project, tmp_path, silent_address
):
    add_check(Project(project, create=True), BROKEN, "2025-01-10")
    write_plan(plan := tmp_path / "plan.toml", read_plan(PLAN).model_copy(update={"equipment": (LISN,)}))
    done = emcbench("run", plan, "--project", project, "--resource", silent_address)
    assert done.err.startswith('Warning: "LISN" FAILED a check on 2025-01-10')
