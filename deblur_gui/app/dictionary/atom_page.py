"""The page of one atom: what the blur does to it, which atoms it then resembles, and where the photo used it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF

from ...utils.arrays import Array, Region, to_bytes
from ..kit.drawing import CENTRE, RIGHT, Sketch, Spot
from ..kit.exhibits import Rows
from ..model.document import Document
from .exploring import why_no_usage
from .mosaic import about_atom
from .studies import Study
from .view import PAD, View, atom_table, open_atom

_LOST = 0.15
"""A frequency of which the kernel passes less than this share is marked as lost."""

_KEPT_COLOUR, _LOST_COLOUR = np.array([130, 190, 255]), np.array([255, 160, 50])
_CAPTIONS = "Clear", "Blurred", "Its spectrum", "The kernel’s"
_MOST_PATCHES = 12
_TALL = 27
"""In lines of text."""

_FAINTEST = 24
"""A patch is stretched to full contrast, as an atom is, unless it spans fewer grey levels than this."""


class _Tile(NamedTuple):
    pixels: Array
    caption: str
    act: Callable[[], object]


def _spectra(study: Study) -> tuple[Array, Array]:
    """The atom's and the kernel's, in blue where the kernel passes a frequency and in orange where it is lost."""
    is_lost = study.passed[..., None] < _LOST
    colours = np.where(is_lost, _LOST_COLOUR, _KEPT_COLOUR) / 255
    kernel = np.where(is_lost, 0.45 - 1.5 * study.passed[..., None], study.passed[..., None] ** 0.6)
    return to_bytes(colours * study.spectrum[..., None] ** 0.8), to_bytes(colours * kernel)


def _stretched(patch: Array) -> Array:
    grey = patch[..., :3].mean(2) if patch.ndim == 3 else patch.astype(np.float32)
    return to_bytes(0.5 + (grey - (grey.min() + grey.max()) / 2) / max(np.ptp(grey), _FAINTEST))


class AtomPage(View):
    def __init__(self, document: Document) -> None:
        description = "Arrows go through its neighbours and its patches, and Enter opens one."
        super().__init__(document, "The open atom", description, "study usage excuses")

    def title(self) -> str:
        return f"Atom {self.document.study.atom + 1:,}" if self.document.study else ""

    def table(self) -> Rows:
        study = self.document.study
        assert study is not None
        (clear, before), (blurred, after) = study.nearest
        blank = np.full(len(clear), np.nan)
        likeness = {
            "Likeness, clear": np.concatenate([[1], np.abs(before), blank]),
            "Likeness, blurred": np.concatenate([[1], blank, np.abs(after)]),
        }
        return atom_table(self.document, np.concatenate([[study.atom], clear, blurred]), **likeness)

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        document, study = self.document, self.document.study
        if study is None or not document.sheet or document.sheet.dictionary is not study.sheet.dictionary:
            sketch.note(room, "Looking at the atom…")
            return
        room, line, sheet = room.adjusted(PAD, PAD / 2, -PAD, -PAD / 2), sketch.line, study.sheet
        room.setTop(room.top() + sketch.paragraph(room, f"{about_atom(document, study.atom)}.") + 6)

        # The four large pictures stand in a row over the rest if the page is tall, and else in a square beside it.
        across = 4 if room.height() > _TALL * line else 2
        side = max(min(room.height() * (0.36 if across == 4 else 0.5) - line - 4, (room.width() - 3 * PAD) / 4), 8)
        pitch = (room.width() + PAD) / 4 if across == 4 else max(side, sketch.width_of(_CAPTIONS[-1])) + PAD
        pictures = sheet.clear[study.atom], sheet.blurred[study.atom], *_spectra(study)
        for place, (pixels, caption) in enumerate(zip(pictures, _CAPTIONS, strict=True)):
            left = room.left() + place % across * pitch + (pitch - PAD - side) / 2
            top = room.top() + place // across * (side + line + 4)
            sketch.tile(QRectF(left, top, side, side), pixels, caption, pitch / 2)
        key = QRectF(room.left() + (across - 2) * pitch, top + side + line + 2, 2 * pitch - PAD, line)
        if key.bottom() <= room.bottom() + 4:
            sketch.text(key, "Orange is lost to the blur", CENTRE, sketch.dim)
        if across == 4:
            room.setTop(key.top() + PAD)
        else:
            room.setLeft(room.left() + 2 * pitch + PAD / 2)
        rows = {
            "Nearest, clear": self._neighbours(sheet.clear, *study.nearest[0]),
            "Nearest, blurred": self._neighbours(sheet.blurred, *study.nearest[1]),
            "Patches that used it": self._patches(study.atom),
        }
        self._draw_rows(sketch, room, rows)

    def _draw_rows(self, sketch: Sketch, room: QRectF, rows: dict[str, list[_Tile]]) -> None:
        """Each under its heading. Where there is no room for the tiles' captions, the heading has the first."""
        line, least = sketch.line, sketch.width_of("0.000") + 4
        captioned = room.height() >= 5 * line + 3 * least + 12
        side = max(min((room.height() - (5 if captioned else 3) * line - 12) / 3, room.width() / 4 - 4), 8)
        count = max(1, round((room.width() + 4) / (side + 4) + 0.3))
        side, top = (room.width() + 4) / count - 4, room.top()
        for heading, tiles in rows.items():
            head = QRectF(room.left(), top, room.width(), line)
            sketch.text(head, heading, colour=sketch.dim)
            if tiles and not captioned:
                sketch.text(head, tiles[0].caption, RIGHT)
            for place, tile in enumerate(tiles[:count]):
                box = QRectF(room.left() + place * (side + 4), top + line + 1, side, side)
                sketch.tile(box, tile.pixels, tile.caption if captioned else "", 2)
                sketch.spots.append(Spot(box, tile.act))
            if not tiles:
                is_last = heading == list(rows)[-1] and not self.document.sheet_usage
                text = why_no_usage(self.document) if is_last else "There are none."
                sketch.paragraph(QRectF(room.left(), top + line + 1, room.width(), side + line), text)
            top += side + (2 if captioned else 1) * line + 4

    def _neighbours(self, pictures: Array, atoms: Array, cosines: Array) -> list[_Tile]:
        """An atom and its negative are the same atom, so each is shown the way round that is most alike."""
        return [
            _Tile(
                pictures[atom] if cosine >= 0 else ~pictures[atom],
                f"{abs(cosine):.3f}",
                partial(open_atom, self.document, atom),
            )
            for atom, cosine in zip(atoms.tolist(), cosines.tolist(), strict=True)
        ]

    def _patches(self, atom: int) -> list[_Tile]:
        document, tiles = self.document, []
        usage, photo = document.sheet_usage, document.photo
        if not (usage and photo):
            return []
        for row, column in usage.where(atom)[:_MOST_PATCHES].tolist():
            top, left = row - usage.side // 2, column - usage.side // 2
            part = Region(top, left, top + usage.side, left + usage.side).overlap(photo.whole)
            look = partial(document.update, probe=(row, column), tab="patch")
            tiles.append(_Tile(_stretched(photo.layer.levels[0][part.slices]), "", look))
        return tiles
