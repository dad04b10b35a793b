"""A test plan. It contains its equipment's tables, so that it can be shared and run again as it is."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from limits.criteria import Deviation
from storage.plans.equipment import Equipment
from storage.plans.model import Model

SHORTEST_DWELL_S, LONGEST_DWELL_S = 1e-5, 100.0
MOST_ATTENUATION_DB = 100.0


class Eut(Model):
    name: str = ""
    part_number: str = ""
    hardware_revision: str = ""
    sample: str = ""
    manufacturer: str = ""
    description: str = ""
    # Each is measured at every position. With none, the EUT has one unnamed mode.
    modes: tuple[str, ...] = ()
    # The time after which its emissions repeat. Each frequency is observed for at least this long.
    cycle_time_s: float | None = Field(default=None, gt=0, le=LONGEST_DWELL_S)


class ReducedBandwidthPlan(Model):
    band: str
    detector: Literal["PK", "QP", "AV"] = "AV"
    bandwidth_hz: float = Field(ge=1)


class LimitPlan(Model):
    """The fields of `LimitChoice` and `Criteria`."""

    id: str
    band_classes: dict[str, int] = Field(default_factory=dict)
    relaxations: tuple[str, ...] = ()
    impedance_ohm: PositiveFloat | None = None
    parameters: dict[str, float] = Field(default_factory=dict)
    distance_reason: str = ""
    range_hz: tuple[PositiveFloat, PositiveFloat] | None = None
    bands: tuple[str, ...] | None = None
    quasi_peak_bands: tuple[str, ...] = ()
    accepted: tuple[Deviation, ...] = ()
    highest_peaks: PositiveInt | None = None
    prescan: bool = False
    required_margin_db: NonNegativeFloat = 0.0
    single_detector: Literal["PK", "QP", "AV"] | None = None
    single_detector_reason: str = ""
    brush_motor: bool = False
    reduced_bandwidths: tuple[ReducedBandwidthPlan, ...] = ()
    # The text of a lab's own limit, which is used if its file no longer exists.
    file_copy: str = ""


class Position(Model):
    """One arrangement of the bench, such as a supply line, or an antenna in one polarisation."""

    # Unique within the plan.
    name: str = Field(min_length=1)
    # What the operator must do to set up this position.
    instruction: str = ""
    # None means the whole scope.
    range_hz: tuple[PositiveFloat, PositiveFloat] | None = None
    # The names of the plan's equipment that is in the signal path here.
    equipment: tuple[str, ...] = ()
    # Set if the receiver switches the network to this line, which then needs no operator.
    lisn_line: Literal["L1", "L2", "L3", "N"] | None = None


class Setup(Model):
    # The id of a method in resources/methods, such as "voltage".
    method: str
    # The method's options that shaped the positions, by each option's id: a switch, or a frequency in MHz.
    options: dict[str, bool | float] = Field(default_factory=dict)
    # The checklist as it was filled in, by each item's id.
    checklist: dict[str, bool | float | str] = Field(default_factory=dict)
    # The day on which an item of the site was checked, by its id. It may be that of an earlier test.
    checked_on: dict[str, date] = Field(default_factory=dict)


class Maximising(Model):
    """Prescans at several turntable angles and antenna heights, and final readings at the maximum."""

    azimuth: bool = True
    height: bool = True
    # Measure both polarisations at a position whose name contains neither "horizontal" nor "vertical".
    polarisation: bool = True
    prescan_step_deg: float = Field(default=45.0, ge=1, le=180)
    prescan_heights_m: tuple[PositiveFloat, ...] = Field(default=(1.0, 2.5), min_length=1)
    search_step_deg: float = Field(default=15.0, ge=1, le=90)
    height_range_m: tuple[PositiveFloat, PositiveFloat] = (1.0, 4.0)
    height_step_m: float = Field(default=0.25, ge=0.05, le=1)
    # The highest peaks within this margin are maximised, besides all that require a final measurement.
    margin_db: NonNegativeFloat = 6.0
    suspects: PositiveInt = 10

    @model_validator(mode="after")
    def _heights_agree(self) -> Self:
        lowest_m, highest_m = self.height_range_m
        if not all(lowest_m <= each <= highest_m for each in self.prescan_heights_m):
            raise ValueError("the height range must rise and include every prescan height")
        return self


class ScanRange(Model):
    """The engineer's settings for a frequency range. None leaves the standard's or the procedure's value."""

    range_hz: tuple[PositiveFloat, PositiveFloat]
    # If given, the step and the dwell apply only to the scans with this bandwidth.
    bandwidth_hz: PositiveFloat | None = None
    step_hz: float | None = Field(default=None, ge=1)
    dwell_s: float | None = Field(default=None, ge=SHORTEST_DWELL_S, le=LONGEST_DWELL_S)
    attenuation_db: float | None = Field(default=None, ge=0, le=MOST_ATTENUATION_DB)
    preamplifier: bool | None = None


class Procedure(Model):
    attenuation_db: NonNegativeFloat = 10.0
    preamplifier: bool = False
    # Use a receiver's time-domain scan where it has one.
    time_domain: bool = False
    ambient: bool = True
    # Also scan quickly between the bands, for the picture. Nothing is evaluated there.
    between_bands: bool = True
    # The highest peaks within this margin of a limit line also get a final measurement.
    final_margin_db: NonNegativeFloat = 3.0
    # Let the operator edit the list of final readings before they are taken.
    review_finals: bool = True
    # Compare the signal path with the reference trace of each position's comb generator, if it has one.
    path_tolerance_db: PositiveFloat = 3.0
    # The attenuator that the operator inserts before the preamplifier to check it; None: no such check.
    compression_step_db: PositiveFloat | None = None
    # On an instrument that cannot report overload, repeat the strongest readings with more attenuation.
    overload_check: bool = True
    maximising: Maximising | None = None
    # Where they overlap, the last one applies.
    ranges: tuple[ScanRange, ...] = ()


class Plan(Model):
    name: str = Field(min_length=1)
    operator: str = ""
    eut: Eut = Eut()
    limit: LimitPlan
    setup: Setup
    procedure: Procedure = Procedure()
    positions: tuple[Position, ...] = Field(min_length=1)
    equipment: tuple[Equipment, ...] = ()

    @property
    def modes(self) -> tuple[str, ...]:
        return self.eut.modes or ("",)

    def equipment_at(self, position: Position) -> list[Equipment]:
        return [each for each in self.equipment if each.name in position.equipment]
