"""Labels and messages that show the user's text literally, never as HTML."""

from html import escape

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox, QWidget

from app.error_log import is_unexpected
from limits.result import Verdict
from ui.theme import current_theme

# The object name of the main window's action that saves the diagnostics.
DIAGNOSTICS_ACTION = "diagnostics"


def text_label(text: str = "", *, wrap: bool = True, bold: bool = False, scale: float = 1.0) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    font = label.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def set_style_flag(widget: QWidget, name: str, is_set: bool = True) -> None:
    """Set a property that resources/style/window.qss gives a look, such as "error"."""
    if bool(widget.property(name)) != is_set:
        widget.setProperty(name, is_set)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)
            QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))


def muted(label: QLabel) -> QLabel:
    """Show the label in the theme's colour for secondary text. Return the label."""
    set_style_flag(label, "muted")
    return label


def heading(text: str) -> QLabel:
    label = text_label(text, wrap=False, bold=True)
    label.setContentsMargins(0, 6, 0, 0)
    return label


def tooltip(text: str) -> str:
    """Return a tooltip that wraps, and shows `text` literally."""
    return f"<p>{escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def show_problem(parent: QWidget | None, text: str) -> QMessageBox:
    """Open a message without blocking the caller."""
    box = QMessageBox(QMessageBox.Icon.Warning, "emcbench", "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if is_unexpected(text):
        _offer_diagnostics(box)
    box.open()
    return box


def _offer_diagnostics(box: QMessageBox) -> None:
    window: QWidget = box
    while parent := window.parentWidget():
        window = parent
    if action := window.findChild(QAction, DIAGNOSTICS_ACTION):
        button = box.addButton(action.text(), QMessageBox.ButtonRole.ActionRole)
        box.setDefaultButton(QMessageBox.StandardButton.Ok)
        box.setEscapeButton(QMessageBox.StandardButton.Ok)
        box.finished.connect(lambda: action.trigger() if box.clickedButton() is button else None)


def colour_text(widget: QWidget, verdict: Verdict | None) -> None:
    """Show the widget's text in the colour of the verdict, or muted if there is none."""
    theme, palette = current_theme(), QPalette()
    palette.setColor(
        QPalette.ColorRole.WindowText, QColor(theme.verdicts[verdict] if verdict else theme.muted)
    )
    widget.setPalette(palette)


def command_name(action: QAction) -> str:
    """Return a menu entry's text without its accelerator and its ellipsis, which older Qt leaves in."""
    return action.iconText().removesuffix("…")
