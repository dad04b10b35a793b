"""Stand-ins for the demo's measurements, which take too long to repeat in every test."""

from app import demo_bench
from limits.assessments.en300440.device import DEVICE
from limits.units import Detector
from tests.builders import scan, store

_RUNS = {"demo": ["demo"], "filtered": ["filtered"], "radio": ["radio 1", "radio 2"]}
ALL_RUNS = [name for names in _RUNS.values() for name in names]


def use_short_parts(monkeypatch, before=lambda part, on_share: None):
    """Return the list of the parts that have been begun. Only the run "demo" fails."""
    begun = []

    def measure(project, part, on_share):
        begun.append(part)
        before(part, on_share)
        for name in _RUNS[part]:
            store(project, name, [scan(Detector.PK, 100 if part == "demo" else 10)])
            on_share(0.5)
        if part == "radio":
            project.assessments.add([DEVICE.new()])

    monkeypatch.setattr(demo_bench, "measure", measure)
    return begun


def run_names(project):
    return [run.details.name for run in project.runs.summaries()]
