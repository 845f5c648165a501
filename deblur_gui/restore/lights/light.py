"""Keeping the light of a measurement, in any number of dimensions.

A prior smooths faint things away, and their light goes with them. But that light is then left in the residual, the
data less the result blurred again. So the residual is smoothed and added back, as in CLEAN (Högbom, 1974).
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...utils.arrays import Array

Widths = Sequence[float] | Array

_LEAST_WIDTH = 2.0


def widths(kernel: Array) -> list[float]:
    """How far to smooth along each axis: about as far as the bright core of the kernel reaches."""
    core = np.where(kernel > 0.02 * kernel.max(), kernel, 0)
    found = []
    for axis, side in enumerate(kernel.shape):
        mass, places = np.moveaxis(core, axis, 0).reshape(side, -1).sum(1), np.arange(side)
        deviation = np.average((places - np.average(places, weights=mass)) ** 2, weights=mass) ** 0.5
        found.append(max(1.5 * float(deviation), _LEAST_WIDTH))
    return found


def with_residual(sharp: Array, residual: Array, width: Widths) -> Array:
    """`sharp` with the light that it leaves unexplained."""
    return sharp + ndimage.gaussian_filter(residual, width, truncate=3)


def non_negative(light: Array, width: Widths) -> Array:
    """The light with its negative parts filled from the positive ones nearby, so that the sum stays as it was."""
    for reach in (1, 3):
        if light.min() >= 0:
            return light
        positive, sigma = np.maximum(light, 0), np.multiply(width, reach)
        hollows = positive - light
        near = ndimage.gaussian_filter(positive, sigma, truncate=2)
        # No place pays more than it has. What is still owed waits for a wider reach.
        paid = np.minimum(hollows, near)
        light = positive * (1 - ndimage.gaussian_filter(paid / np.maximum(near, 1e-30), sigma, truncate=2))
        light -= hollows - paid
    positive = np.maximum(light, 0)
    return positive * np.float32(max(light.sum(dtype=float), 0) / max(positive.sum(dtype=float), 1e-300))
