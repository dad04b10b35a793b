"""The procedures that watch a transmitter with the analyser."""

from math import ceil

import numpy as np

from app.assessments.analyser import Analyser
from app.assessments.context import AssessmentContext
from app.measurement.motion_control import MotionControl
from instruments.positioners.orientation import Orientation
from limits.assessments import spectra
from limits.assessments.bursts import has_contrast
from limits.assessments.en300440 import envelope, pattern, power
from limits.assessments.en300440.bands import CHANNELS, band_of, channel_hz
from limits.assessments.record import Recording
from limits.assessments.worksheet import NotAssessable
from limits.frequency import format_frequency

_HELD_SWEEPS = 5
_HOP_SWEEPS = 20
_TEST_MODE_S = 1.0


def _on_channel(context: AssessmentContext, analyser: Analyser, channel: str) -> tuple[float, float]:
    """Ask the operator to set the channel. Return the span in Hz around it, up to the spurious domain."""
    hz, half_hz = channel_hz(context.sheet, channel), max(3 * context.sheet.number("channel_hz"), 1.5e6)
    text = (
        f"Let the EUT transmit on {format_frequency(hz)} at its highest power, modulated, and without "
        "pause if it can."
    )
    analyser.set_mode(f"{channel} channel", text)
    return hz - half_hz, hz + half_hz


def measure_power(context: AssessmentContext, analyser: Analyser, _: MotionControl) -> None:
    """Measure and store the spectrum and the power in dBm on each channel."""
    if context.sheet.choice("path") == power.FIELD_STRENGTH:
        raise NotAssessable("The analyser reads dBm. Type in the field strengths, or choose another path.")
    spread = context.sheet.choice("spread") != "none"
    context.sheet.choice("envelope")
    # Readings that were taken by another method must not stay beside the new ones.
    stale: dict[str, None] = dict.fromkeys(f"{channel}_dbm" for channel in CHANNELS)
    for channel in CHANNELS:
        spectrum = analyser.spectrum(
            *_on_channel(context, analyser, channel), power.WIDTH_RBW_HZ, _HELD_SWEEPS
        )
        context.keep({f"{channel}_spectrum": spectrum, **stale}, analyser)
        width_hz, is_first = power.width_of(context.sheet, channel), bool(stale)
        # The first channel sets the RBW of all, with room for a slightly wider one.
        needed_hz = 1.1 * power.bandwidth_needed_hz(context.sheet, width_hz)
        rbw_hz = analyser.bandwidth_from(needed_hz) if is_first else context.sheet.number("meter_hz")
        trace = analyser.zero_span(spectra.carrier_hz(spectrum), rbw_hz, _TEST_MODE_S)
        if trace.y.max() < spectrum.y.max() - 3:
            raise NotAssessable(
                "The EUT did not transmit during the zero span. Let it transmit several times a second."
            )
        if is_first:
            context.keep(
                {"bursts": trace, "duty": None} if has_contrast(trace) else {"bursts": None, "duty": 100.0},
                analyser,
            )
            method = power.methods_for(spread, width_hz, power.duty_of(context.sheet))[0]
            context.keep({"method": method, "meter": "analyser", "meter_hz": rbw_hz}, analyser)
        stale = {}
        settings = [f"{channel}_hz", "method", "meter", "meter_hz", "bursts", "duty"]
        context.keep({f"{channel}_dbm": round(_reading_dbm(context, trace), 2)}, analyser, settings)


def _reading_dbm(context: AssessmentContext, trace: Recording) -> float:
    """Return the reading in dBm. The average power is the power while on, times the duty cycle x.

    Each point is the peak of its bin, so the result is too high rather than too low.
    """
    if context.sheet.choice("method") == power.PEAK:
        return float(trace.y.max())
    on_mw = 10 ** (trace.y[trace.y >= trace.y.max() - 6] / 10)
    return float(10 * np.log10(on_mw.mean() * power.duty_of(context.sheet)))


