"""Checks of the test equipment. Each is about an item of the equipment library, and not about an EUT."""

from dataclasses import replace
from math import log10, pi

import numpy as np

from limits.assessments.form import Field, FieldKind, frequency
from limits.assessments.record import Chart, ChartCurve, Recording, Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.frequency import format_frequency, format_range
from limits.lines import edition_title
from limits.result import Verdict
from limits.spans import Span
from limits.units import Floats

_CISPR_25 = edition_title("CISPR 25", "2008 (edition 3)")
_NETWORK_HZ, _NETWORK_TOLERANCE_PERCENT = (100e3, 100e6), 20
_SITE_HZ, _SITE_TOLERANCE_DB = (30e6, 1e9), 4
POLARISATIONS = ("horizontal", "vertical")
# The range of CISPR 25's limits for the current probe.
PROBE_HZ = (150e3, 108e6)
# In a 50 Ω jig the current is the voltage over 50 Ω, so the transfer impedance is S21 times 50 Ω.
JIG_DB_OHM = 20 * log10(50)
# A file's rounded frequencies may miss the end of a range by this share.
_ROUNDING = 1e-5


def network_impedance_ohm(hz: Floats) -> Floats:
    """Return the nominal magnitude: 5 µH, in parallel with 0.1 µF that leads to 1 kΩ and the port's 50 Ω."""
    omega = 2 * pi * hz
    inductor = 1j * omega * 5e-6
    port = 1 / (1j * omega * 0.1e-6) + 50 * 1000 / (50 + 1000)
    return np.asarray(np.abs(inductor * port / (inductor + port)), dtype=np.float64)


def stripline_impedance_ohm(width_mm: float, height_mm: float) -> float:
    """Return formula G.3 of CISPR 25:2008, which applies to a septum that is wider than it is high."""
    ratio = width_mm / height_mm
    return 120 * pi / (ratio + 2.42 - 0.44 / ratio + (1 - 1 / ratio) ** 6)


def _lacking_part(name: str, curve: Recording, span: Span, share: float, step_bounds_hz: Span) -> str:
    """Return what the curve lacks within `span`, or "" if it is complete.

    The standards set no steps. Here a step may be `share` of its lower frequency, within the bounds.
    """
    start_hz, stop_hz = span[0] * (1 + _ROUNDING), span[1] * (1 - _ROUNDING)
    if curve.x[0] > start_hz or curve.x[-1] < stop_hz:
        return f"{name} covers {format_range(curve.x[0], curve.x[-1])}. It must cover {format_range(*span)}."
    lower_hz, upper_hz = curve.x[:-1], curve.x[1:]
    allowed_hz = np.clip(share * lower_hz, *step_bounds_hz)
    in_span = (upper_hz > start_hz) & (lower_hz < stop_hz)
    too_wide = np.flatnonzero(in_span & (upper_hz - lower_hz > allowed_hz * 1.001))
    if not too_wide.size:
        return ""
    first = too_wide[0]
    return (
        f"{name} has no point from {format_range(lower_hz[first], upper_hz[first])}. "
        f"It needs steps of at most {format_frequency(allowed_hz[first], 3)} there."
    )


def _points_in(curve: Recording, span: Span) -> Floats:
    """Return the curve's frequencies within `span`."""
    hz = curve.x[(curve.x >= span[0] * (1 - _ROUNDING)) & (curve.x <= span[1] * (1 + _ROUNDING))]
    if not hz.size:
        raise NotAssessable(
            f"{curve.source} has no point from {format_range(*span)}. Check its frequencies and their unit."
        )
    return hz


def _values_at(curve: Recording, hz: Floats) -> Floats:
    return np.asarray(np.interp(np.log(hz), np.log(curve.x), curve.y), dtype=np.float64)


def _network(sheet: Worksheet) -> None:
    sheet.notes.append(
        "The nominal curve is calculated from the network's circuit (5 µH, 0.1 µF, 1 kΩ and the 50 Ω load). "
        "It has not been compared with the standard's Figure E.1."
    )
    measured = sheet.recording("impedance", any_steps=True)
    lacking = _lacking_part("The measurement", measured, _NETWORK_HZ, 0.5, (100e3, 10e6))
    hz = _points_in(measured, _NETWORK_HZ)
    if not lacking:
        hz = np.union1d(hz, _NETWORK_HZ)
    ohm, nominal_ohm = np.interp(hz, measured.x, measured.y), network_impedance_ohm(hz)
    percent = 100 * np.abs(ohm / nominal_ohm - 1)
    worst = int(percent.argmax())
    remark = f"{ohm[worst]:.4g} Ω at {format_frequency(hz[worst], 4)}, nominally {nominal_ohm[worst]:.4g} Ω."
    if percent[worst] > _NETWORK_TOLERANCE_PERCENT and hz[worst] < 300e3:
        remark += " A sound network also deviates here if its supply terminals are not short-circuited."
    sheet.check(
        "Largest deviation",
        round(float(percent[worst]), 3),
        "%",
        Relation.AT_MOST,
        _NETWORK_TOLERANCE_PERCENT,
        unless_met=lacking,
        remark=remark,
    )
    curves = (
        ChartCurve("impedance", "Measured"),
        _network_bound("Limit +20 %", 1.2),
        _network_bound("Limit −20 %", 0.8),
    )
    sheet.charts.append(Chart("Impedance", "Hz", "Ω", curves, log_range_hz=_NETWORK_HZ))


