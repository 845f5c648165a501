"""Guessing the latent image's main edges: a deconvolution that allows few gradients, and perhaps little ink.

It minimises ``|k * x - y|² + price (|grad x|₀ + ink |x|₀)`` by half-quadratic splitting, where ``|.|₀`` counts what is
not zero. The first prior is Xu, Zheng and Jia's (2013). The trail of a thin stroke has edges as sharp as the stroke's
own, so that prior alone cannot tell them apart; but the trail covers more pixels, which the second prior counts (Pan,
Hu, Su and Yang, "Deblurring text images via L0-regularized intensity and gradient prior", 2014).
"""

import numpy as np
from scipy import fft, ndimage

from ...arrays import Array
from ...blur.canvas import Canvas
from ..pyramid import View

_GROWTH = 2.6
"""How fast the pull towards the sparse gradients grows. Faster is cruder."""

_FIRST_PULL, _LAST_PULL = 1e-3, 2.5
"""A weaker pull only lets noise in, and by the last the edges have settled."""

_INK_PULL = np.float32(0.15)
"""The pull towards the sparse ink, as a share of that towards the sparse gradients."""

_STROKE = 10
"""The sigma of the surroundings with which a stroke is compared, to tell whether it is light or dark."""


def l0_latent(canvas: Canvas, price: float, ink: float = 0.0) -> Array:
    """The canvas deblurred into flat areas and steps. With `ink`, its ground must be at zero, and strokes above it."""
    stiffness = canvas.gradient_power()
    pull = max(2 * price, _FIRST_PULL)
    smooth = canvas.solve(4 * pull * stiffness, passes=2)
    latent = smooth if ink else canvas.values
    stiffness += _INK_PULL if ink else 0
    # A complex array is scaled sooner as pairs of reals.
    data = (fft.rfft2(canvas.values) * canvas.transfer.conj()).view(np.float32)
    power, stiffness = canvas.power.repeat(2, 1), stiffness.repeat(2, 1)
    while pull < _LAST_PULL:
        target = _sparse_curvature(latent, price / pull)
        if ink:
            target += _INK_PULL * latent * (latent > np.float32(np.sqrt(ink * price / pull / _INK_PULL)))
        spectrum = fft.rfft2(target)
        pairs, weight = spectrum.view(np.float32), np.float32(1 / pull)
        pairs += weight * data
        pairs /= weight * power + stiffness
        latent = canvas.image(spectrum)
        pull *= _GROWTH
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
    return View(pixels - ndimage.uniform_filter(ground, reach), view.clipped)
