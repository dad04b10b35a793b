"""A limit table with all its classes, and how a choice turns it into a limit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from limits.adjustments.levels import for_stripline
from limits.choice import LimitChoice
from limits.criteria import find_bands
from limits.errors import UserError
from limits.lines import Limit, LimitLine, ScanRule, Weighting
from limits.units import Detector, Unit
from storage.limit_files.parameters import Parameter, parameters_of, with_parameters
from storage.limit_files.relaxations import chosen_bands, confined
from storage.limit_files.schema import LimitFile, Relaxation, Row
from storage.limit_files.sections import range_hz

CLASS_ENDING = re.compile(r"[/\\]class(\d{1,6})$", re.IGNORECASE)
_UNFINISHED = (
    "The lab's limit is not marked as complete, so bands or detectors may be missing. "
    "Enter all its rows in the limit editor, and mark it as complete there."
)


@dataclass(frozen=True)
class LimitTable:
    # The family, such as "cispr25-2008/voltage", or the path of a lab's limit file.
    id: str
    file: LimitFile

    @property
    def standard(self) -> str:
        return self.file.standard

    @property
    def edition(self) -> str:
        return self.file.edition

    @property
    def method(self) -> str:
        return self.file.method

    @property
    def unit(self) -> Unit:
        return self.file.unit

    @property
    def classes(self) -> tuple[int, ...]:
        return self.file.classes

    @property
    def relaxations(self) -> tuple[Relaxation, ...]:
        return self.file.relaxations

    @property
    def impedance_ohm(self) -> float | None:
        """The stripline impedance that the levels were made for; None for other methods."""
        return self.file.impedance_ohm

    @property
    def parameters(self) -> list[Parameter]:
        return list(parameters_of(self.file))

    def needs_distance_reason(self, choice: LimitChoice) -> bool:
        """Return whether the standard requires a reason for the distance of `choice`."""
        distance, metres = self.file.distance, choice.parameters.get("distance_m")
        return bool(distance and metres and distance.needs_reason(metres))

    def limit_id(self, cls: int | None) -> str:
        return f"{self.id}/class{cls}" if cls is not None and self.classes else self.id

    def limit_ids(self) -> list[str]:
        return [self.limit_id(cls) for cls in self.classes] or [self.id]

    def class_of(self, limit_id: str) -> int | None:
        """Return the class that `limit_id` names; None if it names none of this table's."""
        match = CLASS_ENDING.search(limit_id.strip())
        return int(match[1]) if match and int(match[1]) in self.classes else None

    def variant(self, cls: int | None) -> str:
        """Return a text such as "Class 5"."""
        return ", ".join(filter(None, [self.file.variant, "" if cls is None else f"Class {cls}"]))

    def limit(self, choice: LimitChoice) -> Limit:
        cls = self.class_of(choice.id)
        if self.classes and cls is None:
            raise UserError(f"{self.id} needs one of its classes. Use {', '.join(self.limit_ids())}.")
        plain = self.plain_limit(cls)
        other_classes = self._other_classes(plain, cls, choice.band_classes)
        relaxations = self._relaxations(plain, choice.relaxations)
        limit = self._for_impedance(self._limit(cls, other_classes, relaxations), choice.impedance_ohm)
        limit = with_parameters(limit, self.file, choice.parameters)
        if self.file.is_unfinished:
            return replace(limit, obstacle=_UNFINISHED, obstacle_below_hz=Limit.obstacle_below_hz)
        return limit

    def plain_limit(self, cls: int | None) -> Limit:
        """Return the limit of a class as the table states it, without relaxations and parameters."""
        return self._limit(cls, {}, [])

    def _limit(self, cls: int | None, other_classes: dict[str, int], relaxations: list[Relaxation]) -> Limit:
        file = self.file
        mixed = [
            f"class {other} in {', '.join(band for band in other_classes if other_classes[band] == other)}"
            for other in sorted(set(other_classes.values()))
        ]
        return Limit(
            id=self.limit_id(cls),
            unit=file.unit,
            lines=tuple(
                line
                for row in file.rows
                for line in self._lines(row, other_classes.get(row.band, cls), relaxations)
            ),
            standard=file.standard,
            edition=file.edition,
            method=file.method,
            variant=self.variant(cls) + (f" ({'; '.join(mixed)})" if mixed else ""),
            scan_rules=tuple(self._scan_rules()),
            peak_or_quasi_peak=file.peak_or_quasi_peak,
            network_included=file.network_included,
            adjustments=tuple(relaxation.title for relaxation in relaxations),
            remarks=file.notes,
            obstacle=file.missing.text if file.missing else "",
            obstacle_below_hz=file.missing.below_mhz * 1e6 if file.missing else Limit.obstacle_below_hz,
            measured_hz=file.measured_mhz and range_hz(file.measured_mhz),
            sufficient_bands=file.sufficient_bands,
            converts_bandwidth=file.converts_bandwidth,
            mains_hz=file.mains_hz,
            loop_below_hz=_scaled(file.loop_below_mhz, 1e6),
            accepts_rms=file.accepts_rms,
            allowances=file.allows.allowances,
            ambient_clause=file.ambient_clause,
            ambient_clearance_db=file.ambient_clearance_db,
            distance_text=file.distance_text,
            ambient_formula=next((each.formula for each in relaxations if each.formula), None),
        )

    def _lines(self, row: Row, cls: int | None, relaxations: list[Relaxation]) -> Iterator[LimitLine]:
        def level(levels: tuple[float, ...] | float) -> float:
            return levels[self.classes.index(cls)] if isinstance(levels, tuple) else levels

        either = any(one.either and row.band in (one.either.bands or [row.band]) for one in relaxations)
        not_chosen = [one.either for one in self.relaxations if one.either and one not in relaxations]
        for detector, levels in row.levels.items():
            line = LimitLine(
                row.band,
                detector,
                *range_hz(row.mhz),
                level(levels.start),
                level(levels.stop),
                _scaled(row.bandwidth_khz.get(detector), 1e3),
                source=row.source.get(detector) or self.file.source.get(detector, ""),
                either=either,
                weighting=_weighting(row, detector),
                interpolation=levels.interpolation,
            )
            # The alternative line of a relaxation applies only if that relaxation is chosen.
            if not any(selection.includes(line, cls) for selection in not_chosen):
                yield self._with_remarks(line, row, cls).shifted(_raised_db(line, cls, relaxations))

    def _with_remarks(self, line: LimitLine, row: Row, cls: int | None) -> LimitLine:
        remarks = [each for each in self.file.remarks if each.includes(line, cls)]
        text = " ".join(filter(None, [row.remark, *(each.text for each in remarks)]))
        return replace(line, remark=text, doubtful=row.doubtful or any(each.doubtful for each in remarks))

    def _scan_rules(self) -> Iterator[ScanRule]:
        every_khz = dict.fromkeys(
            row.bandwidth_khz.get(each) for row in self.file.rows for each in row.levels
        )
        for rule in self.file.scan_rules:
            start_hz, stop_hz = range_hz(rule.mhz) if rule.mhz else (ScanRule.start_hz, ScanRule.stop_hz)
            bandwidths_khz = [rule.bandwidth_khz] if rule.bandwidth_khz else list(every_khz)
            for detector, bandwidth_khz in product(rule.detectors, bandwidths_khz):
                yield ScanRule(
                    detector,
                    _scaled(bandwidth_khz, 1e3),
                    start_hz,
                    stop_hz,
                    max_step_hz=_scaled(rule.max_step_khz, 1e3),
                    min_dwell_s=_scaled(rule.min_dwell_ms, 1e-3),
                    min_sweep_s_per_mhz=rule.min_sweep_s_per_mhz,
                    min_vbw_ratio=rule.min_vbw_ratio,
                )

    def _other_classes(self, limit: Limit, cls: int | None, wanted: dict[str, int]) -> dict[str, int]:
        """Return the class of each band whose class is not `cls`, in the limit's order."""
        found: dict[str, int] = {}
        # The shorter name first, so that "VHF 30-54" overrides "VHF".
        for name in sorted(wanted, key=len):
            if wanted[name] not in self.classes:
                have = f"Its classes are {', '.join(map(str, self.classes))}."
                raise UserError(
                    f"{self.id} has no class {wanted[name]} for band {name}. "
                    + (have if self.classes else "It has no classes: leave the band's class out.")
                )
            found |= dict.fromkeys(find_bands(limit, [name]), wanted[name])
        return {band: found[band] for band in limit.bands if found.get(band, cls) != cls}

    def _relaxations(self, limit: Limit, entries: tuple[str, ...]) -> list[Relaxation]:
        chosen = chosen_bands(self.relaxations, entries, limit, self.id)
        return [confined(each, chosen[each.id]) for each in self.relaxations if each.id in chosen]

    def _for_impedance(self, limit: Limit, ohm: float | None) -> Limit:
        if ohm is None or ohm == self.impedance_ohm:
            return limit
        if self.impedance_ohm is None:
            raise UserError(f"{self.id} is not a stripline limit, so it takes no impedance. Leave it out.")
        return for_stripline(limit, ohm, self.impedance_ohm)


def _weighting(row: Row, detector: Detector) -> Weighting | None:
    weighted = row.weighted
    if not weighted or detector is not Detector.AV:
        return None
    centre_range_hz = weighted.centre_mhz and range_hz(weighted.centre_mhz)
    return Weighting(weighted.vbw_hz, weighted.span_mhz * 1e6, centre_range_hz, weighted.group)


def _raised_db(line: LimitLine, cls: int | None, relaxations: list[Relaxation]) -> float:
    return sum(each.db for one in relaxations for each in one.raises if each.includes(line, cls))


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else round(value * factor, 9)
