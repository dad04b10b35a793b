"""The clauses that are a spectrum against a line. Each takes its result from the runs that it requires."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

from limits.assessments.en300440 import STANDARD
from limits.assessments.en300440.bands import ADJUSTABLE, ANTENNA, BAND, band_of
from limits.assessments.form import YES_NO, Field, FieldKind, choice
from limits.assessments.record import Check, Relation, RunResult, Value
from limits.assessments.worksheet import NotAssessable, Test, Worksheet, declared_key
from limits.criteria import WHOLE_LIMIT
from limits.frequency import format_frequency
from limits.result import Verdict

HOPPING = choice("hopping", "Frequency hopping", YES_NO)
# These answers decide which scans a clause requires.
_QUESTIONS = (ANTENNA, HOPPING, ADJUSTABLE)


@dataclass(frozen=True)
class _Scan:
    """One path (7.3.1, 8.3.1), one power setting (7.3.2 f, 7.3.3 j) and one hop pair (7.3.5)."""

    cabinet: bool = False
    lowest_power: bool = False
    upper_hops: bool = False

    @property
    def key(self) -> str:
        parts = {"cabinet": self.cabinet, "lowest_power": self.lowest_power, "upper_hops": self.upper_hops}
        return "_".join([*(word for word, applies in parts.items() if applies), "run"])

    @property
    def when(self) -> dict[str, tuple[str, ...]]:
        answers = (
            (self.cabinet, ANTENNA.key, "connector"),
            (self.lowest_power, ADJUSTABLE.key, "yes"),
            (self.upper_hops, HOPPING.key, "yes"),
        )
        return {key: (answer,) for applies, key, answer in answers if applies}

    def name(self, first_path: str, *, hops: bool = False) -> str:
        """Return a text such as "Cabinet, lowest power, upper hop pair"."""
        words = ["Cabinet" if self.cabinet else first_path]
        if self.lowest_power:
            words.append("lowest power")
        if self.upper_hops or hops:
            words.append("upper hop pair" if self.upper_hops else "lower hop pair")
        return ", ".join(words)


def is_clause_of_release_1(values: Mapping[str, Value]) -> bool:
    """Return whether the clause still has its one run of release 1, which did not ask for the others."""
    run = values.get("run")
    is_answered = any(each.key in values for each in _QUESTIONS)
    return isinstance(run, RunResult) and run.radiated is None and not is_answered


def declared_answers(test: Test, values: Mapping[str, Value]) -> dict[str, Value]:
    """Return a copy of the declared answers that decide the test's scans, so that none can be dropped."""
    if test not in (SPURIOUS, STANDBY, RECEIVER_SPURIOUS):
        return {}
    keys = [each.key for each in _QUESTIONS if each in test.fields and each.key in values]
    return {declared_key(key): values[key] for key in keys}


def _check_run(sheet: Worksheet, name: str, run: RunResult, unless_met: str = "") -> None:
    if run.carrier_hz:
        band_of(sheet).require(run.carrier_hz, "The carrier of that run")
    verdict, remark = run.verdict, f"At {format_frequency(run.hz)}" if run.hz else ""
    if run.prescan:
        verdict = Verdict.INCOMPLETE
        remark = (
            "The run has only a pre-scan evaluation, which is not a compliance result. Evaluate it in full."
        )
    elif run.deleted and verdict is not Verdict.FAIL:
        verdict, remark = Verdict.INCOMPLETE, "The run was deleted. Restore it, or choose another run."
    elif verdict is Verdict.INCOMPLETE:
        remark = "The run is INCOMPLETE. Open it to see what is still required."
    elif verdict is Verdict.PASS and run.scope != WHOLE_LIMIT:
        verdict, remark = Verdict.INCOMPLETE, f"The run covers only {run.scope}. Measure the whole range."
    elif verdict is Verdict.PASS and unless_met:
        verdict, remark = Verdict.INCOMPLETE, unless_met
    relation = None if run.limit is None else Relation.AT_MOST
    sheet.checks.append(Check(name, run.level, "dBm", relation, run.limit, verdict, remark))
    if run.qualification:
        sheet.notes.append(run.qualification)


