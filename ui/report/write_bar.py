"""The bottom row of the report dialog: the format, the buttons that write, and the progress."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QWidget

from app.error_log import explain
from app.lab.letterhead import stored_template
from app.reports.stored_reports import Writer
from ui.report.export import write_report
from ui.report.progress import ReportCancelled, cancellable
from ui.widgets.fields import Choice, check_box, primary_button, push_button, row_layout
from ui.widgets.files import ask_to_save
from ui.widgets.jobs import Jobs
from ui.widgets.labels import show_problem, text_label

_KINDS = [
    ("PDF", "pdf"),
    ("Word document", "docx"),
    ("Excel workbook", "xlsx"),
    ("CSV of the tables", "csv"),
]
# Writes the report with this writer, and may return the cause for each run that could not be read.
Work = Callable[[Path, Writer], Sequence[str] | None]


class WriteBar(QWidget):
    writing_changed = Signal(bool)
    _progressed = Signal(float)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._path, self._cancel = jobs, Path(), threading.Event()
        self.status, self.progress = text_label(), QProgressBar()
        self.progress.setFixedWidth(220)
        self.kind, self.with_traces = Choice(_KINDS, shrinks=False), check_box("With the trac&es", True)
        self.kind.setAccessibleName("Format")
        self.open_button, self.cancel_button = push_button("&Open it"), push_button("Cancel")
        self.draft_button = push_button(
            "Write a &draft…", "A draft is marked as such, and gets no revision number."
        )
        self.write_button, self.close_button = primary_button("&Issue the report…"), push_button("Close")
        self._choices = QWidget()
        self._choices.setLayout(row_layout(self.with_traces, self.kind, self.draft_button, self.write_button))
        self.setLayout(
            row_layout(
                *(
                    self.status,
                    self.open_button,
                    self.progress,
                    self.cancel_button,
                    self._choices,
                    self.close_button,
                ),
                stretched=self.status,
            )
        )
        for row in (self.layout(), self._choices.layout()):
            assert row
            row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.with_traces, self.open_button, self.progress, self.cancel_button):
            widget.hide()
        self.kind.currentIndexChanged.connect(lambda: self.with_traces.setVisible(self.kind.value == "xlsx"))
        self.open_button.clicked.connect(self._open_file)
        self.cancel_button.clicked.connect(self.cancel)
        self._progressed.connect(self._show_progress)

    def cancel(self) -> None:
        self._cancel.set()

    def clear_status(self) -> None:
        self.status.clear()
        self.open_button.hide()

    def write(self, stem: str, work: Work, outcome: str) -> None:
        """Ask for the file, and write it. `outcome` begins the last message, as in "Wrote the draft"."""
        ending = self.kind.value
        path = ask_to_save(
            self, "Write the report", f"{stem}.{ending}", f"{self.kind.currentText()} (*.{ending})"
        )
        if path is None:
            return
        self._cancel = threading.Event()
        progress = cancellable(self._progressed.emit, self._cancel)
        writer = partial(
            write_report,
            with_traces=self.with_traces.isChecked(),
            template=stored_template(),
            progress=progress,
        )
        self._set_writing(True, f"Writing {path.name}…")
        self._jobs.run(partial(work, path, writer), partial(self._note_written, path, outcome), self._fail)

    def _open_file(self) -> None:
        if not self._path.exists():
            show_problem(self, f"{self._path} has been moved or deleted. Write the report again.")
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(self._path)):
            show_problem(self, f"No program was found that opens this file. It is saved as {self._path}.")

    def _show_progress(self, done: float) -> None:
        self.progress.setValue(round(100 * done))

    def _set_writing(self, is_writing: bool, status: str) -> None:
        self.status.setText(status)
        self.progress.setValue(0)
        self.open_button.hide()
        self._choices.setEnabled(not is_writing)
        self.progress.setVisible(is_writing)
        self.cancel_button.setVisible(is_writing)
        self.writing_changed.emit(is_writing)

    def _note_written(self, path: Path, outcome: str, damage: Sequence[str] | None) -> None:
        self._path = path
        self._set_writing(False, f"{outcome} as {path.name}.")
        self.open_button.show()
        if damage:
            introduction = "These runs could not be read. The report names them as not reported:"
            show_problem(self, "\n".join([introduction, *damage]))

    def _fail(self, error: BaseException) -> None:
        self._set_writing(False, "Nothing was written or issued.")
        if not isinstance(error, ReportCancelled):
            show_problem(self, explain(error))
