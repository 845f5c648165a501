"""Reducing a photo and its kernel by a whole factor, and enlarging what was made of them again.

All three use the same Lanczos filter on the same grid, so that blurring and then reducing is very nearly reducing and
then blurring. A reduced pixel lies in the middle of the block that it stands for.
"""

import numpy as np
from PIL import Image

from ..utils.arrays import Array, Region
from ..utils.parallel import blocks, each
from .kernels import trimmed

_LOBES = 3
_BAND = 256
"""Rows are resized this many at a time, so that no temporary array is as large as the photo."""


def reduced(image: Array, factor: int) -> Array:
    """An image `factor` times smaller. A block at the far edges that is not whole still gets a pixel."""
    if factor == 1:
        return image
    planes = np.atleast_3d(image)
    height, width = (-(-side // factor) for side in planes.shape[:2])
    small = np.empty((height, width, planes.shape[2]), np.float32)

    def fill(rows: slice) -> None:
        top, bottom = max(rows.start - _LOBES, 0), min(rows.stop + _LOBES, height)
        band = planes[top * factor : bottom * factor]
        lacking = (0, (bottom - top) * factor - len(band)), (0, width * factor - band.shape[1])
        box = (0, (rows.start - top) * factor, width * factor, (rows.stop - top) * factor)
        for channel in range(planes.shape[2]):
            plane = Image.fromarray(np.pad(band[..., channel], lacking, "edge"))
            small[rows, :, channel] = plane.resize((width, rows.stop - rows.start), Image.Resampling.LANCZOS, box)

    each(fill, blocks(height, max(_BAND // factor, 16)))
    return small.reshape(height, width, *image.shape[2:])


def add_enlarged(target: Array, part: Region, small: Array, factor: int) -> None:
    """Enlarge `small`, and add `part` of the outcome to `target`, which has that part's shape."""
    planes, canvas = np.atleast_3d(small), np.atleast_3d(target)
    sources = [Image.fromarray(np.ascontiguousarray(plane)) for plane in np.moveaxis(planes, 2, 0)]

    def add(rows: slice) -> None:
        left, top, right, bottom = part.left, part.top + rows.start, part.right, part.top + rows.stop
        box = (left / factor, top / factor, right / factor, bottom / factor)
        for channel, source in enumerate(sources):
            canvas[rows, :, channel] += source.resize((right - left, bottom - top), Image.Resampling.LANCZOS, box)

    each(add, blocks(part.shape[0], _BAND))


def reduced_kernel(kernel: Array, factor: float) -> Array:
    """The kernel of the reduced photo. It may have small negative taps, as the filter has."""
    if factor == 1:
        return kernel
    shares = []
    for side in kernel.shape:
        reach = int(side // 2 / factor) + _LOBES
        distance = np.arange(-reach, reach + 1)[:, None] - (np.arange(side) - side // 2) / factor
        weights = np.sinc(distance) * np.sinc(distance / _LOBES) * (np.abs(distance) < _LOBES)
        shares.append(weights / weights.sum(0))
    return trimmed(shares[0] @ kernel @ shares[1].T, 1e-3).astype(np.float32)


def reduced_mask(mask: Array, factor: int) -> Array:
    """A reduced pixel is masked if about a tenth of its block is, so that one stuck pixel does not cost a block."""
    return mask if factor == 1 else np.asarray(Image.fromarray(mask.view(np.uint8) * np.uint8(255)).reduce(factor)) > 24
