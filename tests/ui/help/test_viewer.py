"""Reading and searching the manual, and the list of keys."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication, QKeySequence, QTextDocument

from tests.ui.driving import menu_actions
from ui.help import keys
from ui.help.manual import FOLDER, Topic, page_files, parse_page, read_page
from ui.help.page_html import page_html
from ui.help.page_view import PageView
from ui.help.search import search
from ui.theme import DARK, LIGHT, set_theme
from ui.workspace.commands import Menu

ROOT = Path(__file__).parents[3]
FILLER = "A paragraph.\n\n" * 80


def top_line(view):
    return view.document().findBlock(view.top).text()


def shown_view(qtbot, text):
    set_theme(LIGHT)
    view = PageView()
    qtbot.addWidget(view)
    view.resize(500, 300)
    view.show()
    view.show_page(parse_page("a.md", text))
    return view


def test_search_needs_every_word_and_puts_a_heading_first():
    pages = [
        parse_page("a.md", "# Cables\n\n## Loss\n\nAn ambient of 20 dBµV.\n\n## Length\n\nKeep it short."),
        parse_page("b.md", "# Rules\n\n## Ambient\n\n| It is | never `subtracted` |\n|---|---|"),
    ]

    def found(words):
        return [(page.file, [each.title for each in sections]) for page, sections in search(pages, words)]

    assert found("AMBIENT") == [("b.md", ["Ambient"]), ("a.md", ["Loss"])]
    assert found("ambient subtracted") == [("b.md", ["Ambient"])]
    assert found("cables short") == [("a.md", ["Length"])]
    assert found("dBuV") == [("a.md", ["Loss"])]
    assert found("ambient short") == found("(") == []


def test_search_links_and_back(user, reader):
    user.menu("Manual")
    viewer = reader.viewer
    assert not viewer.back_button.isEnabled()
    user.type(viewer.search, "glossary")
    user.until(lambda: not viewer.jobs.busy)
    assert viewer.topic.file == "glossary.md" and viewer.view.extraSelections()
    user.type(viewer.search, "xyzzy")
    user.until(lambda: not viewer.jobs.busy)
    assert "No section" in viewer.status.text() and viewer.topic.file == "glossary.md"
    viewer.search.clear()
    viewer.go_to(Topic("standards/cispr11.md"))
    section = read_page("verdicts.md").sections[3]
    viewer.view.anchorClicked.emit(QUrl(f"../verdicts.md#{section.anchor}"))
    assert top_line(viewer.view) == viewer.contents.currentItem().text(0) == section.title
    reader.click(viewer.back_button)
    assert reader.place == "standards/cispr11.md"
    reader.click(viewer.forward_button)
    assert top_line(viewer.view) == section.title


def test_an_address_is_copied_and_a_missing_page_is_explained(user, reader, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    user.menu("Manual")
    reader.viewer.view.anchorClicked.emit(QUrl("https://example.invalid/guide"))
    assert QGuiApplication.clipboard().text() == "https://example.invalid/guide"
    assert not opened and not reader.viewer.view.openLinks()
    reader.viewer.go_to(Topic("lost.md"))
    assert "Install emcbench again" in reader.viewer.status.text() and reader.place == "index.md"
    page = parse_page("a.md", "![A logo](https://example.invalid/a.png) <img src='b.png'>")
    assert "<img" not in page_html(page, lambda _: 100)


def test_every_page_shows_its_images_and_finds_its_last_heading(qtbot):
    view = shown_view(qtbot, "# Start")
    view.resize(760, 600)
    for page in map(read_page, page_files()):
        view.show_page(page, page.sections[-1].anchor)
        assert top_line(view) == page.sections[-1].title, page.file
        images = [each for section in page.sections for each in section.links if each.target.endswith(".png")]
        assert view.toHtml().count("<img") == len(images), page.file


def test_an_image_fits_and_the_place_stays_when_the_width_or_the_theme_changes(qtbot):
    image = next((FOLDER / "images").glob("*.png")).name
    view = shown_view(qtbot, f"# A\n\n![Screen](images/{image})\n\n{FILLER}## B\n\n`code`\n\n{FILLER}")

    def image_width():
        return int(re.search(r'<img [^>]*width="(\d+)', view.toHtml())[1])

    view.show_page(view.page, "b")
    assert 350 < image_width() < 500
    assert not view.document().resource(QTextDocument.ResourceType.ImageResource, f"images/{image}").isNull()
    view.resize(300, 300)
    qtbot.waitUntil(lambda: image_width() < 300, timeout=60_000)
    assert view.cursorForPosition(view.viewport().rect().topLeft()).blockNumber() in (81, 82)
    assert view.horizontalScrollBar().maximum() == 0
    set_theme(DARK)
    qtbot.waitUntil(lambda: DARK.surface in view.toHtml(), timeout=60_000)
    set_theme(LIGHT)


def test_the_list_of_keys_has_every_key_of_the_menus(user, reader):
    user.window.commands.add(Menu.VIEW, "A *new* &entry | here…", print, "Ctrl+Alt+Y")
    user.menu("Keys and mouse")
    text = " ".join(reader.viewer.view.toPlainText().split())
    assert "A *new* entry | here Ctrl+Alt+Y" in text
    assert "Keep this trace K Ctrl+K" in text
    for label, action in menu_actions(user.window).items():
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText).replace("Return", "Enter")
        assert not key or f"{label.rstrip('…')} {key}" in text


def test_the_keys_outside_the_menus_are_those_that_the_code_handles():
    for uses, files in (
        (keys.PLOT, (ROOT / "ui/plot").glob("*.py")),
        (keys.PROMPTS, [ROOT / "ui/instrument/run_bar.py"]),
    ):
        source = "".join(path.read_text(encoding="utf-8") for path in files)
        handled = {getattr(Qt.Key, name) for name in re.findall(r"Key\.(Key_\w+)", source)}
        assert {QKeySequence(key)[0].key() for use in uses for key in use.keys} == handled
