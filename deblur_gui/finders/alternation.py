"""The loop that the adaptive and coupled finders share: a region of the photo, its scales, and the reports.

Each paper supplies one iteration, from a kernel to a better one. Working from coarse to fine (Fergus and others,
2006) is in neither paper.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import ndimage

from ..arrays import Array, Region, luminance
from ..blur import kernels, shapes
from ..blur.model import Blur
from ..blur.noise import luminance_noise
from ..errors import DeblurError
from ..methods import richardson_lucy
from ..methods.contract import Plane
from ..methods.restore import Options, Restoration
from ..progress import Progress, heartbeat
from ..sparse.dictionary import Dictionary
from .flatten import cartoon, slopes_of
from .contract import Question, Search
from .kernel_steps import constrained

_COARSEST_KERNEL = 4.0
_SCALE_STEP = 2**0.5
_LUCY_ITERATIONS = 20
_CLIPPED = 0.99
_CONTRAST = 0.025

_EDGE_COST = (6e-3, 3e-4)
"""What the cartoon pays for an edge pixel, first and last. High finds a rough kernel; low makes it exact."""


@dataclass(frozen=True, eq=False)
class Turn:
    """What one iteration is given.

    Attributes:
        blurred: The region's luminance at the present scale.
        trusted: Where no clipped light is near.
        edge_cost: What a cartoon of the region should pay for an edge pixel.
        beat: To be called often, so that the work can be cancelled.
    """

    blurred: Array
    trusted: Array
    kernel: Array
    noise: float
    edge_cost: float
    beat: Callable[[], None]

    def deconvolved(self, kernel: Array, as_cartoon: bool) -> Array:
        """The region deconvolved: by Richardson-Lucy, as in both papers, or into flat areas and sharp edges."""
        plane = Plane(self.blurred)
        if as_cartoon:
            steps = cartoon(plane, kernel, self.edge_cost)
        else:
            steps = richardson_lucy.iterate(plane, kernel, _LUCY_ITERATIONS)
        image = self.blurred
        for _, estimate in steps:
            image = image if estimate is None else estimate
            self.beat()
        return image


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one iteration gives. `measure` is its point on the curve, and `settled` ends the present scale."""

    kernel: Array
    latent: Array
    dictionary: Dictionary
    measure: float
    settled: bool = False


class Schedule(Protocol):
    """The settings that the loop reads."""

    @property
    def iterations(self) -> int: ...
    @property
    def region(self) -> int: ...
    @property
    def patch(self) -> int: ...
    @property
    def coarse_to_fine(self) -> bool: ...


def alternate(
    question: Question, progress: Progress, iterate: Callable[[Turn], Outcome], curve_name: str, final: Options
) -> Blur:
    """Find the kernel on one region by repeating `iterate`, then restore the whole photo with the `final` options."""
    settings: Schedule = question.settings
    image = question.image
    if min(image.shape[:2]) < 2 * settings.patch:
        raise DeblurError(f"The photo is too small to learn from; it needs {2 * settings.patch} px a side or more.")
    side = question.size or int(np.clip(min(image.shape[:2]) / 12, 5, 31)) | 1
    region = busiest_region(image, max(settings.region, 5 * side, 2 * settings.patch))
    plane = luminance(image[region.slices])
    noise = luminance_noise(plane, kernels.point())
    if np.ptp(plane) < 1e-3:
        return replace(Blur.none(), confidence=0.0, image=image.copy())

    plan = _plan(plane.shape, side, settings)
    costs = np.array([scale**2 + 0.1 for scale, count in plan for _ in range(count)])
    searching = 1 / (1 + 0.02 * image.size / plane.size)  # the search's share of the whole job, roughly
    ends = searching * np.cumsum([0, *costs]) / costs.sum()
    coarse = len(costs) - settings.iterations
    edge_costs = np.r_[np.full(coarse, _EDGE_COST[0]), np.geomspace(*_EDGE_COST, settings.iterations)]
    kernel, last_scale, first = shapes.gaussian(1.0), plan[0][0], 0
    curve: tuple[float, ...] = ()
    for scale, count in plan:
        blurred = _resized(plane, scale)
        kernel = _fitted(kernels.rescaled(kernel, scale / last_scale), max(int(side * scale + 0.5) | 1, 3))
        trusted = ~ndimage.maximum_filter((blurred >= _CLIPPED) & (plane.max() <= 1), len(kernel))
        trusted |= trusted.mean() < 0.5  # so much white is paper, not lights
        gain = np.float32(_CONTRAST / max(np.sqrt(np.mean(slopes_of(blurred) ** 2)), 1e-3))
        stage = "Learning the kernel and the atoms" + (f" at {scale:.0%} size" if scale < 1 else "")
        for number in range(first, first + count):

            def beat(stage: str = stage, fraction: float = ends[number]) -> None:
                progress(stage, fraction, None)

            outcome = iterate(
                Turn(gain * blurred, trusted, kernel, gain * noise * scale, float(edge_costs[number]), beat)
            )
            kernel = _fitted(kernels.centred(outcome.kernel), len(kernel))
            curve += (outcome.measure,)
            shown = _enlarged(outcome.latent / gain, plane.shape, scale)
            progress(stage, ends[number + 1], Search(kernel, shown, region, outcome.dictionary, curve, curve_name))
            if outcome.settled:
                break
        first, last_scale = first + count, scale

    confidence = 0.5
    kernel = kernels.trimmed(kernel)
    restoring = heartbeat(progress, "Restoring the photo", searching)
    restoring("", 0.0, None)
    restored = Restoration(image, kernel, final).run(
        lambda _stage, done, _piece: progress("Restoring the photo", searching + (1 - searching) * done, None)
    )
    progress("Restoring the photo", 1.0, Search(kernel, restored.image[region.slices], region))
    return Blur(kernel, confidence=confidence, image=restored.image)


