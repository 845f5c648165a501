"""Images as arrays: their types, the checks made on the way in, and rectangles within them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import DeblurError

Array = NDArray[Any]

_USUAL_PEAK = 0.75
"""The brightest pixel of a blurred photo that is well exposed is at least this."""


class Region(NamedTuple):
    """A rectangle of pixels; `bottom` and `right` are just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls(0, 0, shape[0], shape[1])

    @classmethod
    def middle(cls, shape: tuple[int, ...], side: int) -> Self:
        """The central part of an image, at most `side` across."""
        height, width = min(shape[0], side), min(shape[1], side)
        top, left = (shape[0] - height) // 2, (shape[1] - width) // 2
        return cls(top, left, top + height, left + width)

    @classmethod
    def around(cls, mask: Array) -> Self:
        """The least rectangle that holds all that is true in a mask."""
        rows, columns = np.flatnonzero(mask.any(1)).tolist(), np.flatnonzero(mask.any(0)).tolist()
        return cls(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1) if rows else cls(0, 0, 0, 0)

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def area(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, rows: int, columns: int) -> "Region":
        return Region(self.top - rows, self.left - columns, self.bottom + rows, self.right + columns)

    def moved(self, rows: int, columns: int) -> "Region":
        return Region(self.top + rows, self.left + columns, self.bottom + rows, self.right + columns)

    def reduced(self, factor: int) -> "Region":
        """The pixels that cover this region in an image `factor` times smaller."""
        return Region(self.top // factor, self.left // factor, -(-self.bottom // factor), -(-self.right // factor))

    def enlarged(self, factor: int) -> "Region":
        return Region(*(factor * edge for edge in self))

    def overlap(self, other: "Region") -> "Region":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Region(top, left, max(min(self.bottom, other.bottom), top), max(min(self.right, other.right), left))

    def inside(self, outer: "Region") -> "Region":
        """The same pixels, counted from the corner of `outer`."""
        return self.moved(-outer.top, -outer.left)


def to_float(values: Array) -> Array:
    """Float32, with integers scaled by their type's largest value. Float32 input is not copied."""
    if values.dtype.kind in "iu":
        scaled = values.astype(np.float32)
        scaled /= np.iinfo(values.dtype).max
        return scaled
    return values.astype(np.float32, copy=False)


def to_bytes(image: Array) -> Array:
    """Eight bits a channel, clipped to the range 0 to 1, and rounded as a saved file is."""
    return np.rint(np.clip(image, 0, 1) * 255.0).astype(np.uint8)


def as_image(image: ArrayLike) -> Array:
    """Check a caller's image and return it as float32, ``(H, W)`` or ``(H, W, 3)``. Do not write to the result."""
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "biuf":
        raise DeblurError(f"An image must be an array of real numbers, not of {pixels.dtype}.")
    if pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise DeblurError(f"An image must have the shape (H, W) or (H, W, 3), not {pixels.shape}.")
    if not pixels.size:
        raise DeblurError("The image has no pixels.")
    pixels = to_float(pixels)
    if not np.isfinite([pixels.min(), pixels.max()]).all():
        raise DeblurError("The image holds values that are not finite (NaN or infinity); replace them first.")
    return pixels


def luminance(image: Array) -> Array:
    """The mean of the colour channels, which is the plane with the least noise."""
    return image if image.ndim == 2 else (image[..., 0] + image[..., 1] + image[..., 2]) / np.float32(3)


def thinned(image: Array, most: int = 250_000) -> Array:
    """Every n-th row and column, about `most` pixels in all: enough for a statistic of a large photo."""
    step = max(1, int((image.shape[0] * image.shape[1] / most) ** 0.5))
    return image[::step, ::step]


def any_in_blocks(mask: Array, side: int) -> Array:
    """Whether each square block of a mask has a pixel that is set."""
    rows, columns = (np.arange(0, size, side) for size in mask.shape)
    return np.logical_or.reduceat(np.logical_or.reduceat(mask, columns, 1), rows, 0)


def white_level(image: Array) -> float:
    """What to divide an image by to expose it as usual: 1, unless it is dim (12 bits of 16) or far brighter than 1."""
    peak = float(np.abs(thinned(image)).max())
    return peak / _USUAL_PEAK if 1e-30 < peak < _USUAL_PEAK or peak > 2 else 1.0


def numbered(costs: Array, axis: int) -> tuple[Array, int]:
    """Turn positive float32 `costs`, in place, into integers in the same order that carry their place along `axis`.

    Positive floats are in the order of their bits, so the lowest bits can hold the place; the mask that reads it is
    returned too. Finding the least of these keys is several times quicker than `argmin` or `argpartition`.
    """
    keys, mask = costs.view(np.int32), 2 ** costs.shape[axis].bit_length() - 1
    keys &= ~mask
    keys |= np.arange(costs.shape[axis], dtype=np.int32).reshape(-1, *(1,) * (costs.ndim - 1 - axis))
    return keys, mask
