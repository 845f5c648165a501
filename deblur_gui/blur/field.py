"""A blur that differs over the frame: a kernel for each cell of an even grid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import Array, Region
from ..utils.errors import DeblurError
from .kernels import as_kernel, padded, spread, trimmed
from .scaling import reduced_kernel

MOST_CELLS = 16
"""The most cells along each side of a field's grid."""


@dataclass(frozen=True, eq=False)
class Field:
    """A kernel for each place in a photo. Make one with `Field.of`.

    Each kernel holds at the middle of its cell. Between those places the kernels are mixed linearly, and beyond the
    outermost they stay as they are. A blurred pixel is the scene convolved with the kernel of that pixel's place.

    Attributes:
        kernels: Float32, ``(rows, columns, h, w)``, with odd sides. Each sums to 1.
        shape: The photo's height and width.
    """

    kernels: Array
    shape: tuple[int, int]
    extent: tuple[float, float, float, float]
    """The top, left, height and width of the grid, which differ from the photo's once either has been cropped."""

    def __repr__(self) -> str:
        rows, columns, height, width = self.kernels.shape
        return f"<Field: {columns} × {rows} kernels of {width} × {height} px>"

    @classmethod
    def of(cls, kernels: ArrayLike | list[list[Array]], shape: tuple[int, ...]) -> Self:
        """A field for photos of this shape, from rows of kernels. The kernels may differ in size.

        Raises:
            DeblurError: If the rows differ in length, or a kernel cannot be used.
        """
        try:
            rows = [list(row) for row in kernels]  # type: ignore[arg-type, union-attr]
        except TypeError:
            rows = []
        if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
            raise DeblurError("A field needs rows of kernels, with the same number in each row.")
        if max(len(rows), len(rows[0])) > MOST_CELLS:
            raise DeblurError(f"The field has {len(rows[0])} × {len(rows)} kernels; the limit is {MOST_CELLS} a side.")
        if len(shape) < 2 or any(not isinstance(side, int | np.integer) or side < 1 for side in shape[:2]):
            raise DeblurError("A field's shape must be the photo's height and width, in whole pixels.")
        height, width = int(shape[0]), int(shape[1])
        stack = _stacked([[as_kernel(each, shape) for each in row] for row in rows])
        return cls(stack, (height, width), (0, 0, height, width))

    def check(self, shape: tuple[int, ...]) -> None:
        """Raise `DeblurError` unless the field is for a photo of this shape."""
        if self.shape != shape[:2]:
            raise DeblurError(
                f"The blur field is for a photo of {self.shape[1]} × {self.shape[0]} px, and this one is "
                f"{shape[1]} × {shape[0]} px; find this photo's own blur."
            )

    def places(self, axis: int) -> Array:
        """The rows, or for axis 1 the columns, at which the kernels hold."""
        count = self.kernels.shape[axis]
        return self.extent[axis] + (np.arange(count) + 0.5) * self.extent[axis + 2] / count - 0.5

    def shares(self, axis: int, pixels: ArrayLike) -> Array:
        """How much each row of kernels, or each column, counts at these pixels: ``(kernels, pixels)``."""
        places = self.places(axis)
        return np.array([np.interp(pixels, places, each) for each in np.eye(len(places))], np.float32)  # type: ignore[arg-type]

    def kernel_at(self, row: float, column: float) -> Array:
        """The kernel at one pixel of the photo."""
        return trimmed(np.einsum("r,c,rcyx->yx", self.shares(0, row), self.shares(1, column), self.kernels))

    @cached_property
    def middle(self) -> Array:
        """The kernel of the cell nearest to the middle of the photo, which unlike a mixture is as thin as any."""
        return self.nearest((self.shape[0] - 1) / 2, (self.shape[1] - 1) / 2)

    @cached_property
    def typical(self) -> Array:
        """A kernel somewhat wider than most, which stands for them all when the noise is measured and allowed for."""
        kernels = sorted(self.kernels.reshape(-1, *self.kernels.shape[2:]), key=spread)
        return trimmed(kernels[2 * len(kernels) // 3])

    def nearest(self, row: float, column: float) -> Array:
        """The kernel of the cell that a pixel lies in."""
        return trimmed(self.kernels[self.shares(0, row).argmax(), self.shares(1, column).argmax()])

    @property
    def varies(self) -> bool:
        return bool((self.kernels != self.kernels[0, 0]).any())

    def cropped(self, region: Region) -> Self:
        """The field of a region of the photo, which may reach beyond it."""
        top, left, height, width = self.extent
        return replace(self, shape=region.shape, extent=(top - region.top, left - region.left, height, width))

    def reduced(self, factor: int) -> Self:
        """The field of the photo that `scaling.reduced` gives."""
        if factor == 1:
            return self
        kernels = _stacked([[reduced_kernel(each, factor) for each in row] for row in self.kernels])
        top, left, height, width = (each / factor for each in self.extent)
        return type(self)(kernels, Region.whole(self.shape).reduced(factor).shape, (top, left, height, width))


def _stacked(rows: list[list[Array]]) -> Array:
    """The kernels in the smallest arrays that hold them all."""
    rows = [[trimmed(each) for each in row] for row in rows]
    height, width = np.max([each.shape for row in rows for each in row], 0).tolist()
    return np.array([[padded(each, (height, width)) for each in row] for row in rows], np.float32)
