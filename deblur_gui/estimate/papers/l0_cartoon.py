"""Deconvolving into a cartoon of flat areas and sharp edges, which is what a kernel is best measured against.

Xu, Zheng and Jia, "Unnatural L0 sparse representation for natural image deblurring", 2013.
"""

import numpy as np
from scipy import fft

from ...blur.canvas import Canvas, gradients, gradients_adjoint
from ...restore.contract import Plane, Steps
from ...utils.arrays import Array

_THRESHOLDS = np.geomspace(0.5, 1e-4, 13)
"""The least squared gradient that counts as an edge, step by step. More steps find a sparser cartoon."""


def cartoon(plane: Plane, kernel: Array, edge_cost: float) -> Steps:
    """Minimise the squared residual plus `edge_cost` for each pixel that has a gradient."""
    canvas = Canvas(plane.pixels, kernel, plane.clipped)
    roughness = canvas.gradient_power()
    sharp = canvas.solve(0.05 * roughness, passes=2)
    for done, threshold in enumerate(_THRESHOLDS.tolist()):
        slopes = gradients(sharp)
        slopes *= slopes[0] ** 2 + slopes[1] ** 2 > threshold
        stiffness = edge_cost / threshold
        sharp = canvas.solve(stiffness * roughness, stiffness * fft.rfft2(gradients_adjoint(slopes)))
        yield done / len(_THRESHOLDS), None
    yield 1.0, sharp[canvas.frame]
