"""The toolbar: run controls, the everyday commands and the connection lamp."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolBar, QToolButton, QWidget

from ui.instrument.lamp import ConnectionLamp
from ui.instrument.session import InstrumentSession
from ui.widgets.icons import icon
from ui.widgets.labels import command_name
from ui.workspace.commands import Commands, Tool

# The groups from left to right, with the label and the icon of each button. One without a label has only
# its tooltip. The button of CONTINUE stands for the first of _STARTS that can be used.
_GROUPS = (
    (
        (Tool.NEW, "New", "plus-circle"),
        (Tool.CONTINUE, "Continue", "play-fill"),
        (Tool.PAUSE, "Pause", "pause-fill"),
        (Tool.STOP, "Stop", "stop-fill"),
    ),
    ((Tool.LIVE_VIEW, "Live view", "activity"), (Tool.IMPORT, "Import", "download-simple")),
    (
        (Tool.COMPARE, "Compare", "arrows-left-right"),
        (Tool.OVERVIEW, "Overview", "squares-four"),
        (Tool.TABLE, "Table", "table"),
    ),
    (
        (Tool.SAVE_PICTURE, "Picture", "image"),
        (Tool.COPY_PICTURE, "", "copy"),
        (Tool.REPORT, "Report", "file-text"),
    ),
)
# The spare width separates an icon from its label.
_ICON_SIZE = QSize(24, 17)
_STARTS = {Tool.CONTINUE: "Continue", Tool.RESUME: "Resume", Tool.REPEAT: "Start"}
_RUN_CONTROLS = {Tool.NEW, Tool.CONTINUE, Tool.PAUSE, Tool.STOP}
# In a toolbar narrower than this many digits, only the run controls keep their labels.
_DIGITS_FOR_ALL_LABELS = 155


def _hint(action: QAction) -> str:
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return command_name(action) + (f" ({key})" if key else "")


class Toolbar(QToolBar):
    def __init__(self, commands: Commands, bench: InstrumentSession, plot_only: QAction) -> None:
        super().__init__("Tools", commands.window)
        self.setObjectName("Tools")
        self.setMovable(False)
        self._tools = commands.tools
        self.buttons: dict[Tool, QToolButton] = {}
        for number, group in enumerate(_GROUPS):
            if number:
                self.addSeparator()
            for tool, label, symbol in group:
                self._add_button(tool, label, symbol)
        # Its label changes, which must not move Pause and Stop.
        start = self.buttons[Tool.CONTINUE]
        start.setMinimumWidth(start.fontMetrics().horizontalAdvance(start.text()) + 40)
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self.lamp = ConnectionLamp(bench)
        self.lamp.clicked.connect(self._tools[Tool.CONNECT].trigger)
        self.lamp.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.addWidget(self.lamp)
        plot_only.setIcon(icon("corners-out"))
        plot_only.setIconVisibleInMenu(False)
        plot_only.setToolTip(_hint(plot_only))
        self.addAction(plot_only)
        self.setIconSize(_ICON_SIZE)
        for action in self._tools.values():
            action.enabledChanged.connect(self._follow)
        self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        is_wide = self.width() >= _DIGITS_FOR_ALL_LABELS * self.fontMetrics().horizontalAdvance("0")
        styles = Qt.ToolButtonStyle
        for tool, button in self.buttons.items():
            has_label = button.text() and (is_wide or tool in _RUN_CONTROLS)
            button.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if has_label else styles.ToolButtonIconOnly
            )
        self.lamp.show_name(is_wide)
        super().resizeEvent(event)

    def _add_button(self, tool: Tool, label: str, symbol: str) -> None:
        button = self.buttons[tool] = QToolButton(self)
        button.setText(label)
        # The keyboard reaches each command by its key or its menu.
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setIcon(icon(symbol, "accent" if tool in _RUN_CONTROLS else "text"))
        button.setIconSize(_ICON_SIZE)
        button.clicked.connect(lambda: self._tools[self._meant(tool)].trigger())
        self.addWidget(button)

    def _meant(self, tool: Tool) -> Tool:
        if tool is not Tool.CONTINUE:
            return tool
        return next((each for each in _STARTS if self._tools[each].isEnabled()), Tool.REPEAT)

    def _follow(self) -> None:
        for tool, button in self.buttons.items():
            action = self._tools[self._meant(tool)]
            button.setEnabled(action.isEnabled())
            button.setToolTip(_hint(action))
            button.setAccessibleName(command_name(action))
        self.buttons[Tool.CONTINUE].setText(_STARTS[self._meant(Tool.CONTINUE)])
