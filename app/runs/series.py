"""The 80 %/80 % rule over several evaluated runs, one for each unit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.runs.evaluated_run import EvaluatedRun
from limits.series.evaluate import evaluate_series
from limits.series.outcome import DEFAULT_TOLERANCE_PERCENT, SampleUnit, SeriesOutcome
from storage.project.records import RunDetails


@dataclass(frozen=True, eq=False)
class Series:
    outcome: SeriesOutcome
    # The series' result with the facts of all its units, for the picture. It has no corrected traces.
    evaluated_run: EvaluatedRun
    units: tuple[EvaluatedRun, ...]
    tolerance_percent: float


def series_of(units: Sequence[EvaluatedRun], tolerance_percent: float = DEFAULT_TOLERANCE_PERCENT) -> Series:
    """Return the evaluation of the runs as a sample of series production."""
    names = _names([unit.details for unit in units])
    outcome = evaluate_series(
        [
            SampleUnit(name, unit.completed_raw, unit.settings, unit.log, unit.unfinished)
            for name, unit in zip(names, units, strict=True)
        ],
        tolerance_percent,
    )

    def listed(field: str) -> str:
        return "; ".join(filter(None, dict.fromkeys(getattr(unit.details, field) for unit in units)))

    details = RunDetails(
        f"Series of {len(units)} units",
        listed("eut"),
        "; ".join(names),
        listed("mode"),
        listed("operator"),
        measured_at=min(filter(None, (unit.details.measured_at for unit in units)), default=None),
        date_typed=any(unit.details.date_typed for unit in units),
        typed_instrument=listed("typed_instrument"),
        part_number=listed("part_number"),
        hardware_revision=listed("hardware_revision"),
    )
    raw = tuple(trace for unit in units for trace in unit.completed_raw)
    whole = EvaluatedRun(details, raw, (), replace(units[0].settings, typed=()), outcome.result)
    return Series(outcome, whole, tuple(units), tolerance_percent)


def _names(units: Sequence[RunDetails]) -> list[str]:
    """Return the names of the samples, or else those of the runs, with numbers where they are the same."""
    samples = [unit.sample for unit in units]
    if all(samples) and len(set(samples)) == len(samples):
        return samples
    counts = Counter(unit.name for unit in units)
    return [
        f"{unit.name} ({number})" if counts[unit.name] > 1 else unit.name
        for number, unit in enumerate(units, 1)
    ]
