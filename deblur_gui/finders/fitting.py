"""Fitting a kernel to a blurred view and a guess at its sharp edges."""

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array
from ..blur.canvas import gradients
from ..blur.kernels import centred, padded, point, transfer, trimmed
from .views import View

_STEPS = 80
_LEAST_UNCLIPPED = 0.15
"""If less than this share of the edges is clear of clipped pixels, white is taken to be paper, and all are used."""


def slopes_of(plane: Array) -> Array:
    """Differences down and across, with none over the frame."""
    slopes = gradients(plane)
    slopes[0, -1], slopes[1, :, -1] = 0, 0
    return slopes


def strong_edges(sharp: Array, view: View, kernel: Array, share: float) -> Array:
    """The steepest `share` of the gradients of `sharp`, where their whole trail was recorded."""
    slopes = slopes_of(sharp)
    strength = slopes[0] ** 2 + slopes[1] ** 2
    rows, columns = (side // 2 + 1 for side in trimmed(kernel, 0.02).shape)
    usable = np.zeros(sharp.shape, bool)
    usable[rows:-rows, columns:-columns] = True
    if view.clipped.any():
        clear = usable & ~ndimage.maximum_filter(view.clipped, (rows | 1, columns | 1))
        if np.sqrt(strength[clear]).sum() > _LEAST_UNCLIPPED * np.sqrt(strength[usable]).sum():
            usable = clear
    if usable.any():
        usable &= strength >= np.quantile(strength[usable][::3], 1 - share)
    return slopes * usable


def fit_kernel(edges: Array, view: View, start: Array, ridge: float) -> Array:
    """The non-negative kernel, of the shape of `start`, that best turns `edges` into the view's gradients.

    The normal equations need only correlations as wide as the kernel, so the solver's cost ignores the view's size.
    `ridge` is a share of the edges' energy; more gives a smoother kernel. The result is not normalised.
    """
    height, width = start.shape
    size = [fft.next_fast_len(int(side), real=True) for side in np.add(view.pixels.shape, start.shape)]
    sharp, blurred = fft.rfft2(edges, size), fft.rfft2(slopes_of(view.pixels), size)

    def near_origin(spectra: Array, rows: int, columns: int) -> Array:
        lags = np.ix_(np.arange(-rows, rows + 1) % size[0], np.arange(-columns, columns + 1) % size[1])
        return fft.irfft2(spectra[0] + spectra[1], size)[lags]

    wanted = near_origin(sharp.conj() * blurred, height // 2, width // 2)
    overlap = near_origin(sharp.real**2 + sharp.imag**2, height - 1, width - 1)
    energy = overlap[height - 1, width - 1]
    if energy < 1e-10:
        return start
    small = tuple(fft.next_fast_len(2 * side - 1, real=True) for side in start.shape)
    normal = transfer(overlap, small).real + np.float32(ridge * energy)
    wanted /= normal.max()
    normal /= normal.max()
    kernel = ahead = start.astype(np.float32)
    for step in range(_STEPS):  # projected gradient with Nesterov's momentum
        slope = fft.irfft2(normal * fft.rfft2(ahead, small), small)[:height, :width] - wanted
        kernel, last = np.maximum(ahead - slope, 0), kernel
        ahead = kernel + step / (step + 3) * (kernel - last)
    return kernel if kernel.any() else start


def tidied(kernel: Array, faint: float, speck: float = 0.05) -> Array:
    """Centred and normalised, without taps under `faint` of the peak or islands under `speck` of the heaviest."""
    if not kernel.any():
        return point()
    labels, count = ndimage.label(kernel >= faint * kernel.max(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel(), count + 1)
    masses[0] = 0
    return centred(kernel * (masses >= speck * masses.max())[labels]).astype(np.float32)


def with_room(kernel: Array, room: int, limit: int) -> Array:
    """The kernel with `room` empty pixels all round, cut down to an odd side of at most `limit`."""
    height, width = (side + 2 * room for side in kernel.shape)
    roomy = padded(kernel, (height, width))
    rows, columns = (max(side // 2 - (limit - 1) // 2, 0) for side in roomy.shape)
    return roomy[rows : height - rows, columns : width - columns]
