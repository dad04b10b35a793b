"""The evaluation settings that follow from a plan."""

from dataclasses import replace
from typing import Literal

from app.plans.restrictions import restrictions_of
from limits.allowances import ReducedBandwidth
from limits.choice import LimitChoice
from limits.criteria import Configuration, Criteria, find_bands, with_band_names
from limits.evaluation_settings import EvaluationSettings
from limits.units import Detector
from storage.limit_files import load_limit
from storage.plans.plan import LimitPlan, Plan, ReducedBandwidthPlan

_NAMES: dict[Detector, Literal["PK", "QP", "AV"]] = {Detector.PK: "PK", Detector.QP: "QP", Detector.AV: "AV"}


def limit_plan_of(settings: EvaluationSettings, file_copy: str) -> LimitPlan:
    """Return the limit and the criteria of `settings` as a plan states them."""
    choice, criteria = settings.choice, settings.criteria
    return LimitPlan(
        id=choice.id,
        band_classes=choice.band_classes,
        relaxations=choice.relaxations,
        impedance_ohm=choice.impedance_ohm,
        parameters=choice.parameters,
        distance_reason=choice.distance_reason,
        range_hz=criteria.range_hz,
        bands=criteria.bands,
        quasi_peak_bands=criteria.quasi_peak_bands,
        accepted=criteria.accepted,
        highest_peaks=criteria.highest_peaks,
        prescan=criteria.prescan,
        required_margin_db=criteria.required_margin_db,
        single_detector=_NAMES[criteria.single_detector] if criteria.single_detector else None,
        single_detector_reason=criteria.single_detector_reason,
        brush_motor=criteria.brush_motor,
        reduced_bandwidths=tuple(
            ReducedBandwidthPlan(
                band=each.band, detector=_NAMES[each.detector], bandwidth_hz=each.bandwidth_hz
            )
            for each in criteria.reduced_bandwidths
        ),
        file_copy=file_copy,
    )


def settings_of_plan(plan: Plan, signal_path_confirmed_by: str = "") -> EvaluationSettings:
    """Return the limit, criteria and corrections with which a run of the plan is evaluated."""
    planned = plan.limit
    choice = LimitChoice(
        planned.id,
        planned.band_classes,
        planned.relaxations,
        planned.impedance_ohm,
        planned.parameters,
        planned.distance_reason,
    )
    limit = load_limit(choice, planned.file_copy)
    reduced = [
        ReducedBandwidth(each.band, Detector(each.detector), each.bandwidth_hz)
        for each in planned.reduced_bandwidths
    ]
    criteria = Criteria(
        range_hz=planned.range_hz,
        bands=None if planned.bands is None else find_bands(limit, list(planned.bands)),
        quasi_peak_bands=find_bands(limit, list(planned.quasi_peak_bands)),
        stations=tuple(
            Configuration(position.name, mode, *(position.range_hz or ()))
            for position in plan.positions
            for mode in plan.modes
        ),
        accepted=planned.accepted,
        highest_peaks=planned.highest_peaks,
        prescan=planned.prescan,
        required_margin_db=planned.required_margin_db,
        signal_path_confirmed_by=signal_path_confirmed_by,
        single_detector=Detector(planned.single_detector) if planned.single_detector else None,
        single_detector_reason=planned.single_detector_reason,
        brush_motor=planned.brush_motor,
        reduced_bandwidths=with_band_names(reduced, limit),
    )
    criteria.require_allowed_by(limit)
    criteria = replace(
        criteria, restrictions=restrictions_of(plan, EvaluationSettings(choice, limit, criteria))
    )
    corrections = []
    for equipment in plan.equipment:
        positions = tuple(
            position.name for position in plan.positions if equipment.name in position.equipment
        )
        if positions and (
            correction := equipment.correction(positions if len(positions) < len(plan.positions) else ())
        ):
            corrections.append(correction)
    return EvaluationSettings(choice, limit, criteria, tuple(corrections))
