"""A project of each released format opens whole. The stored files are never made anew."""

import shutil
from pathlib import Path

import pytest

from app.runs.evaluation import evaluate_again
from app.runs.storing import open_run
from storage.project.file import Project
from storage.project.query import Query


def test_a_project_from_real_use_of_release_1(tmp_path):
    project = Project(Path(shutil.copy(Path(__file__).with_name("format-0001.emcproj"), tmp_path)))
    imported, measured = (open_run(project, run.id) for run in project.runs.summaries())

    # 71 dBµV and 1 dB of cable against the 70 dBµV of LW, class 5; then against the 80 dBµV of class 4.
    assert [(each.verdict, each.margin_db) for each in project.results.history(imported.run_id)] == [
        ("FAIL", -2),
        ("PASS", 8),
    ]
    assert evaluate_again(imported, imported.settings).result.verdict == "PASS"
    assert (imported.details.eut, imported.markers[0].label) == ("Größe µ", "clock")
    assert project.runs.sources(imported.run_id)[0].content.startswith(b"Frequency (Hz)")
    assert project.photos.of_run(imported.run_id)[0].caption == "Bench"
    assert [run.id for run in project.search.find(Query(tag="prototype"))] == [imported.run_id]

    assert (measured.plan.setup.method, measured.result.verdict, measured.result.simulated) == (
        "voltage",
        "FAIL",
        True,
    )
    assert {trace.role for trace in measured.raw} == {"scan", "final"}
    assert [shelf.items()[0].name for shelf in (project.euts, project.plans, project.equipment)] == [
        "Unit",
        measured.plan.name,
        "Cable",
    ]

    (duty,) = project.assessments.summaries()
    assert [each.verdict for each in project.assessments.history(duty.id)] == ["PASS", "INCOMPLETE"]
    stored = project.assessments.get(duty.id)
    assert (
        stored.record.outcome.worst.value == pytest.approx(10) and len(stored.recordings["bursts"].x) == 700
    )
