"""The layers of a convolutional network, as matrix products over bands that stay in the processor's cache."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..utils.arrays import Array
from ..utils.parallel import blocks, each

_BAND = 200_000
"""A band has about this many numbers."""

_BANDS_PER_TASK = 6

_POINTS = np.array([0, 1, -1, 2, -2])
_SIX_PIXELS = np.array(
    [[4, 0, -5, 0, 1, 0], [0, -4, -4, 1, 1, 0], [0, 4, -4, -1, 1, 0], [0, -2, -1, 2, 1, 0], [0, 2, -1, -2, 1, 0],
     [0, 4, 0, -5, 0, 1]]
)  # fmt: skip
_THREE_TAPS = np.vstack([np.vander(_POINTS, 3, True) / np.array([[4], [-6], [-6], [24], [24]]), [0, 0, 1]])
_SIX_PRODUCTS = np.vstack([np.vander(_POINTS, 4, True), [0, 0, 0, 1]]).T
"""Winograd's F(4, 3) at those points: the transforms of six pixels, of three taps, and of six products to four."""

_INTO, _TAPS, _BACK = (np.kron(each, each).astype(np.float32) for each in (_SIX_PIXELS, _THREE_TAPS, _SIX_PRODUCTS))
"""The same along both axes at once."""


class Features:
    """A ``(height, width, channels)`` map, in a border of zeros that rounds it up to whole squares of 4 × 4 pixels."""

    def __init__(self, height: int, width: int, channels: int) -> None:
        self.squares = -(-height // 4), -(-width // 4)
        self._padded = np.empty((4 * self.squares[0] + 2, 4 * self.squares[1] + 2, channels), np.float32)
        self.values = self._padded[1 : height + 1, 1 : width + 1]
        self.clear_border()

    def clear_border(self) -> None:
        height, width, _ = self.values.shape
        self._padded[0] = self._padded[height + 1 :] = self._padded[:, 0] = self._padded[:, width + 1 :] = 0

    def windows(self, reach: int) -> Array:
        """Each square and `reach` pixels round it, as (y, x, square's row, square's column). A pixel is one item."""
        pixels = self._padded.view((np.void, self._padded.strides[1]))[1 - reach :, 1 - reach :, 0]
        (row, pixel), side = pixels.strides, 4 + 2 * reach
        return as_strided(pixels, (side, side, *self.squares), (row, pixel, 4 * row, 4 * pixel))


def in_bands(rows: int, numbers_per_row: int, work: Callable[[slice], None]) -> None:
    """Call `work` on every band of rows, on all cores."""
    bands = blocks(rows, max(1, round(_BAND / numbers_per_row)))
    each(lambda task: list(map(work, bands[task])), blocks(len(bands), _BANDS_PER_TASK))


def transformed(weight: Array) -> Array:
    """PyTorch's ``(out, in, 3, 3)`` as the 36 matrices that `convolve` takes."""
    return np.tensordot(_TAPS, weight.reshape(*weight.shape[:2], 9).T, 1)


def convolve(source: Features, weight: Array, bias: Array, into: Features, leak: float | None) -> None:
    """A 3 × 3 correlation. It is rectified with this `leak` and written `into` a map, or with None added to that map.

    It is Winograd's F(4 × 4, 3 × 3) (Lavin and Gray, 2016): 36 products for a square, where the plain way takes 144.
    """
    windows, squares = source.windows(1), into.windows(0)

    def fill(band: slice) -> None:
        numbers = _INTO @ windows[:, :, band].copy().view(np.float32).reshape(36, -1)
        products = numbers.reshape(36, -1, weight.shape[1]) @ weight
        products[7] += bias  # this product counts once in each pixel of the square
        output = _BACK @ products.reshape(36, -1)
        if leak is None:
            output += squares[:, :, band].copy().view(np.float32).reshape(output.shape)
        else:
            rectify(output, leak)
        squares[:, :, band] = output.view(squares.dtype).reshape(4, 4, -1, source.squares[1])

    in_bands(source.squares[0], 16 * source.squares[1] * len(bias), fill)
    into.clear_border()


def rectify(values: Array, leak: float) -> Array:
    """Multiply the negative values by `leak`, in place."""
    return np.maximum(values, np.float32(leak) * values if leak else 0, out=values)
