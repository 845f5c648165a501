"""A patch drawn as a sum of atoms, twice: as it was coded, and as it was rebuilt."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ...restore.contract import Story
from ...restore.inspect.matches import Matches
from ...restore.structured.epll import GroupStory
from ...utils.arrays import Array, to_bytes
from ..kit import theme
from ..kit.drawing import CENTRE, RIGHT, Sketch, Spot
from ..kit.exhibits import Rows
from ..model.document import Document
from .view import PAD, View, open_atom

_LEAST_PLACES = 7
"""A sum of three atoms is always shown whole."""

_SIGN = 12
"""The room for a sign between two terms."""


class _Line(NamedTuple):
    """One of the two sums."""

    title: str
    colour: str
    coefficients: Array
    atoms: Array
    answer: str


class _Term(NamedTuple):
    sign: str
    pixels: Array | None
    caption: str
    atom: int | None = None
    faint: bool = False


def account(document: Document) -> str:
    """What the solver did with the patch, in words."""
    story = document.story
    if isinstance(story, str):
        return story
    return " ".join([_coding(story), *document.influences])


def _coding(story: Story | Matches) -> str:
    if isinstance(story, Matches):
        return (
            f"{len(story.before)} patches nearby look like the orange one in the blurred photo (blue and green). "
            f"{len(story.after)} still do when shifted to each peak of the kernel (green): only those are trusted, "
            f"along with {story.external} atoms of the dictionary."
        )
    if isinstance(story, GroupStory) and story.group is not None:
        rising = f"{story.used.sum()} of {len(story.indices)} atoms rise above the noise"
        return f"In the last round this patch chose group {story.group + 1}, where {rising}."
    if not len(story.indices):
        return "This patch is flat to within the noise, so it needs no atoms. Try one with an edge in it."
    atoms = "one blurred atom" if len(story.indices) == 1 else f"a sum of {len(story.indices)} blurred atoms"
    return f"This patch is {atoms}. Swap in the clear twins, and it is sharp."


class Equation(View):
    """Shows the document's story with its first `step` atoms in play."""

    def __init__(self, document: Document) -> None:
        description = "Arrows go through its atoms, and Enter opens one."
        super().__init__(document, "The patch as a sum of atoms", description, "story influences")
        self.step = 0

    def title(self) -> str:
        story = self.document.story
        return "" if isinstance(story, str) else f"The patch at x {story.corner[1]}, y {story.corner[0]}"

    def table(self) -> Rows:
        story = self.document.story
        if isinstance(story, Matches):
            trusted = story.after.tolist()
            return [["x", "y", "Trusted"], *([x, y, [y, x] in trusted] for y, x in story.before.tolist())]
        assert isinstance(story, Story)
        columns = {"Atom": story.indices + 1, "Coefficient": story.coefficients}
        columns |= {} if story.unshrunk is None else {"Before shrinking": story.unshrunk}
        columns |= {"Above the noise": story.used.astype(int)} if isinstance(story, GroupStory) else {}
        return [list(columns), *zip(*columns.values(), strict=True)]

    def _lines(self, story: Story) -> tuple[_Line, _Line]:
        weights = story.steps[self.step]
        if story.unshrunk is None:
            return (
                _Line("Blurred atoms", theme.ORANGE, weights, story.coding_atoms, "sum"),
                _Line("Their clear twins", theme.BLUE, weights, story.clear_atoms, "sharp"),
            )
        whole = np.where(np.arange(len(weights)) < self.step, story.unshrunk, 0)
        return (
            _Line("Before shrinking", theme.ORANGE, whole, story.coding_atoms, "sum"),
            _Line("After shrinking", theme.BLUE, weights, story.clear_atoms, "clean"),
        )

    def _terms(self, story: Story, line: _Line, places: int, is_first: bool) -> list[_Term]:
        """A sum that fits in so many `places`, with the atom that came into play last among them."""
        low, high = min(story.seen.min(), story.restored.min()), max(story.seen.max(), story.restored.max())
        scale, count = max(high - low, 0.08), len(story.indices)

        def levelled(patch: Array) -> Array:
            return (patch - (low + high) / 2) / scale + 0.5

        room = max(1, places - 4)
        room -= count > room > 1  # leaves a place to say how many more there are
        first = 0 if self.step == count else max(0, self.step - room)
        terms = [_Term("", levelled(np.full(story.seen.shape, story.mean)), "mean")]
        for term in range(first, min(first + room, count)):
            atom, playing = line.atoms[term], term < self.step
            caption = f"{line.coefficients[term]:z.2f}".replace("-", "−") if playing else ""
            pixels = 0.5 + atom / (2 * np.abs(atom).max() + 1e-2)
            terms.append(_Term("+", pixels, caption, int(story.indices[term]), not playing))
        if count >= len(terms):
            terms.append(_Term("+", None, f"{count - len(terms) + 1} more"))
        total = story.mean + np.tensordot(line.coefficients, line.atoms, 1)
        terms.append(_Term("=", levelled(total), line.answer))
        rest = 0.5 + (story.seen - total) / scale
        if is_first:
            seen = "photo" if story.unshrunk is None else "noisy"
            return [*terms, _Term("≈", levelled(story.seen), seen), _Term("", rest, "residual")]
        return terms if story.unshrunk is None else [*terms, _Term("", rest, "removed")]

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        story, line = self.document.story, sketch.line
        if not isinstance(story, Story) or self.step >= len(story.steps):
            sketch.note(room, account(self.document))
            return
        room = room.adjusted(PAD, PAD / 2, -PAD, -2)
        room.setTop(room.top() + sketch.paragraph(room, account(self.document)) + 4)
        least = sketch.width_of("removed")
        tallest = max(room.height() / 2 - 2 * line - 6, 8)
        # As many places as the sum needs, down to the least that holds a caption; a long sum is cut short anyway.
        needed = len(story.indices) + 4
        places = max(
            min(needed, _LEAST_PLACES),
            min(needed, int(room.width() / max(least, min(tallest, room.width() / 12) + _SIGN))),
        )
        pitch = room.width() / places
        side = min(tallest, pitch - _SIGN)
        for number, each in enumerate(self._lines(story)):
            sketch.painter.fillRect(QRectF(room.left(), room.top() + line / 2 - 4, 8, 8), QColor(each.colour))
            sketch.text(QRectF(room.left() + 13, room.top(), room.width(), line), each.title, bold=True)
            for place, term in enumerate(self._terms(story, each, places, number == 0)):
                box = QRectF(room.left() + place * pitch + (pitch - side) / 2, room.top() + line + 1, side, side)
                self._draw_term(sketch, box, term, pitch)
            room.setTop(room.top() + side + 2 * line + 6)
        if room.height() > 1.6 * line and len(story.indices):
            self._draw_coefficients(sketch, story, room)

    def _draw_term(self, sketch: Sketch, box: QRectF, term: _Term, pitch: float) -> None:
        sketch.text(QRectF(box.center().x() - pitch, box.top(), pitch, box.height()), term.sign, CENTRE)
        sketch.painter.setOpacity(0.2 if term.faint else 1)
        if term.pixels is None:
            sketch.text(box, "…", CENTRE)
        else:
            sketch.picture(box, to_bytes(term.pixels), framed=True)
        sketch.painter.setOpacity(1)
        sketch.text(QRectF(box.center().x() - pitch, box.bottom() + 1, 2 * pitch, sketch.line), term.caption, CENTRE)
        if term.atom is not None and not self.document.guest:
            sketch.spots.append(Spot(box, partial(open_atom, self.document, term.atom)))

    def _draw_coefficients(self, sketch: Sketch, story: Story, box: QRectF) -> None:
        """For a group, every coefficient before and after shrinking; for pursuit, how the error falls."""
        head = QRectF(box.left(), box.top(), box.width(), sketch.line)
        if story.unshrunk is not None:
            tallest = np.abs(story.unshrunk).max() + 1e-9
            for values, colour in ((story.unshrunk, theme.ORANGE), (story.steps[self.step], theme.BLUE)):
                sketch.bars(box.adjusted(0, sketch.line / 2, 0, 0), np.sqrt(np.abs(values) / tallest), colour)
            sketch.text(head, "All coefficients (root scale)", RIGHT, sketch.dim)
            return
        errors = np.sqrt(
            np.mean((story.seen - story.mean - np.tensordot(story.steps, story.coding_atoms, 1)) ** 2, (1, 2))
        )
        chart, heights = box.adjusted(0, sketch.line / 2, 0, 0), errors / max(errors[0], 1e-9)
        sketch.bars(chart, heights, sketch.rule)
        sketch.bars(chart, heights * (np.arange(len(errors)) == self.step), theme.ORANGE)
        sketch.text(head, f"Residual: {255 * errors[self.step]:.1f} grey levels", RIGHT, sketch.dim)
