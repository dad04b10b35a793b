"""A series that is kept as an assessment, and is calculated again whenever one of its runs changes.

Its texts name a run and never number it, so they stay true in another project.
"""

from collections.abc import Collection
from dataclasses import replace

from app.runs.evaluated_run import EvaluatedRun
from app.runs.series import Series, series_of
from app.runs.storing import open_run
from app.runs.verdict_text import PRESCAN_CAUTION, deviations_text, margin_text, narrowed_scope
from limits.assessments.record import Assessment, AssessmentRecord, RunResult, Value
from limits.errors import UserError
from limits.series.assessment import assessed, not_assessed
from storage.project.errors import ProjectLockedError, ServerUnreachableError
from storage.project.file import Project
from storage.project.records import ResultStatus
from storage.project.run_state import worst_first

# These are stored. The id is not in the catalogue of tests, since a series has no form to fill in.
SERIES_TEST_ID = "cispr11-series"
_TOLERANCE, _REQUIRED_MARGIN, _UNIT = "tolerance_percent", "required_margin_db", "unit_{}"


def refusal_to_keep(series: Series) -> str:
    """Return why the series cannot be kept; empty if it can."""
    if series.outcome.result.prescan:
        return f"{PRESCAN_CAUTION} Evaluate the units in full to keep the series."
    return ""


def assessment_of(series: Series, deleted_ids: Collection[int] = ()) -> Assessment:
    """Return the series of stored runs as an assessment. Raise UserError for a pre-scan evaluation."""
    if refusal := refusal_to_keep(series):
        raise UserError(refusal)
    whole, result = series.evaluated_run, series.outcome.result
    limit = whole.settings.limit
    runs = [_reference_to(unit, deleted_ids) for unit in series.units]
    values: dict[str, Value] = {_UNIT.format(number): run for number, run in enumerate(runs, 1)}
    values |= {_TOLERANCE: series.tolerance_percent, _REQUIRED_MARGIN: result.required_margin_db}
    inputs = (
        ("Limit", limit.title),
        ("Scope", result.scope),
        ("Frequency tolerance", f"{series.tolerance_percent:g} %"),
    )
    qualifiers = [limit.variant, margin_text(result.required_margin_db), *narrowed_scope(whole)]
    record = AssessmentRecord(
        SERIES_TEST_ID,
        ": ".join(filter(None, ["Series production", limit.method])),
        limit.standard_title,
        "11.1" if limit.standard.startswith("CISPR 11") else "CISPR 11, 11.1",
        eut=whole.details.eut,
        sample=whole.details.sample,
        condition=", ".join(filter(None, qualifiers)),
        operator=whole.details.operator,
        values=values,
        outcome=replace(assessed(series.outcome, runs, limit.unit), inputs=inputs),
    )
    return Assessment(record)


def update_series(project: Project, assessment_id: int, run_ids: Collection[int]) -> None:
    """Store a new version of a kept series, if a change of one of these runs has changed it."""
    record = project.assessments.get(assessment_id).record
    if not any(run.run_id in run_ids for run in _runs_of(record)):
        return
    try:
        current = _calculated_again(project, record)
    except (ProjectLockedError, ServerUnreachableError):
        raise
    except UserError as error:
        current = replace(record, outcome=replace(not_assessed(str(error)), inputs=record.outcome.inputs))
    if current != record:
        project.assessments.revise(assessment_id, Assessment(current))


def _runs_of(record: AssessmentRecord) -> list[RunResult]:
    numbered = (record.values.get(_UNIT.format(number)) for number in range(1, len(record.values) + 1))
    return [value for value in numbered if isinstance(value, RunResult)]


def _calculated_again(project: Project, record: AssessmentRecord) -> AssessmentRecord:
    tolerance_percent, margin_db = record.values[_TOLERANCE], record.values[_REQUIRED_MARGIN]
    assert isinstance(tolerance_percent, float | int) and isinstance(margin_db, float | int)
    units = [_current_unit(project, run, margin_db) for run in _runs_of(record)]
    deleted_ids = {run.id for run in project.runs.summaries(deleted=True)}
    return assessment_of(series_of(units, tolerance_percent), deleted_ids).record


def _current_unit(project: Project, kept: RunResult, margin_db: float) -> EvaluatedRun:
    """Open the run's worst result of record against the series' limit, if possible with its margin."""
    name = ", ".join(filter(None, [kept.sample, kept.name]))
    try:
        records = worst_first(
            each
            for each in project.results.history(kept.run_id)
            if each.status is ResultStatus.RECORD and each.limit_id == kept.limit_id and not each.prescan
        )
        records.sort(key=lambda each: each.required_margin_db != margin_db)
        if records:
            return open_run(project, kept.run_id, records[0].id)
    except (ProjectLockedError, ServerUnreachableError):
        raise
    except UserError as error:
        # The error's own text has the run's number.
        raise UserError(f'The run "{name}" is damaged or missing. Keep a new series without it.') from error
    raise UserError(
        f'The run "{name}" no longer has a compliance result of record against {kept.limit_id}. '
        "Evaluate it against that limit, or keep a new series."
    )


def _reference_to(unit: EvaluatedRun, deleted_ids: Collection[int]) -> RunResult:
    """The run's own worst reading is left out, since the series' worst frequency may be another."""
    assert unit.run_id is not None
    return RunResult(
        unit.run_id,
        unit.details.name,
        unit.settings.limit.id,
        unit.result.verdict,
        unit.result.scope,
        hz=None,
        level=None,
        limit=None,
        simulated=unit.result.simulated,
        qualification=deviations_text(unit.result),
        eut=unit.details.eut,
        sample=unit.details.sample,
        deleted=unit.run_id in deleted_ids,
    )
