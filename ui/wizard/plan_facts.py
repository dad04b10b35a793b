"""A plan in a few lines."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from app.plans.draft import Draft
from app.runs.list_text import part_text
from app.runs.verdict_text import reduced_bandwidths_text
from limits.frequency import format_duration, format_frequency, format_range
from storage.plans.plan import ScanRange
from ui.widgets.fields import empty
from ui.widgets.labels import text_label, tooltip
from ui.wizard.section import hint_label

_LONGEST_TEXT = 130


def eut_facts(draft: Draft) -> dict[str, str]:
    eut = draft.eut
    return {
        "EUT": eut.name,
        "Part": part_text(eut.part_number, eut.hardware_revision),
        "Sample": eut.sample or "not entered",
        "Operating modes": ", ".join(eut.modes),
        "Cycle time": format_duration(eut.cycle_time_s) if eut.cycle_time_s else "",
    }


def limit_and_setup_facts(draft: Draft) -> dict[str, str]:
    limit, criteria, positions = draft.settings.limit, draft.settings.criteria, draft.positions
    equipment = dict.fromkeys(name for position in positions for name in position.equipment)
    return {
        "Limit": limit.title,
        "Scope": criteria.describe_scope(limit),
        "Evaluated with QP": "" if criteria.single_detector else ", ".join(criteria.quasi_peak_bands),
        "Reason for one detector": criteria.single_detector_reason,
        "Wider steps": "for a brush motor without electronics" if criteria.brush_motor else "",
        "Reduced bandwidth": reduced_bandwidths_text(criteria),
        "Evaluation": "pre-scan with PK only, not a compliance result" if criteria.prescan else "",
        "Required margin": f"{criteria.required_margin_db:g} dB" if criteria.required_margin_db else "",
        "Accepted deviations": ", ".join(criteria.accepted),
        "Positions": ", ".join(position.name for position in positions),
        "Equipment": ", ".join(equipment) or "none",
        "Own scan values": "; ".join(filter(None, map(_own_values, draft.procedure.ranges))),
    }


def _own_values(own: ScanRange) -> str:
    values = [
        f"step {format_frequency(own.step_hz)}" if own.step_hz else "",
        f"dwell {format_duration(own.dwell_s)}" if own.dwell_s else "",
        "" if own.attenuation_db is None else f"attenuation {own.attenuation_db:g} dB",
        {None: "", True: "preamplifier on", False: "preamplifier off"}[own.preamplifier],
    ]
    return f"{format_range(*own.range_hz)}: {', '.join(filter(None, values))}" if any(values) else ""


class PlanFacts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.facts: dict[str, str] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)

    def show_facts(self, facts: dict[str, str]) -> None:
        """Show each fact that has a text."""
        self.facts = {name: text for name, text in facts.items() if text}
        empty(self._grid)
        for row, (name, text) in enumerate(self.facts.items()):
            title = hint_label(name)
            title.setWordWrap(False)
            value = text_label(text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…")
            value.setToolTip(tooltip(text))
            self._grid.addWidget(title, row, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(value, row, 1)