def _network_bound(label: str, factor: float) -> ChartCurve:
    hz = np.geomspace(*_NETWORK_HZ, 61)
    points = zip(hz.round().tolist(), (factor * network_impedance_ohm(hz)).round(3).tolist(), strict=True)
    return ChartCurve("", label, is_limit=True, points=tuple(points))


def _check_difference(
    sheet: Worksheet,
    name: str,
    measured: Recording,
    reference: Recording,
    span: Span,
    tolerance_db: float,
    lacking: str,
) -> None:
    """Record the largest difference of two curves in dB. The reference is never extrapolated."""
    shared = (max(span[0], reference.x[0]), min(span[1], reference.x[-1]))
    if shared[0] >= shared[1]:
        raise NotAssessable(lacking)
    hz = _points_in(measured, shared)
    if not lacking:
        # A peak or dip of the reference may lie between two measured points.
        within = reference.x[(reference.x > span[0]) & (reference.x < span[1])]
        hz = np.union1d(hz, [*span, *within])
    difference_db = _values_at(measured, hz) - _values_at(reference, hz)
    worst = int(np.abs(difference_db).argmax())
    side = "above" if difference_db[worst] > 0 else "below"
    sheet.check(
        name,
        round(abs(float(difference_db[worst])), 6),
        "dB",
        Relation.AT_MOST,
        tolerance_db,
        unless_met=lacking,
        remark=f"At {format_frequency(hz[worst], 4)}, {side} the reference.",
    )


def _with_tolerance(measured: ChartCurve, reference_key: str, tolerance_db: float) -> tuple[ChartCurve, ...]:
    return (
        measured,
        ChartCurve(reference_key, f"Limit +{tolerance_db:g} dB", tolerance_db, is_limit=True),
        ChartCurve(reference_key, f"Limit −{tolerance_db:g} dB", -tolerance_db, is_limit=True),
    )


def _are_same(one: Recording, other: Recording) -> bool:
    return np.array_equal(one.x, other.x) and np.array_equal(one.y, other.y)


def _site(sheet: Worksheet) -> None:
    for polarisation in POLARISATIONS:
        with sheet.part(f"Largest deviation, {polarisation}"):
            _site_polarisation(sheet, polarisation)
    # The window shows the first chart, so it must be the one that explains a FAIL.
    failed = {check.name for check in sheet.checks if check.verdict is Verdict.FAIL}
    sheet.charts.sort(key=lambda chart: f"Largest deviation, {chart.title.lower()}" not in failed)
    with sheet.part("Distance"):
        sheet.state("Distance", sheet.number("distance_m"), "m", "The check is valid for this distance only.")
    if _are_same(*(sheet.recording(each, any_steps=True) for each in POLARISATIONS)):
        raise NotAssessable("Both polarisations have the same values. Import the measurement of each.")


def _site_polarisation(sheet: Worksheet, polarisation: str) -> None:
    reference_key = f"{polarisation}_reference"
    measured, reference = (sheet.recording(key, any_steps=True) for key in (polarisation, reference_key))
    if _are_same(measured, reference):
        raise NotAssessable("The measurement equals the reference. Import the measured site attenuation.")
    doubts = (
        _lacking_part(name, curve, _SITE_HZ, 1 / 3, (0, 100e6))
        for name, curve in (("The measurement", measured), ("The reference", reference))
    )
    lacking = " ".join(filter(None, doubts))
    name = f"Largest deviation, {polarisation}"
    _check_difference(sheet, name, measured, reference, _SITE_HZ, _SITE_TOLERANCE_DB, lacking)
    curves = _with_tolerance(ChartCurve(polarisation, "Measured"), reference_key, _SITE_TOLERANCE_DB)
    sheet.charts.append(Chart(polarisation.capitalize(), "Hz", "dB", curves, log_range_hz=_SITE_HZ))
    sheet.notes.append("The lab has supplied the theoretical site attenuation, which is in CISPR 16-1.")


def _stripline(sheet: Worksheet) -> None:
    width_mm, height_mm = sheet.number("width_mm"), sheet.number("height_mm")
    if width_mm <= height_mm:
        raise NotAssessable(
            "Formula G.3 applies only if the septum is wider than it is high. Check the two dimensions."
        )
    ohm = stripline_impedance_ohm(width_mm, height_mm)
    sheet.state("Width over height, b/h", round(width_mm / height_mm, 3))
    sheet.state("Characteristic impedance", round(ohm, 2), "Ω")
    percent = 100 * abs(ohm / sheet.number("nominal_ohm") - 1)
    sheet.check("Deviation", round(percent, 3), "%", Relation.AT_MOST, sheet.number("tolerance_percent"))
    sheet.notes.append("The standard sets no tolerance for this impedance. The one here is the lab's.")


