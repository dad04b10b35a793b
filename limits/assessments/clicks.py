"""CISPR 11, 5.1.2.3: the clicks of a diagnostic X-ray generator may exceed the QP limit by 20 dB."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limits.assessments.cispr11 import STANDARD
from limits.assessments.disturbances import CLICK_S, Disturbance, DisturbanceKind, find_disturbances
from limits.assessments.form import Field, FieldKind, choice, level, loss
from limits.assessments.quantities import format_quantity
from limits.assessments.record import Chart, ChartCurve, Recording, ReferenceLine, Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.lines import LimitLine, compare_bandwidth
from limits.trace import Trace
from limits.units import DBM_TO_DBUV, Detector, Unit
from limits.validity import find_invalid_points

_ALLOWANCE_DB = 20.0
_BANDWIDTH_HZ = 9e3
_LARGEST_STEP_S = CLICK_S / 4
# Rule 5: in band B the QP of a single pulse is 30 dB under its PK, and 6 dB more are allowed.
_MOST_UNDER_PEAK_DB = 36.0
_MOST_LISTED, _MOST_NUMBERED, _MOST_NAMED = 200, 25, 6
_UNIT = "dBµV"
_X_RAY, _OTHER = "x-ray", "other"
_RANGES_HZ = ((150e3, 500e3), (500e3, 5e6), (5e6, 30e6))
# The QP columns of Tables 2a and 2b: a label, and the levels at the ends of each range.
_COLUMNS = {
    "group1-classa": ("Group 1, class A (Table 2a)", ((79, 79), (73, 73), (73, 73))),
    "group2-classa": ("Group 2, class A (Table 2a)", ((100, 100), (86, 86), (90, 70))),
    "group2-classa-over-100a": (
        "Group 2, class A, over 100 A (Table 2a)",
        ((130, 130), (125, 125), (115, 115)),
    ),
    "classb": ("Class B (Table 2b)", ((66, 56), (56, 56), (60, 60))),
}


def quasi_peak_limit_dbuv(column: str, hz: float) -> float:
    """Return the QP limit for continuous disturbance in dBµV. At a transition it is the lower one."""
    return min(
        LimitLine("", Detector.QP, *span, *levels, _BANDWIDTH_HZ).level(hz)
        for span, levels in zip(_RANGES_HZ, _COLUMNS[column][1], strict=True)
        if span[0] <= hz <= span[1]
    )


def _evaluate(sheet: Worksheet) -> None:
    is_x_ray = sheet.choice("equipment") == _X_RAY
    limit = quasi_peak_limit_dbuv(sheet.choice("limit"), sheet.number("hz"))
    offset_db = DBM_TO_DBUV + sheet.number("loss_db")
    record = _record(sheet)
    in_dbuv = replace(record, y=np.round(record.y + offset_db, 6))
    found = find_disturbances(in_dbuv, limit)
    sheet.charts.append(_chart(found, limit, offset_db, is_x_ray=is_x_ray))
    _require_usable(sheet, record)

    clicks = [each for each in found if is_x_ray and each.kind is DisturbanceKind.CLICK]
    rest = [each for each in found if not (is_x_ray and each.kind is DisturbanceKind.CLICK)]
    if clicks:
        highest = max(each.highest for each in clicks)
        _check_level(sheet, "Highest click", "clicks_qp_dbuv", highest, limit + _ALLOWANCE_DB)
    if is_x_ray and rest:
        _check_without_allowance(sheet, rest, limit)
    elif not clicks:
        _check_level(sheet, "Highest level", "qp_dbuv", float(in_dbuv.y.max()), limit)
    _list(sheet, found)
    if not found:
        sheet.notes.append("Nothing in the record exceeds the limit, so it contains no clicks.")
    elif not is_x_ray:
        sheet.notes.append("Only the clicks of a diagnostic X-ray generator have a higher limit.")
    sheet.notes.append(
        "This covers the QP limit at one frequency, on one line. The scan is a separate result."
    )


def _record(sheet: Worksheet) -> Recording:
    record = sheet.recording("record")
    if record.largest_step > _LARGEST_STEP_S * (1 + 1e-6):
        raise NotAssessable(
            f"Steps of {_time(record.largest_step)} are too coarse to recognise clicks. "
            f"Record with steps of at most {_time(_LARGEST_STEP_S)}, and preferably 1 ms."
        )
    return record


def _require_usable(sheet: Worksheet, record: Recording) -> None:
    if compare_bandwidth(sheet.number("rbw_hz"), _BANDWIDTH_HZ):
        raise NotAssessable("The limit is for a bandwidth of 9 kHz. Record again with that bandwidth.")
    if record.x[-1] - record.x[0] < 2 * CLICK_S:
        raise NotAssessable("The record is too short to contain a click and its pauses. Record for longer.")
    if not np.ptp(record.y):
        raise NotAssessable("The level never changes. Check the signal path, and record again.")
    # The validity check needs rising frequencies, so the points are put a millihertz apart.
    hz = sheet.number("hz") + np.arange(len(record.y)) * 1e-3
    trace = Trace(
        hz, record.y, unit=Unit.DBM, detector=Detector(sheet.choice("detector")), rbw_hz=_BANDWIDTH_HZ
    )
    for points in find_invalid_points(trace):
        first_s = float(record.x[points.mask.argmax()])
        raise NotAssessable(f"The record is invalid at {_time(first_s)}: {points.reason}. Record it again.")


def _check_without_allowance(sheet: Worksheet, rest: Sequence[Disturbance], limit: float) -> None:
    """Check what is not certainly a click. What may be one cannot fail within the clicks' limit."""
    certain = [each for each in rest if each.kind is DisturbanceKind.NO_CLICK]
    undecided = [each for each in rest if each.kind is DisturbanceKind.UNDECIDED]
    if certain and sheet.choice("detector") == Detector.QP:
        # These exceed the limit by themselves, whatever the others are.
        rest, undecided = certain, []
    doubt = ""
    if any(each.is_at_an_end for each in undecided):
        doubt = "A disturbance is cut off by an end of the record. Record 200 ms before and after each."
    elif undecided:
        doubt = "The steps are too coarse to tell whether a disturbance is a click. Record with more points."
    highest = max(each.highest for each in rest)
    _check_level(sheet, "Other disturbances", "others_qp_dbuv", highest, limit, doubt)


