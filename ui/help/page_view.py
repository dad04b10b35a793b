"""One page of the manual on the screen."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QEvent, QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QFontDatabase,
    QImage,
    QImageReader,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from ui.help.manual import FOLDER, Page
from ui.help.page_html import page_html, style_sheet
from ui.theme import Theme, current_theme, translucent

_MARGIN_PX = 20
_SETTLING_MS = 80


class PageView(QTextBrowser):
    """Follows no link by itself, and loads nothing but the manual's own images."""

    # Qt sends events before __init__ has ended.
    page: Page | None = None

    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setAccessibleName("Page of the manual")
        self.setStyleSheet("QTextBrowser { border: none; font-size: 10.5pt; }")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.document().setDocumentMargin(_MARGIN_PX)
        self._theme: Theme | None = None
        self._image_widths: dict[str, int] = {}
        self._anchor = ""
        self._words: Sequence[str] = ()
        # The character that stays at the top when the page is laid out again. None once the reader scrolls.
        self._top: int | None = 0
        self._redraw = QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self._redraw.timeout.connect(self._draw_again)
        self.verticalScrollBar().actionTriggered.connect(self._forget_top)

    def show_page(self, page: Page, anchor: str = "", words: Sequence[str] = ()) -> None:
        """Show the section with this anchor, and mark the words."""
        self._anchor, self._words = anchor, words
        if page is not self.page:
            self.page = page
            self._draw()
        self._mark()
        heading = self._heading()
        self.scroll_to(heading.selectionStart() if heading else 0)
        start = heading or QTextCursor(self.document())
        matches = [found for word in words if not (found := self.document().find(word, start)).isNull()]
        if matches:
            first = min(matches, key=QTextCursor.position)
            if self.cursorRect(first).bottom() > self.viewport().height():
                self.scroll_to(first.position())

    def unmark_words(self) -> None:
        self._words = ()
        if self.page:
            self._mark()

    @property
    def top(self) -> int:
        """The position in the text of what is at the top of the view."""
        return self.cursorForPosition(QPoint(_MARGIN_PX, 0)).position() if self._top is None else self._top

    def scroll_to(self, position: int) -> None:
        self._top = position
        # A long page is laid out bit by bit, unless its size is asked for.
        layout = self.document().documentLayout()
        layout.documentSize()
        top = layout.blockBoundingRect(self.document().findBlock(position)).top()
        self.verticalScrollBar().setValue(round(top) - _MARGIN_PX // 2 if position else 0)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        file = QUrl(name).path()
        if file not in self._image_widths:
            return QImage()
        width = round(self._image_widths[file] * self.devicePixelRatioF())
        return QImage(str(FOLDER / file)).scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.page and event.size().width() != event.oldSize().width():
            self._redraw.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self.page and self._theme is not current_theme():
            self._redraw.start()

    def _forget_top(self) -> None:
        self._top = None

    def _draw_again(self) -> None:
        top = self.top
        if self._image_widths or self._theme is not current_theme():
            self._draw()
            self._mark()
        self.scroll_to(top)

    def _draw(self) -> None:
        assert self.page
        self.ensurePolished()
        self._theme, self._image_widths = current_theme(), {}
        fixed_font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        # This also drops the images, which may have been scaled for another width.
        self.document().clear()
        line_px = round(1.25 * self.fontMetrics().height())
        self.document().setDefaultStyleSheet(style_sheet(self._theme, line_px, fixed_font))
        self.setHtml(page_html(self.page, self._fit_image))

    def _fit_image(self, file: str) -> int:
        # An image in a list is indented.
        room = self.viewport().width() - 2 * _MARGIN_PX - round(self.document().indentWidth())
        width = min(QImageReader(str(FOLDER / file)).size().width(), room)
        if width > 0:
            self._image_widths[file] = width
        return max(width, 0)

    def _heading(self) -> QTextCursor | None:
        """Return the heading of the wanted section, selected. The page's title does not count."""
        assert self.page
        sections = [section for section in self.page.sections if section.level]
        for section, heading in zip(sections, self._headings(), strict=False):
            if section.anchor == self._anchor and section.level > 1:
                return heading
        return None

    def _headings(self) -> Iterator[QTextCursor]:
        block = self.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and block.text().strip():
                cursor = QTextCursor(block)
                cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
                yield cursor
            block = block.next()

    def _mark(self) -> None:
        """Mark the words, and the heading: one near the end of a page cannot be scrolled to the top."""
        theme, marks = current_theme(), []
        if heading := self._heading():
            marks.append(_marked(heading, theme.accent, 0.18))
        for word in self._words:
            found = QTextCursor(self.document())
            while not (found := self.document().find(word, found)).isNull():
                marks.append(_marked(found, theme.positions[1], 0.4))
        self.setExtraSelections(marks)


def _marked(cursor: QTextCursor, colour: str, opacity: float) -> QTextEdit.ExtraSelection:
    look = QTextCharFormat()
    look.setBackground(translucent(colour, opacity))
    mark = QTextEdit.ExtraSelection()
    mark.cursor, mark.format = cursor, look
    return mark
