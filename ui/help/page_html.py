"""A page of the manual in the part of HTML that Qt can draw."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from markdown_it.token import Token

from ui.help.manual import Page, Topic, is_outside, markdown
from ui.theme import Theme

# At the full width, rounding would make some pages scroll sideways.
_TABLE = '<table width="99%">'


def style_sheet(theme: Theme, line_px: int, fixed_font: str) -> str:
    return f"""
        p, li {{ line-height: {line_px}px; }}
        p {{ margin-top: 8px; margin-bottom: 8px; }}
        li {{ margin-bottom: 4px; }}
        h1 {{ margin-bottom: 10px; }}
        h2 {{ margin-top: 22px; margin-bottom: 6px; }}
        h3 {{ margin-top: 16px; margin-bottom: 4px; }}
        a {{ color: {theme.accent}; text-decoration: none; }}
        code, pre {{ font-family: Consolas, "{fixed_font}", monospace; background-color: {theme.surface}; }}
        pre {{ white-space: pre-wrap; margin: 0; }}
        blockquote {{ color: {theme.muted}; }}
        table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 10px; }}
        th {{ background-color: {theme.surface}; text-align: left; padding: 5px 8px; }}
        td {{ border-bottom: 1px solid {theme.grid}; padding: 5px 8px; }}
        td.code {{ background-color: {theme.surface}; border-bottom: none; padding: 9px; }}
    """


def page_html(page: Page, image_width: Callable[[str], int]) -> str:
    """`image_width` returns the width in pixels at which a file is shown, or 0 if it cannot be read."""

    def code(_: Any, tokens: Sequence[Token], index: int, *__: Any) -> str:
        # Qt gives padding only to the cell of a table.
        text = escape(tokens[index].content.rstrip("\n"))
        return f'{_TABLE}<tr><td class="code"><pre>{text}</pre></td></tr></table>'

    def image(_: Any, tokens: Sequence[Token], index: int, *__: Any) -> str:
        source = str(tokens[index].attrs["src"])
        file = Topic.from_link(source, page.file).file
        width = 0 if is_outside(source) else image_width(file)
        return f'<img src="{escape(file)}" width="{width}">' if width else escape(tokens[index].content)

    converter = markdown()
    converter.add_render_rule("fence", code)
    converter.add_render_rule("code_block", code)
    converter.add_render_rule("image", image)
    converter.add_render_rule("table_open", lambda *_: _TABLE)
    return str(converter.renderer.render(page.tokens, converter.options, {}))
