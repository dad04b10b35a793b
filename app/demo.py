"""The demo project: a modelled DC/DC converter and a radio, measured on the simulated bench."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from app.assessments.demo import add_radio
from app.folders import demo_path
from app.measurement.measurement import Measurement
from app.measurement.operator import Unattended
from instruments.drivers import connect
from instruments.simulator import serve
from resources import ROOT
from storage.plans.files import read_plan
from storage.plans.plan import Eut
from storage.project.file import Project

_SPEED = 100_000
# The simulator's EUT, the run's name and the sample. The last run is the one that the demo opens with.
_RUNS = (("filtered", "With input filter", "B1"), ("demo", "Without input filter", "A1"))
_CHECKLIST = {
    "supply_length_mm": 250.0,
    "eut_height_mm": 50.0,
    "harness_height_mm": 50.0,
    "edge_mm": 120.0,
    "harness_length_mm": 1500.0,
    "leads_apart": True,
    "case_grounding": True,
    "plane_size": True,
    "table_height_mm": 900.0,
    "bond_mohm": 1.2,
    "networks_bonded": True,
    "supply_v": 13.5,
    "ground_lead": True,
    "load_simulator": True,
    "repetition_rate": True,
    "instrument": True,
    "supply_filtered": True,
    "supports": True,
    "plane_thickness_mm": 1.0,
    "strap_spacing_mm": 250.0,
    "strap_ratio": True,
    "supply_return": True,
}


def demo_project() -> Project:
    """Return the demo project. It is measured at the first call, and keeps the engineer's changes."""
    path = demo_path()
    if not (path.exists() and Project(path).runs.summaries()):
        # It is made in a temporary folder, so that an interruption leaves no half-measured demo.
        with TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            _measure(Project(draft, create=True))
            draft.replace(path)
    return Project(path)


def _measure(project: Project) -> None:
    add_radio(project, _SPEED)
    example = read_plan(ROOT / "plans" / "voltage.toml")
    for variant, name, sample in _RUNS:
        plan = example.model_copy(
            update={
                "name": name,
                "eut": Eut(name="Simulated DC/DC converter", sample=sample),
                "setup": example.setup.model_copy(update={"checklist": _CHECKLIST}),
                # The preamplifier keeps the receiver's noise 6 dB below the class 5 limit.
                "procedure": example.procedure.model_copy(update={"preamplifier": True}),
            }
        )
        with serve("esr", speed=_SPEED, eut=variant) as bench, closing(connect(bench.resource)) as receiver:
            Measurement.start(project, plan, receiver, Unattended()).run()
