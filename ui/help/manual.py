"""The manual's pages, read from their Markdown files. Nothing here needs Qt."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

from limits.errors import UserError
from resources import ROOT

# The wheel has a copy of docs/ among its resources.
FOLDER = ROOT / "manual" if (ROOT / "manual").is_dir() else ROOT.parent / "docs"
CONTENTS = "index.md"


@dataclass(frozen=True)
class Topic:
    """A place in the manual. `file` is relative to the manual's folder, with forward slashes."""

    file: str
    anchor: str = ""

    @classmethod
    def from_link(cls, link: str, on_page: str = CONTENTS) -> "Topic":
        file, _, anchor = map(unquote, link.partition("#"))
        folder = posixpath.dirname(on_page)
        return cls(posixpath.normpath(posixpath.join(folder, file)) if file else on_page, anchor)


@dataclass(frozen=True)
class Link:
    target: str
    text: str


@dataclass
class Section:
    """A heading, and what follows it up to the next one."""

    title: str
    anchor: str
    level: int
    text: str = ""
    # These include the images.
    links: list[Link] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    file: str
    tokens: Sequence[Token]
    sections: Sequence[Section]

    @property
    def title(self) -> str:
        return self.sections[0].title


def is_outside(link: str) -> bool:
    """Return whether the link is an address, such as that of a web page, and not a file of the manual."""
    parts = urlsplit(link)
    return bool(parts.scheme or parts.netloc)


def markdown() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False}).enable("table")


def page_files() -> list[str]:
    return sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.md"))


@cache
def read_page(file: str, folder: Path = FOLDER) -> Page:
    try:
        return parse_page(file, (folder / file).read_text(encoding="utf-8"))
    except (OSError, UnicodeDecodeError):
        raise UserError(
            f"The manual's page {folder / file} cannot be read. Install emcbench again."
        ) from None


def parse_page(file: str, text: str) -> Page:
    """Return the page. Each heading's token gets the anchor that GitHub gives it, as its `id`."""
    tokens = markdown().parse(text)
    sections = [Section(file, "", 0)]
    used: Counter[str] = Counter()
    for before, token in zip([None, *tokens], tokens, strict=False):
        if before and before.type == "heading_open":
            title = _plain_text(token)
            name = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            anchor = f"{name}-{used[name]}" if used[name] else name
            used[name] += 1
            before.attrSet("id", anchor)
            sections.append(Section(title, anchor, int(before.tag[1])))
        elif token.content:
            sections[-1].text += _plain_text(token) + " "
        sections[-1].links.extend(_links(token))
    has_text_before_title = sections[0].text or len(sections) == 1
    return Page(file, tokens, sections if has_text_before_title else sections[1:])


def contents() -> dict[str, dict[str, str]]:
    """Return the groups of the contents page. Each has the files of its pages, with their labels."""
    groups = {
        section.title: {
            Topic.from_link(link.target).file: link.text
            for link in section.links
            if not is_outside(link.target)
        }
        for section in read_page(CONTENTS).sections[1:]
    }
    return {title: pages for title, pages in groups.items() if pages}


def _plain_text(token: Token) -> str:
    if token.children is None:
        return " " if token.type.endswith("break") else token.content
    return "".join(map(_plain_text, token.children))


def _links(token: Token) -> Iterator[Link]:
    target, text = "", ""
    for child in token.children or ():
        if child.type == "image":
            yield Link(str(child.attrs["src"]), child.content)
        elif child.type == "link_open":
            target, text = str(child.attrs["href"]), ""
        elif child.type == "link_close":
            yield Link(target, text)
        else:
            text += _plain_text(child)
