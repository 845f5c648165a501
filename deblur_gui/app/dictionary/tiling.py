"""Where each atom lies in the mosaic, and drawing a grid of them. A grid holds atoms' numbers, and -1 for a gap."""

import functools
import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from ...utils.arrays import Array
from ..kit.colour_maps import mapped
from ..kit.drawing import Sketch
from .atoms import Colouring, Sheet

PLAIN, GAP, OFF, PICKED, _FIRST_COLOUR = range(5)
"""The dyes that an atom can be drawn in."""

_COLOURS = 64
_PICKED_COLOUR = (60, 135, 255)
_DYED_CONTRAST, _FAR_CONTRAST = 0.62, 0.25
"""A coloured atom keeps this share of its contrast, so that the colour shows; and less if it is too small to read."""

_LINES_FROM = 7
"""Atoms of at least this many points have lines between them."""


def in_rows(order: Array, columns: int) -> Array:
    return np.pad(order, (0, -len(order) % columns), constant_values=-1).reshape(-1, columns)


def in_pages(order: Array, page: tuple[int, int], aspect: float) -> Array:
    """The atoms on pages of (rows, columns), in reading order, so that a close look at one shows a run of the order."""
    pages = in_rows(order, page[0] * page[1]).reshape(-1, *page)
    counts = np.arange(1, len(pages) + 1)
    across = int(counts[np.maximum(counts * (page[1] + 1), -(-len(pages) // counts) * (page[0] + 1) * aspect).argmin()])
    pages = np.pad(pages, ((0, -len(pages) % across), (0, 1), (0, 1)), constant_values=-1)
    return (
        pages.reshape(-1, across, *pages.shape[1:]).transpose(0, 2, 1, 3).reshape(-1, across * (page[1] + 1))[:-1, :-1]
    )


class Dyes:
    """How each atom is drawn: `of` has its dye."""

    def __init__(
        self, count: int, colouring: Colouring | None = None, on: Array | None = None, picked: Array | None = None
    ) -> None:
        self.of = np.full(count + 1, PLAIN, np.uint16)
        self.of[-1] = GAP
        if colouring:
            self.of[:-1] = _FIRST_COLOUR + np.rint(colouring.shares.clip(0, 1) * (_COLOURS - 1))
        if on is not None:
            self.of[:-1][~on] = OFF
        if picked is not None:
            self.of[picked] = PICKED
        self._stops = tuple(map(tuple, colouring.stops.tolist())) if colouring else ()

    def table(self, cell: float) -> Array:
        """The ARGB of each dye at each grey level, for atoms that are `cell` points wide."""
        return _table(self._stops, _DYED_CONTRAST if cell >= _LINES_FROM else _FAR_CONTRAST)


@functools.cache
def _table(stops: tuple[tuple[int, ...], ...], dyed_contrast: float) -> Array:
    middles = np.full((_FIRST_COLOUR + _COLOURS, 3), 128.0)
    middles[PICKED] = _PICKED_COLOUR
    if stops:
        middles[_FIRST_COLOUR:] = mapped(np.linspace(0, 1, _COLOURS), np.array(stops))
    contrast, opacity = np.full(len(middles), dyed_contrast), np.full(len(middles), 255, np.uint32)
    contrast[PLAIN], opacity[GAP], opacity[OFF] = 1, 0, 36
    levels = (middles[:, None] + contrast[:, None, None] * np.arange(-128, 128)[:, None]).clip(0, 255)
    red, green, blue = np.moveaxis(levels * opacity[:, None, None] / 255, 2, 0).astype(np.uint32)
    return (opacity[:, None] << 24 | red << 16 | green << 8 | blue).ravel()


def draw_grid(sketch: Sketch, box: QRectF, grid: Array, levels: list[Array], dyes: Dyes) -> None:
    """Fill `box` with a grid of atoms, from the smallest of their `levels` that is sharp enough."""
    (rows, columns), cell = grid.shape, box.width() / grid.shape[1]
    atoms = next((each for each in reversed(levels) if each.shape[1] >= 0.8 * cell * sketch.density), levels[0])
    side = atoms.shape[1]
    entries = atoms.take(grid, 0) + (dyes.of[grid] << 8)[..., None, None]
    pixels = dyes.table(cell).take(entries.transpose(0, 2, 1, 3).reshape(rows * side, -1))
    sketch.picture(box, QImage(pixels.data, columns * side, rows * side, QImage.Format.Format_ARGB32_Premultiplied))
    if cell >= _LINES_FROM:
        width, fill = max(1, round(cell / 16)) if cell > 14 else 1 / sketch.density, sketch.painter.fillRect
        for column in range(columns + 1):
            fill(QRectF(box.left() + column * cell - width / 2, box.top(), width, box.height()), sketch.mount)
        for row in range(rows + 1):
            fill(QRectF(box.left(), box.top() + row * cell - width / 2, box.width(), width), sketch.mount)


def every_atom(sheet: Sheet, order: Array) -> Array:
    """Clear beside blurred, as grey bytes with every pixel of every atom. A small dictionary is enlarged."""
    columns = math.ceil(len(order) ** 0.5)
    scale = max(1, 900 // (columns * sheet.dictionary.size))
    gap, halves = 1 + scale // 4, []
    for atoms in (sheet.clear, sheet.blurred):
        spare = ((0, -len(order) % columns), (0, gap), (0, gap))
        spaced = np.pad(atoms[order].repeat(scale, 1).repeat(scale, 2), spare, constant_values=255)
        side = spaced.shape[1]
        halves.append(spaced.reshape(-1, columns, side, side).transpose(0, 2, 1, 3).reshape(-1, columns * side))
    return np.hstack([halves[0], np.full((len(halves[0]), 24), 255, np.uint8), halves[1]])
