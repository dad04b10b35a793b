"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from app.lab.corrections import correction_from
from app.runs.evaluation import parse_required_margin
from app.runs.importing import ImportItem
from limits.allowances import ReducedBandwidth
from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind, Interpolation
from limits.criteria import Criteria, Deviation, find_bands, with_band_names
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.frequency import HZ_PER_UNIT, parse_frequency, parse_frequency_unit, parse_range
from limits.no_limit import without_limit
from limits.units import CISPR_DETECTORS, Detector, parse_detector
from storage.correction_files import CorrectionHints
from storage.correction_files.scales import StatedAs, parse_length, parse_stated_as
from storage.limit_files import find_table, load_limit
from storage.limit_files.parameters import find_parameter
from storage.limit_files.relaxations import BAND_SEPARATOR
from storage.scans import ScanHints
from storage.scans.levels import OFFERED_UNITS, parse_calibration, parse_given_unit
from storage.scans.scan import parse_time_unit

Value = TypeVar("Value")

AsJson = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]
Files = Annotated[list[Path], Argument(help="Scan files.", metavar="FILE...")]
Prescan = Annotated[
    bool,
    Option("--prescan", help="Compare peak readings with every limit line. This is not a compliance result."),
]
RequiredMargin = Annotated[
    str | None,
    Option("--margin", metavar="DB", help="A required margin, by which every limit line is lowered."),
]
ConfirmSignalPath = Annotated[
    bool,
    Option(
        "--confirm-signal-path",
        help="Record that you checked the signal path, although the scan looks like the ambient.",
    ),
]
DriverName = Annotated[
    str,
    Option(
        "--driver",
        metavar="NAME|FILE",
        help="Use this driver or profile, whatever the instrument's identity.",
    ),
]
_DEVIATIONS = {"bandwidth": Deviation.BANDWIDTH, "step": Deviation.STEP, "time": Deviation.TIME}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the fields of each dataclass parameter as options of the command."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in parameters if is_dataclass(each.annotation)
    }
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for each in parameters
        for member in (
            inspect.signature(groups[each.name]).parameters.values() if each.name in groups else [each]
        )
    ]

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        built = {
            name: group(**{field: values.pop(field) for field in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        command(**values, **built)

    wrapper.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in flat}
    return wrapper


def parsed(
    option: str, text: str | None, parse: Callable[[str], Value | None], choices: Sequence[str]
) -> Value | None:
    """Return the value of an option that takes one of `choices`, or None if it was not given."""
    if text is None:
        return None
    value = parse(text)
    if value is None:
        raise UserError(f'{option} does not take "{text}". Give one of {", ".join(choices)}.')
    return value


@dataclass(frozen=True)
class ScanOptions:
    """Information that a scan file does not state."""

    detector: Annotated[str | None, Option(help="PK, QP or AV, if the file does not state it.")] = None
    unit: Annotated[
        str | None,
        Option(help="The level unit, such as dBuV, dBm, dBV, mV or uV/m, if the file does not state it."),
    ] = None
    calibration: Annotated[
        str | None,
        Option(metavar="DB", help="What to add to the uncalibrated levels of an SDR to give dBm."),
    ] = None
    frequency_unit: Annotated[
        str | None, Option(help="Hz, kHz, MHz or GHz, if the file does not state it.")
    ] = None
    rbw: Annotated[str | None, Option(help="The bandwidth, such as 9k, if the file does not state it.")] = (
        None
    )
    time_unit: Annotated[str | None, Option(help="s, ms or us, for a time without a unit.")] = None
    swept: Annotated[bool, Option("--swept", help="The trace was swept, not stepped.")] = False
    position: Annotated[
        list[str] | None,
        Option(help="The LISN line or polarisation. Give it once for all files, or once for each."),
    ] = None

    columns: Annotated[str, Option(help="The columns of a plain table, such as -,f,PK,AV.")] = ""

    def hints(self) -> ScanHints:
        return ScanHints(
            detector=parsed("--detector", self.detector, parse_detector, list(Detector)),
            unit=parsed("--unit", self.unit, parse_given_unit, OFFERED_UNITS),
            calibration_db=None if self.calibration is None else parse_calibration(self.calibration),
            frequency_unit=parsed(
                "--frequency-unit", self.frequency_unit, parse_frequency_unit, list(HZ_PER_UNIT)
            ),
            rbw_hz=None if self.rbw is None else parse_frequency(self.rbw),
            swept=self.swept,
            time_unit=parsed("--time-unit", self.time_unit, parse_time_unit, ["s", "ms", "us"]),
            columns=tuple(self.columns.split(",")) if self.columns else (),
        )

    def items(self, files: Sequence[Path]) -> list[ImportItem]:
        positions = self.position or [""]
        if len(positions) == 1:
            positions = positions * len(files)
        if len(positions) != len(files):
            raise UserError(
                f"--position is given {len(positions)} times for {len(files)} files. "
                "Give it once, or once for each."
            )
        hints = self.hints()
        return [
            ImportItem(path, replace(hints, position=name))
            for path, name in zip(files, positions, strict=True)
        ]


_TABLE_OR_DB = "TABLE|DB"
_OPTIONS_OF_A_LIMIT = {"figure": "--set"} | {
    field: f"--{field.replace('_', '-')}"
    for field in (
        *("limit", "range", "bands", "prefer", "band_class", "relax", "impedance", "carrier"),
        *("accept", "accept_deviation", "prescan", "margin", "highest_peaks"),
        *("single_detector", "single_detector_reason", "brush_motor", "reduced_bandwidth"),
    )
}


@dataclass(frozen=True)
class EvaluationOptions:
    limit: Annotated[str, Option(help="A limit's id (see `emcbench limits`) or file.", metavar="ID|FILE")]
    range: Annotated[str | None, Option(help="Evaluate only this range, such as 150kHz:30MHz.")] = None
    bands: Annotated[list[str] | None, Option(help="Evaluate only these bands, such as LW,MW,FM.")] = None
    prefer: Annotated[str, Option(help="PK or QP, where the standard gives the choice.")] = "PK"
    band_class: Annotated[list[str] | None, Option(help="A different class for one band, such as LW=3.")] = (
        None
    )
    relax: Annotated[
        list[str] | None,
        Option(help="A relaxation that the standard allows: its id, or with bands as short-term:LW,MW."),
    ] = None
    impedance: Annotated[float | None, Option(help="The stripline's impedance in ohm.")] = None
    carrier: Annotated[str | None, Option(help="The radio's carrier frequency, such as 2.44GHz.")] = None
    figure: Annotated[
        list[str] | None, Option("--set", help="A value that the limit depends on, such as distance_m=3.")
    ] = None
    distance_reason: Annotated[str, Option(help="Why the antenna was closer than the limit's distance.")] = ""
    accept: Annotated[bool, Option("--accept", help="Accept deviations in bandwidth, step and time.")] = False
    accept_deviation: Annotated[
        list[str] | None, Option(help="Accept one kind of deviation.", metavar="bandwidth|step|time")
    ] = None
    single_detector: Annotated[
        str | None, Option(help="Require one limit only, where the standard allows it.", metavar="PK|QP|AV")
    ] = None
    single_detector_reason: Annotated[
        str, Option(help="Why one detector is enough. The result states it.")
    ] = ""
    brush_motor: Annotated[
        bool,
        Option(
            "--brush-motor",
            help="The EUT is a brush motor without an electronic control unit, so wider steps are allowed.",
        ),
    ] = False
    reduced_bandwidth: Annotated[
        list[str] | None,
        Option(
            help="A narrower bandwidth where the noise floor is too high despite a preamplifier, "
            "such as FM=30kHz for AV, or FM:PK=30kHz."
        ),
    ] = None
    prescan: Prescan = False
    margin: RequiredMargin = None
    highest_peaks: Annotated[
        int | None,
        Option(min=1, help="Require final measurements only at this number of highest peaks in each band."),
    ] = None
    antenna: Annotated[list[str] | None, Option(help="Antenna factor, added.", metavar=_TABLE_OR_DB)] = None
    probe: Annotated[
        list[str] | None, Option(help="Transfer impedance in dBohm, subtracted.", metavar=_TABLE_OR_DB)
    ] = None
    loss: Annotated[
        list[str] | None, Option(help="Cable or attenuator loss, added.", metavar=_TABLE_OR_DB)
    ] = None
    gain: Annotated[list[str] | None, Option(help="Amplifier gain, subtracted.", metavar=_TABLE_OR_DB)] = None
    network: Annotated[
        list[str] | None, Option(help="Artificial network factor, added.", metavar=_TABLE_OR_DB)
    ] = None
    substitution: Annotated[
        list[str] | None,
        Option(
            help="Substitution factor from the reading to the radiated power, added.", metavar=_TABLE_OR_DB
        ),
    ] = None
    interpolation: Annotated[Interpolation, Option(help="How correction tables are interpolated.")] = (
        Interpolation.LOG
    )
    correction_column: Annotated[
        str | None, Option(help="The column to use, if a correction table has several.")
    ] = None
    correction_frequency_unit: Annotated[
        str | None,
        Option(help="The frequency unit of correction tables, if it differs from --frequency-unit."),
    ] = None
    correction_unit: Annotated[
        str | None, Option(help="dB, linear, dBohm, ohm or S21, if a correction table does not state it.")
    ] = None
    cable_length: Annotated[
        str | None, Option(help="The cable's length, such as 3m, for a table of loss per length.")
    ] = None
    loss_sign: Annotated[
        str | None, Option(help="The sign of a loss in a correction table: positive or negative.")
    ] = None

    def settings(self, scan: ScanOptions) -> EvaluationSettings:
        band_classes = dict(map(_band_class, _split(self.band_class)))
        choice = LimitChoice(
            self.limit,
            band_classes,
            _relaxations(self.relax),
            self.impedance,
            self._parameters(),
            self.distance_reason.strip(),
        )
        limit = load_limit(choice)
        quasi_peak = parsed("--prefer", self.prefer.upper(), {"PK": False, "QP": True}.get, ["PK", "QP"])
        criteria = Criteria(
            range_hz=None if self.range is None else parse_range(self.range),
            bands=None if self.bands is None else find_bands(limit, _split(self.bands)),
            quasi_peak_bands=limit.bands if quasi_peak else (),
            accepted=self._accepted(),
            highest_peaks=self.highest_peaks,
            prescan=self.prescan,
            required_margin_db=0.0 if self.margin is None else parse_required_margin(self.margin),
            single_detector=self._single_detector(),
            single_detector_reason=self.single_detector_reason.strip(),
            brush_motor=self.brush_motor,
            reduced_bandwidths=with_band_names(map(_reduced_bandwidth, self.reduced_bandwidth or ()), limit),
        )
        criteria.require_allowed_by(limit)
        return EvaluationSettings(choice, limit, criteria, self.corrections(scan))

    def corrections(self, scan: ScanOptions) -> tuple[Correction, ...]:
        given = {
            CorrectionKind.ANTENNA: self.antenna,
            CorrectionKind.PROBE: self.probe,
            CorrectionKind.LOSS: self.loss,
            CorrectionKind.GAIN: self.gain,
            CorrectionKind.NETWORK: self.network,
            CorrectionKind.SUBSTITUTION: self.substitution,
        }
        hints = self._correction_hints(scan)
        return tuple(
            correction_from(text, kind, hints) for kind, texts in given.items() for text in texts or ()
        )

    def _single_detector(self) -> Detector | None:
        detector = parsed("--single-detector", self.single_detector, _limit_detector, CISPR_DETECTORS)
        if bool(detector) != bool(self.single_detector_reason.strip()):
            raise UserError("--single-detector and --single-detector-reason belong together. Give both.")
        return detector

    def _accepted(self) -> tuple[Deviation, ...]:
        named = [
            parsed("--accept-deviation", name.lower(), _DEVIATIONS.get, list(_DEVIATIONS))
            for name in _split(self.accept_deviation)
        ]
        return tuple(deviation for deviation in Deviation if self.accept or deviation in named)

    def _parameters(self) -> dict[str, float]:
        table = find_table(self.limit)
        given = [*(self.figure or ()), *([f"carrier_hz={self.carrier}"] if self.carrier else ())]
        return {
            name.strip(): find_parameter(table.id, table.file, name.strip()).parse(text)
            for name, _, text in (each.partition("=") for each in given)
        }

    def _correction_hints(self, scan: ScanOptions) -> CorrectionHints:
        signs = {"positive": False, "negative": True}
        unit = parsed(
            "--correction-frequency-unit",
            self.correction_frequency_unit,
            parse_frequency_unit,
            list(HZ_PER_UNIT),
        )
        return CorrectionHints(
            frequency_unit=unit or scan.hints().frequency_unit,
            column=self.correction_column,
            stated_as=parsed("--correction-unit", self.correction_unit, parse_stated_as, list(StatedAs)),
            cable_length_m=None if self.cable_length is None else parse_length(self.cable_length),
            loss_is_negative=parsed("--loss-sign", self.loss_sign, signs.get, list(signs)),
            interpolation=self.interpolation,
        )


@dataclass(frozen=True)
class StoringOptions(EvaluationOptions):
    """The options of a command that stores runs, which may have no limit yet."""

    limit: Annotated[str, Option(help="A limit's id (see `emcbench limits`) or file.", metavar="ID|FILE")] = (
        ""
    )
    no_limit: Annotated[
        bool, Option("--no-limit", help="Store without a limit. There is no verdict until one is chosen.")
    ] = False

    def settings(self, scan: ScanOptions) -> EvaluationSettings:
        if not self.no_limit:
            if not self.limit:
                raise UserError("The option --limit is missing. Give a limit, or --no-limit.")
            return super().settings(scan)
        for field, option in _OPTIONS_OF_A_LIMIT.items():
            if getattr(self, field) != getattr(StoringOptions, field):
                raise UserError(f"{option} cannot be used with --no-limit. Leave one of them out.")
        return without_limit(self.corrections(scan))


def _split(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def _relaxations(values: list[str] | None) -> tuple[str, ...]:
    """Return one entry for each relaxation or band. In one value, all that follows "id:" are its bands."""
    entries = []
    for value in values or ():
        prefix = ""
        for part in _split([value]):
            relaxation_id, separator, _ = part.partition(BAND_SEPARATOR)
            entries.append(part if separator else prefix + part)
            prefix = relaxation_id + separator if separator else prefix
    return tuple(entries)


def _limit_detector(text: str) -> Detector | None:
    detector = parse_detector(text)
    return detector if detector in CISPR_DETECTORS else None


def _reduced_bandwidth(text: str) -> ReducedBandwidth:
    line, _, bandwidth = text.rpartition("=")
    band, _, name = line.partition(":")
    detector = _limit_detector(name or "AV")
    if not (band and detector and (bandwidth_hz := parse_frequency(bandwidth)) >= 1):
        raise UserError(f'--reduced-bandwidth does not take "{text}". Write it like FM=30kHz or FM:PK=30kHz.')
    return ReducedBandwidth(band, detector, bandwidth_hz)


def _band_class(text: str) -> tuple[str, int]:
    band, _, number = text.rpartition("=")
    if not (band and number.strip().isdecimal()):
        raise UserError(f'--band-class does not take "{text}". Write it like LW=3.')
    return band, int(number)
