"""A dialog that plots and lists every limit line by line, with its settings and sources."""

from collections.abc import Callable
from textwrap import shorten

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QSplitter,
    QTabWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.lab.limit_verification import status_text
from limits.choice import LimitChoice
from limits.errors import UserError
from limits.frequency import format_duration, format_frequency, format_range
from limits.lines import Limit, LimitLine, edition_title
from limits.result import Verdict
from limits.verification import without_source_mark
from storage.limit_files import LimitTable, built_in_tables, find_table
from storage.limit_files.catalogue import limit_of, verification_state
from storage.limit_files.own import lab_tables
from storage.limit_files.sections import ZoneRow
from ui.limit_library.facts import rules_of, scene_of, zone_effect
from ui.limit_library.tree import LAB_HEADING, LimitTree
from ui.plot.scene import Scene
from ui.plot.spectrum import SpectrumPlot
from ui.theme import Theme
from ui.widgets.copying import Record, decibels, range_in_mhz
from ui.widgets.fields import row_layout, set_primary
from ui.widgets.files import LIMIT_FILES
from ui.widgets.labels import colour_text, show_problem, text_label
from ui.widgets.tables import Column, RowTable

_ZONE_COLUMNS: list[Column[ZoneRow]] = [
    Column("Type", lambda zone: zone.kind.value),
    Column("Name", lambda zone: zone.name),
    Column(
        "Range",
        lambda zone: format_range(*zone.range_hz),
        lambda zone: zone.mhz[0],
        copied=lambda zone: range_in_mhz(*zone.range_hz),
    ),
    Column("Effect", zone_effect),
]


