"""The streak of a point of light is a picture of the kernel (Hu, Cho, Wang and Yang, 2014)."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ...blur.kernels import as_kernel, centred
from ...camera.tone import SRGB
from ...utils.arrays import Array, luminance
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..kernels import Scaled, is_path, likeness, thickness, tidied
from ..photo.pyramid import View
from .contract import Candidate, Evidence

_VIEW = 1100
_WIDEST_STREAK = 15
_MOST_STREAKS = 24
_STREAK_EDGE = 0.12
"""A streak ends at this share of its peak. Lower keeps faint parts, and merges streaks with their surroundings."""

_ALIKE = 0.93
"""The likeness that three streaks must share to be taken for the kernel. Chance shapes reach about 0.9."""


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """The path that several lights drew."""
    scale = min(_VIEW / float(np.sqrt(np.prod(evidence.photo.shape))), 1)
    view, size = evidence.photo.view(scale), int(evidence.size * scale)
    streak = _repeated(view, size, lambda: progress("Looking at the lights", 0.0, None))
    return [] if streak is None else [Candidate.free("streak", Scaled(streak, scale))]


def kernel_from_streak(crop: Array) -> Array:
    """The kernel shown by the brightest trail in a crop whose rim is background."""
    light = luminance(crop)
    if min(light.shape) < 3:
        raise DeblurError("That box is too small; drag one around the whole trail of a point of light.")
    rim = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]])
    light = light - np.median(rim)
    grain = 1.5 * np.median(np.abs(rim - np.median(rim)))
    if light.max() <= max(5 * grain, 1e-4):
        raise DeblurError("There is no bright trail in that box; drag one around a point of light on a dark ground.")
    labels, count = ndimage.label(light > max(0.08 * light.max(), 2.5 * grain), np.ones((3, 3)))
    brightest = 1 + np.argmax(ndimage.sum_labels(light, labels, range(1, count + 1)))
    return centred(as_kernel(light * (labels == brightest)))


def _repeated(view: View, size: int, tick: Callable[[], None]) -> Array | None:
    """The streak that several points of light all drew, if there is one, at most `size` across."""
    streaks = _streaks(view, size, tick)
    if len(streaks) < 3:
        return None
    alike = np.zeros((len(streaks), len(streaks)))
    for row, streak in enumerate(streaks):
        tick()
        alike[row, :row] = alike[:row, row] = [likeness(streak, other) for other in streaks[:row]]
    support = np.sort(alike)[:, -2:].mean(1)
    if support.max() < _ALIKE:
        return None
    family = (alike[support.argmax()] > 0.8) & (support > _ALIKE - 0.03) | (support == support.max())
    # The thinnest came from the smallest light, and clipped least.
    streak = min((streaks[member] for member in np.flatnonzero(family)), key=thickness)
    # A blob may be the light's own shape. A streak is thin for its length, and is thinner still under the light's glow.
    return _thinned(streak) if is_path(streak) else None


def _thinned(streak: Array) -> Array:
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(np.pad(streak > 0, 1))[1:-1, 1:-1], 0.7)
    return tidied(streak * (depth / (ndimage.maximum_filter(depth, 5) + 1e-6)) ** 4, 0.1)


def _streaks(view: View, size: int, tick: Callable[[], None]) -> list[Array]:
    """Thin bright shapes that stand alone, the brightest first."""
    light = SRGB.to_light(view.pixels)
    ground = ndimage.grey_opening(ndimage.uniform_filter(light, 3), _WIDEST_STREAK)
    glow = light - ground
    tick()
    peaks = (glow == ndimage.maximum_filter(glow, _WIDEST_STREAK)) & (glow > np.maximum(1.5 * ground, 0.08))
    taken = np.zeros(glow.shape, bool)
    streaks: list[Array] = []
    tries = 0
    for row, column in np.argwhere(peaks)[np.argsort(-glow[peaks], kind="stable")].tolist():
        if taken[row, column]:
            continue
        tick()
        top, left = max(row - size, 0), max(column - size, 0)
        window = slice(top, row + size + 1), slice(left, column + size + 1)
        patch = glow[window] / glow[row, column]
        labels, _ = ndimage.label(patch > _STREAK_EDGE, np.ones((3, 3)))
        inside = labels == labels[row - top, column - left]
        taken[window] |= inside
        (box,) = ndimage.find_objects(inside.astype(np.int8))
        if 8 <= max(inside[box].shape) <= size and not (inside[[0, -1]].any() or inside[:, [0, -1]].any()):
            streaks.append(tidied(((patch - 0.8 * _STREAK_EDGE) * inside)[box], 0.01))
        tries += 1
        if len(streaks) == _MOST_STREAKS or tries == 8 * _MOST_STREAKS:
            break
    return streaks
