"""The dialog that shows a run's picture before it is saved or copied."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QDialog, QFrame, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from app.lab.letterhead import store_letterhead, stored_letterhead
from app.runs.verdict_text import picture_name
from storage.file_names import room_for_name
from ui.picture.choice import LevelAxis, PictureChoice, PictureSize, Positions, ShownRun
from ui.picture.export import image_of, write_picture
from ui.widgets.fields import Choice, check_box, form_layout, primary_button, push_button, row_layout
from ui.widgets.files import PICTURES, ask_to_open, ask_to_save, file_name
from ui.widgets.images import IMAGES, read_image
from ui.widgets.jobs import Jobs
from ui.widgets.labels import muted, show_problem, text_label

_PREVIEW = QSize(880, 495)
_SIZE_NAMES = {
    PictureSize.SLIDE: "Slide 16:9",
    PictureSize.LARGE_SLIDE: "Large 16:9",
    PictureSize.SMALL_SLIDE: "Small 16:9",
    PictureSize.NARROW_SLIDE: "Slide 4:3",
    PictureSize.A4: "A4 landscape",
}


def ask_for_picture_file(parent: QWidget, shown: ShownRun, choice: PictureChoice) -> Path | None:
    is_one_file = len(shown.pages(choice)) == 1
    title = "Save the picture" if is_one_file else "Save the pictures. Each position is added to this name"
    return ask_to_save(parent, title, f"{picture_name(shown.run)}.png", PICTURES, replaces=is_one_file)


def save_pages(shown: ShownRun, choice: PictureChoice, path: Path) -> str:
    """Write the chosen pages, and return a message. Several pages never replace a file."""
    pages = shown.pages(choice)
    for position in pages:
        own_path = path if len(pages) == 1 else _unused_path(path, position or "no position")
        write_picture(shown.picture(choice, position), own_path, choice.size.pixels)
    return f"Saved {path}" if len(pages) == 1 else f"Saved {len(pages)} pictures in {path.parent}"


def _unused_path(path: Path, position: str) -> Path:
    position = file_name(position, 60)
    room = room_for_name(path.parent) - len(f" - {position} (99){path.suffix}".encode())
    stem = f"{file_name(path.stem, max(1, min(180, room)))} - {position}"
    unused, number = path.with_name(stem + path.suffix), 1
    while unused.exists():
        number += 1
        unused = path.with_name(f"{stem} ({number}){path.suffix}")
    return unused


class PictureDialog(QDialog):
    # Each has the `PictureChoice`, and then the position of the page or the path of the file.
    copy_chosen = Signal(object, object)
    save_chosen = Signal(object, object)

    def __init__(self, parent: QWidget, shown: ShownRun) -> None:
        super().__init__(parent)
        self.setWindowTitle("Picture")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._shown = shown
        self.jobs = Jobs(self)
        self.jobs.failed.connect(partial(show_problem, self))
        self.finished.connect(self.jobs.close)
        self.preview = QLabel("Drawing the picture…")
        self.preview.setFixedSize(_PREVIEW + QSize(2, 2))
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFrameShape(QFrame.Shape.StyledPanel)
        self._make_fields(PictureChoice.remembered())
        self.logo_button = push_button("&Lab's logo…", "The logo appears on every picture and report.")
        self.remove_logo_button = push_button("&Remove logo", "Pictures and reports then have no logo.")
        self.copy_button, self.cancel_button = push_button("&Copy"), push_button("Cancel")
        self.save_button = primary_button("&Save…")
        self.save_button.setDefault(True)
        self._arrange()
        self.remove_logo_button.setVisible(bool(stored_letterhead().logo))
        for field in (self.sizes, self.positions, self.page, self.axis):
            field.activated.connect(self._refresh)
        for box in (self.plot_only, self.zoomed):
            box.toggled.connect(self._refresh)
        self.logo_button.clicked.connect(self._choose_logo)
        self.remove_logo_button.clicked.connect(lambda: self._store_logo(None))
        self.copy_button.clicked.connect(self._copy)
        self.save_button.clicked.connect(self._save)
        self.cancel_button.clicked.connect(self.reject)
        self._refresh()

    def _make_fields(self, choice: PictureChoice) -> None:
        names = self._shown.positions
        self.sizes = Choice((f"{name}, {size}", size) for size, name in _SIZE_NAMES.items())
        self.sizes.select(choice.size)
        self.positions = Choice(
            [
                ("As in the window", (Positions.AS_IN_WINDOW, "")),
                ("All in one picture", (Positions.ALL, "")),
                ("A page for each", (Positions.EACH, "")),
                *((f"Only {name or 'the unnamed one'}", (Positions.ONE, name)) for name in names),
            ]
        )
        self.positions.select((choice.positions, choice.position))
        self.positions.setCurrentIndex(max(self.positions.currentIndex(), 0))
        self.page = Choice(
            (f"{number} of {len(names)}: {name}", name) for number, name in enumerate(names, 1)
        )
        self.axis = Choice(
            [
                ("As in the window", LevelAxis.AS_IN_WINDOW),
                ("Levels", LevelAxis.LEVEL),
                ("Margin view", LevelAxis.MARGIN),
            ]
        )
        self.axis.select(choice.axis)
        self.plot_only = check_box("Plot &only", choice.plot_only)
        self.zoomed = check_box("&Zoomed as in the window", choice.zoomed)
        if self._shown.view is None:
            self.zoomed.setEnabled(False)
            self.zoomed.setToolTip("The plot in the window is not zoomed.")

    def _arrange(self) -> None:
        self._form = form = form_layout()
        form.addRow("S&ize", self.sizes)
        form.addRow("&Positions", self.positions)
        form.addRow("Pa&ge", self.page)
        form.addRow("&View", self.axis)
        form.addRow(self.plot_only)
        form.addRow(self.zoomed)
        form.setRowVisible(self.positions, bool(self._shown.positions))
        self.sizes.setMinimumWidth(220)
        side = QVBoxLayout()
        side.addLayout(form)
        side.addWidget(
            muted(text_label("Copy picture (Ctrl+Shift+C) uses the choice that you last used here."))
        )
        side.addStretch()
        body = QHBoxLayout()
        body.setSpacing(16)
        body.addWidget(self.preview)
        body.addLayout(side)
        buttons = row_layout(
            self.logo_button, self.remove_logo_button, self.copy_button, self.save_button, self.cancel_button
        )
        buttons.insertStretch(2)
        layout = QVBoxLayout(self)
        layout.addLayout(body)
        layout.addLayout(buttons)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)

    @property
    def choice(self) -> PictureChoice:
        positions, position = self.positions.value
        plot_only, zoomed = self.plot_only.isChecked(), self.zoomed.isChecked()
        return PictureChoice(self.sizes.value, positions, position, self.axis.value, plot_only, zoomed)

    def _shown_page(self) -> str | None:
        pages = self._shown.pages(self.choice)
        return pages[self.page.currentIndex() if len(pages) > 1 else 0]

    def _refresh(self) -> None:
        shown, choice, position = self._shown, self.choice, self._shown_page()
        self._form.setRowVisible(self.page, len(shown.pages(choice)) > 1)
        self.preview.setEnabled(False)
        size = choice.size.pixels.scaled(
            _PREVIEW * self.devicePixelRatioF(), Qt.AspectRatioMode.KeepAspectRatio
        )

        def draw() -> QImage:
            image = image_of(shown.picture(choice, position), choice.size.pixels)
            return image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)

        self.jobs.run(draw, self._show_preview, topic="preview")

    def _show_preview(self, image: QImage) -> None:
        image.setDevicePixelRatio(self.devicePixelRatioF())
        self.preview.setPixmap(QPixmap.fromImage(image))
        self.preview.setEnabled(True)

    def _choose_logo(self) -> None:
        if path := ask_to_open(self, "The lab's logo", IMAGES):
            self._store_logo(path)

    def _store_logo(self, path: Path | None) -> None:
        def store() -> None:
            store_letterhead(replace(stored_letterhead(), logo=read_image(path) if path else b""))

        def show(_: object) -> None:
            self.remove_logo_button.setVisible(path is not None)
            self._refresh()

        self.jobs.run(store, show)

    def _copy(self) -> None:
        self.choice.remember()
        self.copy_chosen.emit(self.choice, self._shown_page())
        self.accept()

    def _save(self) -> None:
        if path := ask_for_picture_file(self, self._shown, self.choice):
            self.choice.remember()
            self.save_chosen.emit(self.choice, path)
            self.accept()
