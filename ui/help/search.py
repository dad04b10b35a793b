"""Searching the manual."""

from collections.abc import Iterable

from ui.help.manual import Page, Section

_TITLE_SCORE, _PHRASE_SCORE, _PAGE_TITLE_SCORE, _MOST_COUNTED = 12, 8, 3, 5


def search(pages: Iterable[Page], words: str) -> list[tuple[Page, list[Section]]]:
    """Return the sections that contain all the words, page by page. The best page and section come first."""
    wanted = _folded(words).split()
    found = []
    for page in pages:
        scored = [(score, section) for section in page.sections if (score := _score(page, section, wanted))]
        scored.sort(key=lambda each: -each[0])
        if scored:
            found.append((scored[0][0], page, [section for _, section in scored]))
    found.sort(key=lambda each: -each[0])
    return [(page, sections) for _, page, sections in found]


def _score(page: Page, section: Section, words: list[str]) -> int:
    title, text, page_title = _folded(section.title), _folded(section.text), _folded(page.title)
    counts = [_TITLE_SCORE * (word in title) + min(text.count(word), _MOST_COUNTED) for word in words]
    is_complete = all(count or word in page_title for count, word in zip(counts, words, strict=True))
    if not (any(counts) and is_complete):
        return 0
    has_phrase = " ".join(words) in f"{title} {text}"
    return sum(counts) + _PHRASE_SCORE * has_phrase + _PAGE_TITLE_SCORE * sum(w in page_title for w in words)


def _folded(text: str) -> str:
    """Many keyboards have no µ, so dBuV finds dBµV."""
    return text.lower().replace("µ", "u")
