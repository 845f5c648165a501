"""Tracing a kernel on lettering, whose sharp form is known to be either ink or paper.

Each round deblurs the ink, pushes every pixel towards none or full, and fits the kernel that turns this guess into
the photo. That is Bussgang's blind deconvolution (Bellini, 1986), with the two tones as its prior. Under a gradient
prior the trail of a thin stroke passes for a stroke, but it is paler than ink, so here it is taken for blur.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blur.canvas import Canvas
from ...blur.kernels import point
from ...blur.windows import grey_windows
from ...methods import epll
from ...methods.contract import Problem
from ...progress import Progress
from ...sparse.storage import bundled
from ..edges.kernel_fit import fit_kernel, strong_edges, thickness, tidied, with_room
from ..edges.tracing import STEP, Trail
from ..pyramid import Pyramid, View
from ..white_noise import plane_noise
from .paper import ink_of

_STAGE = "Tracing the blur of the lettering"

_VIEW, _POLISHING_VIEW, _STROKES = 210, 260, 33
"""The sides of the views, and the widest mark that counts as ink unless the kernel is wider."""

_LEVELS, _ROUNDS, _ROOM = 3, 8, 8
"""A trace runs over so many scales, with so many rounds at each, in which the kernel may grow by so many pixels."""

_WIDEST, _THICK = 64, 2.2
"""A kernel that is this wide, or this thick, is not carried to a finer scale."""

_DAMPING, _FLAT = 0.02, 0.05
"""How firmly the inverse filter is held back, and the part of that which is not for the gradients."""

_PAPER, _FULL = 0.3, 0.98
"""The quantiles of the deblurred ink that are taken for bare paper and for full ink."""

_CAUTION, _LEAST_NOISE, _POLISHING_ROUNDS = (2.0, 1.5), 1 / 255, 7
"""The text atoms allow for this many times the noise, from the first round to the last."""


@dataclass(frozen=True)
class Tones:
    """One way to guess the sharp ink, and to fit a kernel to it.

    Attributes:
        ramp: Ink under the first share of full is taken for none, and ink over the second for full.
        mass, ridge: For `fit_kernel`.
        faint: For `tidied`.
    """

    ramp: tuple[float, float]
    mass: float
    ridge: float = 0.03
    faint: float = 0.1


BOLD, GENTLE = Tones((0.4, 0.9), 1.15), Tones((0.3, 0.82), 1.05)
"""The first escapes from no blur more surely, and the second keeps thin strokes."""

POLISHING = Tones((0.27, 0.78), 1.12, 0.01, 0.07)


class Lettering:
    """The ink of a photo, at any scale."""

    def __init__(self, photo: Pyramid, is_dark_ink: bool) -> None:
        self.photo, self._is_dark_ink = photo, is_dark_ink

    def view(self, scale: float, side: int, reach: int = 0) -> View:
        """The best part of the ink, with room for a kernel that is `reach` pixels wide."""
        view = self.photo.view(scale, max(side, 5 * reach))
        return ink_of(view, self._is_dark_ink, max(_STROKES, reach + 9) | 1)


def levels(ink: Array) -> tuple[np.float32, np.float32]:
    """The value of bare paper in deblurred ink, and how far full ink is above it."""
    paper, full = np.quantile(ink[::2, ::2], [_PAPER, _FULL]).astype(np.float32)
    return paper, np.maximum(full - paper, np.float32(1e-4))


def two_toned(ink: Array, ramp: tuple[float, float]) -> Array:
    paper, full = levels(ink)
    return np.clip((ink - paper - ramp[0] * full) / np.float32(ramp[1] - ramp[0]), 0, full)


def noise_of(view: View, kernel: Array) -> float:
    return max(plane_noise(grey_windows(view.pixels), kernel), _LEAST_NOISE)


def coded(view: View, kernel: Array, noise: float) -> Array:
    """The ink deblurred with the text atoms, most of which are dark on light."""
    problem = Problem(kernel, noise, "fast", None, bundled("text-groups"), lambda: 0.0)
    return -epll.sketcher(problem)(-view.pixels, kernel)


def _filtered(view: View, kernel: Array) -> Array:
    canvas = Canvas(view.pixels, kernel)
    pull = np.float32(_DAMPING * np.linalg.norm(kernel)) * (canvas.gradient_power() + np.float32(_FLAT))
    return canvas.solve(pull, passes=2)[canvas.frame]


def _refitted(view: View, ink: Array, start: Array, kernel: Array, tones: Tones) -> Array:
    edges = strong_edges(two_toned(ink, tones.ramp), kernel, 1)
    return tidied(fit_kernel(edges, view, start, tones.ridge, tones.mass), tones.faint, 0.025)


def _limit(view: View, size: int, scale: float) -> int:
    return min(int(np.ceil(size * scale)), min(view.pixels.shape) // 2) | 1


def _is_finest(lettering: Lettering, trail: Trail) -> bool:
    is_coarse = max(trail.kernel.shape) * STEP > _WIDEST or thickness(trail.kernel) > _THICK
    return is_coarse or trail.scale * STEP**0.5 > lettering.photo.finest


def _improved(
    lettering: Lettering, trail: Trail, scale: float, size: int, tones: Tones, rounds: int, progress: Progress
) -> Trail:
    kernel = trail.at(scale)
    view = lettering.view(scale, _VIEW, max(kernel.shape))
    for _ in range(rounds):
        progress(_STAGE, 0.0, None)
        roomy = with_room(kernel, _ROOM, _limit(view, size, scale))
        kernel = _refitted(view, _filtered(view, kernel), roomy, kernel, tones)
    return Trail(kernel, scale)


def traced(lettering: Lettering, scale: float, size: int, tones: Tones, progress: Progress) -> Trail:
    """A kernel within a square of side `size`, traced from no blur at `scale` through the next finer scales."""
    trail = Trail(point(), scale)
    for level in range(_LEVELS):
        trail = _improved(lettering, trail, min(scale * STEP**level, 1), size, tones, _ROUNDS, progress)
        progress(_STAGE, (level + 1) / _LEVELS, None)
        if trail.scale > 0.99 or (level and _is_finest(lettering, trail)):
            break
    return trail


def polished(lettering: Lettering, trail: Trail, size: int, progress: Progress) -> Trail:
    """The trail carried to its finest scale, and fitted there to what the text atoms make of the ink."""
    while not _is_finest(lettering, trail):
        trail = _improved(lettering, trail, min(trail.scale * STEP, 1), size, GENTLE, _ROUNDS // 2, progress)
    kernel = trail.kernel
    view = lettering.view(trail.scale, _POLISHING_VIEW, max(kernel.shape))
    noise = noise_of(view, kernel)
    for done, caution in enumerate(np.geomspace(*_CAUTION, _POLISHING_ROUNDS).tolist()):
        progress(_STAGE, done / _POLISHING_ROUNDS, None)
        roomy = with_room(kernel, 3, _limit(view, size, trail.scale))
        kernel = _refitted(view, coded(view, kernel, caution * noise), roomy, kernel, POLISHING)
    return Trail(kernel, trail.scale)
