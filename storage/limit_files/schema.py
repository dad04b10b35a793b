"""The limit file's format. Keys carry the units in which standards print their tables."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from limits.corrections import Interpolation
from limits.lines import AMBIENT_CLEARANCE_DB, AmbientFormula, LimitLine
from limits.units import CISPR_DETECTORS, Detector, Unit, parse_detector, parse_unit
from storage.limit_files.sections import (
    AllowanceClauses,
    Carrier,
    Distance,
    Missing,
    Number,
    Positive,
    RangeMhz,
    Section,
    Top,
    UncertaintyRule,
    ZoneRow,
)

FORMAT = 2

T = TypeVar("T")


def _unit(value: object) -> Unit:
    if unit := parse_unit(str(value)):
        return unit
    raise ValueError(f'"{value}" is not a level unit. Use one of {", ".join(Unit)}')


def _detector(value: object) -> Detector:
    detector = parse_detector(str(value))
    if detector and detector.is_cispr:
        return detector
    raise ValueError(f'"{value}" is not a detector that a limit can have. Use PK, QP or AV')


def _interpolation(value: object) -> Interpolation:
    try:
        return Interpolation(str(value).strip().lower())
    except ValueError:
        raise ValueError(f'"{value}" is not an interpolation. Use "log" or "linear"') from None


def _band_name(name: str) -> str:
    if not name or "," in name:
        raise ValueError("a band needs a name without a comma, since commas separate bands in a list")
    return name


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _for_each_detector(value: object) -> object:
    return value if isinstance(value, dict) else dict.fromkeys(CISPR_DETECTORS, value)


LimitDetector = Annotated[Detector, BeforeValidator(_detector)]
# One value for all detectors, or a table such as { PK = 120, AV = 9 }.
PerDetector = Annotated[dict[LimitDetector, T], BeforeValidator(_for_each_detector)]
# One number for all classes, or a list with one for each.
PerClass = Annotated[tuple[Number, ...] | Number, Field(union_mode="left_to_right")]


class Levels(Section):
    """The levels at the ends of a row. A flat line is written without `start` and `stop`."""

    start: PerClass
    stop: PerClass
    interpolation: Annotated[Interpolation, BeforeValidator(_interpolation)] = Interpolation.LOG

    @model_validator(mode="before")
    @classmethod
    def _flat(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"start": value, "stop": value}


class Weighted(Section):
    """The row's AV level is one for weighted readings, checked over a span around the highest peak."""

    vbw_hz: Positive
    span_mhz: Positive
    # Where that peak is looked for; by default in the whole row. Rows of one group share one check.
    centre_mhz: RangeMhz | None = None
    group: str = ""


class Row(Section):
    """Rows with one band name are the pieces of that band."""

    band: Annotated[str, AfterValidator(_band_name)]
    mhz: RangeMhz
    bandwidth_khz: PerDetector[Positive] = Field(default_factory=dict)
    pk: Levels | None = None
    qp: Levels | None = None
    av: Levels | None = None
    source: PerDetector[str] = Field(default_factory=dict)
    remark: str = ""
    # The remark doubts the row's values.
    doubtful: bool = False
    weighted: Weighted | None = None

    @property
    def levels(self) -> dict[Detector, Levels]:
        given = zip(CISPR_DETECTORS, (self.pk, self.qp, self.av), strict=True)
        return {detector: levels for detector, levels in given if levels}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.levels:
            raise ValueError("it has no level. Give PK, QP or AV")
        if self.bandwidth_khz and (missing := self.levels.keys() - self.bandwidth_khz.keys()):
            raise ValueError(f"bandwidth_khz has no value for {', '.join(sorted(missing))}. Add it")
        return self


class Selection(Section):
    """Some of a table's lines. A key that is left out means all."""

    bands: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    detectors: Annotated[tuple[LimitDetector, ...], BeforeValidator(_listed)] = ()
    classes: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()

    def includes(self, line: LimitLine, cls: int | None) -> bool:
        return (
            (not self.bands or line.band in self.bands)
            and (not self.detectors or line.detector in self.detectors)
            and (not self.classes or cls in self.classes)
        )


class Remark(Selection):
    text: str
    doubtful: bool = False


class Raise(Selection):
    db: Positive


class Relaxation(Section):
    id: str
    # It is printed on pictures and reports, so it states how much is allowed, and by which clause.
    title: Annotated[str, Field(min_length=1)]
    raises: Annotated[tuple[Raise, ...], Field(alias="raise")] = ()
    # These lines apply only with the relaxation. Meeting either them or the band's other line is enough.
    either: Selection | None = None
    formula: AmbientFormula | None = None

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.raises or self.either or self.formula):
            raise ValueError("it changes nothing. Give `raise`, `either` or `formula`")
        return self


class Rule(Section):
    detectors: Annotated[tuple[LimitDetector, ...], BeforeValidator(_listed)] = CISPR_DETECTORS
    mhz: RangeMhz | None = None
    bandwidth_khz: Positive | None = None
    max_step_khz: Positive | None = None
    min_dwell_ms: Positive | None = None
    min_sweep_s_per_mhz: Positive | None = None
    min_vbw_ratio: Positive | None = None


