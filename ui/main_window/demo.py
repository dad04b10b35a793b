"""Opening the demo, and filling it while the window stays usable."""

import threading
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFrame, QProgressBar

from app.error_log import explain
from storage.project.file import Project
from ui.widgets.fields import row_layout
from ui.widgets.jobs import Jobs
from ui.widgets.labels import text_label
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from app.demo import DemoProgress

_STEPS = 1000


class DemoBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.text = text_label("Preparing the demo")
        self.progress = QProgressBar(maximum=_STEPS, textVisible=False)
        self.progress.setAccessibleName("Progress of the demo")
        self.progress.setObjectName("demo")
        self.progress.setFixedSize(160, 6)
        row = row_layout(
            text_label("Demo", wrap=False, bold=True), self.text, self.progress, stretched=self.text
        )
        row.setContentsMargins(10, 5, 10, 5)
        row.setSpacing(10)
        self.setLayout(row)


class Demo(QObject):
    _progressed = Signal(object)

    def __init__(self, context: WindowContext) -> None:
        super().__init__(context.session)
        self._context, self._session = context, context.session
        # The session's own jobs must stay free for the engineer's work.
        self._jobs, self._stop = Jobs(self), threading.Event()
        self._project: Project | None = None
        self._is_opening = self._is_filling = False
        self._parts_done = 0
        self._bar: DemoBar | None = None
        context.projects.open_demo = self._open
        self._progressed.connect(self._show_progress)
        self._session.project_changed.connect(self._place_bar)
        self._session.closing.connect(self._stop.set)

    @property
    def _is_shown(self) -> bool:
        shown = self._session.project
        return bool(shown and self._project and shown.path == self._project.path)

    def _open(self) -> None:
        def find() -> tuple[Project, int | None, bool]:
            from app.demo import featured_run, missing_parts, open_demo

            project = open_demo()
            is_whole = not missing_parts()
            return project, featured_run(project), is_whole

        self._session.run_asked.emit()
        self._is_opening = True
        self._place_bar()
        self._session.jobs.run(find, lambda found: self._show(*found), self._fail_to_open)

    def _fail_to_open(self, error: BaseException) -> None:
        self._is_opening = False
        self._place_bar()
        self._session.jobs.failed.emit(explain(error))

    def _show(self, project: Project, run_id: int | None, is_whole: bool) -> None:
        from app.demo import complete_demo

        self._project, self._is_opening = project, False
        self._session.show_project(project, run_id)
        if not (is_whole or self._is_filling):
            self._is_filling, self._parts_done = True, 0
            fill = partial(complete_demo, project, self._progressed.emit, self._stop)
            self._jobs.run(fill, lambda _: self._end(), self._end)
        self._place_bar()

    def _place_bar(self) -> None:
        if self._bar is None and (self._is_opening or self._is_filling):
            self._bar = DemoBar()
            self._context.pages.add_bar(self._bar)
        if self._bar:
            self._bar.setVisible(self._is_opening or (self._is_filling and self._is_shown))

    def _show_progress(self, progress: "DemoProgress") -> None:
        if self._bar:
            self._bar.text.setText(progress.text)
            self._bar.progress.setValue(round(progress.share * _STEPS))
        if progress.parts_done != self._parts_done:
            self._parts_done = progress.parts_done
            self._list_new_runs()

    def _end(self, error: BaseException | None = None) -> None:
        self._is_filling = False
        self._place_bar()
        self._list_new_runs()
        if error:
            self._session.jobs.failed.emit(explain(error))

    def _list_new_runs(self) -> None:
        """The failing run is selected only while the engineer has chosen neither a run nor another page."""
        from app.demo import featured_run

        def refresh(run_id: int | None) -> None:
            if self._is_shown:
                has_chosen = self._session.chosen_id is not None or self._session.covered
                self._session.refresh(None if has_chosen else run_id)
                self._context.assessments.refresh()

        if self._project and self._is_shown:
            self._session.jobs.run(partial(featured_run, self._project), refresh)


def install(context: WindowContext) -> object:
    return Demo(context)