class LimitBrowser(QDialog):
    # Emitted with the id of the limit to evaluate with. The dialog then closes.
    chosen = Signal(str)
    # Emitted with the id of the limit that is shown, or with an empty text if there is none.
    shown = Signal(str)

    def __init__(
        self,
        parent: QWidget | None,
        theme: Theme,
        current_id: str | None = None,
        *,
        choice: str = "&Use this limit",
    ) -> None:
        """`choice` is the label of the button that emits `chosen`.

        If it is empty, there is no such button.
        """
        super().__init__(parent)
        self.setWindowTitle("Limit library")
        self._offers_choice = bool(choice)
        self.limit: Limit | None = None
        self._last_id = self.shown_id = ""
        self._theme = theme
        self._tables: dict[str, LimitTable] = {}
        self.search = QLineEdit(placeholderText="Search: ALSE class 5, GPS, dBµA", clearButtonEnabled=True)
        self.search.setAccessibleName("Search limits")
        self.tree = LimitTree()
        self.open_button = QPushButton("&Open a limit file…", autoDefault=False)
        self.heading = text_label(bold=True, scale=1.15)
        self.status = text_label(bold=True)
        self.status_row = QHBoxLayout()
        self.facts = text_label()
        self.facts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.plot = SpectrumPlot()
        self.plot.set_theme(theme)
        self.lines = RowTable()
        self.lines.setAccessibleName("Limit lines")
        self.lines.horizontalHeader().setResizeContentsPrecision(-1)  # The widest cells come last.
        self.remark = text_label()
        self.rules = QListWidget()
        self.rules.setWordWrap(True)
        self.rules.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.zones = RowTable(_ZONE_COLUMNS)
        self.tabs = QTabWidget()
        self.use_button = QPushButton(choice)
        self._lay_out()
        self.use_button.setVisible(self._offers_choice)

        self.search.textChanged.connect(self._narrow)
        self.tree.currentItemChanged.connect(self._on_item)
        self.tree.itemDoubleClicked.connect(self._on_double_click)
        self.lines.chosen.connect(self._on_line)
        self.open_button.clicked.connect(self._ask_for_file)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

        self.zones.chosen.connect(lambda zone: self._zoom(*zone.range_hz))

        problems = self._fill()
        first_id = next(iter(self.tree.leaves))
        try:
            self.show_limit(current_id or first_id)
        except UserError as error:  # A run keeps its limit, but the lab's file may be missing.
            self.show_limit(first_id)
            problems.append(str(error))
        self.remark.setText("\n".join(list(dict.fromkeys(problems))[-3:]))
        self.search.setFocus()

    def _fill(self) -> list[str]:
        """Fill the tree. Return a message for each of the lab's files that cannot be read."""
        self._tables = {}
        self.tree.forget()
        own, problems = lab_tables()
        for table in own:
            self._add(table, LAB_HEADING)
        headed = [(_heading(table), table) for table in built_in_tables()]
        for heading, table in sorted(headed, key=lambda pair: (pair[0], pair[1].method)):
            self._add(table, heading)
        return problems

    def refill(self, limit_id: str) -> None:
        self._fill()
        self.show_limit(limit_id or next(iter(self.tree.leaves)))

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(set_primary(self.use_button), QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._use)
        buttons.rejected.connect(self.reject)
        limit = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        limit.addWidget(self.plot)
        for page, title in ((self.lines, "Lines"), (self.rules, "Rules and remarks"), (self.zones, "Zones")):
            self.tabs.addTab(page, title)
        limit.addWidget(self.tabs)
        limit.setSizes([300, 240])
        sides = QSplitter(childrenCollapsible=False)
        sides.addWidget(_stacked(self.search, self.tree, self.open_button, growing=self.tree))
        status = QWidget()
        status.setLayout(self.status_row)
        self.status_row.setContentsMargins(0, 0, 0, 0)
        self.status_row.addWidget(self.status, 1)
        sides.addWidget(_stacked(self.heading, status, self.facts, limit, self.remark, growing=limit))
        sides.setStretchFactor(1, 1)
        sides.setSizes([330, 900])
        layout = QVBoxLayout(self)
        layout.addWidget(sides, 1)
        self.foot = row_layout(buttons, stretched=buttons)
        layout.addLayout(self.foot)
        self.use_button.setDefault(True)
        self.resize(1240, 660)

    def show_limit(self, limit_id: str) -> None:
        """Show a built-in limit or a limit file. A file is added to the tree."""
        table = find_table(limit_id)
        self._add(table, "Limit files")
        self.search.clear()
        named = table.limit_id(table.class_of(limit_id))
        named = named if named in self.tree.leaves else table.limit_ids()[0]
        self.tree.select(named)
        self._show(named)

    def _add(self, table: LimitTable, heading: str) -> None:
        self._tables |= dict.fromkeys(table.limit_ids(), table)
        self.tree.add(table, heading)

    def _ask_for_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open a limit file", "", LIMIT_FILES)
        if path:
            try:
                self.show_limit(path)
            except UserError as error:
                show_problem(self, str(error))

    def _narrow(self, query: str) -> None:
        shown = self._last_id
        found = self.tree.narrow(query)
        if found:
            shown = shown if shown in found else found[0]
            self.tree.select(shown)
        self._show(shown if found else None)

    def _on_item(self, item: QTreeWidgetItem | None) -> None:
        """For a method or a standard, show one of its limits, in the previous class if possible."""
        if item and (inside := self.tree.ids_under(item)):
            item.setExpanded(True)
            ending = self._last_id.rpartition("/")[2]
            same_class = [limit_id for limit_id in inside if limit_id.endswith(f"/{ending}")]
            self._show(self._last_id if self._last_id in inside else (same_class or inside)[0])

    def _on_double_click(self, item: QTreeWidgetItem) -> None:
        if not item.childCount():
            self._use()

    def _show(self, limit_id: str | None) -> None:
        self.remark.clear()
        self.use_button.setEnabled(limit_id is not None)
        self.plot.setEnabled(limit_id is not None)
        self.shown_id = limit_id or ""
        self.shown.emit(self.shown_id)
        if limit_id is None:
            self.limit = None
            self.heading.setText("No limit matches the search")
            self.status.clear()
            self.facts.setText("Try fewer words, or open a limit file.")
            self.plot.set_scene(Scene(self.plot.scene().unit))
            self.lines.set_rows([])
            self._show_rules([], ())
            return
        self._last_id = limit_id
        table = self._tables[limit_id]
        self.limit = limit = limit_of(table, LimitChoice(limit_id))
        self.heading.setText(limit.title)
        self._show_status(table, limit)
        notes = " ".join(limit.remarks)
        self.facts.setText(f"Id: {limit.id}. {shorten(notes, 330, placeholder=' … (see Rules and remarks)')}")
        self.plot.set_scene(scene_of(limit))
        self.lines.set_rows(limit.lines, _columns(limit, self._theme))
        remarks = dict.fromkeys(f"{line.band}: {line.remark}" for line in limit.lines if line.remark)
        self._show_rules([*limit.remarks, *rules_of(table, limit), *remarks], table.file.zones)

    def _show_status(self, table: LimitTable, limit: Limit) -> None:
        unfinished = limit.obstacle if table.file.is_unfinished else ""
        warning = " ".join(filter(None, [unfinished, status_text(limit), verification_state(table).problem]))
        self.status.setText(warning or "The lab has not verified this table.")
        verdict = Verdict.PASS if limit.verification else Verdict.INCOMPLETE
        colour_text(self.status, verdict if warning else None)

    def _show_rules(self, rules: list[str], zones: tuple[ZoneRow, ...]) -> None:
        self.rules.clear()
        self.rules.addItems(rules)
        self.zones.set_rows(zones)
        self.tabs.setTabText(1, f"Rules and remarks ({len(rules)})")
        self.tabs.setTabText(2, f"Zones ({len(zones)})")
        self.tabs.setTabVisible(2, bool(zones))

    def _zoom(self, start_hz: float, stop_hz: float) -> None:
        room = (stop_hz / start_hz) ** 0.15  # This keeps both ends visible.
        self.plot.zoom_to(start_hz / room, stop_hz * room)

    def _on_line(self, line: LimitLine) -> None:
        band = [each for each in self.lines.rows if each.band == line.band]
        self._zoom(min(each.start_hz for each in band), max(each.stop_hz for each in band))
        self.remark.setText(f"{line.band} {line.detector}: {line.remark}" if line.remark else "")

    def _use(self) -> None:
        if self.limit and self._offers_choice:
            self.chosen.emit(self.limit.id)
            self.accept()


