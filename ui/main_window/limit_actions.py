"""The menu entries for the limit library and the limit editor."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from ui.theme import current_theme
from ui.workspace.commands import Menu
from ui.workspace.context import WindowContext

if TYPE_CHECKING:
    from ui.limit_library.editor import LimitEditor


class LimitActions:
    def __init__(self, context: WindowContext) -> None:
        self._context = context
        self.editor: LimitEditor | None = None
        commands = context.commands
        commands.menu(Menu.EVALUATE).addSeparator()
        commands.add(Menu.EVALUATE, "Limit &library…", self.browse, "Ctrl+L")
        commands.add(Menu.EVALUATE, "Limit &editor…", self.edit)
        commands.close_guards.append(lambda: self.editor is None or self.editor.close())

    def edit(self) -> None:
        from ui.limit_library.editor import LimitEditor

        if self.editor is None:
            self.editor = LimitEditor(self._context.commands.window, current_theme())
            self.editor.saved.connect(self._reload_limits)
        self.editor.show()
        self.editor.raise_()

    def browse(self) -> None:
        """Open the limit library. This also works when no run is shown."""
        from ui.limit_library.library import LimitLibrary

        picker = self._context.panels.editor.picker
        session = self._context.session
        can_change_limit = session.evaluated_run and not (session.shows_measuring or session.covered)
        choice = "&Use this limit" if can_change_limit else ""
        library = LimitLibrary(
            self._context.commands.window, current_theme(), picker.choice.id, choice=choice
        )
        library.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        library.chosen.connect(picker.choose)
        if can_change_limit:
            library.table_changed.connect(self._context.panels.editor.reload_table)
        library.finished.connect(lambda: self._reload_limits())
        library.open()

    def _reload_limits(self) -> None:
        picker = self._context.panels.editor.picker
        picker.set_choice(picker.choice)


def install(context: WindowContext) -> object:
    return LimitActions(context)
