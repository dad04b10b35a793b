"""Positions that the engineer defines, such as the antennas of a vehicle."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from app.lab.equipment import free_name
from app.plans.draft import Draft
from limits.errors import UserError
from limits.spans import hull
from storage.plans.plan import Position
from ui.widgets.fields import Choice, FrequencyField, ok_and_cancel, push_button, scrolling
from ui.widgets.labels import heading, text_label

_COLUMNS = {"Name": 3, "From": 1, "To": 1, "Receiver's LISN line": 0, "Instruction for the operator": 6}


@dataclass(frozen=True)
class _Row:
    position: Position
    name: QLineEdit
    start: FrequencyField
    stop: FrequencyField
    line: Choice
    instruction: QLineEdit
    remove_button: QPushButton

    @property
    def widgets(self) -> tuple[QWidget, ...]:
        return self.name, self.start, self.stop, self.line, self.instruction, self.remove_button


class PositionsDialog(QDialog):
    """Edits the positions. OK writes them to the draft."""

    def __init__(self, parent: QWidget, draft: Draft) -> None:
        super().__init__(parent)
        self.setWindowTitle("Positions")
        self._draft = draft
        self._noun = draft.method.own_positions or "position"
        self.rows: list[_Row] = []
        self.add_button = push_button(f"&Add {self._noun}")
        self.reset_button = push_button("&Use the method's positions")
        self.reset_button.setEnabled(draft.own_positions is not None)
        self.problem = text_label(bold=True)
        self.buttons = ok_and_cancel()
        self._grid = QGridLayout()
        for column, (title, stretch) in enumerate(_COLUMNS.items()):
            self._grid.addWidget(heading(title), 0, column)
            self._grid.setColumnStretch(column, stretch)
        sheet = QWidget()
        top = QVBoxLayout(sheet)
        top.addLayout(self._grid)
        top.addStretch()
        foot = QHBoxLayout()
        for widget in (self.add_button, self.reset_button, self.buttons):
            foot.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addWidget(scrolling(sheet), 1)
        layout.addWidget(self.problem)
        layout.addLayout(foot)
        self.resize(1100, 380)
        for position in draft.all_positions:
            self._add_row(position)

        self.add_button.clicked.connect(self._add)
        self.reset_button.clicked.connect(self._reset)
        self.buttons.accepted.connect(self._finish)
        self.buttons.rejected.connect(self.reject)

    def _add(self) -> None:
        names = [row.name.text() for row in self.rows]
        self._add_row(Position(name=free_name(f"New {self._noun}", names)))
        self.rows[-1].name.setFocus()
        self.rows[-1].name.selectAll()

    def _add_row(self, position: Position) -> None:
        start_hz, stop_hz = position.range_hz or (None, None)
        row = _Row(
            position,
            QLineEdit(position.name),
            FrequencyField("start", start_hz),
            FrequencyField("end", stop_hz),
            Choice([("not switched", None), *((line, line) for line in ("L1", "L2", "L3", "N"))]),
            QLineEdit(position.instruction, cursorPosition=0),
            push_button("Remove"),
        )
        row.line.select(position.lisn_line)
        row.remove_button.clicked.connect(partial(self._remove, row))
        number = self._grid.rowCount()
        for column, widget in enumerate(row.widgets):
            self._grid.addWidget(widget, number, column)
        self.rows.append(row)

    def _remove(self, row: _Row, *_: object) -> None:
        self.rows.remove(row)
        for widget in row.widgets:
            widget.hide()

    def _reset(self) -> None:
        self._draft.set_positions(None)
        self.accept()

    def _finish(self) -> None:
        self.buttons.setFocus()
        try:
            if not (positions := [self._position_in(row) for row in self.rows]):
                raise UserError(f"A plan needs a position. Add at least one {self._noun}.")
            if positions != self._draft.all_positions:
                self._draft.set_positions(positions)
        except UserError as error:
            self.problem.setText(str(error))
        else:
            self.accept()

    def _position_in(self, row: _Row) -> Position:
        if not (name := row.name.text().strip()):
            raise UserError(f"Give each {self._noun} a name.")
        lowest_hz, highest_hz = hull(
            (line.start_hz, line.stop_hz) for line in self._draft.settings.limit.lines
        )
        ends = (row.start.hz or lowest_hz, row.stop.hz or highest_hz)
        return Position(
            name=name,
            instruction=row.instruction.text().strip(),
            range_hz=ends if row.start.hz or row.stop.hz else None,
            equipment=row.position.equipment,
            lisn_line=row.line.value,
        )