def _plan(shape: tuple[int, ...], side: int, settings: Schedule) -> list[tuple[float, int]]:
    """Each scale, coarsest first, with its number of iterations."""
    plan = [(1.0, settings.iterations)]
    while settings.coarse_to_fine:
        scale = plan[0][0] / _SCALE_STEP
        if side * scale < _COARSEST_KERNEL or min(shape) * scale < 2 * settings.patch:
            break
        plan.insert(0, (scale, -(-settings.iterations // 2)))
    return plan


def busiest_region(image: Array, side: int) -> Region:
    """The square, at most `side` across, with the most strong edges of every direction and the fewest clipped."""
    height, width = min(side, image.shape[0]), min(side, image.shape[1])
    step = max(side // 64, int((image.shape[0] * image.shape[1] / 10**6) ** 0.5), 1)
    small = luminance(image[::step, ::step])
    usable = ~ndimage.maximum_filter(small >= _CLIPPED, 3)
    down, across = (slope * np.where(usable, 1, 0.1) for slope in np.gradient(ndimage.uniform_filter(small, 2)))
    window = max(height // step, 1), max(width // step, 1)
    a, b, c = (ndimage.uniform_filter(each, window, mode="constant") for each in (down**2, across**2, down * across))
    weakest = a + b - np.hypot(a - b, 2 * c)  # twice the energy in the direction that has least
    row, column = np.unravel_index(weakest.argmax(), weakest.shape)
    top = int(np.clip(row * step - height // 2, 0, image.shape[0] - height))
    left = int(np.clip(column * step - width // 2, 0, image.shape[1] - width))
    return Region(top, left, top + height, left + width)


def _resized(plane: Array, scale: float) -> Array:
    if scale == 1:
        return plane
    smooth = ndimage.gaussian_filter(plane, 0.4 * (scale**-2 - 1) ** 0.5, mode="nearest")
    shape = tuple(int(size * scale) for size in plane.shape)
    return ndimage.affine_transform(smooth, [1 / scale] * 2, (1 / scale - 1) / 2, shape, mode="nearest")


def _enlarged(plane: Array, shape: tuple[int, ...], scale: float) -> Array:
    return ndimage.affine_transform(plane, [scale] * 2, (scale - 1) / 2, shape, order=1, mode="nearest")


def _fitted(kernel: Array, side: int) -> Array:
    """The kernel padded or cut to a square of this odd side."""
    kernel = kernels.padded(kernel, (side, side))
    top, left = (size // 2 - side // 2 for size in kernel.shape)
    return constrained(kernel[top : top + side, left : left + side])
