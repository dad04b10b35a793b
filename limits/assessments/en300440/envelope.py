"""7.2: the range of operating frequencies, and the occupied bandwidth."""

from dataclasses import dataclass

from limits.assessments import spectra
from limits.assessments.en300440 import STANDARD
from limits.assessments.en300440.bands import (
    BAND,
    CHAINS,
    CHANNEL_FIELDS,
    CHANNEL_WIDTH,
    GAIN,
    LOSS,
    band_of,
    chains_db,
)
from limits.assessments.en300440.conditions import EXTREME_FIELDS, state_preparation
from limits.assessments.form import Field, FieldKind
from limits.assessments.record import Chart, ChartCurve, ReferenceLine, Relation
from limits.assessments.worksheet import NotAssessable, Test, Worksheet
from limits.frequency import format_frequency

DENSITY_DBM_PER_HZ = -75.0
SWEEPS = 50
_COARSE = "The band's edge is between two points of the trace. Measure with finer steps."
_STEP_OVER_RBW = (
    "A narrow emission between two points would be missed. Measure with more points, "
    "or import the trace as a swept peak trace (--swept) if it is one."
)


@dataclass
class Envelope:
    """None for what the spectrum does not show."""

    low_hz: float | None = None
    high_hz: float | None = None
    occupied_hz: float | None = None


def check_envelope(
    sheet: Worksheet, key: str, band: tuple[float, float], to_eirp_db: float, of: str = ""
) -> Envelope:
    """Check that the power envelope and the 99 % bandwidth are in the band, and return them in Hz."""
    spectrum, found, marks = sheet.recording(key), Envelope(), []
    if not spectrum.rbw_hz:
        raise NotAssessable(
            "The spectrum does not state its RBW, which the density needs. Import it with its RBW."
        )
    threshold = spectra.level_of_density(DENSITY_DBM_PER_HZ, spectrum.rbw_hz)
    for upper, name, relation in ((False, "fL", Relation.AT_LEAST), (True, "fH", Relation.AT_MOST)):
        with sheet.part(name + of):
            edge, limit_hz = spectra.edge(spectrum, threshold - to_eirp_db, upper=upper), band[upper]
            is_certain = relation.is_met(edge.inner_hz, limit_hz) == relation.is_met(edge.outer_hz, limit_hz)
            coarse = "" if is_certain else _COARSE
            hz = float(round(edge.hz))
            sheet.check(name + of, hz, "Hz", relation, limit_hz, unless_met=coarse, unless_exceeded=coarse)
            setattr(found, "high_hz" if upper else "low_hz", hz)
            marks.append(ReferenceLine(hz, name))
    if found.low_hz and found.high_hz:
        low_hz, high_hz = (float(round(hz)) for hz in spectra.occupied_range(spectrum))
        found.occupied_hz = high_hz - low_hz
        noise = (
            ""
            if spectra.is_clear_of_noise(spectrum)
            else "Noise widens the 99 % bandwidth. Use less attenuation."
        )
        sheet.state(f"99 % bandwidth{of}", found.occupied_hz, "Hz")
        sheet.check(
            f"99 % bandwidth, lower end{of}", low_hz, "Hz", Relation.AT_LEAST, band[0], unless_exceeded=noise
        )
        sheet.check(
            f"99 % bandwidth, upper end{of}", high_hz, "Hz", Relation.AT_MOST, band[1], unless_exceeded=noise
        )
    if spectrum.may_miss_emissions:
        sheet.check(
            f"Step between points{of}",
            spectrum.largest_step,
            "Hz",
            Relation.AT_MOST,
            spectrum.rbw_hz,
            unless_exceeded=_STEP_OVER_RBW,
        )
    marks += [ReferenceLine(hz, "Band edge", True) for hz in band if spectrum.x[0] <= hz <= spectrum.x[-1]]
    sheet.charts.append(
        Chart(
            f"Power envelope{of}",
            "Hz",
            "dBm",
            (ChartCurve(key, "e.i.r.p.", to_eirp_db),),
            (ReferenceLine(threshold, "−75 dBm/Hz", True),),
            tuple(marks),
        )
    )
    return found


def _evaluate(sheet: Worksheet) -> None:
    state_preparation(sheet)
    band, found = band_of(sheet), []
    to_eirp_db = sheet.number("loss_db") + sheet.number("gain_dbi") + chains_db(sheet)
    for channel in ("lowest", "highest"):
        with sheet.part(f"{channel.capitalize()} channel"):
            key, declared_hz = f"{channel}_spectrum", sheet.number(f"{channel}_hz")
            own = check_envelope(sheet, key, (band.low_hz, band.high_hz), to_eirp_db, f", {channel} channel")
            # A spectrum of a middle channel would pass.
            if own.low_hz and own.high_hz and not own.low_hz <= declared_hz <= own.high_hz:
                raise NotAssessable(
                    f"The emission does not cover the {channel} channel, {format_frequency(declared_hz)}. "
                    "Set the EUT to it, and measure again."
                )
            found += [own.low_hz, own.high_hz]
    if len(ends := [hz for hz in found if hz]) == 4:
        sheet.state("Operating range, fH − fL", max(ends) - min(ends), "Hz")


RANGE = Test(
    "srd-range",
    STANDARD,
    "7.2",
    "Range of operating frequencies",
    "On the lowest and the highest channel, with modulation: the outermost frequencies at −75 dBm/Hz "
    "e.i.r.p. and the 99 % bandwidth must be in the band. The standard averages 50 sweeps.",
    (
        BAND,
        CHANNEL_FIELDS["lowest"],
        CHANNEL_FIELDS["highest"],
        CHANNEL_WIDTH,
        GAIN,
        LOSS,
        CHAINS,
        *(
            Field(f"{name}_spectrum", f"Spectrum, {name} channel", FieldKind.SPECTRUM)
            for name in ("lowest", "highest")
        ),
        *EXTREME_FIELDS,
    ),
    _evaluate,
)
