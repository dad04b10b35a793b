"""Copying and saving the pass/fail picture, and exporting the traces."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication, QImage

from storage.output_files import write_file
from ui.picture.choice import PictureChoice, Positions, ShownRun
from ui.picture.export import image_of, png_of
from ui.plot.scene import Scene
from ui.theme import LIGHT, current_theme
from ui.widgets.files import ask_to_save
from ui.workspace.commands import Commands, Menu, Tool
from ui.workspace.run_view import RunView
from ui.workspace.session import Session


@dataclass(frozen=True)
class PagePicture:
    """The picture of a page that shows something other than a run."""

    name: str
    render: Callable[[], QImage]


class ExportActions:
    def __init__(self, commands: Commands, session: Session, view: RunView) -> None:
        self._window, self._session, self._view = commands.window, session, view
        add = partial(commands.add, Menu.FILE, when=commands.has_result)
        self.page_picture: Callable[[], PagePicture | None] = lambda: None

        def has_picture() -> object:
            return commands.has_result() or self.page_picture()

        commands.menu(Menu.FILE).addSeparator()
        self.copy = add(
            "&Copy picture",
            partial(self._copy, zoomed=False),
            "Ctrl+Shift+C",
            when=has_picture,
            tool=Tool.COPY_PICTURE,
        )
        self.save = add(
            "&Save picture…",
            self._choose,
            "Ctrl+S",
            when=has_picture,
            tool=Tool.SAVE_PICTURE,
        )
        add("Copy &zoomed view", partial(self._copy, zoomed=True), "Ctrl+Alt+C")
        add("Save zoomed &view…", self._save_zoomed, "Ctrl+Shift+S")
        add("&Export raw traces…", partial(self._export_traces, plain=False))
        add("Export raw traces as plain CSV…", partial(self._export_traces, plain=True))

    def _copy(self, zoomed: bool) -> None:
        if picture := self.page_picture():
            self._session.jobs.run(picture.render, self._put_on_clipboard)
        elif shown := self._shown():
            choice = PictureChoice.remembered()
            choice = replace(choice, zoomed=zoomed or choice.zoomed)
            self._copy_page(shown, choice, shown.position if zoomed else shown.single_page(choice))

    def _copy_page(self, shown: ShownRun, choice: PictureChoice, position: str | None) -> None:
        self._session.jobs.run(
            lambda: image_of(shown.picture(choice, position), choice.size.pixels), self._put_on_clipboard
        )

    def _shown(self) -> ShownRun | None:
        run, plot = self._session.evaluated_run, self._view.plot
        if run is None:
            return None
        view = None if plot.view() == plot.scene().whole_view() else plot.view()
        return ShownRun(run, self._scene(), self._view.positions.value, view)

    def _scene(self) -> Scene:
        """Return the scene that the window shows, in colours for a white page."""
        scene, theme = self._view.plot.scene(), current_theme()
        on_white = dict(zip(theme.overlays, LIGHT.overlays, strict=True))
        return replace(
            scene, curves=tuple(replace(c, colour=on_white.get(c.colour, c.colour)) for c in scene.curves)
        )

    def _put_on_clipboard(self, picture: QImage) -> None:
        QGuiApplication.clipboard().setImage(picture)
        self._session.status_message.emit("The picture is on the clipboard.")

    def _choose(self) -> None:
        from ui.picture.dialog import PictureDialog

        if picture := self.page_picture():
            self._save_page(picture)
        elif shown := self._shown():
            dialog = PictureDialog(self._window, shown)
            dialog.copy_chosen.connect(partial(self._copy_page, shown))
            dialog.save_chosen.connect(partial(self._save, shown))
            dialog.open()

    def _save_zoomed(self) -> None:
        from ui.picture.dialog import ask_for_picture_file

        choice = replace(PictureChoice.remembered(), zoomed=True, positions=Positions.AS_IN_WINDOW)
        if picture := self.page_picture():
            self._save_page(picture)
        elif (shown := self._shown()) and (path := ask_for_picture_file(self._window, shown, choice)):
            self._save(shown, choice, path)

    def _save(self, shown: ShownRun, choice: PictureChoice, path: Path) -> None:
        from ui.picture.dialog import save_pages

        self._session.jobs.run(partial(save_pages, shown, choice, path), self._session.status_message.emit)

    def _save_page(self, picture: PagePicture) -> None:
        if path := ask_to_save(
            self._window, "Save the picture", f"{picture.name}.png", "PNG picture (*.png)"
        ):
            self._session.jobs.run(
                lambda: write_file(path, png_of(picture.render())),
                lambda _: self._session.status_message.emit(f"Saved {path}"),
            )

    def _export_traces(self, plain: bool) -> None:
        from app.runs.exporting import export_traces

        run = self._session.evaluated_run
        if run and (
            path := ask_to_save(
                self._window, "Export the raw traces", f"{run.details.name} raw traces.csv", "CSV (*.csv)"
            )
        ):
            self._session.jobs.run(
                partial(export_traces, path, run, self._session.project, plain),
                lambda _: self._session.status_message.emit(f"Saved {path}"),
            )
