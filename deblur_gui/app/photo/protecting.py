"""The Protect brush: painting the pixels that must stay as they are, and showing all that will."""

import numpy as np
from PySide6.QtWidgets import QCheckBox

from ...camera.masks.given import Mask
from ...utils.arrays import Array, Region
from ..kit.widgets import button, describe
from ..model.document import Document
from .brushes import PROTECT_BRUSHES, BrushBar


def paint(document: Document, box: Region, stroke: Array) -> None:
    """Apply a stroke of the brush in hand, which covers these pixels of a box of the photo."""
    photo, options = document.photo, document.state.options
    assert photo is not None
    shape, automask = photo.whole.shape, options.automask
    painted = options.mask.pixels(shape) if options.mask else np.zeros(shape, bool)
    if document.tool == "protect":
        painted[box.slices] |= stroke
    else:
        found = document.found_mask.pixels(shape) if automask and document.found_mask else None
        if found is not None and (found[box.slices] & stroke).any():  # so the rest of what was found becomes paint
            painted, automask = painted | found, False
        painted[box.slices] &= ~stroke
    state = document.state.with_options(mask=Mask.of(painted) if painted.any() else None, automask=automask)
    if state.key != document.state.key:
        document.edit("Protect" if document.tool == "protect" else "Erase Protection", state)


class ProtectBar(BrushBar):
    def __init__(self, document: Document) -> None:
        tips = "Paint what must stay as it is", "Let pixels be deblurred again"
        super().__init__(document, "Protect", PROTECT_BRUSHES, tips)
        self.automatic = QCheckBox("Automatic")
        describe(self.automatic, "Automatic mask", "Also protect borders, transparency, stamps and stuck pixels")
        self.automatic.clicked.connect(lambda on: self._edit("Change Automatic Mask", automask=on))
        self.clear = button("Clear", "Erase all that was painted", lambda: self._edit("Clear Protection", mask=None))
        self.hint.setText("Whatever is blue stays as it is.")
        self._lay_out([self.automatic], [self.clear])

    def _edit(self, text: str, **changes: object) -> None:
        self._document.edit(text, self._document.state.with_options(**changes))

    def _refresh(self) -> None:
        super()._refresh()
        self.automatic.setChecked(self._document.state.options.automask)
        self.clear.setEnabled(self._document.state.options.mask is not None)
