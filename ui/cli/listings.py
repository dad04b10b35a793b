"""Commands that list limits, the traces of a file and the runs of a project."""

import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, echo

from app.lab import own_limits
from app.runs.record_text import DAMAGED, result_text
from app.runs.verdict_text import qualified_verdict, verdict_text
from limits.choice import LimitChoice
from limits.criteria import WHOLE_LIMIT
from limits.errors import UserError
from limits.frequency import format_duration, format_frequency, format_range
from limits.lines import Limit
from limits.trace import Trace
from limits.units import format_db
from storage.limit_files import built_in_tables, find_table
from storage.limit_files.catalogue import is_built_in, limit_of, verification_state
from storage.limit_files.own import lab_tables
from storage.project.records import ResultSummary, RunSummary
from ui.cli.options import AsJson, ScanOptions, with_option_groups
from ui.cli.output import print_json, print_table, print_text, print_warning
from ui.cli.path_options import ProjectPath


def limits(
    limit_id: Annotated[str | None, Argument(metavar="[ID]", help="A limit's id or file.")] = None,
    add: Annotated[
        str | None, Option(metavar="FILE", help="Add a limit file or table to the lab's limits.")
    ] = None,
    export: Annotated[
        Path | None,
        Option(metavar="OUT.toml", help="Save the limit given as ID to a file that can be shared."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in and the lab's limits, or show one."""
    if add:
        limit_id = own_limits.add_file(add).id
    if export:
        if not limit_id:
            raise UserError("--export needs the id of a limit. `emcbench limits` lists them.")
        is_own = not is_built_in(find_table(limit_id))
        own_limits.export((own_limits.grid_of if is_own else own_limits.copy_for_editing)(limit_id), export)
    if limit_id:
        table = find_table(limit_id)
        has_class = table.class_of(limit_id) is not None
        listed = [(table, [limit_id] if has_class else table.limit_ids())]
    else:
        own, problems = lab_tables()
        listed = [(table, table.limit_ids()) for table in built_in_tables() + own]
        for problem in problems:
            echo(f"Not listed: {problem}", err=True)
    found = [limit_of(table, LimitChoice(each)) for table, ids in listed for each in ids]
    for table, _ in listed:
        if problem := verification_state(table).problem:
            echo(f"Not verified: {problem}", err=True)
    if as_json:
        print_json([_limit_json(limit) for limit in found])
    elif limit_id and len(found) == 1 and not add:
        _print_limit(found[0])
    else:
        print_table(["Id", "Unit", "Title"], ([limit.id, limit.unit.label, _title(limit)] for limit in found))


def _title(limit: Limit) -> str:
    return f"{limit.title}. {limit.verification.short_text}" if limit.verification else limit.title


def _limit_json(limit: Limit) -> dict[str, Any]:
    lines = [
        asdict(line)
        | {"max_step_hz": (rule := limit.rule(line)).max_step_hz, "min_dwell_s": rule.min_dwell_s}
        for line in limit.lines
    ]
    record = limit.verification
    return {
        "id": limit.id,
        "title": limit.title,
        "unit": limit.unit,
        "lines": lines,
        "remarks": limit.remarks,
        "verification": record and asdict(record) | {"day": record.day.isoformat()},
        "verification_lapse": limit.verification_lapse,
    }


def _print_limit(limit: Limit) -> None:
    rows = []
    for line in limit.lines:
        rule = limit.rule(line)
        level = format_db(line.start_level) + ("" if line.is_flat else f" to {format_db(line.stop_level)}")
        level += " (linear in f)" if line.is_linear_slope else ""
        settings = [
            format_frequency(line.bandwidth_hz) if line.bandwidth_hz else "",
            format_frequency(rule.max_step_hz) if rule.max_step_hz else "",
            format_duration(rule.min_dwell_s) if rule.min_dwell_s else "",
        ]
        rows.append(
            [
                line.band,
                format_range(line.start_hz, line.stop_hz),
                line.detector,
                level,
                *settings,
                line.source,
            ]
        )
    print_text(limit.title, "bold")
    print_table(["Band", "Range", "Detector", limit.unit.label, "Bandwidth", "Step", "Dwell", "Source"], rows)
    for remark in (
        *filter(None, [limit.verification.text if limit.verification else limit.verification_lapse]),
        *limit.remarks,
        *limit.conditions,
        *dict.fromkeys(f"{line.band}: {line.remark}" for line in limit.lines if line.remark),
    ):
        print_text(remark)
    for relaxation in find_table(limit.id).relaxations:
        print_text(f"--relax {relaxation.id}: {relaxation.title}")


@with_option_groups
def inspect(
    file: Annotated[Path, Argument(help="A scan file.")], scan: ScanOptions, as_json: AsJson = False
) -> None:
    """Show what a scan file contains."""
    found = scan.items([file])[0].read()
    if as_json:
        print_json(
            {"format": found.format, "traces": list(map(_trace_json, found.traces)), "notes": found.remarks}
        )
        return
    print_text(f"{found.name}: {found.format}", "bold")
    print_table(
        ["Kind", "Detector", "Unit", "Bandwidth", "Points", "Range", "Highest"], map(_trace_row, found.traces)
    )
    for remark in found.remarks:
        print_text(remark)


def _trace_json(trace: Trace) -> dict[str, Any]:
    return {
        "detector": trace.detector,
        "unit": trace.unit,
        "rbw_hz": trace.rbw_hz,
        "points": len(trace),
        "first_hz": trace.start_hz,
        "last_hz": trace.stop_hz,
        "max_level": float(trace.level.max()),
        "max_at_hz": float(trace.hz[trace.level.argmax()]),
        "role": trace.role,
        "origin": trace.origin,
    }


def _trace_row(trace: Trace) -> list[str]:
    return [
        f"{trace.origin} {trace.role}",
        trace.detector or "not stated",
        trace.unit.label if trace.unit else "not stated",
        format_frequency(trace.rbw_hz) if trace.rbw_hz else "not stated",
        str(len(trace)),
        format_range(trace.start_hz, trace.stop_hz),
        f"{format_db(trace.level.max())} at {format_frequency(trace.hz[trace.level.argmax()])}",
    ]


def list_runs(
    project: ProjectPath,
    search: Annotated[
        str, Option(help="List only the runs with all these words, such as obc758, 2025-01 or fail.")
    ] = "",
    as_json: AsJson = False,
) -> None:
    """List the runs of a project, or of all the projects in a folder and its sub-folders."""
    from app.archive.finding import find_runs, is_folder

    found, in_folder = find_runs(project, search), is_folder(project)
    for problem in found.problems:
        print_warning(f"Not searched: {problem}")
    listed = [each for each in found.runs if each.run.without_limit or not each.run.working_trace]
    if as_json:
        print_json(
            [_run_json(each.run) | ({"project": str(each.project)} if in_folder else {}) for each in listed]
        )
        return
    rows = []
    for each in listed:
        where = [os.path.relpath(str(each.project), str(project))] if in_folder else []
        rows += [where + _run_row(each.run, result) for result in each.run.results]
    headings = ["Id", "Name", "Verdict", "Margin (dB)", "Points", "Limit"]
    print_table(["Project", *headings] if in_folder else headings, rows)
    for each in found.runs:
        for remark in _remarks(each.run):
            print_text(f"{each.project.name}: {remark}" if in_folder else remark)


def _run_row(run: RunSummary, result: ResultSummary) -> list[str]:
    verdict = qualified_verdict(result.verdict, result.prescan, result.required_margin_db, run.simulated)
    return [
        str(run.id),
        run.details.name,
        verdict_text(run) if run.without_limit else verdict,
        format_db(result.margin_db),
        str(run.points),
        result.limit_title + ("" if result.scope == WHOLE_LIMIT else f" ({result.scope})"),
    ]


def _remarks(run: RunSummary) -> Iterator[str]:
    if run.working_trace and not run.without_limit:
        yield f'Run {run.id}, "{run.details.name}", is a working trace and has no verdict.'
    if run.damaged:
        yield f"Run {run.id}: {DAMAGED}"
    for fail in run.superseded_fails:
        yield f"Run {run.id}: {result_text(fail, run.simulated)} was superseded: {fail.reason}"
    if run.superseded_by:
        yield f"Run {run.id} was superseded by run {run.superseded_by}: {run.superseded_reason}"


def _run_json(run: RunSummary) -> dict[str, Any]:
    keys = (
        *("id", "verdict", "margin_db", "points", "simulated"),
        *("unfinished", "prescan", "required_margin_db", "damaged"),
    )
    details = {key: getattr(run.details, key) for key in ("name", "part_number", "hardware_revision")}
    return details | {key: getattr(run, key) for key in keys} | _results_json(run)


def _results_json(run: RunSummary) -> dict[str, Any]:
    if run.without_limit:
        return {"verdict": None, "results": [], "superseded_fails": [], "superseded_by": None}
    return {
        "results": [_result_json(each) for each in run.results],
        "superseded_fails": [_result_json(each) | {"reason": each.reason} for each in run.superseded_fails],
        "superseded_by": run.superseded_by,
    }


def _result_json(result: ResultSummary) -> dict[str, Any]:
    return {
        "limit": result.limit_id,
        "limit_title": result.limit_title,
        "verdict": result.verdict,
        "margin_db": result.margin_db,
        "scope": result.scope,
        "prescan": result.prescan,
        "required_margin_db": result.required_margin_db,
        "evaluated_at": result.evaluated_at.isoformat(timespec="seconds"),
        "version": result.version,
    }
