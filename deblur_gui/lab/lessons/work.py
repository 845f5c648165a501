"""What a student did in a lesson, and the page that they hand in."""

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .formulas import Typesetter, data_address
from .lesson import Lesson, Step
from .prose import Facts, as_html, filled

_WIDEST = 620

_STYLE = """
body { font-family: sans-serif; font-size: 15px; color: #1d2025; max-width: 660px; margin: 2em auto; padding: 0 1em }
.aside { color: #5f6670; font-size: 13px }
"""


class Figure(NamedTuple):
    caption: str
    png: bytes
    width: int
    height: int


@dataclass(frozen=True)
class Record:
    """One step, as the student last left it.

    Attributes:
        settings: The blur and the method, in words.
        answer: The choice, the words or the result that was given to its exercise.
        is_right: None if the answer cannot be checked.
    """

    facts: Facts = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    settings: str = ""
    answer: str = ""
    is_right: bool | None = None
    tries: int = 0
    is_hinted: bool = False


@dataclass(frozen=True, eq=False)
class Work:
    """`records` has the steps that were visited, by their numbers."""

    lesson: Lesson
    records: Mapping[int, Record] = field(default_factory=dict)

    def of(self, number: int) -> Record:
        return self.records.get(number, Record())

    def noting(self, number: int, **changes: Any) -> "Work":
        return replace(self, records={**self.records, number: replace(self.of(number), **changes)})

    def as_html(self, student: str, typeset: Typesetter) -> str:
        """One page that holds its own pictures."""
        title, steps = html.escape(self.lesson.title), self.lesson.steps
        done = f"{len(self.records)} of {len(steps)} steps"
        parts = [f"<h1>{title}</h1>", _aside(f"{student}, {done}" if student else done)]
        for number, record in sorted(self.records.items()):
            parts += _section(number, steps[number], record, typeset)
        head = f'<head><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style></head>'
        return "\n".join(["<!DOCTYPE html>", "<html>", head, "<body>", *parts, "</body>", "</html>", ""])


def _aside(text: str) -> str:
    return f'<p class="aside">{html.escape(text)}</p>'


def _section(number: int, step: Step, record: Record, typeset: Typesetter) -> Iterator[str]:
    yield f"<h2>{number + 1}. {html.escape(filled(step.title, record.facts))}</h2>"
    yield as_html(step.text, record.facts, typeset)
    if step.objective:
        yield f'<p align="center">{typeset(step.objective)}</p>'
    if step.exercise:
        yield f"<p><b>Exercise.</b> {as_html(step.exercise.question, record.facts, typeset, is_inline=True)}</p>"
        yield f"<p><b>Answer.</b> {html.escape(record.answer or 'None was given.')}</p>"
        if record.is_right is not None:
            tries = f"{record.tries} {'try' if record.tries == 1 else 'tries'}"
            verdict = "Right" if record.is_right else "Not right"
            yield _aside(f"{verdict}, after {tries}, {'with' if record.is_hinted else 'without'} the hint.")
    for caption, png, width, height in record.figures:
        scale = min(1, _WIDEST / width)
        sizes = f'width="{round(scale * width)}" height="{round(scale * height)}"'
        yield f'<p align="center"><img src="{data_address(png)}" alt="{html.escape(caption)}" {sizes}></p>'
    if record.settings:
        yield _aside(record.settings)
