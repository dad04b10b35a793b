"""Limits: sets of lines, and how each line must be measured."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import pairwise
from math import inf, isclose, log10

import numpy as np

from limits.allowances import Allowances
from limits.corrections import Interpolation
from limits.spans import Span, subtract
from limits.units import Detector, Floats, Unit
from limits.verification import Verification
from limits.zones import Zone

# The id of the limit without lines that stands in for a limit that is not chosen yet. It is stored.
NO_LIMIT_ID = "(no limit)"
# How far the ambient must be under a limit, where a standard gives no other figure.
AMBIENT_CLEARANCE_DB = 6.0
# The largest step, in bandwidths, where a standard gives none.
DEFAULT_STEP_BANDWIDTHS = 0.6
# Where a standard gives no times, these follow from the detectors themselves. A narrower video filter
# lowers a pulse, and the QP meter needs its time to settle: in bands A and B, and above them.
LEAST_VBW_RATIO = 0.7
_LEAST_VBW_RATIOS = {Detector.PK: LEAST_VBW_RATIO, Detector.QP: LEAST_VBW_RATIO}
_QP_SETTLING_TO_30_MHZ_S, _QP_SETTLING_ABOVE_30_MHZ_S = 1.0, 0.5
# Analysers name a filter by its 3 dB width and receivers by its 6 dB width (CISPR 25 Table 1).
_EQUAL_BANDWIDTHS_HZ = ((9e3, 10e3), (100e3, 120e3))
# The measuring bandwidths of CISPR 16-1-1's bands A to E, by each band's upper end.
_CISPR_BANDWIDTHS_HZ = {150e3: 200.0, 30e6: 9e3, 1e9: 120e3, inf: 1e6}


def is_doubt_of_release_1(remark: str) -> bool:
    """Return whether a remark doubts a limit in the words of release 1, which had no flag for that.

    Its stored results, and the limits that labs copied from it, keep these words for good.
    """
    return "Verify " in remark or ": check it against Figure " in remark


def usual_bandwidth_hz(hz: float) -> float:
    """Return the measuring bandwidth in Hz that CISPR 16-1-1 gives just above `hz`."""
    return next(bandwidth_hz for top_hz, bandwidth_hz in _CISPR_BANDWIDTHS_HZ.items() if hz < top_hz)


def compare_bandwidth(rbw_hz: float, wanted_hz: float) -> int:
    """Return -1 if `rbw_hz` is narrower than `wanted_hz`, 1 if it is wider, and 0 if they count as equal."""
    if isclose(rbw_hz, wanted_hz, rel_tol=1e-3):
        return 0
    for low, high in _EQUAL_BANDWIDTHS_HZ:
        if all(low * 0.999 <= hz <= high * 1.001 for hz in (rbw_hz, wanted_hz)):
            return 0
    return -1 if rbw_hz < wanted_hz else 1


def edition_title(standard: str, edition: str) -> str:
    """Return a text such as "CISPR 25:2008", or "EN 300 440-1 V1.6.1" for an edition that is not a year."""
    return (":" if edition[:4].isdecimal() else " ").join(filter(None, [standard, edition]))


def default_step_hz(bandwidth_hz: float | None) -> float | None:
    """Return the largest step in Hz where a standard gives none; None if the bandwidth is not known."""
    return bandwidth_hz and DEFAULT_STEP_BANDWIDTHS * bandwidth_hz


@dataclass(frozen=True)
class Weighting:
    """A line for readings through a narrow video filter, checked only around the highest peak."""

    vbw_hz: float
    span_hz: float
    # The part of the line in which the highest peak is looked for; None: all of it.
    centre_range_hz: Span | None = None
    # Lines of one group need only one check together, at the highest peak of them all.
    group: str = ""


@dataclass(frozen=True)
class LimitLine:
    """One segment, flat or a slope, with both ends included."""

    # Unique within a limit for each service, such as "LW" or "VHF 30-54".
    band: str
    detector: Detector
    start_hz: float
    stop_hz: float
    start_level: float
    stop_level: float
    bandwidth_hz: float | None
    # Such as "Table 5".
    source: str = ""
    # Why a value differs from the print, or is in doubt. Every result that uses the line repeats it.
    remark: str = ""
    # At each frequency, it is enough to meet this line or the band's other line that is so marked.
    either: bool = False
    weighting: Weighting | None = None
    # The remark doubts the line's value, so every picture prints it.
    doubtful: bool = field(default=False, compare=False)
    # Whether a slope is a straight line against lg f, as in the standards, or against f.
    interpolation: Interpolation = Interpolation.LOG

    @property
    def is_flat(self) -> bool:
        """Return whether the level is the same over the whole line."""
        return self.start_level == self.stop_level

    @property
    def is_linear_slope(self) -> bool:
        """Return whether the level changes linearly with frequency, instead of with its logarithm."""
        return self.interpolation is Interpolation.LINEAR and not self.is_flat

    def levels(self, hz: Floats) -> Floats:
        """Return the limit at each of `hz`, in the limit's unit.

        Outside the line it is that of the nearer end.
        """
        if self.is_flat:
            return np.full(hz.shape, self.start_level)
        if self.is_linear_slope:
            share = (hz - self.start_hz) / (self.stop_hz - self.start_hz)
        else:
            share = np.log10(hz / self.start_hz) / log10(self.stop_hz / self.start_hz)
        return np.asarray(self.start_level + (self.stop_level - self.start_level) * share.clip(0, 1))

    def level(self, hz: float) -> float:
        """Return the limit at `hz`, in the limit's unit."""
        return float(self.levels(np.array([hz]))[0])

    def clipped(self, start_hz: float, stop_hz: float) -> "LimitLine | None":
        """Return the part inside a range; None if the line is outside it or only touches its edge."""
        start_hz, stop_hz = max(start_hz, self.start_hz), min(stop_hz, self.stop_hz)
        if start_hz >= stop_hz:
            return None
        return replace(
            self,
            start_hz=start_hz,
            stop_hz=stop_hz,
            start_level=self.level(start_hz),
            stop_level=self.level(stop_hz),
        )

    def shifted(self, db: float) -> "LimitLine":
        """Return the line raised by `db`."""
        return replace(self, start_level=self.start_level + db, stop_level=self.stop_level + db)


