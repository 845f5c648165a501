"""A mask that a user gave or painted."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...utils.arrays import Array, Region
from ...utils.errors import DeblurError


@dataclass(frozen=True)
class Mask:
    """Stored compressed, so that it is immutable, can be compared, and costs little in the undo history."""

    shape: tuple[int, int]
    packed: bytes

    @classmethod
    def of(cls, mask: ArrayLike) -> Self:
        """From a 2-D array that is true, or not zero, at the pixels to protect."""
        values = np.asarray(mask)
        if values.dtype.kind not in "biuf" or values.ndim != 2:
            raise DeblurError(
                f"A mask must be a 2-D array of booleans or numbers, not {values.dtype} of shape {values.shape}."
            )
        return cls(
            (len(values), values.shape[1]), zlib.compress(np.packbits(values.astype(bool, copy=False)).tobytes(), 1)
        )

    @cached_property
    def box(self) -> Region:
        """The least rectangle that holds it."""
        return Region.around(self.pixels(self.shape))

    def pixels(self, shape: tuple[int, ...]) -> Array:
        """A new boolean array, for a photo of this shape."""
        height, width = self.shape
        if self.shape != shape[:2]:
            raise DeblurError(
                f"The mask is {width} × {height} px and the photo is {shape[1]} × {shape[0]} px; they must be the same."
            )
        size = -(-height * width // 8)
        try:
            bits = zlib.decompressobj().decompress(self.packed, size + 1)
        except zlib.error:
            bits = b""
        if len(bits) != size:
            raise DeblurError("The mask is damaged; paint or load it again.")
        return np.unpackbits(np.frombuffer(bits, np.uint8), count=height * width).view(bool).reshape(self.shape)
