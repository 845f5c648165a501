"""A point spread function that may have depth, and may differ from channel to channel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import Array
from ..utils.errors import DeblurError
from .kernels import MAX_SIDE, as_kernel, shares

Spacing = tuple[float | None, float | None, float | None]
"""A voxel's sides along Z, Y and X, in micrometres, as far as they are known."""

UNKNOWN: Spacing = (None, None, None)

MOST_VALUES = 1 << 26

FOCAL_PLANE = "The image has no depth, so only the focal plane of the 3-D PSF is used."

_SAME_SPACING = 0.02


@dataclass(frozen=True, eq=False)
class Psf:
    """`values` is float32 of the shape (channel, z, y, x). Each channel sums to 1, and is centred as a kernel is."""

    values: Array
    spacing: Spacing = UNKNOWN

    @classmethod
    def of(cls, values: ArrayLike, spacing: Spacing = UNKNOWN) -> Self:
        """Check and normalise an array of the shape (channel, z, y, x)."""
        taps = np.asarray(values)
        if taps.dtype.kind not in "biuf" or taps.ndim != 4 or not taps.size:
            raise DeblurError("A PSF must be an array of real numbers, with at most the axes C, Z, Y and X.")
        if taps.size > MOST_VALUES or max(taps.shape) > MAX_SIDE:
            raise DeblurError(f"A PSF may have {MAX_SIDE} px a side and {MOST_VALUES:,} values; crop it to its light.")
        if not np.isfinite(taps).all():
            raise DeblurError("The PSF holds values that are not finite (NaN or infinity); replace them with zeros.")
        sums = taps.sum((1, 2, 3), float, keepdims=True)
        if (sums <= 1e-3 * np.abs(taps).sum((1, 2, 3), float, keepdims=True)).any():
            raise DeblurError("A channel of the PSF holds no light; give each at least one bright pixel.")
        # One that is normalised is left to the last bit, so that a saved one gives the very same result.
        return cls((taps if np.abs(sums - 1).max() < 1e-6 else taps / sums).astype(np.float32), spacing)

    @classmethod
    def of_colours(cls, kernel: object) -> Self | None:
        """The PSF of an array of the shape (h, w, 3); none for anything else."""
        if not isinstance(kernel, np.ndarray) or kernel.shape[2:] != (3,):
            return None
        return cls.of(np.moveaxis(kernel, 2, 0)[:, None])

    @property
    def has_depth(self) -> bool:
        return self.values.shape[1] > 1

    @property
    def focal_planes(self) -> Array:
        """For each channel, the kernel of the plane that holds the peak."""
        return np.array([as_kernel(each[each.max((1, 2)).argmax()]) for each in self.values])

    def for_channels(self, count: int) -> Self:
        """This PSF, if it suits an image of so many channels. A grey image takes the mean of three colours."""
        if count == 1 and self.values.shape[:2] == (3, 1):
            return replace(self, values=self.values.mean(0, keepdims=True))
        if len(self.values) not in (1, count):
            raise DeblurError(
                f"The PSF has {len(self.values)} channels and the image has {count}; give one each, or one for all."
            )
        return self

    def resampled(self, spacing: Spacing) -> "Psf":
        """The same blur on other voxels. Each old voxel's light is shared among the new ones that it covers."""
        values = self.values
        for axis, (own, wanted) in enumerate(zip(self.spacing, spacing, strict=True), 1):
            if own and wanted and abs((scale := own / wanted) - 1) > _SAME_SPACING and values.shape[axis] > 1:
                if not 1 / 8 <= scale <= 8:
                    raise DeblurError(
                        f"The PSF's voxels are {own:.3g} µm and the image's {wanted:.3g} µm, so one file states "
                        "the wrong size; correct it, in ImageJ's Properties for example."
                    )
                values = np.moveaxis(np.moveaxis(values, axis, -1) @ shares(values.shape[axis], scale).T, -1, axis)
        return self if values is self.values else Psf.of(values, spacing)

    def __str__(self) -> str:
        channels, depth, height, width = self.values.shape
        size = f"3-D PSF, {width} × {height} × {depth} voxels" if self.has_depth else f"PSF, {width} × {height} px"
        return f"A {size}" + f", for each of {channels} channels" * (channels > 1)
