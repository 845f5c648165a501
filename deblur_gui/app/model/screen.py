"""Pixels made ready for the screen: eight bits, at every half scale, so that any zoom draws quickly."""

from typing import NamedTuple

import numpy as np
from PIL import Image
from PySide6.QtGui import QImage

from ...utils.arrays import Array, Region
from ...utils.parallel import blocks

_SMALLEST = 96
_FORMATS = {(): QImage.Format.Format_Grayscale8, (3,): QImage.Format.Format_RGB888, (4,): QImage.Format.Format_RGBA8888}


def halved(pixels: Array) -> Array:
    """The mean of each 2 × 2 block, of bytes or floats. An odd last row or column stands alone."""
    if pixels.dtype == np.uint8:
        # In bands, since Pillow holds the interpreter's lock while it copies.
        return np.concatenate(
            [np.asarray(Image.fromarray(pixels[rows]).reduce(2)) for rows in blocks(len(pixels), 256)]
        )
    for _ in range(2):
        pairs = pixels[::2].copy(order="K")
        pairs[: len(pixels) // 2] += pixels[1::2]
        pairs[: len(pixels) // 2] *= 0.5
        pixels = pairs.swapaxes(0, 1)
    return pixels


def pyramid(pixels: Array) -> list[Array]:
    """The pixels, then each halving down to a thumbnail."""
    levels = [pixels]
    while max(levels[-1].shape[:2]) > 2 * _SMALLEST:
        levels.append(halved(levels[-1]))
    return levels


class Layer(NamedTuple):
    """Something to draw over `region` of the photo: a pyramid of grey, RGB or RGBA bytes.

    `step` is the number of the photo's pixels across each of the first level's.
    """

    levels: list[Array]
    region: Region
    step: float = 1.0

    @staticmethod
    def of(pixels: Array, region: Region | None = None, step: float = 1.0) -> "Layer":
        return Layer(pyramid(pixels), region or Region.whole(pixels.shape), step)

    def within(self, side: int) -> Array:
        """The largest level that is at most `side` across."""
        return next((level for level in self.levels if max(level.shape[:2]) <= side), self.levels[-1])


def to_qimage(pixels: Array) -> QImage:
    """An image that owns a copy of these bytes."""
    pixels = np.ascontiguousarray(pixels)
    return QImage(pixels.data, pixels.shape[1], len(pixels), pixels.strides[0], _FORMATS[pixels.shape[2:]]).copy()


def from_qimage(image: QImage) -> Array:
    """RGB bytes, or RGBA if the image has alpha."""
    channels = 4 if image.hasAlphaChannel() else 3
    image = image.convertToFormat(_FORMATS[(channels,)])
    rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
    return rows[:, : image.width() * channels].reshape(image.height(), -1, channels).copy()
