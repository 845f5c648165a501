"""How likely a view is under a kernel, if the gradients of a sharp scene are sparse."""

import numpy as np
from scipy import fft, ndimage

from ...blur.canvas import Canvas, gradients
from ...utils.arrays import Array

_NOISE, _FLAT = 0.002, 0.05
"""How much the inverse filter is damped, and the part of that which is not for the gradients."""

_BAND, _SPARSITY = 8, 0.02
"""How soon fine detail is faded out, and the share of the mean steepness that counts as none."""


def surprise(pixels: Array, kernel: Array, rim: int) -> float:
    """Minus the log-likelihood of the coarse features inside a `rim`. Only differences between kernels mean anything.

    The view is filtered so as to undo the kernel; the filter's mean log gain is the density's Jacobian.
    """
    canvas, rim = Canvas(pixels, kernel), min(rim + 2, min(pixels.shape) // 6)
    slope_power = canvas.gradient_power()
    gain = (canvas.power + _NOISE * (slope_power + _FLAT)) ** -0.5
    band = np.exp(-np.minimum(_BAND * slope_power, 20))
    undone = canvas.image(
        fft.rfft2(canvas.values) * canvas.transfer.conj() * gain * band / np.sqrt(canvas.power + 1e-5)
    )
    steepness = (gradients(undone) ** 2).sum(0)[rim : len(pixels) - rim, rim : pixels.shape[1] - rim]
    local = np.abs(ndimage.uniform_filter(steepness, 3))
    jacobian = np.average(np.log(gain), weights=band**2 * np.sqrt(slope_power))
    return float(0.5 * np.log(local + _SPARSITY * local.mean() + 1e-18).mean() - jacobian)
