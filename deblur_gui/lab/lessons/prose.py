"""A lesson's words: Markdown's paragraphs, lists and emphasis, ``$formulas$``, and ``{figures}`` to fill in.

Only what the author wrote is markup. Figures are put in last, as text, and HTML, links and pictures are never read.
"""

import html
import re
from collections.abc import Callable, Mapping

Facts = Mapping[str, float | str]

_FIGURE = r"\{(?P<name>[\w.-]+)(?::(?P<decimals>\d))?\}"
# As in Pandoc, a formula hugs its dollar signs and no digit follows it, so that "$5 or $6" is none.
_FORMULA = r"(?<!\\)(?:\$\$(?P<display>[^$]+)\$\$|\$(?P<inline>[^\s$](?:[^$]*[^\s$\\])?)\$(?!\d))"
_SPECIAL = re.compile(f"{_FORMULA}|{_FIGURE}")
_MARK = "\ufdd0"
"""Unicode keeps this for a program's own use. It holds the place of a formula or a figure while the rest is read."""


def _figure(match: re.Match[str], facts: Facts) -> str:
    value = facts.get(match["name"], "…")
    return (
        value if isinstance(value, str) else f"{value:,.{match['decimals'] or (0 if isinstance(value, int) else 1)}f}"
    )


def _tex(match: re.Match[str]) -> str:
    return " ".join((match["display"] or match["inline"]).split())


def figures_in(text: str) -> list[str]:
    return [match["name"] for match in _SPECIAL.finditer(text) if match["name"]]


def formulas_in(text: str) -> list[str]:
    return [_tex(match) for match in _SPECIAL.finditer(text) if not match["name"]]


def filled(text: str, facts: Facts) -> str:
    """One line of plain text with its figures filled in, or a row of dots for those still to come."""
    return re.sub(_FIGURE, lambda match: _figure(match, facts), " ".join(text.split()))


def as_html(text: str, facts: Facts, typeset: Callable[[str], str], is_inline: bool = False) -> str:
    """Paragraphs of HTML, or else what belongs inside one."""
    from markdown_it import MarkdownIt  # slow to import

    held: list[str] = []

    def hold(match: re.Match[str]) -> str:
        held.append(html.escape(_figure(match, facts)) if match["name"] else typeset(_tex(match)))
        return f"\n\n{_MARK}\n\n" if match["display"] and not is_inline else _MARK

    reader = MarkdownIt("zero").enable(["emphasis", "backticks", "escape", "list", "newline"])
    marked = _SPECIAL.sub(hold, text.replace(_MARK, "").strip())
    page = reader.renderInline(marked) if is_inline else reader.render(marked)
    page, pieces = page.replace(f"<p>{_MARK}</p>", f'<p align="center">{_MARK}</p>'), iter(held)
    return re.sub(_MARK, lambda _: next(pieces), page)
