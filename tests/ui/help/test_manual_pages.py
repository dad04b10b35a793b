"""The manual and the README agree with themselves and with the window."""

import re
from pathlib import Path

from ui.help.manual import CONTENTS, Topic, contents, is_outside, page_files, parse_page, read_page

ROOT = Path(__file__).parents[3]
# These are in the menus of other programs.
OTHER_MENUS = {"Tools > Update > Update All"}


def all_pages():
    """The pages by their paths from the top of the repository."""
    files = ["README.md", *(f"docs/{file}" for file in page_files())]
    return {file: read_page(file, ROOT) for file in files}


def exists_as_spelt(file):
    """Windows would accept another letter case, which GitHub and Linux do not."""
    path = ROOT / file
    return path.exists() and path.name in [each.name for each in path.parent.iterdir()]


def bold_texts(page):
    for token in page.tokens:
        text = None
        for child in token.children or ():
            if child.type == "strong_open":
                text = ""
            elif child.type == "strong_close" and text is not None:
                yield text
                text = None
            elif text is not None:
                text += " " if child.type == "softbreak" else child.content


def menu_paths(menu, above=()):
    for action in menu.actions():
        label = re.sub("&(.)", r"\1", action.text()).rstrip("…")
        yield " > ".join((*above, label))
        if action.menu():
            action.menu().aboutToShow.emit()
            yield from menu_paths(action.menu(), (*above, label))


def test_anchors_are_those_of_github():
    text = "# The 80 %/80 % rule\n\n```\n# A comment\n```\n\n## 5. `run`, *again*\n\n## Keys\n\n## Keys\n"
    anchors = [section.anchor for section in parse_page("a.md", text).sections]
    assert anchors == ["the-80-80--rule", "5-run-again", "keys", "keys-1"]


def test_every_page_is_in_the_contents():
    listed = [file for pages in contents().values() for file in pages]
    assert sorted([CONTENTS, *listed]) == sorted(page_files()), "List each page once in docs/index.md."


def test_every_link_leads_to_a_file_and_a_heading():
    pages, broken = all_pages(), []
    for file, page in pages.items():
        for link in (link for section in page.sections for link in section.links):
            if is_outside(link.target):
                continue
            topic = Topic.from_link(link.target, file)
            anchors = [each.anchor for each in pages[topic.file].sections] if topic.file in pages else []
            if not exists_as_spelt(topic.file) or topic.anchor not in ("", *anchors):
                broken.append(f"{file}: {link.target} does not exist")
            elif file.startswith("docs/") and not topic.file.startswith("docs/"):
                broken.append(f"{file}: {link.target} is not in docs/, so an installed copy lacks it")
    assert not broken, "\n".join(broken)


def test_every_menu_path_is_in_the_window(user):
    known = {*menu_paths(user.window.menuBar()), *OTHER_MENUS}
    written = [
        (file, text) for file, page in all_pages().items() for text in bold_texts(page) if " > " in text
    ]
    assert len(written) > 20
    wrong = [f"{file}: {text}" for file, text in written if text.rstrip("…") not in known]
    assert not wrong, "\n".join(wrong)
