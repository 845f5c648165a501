"""What was measured of the camera: in words, and as the spectrum of its noise."""

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ...camera import words
from ...camera.spectrum import FREQUENCIES
from ...restore.assuming import Reading
from ..kit import theme
from ..kit.plots import Plot
from ..kit.widgets import Fold, column, describe, label
from ..model.document import Document

_COLOURS = theme.GREY, theme.ORANGE, theme.GREEN
_KEY = "Grey is the noise of the luminance. Orange and green are those of the two colour differences."


def sentences(reading: Reading | None) -> str:
    if reading is None:
        return "The camera is measured when the photo is deblurred."
    camera, given = reading.model, "The noise is taken to be white, at the level set."
    parts = [given if reading.is_given else words.of_noise(camera, reading.level)]
    parts += [words.of_curve(camera.curve), *[words.of_mismatch(camera)] * reading.is_calibrated]
    return "\n".join(parts + [f"This was measured on a copy {reading.factor} times smaller."] * (reading.factor > 1))


class _Readout(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.words, self.plot = document, label(wrap=True), Plot("Noise spectrum")
        tip = "At each frequency, the standard deviation of the white noise that would be as strong there"
        describe(self.plot, "Noise spectrum", tip)
        self.plot.setFixedHeight(190)
        self._key = label(_KEY, wrap=True, dim=True)
        self.setLayout(column(self.words, self.plot, self._key))
        document.watch(self._refresh, "reading", "chosen", "state")

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        run = self._document.run
        reading = run.camera if run else self._document.reading
        self.words.setText(sentences(reading))
        self.plot.setVisible(reading is not None and not reading.is_given)
        self._key.setVisible(reading is not None and not reading.is_given and len(reading.model.noise) > 1)
        if reading and self.plot.isVisible():
            self.plot.start("Cycles a pixel", "Grey levels")
            levels = 255 * np.array([each.levels for each in reading.model.noise])
            for colour, own in zip(_COLOURS, levels, strict=False):
                self.plot.line(FREQUENCIES / reading.factor, own, colour, dots=True)
            self.plot.rise_from_zero(1.1 * levels.max())


class CameraFold(Fold):
    def __init__(self, document: Document) -> None:
        readout = _Readout(document)
        super().__init__("Camera", "What was measured of the photo's noise and tone curve", column(readout))
        self.words, self.plot = readout.words, readout.plot