@dataclass(frozen=True)
class ScanRule:
    """The standard's settings for one detector and bandwidth in a range. None: it prescribes nothing."""

    detector: Detector
    bandwidth_hz: float | None
    start_hz: float = 0.0
    stop_hz: float = 1e15
    max_step_hz: float | None = None
    min_dwell_s: float | None = None
    min_sweep_s_per_mhz: float | None = None
    # The least video bandwidth of an analyser, in resolution bandwidths.
    min_vbw_ratio: float | None = None


def _highest(values: Iterable[float | None]) -> float | None:
    return max(filter(None, values), default=None)


def _quasi_peak_settling_s(line: LimitLine, rules: list[ScanRule]) -> float | None:
    """Return the time that the QP meter needs; None if the standard's rules give a time."""
    if any(rule.min_dwell_s or rule.min_sweep_s_per_mhz for rule in rules):
        return None
    return _QP_SETTLING_TO_30_MHZ_S if line.start_hz < 30e6 else _QP_SETTLING_ABOVE_30_MHZ_S


class AmbientFormula(StrEnum):
    """A standard's formula that takes the background into account."""

    TRANSMITTERS = "subtract transmitters"  # CISPR 11, Annex C
    NOISE = "subtract antenna noise"  # CISPR 25, Annex D
    NOISE_ALLOWANCE = "allow for antenna noise"  # TL 965, Tables 3 and 4