class LimitFile(Section):
    format: Literal[1, 2]
    standard: str = ""
    edition: str = ""
    method: str = ""
    # Names a table that has no classes, such as "Group 1, class B".
    variant: str = ""
    # The id of the built-in limit that a lab's limit started as.
    copied_from: str = ""
    # The method file that the wizard uses for a lab's limit.
    method_id: str = ""
    # The empty template that a lab's limit started as. Nothing passes until the lab marks it as complete.
    from_template: str = ""
    complete: bool = False
    unit: Annotated[Unit, BeforeValidator(_unit)]
    classes: tuple[Annotated[int, Field(ge=0)], ...] = ()
    source: PerDetector[str] = Field(default_factory=dict)
    peak_or_quasi_peak: bool = False
    network_included: bool = False
    impedance_ohm: Positive | None = None
    notes: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    rows: Annotated[tuple[Row, ...], Field(alias="row", min_length=1)]
    remarks: Annotated[tuple[Remark, ...], Field(alias="remark")] = ()
    relaxations: Annotated[tuple[Relaxation, ...], Field(alias="relaxation")] = ()
    scan_rules: Annotated[tuple[Rule, ...], Field(alias="scan_rule")] = ()
    measured_mhz: RangeMhz | None = None
    sufficient_bands: tuple[str, ...] = ()
    converts_bandwidth: bool = False
    mains_hz: Positive | None = None
    loop_below_mhz: Positive | None = None
    accepts_rms: bool = False
    allows: AllowanceClauses = AllowanceClauses()
    ambient_clause: str = ""
    # The limit is measured in a TEM cell, whose upper frequency bounds it.
    tem_cell: bool = False
    ambient_clearance_db: Annotated[Number, Field(ge=AMBIENT_CLEARANCE_DB)] = AMBIENT_CLEARANCE_DB
    missing: Missing | None = None
    # The kind of emission that the table is for, in a standard that tells them apart.
    signal: Literal["narrowband", "broadband"] | None = None
    zones: Annotated[tuple[ZoneRow, ...], Field(alias="zone")] = ()
    distance: Distance | None = None
    # The distance in words, for a limit whose lines apply at different ones.
    distance_text: str = ""
    in_situ_distance: bool = False
    carrier: Carrier | None = None
    scan_top: tuple[Top, ...] = ()
    uncertainty: UncertaintyRule = UncertaintyRule()

    @property
    def is_unfinished(self) -> bool:
        """Return whether it is a template that may still lack rows or levels."""
        return bool(self.from_template) and not self.complete

    @property
    def oldest_format(self) -> int:
        """Return the format to write: 1, which every release reads, unless the file needs a newer key."""
        weighted = [row.weighted for row in self.rows if row.weighted]
        interpolations = {levels.interpolation for row in self.rows for levels in row.levels.values()}
        format_2_values = (
            Interpolation.LINEAR in interpolations,
            self.method_id,
            self.from_template,
            self.complete,
            self.mains_hz,
            self.loop_below_mhz,
            self.accepts_rms,
            self.allows != AllowanceClauses(),
            self.ambient_clause,
            self.tem_cell,
            self.ambient_clearance_db != AMBIENT_CLEARANCE_DB,
            self.distance and not self.distance.converts,
            self.distance and (self.distance.closer_needs_reason or self.distance.dispute),
            self.distance_text,
            self.carrier and self.carrier.bands_mhz,
            any(each.centre_mhz or each.group for each in weighted),
            any(row.doubtful for row in self.rows),
            any(remark.doubtful for remark in self.remarks),
        )
        return 2 if any(format_2_values) else 1

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if mistake := next(self._row_mistakes(), None) or next(self._name_mistakes(), None):
            raise ValueError(mistake)
        return self

    def _row_mistakes(self) -> Iterator[str]:
        rows = list(enumerate(self.rows, 1))
        for number, row in rows:
            for detector, levels in row.levels.items():
                for end in (levels.start, levels.stop):
                    if isinstance(end, tuple) and (not end or len(end) != len(self.classes)):
                        yield (
                            f"row {number} ({row.band}), {detector}: {len(end)} levels for "
                            f"{len(self.classes)} classes. Give one level for each of `classes`, one "
                            "number for all, or a slope as { start = 66, stop = 56 }"
                        )
        for (first, one), (second, other) in combinations(rows, 2):
            overlap = one.mhz[0] < other.mhz[1] and other.mhz[0] < one.mhz[1]
            if one.band.casefold() == other.band.casefold() and (
                one.band != other.band or (overlap and one.levels.keys() & other.levels.keys())
            ):
                yield f'rows {first} and {second} both define band "{one.band}". Rename one of them'

    def _name_mistakes(self) -> Iterator[str]:
        if len(set(self.classes)) < len(self.classes):
            yield "`classes` names a class twice. Name each once"
        if len({relaxation.id.casefold() for relaxation in self.relaxations}) < len(self.relaxations):
            yield "two relaxations have one id. Rename one of them"
        bands = {row.band for row in self.rows}
        for band in set(self.sufficient_bands) - bands:
            yield f'`sufficient_bands` names band "{band}", which no row has. Correct the name'
        relaxed = (each for one in self.relaxations for each in (*one.raises, one.either) if each)
        for selection in (*self.remarks, *relaxed):
            for band in set(selection.bands) - bands:
                yield f'a remark or relaxation names band "{band}", which no row has. Correct the name'
            for cls in set(selection.classes) - set(self.classes):
                yield f"a remark or relaxation names class {cls}, which is not in `classes`. Correct it"
