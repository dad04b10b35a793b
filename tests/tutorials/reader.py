"""Somebody who follows a tutorial in the window, and compares each step with what the window shows."""

import re
from contextlib import contextmanager

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QMenu,
    QTabBar,
    QTableView,
    QTreeView,
)

from tests.tutorials.page import figures_in
from tests.ui.driving import LEFT, NO_KEYS


def _plain(label):
    """Without the mark of its key."""
    return " ".join(re.sub(r"&(.)", r"\1", label).split())


def _visible(parent, kind):
    found = [parent] if isinstance(parent, kind) else []
    return [each for each in (*found, *parent.findChildren(kind)) if each.isVisible()]


def _only(found, label):
    assert len(found) == 1, f'The window has {len(found)} controls with the label "{label}".'
    return found[0]


def _row_texts(view, row):
    model = view.model()
    columns = model.columnCount() if isinstance(view, QTableView | QTreeView) else 1
    return [str(model.index(row, column).data() or "") for column in range(columns)]


def texts_in(widget):
    texts = [each.text() for each in _visible(widget, QLabel) + _visible(widget, QLineEdit)]
    texts += [_plain(each.text()) for each in _visible(widget, QAbstractButton)]
    texts += [each.currentText() for each in _visible(widget, QComboBox)]
    texts += [_plain(each.tabText(each.currentIndex())) for each in _visible(widget, QTabBar)]
    for view in _visible(widget, QAbstractItemView):
        texts += [text for row in range(view.model().rowCount()) for text in _row_texts(view, row)]
    return [" ".join(text.split()) for text in texts if text]


class Reader:
    """It finds each control by its label. `camera` takes an image's name and a widget or a picture's file."""

    def __init__(self, user, page, camera=lambda name, subject: None):
        self.user, self._camera = user, camera
        self._steps_left = page.steps
        self._used, self._seen, self._entries, self._images = set(), [], [], []

    @property
    def front(self):
        """The open dialog, or else the window."""
        return [self.user.window, *_visible(self.user.window, QDialog)][-1]

    @contextmanager
    def step(self, number):
        step = self._steps_left.pop(0)
        assert step.number == number, f"Step {number} has the number {step.number} on the page."
        self._used, self._seen, self._entries, self._images = set(), [], step.entries, step.images
        yield
        problems = self._differences(step)
        assert not problems, f"Step {number}: {' '.join(problems)} The window shows: {self._seen}"

    def finish(self):
        assert not self._steps_left, f"Step {self._steps_left[0].number} was not followed."

    def _differences(self, step):
        shown_figures = [figure for text in self._seen for figure in figures_in(text)]
        unknown = [each for each in step.labels if each not in self._used and not self._has_seen(each)]
        wrong = [each for each in step.verdicts if each not in self._seen]
        wrong += [
            f"{each.number} {each.unit}" for each in step.figures if not any(map(each.rounds, shown_figures))
        ]
        return [
            *(f'"{each}" was neither used nor seen.' for each in unknown),
            *(f'"{each}" is needed, but is not in bold.' for each in self._used - set(step.labels)),
            *(f"{each} is not shown." for each in wrong),
            *(f'"{each}" was not typed.' for each in self._entries),
            *(f"{each} was not made." for each in self._images),
        ]

    def _has_seen(self, label):
        return any(re.search(rf"(?<!\w){re.escape(label)}(?!\w)", text) for text in self._seen)

    def look_at(self, *widgets):
        for widget in widgets:
            assert widget.isVisible()
            self._seen += texts_in(widget)

    def look_at_row(self, view, row):
        assert view.isVisible()
        self._seen += _row_texts(view, row)

    def photograph(self, subject=None):
        """Make the step's next image."""
        self._camera(self._images.pop(0), subject or self.front)

    def click(self, label, within=None):
        buttons = _visible(within or self.front, QAbstractButton)
        self._used.add(label)
        self.user.click(_only([each for each in buttons if _plain(each.text()) == label], label))

    def open_tab(self, label):
        tabs = [
            (bar, index)
            for bar in _visible(self.front, QTabBar)
            for index in range(bar.count())
            if _plain(bar.tabText(index)) == label
        ]
        bar, index = _only(tabs, label)
        self._used.add(label)
        self.user.qtbot.mouseClick(bar, LEFT, NO_KEYS, bar.tabRect(index).center())
        self.user.settle()

    def menu(self, title, entry):
        # Older PySide6 takes a menu that QAction.menu() has returned for deleted when that action is freed.
        menus = self.user.window.menuBar().findChildren(QMenu)
        menus = [each for each in menus if _plain(each.title()) == title]
        assert entry in [_plain(each.text()) for each in _only(menus, title).actions()]
        self._used.add(f"{title} > {entry}")
        self.user.menu(entry)

    def type_into(self, label):
        """Type the step's next entry."""
        self.user.type(self._field(label, QLineEdit), self._entries.pop(0), end=None)

    def pick(self, option, under=None):
        """Choose from the list with the label `under`, or else from the only list that has this option."""
        lists = [self._field(under, QComboBox)] if under else _visible(self.front, QComboBox)
        self._used.add(option)
        self.user.pick(_only([each for each in lists if each.findText(option) >= 0], option), option)

    def _field(self, label, kind):
        """The field on the line of this label."""
        self._used.add(label)
        captions = [each for each in _visible(self.front, QLabel) if _plain(each.text()) == label]
        caption = _only(captions, label)
        corner = caption.mapToGlobal(QPoint(0, caption.height() // 2))

        def distance(field):
            offset = field.mapToGlobal(QPoint(0, field.height() // 2)) - corner
            return (offset.x() < 0, abs(offset.y()) > field.height() / 2, offset.x())

        return min(_visible(self.front, kind), key=distance)