def _single_run(sheet: Worksheet) -> None:
    _check_run(sheet, "Worst emission", sheet.run("run"))


def _required_runs(scans: Sequence[_Scan], sheet: Worksheet) -> None:
    questions = [each for each in _QUESTIONS if each.key in sheet.fields]
    answers = {each.key: sheet.choice(each.key) for each in questions if sheet.given(each.key)}
    if sheet.given("run") and not answers and sheet.run("run").radiated is None:
        _single_run(sheet)
        sheet.notes.append(
            'This clause rests on one run. To add the other scans that the standard requires, choose "'
            f'{ANTENNA.label}".'
        )
        return
    for asked in questions:
        with sheet.part(asked.label):
            answer, declared = sheet.choice(asked.key), sheet.declared(asked.key)
            if declared not in (None, answer):
                raise NotAssessable(
                    f'The declaration states "{asked.choices[str(declared)]}". '
                    "Choose that here, or correct the declaration."
                )
    antenna = answers.get(ANTENNA.key)
    first_path = "Run" if antenna is None else "Conducted" if antenna == "connector" else "Radiated"
    uses: Counter[int] = Counter()
    for scan in scans:
        if sheet.fields[scan.key].applies(answers):
            with sheet.part(name := scan.name(first_path, hops=answers.get(HOPPING.key) == "yes")):
                run = sheet.run(scan.key)
                uses[run.run_id] += 1
                doubt = _wrong_path(run, scan, antenna) or _used_too_often(run, uses[run.run_id])
                _check_run(sheet, name, run, doubt)
                if uses[run.run_id] > 1 and not doubt:
                    modes = "; ".join(run.modes)
                    sheet.notes.append(f'"{run.name}" stands for several scans, with its modes: {modes}.')


def _wrong_path(run: RunResult, scan: _Scan, antenna: str | None) -> str:
    must_be_radiated = scan.cabinet or antenna != "connector"
    if antenna is None or bool(run.radiated) == must_be_radiated:
        return ""
    if must_be_radiated:
        return 'That run is conducted. Choose a radiated run, or correct its "Measurement type".'
    return "That run is radiated. Choose a run that was measured at the antenna connector."


def _used_too_often(run: RunResult, uses: int) -> str:
    if uses <= max(len(run.modes), 1):
        return ""
    return "That run already stands for another scan. Choose another, or one with an operating mode for each."


def _run_field(scan: _Scan, limit_id: str) -> Field:
    label = scan.name("Run")
    return Field(scan.key, label, FieldKind.RUN, when=scan.when, limit_id=f"en300440-2010/{limit_id}")


_FOLLOWS = "This clause follows a run's result whenever it is evaluated again."


def _spurious(name: str, clause: str, state: str, limit_id: str, *, transmits: bool) -> Test:
    method = "Equipment with an antenna connector is measured there and for cabinet radiation. "
    if transmits:
        questions: tuple[Field, ...] = _QUESTIONS
        scans = [_Scan(*each) for each in product((False, True), repeat=3)]
        method += (
            "Each scan is repeated at the lowest power if the user can adjust it. Hopping equipment makes "
            "its widest hop from the lowest channel, and then from the highest. One run can stand for as "
            "many scans as it has operating modes. "
        )
    else:
        questions, scans = (ANTENNA,), [_Scan(), _Scan(cabinet=True)]
    return Test(
        f"srd-{name}",
        STANDARD,
        clause,
        f"Spurious emissions, {state}",
        method + _FOLLOWS,
        (BAND, *questions, *(_run_field(scan, limit_id) for scan in scans)),
        partial(_required_runs, scans),
    )


SPURIOUS = _spurious("spurious", "7.3", "operating", "spurious/operating", transmits=True)
STANDBY = _spurious("standby", "7.3", "standby", "spurious/standby", transmits=False)
RECEIVER_SPURIOUS = _spurious("receiver-spurious", "8.3", "receiver", "spurious/receiver", transmits=False)
RFID_MASK = Test(
    "srd-rfid-mask",
    STANDARD,
    "C",
    "RFID spectrum mask",
    f"The scan is a separate run. {_FOLLOWS}",
    (BAND, _run_field(_Scan(), "rfid-mask")),
    _single_run,
)
