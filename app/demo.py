"""The demo project: a simulated DC/DC converter before and after its filter."""

from datetime import datetime

import numpy as np

from app.home import demo_path
from app.judging import review_traces
from app.runs import store_run
from limits.basis import Basis
from limits.choice import LimitChoice
from limits.trace import Origin, Overload, Trace
from limits.units import Detector, Unit
from storage.limit_files import load_limit
from storage.project.file import Project
from storage.project.records import RunDetails


def demo_project() -> Project:
    """Made at the first call. What the engineer changes in it stays."""
    project = Project(demo_path(), create=True)
    if not project.runs.summaries():
        choice = LimitChoice("cispr25-2008/voltage/class5")
        for name, filter_db in (("With input filter", 16.0), ("Without input filter", 0.0)):
            details = RunDetails(name, eut="Simulated DC/DC converter", measured_at=datetime.now())
            store_run(project, review_traces(details, _traces(filter_db), Basis(choice, load_limit(choice))))
    return project


def _traces(filter_db: float) -> list[Trace]:
    random = np.random.default_rng(25)
    traces = []
    for hz, rbw_hz in ((np.arange(150e3, 30.001e6, 5e3), 9e3), (np.arange(30e6, 108.01e6, 50e3), 120e3)):
        order = np.maximum(np.round(hz / 412e3), 1)
        comb_db = 52 - filter_db - 18 * np.log10(order) - 6 * (2 * (hz - order * 412e3) / rbw_hz) ** 2
        for detector, floor_db in ((Detector.PK, 11.0), (Detector.AV, 1.0)):
            noise_db = floor_db + random.normal(0, 0.6, len(hz))
            level = 10 * np.log10(10 ** (comb_db.clip(-99) / 10) + 10 ** (noise_db / 10))
            traces.append(
                Trace(
                    hz,
                    level,
                    Unit.DBUV,
                    detector,
                    rbw_hz,
                    dwell_s=0.05,
                    overload=Overload.NO,
                    origin=Origin.SIMULATED,
                )
            )
    return traces
