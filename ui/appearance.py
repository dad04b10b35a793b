"""The theme that the window wears now."""

from PySide6.QtWidgets import QApplication

from ui.theme import DARK, LIGHT, Theme, apply_theme

_PROPERTY = "emcbench_theme"


def set_theme(theme: Theme) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setProperty(_PROPERTY, theme.name)
    apply_theme(application, theme)


def current_theme() -> Theme:
    application = QApplication.instance()
    return DARK if application and application.property(_PROPERTY) == DARK.name else LIGHT
