"""Improving a kernel that is roughly right."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_image, white_level
from ..blur.kernels import as_kernel, trimmed
from ..blur.noise import luminance_noise
from ..methods.restore import Options, Restoration
from ..parallel import serial_blas
from ..progress import Progress, heartbeat, silent
from .contract import Search
from .fitting import fit_kernel, strong_edges, tidied, with_room
from .views import Photo, View

_STAGE = "Refining the blur"
ROUNDS = 6
CAUTION = 3
SHARE = 0.15
RIDGE = 0.002
FAINT = 0.03


def polished(view: View, kernel: Array, rounds: int, limit: int, progress: Progress) -> Array:
    """Alternately deblur with the dictionary, and fit the kernel to the edges that this shows."""
    for done in range(rounds):
        noise = CAUTION * luminance_noise(view.pixels, kernel)
        restoration = Restoration(view.pixels, kernel, Options(quality="fast", noise=noise))
        sharp = restoration.run(heartbeat(progress, _STAGE, done / rounds)).image
        edges = strong_edges(sharp, view, kernel, SHARE)
        kernel = tidied(fit_kernel(edges, view, with_room(kernel, 3, limit), RIDGE), FAINT)
        progress(_STAGE, (done + 1) / rounds, Search(kernel=kernel))
    return kernel


def refine_kernel(image: ArrayLike, kernel: ArrayLike, *, progress: Progress = silent) -> Array:
    """Fit a drawn, slider-set or found kernel more closely to a photo."""
    pixels = as_image(image)
    taps = trimmed(as_kernel(kernel, pixels.shape))
    white = np.float32(white_level(pixels))
    with serial_blas():
        view = Photo(pixels if white == 1 else pixels / white, progress).view(1, max(512, 5 * max(taps.shape)))
        limit = min(view.pixels.shape) // 2
        if max(taps.shape) > limit or limit < 8:
            return taps
        return polished(view, np.maximum(taps, 0), ROUNDS, limit, progress)
