"""A verdict in large type on its colour."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QVBoxLayout

from ui.appearance import current_theme
from ui.widgets.labels import text_label


class Badge(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.word = text_label(wrap=False, bold=True, scale=1.7)
        self.simulated = text_label("SIMULATED", wrap=False, bold=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(14, 6, 14, 6)
        layout.setSpacing(0)
        layout.addStretch()
        for label in (self.word, self.simulated):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label)
        layout.addStretch()
        self.setMinimumWidth(120)

    def show_word(self, word: str, colour: str, *, simulated: bool = False) -> None:
        self.word.setText(word)
        self.mark(simulated=simulated)
        self.setStyleSheet(f"background: {colour}; color: {current_theme().background};")

    def mark(self, *, simulated: bool, computed: bool = False) -> None:
        self.simulated.setText("SIMULATED" if simulated else "COMPUTED")
        self.simulated.setVisible(simulated or computed)
