"""Asking which frames to merge, and for a clip, which stretch of it."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QSpinBox, QWidget

from ...bursts.frames import MOST_FRAMES
from ...bursts.sources import WHOLE, Stretch
from ...io.formats.clips import is_clip
from ..kit.widgets import column, describe, form, label
from ..model.studio import Studio


class StretchDialog(QDialog):
    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Merge a Clip")
        self._start, self._length = QDoubleSpinBox(suffix=" s", decimals=1), QDoubleSpinBox(suffix=" s", decimals=1)
        self._count = QSpinBox()
        for box, title, tip, low, high, value in (
            (self._start, "From", "Where the stretch begins", 0, 86400, 0),
            (self._length, "For", "How long it is", 0.1, 30, 5),
        ):
            describe(box, title, tip)
            box.setRange(low, high)
            box.setValue(value)
        describe(self._count, "Frames", "How many of its sharpest frames to merge")
        self._count.setRange(2, MOST_FRAMES)
        self._count.setValue(WHOLE.taken)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Merge", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        text = label(f"The sharpest frames in this stretch of “{name}” are merged into one photo.", wrap=True)
        boxes = form(("From", self._start), ("For", self._length), ("Frames", self._count))
        self.setLayout(column(text, boxes, buttons, margin=12))

    @property
    def stretch(self) -> Stretch:
        return Stretch(self._start.value(), self._start.value() + self._length.value(), self._count.value())


def merge_files(window: QWidget, studio: Studio, paths: Sequence[str]) -> None:
    """Merge photos at once, and a clip when its stretch has been chosen."""
    if len(paths) == 1 and is_clip(paths[0]):
        dialog = StretchDialog(window, Path(paths[0]).name)
        dialog.accepted.connect(lambda: merge_stretch(dialog.stretch))
        dialog.finished.connect(dialog.deleteLater)

        def merge_stretch(stretch: Stretch) -> None:
            studio.after_asking(lambda: studio.merger.open(paths, stretch))

        dialog.open()
    elif paths:
        studio.after_asking(lambda: studio.merger.open(paths))
