"""The set-up photos of the shown run."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from storage.project.records import Photo
from ui.widgets.fields import push_button, row_layout
from ui.widgets.files import ask_to_open_many
from ui.widgets.labels import heading
from ui.workspace.session import Session

if TYPE_CHECKING:
    from storage.project.photos import Photos

_THUMBNAIL, _LARGE = QSize(96, 72), QSize(1100, 640)


def _fitted(photo: Photo, size: QSize) -> QImage:
    image = QImage.fromData(photo.content)
    return image.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)


class PhotoPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self._photos: list[Photo] = []
        self._removed: list[int] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Set-up photos")
        self.list.setToolTip("Double-click a caption to change it")
        self.list.setIconSize(_THUMBNAIL)
        self.add_button, self.view_button = push_button("Add…"), push_button("View")
        self.remove_button, self.undo_button = push_button("Remove"), push_button("Undo")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(heading("Set-up photos"))
        layout.addWidget(self.list)
        layout.addLayout(row_layout(self.add_button, self.view_button))
        layout.addLayout(row_layout(self.remove_button, self.undo_button))
        self.add_button.clicked.connect(self.ask)
        self.view_button.clicked.connect(self._view)
        self.remove_button.clicked.connect(self._remove)
        self.undo_button.clicked.connect(self._undo)
        self.list.itemChanged.connect(self._rename)
        session.run_changed.connect(self._follow)

    def ask(self) -> None:
        from ui.widgets.images import IMAGES, read_image

        run_id = self._session.run_id or 0
        for path in ask_to_open_many(self, "Add set-up photos", IMAGES):
            self._change(lambda photos, path=path: photos.add(run_id, path.stem, read_image(path)))  # type: ignore[misc]

    def _follow(self) -> None:
        if (shown := (self._session.project, self._session.run_id)) != self._shown:
            self._shown, self._removed = shown, []
            self._show([])
            self._read()

    def _change(self, change: "Callable[[Photos], object]") -> None:
        if self._session.project:
            self._session.jobs.run(partial(change, self._session.project.photos))
            self._read()

    def _read(self) -> None:
        project, run_id = self._session.project, self._session.run_id

        def read() -> list[tuple[Photo, QImage]]:
            photos = project.photos.of_run(run_id) if project and run_id else []
            return [(photo, _fitted(photo, _THUMBNAIL)) for photo in photos]

        self._session.jobs.run(read, self._show, topic="photos")

    def _show(self, photos: list[tuple[Photo, QImage]]) -> None:
        self._photos = [photo for photo, _ in photos]
        self.list.clear()
        for photo, thumbnail in photos:
            item = QListWidgetItem(QIcon(QPixmap.fromImage(thumbnail)), photo.caption)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.list.addItem(item)
        self.list.setCurrentRow(len(photos) - 1)
        self.view_button.setEnabled(bool(photos))
        self.remove_button.setEnabled(bool(photos))
        self.undo_button.setEnabled(bool(self._removed))

    def _rename(self, item: QListWidgetItem) -> None:
        photo_id, caption = self._photos[self.list.row(item)].id, item.text().strip()
        self._change(lambda photos: photos.set_caption(photo_id, caption))

    def _remove(self) -> None:
        photo_id = self._photos[self.list.currentRow()].id
        self._removed.append(photo_id)
        self._change(lambda photos: photos.set_deleted(photo_id, True))

    def _undo(self) -> None:
        photo_id = self._removed.pop()
        self.undo_button.setEnabled(bool(self._removed))
        self._change(lambda photos: photos.set_deleted(photo_id, False))

    def _view(self) -> None:
        photo, dialog, label = self._photos[self.list.currentRow()], QDialog(self), QLabel()
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(photo.caption)
        label.setPixmap(QPixmap.fromImage(_fitted(photo, _LARGE)))
        QVBoxLayout(dialog).addWidget(label)
        dialog.open()