def _check_level(
    sheet: Worksheet, name: str, reading_key: str, recorded: float, limit: float, may_be_click: str = ""
) -> None:
    """Check a level in dBµV. A QP reading takes the place of a PK record, which cannot exceed a QP limit."""
    with sheet.part(name):
        detector, value = sheet.choice("detector"), recorded
        label = sheet.fields[reading_key].label
        not_received = unless_exceeded = ""
        if sheet.given(reading_key):
            detector, value = Detector.QP, sheet.number(reading_key) + sheet.number("loss_db")
            if value < recorded - _MOST_UNDER_PEAK_DB:
                not_received = "The QP reading is too far under the record's PK level. Measure it again."
        if may_be_click and (detector == Detector.PK or value <= limit + _ALLOWANCE_DB):
            unless_exceeded = may_be_click
        elif detector == Detector.PK:
            unless_exceeded = f'The PK level exceeds the QP limit. Measure and enter "{label}".'
        sheet.check(
            f"{name}, {detector}",
            value,
            _UNIT,
            Relation.AT_MOST,
            limit,
            unless_met=not_received,
            unless_exceeded=unless_exceeded,
        )


def _list(sheet: Worksheet, found: Sequence[Disturbance]) -> None:
    clicks = sum(each.kind is DisturbanceKind.CLICK for each in found)
    sheet.state("Number of clicks", clicks, remark=f"Disturbances that exceed the limit: {len(found)}")
    for number, each in enumerate(found[:_MOST_LISTED], 1):
        facts = [
            f"{_time(each.spacing_s)} to the next" if each.spacing_s else "",
            format_quantity(each.highest, _UNIT),
            f"{each.impulses} impulses" if each.impulses > 1 else "",
            "at an end of the record" if each.is_at_an_end else "",
        ]
        name = f"{number}. At {_time(each.start_s)}: {each.kind}"
        sheet.state(name, round(each.length_s, 9), "s", ", ".join(filter(None, facts)))
    if len(found) > _MOST_LISTED:
        sheet.notes.append(f"All disturbances are evaluated, and the first {_MOST_LISTED} are listed.")


def _chart(found: Sequence[Disturbance], limit: float, offset_db: float, *, is_x_ray: bool) -> Chart:
    levels = [ReferenceLine(limit, "QP limit", is_limit=True)]
    if is_x_ray:
        levels.append(ReferenceLine(limit + _ALLOWANCE_DB, "QP limit for clicks", is_limit=True))
    marks = []
    for number, each in enumerate(found if len(found) <= _MOST_NUMBERED else (), 1):
        is_named = each.kind is DisturbanceKind.CLICK and len(found) <= _MOST_NAMED
        marks.append(ReferenceLine(each.start_s, f"{number}: click" if is_named else str(number)))
    return Chart(
        "Disturbances", "s", _UNIT, (ChartCurve("record", "Record", offset_db),), tuple(levels), tuple(marks)
    )


def _time(seconds: float) -> str:
    return format_quantity(round(seconds, 6), "s")


def _reading(key: str, label: str, equipment: str) -> Field:
    """Return the field for a QP reading that goes with a PK record."""
    hint = "The highest reading of the QP meter, without the loss. It is needed only if PK exceeds the limit"
    when = {"detector": (Detector.PK.value,), "equipment": (equipment,)}
    return replace(level(key, label, _UNIT, hint), when=when, confirms=("record", "hz"))


CLICKS = Test(
    "cispr11-clicks",
    STANDARD,
    "5.1.2.3",
    "Clicks",
    "Record the mains terminal voltage in zero span while the EUT operates. A click exceeds the QP limit for "
    "at most 200 ms, and is at least 200 ms from the next disturbance (2.4).",
    (
        choice(
            "equipment", "Equipment", {_X_RAY: "Diagnostic X-ray generator, intermittent", _OTHER: "Other"}
        ),
        choice("limit", "Limit", {key: label for key, (label, _) in _COLUMNS.items()}),
        Field("hz", "Frequency", unit="Hz", low=_RANGES_HZ[0][0], high=_RANGES_HZ[-1][1]),
        Field(
            "record", "Zero span", FieldKind.TIME, _UNIT, hint="With 200 ms before and after each disturbance"
        ),
        choice(
            "detector",
            "Detector",
            {Detector.PK.value: "Peak", Detector.QP.value: "Quasi-peak"},
            hint="Prefer peak. The QP meter lengthens a short disturbance",
        ),
        Field("rbw_hz", "Bandwidth", unit="Hz", low=1, high=1e9, default=_BANDWIDTH_HZ),
        loss("loss_db", "Loss", "Of the network, limiter and cable together; 0 if the record includes it"),
        _reading("clicks_qp_dbuv", "QP of the clicks", _X_RAY),
        _reading("others_qp_dbuv", "QP of the others", _X_RAY),
        _reading("qp_dbuv", "QP reading", _OTHER),
    ),
    _evaluate,
)
