"""Measuring the parts of the demo on the simulated bench."""

from collections.abc import Callable
from contextlib import closing

from app.assessments.demo import add_radio
from app.measurement.measurement import Measurement
from app.measurement.operator import Progress, Unattended
from instruments.drivers import connect
from instruments.simulator import serve
from resources import ROOT
from storage.plans.files import read_plan
from storage.plans.plan import Eut
from storage.project.file import Project

_SPEED = 100_000
# By the simulator's EUT: the run's name and the sample.
_CONVERTERS = {"demo": ("Without input filter", "A1"), "filtered": ("With input filter", "B1")}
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


class _Watched(Unattended):
    def __init__(self, on_share: Callable[[float], None]) -> None:
        self._on_share, self._share = on_share, 0.0

    def report(self, progress: Progress) -> None:
        """Pass on how much is done. A single clause does not know that, and reports 0."""
        self._share = max(self._share, progress.share)
        self._on_share(self._share)


def measure(project: Project, simulated_eut: str, on_share: Callable[[float], None]) -> None:
    """Measure one EUT. `on_share` gets how much is done, from 0 to 1, and may raise an error to stop."""
    operator = _Watched(on_share)
    if simulated_eut not in _CONVERTERS:
        add_radio(project, _SPEED, operator)
        return
    name, sample = _CONVERTERS[simulated_eut]
    example = read_plan(ROOT / "plans" / "voltage.toml")
    plan = example.model_copy(
        update={
            "name": name,
            "eut": Eut(name="Simulated DC/DC converter", sample=sample),
            "setup": example.setup.model_copy(update={"checklist": _CHECKLIST}),
            # The preamplifier keeps the receiver's noise 6 dB below the class 5 limit.
            "procedure": example.procedure.model_copy(update={"preamplifier": True}),
        }
    )
    with serve("esr", speed=_SPEED, eut=simulated_eut) as bench, closing(connect(bench.resource)) as receiver:
        Measurement.start(project, plan, receiver, operator).run()
