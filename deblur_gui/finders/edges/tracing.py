"""Tracing a kernel of any shape and unknown size, from coarse views to fine.

At each scale, the latent image's edges are guessed and the kernel is fitted to them, in turn (Cho and Lee, 2009). That
often goes astray, and on different photos for each choice of its settings, so the photo is explored in several styles.
A small blur is lost if tracing begins too coarse, and a large one if it begins too fine, so some styles begin at the
scale that suits the widest blur that is looked for, and others at the one that suits the blur that is expected.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...blur.canvas import Canvas
from ...blur.kernels import point
from ...progress import Progress, span
from ..contract import Search
from ..pyramid import Pyramid, View
from .kernel_fit import fit_kernel, pruned, resampled, strong_edges, thickness, tidied, with_room
from .latent import ink_of, l0_latent
from .lights import evened, unlit

_STAGE = "Tracing the shake"
STEP = 2**0.5
"""Each scale is this much finer than the last, and the finest is 1."""


@dataclass(frozen=True)
class Style:
    """One way to trace. A pair runs from a scale's first round to its last.

    Attributes:
        price: What an edge costs, in units of the view's contrast. Less admits texture, and favours a point.
        share: How many of the gradients count as edges.
        faint, speck: For `tidied`. Less lets faint parts of the trail grow, and haze with them.
        ridge, mass: For `fit_kernel`.
        gamma: Pixels are raised to this power. A camera blurs light, before its tone curve; an editor blurs after.
        cap: Each scale begins by cutting the kernel down to this share of its peak, as a false peak would only grow.
        ink: For `l0_latent`. A style with ink keeps the lights, which are then its best evidence.
        even: Keep the lights, but even out the contrast, so that a few strong edges do not outweigh the rest.
        corners: As `even`, but also fade out long straight edges and stripes, which hide the blur.
        body: Each scale begins by cutting off the kernel's tails, for `pruned`.
        start: The expected spread, in the pixels of the first view. With none, begin at the coarsest scale.
    """

    price: tuple[float, float]
    share: float
    faint: tuple[float, float]
    speck: float
    ridge: float
    mass: float = np.inf
    gamma: float = 1.0
    cap: float = 1.0
    ink: float = 0.0
    even: bool = False
    corners: bool = False
    body: float = 0.0
    start: float = 0.0


PLAIN = Style((1.0, 1.0), 0.3, (0.1, 0.2), 0.05, 0.015, cap=0.4, start=1.5)
LIGHT = Style((2.0, 0.6), 0.7, (0.05, 0.1), 0.07, 0.03, gamma=1.8, cap=0.5, start=0.9)
STYLES = (
    Style((2.0, 0.5), 0.3, (0.05, 0.15), 0.1, 0.08, mass=1.5),
    Style((0.7, 0.25), 0.3, (0.03, 0.1), 0.07, 0.1, mass=1.5, ink=0.7),
    Style((2.0, 0.7), 0.3, (0.05, 0.15), 0.1, 0.03, mass=1.5, cap=0.4, even=True),
    LIGHT,
    PLAIN,
    Style((0.7, 0.25), 0.3, (0.03, 0.1), 0.07, 0.1, mass=1.5, ink=0.7, body=0.6),
    Style((2.0, 0.7), 0.3, (0.05, 0.15), 0.1, 0.03, mass=1.5, cap=0.4, corners=True),
)
"""Each solves some photos that the others do not."""

_GROWING: dict[str, Any] = {
    "price": (1.0, 0.5),
    "share": 0.3,
    "faint": (0.05, 0.12),
    "speck": 0.03,
    "ridge": 0.03,
    "cap": 1,
}
"""Once its form is found, a kernel is traced on more gently, in any style."""

_FIRST_SIDE = 7
_ROUNDS = {150: 9, 425: 5, np.inf: 4}
"""For a view under each side. A small one gets more rounds, since they cost little and decide much."""

_VIEW, _GROWING_VIEW = 260, 360

_SPREADS_ACROSS = 9
"""A style that begins by the expected spread looks for a blur at most this many such spreads across."""

_EXPLORED = 30
"""A kernel this wide shows its whole form, and is ready to be judged."""

_FORMED = 15
"""A narrower kernel is traced on even into scales that hold mostly grain."""

_THICK, _WIDE = 1.7, 104
"""A kernel this thick has left nothing to see at a finer scale, and one this wide would take too long there."""

_TELLING_VIEW = 128
"""In a smaller view, a thick kernel may only mean that the scene's detail was reduced away."""


