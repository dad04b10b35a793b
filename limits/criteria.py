"""What the engineer decides about a test: its scope, its detectors and the accepted deviations."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from limits.allowances import ReducedBandwidth
from limits.errors import UserError
from limits.frequency import format_frequency, format_range
from limits.lines import Limit, LimitLine, compare_bandwidth
from limits.spans import subtract
from limits.units import Detector

# Below this, the electric field is measured in vertical polarisation only (CISPR 25, 6.4.3).
HORIZONTAL_FROM_HZ = 30e6

# The scope of a test that is not narrowed. It is stored, and is a value of the released JSON.
WHOLE_LIMIT = "whole limit"
# In a test with a single detector, a band that lacks its line keeps the first of the others that it has.
_SUBSTITUTES = {
    Detector.PK: (Detector.PK, Detector.QP, Detector.AV),
    Detector.QP: (Detector.QP, Detector.PK, Detector.AV),
    Detector.AV: (Detector.AV, Detector.PK, Detector.QP),
}


class Deviation(StrEnum):
    """A departure from the standard's settings that the engineer may accept."""

    BANDWIDTH = "bandwidth"
    STEP = "step"
    TIME = "measuring time"


@dataclass(frozen=True)
class Configuration:
    """A position and operating mode at which a range must be measured."""

    position: str = ""
    mode: str = ""
    start_hz: float = 0.0
    stop_hz: float = 1e15

    @property
    def label(self) -> str:
        """Return a text such as "N, idle"; empty if neither position nor mode is named."""
        return ", ".join(filter(None, [self.position, self.mode]))

    @property
    def suffix(self) -> str:
        """Return a text such as " for N, idle" to append in a message; empty if nothing is named."""
        return f" for {self.label}" if self.label else ""


