"""The lists beside a page of the manual: the contents, and what a search has found."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from ui.help.manual import Page, Section, Topic
from ui.widgets.labels import tooltip

_LINK = Qt.ItemDataRole.UserRole


class _TopicTree(QTreeWidget):
    # Emitted with the Topic.
    chosen = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setIndentation(14)
        self.currentItemChanged.connect(self._choose)
        # The current entry may be wanted again after scrolling, or after following a link.
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def _add(self, parent: QTreeWidgetItem | None, text: str, topic: Topic | None) -> QTreeWidgetItem:
        """Add an entry. Those at the top level are bold, and one without a topic is only a heading."""
        item = QTreeWidgetItem(parent or self.invisibleRootItem(), [text])
        item.setToolTip(0, tooltip(text))
        item.setSizeHint(0, QSize(0, round(1.5 * self.fontMetrics().height())))
        if topic:
            item.setData(0, _LINK, f"{topic.file}#{topic.anchor}")
        else:
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        if parent is None:
            font = self.font()
            font.setBold(True)
            item.setFont(0, font)
            item.setExpanded(True)
        return item

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item and (link := item.data(0, _LINK)):
            self.chosen.emit(Topic.from_link(link))


class ContentsTree(_TopicTree):
    def __init__(self, single_pages: Mapping[str, str], groups: Mapping[str, Mapping[str, str]]) -> None:
        """Pages are given as their files, each with its label."""
        super().__init__("Contents")
        self._pages = {file: self._add(None, label, Topic(file)) for file, label in single_pages.items()}
        self._sections: dict[Topic, QTreeWidgetItem] = {}
        for title, pages in groups.items():
            group = self._add(None, title, None)
            self._pages |= {file: self._add(group, label, Topic(file)) for file, label in pages.items()}

    def follow(self, page: Page, anchor: str) -> None:
        """Select the place that is shown, and list the sections of its page."""
        item = self._pages.get(page.file)
        if item and item.parent() and not item.childCount():
            for section in page.sections[1:]:
                topic = Topic(page.file, section.anchor)
                self._sections[topic] = self._add(item, section.title, topic)
        with QSignalBlocker(self):
            for each in self._pages.values():
                each.setExpanded(each is item)
            if item:
                self.setCurrentItem(self._sections.get(Topic(page.file, anchor), item))


class FoundTree(_TopicTree):
    def __init__(self) -> None:
        super().__init__("Search results")

    def show_found(self, found: Sequence[tuple[Page, Sequence[Section]]]) -> None:
        with QSignalBlocker(self):
            self.clear()
        for page, sections in found:
            group = self._add(None, page.title, Topic(page.file, sections[0].anchor))
            for section in sections:
                if section is not page.sections[0]:
                    self._add(group, section.title, Topic(page.file, section.anchor))

    def choose_first(self) -> None:
        if first := self.topLevelItem(0):
            self.setCurrentItem(first)
