"""7.1: the equivalent isotropically radiated power."""

from contextlib import suppress
from dataclasses import replace
from math import isclose, log10

from limits.assessments import spectra
from limits.assessments.bursts import find_bursts
from limits.assessments.en300440 import STANDARD
from limits.assessments.en300440.bands import (
    BAND,
    CHAINS,
    CHANNEL_FIELDS,
    CHANNEL_WIDTH,
    CHANNELS,
    ENVELOPE,
    GAIN,
    LOSS,
    NO_ACCESS_UNDER_MW,
    SPREAD,
    band_of,
    chains_db,
    channel_hz,
)
from limits.assessments.en300440.conditions import EXTREME_FIELDS, state_preparation
from limits.assessments.form import YES_NO, Field, FieldKind, choice, frequency, level, loss
from limits.assessments.record import Chart, ChartCurve, ReferenceLine, Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.field_strength import eirp_formula, far_field_m, to_eirp_db
from limits.frequency import format_frequency
from limits.substitution import Power, SubstitutionPoint

WIDTH_RBW_HZ = 100e3
PEAK, AVERAGE = "peak", "average"
_METHODS = {PEAK: "Peak power (7.1.2.1)", AVERAGE: "Average power A (7.1.2.2)"}
_BY_CABLE, _BY_SUBSTITUTION = {"path": ("conducted",)}, {"path": ("substitution",)}
FIELD_STRENGTH = "field"
_BY_FIELD_STRENGTH, _IN_DBM = {"path": (FIELD_STRENGTH,)}, {"path": ("conducted", "substitution")}


def methods_for(spread: bool, width_hz: float, duty: float) -> tuple[str, ...]:
    """Return the allowed methods, the preferred one first.

    A narrow spread-spectrum device that is mostly off comes under both clauses.
    """
    if spread and width_hz <= 1e6:
        return (PEAK, AVERAGE) if duty < 0.5 else (PEAK,)
    return (PEAK,) if not spread and width_hz <= 20e6 and duty > 0.5 else (AVERAGE,)


def bandwidth_needed_hz(sheet: Worksheet, width_hz: float) -> float:
    """Return the least RBW in Hz for a power reading.

    7.1.2.1.2 asks for 16 times the width. At 3 times, a Gaussian filter loses under a quarter of a dB.
    """
    return width_hz * (3 if sheet.choice("envelope") == "constant" else 16)


def width_of(sheet: Worksheet, channel: str) -> float:
    """Return the −6 dB bandwidth in Hz, from the channel's spectrum if there is one."""
    if not sheet.given(f"{channel}_spectrum"):
        return sheet.number("width_hz")
    spectrum = sheet.recording(f"{channel}_spectrum")
    carrier_hz = band_of(sheet).require(spectra.carrier_hz(spectrum), "The carrier in the spectrum")
    if not (spectrum.rbw_hz and isclose(spectrum.rbw_hz, WIDTH_RBW_HZ, rel_tol=0.21)):
        raise NotAssessable("The −6 dB bandwidth needs a spectrum with an RBW of 100 kHz. Measure it again.")
    width_hz = spectra.width_hz(spectrum, 6.0)
    declared_hz = sheet.number("channel_hz") if sheet.given("channel_hz") else 0
    if abs(carrier_hz - channel_hz(sheet, channel)) > max(width_hz, declared_hz):
        raise NotAssessable(
            f"The carrier, {format_frequency(carrier_hz)}, is not on the {channel} channel. "
            "Set the EUT to it, and measure again."
        )
    return width_hz


def duty_of(sheet: Worksheet) -> float:
    """Return the duty cycle from 0 to 1, from the zero span if there is one."""
    return (
        find_bursts(sheet.recording("bursts")).duty() if sheet.given("bursts") else sheet.number("duty") / 100
    )


