"""The turntable and mast in the window."""

from PySide6.QtCore import Qt

from app.bench.bearings import is_maximised
from ui.parts import Parts
from ui.positioning.directions import DirectionsPanel
from ui.positioning.hookup_dialog import HookupDialog
from ui.positioning.panel import PositionerPanel
from ui.widgets.fields import scrolling


class PositioningActions:
    def __init__(self, parts: Parts) -> None:
        self._parts, session, add = parts, parts.session, parts.commands.add
        self.panel = panel = PositionerPanel(parts.measuring.bench)
        self.directions = DirectionsPanel(session)
        right = Qt.DockWidgetArea.RightDockWidgetArea
        parts.docks.add("Turntable", scrolling(panel), right, lambda: panel.is_used)
        parts.docks.add(
            "Directions",
            self.directions,
            right,
            lambda: parts.pages.current is parts.panels.view and is_maximised(session.review),
        )
        parts.commands.menu("Measure").addSeparator()
        add("Measure", "Connect a t&urntable and mast…", self._ask, when=panel.is_free)
        add(
            "Measure",
            "Disconnect the turntable and mast",
            panel.release,
            when=lambda: panel.is_used and panel.is_free(),
        )
        parts.measuring.drives_stop = panel.stop
        panel.stopped.connect(parts.measuring.stop_instrument)
        panel.changed.connect(parts.commands.update)
        panel.changed.connect(parts.docks.update)
        session.closing.connect(panel.timer.stop)

    def _ask(self) -> None:
        dialog = HookupDialog(self._parts.commands.window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.chosen.connect(self.panel.connect_to)
        dialog.chosen.connect(lambda: self._parts.docks.bring_up("Turntable"))
        dialog.open()


def install(parts: Parts) -> object:
    return PositioningActions(parts)
