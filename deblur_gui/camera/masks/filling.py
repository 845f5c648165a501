"""A smooth first guess at what lies under a mask."""

import numpy as np
from PIL import Image
from scipy import ndimage

from ...utils.arrays import Array, any_in_blocks

_BLOCK = 32


def filled(image: Array, mask: Array) -> Array:
    """A copy of the image, in which the masked pixels continue their surroundings."""
    result = np.atleast_3d(image).copy()
    for box in _boxes(mask):
        seen = (~mask[box]).astype(np.float32)
        for plane in np.moveaxis(result[box], 2, 0):
            plane[mask[box]] = _spread(np.where(mask[box], 0, plane), seen)[mask[box]]
    return result.reshape(image.shape)


def _boxes(mask: Array) -> list[tuple[slice, ...]]:
    """Boxes that hold the masked parts with room round them, so that a small mask costs little on a large photo."""
    boxes = ndimage.find_objects(ndimage.label(ndimage.maximum_filter(any_in_blocks(mask, _BLOCK), 3))[0])
    return [tuple(slice(_BLOCK * each.start, _BLOCK * each.stop) for each in box) for box in boxes]


def _spread(total: Array, weight: Array) -> Array:
    """Gortler et al.'s push and pull (1996): where a plane has too little weight, take from one of half the size."""
    if weight.min() >= 1 or weight.size == 1:
        return total / np.maximum(weight, 1e-12)
    halves = (np.asarray(Image.fromarray(each).reduce(2)) * np.float32(4) for each in (total, weight))
    height, width = weight.shape
    coarse = Image.fromarray(_spread(*halves))
    guess = np.asarray(coarse.resize((width, height), Image.Resampling.BILINEAR, (0, 0, width / 2, height / 2)))
    lacking = np.maximum(1 - weight, 0)
    return (total + lacking * guess) / (weight + lacking)