@dataclass(frozen=True)
class Discrimination:
    """A peak is broadband if its PK level exceeds its AV level by more than the threshold."""

    threshold_db: float
    narrowband_only: bool


@dataclass(frozen=True)
class Limit:
    """A limit that is ready for an evaluation: classes are chosen, and relaxations are in the levels."""

    # Such as "cispr25-2008/voltage/class5".
    id: str
    unit: Unit
    lines: tuple[LimitLine, ...]
    # Such as "CISPR 25", "2008 (edition 3)", "Conducted emissions, voltage method" and "Class 5".
    standard: str = ""
    edition: str = ""
    method: str = ""
    variant: str = ""
    scan_rules: tuple[ScanRule, ...] = ()
    # Where a band has a PK and a QP line, only one of them is required (CISPR 25, 4.1.3).
    peak_or_quasi_peak: bool = False
    # The limits allow for the artificial network, so its factor must not be added (CISPR 25, 6.2.3).
    network_included: bool = False
    # Relaxations and other changes to the printed values. They go on every picture and report.
    adjustments: tuple[str, ...] = ()
    # What a reader must know about the whole limit, such as a secondary source.
    remarks: tuple[str, ...] = ()
    # The conditions of the test that it was adjusted for, and the uncertainty, in words.
    conditions: tuple[str, ...] = ()
    # What must be corrected before any line that starts below that frequency can pass.
    obstacle: str = ""
    obstacle_below_hz: float = 1e15
    zones: tuple[Zone, ...] = ()
    # A range that must be measured whole, also between the lines.
    measured_hz: Span | None = None
    # If these bands are met, the others are not needed; if not, only the others count.
    sufficient_bands: tuple[str, ...] = ()
    # A scan with a narrower bandwidth is referred to the line's.
    converts_bandwidth: bool = False
    ambient_formula: AmbientFormula | None = None
    discrimination: Discrimination | None = None
    # Set if it is a limit for a mains port, where emissions vary over the mains period.
    mains_hz: float | None = None
    # Lines in dBµV/m below this frequency are measured with a loop, so a magnetic field strength converts.
    loop_below_hz: float | None = None
    # The standard names the RMS detector, so an RMS reading meets the PK lines.
    accepts_rms: bool = False
    # The measuring distance, whose effect is in the levels already. In words, it is such as "10 m (assumed)".
    distance_m: float | None = field(default=None, compare=False)
    distance_text: str = field(default="", compare=False)
    # A copy of the lab's record, if one applied to the table when the limit was chosen.
    verification: Verification | None = None
    # Why the lab's record did not apply, if there was one.
    verification_lapse: str = ""
    # The lines are powers that may be radiated, so a field strength converts with `distance_m`.
    radiated_power: bool = field(default=False, compare=False)
    # That field strength was measured over a ground plane, and not in free space.
    ground_plane: bool = False
    allowances: Allowances = field(default=Allowances(), compare=False)
    # The clause that requires an ambient well under the limit; empty if that is only good practice.
    ambient_clause: str = field(default="", compare=False)
    # The upper frequency of the TEM cell. Above it, no line applies.
    cell_upper_hz: float | None = None
    # The clause that requires a reason for this distance; empty if none is required.
    distance_reason_source: str = field(default="", compare=False)
    # The result warns where the ambient is not this far under a line.
    ambient_clearance_db: float = AMBIENT_CLEARANCE_DB

    @property
    def title(self) -> str:
        """Return standard, method and variant as one text, or else the id."""
        standard = edition_title(self.standard, self.edition)
        return ", ".join(filter(None, [standard, self.method, self.variant])) or self.id

    @property
    def standard_title(self) -> str:
        """Return the standard with its edition, or else the title."""
        return edition_title(self.standard, self.edition) or self.title

    @property
    def measured_unit(self) -> Unit:
        """Return the unit that the transducers must give: dBµV/m where a field strength is converted."""
        return Unit.DBUV_M if self.radiated_power and self.distance_m else self.unit

    @property
    def bands(self) -> tuple[str, ...]:
        """Return the band names, by rising start frequency."""
        return tuple(dict.fromkeys(line.band for line in sorted(self.lines, key=lambda line: line.start_hz)))

    @property
    def bands_with_choice(self) -> tuple[str, ...]:
        """Return the bands in which the engineer chooses between the PK and the QP line."""
        present = {(line.band, line.detector) for line in self.lines if self.peak_or_quasi_peak}
        return tuple(band for band in self.bands if {(band, Detector.PK), (band, Detector.QP)} <= present)

    def pieces(self, line: LimitLine) -> list[LimitLine]:
        """Return the line without its exempt zones, and cut where the required settings change."""
        exempt = [zone.exempt_span(line.bandwidth_hz) for zone in self.zones if zone.kind.exempts]
        edges = {hz for rule in self._rules(line, line.detector) for hz in (rule.start_hz, rule.stop_hz)}
        spans = [
            span
            for start_hz, stop_hz in subtract([(line.start_hz, line.stop_hz)], exempt)
            for span in pairwise(
                sorted({start_hz, stop_hz, *(hz for hz in edges if start_hz < hz < stop_hz)})
            )
        ]
        if spans == [(line.start_hz, line.stop_hz)]:
            return [line]
        return [part for span in spans if (part := line.clipped(*span))]

    def rule(self, line: LimitLine, detector: Detector | None = None) -> ScanRule:
        """Return how `line` must be measured with `detector`, which is by default that of the line.

        It is the strictest of the standard's rules. Where those give no times, the detector's needs apply.
        """
        detector = detector or line.detector
        own_rules = self._rules(line, detector)
        rules = own_rules or self._rules(line, line.detector)
        step_hz = min(filter(None, (rule.max_step_hz for rule in rules)), default=None)
        dwell_s = _highest(rule.min_dwell_s for rule in rules)
        if detector is Detector.QP:
            dwell_s = _highest([dwell_s, _quasi_peak_settling_s(line, own_rules)])
        vbw_ratio = _highest(rule.min_vbw_ratio for rule in rules)
        return ScanRule(
            detector,
            line.bandwidth_hz,
            line.start_hz,
            line.stop_hz,
            max_step_hz=step_hz or default_step_hz(line.bandwidth_hz),
            min_dwell_s=dwell_s,
            min_sweep_s_per_mhz=_highest(rule.min_sweep_s_per_mhz for rule in rules),
            min_vbw_ratio=vbw_ratio or _LEAST_VBW_RATIOS.get(detector),
        )

    def as_scanned(self, line: LimitLine, rbw_hz: float | None) -> LimitLine:
        """Return the line with the wider bandwidth of a scan, if the standard gives settings for both there.

        CISPR 25:2002 (4.5.2) allows 120 kHz for its 9 kHz lines. A step that is prescribed stays.
        """
        if not (rbw_hz and line.bandwidth_hz and compare_bandwidth(rbw_hz, line.bandwidth_hz) > 0):
            return line
        own = self._rules(line, line.detector)
        if not own or any(rule.max_step_hz or not rule.min_sweep_s_per_mhz for rule in own):
            return line
        offered = (
            replace(line, bandwidth_hz=rule.bandwidth_hz)
            for rule in self.scan_rules
            if rule.bandwidth_hz and not compare_bandwidth(rbw_hz, rule.bandwidth_hz)
        )
        return next((wider for wider in offered if self._rules(wider, line.detector)), line)

    def _rules(self, line: LimitLine, detector: Detector) -> list[ScanRule]:
        return [
            rule
            for rule in self.scan_rules
            if (rule.detector, rule.bandwidth_hz) == (detector, line.bandwidth_hz)
            and rule.start_hz < line.stop_hz
            and line.start_hz < rule.stop_hz
        ]
