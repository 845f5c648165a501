"""Guessing the sharp photo's main edges: a deconvolution that allows few non-zero gradients.

It is the L0 deblurring of Xu, Zheng and Jia (2013), by half-quadratic splitting.
"""

import numpy as np
from scipy import fft

from ..arrays import Array
from ..blur.canvas import Canvas, gradients, gradients_adjoint

_GROWTH = 2.3
"""How fast the pull towards the sparse gradients grows. Faster is cruder."""

_FIRST_PULL, _LAST_PULL = 1e-3, 20.0
"""A weaker pull only lets noise in, and by the last the edges have settled."""


def outlined(canvas: Canvas, price: float) -> Array:
    """The canvas deblurred into flat areas and steps. Each pixel of an edge must lessen the misfit by `price`."""
    slope_power = canvas.gradient_power()
    pull = max(2 * price, _FIRST_PULL)
    canvas.solve(4 * pull * slope_power, passes=2)
    data = fft.rfft2(canvas.values) * canvas.transfer.conj()
    sharp = canvas.values
    while pull < _LAST_PULL:
        slopes = gradients(sharp)
        slopes *= (slopes[0] ** 2 + slopes[1] ** 2 >= price / pull) * np.float32(pull)
        spectrum = fft.rfft2(gradients_adjoint(slopes))
        spectrum += data
        spectrum *= 1 / (canvas.power + np.float32(pull) * slope_power)
        sharp = canvas.image(spectrum)
        pull *= _GROWTH
    return sharp
