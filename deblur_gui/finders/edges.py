"""A kernel of any shape, from the photo's edges."""

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..blur.kernels import point
from ..progress import Progress
from .outlines import cartoon
from .contract import Search
from .fitting import fit_kernel, strong_edges, tidied, with_room
from .views import Photo

_STAGE = "Tracing the shake"
STEP = 2**0.5
ROUNDS = 5
PRICE = 4e-3
DECAY = 1.1
LEAST = 2e-4
SHARE = 0.3
RIDGE = 0.01
FAINT = 0.05
SIDE = 560
ROOM = 3


def enlarged(kernel: Array, factor: float) -> Array:
    """The kernel for a view `factor` times as fine, by interpolation."""
    axes = [
        np.arange(-int(side * factor / 2 + 1), int(side * factor / 2 + 1) + 1) / factor + side // 2
        for side in kernel.shape
    ]
    return tidied(
        ndimage.map_coordinates(kernel, np.meshgrid(*axes, indexing="ij"), order=1, mode="grid-constant"), FAINT
    )


def trace(photo: Photo, size: int, progress: Progress) -> Array:
    """The kernel, within a square of side `size`."""
    levels = max(int(np.log(size / 5) / np.log(STEP)), 0)
    kernel, price = point(), PRICE
    for level in range(levels, -1, -1):
        scale = STEP**-level
        view = photo.view(scale, SIDE)
        limit = int(np.ceil(size * scale)) | 1
        if level < levels:
            kernel = enlarged(kernel, STEP)
        for _ in range(ROUNDS):
            edges = strong_edges(cartoon(view, kernel, price), view, kernel, SHARE)
            kernel = tidied(
                fit_kernel(edges, view, with_room(kernel, max(ROOM, max(kernel.shape) // 6), limit), RIDGE), FAINT
            )
            price = max(price / DECAY, LEAST)
            progress(_STAGE, (levels - level) / (levels + 1), Search(kernel=kernel))
    return kernel
