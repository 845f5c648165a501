"""Restoring one subject, and blending it into the rest of the photo."""

import numpy as np

from ...utils.arrays import Array, Region


def blended(image: Array, restored: Array, part: Region, selection: Region) -> Array:
    """`restored`, which is `part` of the result, fading into `image` towards the edge of `selection`.

    There is no fade where the selection meets the edge of the photo.
    """
    feather = max(1.0, 0.08 * min(selection.shape))
    ramps = []
    for axis in (0, 1):
        start, end = selection[axis], selection[axis + 2]
        places = np.arange(part[axis], part[axis + 2]) + 0.5
        before = places - start if start > 0 else np.inf
        after = end - places if end < image.shape[axis] else np.full_like(places, np.inf)
        ramps.append(np.sin(np.pi / 2 * np.clip(np.minimum(before, after) / feather, 0, 1), dtype=np.float32) ** 2)
    weight = np.outer(*ramps).reshape(*part.shape, *(1,) * (image.ndim - 2))
    return image[part.slices] + weight * (restored - image[part.slices])