def _heading(table: LimitTable) -> str:
    title = edition_title(table.standard, table.edition)
    return without_source_mark(title) if verification_state(table).verification else title


def _stacked(*widgets: QWidget, growing: QWidget) -> QWidget:
    box = QWidget()
    layout = QVBoxLayout(box)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is growing))
    return box


def _range_mhz(line: LimitLine) -> str:
    """Return the range in MHz, as the standards print it."""
    return f"{line.start_hz / 1e6:.10g} to {line.stop_hz / 1e6:.10g}"


def _level(line: LimitLine) -> str:
    ends = dict.fromkeys(f"{round(level, 2):g}" for level in (line.start_level, line.stop_level))
    return " to ".join(ends).replace("-", "−") + (" (linear in f)" if line.is_linear_slope else "")


def _columns(limit: Limit, theme: Theme) -> list[Column[LimitLine]]:
    def setting(
        title: str, value: Callable[[LimitLine], float | None], write: Callable[[float], str], unit: str
    ) -> Column[LimitLine]:
        return Column(
            title,
            lambda line: write(given) if (given := value(line)) else "–",
            value,
            copied=lambda line: {f"{title} ({unit})": value(line)},
        )

    def levels(line: LimitLine) -> Record:
        return {
            f"Level at the start ({limit.unit.label})": decibels(line.start_level),
            f"Level at the stop ({limit.unit.label})": decibels(line.stop_level),
        }

    return [
        Column("Band", lambda line: line.band),
        Column(
            "Range (MHz)",
            _range_mhz,
            lambda line: line.start_hz,
            copied=lambda line: range_in_mhz(line.start_hz, line.stop_hz),
        ),
        Column(
            "Detector", lambda line: line.detector.value, colour=lambda line: theme.detectors[line.detector]
        ),
        Column(limit.unit.label, _level, lambda line: line.start_level, copied=levels),
        setting("Bandwidth", lambda line: line.bandwidth_hz, format_frequency, "Hz"),
        setting("Max. step", lambda line: limit.rule(line).max_step_hz, format_frequency, "Hz"),
        setting("Min. dwell", lambda line: limit.rule(line).min_dwell_s, format_duration, "s"),
        Column("Source", lambda line: line.source),
        Column("Remark", lambda line: line.remark),
    ]
