"""The results of a run that two projects have. All are kept, and no FAIL stops counting unseen."""

from limits.lines import NO_LIMIT_ID
from limits.result import Verdict
from limits.verification import without_source_mark
from storage.project.merge_history import MEASURING, STATUS, MergeHistory, entries_on
from storage.project.records import Action, ResultStatus
from storage.project.results import describe
from storage.project.run_state import summary_from
from storage.project.whole_run import Columns, WholeRun

_ON_BOTH_SIDES = "The results were changed in two projects."


def is_record(result: Columns) -> bool:
    return bool(result["status"] == ResultStatus.RECORD)


def is_fail_of_record(result: Columns) -> bool:
    return is_record(result) and result["verdict"] == Verdict.FAIL


def progress_of(run: WholeRun) -> tuple[int, bool, int]:
    """Return a value that grows as the run is measured."""
    return len(run.measured.traces), not run.measured.unfinished, len(entries_on(run, MEASURING))


def merged_results(history: MergeHistory) -> dict[str, Columns]:
    ours, theirs = history.ours, history.theirs
    interim = _replaced_interim(ours, theirs) | _replaced_interim(theirs, ours)
    known_here, known_there = (_all_about_results(run) - interim for run in (ours, theirs))
    on_both_sides = not (known_here <= known_there or known_there <= known_here)
    results = {
        identity: _with_merged_status(history, identity, on_both_sides)
        for identity in {**ours.results, **theirs.results}
        if identity not in interim
    }
    failing_limits = {_limit_name(each) for each in results.values() if is_fail_of_record(each)}
    for run in (ours, theirs):
        for identity, result in run.results.items():
            if (
                identity in interim
                and is_fail_of_record(result)
                and _limit_name(result) not in failing_limits
            ):
                results[identity] = result

    most_traces = max(len(run.measured.traces) for run in (ours, theirs))
    complete = [run for run in (ours, theirs) if len(run.measured.traces) == most_traces]
    current = [
        key for key in results if any(key in run.results and is_record(run.results[key]) for run in complete)
    ]
    for identity, result in results.items():
        if is_record(result) and not is_fail_of_record(result) and identity not in current:
            results[identity] = _withdrawn(history, result, "The run was measured further.")
    if not any(map(is_record, results.values())):
        results |= {identity: _restored(history, results[identity]) for identity in current}
    if any(is_record(each) and each["limit_id"] != NO_LIMIT_ID for each in results.values()):
        for identity, result in results.items():
            if is_record(result) and result["limit_id"] == NO_LIMIT_ID:
                results[identity] = _withdrawn(history, result, "A limit was chosen.")
    return results


def _limit_name(result: Columns) -> str:
    return without_source_mark(result["limit_title"])


def _replaced_interim(run: WholeRun, other: WholeRun) -> set[str]:
    """Return the results of the stopped run that the other side has removed when it resumed the run."""
    if not run.measured.unfinished:
        return set()
    was_resumed = progress_of(other) > progress_of(run) and bool(entries_on(other, MEASURING))
    return {
        identity
        for identity, result in run.results.items()
        if is_record(result)
        and identity not in other.results
        and (
            entries_on(other, STATUS, item=identity)
            or (was_resumed and not entries_on(run, STATUS, item=identity))
        )
    }


def _all_about_results(run: WholeRun) -> set[str]:
    return {*run.results, *(entry.identity for entry in entries_on(run, STATUS, item=None))}


def _with_merged_status(history: MergeHistory, identity: str, on_both_sides: bool) -> Columns:
    ours, theirs = history.ours.results.get(identity), history.theirs.results.get(identity)
    if ours is None or theirs is None:
        return ours or history.theirs.results[identity]
    newer = history.newer(lambda run: _status_of(run.results[identity]), STATUS, item=identity)
    has_fail = is_fail_of_record(ours) or is_fail_of_record(theirs)
    if newer is not None:
        result = {**ours, **_status_of(newer.results[identity])}
        if is_record(result) or not has_fail:
            return result
        # A FAIL is retired only by a side that knew all the other side's results.
        if not on_both_sides:
            if is_record(ours) and result["status"] == ResultStatus.SUPERSEDED:
                history.remarks.append(f"A FAIL was superseded in the other project: {result['reason']}")
            return result
    if has_fail:
        history.remarks.append(f"{_ON_BOTH_SIDES} So this one counts on both: {_described(ours)}.")
        return _restored(history, ours)
    if is_record(ours) != is_record(theirs) and ours["verdict"] != Verdict.PASS:
        return _restored(history, ours)
    retired = [each for each in (ours, theirs) if not is_record(each)]
    kept = next((each for each in retired if each["status"] == ResultStatus.SUPERSEDED), retired[0])
    action = Action.FAIL_SUPERSEDED if kept["status"] == ResultStatus.SUPERSEDED else Action.RESULT_WITHDRAWN
    history.log(action, old=_described(ours), reason=_ON_BOTH_SIDES, item=identity)
    return {**ours, **_status_of(kept)}


def _status_of(result: Columns) -> Columns:
    return {"status": result["status"], "reason": result["reason"]}


def _restored(history: MergeHistory, result: Columns) -> Columns:
    history.log(
        Action.RESULT_RESTORED, new=_described(result), reason=_ON_BOTH_SIDES, item=result["identity"]
    )
    return {**result, "status": ResultStatus.RECORD.value, "reason": ""}


def _withdrawn(history: MergeHistory, result: Columns, reason: str) -> Columns:
    history.log(Action.RESULT_WITHDRAWN, old=_described(result), reason=reason, item=result["identity"])
    return {**result, "status": ResultStatus.EARLIER.value, "reason": reason}


def _described(result: Columns) -> str:
    return describe(summary_from({**result, "id": 0}))
