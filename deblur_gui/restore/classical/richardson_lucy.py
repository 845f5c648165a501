"""Richardson-Lucy deconvolution (Richardson, 1972; Lucy, 1974).

For the photo y and the kernel k, it lowers  sum(k * x - y log(k * x))  over x >= 0, the negative log-likelihood of
Poisson noise, by  x <- x (k' * (y / (k * x))),  where k' is k turned half round. It is stopped early.

Only observed pixels steer the update, as in Bertero and Boccacci, "A simple method for the reduction of boundary
effects in the Richardson-Lucy approach to image deconvolution", 2005.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...blur.canvas import Canvas
from ...blur.kernels import spread
from ...utils.arrays import Array
from ...utils.settings import setting
from ..contract import Method, Plane, Problem, Solver, Steps

_MOST_ITERATIONS = {"fast": 30, "standard": 100, "best": 300}

_PATIENCE = 0.4
"""Iterations for each unit of the scene's gradient over the noise. More is sharper and grainier."""

_FOR_COUNTS = 2
"""Counts start from a smoothed copy, since their noise would never leave. That takes more iterations."""


@dataclass(frozen=True)
class Settings:
    iterations: int = setting(0, "Iterations", "More are sharper and grainier; 0 chooses from the noise", 0, 1000)


def iterate(plane: Plane, kernel: Array, iterations: int, smooths: bool = False) -> Steps:
    """A fixed number of iterations."""
    lift = np.float32(1.0 if plane.is_chroma else 0.02)  # the update multiplies, so it needs positive values
    blurred = np.maximum(plane.pixels + lift, 1e-4)
    canvas = Canvas(blurred, np.maximum(kernel, 0) / np.maximum(kernel, 0).sum(), plane.clipped, mask=plane.mask)
    sharp = canvas.values
    if smooths:
        sharp = np.maximum(canvas.image(fft.rfft2(sharp) * canvas.transfer.conj()), 1e-6)
    for done in range(1, iterations + 1):
        predicted = np.maximum(canvas.image(fft.rfft2(sharp) * canvas.transfer), 1e-6)
        canvas.complete(predicted.copy())
        sharp = sharp * np.maximum(canvas.image(fft.rfft2(canvas.values / predicted) * canvas.transfer.conj()), 0)
        yield done / iterations, sharp[canvas.frame] - lift if done % 3 == 0 or done == iterations else None


def prepare(problem: Problem) -> Solver:
    # Stopping early is this method's only guard against noise. Wider blurs take longer to undo.
    suited = _PATIENCE * problem.gradient() / problem.noise * (1 + spread(problem.kernel))
    suited *= _FOR_COUNTS if problem.model.detector else 1
    iterations = problem.settings.iterations or int(np.clip(suited, 2, _MOST_ITERATIONS[problem.quality]))
    return lambda plane: iterate(plane, problem.kernel, iterations, problem.model.detector is not None)


METHOD = Method(
    "Richardson-Lucy", "The astronomers' iteration. Good on points of light; grain grows as it runs.", prepare, Settings
)
