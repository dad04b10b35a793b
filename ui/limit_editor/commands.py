"""Its place in the window."""

from ui.window.parts import Parts


def install(parts: Parts) -> object:
    return parts
