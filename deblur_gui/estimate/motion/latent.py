"""Guessing the latent image's main edges: a deconvolution that allows few gradients, and perhaps little ink.

It minimises ``|k * x - y|² + l0_weight (|grad x|₀ + ink |x|₀)`` by half-quadratic splitting, where ``|.|₀`` counts what
is not zero. The first prior is Xu, Zheng and Jia's (2013). The streak of a thin stroke has edges as sharp as the
stroke's own, so that prior alone cannot tell them apart; but the streak covers more pixels, which the second prior
counts (Pan, Hu, Su and Yang, "Deblurring text images via L0-regularized intensity and gradient prior", 2014).
"""

import numpy as np
from scipy import fft, ndimage

from ...blur.canvas import Canvas, gradients
from ...utils.arrays import Array
from ..photo.pyramid import View

_GROWTH = 2.6
"""How fast the penalty that draws towards the sparse gradients grows. Faster is cruder."""

_FIRST_PENALTY, _LAST_PENALTY = 1e-3, 2.5
"""A weaker penalty only lets noise in, and by the last the edges have settled."""

_INK_PENALTY = np.float32(0.15)
"""The penalty towards the sparse ink, as a share of that towards the sparse gradients."""

_STROKE = 10
"""The sigma of the surroundings with which a stroke is compared, to tell whether it is light or dark."""


def l0_latent(canvas: Canvas, l0_weight: float, ink: float = 0.0) -> Array:
    """The canvas deblurred into flat areas and steps. With `ink`, its ground must be at zero, and strokes above it."""
    stiffness = canvas.gradient_power()
    penalty = max(2 * l0_weight, _FIRST_PENALTY)
    smooth = canvas.solve(4 * penalty * stiffness, passes=2)
    latent = smooth if ink else canvas.values
    stiffness += _INK_PENALTY if ink else 0
    # A complex array is scaled sooner as pairs of reals.
    data = (fft.rfft2(canvas.values) * canvas.transfer.conj()).view(np.float32)
    power, stiffness = canvas.power.repeat(2, 1), stiffness.repeat(2, 1)
    while penalty < _LAST_PENALTY:
        target = _sparse_curvature(latent, l0_weight / penalty)
        if ink:
            target += _INK_PENALTY * latent * (latent > np.float32(np.sqrt(ink * l0_weight / penalty / _INK_PENALTY)))
        spectrum = fft.rfft2(target)
        pairs, weight = spectrum.view(np.float32), np.float32(1 / penalty)
        pairs += weight * data
        pairs /= weight * power + stiffness
        latent = canvas.image(spectrum)
        penalty *= _GROWTH
    return latent


def _sparse_curvature(plane: Array, least: float) -> Array:
    """`gradients_adjoint` of those `gradients` whose squared size is at least `least`.

    The plane is taken as one long row, which is quicker, and then its last column is put right.
    """
    width, row = plane.shape[1], plane.ravel()
    down, across = np.empty((2, row.size), plane.dtype)
    np.subtract(row[width:], row[:-width], out=down[:-width])
    np.subtract(row[:width], row[-width:], out=down[-width:])
    np.subtract(row[1:], row[:-1], out=across[:-1])
    across[width - 1 :: width] = plane[:, 0] - plane[:, -1]
    total = down * down
    total += across * across
    kept = (total >= np.float32(least)).astype(plane.dtype)
    down *= kept
    across *= kept
    np.subtract(down[:-width], down[width:], out=total[width:])
    np.subtract(down[-width:], down[:width], out=total[:width])
    total -= across
    total[::width] += across[width - 1 :: width]
    across[width - 1 :: width] = 0
    total[1:] += across[:-1]
    return total.reshape(plane.shape)


def ink_of(view: View, reach: int) -> View:
    """What stands out from the ground in strokes under `reach` wide, made positive whether they are light or dark."""
    detail = view.pixels - ndimage.gaussian_filter(view.pixels, _STROKE, truncate=2.5)
    pixels = view.pixels if np.mean(detail * detail * detail) > 0 else -view.pixels
    ground = ndimage.grey_opening(ndimage.uniform_filter(pixels, 3), reach)
    return View(pixels - ndimage.uniform_filter(ground, reach), view.clipped, view.noise)


def edge_count(pixels: Array, kernel: Array, contrast: float) -> float:
    """The share of pixels that lie on an edge once a kernel is undone. The right one leaves no ghosts or rings."""
    canvas, l0_weight, rim = Canvas(pixels, kernel), np.float32(0.3 * contrast), min(22, min(pixels.shape) // 6)
    slopes = gradients(l0_latent(canvas, float(l0_weight)))[:, rim : len(pixels) - rim, rim : pixels.shape[1] - rim]
    return float(np.minimum((slopes**2).sum(0) / l0_weight, 1).mean())
