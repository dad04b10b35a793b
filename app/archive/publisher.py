"""Publishing in the background.

The thread exists only while there is work. It may wait for the network for a long time, so nothing ever
waits for it, not even the end of the program: the archive takes each run completely or not at all.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.archive.publish_settings import add_measured_project, stored_settings
from app.archive.publish_state import PublishState
from app.error_log import explain

if TYPE_CHECKING:
    from app.archive.publishing import Publishing


class Publisher:
    def __init__(self, report: Callable[[PublishState], object]) -> None:
        """`report` is called on the publisher's thread with each new state, and never after `close`."""
        self._report = report
        self._publishing: Publishing | None = None
        # It guards the attributes below, and is never held during work on a file or the network.
        self._lock = threading.Lock()
        self._is_busy = self._is_asked = self._at_once = self._is_closed = False
        self._measured_projects: set[Path] = set()
        self.is_measuring = False

    @property
    def is_busy(self) -> bool:
        return self._is_busy

    def check(self, *, at_once: bool = False) -> None:
        """Publish what is waiting. With `at_once`, neither a measurement nor a recent failure defers it."""
        with self._lock:
            self._is_asked, self._at_once = True, self._at_once or at_once
            if not (self._is_busy or self._is_closed):
                self._is_busy = True
                threading.Thread(target=self._work, name="publisher", daemon=True).start()

    def note_measured(self, project: Path) -> None:
        with self._lock:
            self._measured_projects.add(project)
        self.check()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True

    def _work(self) -> None:
        while True:
            with self._lock:
                if self._is_closed or not self._is_asked:
                    self._is_busy = False
                    return
                at_once, measured = self._at_once, self._measured_projects
                self._is_asked, self._at_once, self._measured_projects = False, False, set()
            try:
                for project in measured:
                    add_measured_project(project)
                self._publish(at_once)
            except Exception as error:
                self._tell(PublishState(problem=explain(error)))

    def _publish(self, at_once: bool) -> None:
        settings = stored_settings()
        if not (settings.is_on and settings.target):
            self._publishing = None
            self._tell(PublishState())
            return
        from app.archive.publishing import Publishing

        if self._publishing is None or self._publishing.target != settings.target:
            self._publishing = Publishing(settings.target)

        def must_stop() -> bool:
            """The settings are read before each run, since another window may have changed them."""
            if stored_settings() != settings:
                self.check()
                return True
            return self._is_closed or (self.is_measuring and not at_once)

        state = self._publishing.publish(
            settings.published_projects,
            with_simulated=settings.with_simulated,
            at_once=at_once,
            must_stop=must_stop,
            report=self._tell,
        )
        self._tell(replace(state, waits_for_measurement=self.is_measuring))

    def _tell(self, state: PublishState) -> None:
        with self._lock:
            if not self._is_closed:
                self._report(state)
