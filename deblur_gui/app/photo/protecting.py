"""The Protect brush: painting the pixels that must stay as they are, and showing all that will."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QCheckBox, QFrame

from ...masks.given import Mask
from ..kit.forms import set_quietly, slider
from ..kit.widgets import ElidedLabel, button, describe, label, row, tool_button
from ..model.document import Document

BRUSHES = ("protect", "erase")


def paint(document: Document, points: Sequence[QPointF], radius: float) -> None:
    """Apply a stroke of the brush in hand. Points and radius are in the photo's pixels."""
    photo, options = document.photo, document.state.options
    assert photo is not None
    sheet = Image.new("1", photo.whole.shape[::-1])
    draw, places = ImageDraw.Draw(sheet), [(point.x() - 0.5, point.y() - 0.5) for point in points]
    draw.line(places, 1, max(round(2 * radius), 1))
    for place in places:
        draw.circle(place, radius, 1)
    stroke, automask = np.asarray(sheet), options.automask
    painted = options.mask.pixels(stroke.shape) if options.mask else np.zeros(stroke.shape, bool)
    if document.tool == "protect":
        painted |= stroke
    else:
        protected = photo.observed(options).mask()
        if (protected & stroke & ~painted).any():  # part of what was found is erased, so the rest becomes paint
            painted, automask = protected, False
        painted &= ~stroke
    state = document.state.with_options(mask=Mask.of(painted) if painted.any() else None, automask=automask)
    if state.key != document.state.key:
        document.edit("Protect" if document.tool == "protect" else "Erase Protection", state)


class ProtectBar(QFrame):
    """The brush's controls, over the views while it is in hand."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.brush = tool_button(
            "brush", "Protect brush", "Paint what must stay as it is", lambda: self._take("protect"), True
        )
        self.eraser = tool_button(
            "eraser", "Protect eraser", "Let pixels be deblurred again", lambda: self._take("erase"), True
        )
        self.radius = slider("Brush size", "The brush's radius on screen. Zoom in for finer work", 2, 80)
        self.radius.setMaximumWidth(140)
        self.radius.valueChanged.connect(lambda radius: document.update(brush=radius))
        self.automatic = QCheckBox("Automatic")
        describe(self.automatic, "Automatic mask", "Also protect borders, transparency, stamps and stuck pixels")
        self.automatic.clicked.connect(lambda on: self._edit("Change Automatic Mask", automask=on))
        self.clear = button("Clear", "Erase all that was painted", lambda: self._edit("Clear Protection", mask=None))
        self.done = button("Done", "Put the brush down (Esc)", lambda: document.update(tool="pan"))
        tools = self.brush, self.eraser, label("Size", dim=True), self.radius, self.automatic
        hint = ElidedLabel()
        hint.setText("Whatever is blue stays as it is.")
        box = row(*tools, hint, self.clear, self.done, margin=4)
        box.setStretchFactor(hint, 1)
        self.setLayout(box)
        document.watch(self._refresh, "tool", "state", "brush")

    def _take(self, tool: str) -> None:
        self._document.tool = tool
        self._refresh()

    def _edit(self, text: str, **changes: object) -> None:
        self._document.edit(text, self._document.state.with_options(**changes))

    def _refresh(self) -> None:
        document = self._document
        self.setVisible(document.tool in BRUSHES)
        self.brush.setChecked(document.tool == "protect")
        self.eraser.setChecked(document.tool == "erase")
        set_quietly(self.radius, document.brush)
        self.automatic.setChecked(document.state.options.automask)
        self.clear.setEnabled(document.state.options.mask is not None)