def measure_range(context: AssessmentContext, analyser: Analyser, _: MotionControl) -> None:
    """Measure and store the spectrum of the lowest and of the highest channel."""
    for channel in ("lowest", "highest"):
        spectrum = analyser.spectrum(
            *_on_channel(context, analyser, channel), 30e3, envelope.SWEEPS, average=True
        )
        context.keep({f"{channel}_spectrum": spectrum}, analyser)


def measure_times(context: AssessmentContext, analyser: Analyser, _: MotionControl) -> None:
    """Record and store the bursts in normal operation, and the hops if the test needs them."""
    sheet = context.sheet
    hz, width_hz, duration_s = sheet.number("middle_hz"), sheet.number("channel_hz"), sheet.number("record_s")
    analyser.set_mode(
        "normal operation, hopping if it does", "Let the EUT work normally, with the most traffic."
    )
    if "all_hops" in sheet.fields and sheet.choice("spread") == "fhss":
        band = band_of(sheet)
        rbw_hz = analyser.bandwidth_from(span_hz := band.high_hz - band.low_hz)
        trace = analyser.zero_span(band.low_hz + span_hz / 2, rbw_hz, duration_s)
        context.keep({"bursts": trace, "all_hops": "yes" if rbw_hz >= span_hz else "no"}, analyser)
        return
    if "hops" in sheet.fields:
        band = band_of(sheet)
        beyond_hz = 0.05 * (band.high_hz - band.low_hz)
        hops = analyser.spectrum(band.low_hz - beyond_hz, band.high_hz + beyond_hz, width_hz / 5, _HOP_SWEEPS)
        context.keep({"hops": hops}, analyser)
    context.keep(
        {"bursts": analyser.zero_span(hz, analyser.nearest_bandwidth(width_hz), duration_s)}, analyser
    )


def measure_pattern(context: AssessmentContext, analyser: Analyser, motion: MotionControl) -> None:
    """Measure and store the antenna pattern in dBm, in both planes and polarisations."""
    hz, rbw_hz = (
        context.sheet.number("middle_hz"),
        analyser.bandwidth_from(context.sheet.number("channel_hz")),
    )
    degrees = np.linspace(-90, 90, 2 * ceil(90 / context.sheet.number("step_deg")) + 1).round(3)
    # A table that cannot turn below 0° reaches the same directions from the other side.
    azimuths = degrees if motion.reaches(Orientation(-90.0)) else degrees % 360
    motion.check(Orientation(float(azimuth)) for azimuth in azimuths)
    for plane in pattern.PLANES:
        for kind, label in pattern.POLARISATIONS.items():
            mounting = "upright" if plane == "horizontal" else "on its side"
            horn = "for the highest reading" if kind == "co" else "by 90° about its axis"
            text = (
                f"Mount the EUT {mounting}, transmitting, with its main beam on the horn at 0°. Turn the "
                f"horn {horn}."
            )
            analyser.set_mode("middle channel", text, f"{plane} plane, {label}")
            levels = np.empty(len(degrees))
            for index in np.argsort(azimuths):
                context.report(f"{plane} plane, {label}, {degrees[index]:g}°")
                motion.go(Orientation(float(azimuths[index])))
                analyser.follow(motion.orientation)
                levels[index] = analyser.level_dbm(hz, rbw_hz)
            simulated = analyser.simulated or motion.is_simulated
            context.keep(
                {f"{plane}_{kind}": Recording(degrees, levels, analyser.name, rbw_hz, simulated)}, analyser
            )
        analyser.set_mode(
            "middle channel",
            "Leave the EUT as it is, and turn the horn back for the highest reading.",
            f"{plane} plane, main beam",
        )
        motion.go(Orientation(0.0))
        analyser.follow(motion.orientation)
        context.keep({f"{plane}_beam_dbm": round(analyser.level_dbm(hz, rbw_hz), 2)}, analyser)
