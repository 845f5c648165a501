"""Tracing a kernel of any shape and unknown size, from coarse views to fine.

At each scale, sharp edges are guessed and the kernel is fitted to them, in turn (Cho and Lee, 2009). A small blur is
lost if this begins too coarse and a large one if it begins too fine, so every scale also starts afresh from a point,
and the judge decides which kernels go on.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..blur.canvas import Canvas
from ..blur.kernels import point, spread
from ..progress import Progress, span
from .contract import Search
from .fitting import fit_kernel, likeness, resampled, strong_edges, thickness, tidied, with_room
from .judge import Judge
from .lanes import together
from .lights import unlit
from .outlines import outlined
from .views import Photo, View

_STAGE = "Tracing the shake"
_STEP = 2**0.5
_FIRST_SIDE = 5
_ROUNDS = 5


@dataclass(frozen=True)
class _Style:
    """One way to trace. A pair runs from a scale's first round to its last.

    Attributes:
        gamma: Pixels are raised to this power. A camera blurs light, before its tone curve; an editor blurs after.
        price: What an edge costs, in units of the view's contrast. Less admits texture, and favours a point.
        share: How many of the gradients count as edges.
        faint: For `tidied`. Less lets faint parts of the trail grow, and haze with them.
    """

    gamma: float
    price: tuple[float, float]
    share: float
    faint: tuple[float, float]


_STYLES = (_Style(1.0, (1.0, 1.0), 0.3, (0.1, 0.2)), _Style(1.7, (2.5, 0.8), 0.7, (0.05, 0.1)))
"""Each gets stuck on photos that the other solves."""

_CAP = 0.4
"""Each scale begins by cutting the kernel down to this share of its peak, as a false peak would only grow."""

_RIDGE = 0.012
_HAZE = 0.4
"""How strictly the judge takes haze, which a kernel that is still forming has."""

_RIVALS = 2
_SAME = 0.9
"""Kernels with this likeness are not both kept."""

_SLIGHT = 1.3
"""The spread of a kernel that is little more than a point."""

_MEMORY = 0.5
"""The share of a kernel's lag behind the best that counts against it at the next scale."""

_HOPELESS = 5.0
"""A kernel that lags by this much is dropped; if that is the fresh start, no more are made."""

_THICK, _WIDE = 1.7, 110
"""A kernel this thick has left nothing to see at a finer scale, and one this wide would take too long there."""

_TELLING_VIEW = 128
"""In a smaller view, a thick kernel may only mean that the scene's detail was reduced away."""


@dataclass(frozen=True, eq=False)
class Trail:
    """A kernel for the photo reduced by `scale`."""

    kernel: Array
    scale: float

    def at(self, scale: float) -> Array:
        return resampled(self.kernel, scale / self.scale)


def trace(photo: Photo, size: int, progress: Progress) -> list[Trail]:
    """A few likely kernels within a square of side `size`."""
    found = together([partial(_traced, photo, size, style) for style in _STYLES], progress)
    return [trail for trails in found for trail in trails]


def _traced(photo: Photo, size: int, style: _Style, progress: Progress) -> list[Trail]:
    scales = _STEP ** -np.arange(max(int(np.log(size / _FIRST_SIDE) / np.log(_STEP)), 0) + 1.0)[::-1]
    effort = np.cumsum([0, *np.minimum(scales**2 * np.prod(photo.shape), 500**2)])
    rivals: list[tuple[float, Trail]] = []
    fresh = [(0.0, point())]
    for scale, (start, end) in zip(scales.tolist(), pairwise((effort / effort[-1]).tolist()), strict=True):
        past, starts = zip(*[(lag, rival.at(scale)) for lag, rival in rivals], *fresh, strict=True)
        reach = max(max(kernel.shape) for kernel in starts)
        view = photo.view_for(reach, scale, 320)
        view = unlit(view if style.gamma == 1 else View(np.maximum(view.pixels, 0) ** style.gamma, view.clipped), reach)
        improve = partial(_improved, view, Judge(view, reach, _HAZE), style, int(np.ceil(size * scale)) | 1)
        tried = together([partial(improve, kernel) for kernel in starts], span(progress, start, end))
        lags = np.array([cost for cost, _ in tried]) + _MEMORY * np.array(past)
        lags -= lags.min()
        rivals = _survivors(lags.tolist(), [Trail(kernel, scale) for _, kernel in tried])
        fresh = [(float(lags[-1]), point())] if fresh and lags[-1] < _HOPELESS else []
        best = rivals[0][1]
        progress(_STAGE, end, Search(kernel=best.at(1)) if style is _STYLES[0] else None)
        is_soft = thickness(best.kernel) > _THICK and min(view.pixels.shape) >= _TELLING_VIEW
        if is_soft or max(best.kernel.shape) > _WIDE:
            break
    return [trail for _, trail in rivals]


def _improved(
    view: View, judge: Judge, style: _Style, limit: int, kernel: Array, progress: Progress
) -> tuple[float, Array]:
    if kernel.size > 9:
        kernel = tidied(np.minimum(kernel, _CAP * kernel.max()), 0)
    prices, faints = (np.geomspace(*ends, _ROUNDS).tolist() for ends in (style.price, style.faint))
    for done, (price, faint) in enumerate(zip(prices, faints, strict=True)):
        progress(_STAGE, done / (_ROUNDS + 1), None)
        canvas = Canvas(view.pixels, kernel)
        edges = strong_edges(outlined(canvas, price * view.contrast)[canvas.frame], kernel, style.share)
        roomy = with_room(kernel, max(4, max(kernel.shape) // 6), limit)
        kernel = tidied(fit_kernel(edges, view, roomy, _RIDGE), faint)
    progress(_STAGE, _ROUNDS / (_ROUNDS + 1), None)
    return judge.cost(kernel), kernel


def _survivors(lags: list[float], trails: list[Trail]) -> list[tuple[float, Trail]]:
    """The best few that differ, in order. Any fresh start finds a slight blur again, so that yields its place."""

    def rank(rival: tuple[float, Trail]) -> tuple[bool, float]:
        return rival[1].scale < 1 and spread(rival[1].kernel) < _SLIGHT, rival[0]

    kept: list[tuple[float, Trail]] = []
    for lag, trail in sorted(zip(lags, trails, strict=True), key=rank):
        if lag < _HOPELESS and all(likeness(trail.kernel, other.kernel) < _SAME for _, other in kept):
            kept.append((lag, trail))
    return sorted(kept[:_RIVALS], key=lambda rival: rival[0])
