"""Assessments stay true when their run, their declaration or their description changes."""

from dataclasses import replace

import numpy as np
import pytest

from app.assessments.demo import DECLARATION
from app.assessments.editing import described
from app.assessments.planning import PlanChange, plan_again
from app.runs.clause_copies import result_of, update_clauses
from app.runs.overview import overview_of
from app.runs.records import keep, preview_of
from limits.assessments.en300440.device import planned_tests
from limits.assessments.entries import edited
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.criteria import Criteria
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.trace import Trace
from limits.units import Detector, Unit
from storage.limit_files import load_limit
from tests.builders import store
from tests.limits.assessments.forms import filled
from tests.limits.assessments.test_radio_clauses import BOTH

# -5 dBm + 10 dB of loss + 2 dBi is 7 dBm, against a limit of 10 dBm.
READINGS = {"width_hz": 7e5, "duty": 100.0, "method": "peak", "meter": "meter"} | dict.fromkeys(
    ["lowest_dbm", "middle_dbm", "highest_dbm"], -5.0
)


def planned(lab, **changes):
    """The id of a new declaration. Its first test, the e.i.r.p. under the normal condition, has passed."""
    declaration = filled("srd-device", **DECLARATION | changes)
    ids = lab.assessments.add([declaration, *planned_tests(declaration)])
    lab.assessments.revise(ids[1], edited(lab.assessments.get(ids[1]), READINGS))
    return ids[0]


def declare(lab, declaration_id, **changes):
    lab.assessments.revise(declaration_id, edited(lab.assessments.get(declaration_id), changes))
    return plan_again(lab.assessments, declaration_id)


def rows(lab, test_id):
    return [(row.condition, row.verdict) for row in lab.assessments.summaries() if row.test_id == test_id]


def test_a_declaration_that_is_saved_unchanged_changes_nothing(lab):
    assert declare(lab, planned(lab)) == PlanChange()


def test_a_higher_declared_gain_reaches_the_measured_power(lab):
    first, second = planned(lab), planned(lab)
    assert declare(lab, first, gain_dbi=6.0).added == 0
    assert lab.assessments.get(first + 1).record.outcome.margin_db == pytest.approx(-1)
    assert lab.assessments.get(first + 2).record.planned
    assert lab.assessments.get(second + 1).record.outcome.margin_db == pytest.approx(3)


def test_a_change_made_while_the_declaration_is_incomplete_is_not_lost(lab):
    number = planned(lab)
    assert declare(lab, number, nominal_v=None) == declare(lab, number, loss_db=20.0) == PlanChange()
    declare(lab, number, nominal_v=3.0)
    assert lab.assessments.get(number + 1).record.outcome.margin_db == pytest.approx(-7)


def test_clauses_come_and_go_with_the_declaration(lab):
    number = planned(lab)
    planned(lab, standby="no")
    for _ in range(2):
        assert declare(lab, number, standby="yes") == PlanChange(added=1)
        assert rows(lab, "srd-standby") == [("Normal, 3 V", None)]
        assert declare(lab, number, standby="no") == PlanChange(removed=1)
        assert rows(lab, "srd-standby") == []


@pytest.mark.parametrize(
    ("changes", "condition"), [({"nominal_v": 3.6}, "Normal, 3.6 V"), ({"highest_hz": 2482e6}, "Normal, 3 V")]
)
def test_another_supply_or_channel_is_to_be_measured_and_the_old_result_stays(lab, changes, condition):
    number = planned(lab)
    declare(lab, number, **changes)
    found = rows(lab, "srd-eirp")
    assert len(found) == 6 and ("Normal, 3 V", "PASS") in found and (condition, None) in found
    declare(lab, number, **{key: DECLARATION[key] for key in changes})
    assert [verdict for _, verdict in rows(lab, "srd-eirp")] == ["PASS", None, None, None, None]


def test_a_condition_is_fixed_once_it_has_results(lab):
    number = planned(lab)
    with pytest.raises(UserError, match='taken under "Normal, 3 V"'):
        described(lab.assessments.get(number + 1), "condition", "−20 °C, 2.55 V")
    assert described(lab.assessments.get(number + 2), "condition", "Cold").record.condition == "Cold"
    unnamed = filled("tl965-digital", quiet_dbuv=20, disturbed_dbuv=21)
    assert described(unnamed, "condition", "Engine on").record.outcome.verdict == "PASS"


