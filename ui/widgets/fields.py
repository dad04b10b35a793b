"""Input fields."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QToolTip,
    QWidget,
)

from limits.errors import UserError
from limits.frequency import format_frequency, parse_frequency
from ui.widgets.labels import set_style_flag, tooltip


class Choice(QComboBox):
    """A list of labelled values. `activated` is emitted only when the engineer chooses one."""

    def __init__(self, options: Iterable[tuple[str, Any]] = (), *, shrinks: bool = True) -> None:
        super().__init__()
        self._values: list[Any] = []
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if shrinks:
            self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(25)
        self.set_options(options)

    def set_options(self, options: Iterable[tuple[str, Any]]) -> None:
        self.clear()
        self._values = []
        for label, value in options:
            self._values.append(value)
            self.addItem(label)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def select(self, value: Any) -> None:
        """Show `value`, or nothing if it is not among the options."""
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignore the wheel, so that scrolling past the field cannot change a limit."""
        event.ignore()


class FrequencyField(QLineEdit):
    """Accepts text such as 150k, 30 MHz or 1,5G. Other text is explained in a tooltip and undone."""

    changed = Signal()

    def __init__(self, placeholder: str = "", hz: float | None = None) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self.set_hz(hz)
        self.editingFinished.connect(self._read)

    def set_hz(self, hz: float | None) -> None:
        self.hz = hz
        self.setText("" if hz is None else format_frequency(hz, 10))

    def _read(self) -> None:
        before = self.hz
        if not self.isModified():
            return
        try:
            self.set_hz(parse_frequency(self.text()) if self.text().strip() else None)
        except UserError as error:
            self.set_hz(before)
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(str(error)), self)
        if self.hz != before:
            self.changed.emit()


def push_button(text: str, hint: str = "") -> QPushButton:
    """Return a button that is not pressed by Enter in a neighbouring field."""
    button = QPushButton(text)
    button.setAutoDefault(False)
    button.setToolTip(hint)
    return button


def set_primary(button: QPushButton, primary: bool = True) -> QPushButton:
    """Fill the button with the accent colour, as the one main action of its screen. Return the button."""
    set_style_flag(button, "primary", primary)
    return button


def primary_button(text: str, hint: str = "") -> QPushButton:
    """Return a `push_button` for the one main action of its screen."""
    return set_primary(push_button(text, hint))


def ok_and_cancel() -> QDialogButtonBox:
    """Return the buttons of a dialog whose one main action is OK."""
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    set_primary(buttons.button(QDialogButtonBox.StandardButton.Ok))
    return buttons


def check_box(text: str, checked: bool = False) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(checked)
    return box


def row_layout(*widgets: QWidget, stretched: QWidget | None = None) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, int(widget is stretched))
    return row


def form_layout(parent: QWidget | None = None) -> QFormLayout:
    """Return a form without margins, whose fields fill its width on every system."""
    form = QFormLayout(parent)
    form.setContentsMargins(0, 0, 0, 0)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


class _Column(QScrollArea):
    """Scrolls vertically only, so it is never narrower than its content."""

    def minimumSizeHint(self) -> QSize:
        content = self.widget()
        width = content.minimumSizeHint().width() if content else 0
        return QSize(width + self.verticalScrollBar().sizeHint().width(), super().minimumSizeHint().height())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().event(event)


def scrolling(widget: QWidget) -> QScrollArea:
    area = _Column()
    area.setWidget(widget)
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    return area


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
