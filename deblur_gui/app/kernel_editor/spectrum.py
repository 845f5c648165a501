"""The photo's spectrum, with the kernel's dark bands laid over it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget
from scipy import fft, ndimage

from ...blur.kernels import transfer
from ...blur.windows import mean_power, sample_windows
from ...utils.arrays import Array, luminance, to_bytes
from ..kit.widgets import column, describe, label
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.screen import to_qimage

_SIDE = 224
_ORANGE = np.array([1.0, 0.56, 0.17])


def _whole(half: Array) -> Array:
    """The full, centred spectrum of a real square image, from the half that ``rfft2`` gives."""
    side = len(half)
    mirrored = np.roll(half[::-1], 1, 0)[:, (side - 1) // 2 : 0 : -1]
    return fft.fftshift(np.hstack([half, mirrored]))


def spectrum_picture(image: Array, kernel: Array | None) -> Array:
    """RGB bytes. Only the upper half is marked: the lower is its mirror image, left bare for comparing."""
    windows = np.stack([luminance(window) for window in sample_windows(image, _SIDE, 5)])
    level = np.log(_whole(mean_power(windows)) + 1e-14)
    level -= 0.75 * ndimage.gaussian_filter(level, len(level) / 16)  # the slope would hide the bands
    low, high = np.quantile(level, [0.01, 0.99])
    picture = np.repeat(((level - low) / (high - low + 1e-9))[..., None], 3, 2)
    if kernel is not None:
        gain = _whole(np.abs(transfer(kernel, level.shape)))
        dips = np.clip(2.2 - 3 * gain / (ndimage.uniform_filter(gain, 7, mode="wrap") + 1e-9), 0, 1)
        bands = 0.8 * np.maximum(dips * (ndimage.maximum_filter(gain, 7) > 0.01), 0.35 * (gain < 0.01))
        bands[len(bands) // 2 :] = 0
        picture += bands[..., None] * (_ORANGE - picture)
    return to_bytes(picture)


class SpectrumView(QWidget):
    def __init__(self, document: Document, engine: Engine) -> None:
        super().__init__()
        self._document, self._engine = document, engine
        self.picture = label()
        self.picture.setFixedSize(_SIDE, _SIDE)
        self.picture.setScaledContents(True)
        describe(
            self.picture, "Spectrum", "The photo's spectrum, with the frequencies that the kernel erases in orange"
        )
        box = column(
            self.picture,
            label("The blur is right when the orange lies in the photo's dark bands.", wrap=True, dim=True),
        )
        box.setAlignment(self.picture, Qt.AlignmentFlag.AlignHCenter)
        self.setLayout(box)
        document.watch(self._refresh, "photo", "state", "spectrum")

    def _refresh(self) -> None:
        document = self._document
        self.setVisible(document.spectrum and document.photo is not None)
        if document.spectrum and document.photo:
            image, kernel = (
                document.photo.pixels[document.subject.slices],
                document.state.kernel,
            )
            self._engine.submit(Job(Lane.SPECTRUM, lambda _: spectrum_picture(image, kernel), self._show))

    def _show(self, pixels: Array) -> None:
        self.picture.setPixmap(QPixmap.fromImage(to_qimage(pixels)))