@dataclass(frozen=True)
class Criteria:
    # None: the whole limit.
    range_hz: tuple[float, float] | None = None
    # None: all bands.
    bands: tuple[str, ...] | None = None
    # The bands evaluated with QP where the standard gives the choice. The others are evaluated with PK.
    quasi_peak_bands: tuple[str, ...] = ()
    # What the plan asks for. With none, each position and mode among the traces must cover the whole scope.
    stations: tuple[Configuration, ...] = ()
    accepted: tuple[Deviation, ...] = ()
    # Only this many of the highest peaks of each band need a final reading; None: all of them do.
    highest_peaks: int | None = None
    # A pre-scan evaluation compares peak readings with every line. It is never a compliance result.
    prescan: bool = False
    # The lab's or the customer's rule: every line is lowered by this much.
    required_margin_db: float = 0.0
    # Who confirmed that the EUT's signal reached the instrument, although the scan looks like the ambient.
    signal_path_confirmed_by: str = ""
    # What the method requires and this test leaves out, as the scope names it, such as "horizontal only".
    restrictions: tuple[str, ...] = ()
    # The remaining fields have an effect only where the limit's `allowances` name a clause for them.
    # The test plan requires the lines of this detector only, for this reason.
    single_detector: Detector | None = None
    single_detector_reason: str = ""
    # The EUT is a brush commutator motor without an electronic control unit, so the steps may be wider.
    brush_motor: bool = False
    reduced_bandwidths: tuple[ReducedBandwidth, ...] = ()

    def required_lines(self, limit: Limit) -> list[LimitLine]:
        """Rule 4: return the lines that must be met, cut to the scope."""
        lines = [
            piece
            for line in self._lines_of_chosen_detectors(limit)
            if self._is_in_scope(line)
            for piece in limit.pieces(self.with_required_margin(line))
        ]
        if self.range_hz:
            lines = [part for line in lines if (part := line.clipped(*self.range_hz))]
        if limit.cell_upper_hz:
            lines = [part for line in lines if (part := line.clipped(0.0, limit.cell_upper_hz))]
        return lines

    def _lines_of_chosen_detectors(self, limit: Limit) -> list[LimitLine]:
        if self.single_detector and limit.allowances.single_detector:
            order = _SUBSTITUTES[self.single_detector]
            return [line for line in limit.lines if not _has_preferred_line(line, limit, order)]
        not_chosen = {
            (band, Detector.PK if band in self.quasi_peak_bands else Detector.QP)
            for band in limit.bands_with_choice
        }
        return [line for line in limit.lines if (line.band, line.detector) not in not_chosen]

    def _is_in_scope(self, line: LimitLine) -> bool:
        start_hz, stop_hz = self.range_hz or (0.0, float("inf"))
        is_in_range = line.start_hz < stop_hz and start_hz < line.stop_hz
        return is_in_range and (self.bands is None or line.band in self.bands)

    def with_required_margin(self, line: LimitLine) -> LimitLine:
        """Rule 15: return the line lowered by the required margin."""
        return line.shifted(-self.required_margin_db) if self.required_margin_db else line

    def reduced_bandwidth_hz(self, line: LimitLine, limit: Limit) -> float | None:
        """Return the narrowest bandwidth in Hz that is allowed for the line; None if it is not reduced."""
        if not (limit.allowances.reduced_bandwidth and line.bandwidth_hz):
            return None
        for each in self.reduced_bandwidths:
            is_narrower = compare_bandwidth(each.bandwidth_hz, line.bandwidth_hz) < 0
            if (each.band, each.detector) == (line.band, line.detector) and is_narrower:
                return each.bandwidth_hz
        return None

    def brush_motor_step_hz(self, bandwidth_hz: float | None, limit: Limit) -> float:
        """Return the step in Hz that the standard allows for a brush motor; 0 if that does not apply."""
        if self.brush_motor and bandwidth_hz:
            return limit.allowances.brush_motor_step_bandwidths * bandwidth_hz
        return 0.0

    def allowed_by(self, limit: Limit) -> "Criteria":
        """Return the criteria without the allowances that this limit's standard does not give."""
        allowances = limit.allowances
        reduced = tuple(
            each
            for each in self.reduced_bandwidths
            if any(
                self.reduced_bandwidth_hz(line, limit) == each.bandwidth_hz
                for line in limit.lines
                if (line.band, line.detector) == (each.band, each.detector)
            )
        )
        return replace(
            self,
            single_detector=self.single_detector if allowances.single_detector else None,
            single_detector_reason=self.single_detector_reason if allowances.single_detector else "",
            brush_motor=self.brush_motor and bool(allowances.brush_motor),
            reduced_bandwidths=reduced,
        )

    def require_allowed_by(self, limit: Limit) -> None:
        """Raise UserError if the criteria use an allowance that this limit's standard does not give."""
        allowed = self.allowed_by(limit)
        for is_refused, name in (
            (self.single_detector != allowed.single_detector, "a single detector"),
            (self.brush_motor != allowed.brush_motor, "wider steps for a brush motor"),
            (self.reduced_bandwidths and not limit.allowances.reduced_bandwidth, "a reduced bandwidth"),
        ):
            if is_refused:
                raise UserError(f"{limit.id} has no allowance for {name}. Leave it out.")
        for each in self.reduced_bandwidths:
            if each not in allowed.reduced_bandwidths:
                raise UserError(
                    f"{each.band} has no {each.detector} limit with a bandwidth wider than "
                    f"{format_frequency(each.bandwidth_hz)}. Give a narrower one, for a limit that it has."
                )

    def describe_scope(self, limit: Limit) -> str:
        """Return "whole limit", or the range, bands, detector and restrictions that narrow the test."""
        parts = self.range_and_bands(limit)
        if self.single_detector and limit.allowances.single_detector:
            parts.append(f"{self.single_detector} limit only")
        upper_hz = limit.cell_upper_hz
        if upper_hz and self.required_lines(limit) != self.required_lines(replace(limit, cell_upper_hz=None)):
            parts.append(f"TEM cell up to {format_frequency(upper_hz)}")
        return "; ".join([*parts, *self.restrictions]) or WHOLE_LIMIT

    def range_and_bands(self, limit: Limit) -> list[str]:
        """Return the parts of the scope that name a range or bands."""
        parts = []
        if self.range_hz:
            parts.append(format_range(*self.range_hz))
        if self.bands is not None and not set(self.bands) >= set(limit.bands):
            parts.append("bands " + (", ".join(band for band in limit.bands if band in self.bands) or "none"))
        return parts


def _has_preferred_line(line: LimitLine, limit: Limit, order: tuple[Detector, ...]) -> bool:
    preferred = order[: order.index(line.detector)]
    spans = [
        (other.start_hz, other.stop_hz)
        for other in limit.lines
        if other.band == line.band and other.detector in preferred
    ]
    return not subtract([(line.start_hz, line.stop_hz)], spans)


def find_bands(limit: Limit, names: list[str]) -> tuple[str, ...]:
    """Return the limit's bands that `names` mean, in any letter case. "VHF" means every VHF band."""
    found: list[str] = []
    for name in names:
        wanted = name.strip().casefold()
        exact = [band for band in limit.bands if band.casefold() == wanted]
        matches = exact or [band for band in limit.bands if band.casefold().startswith(wanted + " ")]
        if not matches:
            raise UserError(f'{limit.id} has no band "{name}". Its bands are: {", ".join(limit.bands)}.')
        found += matches
    return tuple(dict.fromkeys(found))


def with_band_names(reduced: Iterable[ReducedBandwidth], limit: Limit) -> tuple[ReducedBandwidth, ...]:
    """Return the reduced bandwidths with the limit's own band names, as `find_bands` finds them."""
    return tuple(replace(each, band=band) for each in reduced for band in find_bands(limit, [each.band]))
