"""The engineer's choice of picture, which is remembered, and the pictures that follow from it."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize

from app.runs.evaluated_run import EvaluatedRun
from limits.trace import Role
from ui.desktop.preferences import preferences, remembered
from ui.plot.margin import margin_view
from ui.plot.scene import Scene
from ui.plot.view import View

if TYPE_CHECKING:
    from ui.picture.page import Picture


class PictureSize(StrEnum):
    SLIDE = "1920 × 1080"
    LARGE_SLIDE = "3840 × 2160"
    SMALL_SLIDE = "1280 × 720"
    NARROW_SLIDE = "1600 × 1200"
    A4 = "2339 × 1654"

    @property
    def pixels(self) -> QSize:
        width, height = self.split(" × ")
        return QSize(int(width), int(height))


class Positions(StrEnum):
    AS_IN_WINDOW = "window"
    ALL = "all"
    ONE = "one"
    EACH = "each"


class LevelAxis(StrEnum):
    AS_IN_WINDOW = "window"
    LEVEL = "level"
    MARGIN = "margin"


@dataclass(frozen=True)
class PictureChoice:
    size: PictureSize = PictureSize.SLIDE
    positions: Positions = Positions.AS_IN_WINDOW
    # For `Positions.ONE`. A run without this position is drawn as in the window.
    position: str = ""
    axis: LevelAxis = LevelAxis.AS_IN_WINDOW
    plot_only: bool = False
    zoomed: bool = False

    def remember(self) -> None:
        settings = preferences()
        for name, value in vars(self).items():
            settings.setValue(f"picture/{name}", str(value))

    @classmethod
    def remembered(cls) -> "PictureChoice":
        """Return the choice that was last used, or the default if none can be read."""
        try:
            return cls(
                PictureSize(remembered("picture/size")),
                Positions(remembered("picture/positions")),
                remembered("picture/position"),
                LevelAxis(remembered("picture/axis")),
                remembered("picture/plot_only") == str(True),
                remembered("picture/zoomed") == str(True),
            )
        except ValueError:
            return cls()


@dataclass(frozen=True)
class ShownRun:
    """A run as the window shows it."""

    run: EvaluatedRun
    # With its overlays, in colours for a white page.
    scene: Scene
    position: str | None = None
    # None if the plot is not zoomed.
    view: View | None = None

    @property
    def positions(self) -> list[str]:
        """The positions that can have a page of their own. There are none unless there are two."""
        names = dict.fromkeys(trace.position for trace in self.run.traces if trace.role is not Role.AMBIENT)
        return list(names) if len(names) > 1 else []

    def pages(self, choice: PictureChoice) -> list[str | None]:
        """Return the position of each page. None stands for all positions."""
        if choice.positions is Positions.EACH and self.positions:
            return list(self.positions)
        if choice.positions is Positions.ONE and choice.position in self.positions:
            return [choice.position]
        return [None if choice.positions is Positions.ALL else self.position]

    def single_page(self, choice: PictureChoice) -> str | None:
        """Return the position for the clipboard, which takes one page. Of several, the window decides."""
        pages = self.pages(choice)
        return pages[0] if len(pages) == 1 else self.position

    def picture(self, choice: PictureChoice, position: str | None) -> "Picture":
        """Return one page. This can be slow, since it may compute the margin view."""
        from ui.picture.page import Picture

        scene = self.scene
        wants_margin = choice.axis is LevelAxis.MARGIN
        wants_margin |= choice.axis is LevelAxis.AS_IN_WINDOW and scene.is_margin_view
        if position != self.position:
            own = Scene.of_run(self.run, position)
            scene = replace(scene.levels, traces=own.traces, readings=own.readings, focus_hz=own.focus_hz)
        scene = margin_view(scene) if wants_margin else scene.levels
        view = self.view if choice.zoomed else None
        if view and scene is not self.scene:
            is_in_view = view.overlaps(*scene.range_hz)
            view = scene.view_of(view.start_hz, view.stop_hz, view.log) if is_in_view else None
        return Picture(self.run, view, position, scene, choice.plot_only)
