from datetime import date, datetime

import pytest

from limits.result import Verdict
from storage.project.query import Query
from tests.builders import AV, PK, scan, store


@pytest.fixture
def archive(lab):
    for name, av, day, details in (
        ("Öl_pump 100%", 40, 1, {"eut": "Pump", "sample": "A1", "tags": "Rev A, proto"}),
        ("Second", 48, 2, {"eut": "Pump", "sample": "B1", "mode": "idle", "tags": "rev ab"}),
        ("Third", 53, 3, {"eut": "电机", "notes": "Ferrite on the harness'; --"}),
    ):
        store(lab, name, [scan(PK), scan(AV, av)], measured_at=datetime(2025, 3, day, 23, 59), **details)
    return lab


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        (Query(), [3, 2, 1]),
        (Query("öL_"), [1]),
        (Query("%"), [1]),
        (Query("pump b1"), [2]),
        (Query("harness';"), [3]),
        (Query("电"), [3]),
        (Query(eut="Pump", mode="idle"), [2]),
        (Query(tag="rev a"), [1]),
        (Query(standard="Test", verdict=Verdict.FAIL), [3]),
        (Query(margin_under_db=3), [3, 2]),
        (Query(since=date(2025, 3, 2), until=date(2025, 3, 2)), [2]),
    ],
)
def test_each_filter(archive, query, ids):
    assert [run.id for run in archive.search.find(query)] == ids


def test_facets_and_pages_leave_out_deleted_runs(archive):
    archive.runs.set_deleted([2], True)
    assert [run.id for run in archive.search.find(Query(), 1)] == [3]
    facets = archive.search.facets()
    assert (facets["tag"], facets["sample"]) == (["proto", "Rev A"], ["A1"])
