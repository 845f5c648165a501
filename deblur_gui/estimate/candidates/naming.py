"""The named shape that is nearest to a kernel. Such a shape has no noise in it, and lands on the sliders."""

from collections.abc import Iterable

import numpy as np
from scipy import fft, ndimage

from ...blur.kernels import transfer
from ...blur.model import SHAPES, Blur
from ...camera.spectrum import radii
from ...utils.arrays import Array
from ..kernels import Scaled

LENGTHS = {"defocus": "radius", "motion": "length", "gaussian": "sigma", "moffat": "fwhm"}
"""The parameter of each shape that is a length in pixels."""

_ROUND = 0.88
"""A bell that is rounder than this is taken to be round."""


def sized(shape: str, factor: float = 1.0, **parameters: float) -> Blur:
    """A named shape, `factor` times as large as its parameters say, and within the range of each slider."""
    parameters[LENGTHS[shape]] *= factor
    ranges = SHAPES[shape].parameters
    kept = {
        name: value % 180 if name == "angle" else np.clip(value, ranges[name].low, ranges[name].high)
        for name, value in parameters.items()
    }
    return Blur.of(shape, **{name: round(float(value), 2) for name, value in kept.items()})


def _by_moments(kernel: Array) -> dict[str, dict[str, float]]:
    places = np.indices(kernel.shape).reshape(2, -1)
    (least, most), axes = np.linalg.eigh(np.cov(places, aweights=kernel.ravel(), bias=True) + 1e-3 * np.eye(2))
    angle = np.degrees(np.arctan2(-axes[0, 1], axes[1, 1]))
    return {
        "defocus": {"radius": np.sqrt(2 * (least + most))},
        "motion": {"length": np.sqrt(12 * max(most - least, 0.1)), "angle": angle},
        "gaussian": {"sigma": np.sqrt(most), "aspect": np.sqrt(least / most), "angle": angle},
        "moffat": {"fwhm": 1.1 * np.sqrt(least + most), "beta": 2.6},
    }


def nearest(found: Scaled, shapes: Iterable[str]) -> list[tuple[float, Blur]]:
    """Each shape at its best fit, with the share of the kernel's spectrum that it misses; the nearest comes first."""
    kernel = found.kernel
    grid = (fft.next_fast_len(max(3 * max(kernel.shape) // 2, 32), real=True),) * 2
    lag = np.subtract(ndimage.center_of_mass(kernel), np.array(kernel.shape) // 2)
    wanted = transfer(kernel, grid)
    wanted *= np.exp(2j * np.pi * (lag[0] * fft.fftfreq(grid[0])[:, None] + lag[1] * fft.rfftfreq(grid[1])))
    # An error counts for most where the kernel passes little, and the scene still has something to give.
    weights = 1 / ((np.abs(wanted) + 0.25) * (radii(grid) + 0.05)) ** 2
    weights /= (weights * np.abs(wanted) ** 2).sum()

    def misfit(shape: str, parameters: dict[str, float]) -> float:
        return float((weights * np.abs(transfer(sized(shape, **parameters).kernel, grid) - wanted) ** 2).sum() ** 0.5)

    def fitted(shape: str, best: dict[str, float]) -> tuple[float, Blur]:
        least = misfit(shape, best)
        for step in (0.15, 0.1, 0.05, 0.025, 0.012):
            for name in best:
                for way in (step, -step):
                    trial = best | {name: best[name] + 25 * way if name == "angle" else best[name] * (1 + way)}
                    if (missed := misfit(shape, trial)) < least:
                        least, best = missed, trial
                        break
        if best.get("aspect", 0) > _ROUND:
            best = {"sigma": best["sigma"] * min(best["aspect"], 1) ** 0.5}
        return least, sized(shape, 1 / found.scale, **best)

    starts = _by_moments(kernel)
    return sorted((fitted(shape, starts[shape]) for shape in shapes), key=lambda fit: fit[0])