def transfer_impedance(s21: Recording) -> Recording:
    """Return the probe's transfer impedance in dBΩ, from its S21 in dB in a 50 Ω jig."""
    return replace(s21, y=s21.y + JIG_DB_OHM)


def _probe(sheet: Worksheet) -> None:
    measured = transfer_impedance(sheet.recording("s21", any_steps=True))
    sheet.state("Lowest transfer impedance", float(measured.y.min()), "dBΩ")
    sheet.state("Highest transfer impedance", float(measured.y.max()), "dBΩ")
    drawn = ChartCurve("s21", "Measured", JIG_DB_OHM)
    chart = Chart("Transfer impedance", "Hz", "dBΩ", (drawn,), log_range_hz=(measured.x[0], measured.x[-1]))
    sheet.charts.append(chart)
    if not sheet.given("reference"):
        raise NotAssessable(
            "There is no table to compare with. Import the certificate's table as the reference, or save "
            "this measurement as the probe's table."
        )
    reference = sheet.recording("reference", any_steps=True)
    span, tolerance_db = (sheet.number("start_hz"), sheet.number("stop_hz")), sheet.number("tolerance_db")
    if span[0] >= span[1]:
        raise NotAssessable("The range must end above its start. Correct its frequencies.")
    doubts = (
        _lacking_part("The measurement", measured, span, 1.0, (100e3, np.inf)),
        _lacking_part("The reference", reference, span, np.inf, (0, np.inf)),
    )
    name = f"Largest deviation, {format_range(*span)}"
    _check_difference(sheet, name, measured, reference, span, tolerance_db, " ".join(filter(None, doubts)))
    curves = _with_tolerance(drawn, "reference", tolerance_db)
    sheet.charts[-1] = replace(chart, curves=curves, log_range_hz=span)
    sheet.notes.append("The standard sets no tolerance for this comparison. The one here is the lab's.")


NETWORK = Test(
    "network-impedance",
    _CISPR_25,
    "E",
    "Artificial network impedance",
    "Short-circuit the supply terminals of the 5 µH network, and load its measuring port with 50 Ω. Measure "
    "the impedance at the EUT's terminals from 0.1 to 100 MHz. It must be within ±20 % of the nominal curve.",
    (Field("impedance", "Impedance", FieldKind.IMPEDANCE, hint="A Touchstone file, or a table in ohms"),),
    _network,
)
SITE = Test(
    "site-attenuation",
    edition_title("CISPR 11", "2004 (edition 4.1)"),
    "7.3",
    "Site attenuation",
    "Measure the site attenuation from 30 MHz to 1 GHz in both polarisations, as CISPR 16-1 describes. It "
    "must be within ±4 dB of the theoretical values for the same distance, heights and antennas.",
    (
        Field("distance_m", "Distance", unit="m", low=1, high=100),
        *(
            Field(
                key,
                f"{polarisation.capitalize()}, {role}",
                FieldKind.ATTENUATION,
                hint="A table of frequency and site attenuation in dB",
            )
            for polarisation in POLARISATIONS
            for key, role in ((polarisation, "measured"), (f"{polarisation}_reference", "reference"))
        ),
    ),
    _site,
)
STRIPLINE = Test(
    "stripline-impedance",
    _CISPR_25,
    "G.5",
    "Stripline impedance",
    "Measure the septum's width and its height above the ground plane. Formula G.3 gives the impedance, "
    "which is compared with the one that the limits are chosen for.",
    (
        Field("width_mm", "Septum width, b", unit="mm", low=1, high=1e4),
        Field("height_mm", "Septum height, h", unit="mm", low=1, high=1e4),
        Field("nominal_ohm", "Nominal impedance", unit="Ω", low=10, high=300, hint="Usually 50 or 90 Ω"),
        Field("tolerance_percent", "Tolerance", unit="%", low=0.1, high=50, hint="The lab's own"),
    ),
    _stripline,
)
PROBE = Test(
    "probe-transfer-impedance",
    _CISPR_25,
    "6.3",
    "Probe transfer impedance",
    "Clamp the probe in a 50 Ω jig that ends in 50 Ω. Measure S21 from the jig's input to the probe's "
    "output. The transfer impedance in dBΩ is S21 plus 33.98 dB.",
    (
        Field("s21", "S21 in the jig", FieldKind.TRANSMISSION, hint="A Touchstone file, or a table in dB"),
        Field(
            "reference",
            "Reference",
            FieldKind.TRANSFER_IMPEDANCE,
            hint="At first this is the probe's table from the equipment library",
        ),
        replace(frequency("start_hz", "Compare from"), default=PROBE_HZ[0]),
        replace(frequency("stop_hz", "Compare to"), default=PROBE_HZ[1]),
        Field("tolerance_db", "Tolerance", unit="dB", low=0.01, high=10, hint="The lab's own"),
    ),
    _probe,
)
EQUIPMENT_TESTS = {test.id: test for test in (NETWORK, SITE, STRIPLINE, PROBE)}
