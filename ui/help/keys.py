"""The list of keys, as a page of the manual. The menus' keys are read from the menus themselves."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from ui.help.manual import Page, parse_page

FILE = "keys"


@dataclass(frozen=True)
class Use:
    """What some keys, or a gesture with the mouse, do."""

    effect: str
    keys: tuple[str, ...] = ()
    gesture: str = ""


# These are in no menu. A test compares them with the keys that the plot and the bar of a run handle.
PLOT = (
    Use("Zoom the frequency axis", ("+", "=", "-"), "Wheel"),
    Use("Zoom the level axis", gesture="Ctrl+wheel"),
    Use("Zoom to a box", gesture="Shift+drag, or drag with the middle button"),
    Use("Pan", ("Left", "Right", "Up", "Down"), "Drag"),
    Use("Show all", ("Home",)),
    Use("Read the level, the corrections, the limit and the margin", gesture="Point at the plot"),
    Use("Set a marker", gesture="Double-click"),
    Use("Select a marker", gesture="Click it"),
    Use("Remove the selected marker", ("Del",)),
    Use("Hide or show a trace, a limit or an overlay", gesture="Click its legend entry"),
    Use("Open the menu of a frequency", gesture="Right-click"),
)
LIVE_VIEW = (
    Use("Move the active marker", gesture="Click in the plot"),
    Use("Add a marker", gesture="Double-click in the plot"),
    Use("Store the trace that you are naming", ("Return",)),
    Use("Stop naming it", ("Esc",)),
)
PROMPTS = (Use("Confirm the step, unless the cursor is in a field or a table", ("Return", "Enter")),)
_OUTSIDE_MENUS = {
    "The plot": PLOT,
    "The live view": LIVE_VIEW,
    "A step of a run": PROMPTS,
    "The wizard": (
        Use("Go to the next page, or back", ("Alt+N", "Alt+B")),
        Use("Go to a page by its number", ("Alt+1", "Alt+2", "Alt+3", "Alt+4", "Alt+5", "Alt+6")),
    ),
    "Tables and lists": (
        Use("Copy the selected rows", ("Ctrl+C",)),
        Use("Select several runs", gesture="Ctrl+click or Shift+click"),
    ),
}
# Qt calls the large key Return. Keyboards call it Enter, as they do the one of the number pad.
_RETURN = re.compile(r"\bReturn$")


def keys_page(menu_bar: QMenuBar) -> Page:
    lines = ["# Keys and mouse", "", "The key of a menu entry works while that entry is enabled."]
    submenus = {each.menuAction(): each for each in menu_bar.findChildren(QMenu)}
    for title, uses in (*_menus(menu_bar, submenus), *_OUTSIDE_MENUS.items()):
        if uses:
            lines += ["", f"## {_literal(title)}", "", "| To | Use |", "|---|---|", *map(_row, uses)]
    return parse_page(FILE, "\n".join(lines))


def _menus(
    menu: QMenuBar | QMenu, submenus: dict[QAction, QMenu], path: tuple[str, ...] = ()
) -> Iterator[tuple[str, list[Use]]]:
    """Yield the title of each menu and submenu, with those of its entries that have a key."""
    uses = [
        Use(_label(action.text()), tuple(_names(action.shortcuts())))
        for action in menu.actions()
        if action.shortcuts()
    ]
    yield f"{' > '.join(path)} menu", uses
    for action in menu.actions():
        if action in submenus:
            yield from _menus(submenus[action], submenus, (*path, _label(action.text())))


def _names(keys: Iterable[QKeySequence]) -> Iterator[str]:
    return (key.toString(QKeySequence.SequenceFormat.NativeText) for key in keys)


def _label(text: str) -> str:
    return re.sub("&(.)", r"\1", text).rstrip("…")


def _row(use: Use) -> str:
    keys = " ".join(dict.fromkeys(f"`{_RETURN.sub('Enter', key)}`" for key in use.keys))
    return f"| {_literal(use.effect)} | {', or '.join(filter(None, [use.gesture, keys]))} |"


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|&<])", r"\\\1", text)
