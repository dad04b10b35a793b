"""The window in which the manual is read."""

from PySide6.QtCore import QByteArray, QSize, Qt, QUrl, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QLineEdit, QSplitter, QVBoxLayout, QWidget

from limits.errors import UserError
from ui.desktop.preferences import preferences
from ui.help.manual import CONTENTS, Page, Section, Topic, contents, is_outside, page_files, read_page
from ui.help.page_view import PageView
from ui.help.search import search
from ui.help.topic_tree import ContentsTree, FoundTree
from ui.widgets.fields import row_layout
from ui.widgets.icons import icon, icon_button
from ui.widgets.jobs import Jobs
from ui.widgets.labels import muted, text_label

_GEOMETRY = "manual/geometry"
_SIZE = QSize(1040, 760)
_SHORTEST_SEARCH = 2


class ManualViewer(QWidget):
    closed = Signal()

    def __init__(self, parent: QWidget | None, keys: Page) -> None:
        """`keys` is the list of keys, which has no file. Raises UserError if the manual is missing."""
        groups = contents()
        super().__init__(parent, Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._keys = keys
        self.topic: Topic | None = None
        # Each place has its position in the text.
        self._earlier: list[tuple[Topic, int]] = []
        self._later: list[tuple[Topic, int]] = []
        self.jobs = Jobs(self)
        self.view = PageView()
        self.contents = ContentsTree({CONTENTS: "Contents", keys.file: keys.title}, groups)
        self.found = FoundTree()
        self.search = QLineEdit(placeholderText="Search the manual (Ctrl+F)", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.search.addAction(icon("magnifying-glass", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        self.back_button = icon_button("arrow-left", "Back (Alt+Left)")
        self.forward_button = icon_button("arrow-right", "Forward (Alt+Right)")
        self.contents_button = icon_button("list-bullets", "Show or hide the contents")
        self.status = muted(text_label())
        self._side = QWidget()
        self._lay_out()
        self._connect()
        geometry = preferences().value(_GEOMETRY)
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.9))

    def _lay_out(self) -> None:
        side = QVBoxLayout(self._side)
        side.setContentsMargins(0, 0, 0, 0)
        side.addWidget(self.contents)
        side.addWidget(self.found)
        self.found.hide()
        self.status.hide()
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self._side)
        splitter.addWidget(self.view)
        splitter.setStretchFactor(1, 1)
        side_width = 32 * self.fontMetrics().horizontalAdvance("0")
        splitter.setSizes([side_width, 2 * side_width])
        buttons = (self.contents_button, self.back_button, self.forward_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(row_layout(*buttons, self.search, stretched=self.search))
        layout.addWidget(splitter, 1)
        layout.addWidget(self.status)

    def _connect(self) -> None:
        self.contents_button.setCheckable(True)
        self.contents_button.setChecked(True)
        self.contents_button.toggled.connect(self._side.setVisible)
        self.back_button.clicked.connect(lambda: self._return(self._earlier, self._later))
        self.forward_button.clicked.connect(lambda: self._return(self._later, self._earlier))
        self.contents.chosen.connect(self.go_to)
        self.found.chosen.connect(self.go_to)
        self.view.anchorClicked.connect(self._follow_link)
        self.search.textChanged.connect(self._search)
        # The search for what was typed last may still be running.
        self.search.returnPressed.connect(lambda: self.jobs.run(tuple, lambda _: self.found.choose_first()))
        self.jobs.failed.connect(self._tell)
        for key, perform in (
            ("Alt+Left", self.back_button.click),
            ("Alt+Right", self.forward_button.click),
            ("Ctrl+F", self._begin_search),
            ("Esc", self._escape),
        ):
            QShortcut(QKeySequence(key), self).activated.connect(perform)

    def go_to(self, topic: Topic) -> None:
        before = (self.topic, self.view.top) if self.topic and self.topic != topic else None
        if self._show(topic) and before:
            self._earlier.append(before)
            self._later.clear()
        self._enable()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.BackButton:
            self.back_button.click()
        elif event.button() == Qt.MouseButton.ForwardButton:
            self.forward_button.click()

    def closeEvent(self, event: QCloseEvent) -> None:
        preferences().setValue(_GEOMETRY, self.saveGeometry())
        self.jobs.close()
        self.closed.emit()
        super().closeEvent(event)

    def _show(self, topic: Topic) -> bool:
        """Return whether the page could be read."""
        try:
            page = self._keys if topic.file == self._keys.file else read_page(topic.file)
        except UserError as error:
            self._tell(str(error))
            return False
        self.topic = topic
        self._tell("")
        self.setWindowTitle(page.title if page.file == CONTENTS else f"{page.title} – emcbench manual")
        words = [word for word in self.search.text().split() if len(word) >= _SHORTEST_SEARCH]
        self.view.show_page(page, topic.anchor, words)
        self.contents.follow(page, topic.anchor)
        return True

    def _return(self, source: list[tuple[Topic, int]], other: list[tuple[Topic, int]]) -> None:
        if source and self.topic:
            other.append((self.topic, self.view.top))
            topic, top = source.pop()
            if self._show(topic):
                self.view.scroll_to(top)
            self._enable()

    def _enable(self) -> None:
        self.back_button.setEnabled(bool(self._earlier))
        self.forward_button.setEnabled(bool(self._later))

    def _follow_link(self, url: QUrl) -> None:
        link = url.toString()
        if is_outside(link):
            QGuiApplication.clipboard().setText(link)
            self._tell(f"The address {link} is copied. Paste it into your browser.")
        elif self.topic:
            self.go_to(Topic.from_link(link, self.topic.file))

    def _begin_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _escape(self) -> None:
        if self.search.text():
            self.search.clear()
        else:
            self.close()

    def _search(self, text: str) -> None:
        words = text.strip()
        is_searching = len(words) >= _SHORTEST_SEARCH
        self.contents.setVisible(not is_searching)
        self.found.setVisible(is_searching)
        if not is_searching:
            self.view.unmark_words()
            self._tell("")
            return
        self.contents_button.setChecked(True)
        keys = self._keys

        def show(found: list[tuple[Page, list[Section]]]) -> None:
            self.found.show_found(found)
            if self.search.text() == text:
                self._tell("" if found else f'No section of the manual contains "{words}". Try fewer words.')

        files = [file for file in page_files() if file != CONTENTS]
        self.jobs.run(lambda: search([keys, *map(read_page, files)], words), show, topic="search")

    def _tell(self, text: str) -> None:
        self.status.setText(text)
        self.status.setVisible(bool(text))
