"""The Gaussian that a traced kernel comes closest to."""

import numpy as np

from ..blur import shapes
from ..blur.kernels import spread
from ..blur.model import SHAPES, Blur
from .fitting import likeness
from .tracing import Trail

_OWN_SOFTNESS = 0.5
"""The sigma that is traced in a sharp view, whose edges are never perfect steps."""


def nearest_gaussian(trail: Trail) -> Blur:
    """A round Gaussian blur for the whole photo. Its spectrum has no dark bands, so only edges can measure it."""
    sigmas = np.geomspace(0.4, 1.1, 30) * max(spread(trail.kernel), 0.6)
    traced = max(sigmas.tolist(), key=lambda sigma: likeness(trail.kernel, shapes.gaussian(sigma)))
    sigma = np.sqrt(max(traced**2 - _OWN_SOFTNESS**2, 0)) / trail.scale
    limits = SHAPES["gaussian"].parameters["sigma"]
    return Blur.of("gaussian", sigma=round(float(np.clip(sigma, limits.low, limits.high)), 2))
