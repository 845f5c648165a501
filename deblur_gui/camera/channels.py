"""Telling a photo's three colours from three separate measurements that were stored as RGB."""

from itertools import combinations

import numpy as np

from ..utils.arrays import Array

_SIDE = 600
"""The image is averaged in squares of at least 4 px, until it has about this many a side."""

_STRUCTURE = 1.5
"""A plane shows structure if the steps between squares have this many times the power that its noise explains."""

_ALIKE, _DARK = 0.25, 0.25
"""A scene's colours share their edges. Stains correlate by less than the first, on a ground under the second."""


def are_separate(image: Array) -> bool:
    """Whether a plane is empty while another is not, or two show unrelated things on a dark ground."""
    if image.ndim == 2 or min(image.shape[:2]) < 32:
        return False
    stride = max(max(image.shape[:2]) // (4 * _SIDE), 1)
    sample = image[::stride, ::stride]
    height, width = (side // 4 for side in sample.shape[:2])
    sample = sample[: 4 * height, : 4 * width]
    rows = sample.reshape(height, 4, -1).sum(1).reshape(height, width, 4, 3)
    squares = np.moveaxis((rows[:, :, 0] + rows[:, :, 1] + rows[:, :, 2] + rows[:, :, 3]) / 16, 2, 0)
    steps = np.concatenate([np.diff(squares, axis=axis).reshape(3, -1) for axis in (1, 2)], 1).astype(float)
    finest = sample[::4, ::4] - sample[1::4, ::4] - sample[::4, 1::4] + sample[1::4, 1::4]
    noise = np.square(finest, dtype=float).mean((0, 1)) / 4
    powers = np.square(steps).mean(1)
    has_structure = powers > _STRUCTURE * noise / 8
    if not has_structure.all():
        return bool((powers > 3 * _STRUCTURE * noise / 8).any())
    low, ground, high = np.quantile(squares.sum(0), [0.01, 0.5, 0.999])
    likeness = min(
        steps[a] @ steps[b] / len(steps[a]) / (powers[a] * powers[b]) ** 0.5 for a, b in combinations(range(3), 2)
    )
    return bool(abs(likeness) < _ALIKE and ground - low < _DARK * (high - low))
