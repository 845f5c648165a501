"""What was put round a photo after it was taken: frames and bars of one colour, and transparency."""

import numpy as np
from scipy import ndimage

from ...utils.arrays import Array, Region
from ..levels import Levels

_ALIKE = 3.5 / 255
"""Pixels this close to a bar's colour belong to it. JPEG ripples by several times as much beside the bar's edge."""

_RIPPLE = 4
_SAMPLES = 256
_DEPTH = 10
"""How many lines of the photo beyond a bar are looked at."""

_LEAST_SHARE = 0.4
"""The share of a bar's length along which the photo must begin with a step."""

_ABRUPTNESS = 0.7
"""The share of that step that must be made within two lines. A blurred edge takes longer."""

_PAPER = 0.3
"""If this share of what lies inside has the bar's colour, the bar is only a page's margin."""


def transparent(alpha: Array) -> Array:
    """What is wholly transparent, with the soft rim round it, into which an editor may have mixed any colour."""
    return ndimage.maximum_filter(alpha <= 0, 5) & (alpha < 0.99)


def inside_borders(image: Array, levels: Levels) -> Region:
    """The part of an image that its borders enclose."""
    box, planes = Region.whole(image.shape), np.atleast_3d(image)
    for _ in range(3):  # a frame may have a mount, and side bars may show only once the others are gone
        part = planes[box.slices]
        sides = part, part.swapaxes(0, 1), part[::-1], part.swapaxes(0, 1)[::-1]
        top, left, bottom, right = (_thickness(side, levels) for side in sides)
        inner = Region(box.top + top, box.left + left, box.bottom - bottom, box.right - right)
        if inner == box or min(inner.shape) < 2 * _DEPTH:
            break
        box = inner
    return box


def _thickness(image: Array, levels: Levels) -> int:
    """How many rows at the top are a bar. A bar may hold a caption."""
    lines = image[:, :: max(image.shape[1] // _SAMPLES, 1)]
    colour = np.median(lines[0], 0)
    outermost = np.abs(lines[0] - colour).max(1) / levels.span
    if len(lines) < 3 * _DEPTH or np.mean(outermost < _RIPPLE * _ALIKE) < 0.95 or np.median(outermost) > _ALIKE / 2:
        return 0
    distance = np.abs(lines - colour).max(2) / levels.span
    plain = np.mean(distance < _ALIKE, 1)
    for edge in (1 + np.flatnonzero(plain[1:-_DEPTH] < 1 - _LEAST_SHARE)).tolist():
        before = distance[max(edge - 2, 0)]
        after = np.maximum(np.median(distance[edge + 1 : edge + _DEPTH], 0), distance[edge + 2 : edge + 4].min(0))
        step = np.minimum(distance[edge + 1], after) - before
        steps = (step > np.maximum(_ABRUPTNESS * after, 2 * _ALIKE)) & (distance[edge] > before)
        is_plain = np.median(distance[:edge]) < _ALIKE / 2 and np.median(plain[:edge]) > 0.6
        if not is_plain and edge > _DEPTH:
            break
        is_plain &= np.ptp(distance[edge + 1 :], axis=1).max() > 0  # or the whole image is stripes
        if steps.mean() > _LEAST_SHARE and is_plain and plain[edge : edge + _DEPTH].max() < 1 - _LEAST_SHARE:
            is_paper = np.mean(distance[edge:] < _ALIKE) > _PAPER and _has_paper(distance[edge:] < _ALIKE)
            # A line that is part bar and part photo, as resizing leaves, goes with the bar.
            return 0 if is_paper else edge + int(np.median((distance[edge] / (after + 1e-6))[steps]) < _ABRUPTNESS)
    return 0


def _has_paper(matching: Array) -> bool:
    """Whether the colour is common even without the whole rows and columns that have it, which may be other bars."""
    rest = matching[matching.mean(1) < 0.97]
    rest = rest[:, rest.mean(0) < 0.97] if rest.size else rest
    return not rest.size or bool(rest.mean() > _PAPER)