def test_the_overview_names_deleted_assessments(lab):
    passed, failed = lab.assessments.add(
        [filled("tl965-digital", quiet_dbuv=20, disturbed_dbuv=dbuv) for dbuv in (21, 25)]
    )
    lab.assessments.set_deleted([failed], True)
    assert [cell.text for cell in overview_of(lab).values()] == ["PASS 1.00 dB; 1 deleted (1 FAIL)"]
    lab.assessments.set_deleted([passed], True)
    assert [cell.text for cell in overview_of(lab).values()] == ["2 deleted (1 FAIL)"]


def clause_of_a_run(project):
    """A run at -70 dBm, 13.01 dB under the 2 nW of a receiver, and the id of the clause that copies it."""
    choice = LimitChoice("en300440-2010/spurious/receiver", parameters={"carrier_hz": 2440e6, "radiated": 1})
    traces = []
    for start_hz, stop_hz, rbw_hz in ((25e6, 30e6, 9e3), (30e6, 1e9, 120e3), (1e9, 25e9, 1e6)):
        hz = np.linspace(start_hz, stop_hz, 1001)
        traces.append(Trace(hz, np.full(len(hz), -70.0), Unit.DBM, Detector.PK, rbw_hz, swept=True))
    run = store(project, "Receiver", traces, EvaluationSettings(choice, load_limit(choice)))
    clause = filled("srd-receiver-spurious", band="2400-generic", antenna="integral", run=result_of(run))
    return run, project.assessments.add([clause])[0]


def with_loss(settings, db):
    return replace(settings, corrections=(Correction(CorrectionKind.LOSS, "Attenuator", (db,)),))


def test_a_clause_follows_its_run(lab):
    run, number = clause_of_a_run(lab)
    prescan = replace(run.settings, criteria=Criteria(prescan=True))
    keep(lab, preview_of(run, run.settings))
    keep(lab, preview_of(run, with_loss(run.settings, 30.0)))
    keep(lab, preview_of(run, prescan))
    keep(lab, preview_of(run, with_loss(run.settings, 10.0)))
    assert lab.assessments.get(number).record.outcome.verdict == "FAIL"
    keep(lab, preview_of(run, with_loss(run.settings, 10.0)), in_place=True, reason="Wrong attenuator")
    assert lab.assessments.get(number).record.outcome.margin_db == pytest.approx(3.01, abs=0.01)
    keep(lab, preview_of(run, prescan))
    assert lab.assessments.get(number).record.outcome.verdict == "PASS"
    keep(lab, preview_of(run, prescan), in_place=True)
    verdicts = [version.verdict for version in reversed(lab.assessments.history(number))]
    assert verdicts == ["PASS", "FAIL", "PASS", "INCOMPLETE"]


def test_a_deleted_run_passes_no_clause(lab):
    run, number = clause_of_a_run(lab)
    for deleted, verdict in ((True, "INCOMPLETE"), (False, "PASS")):
        lab.runs.set_deleted([run.run_id], deleted)
        update_clauses(lab, [run.run_id])
        assert lab.assessments.get(number).record.outcome.verdict == verdict


def test_a_clause_of_release_1_keeps_its_verdict_until_the_other_scans_are_asked_for(lab):
    run, _ = clause_of_a_run(lab)
    released = replace(result_of(run), radiated=None, name="An earlier name")
    (number,) = lab.assessments.add([filled("srd-receiver-spurious", band="2400-generic", run=released)])
    update_clauses(lab, [run.run_id])
    assert [version.verdict for version in lab.assessments.history(number)] == ["PASS", "PASS"]
    for antenna, verdict in (("connector", "INCOMPLETE"), ("integral", "PASS")):
        lab.assessments.revise(number, edited(lab.assessments.get(number), {"antenna": antenna}))
        update_clauses(lab, [run.run_id])
        assert lab.assessments.get(number).record.outcome.verdict == verdict


def test_an_adjustable_power_adds_scans_to_the_same_clause(lab):
    assert declare(lab, planned(lab), adjustable="yes") == PlanChange(updated=1)


def test_a_clause_cannot_drop_the_scans_that_its_declaration_requires(lab):
    number = planned(lab, antenna="connector", adjustable="yes", spread="none")
    (clause_id,) = [row.id for row in lab.assessments.summaries() if row.test_id == "srd-spurious"]
    lab.assessments.revise(clause_id, edited(lab.assessments.get(clause_id), BOTH | {"adjustable": "no"}))
    outcome = lab.assessments.get(clause_id).record.outcome
    assert outcome.verdict == "INCOMPLETE" and 'The declaration states "Yes"' in outcome.worst.remark
    declare(lab, number, adjustable="no")
    assert rows(lab, "srd-spurious") == [("Normal, 3 V", "PASS")]
