"""Estimating a kernel of any shape and unknown size, from coarse views to fine."""

import numpy as np

from ...blur.kernels import point
from ...utils.progress import Progress
from ..contract import Search
from ..kernels import STEP, Scaled, thickness
from ..photo.pyramid import Pyramid
from .styles import Style, Trained

_STAGE = "Estimating the shake"

_EXPLORING_VIEW, _GROWING_VIEW = 240, 300
"""The least side of a view."""

_FORMED, _EXPLORED, _WIDE = 15, 30, 76
"""A kernel under the first width is carried on even into scales that hold mostly grain. One of the second shows its
whole form, and one over the third would take too long at a finer scale."""

_THICK, _TELLING_VIEW = 1.9, 100
"""A kernel this thick has left nothing to see at a finer scale. In a view under this side, it may only mean that the
scene's detail was reduced away."""


def blind_start(photo: Pyramid, scale: float) -> Scaled:
    """No blur, at the next finer scale of a search that leaves a view of some size."""
    levels = min(int(-np.log(scale) / np.log(STEP)), int(np.log(min(photo.shape) / 20) / np.log(STEP)))
    return Scaled(point(), float(STEP ** -max(levels, 0)))


def improved(
    photo: Pyramid, start: Scaled, size: int, style: Style, progress: Progress, side: int = _GROWING_VIEW
) -> Scaled:
    """At its own scale. It stays within a square of side `size` in the photo."""
    view, limit = photo.view_for(max(start.kernel.shape), start.scale, side), max(int(np.ceil(size * start.scale)), 3)
    return Scaled(style(view, start.kernel, limit | 1, lambda: progress(_STAGE, 0.0, None)), start.scale)


def _is_finest(photo: Pyramid, found: Scaled, widest: int) -> bool:
    width = max(found.kernel.shape)
    meets_grain = found.scale * STEP**0.5 > photo.finest and width >= _FORMED
    is_soft = thickness(found.kernel) > _THICK and min(photo.shape) * found.scale >= _TELLING_VIEW
    return found.scale > 0.99 or meets_grain or is_soft or width > widest


def _finer(found: Scaled) -> Scaled:
    scale = float(STEP ** (round(np.log(found.scale) / np.log(STEP)) + 1))
    return Scaled(found.at(scale), scale)


def explored(photo: Pyramid, start: Scaled, size: int, style: Style, progress: Progress) -> Scaled:
    """From a coarse scale to the first that shows the kernel's whole form."""
    while not _is_finest(photo, found := improved(photo, start, size, style, progress, _EXPLORING_VIEW), _EXPLORED):
        progress(_STAGE, found.scale, Search(kernel=found.at(1)) if isinstance(style, Trained) else None)
        start = _finer(found)
    return found


def coarse_to_fine(photo: Pyramid, found: Scaled, size: int, progress: Progress) -> Scaled:
    """Carried on by the trained step, to the finest scale at which the photo still shows more of it."""
    if _is_finest(photo, found, _WIDE):
        return improved(photo, found, size, Trained(2), progress)
    while not _is_finest(photo, found := improved(photo, _finer(found), size, Trained(2), progress), _WIDE):
        progress(_STAGE, found.scale, Search(kernel=found.at(1)))
    return found
