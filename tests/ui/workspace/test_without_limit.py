import pytest

from app.analysis.classes import classes_met
from app.runs.overview import overview_of
from limits.corrections import Correction, CorrectionKind
from limits.errors import UserError
from limits.no_limit import without_limit
from limits.result import Verdict
from limits.units import Unit
from storage.project.query import Query
from tests.builders import AV, PK, scan, store


@pytest.fixture
def stored(lab):
    return store(lab, "Old scan", [scan(PK, 60), scan(AV, 53)], without_limit(), eut="Pump")


def test_it_is_found_by_words_but_by_no_verdict(lab, stored):
    assert [run.without_limit for run in lab.search.find(Query("pump"))] == [True]
    assert not any(lab.search.find(Query(verdict=verdict)) for verdict in Verdict)
    assert lab.search.find(Query("incomplete")) == []
    assert lab.runs.summaries() == [] and "Pump" not in repr(overview_of(lab))
    with pytest.raises(UserError, match="no limit"):
        classes_met(stored)


def test_the_spectrum_is_corrected(lab):
    antenna = Correction(CorrectionKind.ANTENNA, "Rod", (12.0,))
    (trace,) = store(lab, "Field", [scan(PK, -67, unit=Unit.DBM)], without_limit([antenna])).traces
    assert trace.unit is Unit.DBUV_M and trace.level[0] == pytest.approx(-67 + 106.99 + 12, abs=0.01)


def test_it_gets_a_result_once_a_limit_is_chosen(user, lab, stored):
    user.open_project(lab.path)
    panels = user.window.panels
    assert user.banner.verdict.text() == "NO LIMIT"
    assert len(panels.view.plot.scene().traces) == 2 and not panels.view.plot.scene().lines
    panels.editor.picker.choose("cispr25-2008/voltage/class5")
    user.settle()
    user.click(panels.view.record_bar.keep_button)
    (run,) = lab.runs.summaries()
    # The AV limit of class 5 is 50 dBµV in LW.
    assert (run.verdict, run.margin_db, len(run.results), run.damaged) == (Verdict.FAIL, -3, 1, False)
    assert [each.id for each in lab.search.find(Query("fail"))] == [run.id]
    assert "INCOMPLETE" not in panels.view.history.itemText(0)

    with pytest.raises(UserError, match="cannot go back"):
        lab.results.restore(run.id, stored.result_id)
    with pytest.raises(UserError, match="cannot go back"):
        lab.results.keep(run.id, stored.settings, stored.result)