@dataclass(frozen=True, eq=False)
class Trail:
    """A kernel for the photo reduced by `scale`, and the style that traced it."""

    kernel: Array
    scale: float
    style: Style = STYLES[0]

    def at(self, scale: float) -> Array:
        return resampled(self.kernel, scale / self.scale)


def explored(photo: Pyramid, size: int, expected: float, style: Style, progress: Progress) -> Trail:
    """One style's kernel, within a square of side `size`. `expected` is the blur's likely spread."""
    levels = STEP ** -np.arange(max(int(np.log(size / _FIRST_SIDE) / np.log(STEP)), 0) + 1.0)[::-1]
    scales = [scale for scale in levels.tolist() if scale * expected * STEP**0.5 >= style.start] or [1.0]
    size = min(size, round(_SPREADS_ACROSS * expected) + 6) if style.start else size
    trail = Trail(point(), scales[0], style)
    for done, scale in enumerate(scales):
        report = span(progress, done / len(scales), (done + 1) / len(scales))
        trail, view = _traced(photo, trail, scale, size, style, _VIEW, report)
        report(_STAGE, 1.0, Search(kernel=trail.at(1)) if style is STYLES[0] else None)
        is_soft = thickness(trail.kernel) > _THICK and min(view.pixels.shape) >= _TELLING_VIEW
        if is_soft or max(trail.kernel.shape) > _EXPLORED or _meets_grain(photo, trail):
            break
    return trail


def grown(photo: Pyramid, trail: Trail, size: int, progress: Progress) -> Trail:
    """The trail traced on, to the finest scale at which the photo still shows more of it."""
    style = replace(trail.style, **_GROWING, body=0)
    steps = int(max(np.log(min(1 / trail.scale, _WIDE / max(trail.kernel.shape))) / np.log(STEP), 0)) + 2
    for done in range(steps):
        if _meets_grain(photo, trail):
            break
        if trail.scale > 0.99 or max(trail.kernel.shape) > _WIDE or (done and thickness(trail.kernel) > _THICK):
            break
        report = span(progress, done / steps, (done + 1) / steps)
        trail, _ = _traced(photo, trail, min(trail.scale * STEP, 1.0), size, style, _GROWING_VIEW, report)
        report(_STAGE, 1.0, Search(kernel=trail.at(1)))
    return trail


def _meets_grain(photo: Pyramid, trail: Trail) -> bool:
    return trail.scale * STEP**0.5 > photo.finest and max(trail.kernel.shape) >= _FORMED


def _traced(
    photo: Pyramid, trail: Trail, scale: float, size: int, style: Style, least: int, progress: Progress
) -> tuple[Trail, View]:
    """The trail carried to `scale` and improved there, on a view of at least that side."""
    kernel, limit = trail.at(scale), int(np.ceil(size * scale)) | 1
    view = _prepared(photo.view_for(max(kernel.shape), scale, least), style, max(kernel.shape), limit)
    return Trail(_improved(view, style, limit, kernel, progress), scale, trail.style), view


def _prepared(view: View, style: Style, reach: int, limit: int) -> View:
    """The view as a style sees it. Each filter is a little wider than the kernel, which is `reach` and may grow."""
    if style.ink:
        return ink_of(view, max(min(3 * limit // 2, 3 * reach + 20), 9))
    if style.corners:
        return evened(view, max(min(limit, reach + 4), 5), corners=True)
    if style.even:
        return evened(view, min(limit, 2 * reach + 9))
    return unlit(view if style.gamma == 1 else View(np.maximum(view.pixels, 0) ** style.gamma, view.clipped), reach)


def _improved(view: View, style: Style, limit: int, kernel: Array, progress: Progress) -> Array:
    if kernel.size > 25 and style.body:
        kernel = pruned(kernel, style.body)
    if kernel.size > 9 and style.cap < 1:
        kernel = tidied(np.minimum(kernel, style.cap * kernel.max()), 0)
    rounds = next(count for side, count in _ROUNDS.items() if view.pixels.size < side**2)
    prices, faints = (np.geomspace(*ends, rounds).tolist() for ends in (style.price, style.faint))
    for done, (price, faint) in enumerate(zip(prices, faints, strict=True)):
        progress(_STAGE, done / rounds, None)
        canvas = Canvas(view.pixels, kernel)
        edges = strong_edges(l0_latent(canvas, price * view.contrast, style.ink)[canvas.frame], kernel, style.share)
        roomy = with_room(kernel, int(np.clip(max(kernel.shape) // 3, 4, 10)), limit)
        kernel = tidied(fit_kernel(edges, view, roomy, style.ridge, style.mass), faint, style.speck)
    return kernel
