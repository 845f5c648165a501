"""Guessing the sharp photo's main edges: a deconvolution that allows few non-zero gradients.

It is Xu, Zheng and Jia's L0 deblurring (2013), by half-quadratic splitting.
"""

import numpy as np
from scipy import fft

from ..arrays import Array
from ..blur.canvas import Canvas, gradients, gradients_adjoint
from .views import View

_GROWTH = 2.5
"""How fast the pull towards the sparse gradients grows. Faster is cruder."""

_LAST_PULL = 20.0
"""By this pull the edges have settled."""


def cartoon(view: View, kernel: Array, price: float) -> Array:
    """The view deblurred into flat areas and steps. Each pixel of an edge must lessen the misfit by `price`."""
    canvas = Canvas(view.pixels, kernel)
    slope_power = canvas.gradient_power()
    pull = 2 * price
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
    return sharp[canvas.frame]
