"""A verdict in words, with everything that qualifies it."""

from collections.abc import Sequence
from dataclasses import replace

from app.runs.evaluated_run import EvaluatedRun, Status
from limits.criteria import WHOLE_LIMIT, Criteria
from limits.frequency import format_frequency, format_range
from limits.result import NO_LIMIT, WORKING_TRACE, NoteTopic, Result, Verdict, verdict_label
from storage.limit_files.relaxations import BAND_SEPARATOR
from storage.project.records import RunSummary

# It stands in for INCOMPLETE while the run is being measured.
RUNNING = "RUNNING"
PRESCAN_CAUTION = "A pre-scan evaluation is not a compliance result."
WORKING_TRACE_CAUTION = "A working trace from the live view is not a compliance result."
NO_LIMIT_CAUTION = "This run has no limit, and so no verdict. Choose a limit to evaluate it."
STATUS_CAUTIONS = {
    Status.RECORD: "",
    Status.PREVIEW: "PREVIEW, not a result of record",
    Status.EARLIER: "EARLIER RESULT, no longer of record",
}
# With these lengths, the verdict and the class always fit into a file's name.
_LONGEST_RUN_NAME, _LONGEST_LIMIT_NAME = 36, 44
# A longer list of bands is given as their number.
_LONGEST_BAND_LIST = 32


def margin_text(required_margin_db: float) -> str:
    """Return "required margin 6 dB", or nothing if no margin is required."""
    return f"required margin {required_margin_db:g} dB" if required_margin_db else ""


def reduced_bandwidths_text(criteria: Criteria) -> str:
    """Return a text such as "1 kHz for AV in LW"; empty if no bandwidth is reduced."""
    return ", ".join(
        f"{format_frequency(each.bandwidth_hz)} for {each.detector} in {each.band}"
        for each in criteria.reduced_bandwidths
    )


def qualified_verdict(
    verdict: Verdict, prescan: bool = False, required_margin_db: float = 0.0, simulated: bool = False
) -> str:
    """Return a text such as "PASS" or "PRE-SCAN FAIL (SIMULATED, required margin 6 dB)"."""
    label = verdict_label(verdict, prescan)
    qualifiers = ", ".join(filter(None, ["SIMULATED" if simulated else "", margin_text(required_margin_db)]))
    return f"{label} ({qualifiers})" if qualifiers else label


def verdict_text(result: Result | RunSummary) -> str:
    """Return the verdict of a result or run, with what qualifies it."""
    if result.working_trace:
        label = NO_LIMIT if result.without_limit else WORKING_TRACE
        return f"{label} (SIMULATED)" if result.simulated else label
    return qualified_verdict(result.verdict, result.prescan, result.required_margin_db, result.simulated)


def no_verdict_caution(result: Result | RunSummary) -> str:
    """Return why a working trace has no verdict."""
    return NO_LIMIT_CAUTION if result.without_limit else WORKING_TRACE_CAUTION


def picture_name(run: EvaluatedRun) -> str:
    """Return a name such as "Charger - FAIL against CISPR 25 Class 5", without a file ending."""
    limit = run.settings.limit
    limit_name = f"{limit.standard} {limit.variant}".strip() or limit.title
    status = "" if run.status is Status.RECORD else f"{run.status.name} "
    verdict = f"{status}{verdict_text(run.result)}"
    run_name = _whole_words(run.details.name, _LONGEST_RUN_NAME)
    if run.result.without_limit:
        return f"{run_name} - {verdict}"
    return f"{run_name} - {verdict} against {_whole_words(limit_name, _LONGEST_LIMIT_NAME)}"


def _whole_words(text: str, longest: int) -> str:
    """Shorten `text` to `longest` characters, at the end of a word unless that loses over half of them."""
    if len(text) > longest:
        last_space = text.rfind(" ", longest // 2, longest + 1)
        text = text[: last_space if last_space > 0 else longest]
    return text.rstrip(" ,")


def limit_heading(required_margin_db: float) -> str:
    """Return the heading of a column of limits, which a required margin has lowered."""
    return f"Limit − {required_margin_db:g} dB" if required_margin_db else "Limit"


def relaxations_text(entries: Sequence[str]) -> str:
    """Return a text such as "short term in LW, MW; commutator" for the relaxations of a limit's choice."""
    bands_of: dict[str, list[str]] = {}
    for entry in entries:
        relaxation_id, _, band = entry.partition(BAND_SEPARATOR)
        bands_of.setdefault(relaxation_id.replace("-", " "), []).extend(filter(None, [band.strip()]))
    texts = []
    for name, bands in bands_of.items():
        listed = ", ".join(bands)
        where = listed if len(listed) <= _LONGEST_BAND_LIST else f"{len(bands)} bands"
        texts.append(f"{name} in {where}" if bands else name)
    return "; ".join(texts)


def narrowed_scope(run: EvaluatedRun) -> list[str]:
    """Return short names for all that narrows the scope, such as a range or "horizontal only"."""
    limit, criteria = run.settings.limit, run.settings.criteria
    lines = run.required_lines
    names = []
    if criteria.range_hz and lines != replace(criteria, range_hz=None).required_lines(limit):
        names.append(format_range(*criteria.range_hz))
    if criteria.bands is not None and not set(criteria.bands) >= set(limit.bands):
        bands = [band for band in limit.bands if band in criteria.bands]
        listed = ", ".join(bands)
        is_short = 0 < len(listed) <= _LONGEST_BAND_LIST
        names.append(f"bands {listed}" if is_short else f"{len(bands)} of {len(limit.bands)} bands")
    # The result's scope also names what the method requires and the test lacks.
    range_and_bands = [WHOLE_LIMIT, *criteria.range_and_bands(limit)]
    return names + [part for part in run.result.scope.split("; ") if part not in range_and_bands]


def deviations_text(result: Result) -> str:
    """Return the deviations as one paragraph. An adjustment of the limit is stored without a full stop."""
    texts = result.notes_on(NoteTopic.DEVIATION)
    return " ".join(text if text.endswith((".", ".)")) else f"{text}." for text in texts)
