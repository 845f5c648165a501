"""The loop that the adaptive and coupled finders share: a region of the photo, its scales, and the reports.

Each paper supplies one iteration, from a kernel to a better one. Working from coarse to fine (Fergus and others,
2006) is in neither paper.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import ndimage

from ...blur import kernels, shapes
from ...blur.model import Blur
from ...restore.classical import richardson_lucy
from ...restore.contract import Plane
from ...restore.options import Options
from ...restore.restoration import Restoration
from ...sparse.dictionary import Dictionary
from ...sparse.patches.grid import Grid
from ...utils.arrays import Array, Region, luminance
from ...utils.errors import DeblurError
from ...utils.progress import Progress, span
from ..contract import Question, Search
from ..photo.pyramid import slopes_of
from .kernel_steps import constrained
from .l0_cartoon import cartoon
from .white_noise import luminance_noise

_COARSEST_KERNEL = 4.0
_SCALE_STEP = 2**0.5
_LUCY_ITERATIONS = 20
_CLIPPED = 0.99

_CONTRAST = 0.025
"""The region is scaled to this root-mean-square gradient, so that one set of weights suits dull and bold photos."""

_SURE_SAVING = 0.07
"""A kernel that makes the cartoon this much cheaper than no kernel does is as likely right as wrong."""

_CUT_OFF = 0.25
"""A kernel with this much of its mass on its frame was surely given too little room."""

_FAINTEST_EDGE = 0.01
_RESTORING = "Restoring the photo"

_EDGE_COST = (2.5e-3, 1e-4)
"""What the cartoon pays for an edge pixel, first and last. High finds a rough kernel; low makes it exact."""


@dataclass(frozen=True, eq=False)
class Turn:
    """What one iteration is given.

    Attributes:
        blurred: The region's luminance at the present scale, times `gain`.
        trusted: Where no clipped light is near.
        edge_cost: What a cartoon of the region should pay for an edge pixel.
        beat: To be called often, so that the work can be cancelled.
    """

    blurred: Array
    trusted: Array
    kernel: Array
    gain: float
    noise: float
    edge_cost: float
    beat: Callable[[], None]

    def grid(self, side: int, stride: int, most: int) -> Grid:
        """Patches `stride` apart, or as much further, while they still touch, as keeps them to about `most`."""
        return Grid(self.blurred.shape, side, min(max(stride, round((self.blurred.size / most) ** 0.5)), side))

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
    dictionary: Dictionary | None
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
    if np.ptp(plane) < 1e-3:
        return replace(Blur.none(), confidence=0.0, image=image.copy())

    plan = _plan(plane.shape, side, settings)
    costs = np.array([scale**2 + 0.1 for scale, count in plan for _ in range(count)])
    searching = 1 / (1 + 0.02 * image.size / plane.size)  # the search's share of the whole job, roughly
    ends = (searching * np.cumsum([0, *costs]) / costs.sum()).clip(0, searching).tolist()
    edge_costs = np.geomspace(*_EDGE_COST, settings.iterations)
    kernel, last_scale, first = shapes.gaussian(1.0), plan[0][0], 0
    curve: tuple[float, ...] = ()
    for scale, count in plan:
        kernel = _fitted(kernels.rescaled(kernel, scale / last_scale), max(int(side * scale + 0.5) | 1, 3))
        turn = _first_turn(plane, scale, kernel)
        stage = "Learning the kernel" + (f" at {scale:.0%} size" if scale < 1 else "")
        for number in range(count):
            beat = functools.partial(progress, stage, ends[first + number], None)
            beat()
            turn = replace(turn, kernel=kernel, edge_cost=float(edge_costs[number if scale == 1 else 0]), beat=beat)
            outcome = iterate(turn)
            kernel = _fitted(kernels.centred(outcome.kernel), len(kernel))
            curve += (outcome.measure,)
            shown = Search(kernel, _enlarged(outcome.latent / turn.gain, plane.shape, scale), region)
            shown = replace(shown, dictionary=outcome.dictionary, curve=curve, curve_name=curve_name)
            progress(stage, ends[first + number + 1], shown)
            if outcome.settled:
                break
        first, last_scale = first + count, scale

    restoring = span(progress, searching, 1)
    confidence = _confidence(replace(turn, beat=lambda: restoring(_RESTORING, 0.0, None)), kernel)
    kernel = kernels.trimmed(kernel)
    restored = Restoration(image, kernel, final).run(lambda _, done, _piece: restoring(_RESTORING, done, None)).image
    progress(_RESTORING, 1.0, Search(kernel, restored[region.slices], region))
    return Blur(kernel, "none" if kernels.is_point(kernel) else "shake", confidence=confidence, image=restored)


def _first_turn(plane: Array, scale: float, kernel: Array) -> Turn:
    blurred = _resized(plane, scale)
    trusted = ~ndimage.maximum_filter((blurred >= _CLIPPED) & (plane.max() <= 1), len(kernel))
    trusted |= trusted.mean() < 0.5  # so much white is paper, not lights
    gain = _CONTRAST / max(float(np.sqrt(np.mean(slopes_of(blurred) ** 2))), 1e-3)
    noise = gain * scale * luminance_noise(plane, kernels.point())
    return Turn(gain * blurred, trusted, kernel, gain, noise, _EDGE_COST[0], lambda: None)


def _confidence(turn: Turn, kernel: Array) -> float:
    """High if the kernel explains the region by far fewer edges than no blur does, and stays clear of its frame."""
    turn = replace(turn, edge_cost=float(np.sqrt(np.prod(_EDGE_COST))))
    costs = []
    for each in (kernel, kernels.padded(kernels.point(), kernel.shape)):
        sharp = turn.deconvolved(each, as_cartoon=True)
        residual = kernels.convolve_valid(sharp, each) - kernels.valid_part(turn.blurred, each)
        edges = kernels.valid_part(np.hypot(*slopes_of(sharp)), each) > _FAINTEST_EDGE
        costs.append(float(np.sum(residual**2) + turn.edge_cost * edges.sum()) + 1e-12)
    saving = max(1 - costs[0] / costs[1], 0)
    rim = 1 - float(kernel[1:-1, 1:-1].sum())
    return float(np.clip((1 - 0.5 ** (saving / _SURE_SAVING)) * (1 - rim / _CUT_OFF), 0, 1))


def _plan(shape: tuple[int, ...], side: int, settings: Schedule) -> list[tuple[float, int]]:
    """Each scale, coarsest first, with its number of iterations."""
    plan = [(1.0, settings.iterations)]
    while settings.coarse_to_fine:
        scale = plan[0][0] / _SCALE_STEP
        if side * scale < _COARSEST_KERNEL or min(shape) * scale < 2 * settings.patch:
            break
        plan.insert(0, (scale, -(-settings.iterations // 3)))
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
