"""Which of several kernels explains a view best.

No one measure ranks kernels well, so the cost is a weighted sum of six. The weights are close to those of a
logistic regression on pairs of kernels, right and wrong, for blurs with a known answer; the label was which gave the
higher PSNR. A difference in cost is therefore roughly the log of the odds.
"""

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array
from ..blur.canvas import Canvas, gradients
from .fitting import median_radius
from .outlines import outlined
from .views import View

_EDGES, _OBJECTIVE, _SURPRISE, _HAZE, _COMPACTNESS, _RADIUS = 22.0, 4.0, 6.0, 7.5, -1.1, -2.7

_PRICE = 0.3
"""What an edge costs, in units of the view's contrast."""


class Judge:
    """Compares kernels up to `reach` pixels wide on one view. Only differences between its costs mean anything.

    `strictness` scales the part of the cost that comes from the kernel's own looks.
    """

    def __init__(self, view: View, reach: int, strictness: float = 1.0) -> None:
        self._view, self._strictness = view, strictness
        border = min(reach // 2 + 2, min(view.pixels.shape) // 6)
        self._counted = tuple(slice(border, side - border) for side in view.pixels.shape)

    def cost(self, kernel: Array) -> float:
        canvas = Canvas(self._view.pixels, kernel)
        compactness = np.log((kernel**2).sum())
        # Zero for an even trail. A peak in a faint cloud fits the scene's own texture, and is seldom a real blur.
        haze = compactness - (kernel * np.log(kernel + 1e-12)).sum()
        shape = _HAZE * haze + _COMPACTNESS * compactness + _RADIUS * np.log1p(median_radius(kernel))
        return float(self._outline_cost(canvas) + _SURPRISE * self._surprise(canvas) + self._strictness * shape)

    def _steepness(self, plane: Array) -> Array:
        return (gradients(plane) ** 2).sum(0)[self._counted]

    def _outline_cost(self, canvas: Canvas) -> float:
        """From the count of edges and the L0 objective. The right kernel leaves neither ghosts nor rings."""
        price = _PRICE * self._view.contrast
        sharp = outlined(canvas, price)
        edges = np.minimum(self._steepness(sharp) * 10 / price, 1).mean() + 1e-6
        misfit = (canvas.image(fft.rfft2(sharp) * canvas.transfer) - canvas.values)[self._counted]
        return float(_EDGES * np.log(edges) + _OBJECTIVE * np.log(edges + np.mean(misfit**2) / price))

    def _surprise(self, canvas: Canvas) -> float:
        """Minus the log-likelihood of the view's coarse features, if those of a sharp scene are sparse.

        The view is filtered so as to undo the kernel; the filter's mean log gain is the density's Jacobian.
        """
        slope_power = canvas.gradient_power()
        gain = (canvas.power + 0.002 * (slope_power + 0.05)) ** -0.5
        band = np.exp(-np.minimum(8 * slope_power, 20))
        undo = canvas.transfer.conj() * (gain * band / np.sqrt(canvas.power + 1e-5))
        local = np.abs(ndimage.uniform_filter(self._steepness(canvas.image(fft.rfft2(canvas.values) * undo)), 3))
        jacobian = np.average(np.log(gain), weights=band**2 * np.sqrt(slope_power))
        return float(0.5 * np.log(local + 0.02 * local.mean() + 1e-18).mean() - jacobian)