def _path_db(sheet: Worksheet, hz: float) -> float:
    """Return the dB from the instrument's reading to the e.i.r.p. of all chains."""
    if sheet.choice("path") == "conducted":
        return sheet.number("loss_db") + sheet.number("gain_dbi") + chains_db(sheet)
    keys = ("generator_dbm", "generator_loss_db", "substitute_dbi", "substitute_dbm")
    return SubstitutionPoint(hz, *map(sheet.number, keys)).correction_db(Power.EIRP) + chains_db(sheet)


def _eirp_of_reading_dbm(sheet: Worksheet, channel: str, hz: float) -> float:
    """Return the e.i.r.p. of all chains, before the duty cycle is allowed for."""
    if sheet.choice("path") != FIELD_STRENGTH:
        return sheet.number(f"{channel}_dbm") + _path_db(sheet, hz)
    distance_m = sheet.number("distance_m")
    sheet.notes.append(
        f"The field strength E at {distance_m:g} m is converted as in free space: {eirp_formula(distance_m)} "
        "(annex B). A ground plane can add up to 6 dB, which is not subtracted."
    )
    return sheet.number(f"{channel}_dbuv_m") + to_eirp_db(distance_m) + chains_db(sheet)


def _near_field(sheet: Worksheet, hz: float) -> str:
    """Return why a field strength may be too low for its e.i.r.p.; empty if it is in the far field."""
    if sheet.choice("path") != FIELD_STRENGTH:
        return ""
    begins_m = far_field_m(sheet.number("size_m"), hz)
    if sheet.number("distance_m") > begins_m:
        return ""
    return f"The far field begins at {begins_m:.3g} m (A.5), so this may read low. Measure further away."


def _check_exemption(sheet: Worksheet, channel: str, eirp_dbm: float) -> None:
    if sheet.setting("access_exempt") == "yes":
        sheet.check(
            f"Exemption of clause 9, {channel} channel",
            eirp_dbm,
            "dBm",
            Relation.UNDER,
            10 * log10(NO_ACCESS_UNDER_MW),
            unless_exceeded="It applies only under 100 µW. Correct the rated e.i.r.p. in the declaration.",
        )


def _channel(sheet: Worksheet, channel: str, name: str) -> None:
    hz, width_hz = channel_hz(sheet, channel), width_of(sheet, channel)
    sheet.state(f"−6 dB bandwidth, {channel} channel", float(f"{width_hz:.4g}"), "Hz")
    duty = duty_of(sheet)
    allowed, method = methods_for(sheet.choice("spread") != "none", width_hz, duty), sheet.choice("method")
    eirp = _eirp_of_reading_dbm(sheet, channel, hz) + (10 * log10(1 / duty) if method == AVERAGE else 0)
    wrong_method = (
        ""
        if method in allowed
        else f"This bandwidth and duty cycle call for {allowed[0]} power. Measure that."
    )
    too_narrow = ""
    if sheet.choice("meter") == "analyser":
        rbw_hz, needed_hz = sheet.number("meter_hz"), bandwidth_needed_hz(sheet, width_hz)
        lost_db = 5 * log10(1 + (width_hz / rbw_hz) ** 2)
        if rbw_hz < needed_hz:
            too_narrow = (
                f"An RBW under {format_frequency(needed_hz, 3)} reads low. Use a wider one, or a power meter."
            )
        elif eirp + lost_db > band_of(sheet).eirp_dbm:
            too_narrow = (
                f"The RBW may cut off {lost_db:.2g} dB, more than the margin. "
                "Use a wider one, or a power meter."
            )
    sheet.check(
        name,
        eirp,
        "dBm",
        Relation.AT_MOST,
        band_of(sheet).eirp_dbm,
        unless_met=wrong_method or too_narrow or _near_field(sheet, hz),
        unless_exceeded=wrong_method if method == PEAK else "",
        remark=f"At {format_frequency(hz)}",
    )
    _check_exemption(sheet, channel, eirp)


