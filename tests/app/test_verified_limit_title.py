"""A verification takes "secondary source" out of a limit's title, but it is still the same limit."""

from dataclasses import replace

from app.archive.finding import ProjectSource
from app.archive.run_table import Arrangement, Group, arranged
from limits.verdict.evaluate import evaluate
from storage.project.copying import copy_runs
from storage.project.file import Project
from storage.project.records import RunDetails
from tests.builders import AV, PK, scan, settings_for
from tests.storage.copying.runs import LW, add, measure_further, records

UNVERIFIED = settings_for(replace(LW.limit, standard=f"{LW.limit.standard} (secondary source)"))


def add_unverified_fail(project, *, unfinished=False):
    """AV is 3 dB over its limit of 50 dBµV."""
    traces = [scan(PK, 60), scan(AV, 40, at={200e3: 53})]
    result = evaluate(traces, UNVERIFIED)
    project.runs.add(RunDetails("Before"), traces, UNVERIFIED, result, unfinished=unfinished)


def test_an_interim_fail_from_before_the_verification_is_replaced_in_a_merge(tmp_path):
    here, there = (Project(tmp_path / f"{name}.emcproj", create=True) for name in ("here", "there"))
    add_unverified_fail(here, unfinished=True)
    copy_runs(here, there)
    measure_further(here, 1, 48)
    copy_runs(here, there)
    assert records(there, 1) == [("FAIL", -3)]


def test_the_run_table_has_one_group_for_the_limit(tmp_path):
    project = Project(tmp_path / "lab.emcproj", create=True)
    add_unverified_fail(project)
    add(project, "After")
    listing = arranged(ProjectSource(project), "", Arrangement(group_by="limit_title"), lambda *_: True)
    assert [len(row.entries) for row in listing.rows if isinstance(row, Group)] == [2]
