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

_PRICE = 1.0
"""What an edge costs, in units of the view's contrast. Less admits texture, which pulls the kernel to a point."""

_SHARE, _RIDGE, _FAINT = 0.3, 0.02, 0.07
"""For `strong_edges`, `fit_kernel` and `tidied`. Together they keep a rough kernel smooth and free of haze."""

_ROOM = (4, 5)
"""A kernel may grow by this many pixels a round, or this part of its side. More lets haze in."""

_RIVALS = 2
_SAME = 0.9
"""Kernels with this likeness are not both kept."""

_SLIGHT = 1.3
"""The spread of a kernel that is little more than a point."""

_MEMORY = 0.5
"""The share of a kernel's lag behind the best that counts against it at the next scale."""

_THICK, _WIDE = 1.7, 110
"""A kernel this thick has left nothing to see at a finer scale, and one this wide would take too long there."""


@dataclass(frozen=True, eq=False)
class Trail:
    """A kernel for the photo reduced by `scale`."""

    kernel: Array
    scale: float

    def at(self, scale: float) -> Array:
        return resampled(self.kernel, scale / self.scale)


def _improved(view: View, judge: Judge, limit: int, kernel: Array, progress: Progress) -> tuple[float, Array]:
    for done in range(_ROUNDS):
        progress(_STAGE, done / (_ROUNDS + 1), None)
        canvas = Canvas(view.pixels, kernel)
        edges = strong_edges(outlined(canvas, _PRICE * view.contrast)[canvas.frame], kernel, _SHARE)
        roomy = with_room(kernel, max(_ROOM[0], max(kernel.shape) // _ROOM[1]), limit)
        kernel = tidied(fit_kernel(edges, view, roomy, _RIDGE), _FAINT)
    progress(_STAGE, _ROUNDS / (_ROUNDS + 1), None)
    return judge.cost(kernel), kernel


def trace(photo: Photo, size: int, progress: Progress) -> list[Trail]:
    """The best kernels within a square of side `size`, the likeliest first."""
    scales = _STEP ** -np.arange(max(int(np.log(size / _FIRST_SIDE) / np.log(_STEP)), 0) + 1.0)[::-1]
    effort = np.cumsum([0, *np.minimum(scales**2 * np.prod(photo.shape), 500**2)])
    rivals: list[tuple[float, Trail]] = []
    for scale, (start, end) in zip(scales.tolist(), pairwise((effort / effort[-1]).tolist()), strict=True):
        starts = [rival.at(scale) for _, rival in rivals] + [point()]
        reach = max(max(kernel.shape) for kernel in starts)
        view = unlit(photo.view_for(reach, scale), reach)
        improve = partial(_improved, view, Judge(view, reach), int(np.ceil(size * scale)) | 1)
        costs, kernels = zip(
            *together([partial(improve, kernel) for kernel in starts], span(progress, start, end)), strict=True
        )
        # The fresh start answers to the mildest kernel before it, and so shares its past.
        past = [lag for lag, _ in rivals] + [max((lag for lag, _ in rivals), default=0.0)]
        lags = np.add(costs, _MEMORY * np.array(past))
        rivals = []
        # Next to no blur is found again by any fresh start, so it need not take a larger kernel's place.
        order = sorted(
            range(len(lags)), key=lambda place: (scale < 1 and spread(kernels[place]) < _SLIGHT, lags[place])
        )
        for place in order:
            if len(rivals) < _RIVALS and all(likeness(kernels[place], kept.kernel) < _SAME for _, kept in rivals):
                rivals.append((lags[place] - lags.min(), Trail(kernels[place], scale)))
        rivals.sort(key=lambda rival: rival[0])
        best = rivals[0][1]
        progress(_STAGE, end, Search(kernel=best.at(1)))
        if thickness(best.kernel) > _THICK or max(best.kernel.shape) > _WIDE:
            break
    return [trail for _, trail in rivals]
