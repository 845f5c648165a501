"""Total variation deconvolution (Rudin, Osher and Fatemi, 1992), by split Bregman (Goldstein and Osher, 2009).

For the photo y and the kernel k, it minimises  |y - k * x|^2 / 2 + weight * sum |grad x|,  where the weight follows
the noise, and |grad x| is each pixel's Euclidean length or, if not isotropic, the sum of its two absolute differences.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...blur.canvas import gradients, gradients_adjoint
from ...utils.arrays import Array
from ...utils.settings import setting
from ..contract import Method, Plane, Problem, Solver, Steps

_ITERATIONS = {"fast": 15, "standard": 40, "best": 100}

_WEIGHT, _USUAL_NOISE = 0.1, 0.01
"""The best weight for each unit of noise, at that noise level. It grows as the root of the level."""

_THRESHOLD = 0.04
"""What each iteration takes off a gradient. It sets the speed of convergence, not the answer."""


@dataclass(frozen=True)
class Settings:
    isotropic: bool = setting(True, "Isotropic", "Treat all directions alike; off favours level and upright edges")


def suited_weight(noise: float) -> float:
    """The weight of the total variation against half the squared residual."""
    return _WEIGHT * noise * (noise / _USUAL_NOISE) ** 0.5


def shrink_gradients(slopes: Array, threshold: float, isotropic: bool = True) -> Array:
    """Soft thresholding, of each pixel's gradient as a whole or of its two parts separately."""
    size = np.sqrt(slopes[0] ** 2 + slopes[1] ** 2) if isotropic else np.abs(slopes)
    return slopes * (1 - threshold / np.maximum(size, threshold))


def split_bregman(plane: Plane, kernel: Array, weight: float, iterations: int, isotropic: bool = True) -> Steps:
    """Minimise half the squared residual plus `weight` times the total variation."""
    canvas = plane.canvas(kernel)
    split_penalty = np.float32(weight / _THRESHOLD)
    penalty = split_penalty * canvas.gradient_power()
    canvas.solve(10 * penalty, passes=6, hasten=True)
    sharp = canvas.solve(penalty)
    dual = np.zeros((2, *canvas.shape), np.float32)
    for done in range(1, iterations + 1):
        dual += gradients(sharp)
        sparse = shrink_gradients(dual, _THRESHOLD, isotropic)
        dual -= sparse
        sharp = canvas.solve(penalty, split_penalty * fft.rfft2(gradients_adjoint(sparse - dual)), hasten=True)
        yield done / iterations, sharp[canvas.frame] if done % 3 == 0 or done == iterations else None


def prepare(problem: Problem) -> Solver:
    def solve(plane: Plane) -> Steps:
        iterations = _ITERATIONS["fast" if plane.is_chroma else problem.quality]
        return split_bregman(
            plane, problem.kernel, suited_weight(problem.noise), iterations, problem.settings.isotropic
        )

    return solve


METHOD = Method("Total variation", "Keeps edges crisp and flattens fine texture.", prepare, Settings)
