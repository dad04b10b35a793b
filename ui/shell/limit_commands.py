"""The limit browser and the editor in the window's menus."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from ui.appearance import current_theme
from ui.parts import Parts

if TYPE_CHECKING:
    from ui.limit_editor.dialog import LimitEditor


class LimitCommands:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.editor: LimitEditor | None = None
        commands = parts.commands
        commands.menu("Judge").addSeparator()
        commands.add("Judge", "Limit &library…", self.browse)
        commands.add("Judge", "Limit &editor…", self.edit)
        commands.close_guards.append(lambda: self.editor is None or self.editor.close())

    def edit(self) -> None:
        from ui.limit_editor.dialog import LimitEditor

        if self.editor is None:
            self.editor = LimitEditor(self._parts.commands.window, current_theme())
            self.editor.saved.connect(self._offer_anew)
        self.editor.show()
        self.editor.raise_()

    def browse(self) -> None:
        """It needs no run, unlike the Browse button beside a limit."""
        from ui.limit_editor.library import LimitLibrary

        picker = self._parts.panels.editor.picker
        choice = "&Use this limit" if self._parts.commands.can_judge() else ""
        browser = LimitLibrary(self._parts.commands.window, current_theme(), picker.choice.id, choice=choice)
        browser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        browser.chosen.connect(picker.choose)
        browser.finished.connect(lambda: self._offer_anew())
        browser.open()

    def _offer_anew(self) -> None:
        picker = self._parts.panels.editor.picker
        picker.set_choice(picker.choice)


def install(parts: Parts) -> object:
    return LimitCommands(parts)
