"""Measures of how well a kernel explains a view. No one of them ranks kernels well, so the judge weighs them all."""

import numpy as np
from scipy import fft, ndimage

from ...arrays import Array
from ...blur.canvas import Canvas, gradients
from ..pyramid import View
from .kernel_fit import median_radius, thickness
from .latent import l0_latent

_PRICE = 0.3
"""What an edge costs, in units of the view's contrast."""

_NOISE, _FLAT = 0.002, 0.05
"""For `_surprise`: how much the inverse filter is damped, and the part of that which is not for the gradients."""

_BAND, _SPARSITY = 8, 0.02
"""For `_surprise`: how soon fine detail is faded out, and the share of the mean steepness that counts as none."""


class Scorer:
    """Measures kernels up to `reach` pixels wide on one view. Only differences between kernels mean anything."""

    def __init__(self, view: View, reach: int) -> None:
        self._view = view
        border = min(reach // 2 + 2, min(view.pixels.shape) // 6)
        self._counted = tuple(slice(border, side - border) for side in view.pixels.shape)

    def measures(self, kernel: Array) -> Array:
        """The count of edges, the L0 objective and the surprise. Each is a logarithm, and less is better."""
        canvas = Canvas(self._view.pixels, kernel)
        return np.array([*self._sparsity(canvas), self._surprise(canvas)])

    def surprise(self, kernel: Array) -> float:
        """The last of the `measures` alone."""
        return self._surprise(Canvas(self._view.pixels, kernel))

    def _steepness(self, plane: Array) -> Array:
        return (gradients(plane) ** 2).sum(0)[self._counted]

    def _sparsity(self, canvas: Canvas) -> tuple[float, float]:
        """The count of edges and the L0 objective. The right kernel leaves neither ghosts nor rings."""
        price = _PRICE * self._view.contrast
        latent = l0_latent(canvas, price)
        edges = np.minimum(self._steepness(latent) / price, 1).mean() + 1e-6
        misfit = (canvas.image(fft.rfft2(latent) * canvas.transfer) - canvas.values)[self._counted]
        return float(np.log(edges)), float(np.log(edges + np.mean(misfit**2) / price))

    def _surprise(self, canvas: Canvas) -> float:
        """Minus the log-likelihood of the view's coarse features, if those of a sharp scene are sparse.

        The view is filtered so as to undo the kernel; the filter's mean log gain is the density's Jacobian.
        """
        slope_power = canvas.gradient_power()
        gain = (canvas.power + _NOISE * (slope_power + _FLAT)) ** -0.5
        band = np.exp(-np.minimum(_BAND * slope_power, 20))
        undo = canvas.transfer.conj() * (gain * band / np.sqrt(canvas.power + 1e-5))
        local = np.abs(ndimage.uniform_filter(self._steepness(canvas.image(fft.rfft2(canvas.values) * undo)), 3))
        jacobian = np.average(np.log(gain), weights=band**2 * np.sqrt(slope_power))
        return float(0.5 * np.log(local + _SPARSITY * local.mean() + 1e-18).mean() - jacobian)


def looks(kernel: Array) -> tuple[float, float, float, float]:
    """The logs of its haze, compactness, radius and thickness. Haze is nil for an even trail, and high in a cloud."""
    compactness = float(np.log((kernel**2).sum()))
    haze = compactness - float((kernel * np.log(kernel + 1e-12)).sum())
    return haze, compactness, float(np.log1p(median_radius(kernel))), float(np.log(thickness(kernel)))
