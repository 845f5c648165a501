"""What the brushes share: a stroke's pixels, and the bar of controls over the views."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PIL import Image, ImageDraw
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFrame, QWidget

from ...utils.arrays import Array, Region
from ..kit.forms import set_quietly, slider
from ..kit.widgets import ElidedLabel, button, label, row, tool_button
from ..model.document import Document

PROTECT_BRUSHES, AREA_BRUSHES = ("protect", "erase"), ("paint-area", "erase-area")
AMOUNT_BRUSHES = "lower-amount", "raise-amount"
BRUSHES = (*PROTECT_BRUSHES, *AREA_BRUSHES, *AMOUNT_BRUSHES)


def stroke_of(points: Sequence[QPointF], radius: float, whole: Region) -> tuple[Region, Array]:
    """The part of the photo that a stroke reaches, and which of its pixels it covers."""
    places = np.array([(point.y(), point.x()) for point in points]) - 0.5
    edges = np.r_[places.min(0) - radius - 1, places.max(0) + radius + 2]
    box = Region(*np.floor(edges).astype(int).tolist()).overlap(whole)
    sheet = Image.new("L", box.shape[::-1])
    draw, line = ImageDraw.Draw(sheet), [(x - box.left, y - box.top) for y, x in places.tolist()]
    draw.line(line, 1, max(round(2 * radius), 1))
    for place in line:
        draw.circle(place, radius, 1)
    return box, np.asarray(sheet).view(bool).reshape(box.shape)


class BrushBar(QFrame):
    """Shown while one of two `tools`, a brush and its eraser, is in hand. `tips` say what each does."""

    def __init__(
        self,
        document: Document,
        name: str,
        tools: tuple[str, str],
        tips: tuple[str, str],
        glyphs: tuple[str, str] = ("brush", "eraser"),
    ) -> None:
        super().__init__()
        self._document, self._tools = document, tools
        self.brush, self.eraser = (
            tool_button(glyph, f"{name} {glyph.partition('-')[0]}", tip, partial(self._take, tool), True)
            for glyph, tool, tip in zip(glyphs, tools, tips, strict=True)
        )
        self.radius = slider("Brush size", "The brush's radius on screen. Zoom in for finer work", 2, 80)
        self.radius.setMaximumWidth(140)
        self.radius.valueChanged.connect(lambda radius: document.update(brush=radius))
        self.hint = ElidedLabel()
        self.done = button("Done", "Put the brush down (Esc)", lambda: document.update(tool="pan"))

    def _lay_out(self, before: Sequence[QWidget], after: Sequence[QWidget]) -> None:
        """Add a bar's own controls on either side of the hint, and begin to follow the document."""
        size = label("Size", dim=True), self.radius
        box = row(self.brush, self.eraser, *size, *before, self.hint, *after, self.done, margin=4)
        box.setStretchFactor(self.hint, 1)
        self.setLayout(box)
        self._document.watch(self._refresh, "tool", "state", "brush")

    def _take(self, tool: str) -> None:
        self._document.tool = tool
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        self.setVisible(document.tool in self._tools)
        self.brush.setChecked(document.tool == self._tools[0])
        self.eraser.setChecked(document.tool == self._tools[1])
        set_quietly(self.radius, document.brush)
