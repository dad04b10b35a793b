"""Showing the diagnostics for a bug report, and saving them."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout, QWidget

from app.diagnostics.report import FILE_NAME, PROMISE, diagnostics
from app.measurement.worker import Worker
from storage.output_files import write_text
from storage.project.location import Location
from ui.theme import current_theme
from ui.widgets.fields import primary_button, push_button, row_layout
from ui.widgets.files import ask_to_save
from ui.widgets.jobs import Jobs
from ui.widgets.labels import muted, show_problem, text_label


class DiagnosticsDialog(QDialog):
    def __init__(self, parent: QWidget, project: Location | None, worker: Worker) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save diagnostics")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(820, 580)
        self.text = QPlainTextEdit(placeholderText="Collecting the diagnostics…", readOnly=True)
        self.text.setAccessibleName("Contents of the file")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setTabChangesFocus(True)
        self.status = muted(text_label())
        self.save_button, self.close_button = primary_button("&Save…"), push_button("Close")
        self.save_button.setEnabled(False)
        layout = QVBoxLayout(self)
        layout.addWidget(text_label("Attach this file to your bug report", bold=True, scale=1.15))
        layout.addWidget(text_label(f"{PROMISE} You can add what happened, or remove anything."))
        layout.addWidget(self.text, 1)
        layout.addLayout(row_layout(self.status, self.save_button, self.close_button, stretched=self.status))
        self._jobs = Jobs(self)
        self._jobs.failed.connect(lambda message: show_problem(self, message))
        self.finished.connect(self._jobs.close)
        self.save_button.clicked.connect(self._save)
        self.close_button.clicked.connect(self.reject)
        self._jobs.run(partial(diagnostics, list(_screen_lines()), project, worker), self._show)

    def _show(self, text: str) -> None:
        self.text.setPlainText(text)
        self.text.setReadOnly(False)
        self.save_button.setEnabled(True)
        self.save_button.setFocus()

    def _save(self) -> None:
        if path := ask_to_save(self, "Save diagnostics", FILE_NAME, "Diagnostics (*.txt)"):
            self._jobs.run(
                partial(write_text, path, self.text.toPlainText()),
                lambda _: self.status.setText(f"Saved {path}"),
            )


def _screen_lines() -> Iterator[str]:
    font = QGuiApplication.font()
    yield f"Qt {qVersion()} on its platform {QGuiApplication.platformName()}"
    yield f"The {current_theme().name} theme, with {font.family()} at {font.pointSizeF():g} pt"
    for number, screen in enumerate(QGuiApplication.screens(), 1):
        size = screen.size()
        yield f"Screen {number}: {size.width()} × {size.height()} at {screen.devicePixelRatio():.0%} scaling"