def _draw(sheet: Worksheet) -> None:
    for channel in CHANNELS:
        if sheet.given(key := f"{channel}_spectrum"):
            six_db = ReferenceLine(float(sheet.recording(key).y.max()) - 6, "−6 dB")
            sheet.charts.append(
                Chart(
                    f"{channel.capitalize()} channel", "Hz", "dBm", (ChartCurve(key, "Reading"),), (six_db,)
                )
            )
    if sheet.given("bursts"):
        on = ReferenceLine(find_bursts(sheet.recording("bursts")).threshold, "On")
        sheet.charts.append(Chart("Duty cycle x", "s", "dBm", (ChartCurve("bursts", "Reading"),), (on,)))


def _evaluate(sheet: Worksheet) -> None:
    state_preparation(sheet)
    for channel in CHANNELS:
        with sheet.part(name := f"e.i.r.p., {channel} channel"):
            _channel(sheet, channel, name)
    with suppress(NotAssessable):  # The checks above have stated why.
        sheet.state("Duty cycle x", round(100 * duty_of(sheet), 3), "%")
    with suppress(NotAssessable):
        _draw(sheet)


EIRP = Test(
    "srd-eirp",
    STANDARD,
    "7.1",
    "e.i.r.p.",
    "The −6 dB bandwidth and the duty cycle x choose the method. Peak power: P = reading + G. "
    "Average power: P = A + G + 10 lg(1/x). Loss and 10 lg(chains) are added.",
    (
        BAND,
        SPREAD,
        ENVELOPE,
        *CHANNEL_FIELDS.values(),
        CHANNEL_WIDTH,
        choice(
            "path",
            "Path",
            {
                "conducted": "Conducted, or by fixture",
                "substitution": "Radiated, by substitution",
                FIELD_STRENGTH: "Radiated, from a field strength",
            },
            "conducted",
        ),
        replace(GAIN, when=_BY_CABLE),
        replace(LOSS, when=_BY_CABLE),
        *(
            replace(each, when=_BY_SUBSTITUTION)
            for each in (
                level("generator_dbm", "Generator level"),
                loss("generator_loss_db", "Generator's cable loss"),
                level("substitute_dbi", "Substitution antenna gain", "dBi"),
                level("substitute_dbm", "Reading of the generator"),
            )
        ),
        Field("distance_m", "Distance", unit="m", low=0.01, high=1e3, when=_BY_FIELD_STRENGTH),
        Field(
            "size_m",
            "Largest antenna dimension",
            unit="m",
            low=1e-4,
            high=100,
            when=_BY_FIELD_STRENGTH,
            hint="Of the EUT's antenna. It decides where the far field begins (A.5)",
        ),
        CHAINS,
        *(
            Field(f"{name}_spectrum", f"Spectrum, {name} channel", FieldKind.SPECTRUM, hint="RBW 100 kHz")
            for name in CHANNELS
        ),
        frequency("width_hz", "−6 dB bandwidth", "For a channel without a spectrum"),
        Field("bursts", "Zero span", FieldKind.TIME, hint="Several periods of the test mode"),
        Field("duty", "Duty cycle x", unit="%", low=1e-6, high=100, hint="If there is no zero span"),
        choice("method", "The readings are", _METHODS),
        choice("meter", "Read with", {"analyser": "An analyser", "meter": "A wideband power meter"}),
        replace(frequency("meter_hz", "The analyser's RBW"), when={"meter": ("analyser",)}),
        *(replace(level(f"{name}_dbm", f"Reading, {name} channel"), when=_IN_DBM) for name in CHANNELS),
        *(
            replace(
                level(f"{name}_dbuv_m", f"Field strength, {name} channel", "dBµV/m"), when=_BY_FIELD_STRENGTH
            )
            for name in CHANNELS
        ),
        *EXTREME_FIELDS,
        replace(
            choice(
                "access_exempt", "Exempt from clause 9", YES_NO, hint="The rated e.i.r.p. is under 100 µW"
            ),
            when={"access_exempt": ("yes", "no")},
        ),
    ),
    _evaluate,
)
