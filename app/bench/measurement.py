"""Running a plan: ambient, prescan and final readings at each position.

What is left to do always follows from the stored traces, so a run resumes the same way that it starts.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from app.bench import assurance
from app.bench.operator import Operator, Target
from app.bench.place import Place
from app.bench.record import Record
from app.bench.requests import frontend_for, request_for, still_to_scan
from app.bench.scanner import Scanner
from app.bench.staging import Staging
from app.bench.targets import targets_at
from app.judging import judged_again, review_traces
from app.plans.basis import basis_of
from app.plans.checklist import checklist_notes
from app.plans.checks import check_plan
from app.plans.scan_table import scan_table
from app.review import Review
from app.runs import open_run, store_run
from instruments.receiver import Receiver, ScanRequest
from limits.basis import Basis
from limits.criteria import Station
from limits.errors import UserError
from limits.result import Note, Topic
from limits.trace import Role
from limits.units import Detector
from storage.plans.plan import Plan, Position
from storage.project.file import Project
from storage.project.records import RunDetails

# The peaks; then plateaus and peaks that had drifted; then one more try.
_ROUNDS_OF_FINALS = 3


def _warnings(plan: Plan, basis: Basis, receiver: Receiver) -> list[Note]:
    """Raises UserError if the plan cannot be measured with this instrument."""
    problems = check_plan(plan, basis, receiver.capabilities)
    if blocking := [problem.text for problem in problems if problem.blocking]:
        raise UserError(f'The plan "{plan.name}" cannot run. {" ".join(blocking)}')
    return [Note(Topic.WARNING, problem.text) for problem in problems]


class Measurement:
    def __init__(self, project: Project, review: Review, receiver: Receiver, operator: Operator) -> None:
        assert review.plan
        self._plan, self._receiver, self._operator = review.plan, receiver, operator
        self._record = Record(project, review, operator.show)
        self._scanner = Scanner(receiver, operator)
        self._staging = Staging(self._plan.setup.method, receiver, operator)
        self._rows = scan_table(self._plan, review.basis)
        self.run_id = self._record.run_id

    @classmethod
    def start(cls, project: Project, plan: Plan, receiver: Receiver, operator: Operator) -> "Measurement":
        """Check the plan, and store a run that has no traces yet."""
        basis = basis_of(plan)
        log = [*checklist_notes(plan), *_warnings(plan, basis, receiver)]
        eut = plan.eut
        details = RunDetails(
            plan.name, eut.name, eut.sample, ", ".join(eut.modes), plan.operator, measured_at=datetime.now()
        )
        review = replace(review_traces(details, [], basis, log=log, unfinished=True), plan=plan)
        return cls(project, store_run(project, review), receiver, operator)

    @classmethod
    def resume(cls, project: Project, run_id: int, receiver: Receiver, operator: Operator) -> "Measurement":
        review = open_run(project, run_id)
        name = f'Run {run_id}, "{review.details.name}",'
        if review.plan is None or not review.unfinished:
            raise UserError(f"{name} has finished, so it cannot be resumed. Start a new run.")
        if review.raw and review.result.simulated != receiver.capabilities.simulated:
            began = "on the simulated bench" if review.result.simulated else "on a real instrument"
            raise UserError(
                f"{name} began {began}, and real and simulated readings never mix. Resume it {began}."
            )
        basis = basis_of(review.plan)
        log = tuple(dict.fromkeys([*review.log, *_warnings(review.plan, basis, receiver)]))
        # The interim result gives way to the next one. One that the engineer made on another basis stays.
        interim_id = review.judgement_id if review.basis == basis else None
        again = replace(judged_again(replace(review, log=log), basis), judgement_id=interim_id)
        return cls(project, again, receiver, operator)

    @property
    def review(self) -> Review:
        """The run with its latest stored result."""
        return self._record.review

    def run(self) -> Review:
        """Raises Cancelled or InstrumentError with every finished segment stored, ready to resume."""
        try:
            self._record.conclude()
            self._scanner.left_s = sum(
                self._receiver.duration_s(request)
                for position in self._plan.positions
                for mode in (None, *self._plan.modes)
                for request in self._scans_left(position, mode)
            )
            for position in self._plan.positions:
                self._measure_at(position)
        except BaseException:
            # If the project itself is the trouble, the first error says so already.
            with suppress(UserError):
                self._record.conclude()
            raise
        return self._record.conclude(finished=True)

    def _place(self, position: Position, mode: str | None) -> Place:
        capabilities = self._receiver.capabilities
        frontend = frontend_for(self._plan.procedure, position, capabilities)
        return Place(Station(position.name, mode or ""), frontend, capabilities, self._scanner, self._record)

    def _scans_left(self, position: Position, mode: str | None) -> list[ScanRequest]:
        """Of the prescan in `mode`, or of the ambient if that is None."""
        place, procedure = self._place(position, mode), self._plan.procedure
        capabilities = place.capabilities
        review = self._record.review
        is_free = capabilities.simultaneous and any(
            line.detector is Detector.AV for line in review.required_lines
        )
        with_average = Detector.AV in capabilities.detectors and (
            is_free or review.basis.limit.discrimination
        )
        detectors = [Detector.PK, Detector.AV] if with_average else [Detector.PK]
        done = self._record.at(place.station, Role.AMBIENT if mode is None else Role.SCAN)
        return [
            part
            for row in self._rows
            if row.position == position.name and (mode is not None or (procedure.ambient and row.bands))
            if (request := request_for(row, detectors, place.frontend, capabilities, procedure.time_domain))
            for part in still_to_scan(request, done)
        ]

    def _measure_at(self, position: Position) -> None:
        if any(self._scans_left(position, mode) for mode in self._plan.modes):
            assurance.check_signal_path(
                self._plan, position, self._place(position, None), self._staging, self._operator
            )
        for request in self._scans_left(position, None):
            self._arrange(position, None)
            self._place(position, None).scan(request, Role.AMBIENT, "Ambient")
        for mode in self._plan.modes:
            place = self._place(position, mode)
            for request in self._scans_left(position, mode):
                self._arrange(position, mode)
                place.scan(request, Role.SCAN, "Prescan")
            assurance.warn_if_like_ambient(place)
            if assurance.needs_compression_check(self._plan, place):
                assurance.check_compression(self._plan, position, place, self._staging)
            self._take_finals(position, place)

    def _arrange(self, position: Position, mode: str | None) -> None:
        if not self._staging.stands_at(position, mode):
            # The operator sees all that there is, the ambient's check too, before touching the bench.
            self._record.conclude()
            self._staging.arrange(position, mode)

    def _take_finals(self, position: Position, place: Place) -> None:
        procedure, basis = self._plan.procedure, self._record.review.basis
        declined: set[Target] = set()
        for number in range(_ROUNDS_OF_FINALS):
            is_first = number == 0 and not self._record.at(place.station, Role.FINAL)
            raw = self._record.at(place.station, Role.SCAN, Role.FINAL)
            found = targets_at(
                place.station, raw, basis, place.capabilities, procedure.final_margin_db if is_first else None
            )
            targets = found = [target for target in found if target not in declined]
            if not found:
                return
            self._arrange(position, place.station.mode)
            if procedure.review_finals:
                self._record.conclude()
                targets = self._operator.edit_targets(place.station.label, found)
                declined |= set(found) - set(targets)
            self._scanner.left_s += sum(self._duration_s(place, target) for target in targets)
            for target in targets:
                place.measure(target)

    def _duration_s(self, place: Place, target: Target) -> float:
        if not target.is_plateau:
            return self._scanner.reading_s(place.reading_request(target))
        request = place.plateau_request(target)
        return self._receiver.duration_s(request) if request else 0.0
