"""Bright lights, which mislead a finder where they clip, but each of which draws the kernel."""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from ...arrays import Array
from ...blur.canvas import gradients_adjoint
from ...camera.tone import SRGB
from ..pyramid import View
from .kernel_fit import is_trail, likeness, thickness, tidied

_FEW_CLIPPED = 2e-4
"""A smaller share of clipped pixels does no harm."""

_LEAST_LEFT = 0.1
"""If less than this share of the edges is clear of clipped pixels, the white is paper rather than light."""

_PLAIN = 0.3
"""For `evened`: a neighbourhood with under this share of the mean energy is hardly lifted any further."""

_STRAIGHT = 0.02
"""The share of its contrast that a perfectly straight edge keeps."""

_WIDEST_STREAK = 15
_MOST_STREAKS = 24
_STREAK_EDGE = 0.12
"""A streak ends at this share of its peak. Lower keeps faint parts, and merges streaks with their surroundings."""

_ALIKE = 0.93
"""The likeness that three streaks must share to be taken for the kernel. Chance shapes reach about 0.9."""


def unlit(view: View, reach: int) -> View:
    """The view without its clipped lights, whose edges are sharp however blurred the photo is.

    The gradients are faded out around them, over a distance set by the kernel's `reach`, and summed up again.
    They are also evened out, so that what remains of the lights does not outweigh the dark.
    """
    if view.clipped.mean() < _FEW_CLIPPED:
        return view
    ramp = max(2 * reach // 5, 3) | 1
    kept = ndimage.uniform_filter(1 - ndimage.maximum_filter(view.clipped, ramp + 4).astype(np.float32), ramp)
    steepness = np.sqrt((view.slopes**2).sum(0))
    if np.vdot(steepness, kept) <= _LEAST_LEFT * steepness.sum():
        return view
    nearby = np.abs(ndimage.uniform_filter(ndimage.uniform_filter((steepness * kept) ** 2, 2 * ramp), 2 * ramp))
    kept /= np.sqrt(1 + nearby / nearby.mean())
    return _reweighted(view, kept)


def evened(view: View, reach: int, corners: bool = False) -> View:
    """The view with about the same contrast in every neighbourhood that is `reach` pixels wide.

    With `corners`, a neighbourhood keeps its contrast only so far as its edges run in more than one direction.
    """

    def nearby(plane: Array) -> Array:
        return ndimage.uniform_filter(ndimage.uniform_filter(plane, reach), reach)

    down, across = view.slopes
    vertical, horizontal = np.abs(nearby(down**2)), np.abs(nearby(across**2))
    energy = vertical + horizontal + np.float32(1e-9)
    kept = 1 / np.sqrt(np.float32(_PLAIN) + energy / energy.mean())
    if corners:
        kept *= np.clip(4 * (vertical * horizontal - nearby(down * across) ** 2) / energy**2, 0, 1) + _STRAIGHT
    return _reweighted(view, kept)


def _reweighted(view: View, kept: Array) -> View:
    """The view whose gradients are nearest to this one's times `kept`."""
    down, across = (4 * np.sin(np.pi * np.arange(side, dtype=np.float32) / (2 * side)) ** 2 for side in kept.shape)
    curvature = fft.dctn(gradients_adjoint(view.slopes * kept))
    return View(fft.idctn(curvature / (down[:, None] + across + 1e-4)) + 0.5, np.zeros_like(view.clipped))


def repeated_streak(view: View, size: int, tick: Callable[[], None]) -> Array | None:
    """The trail that several points of light all drew, if there is one, at most `size` across."""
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
    # A blob may be the light's own shape. A trail is thin for its length, and is thinner still under the light's glow.
    return _thinned(streak) if is_trail(streak) else None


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
