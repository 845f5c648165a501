"""Kernels made from a few numbers, at sub-pixel sizes.

Lengths are in pixels. Angles are degrees anticlockwise from the horizontal, as seen on screen.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import Array
from .kernels import trimmed

_AIRY_RINGS = 5.12
"""The Airy pattern is cut at its sixth dark ring, this many times as far out as the first,
with 97% of its light inside."""

_MOFFAT_LOSS, _MOFFAT_WIDTHS = 0.005, 6
"""A Moffat profile is cut where this share of its light is left outside, or at so many times its FWHM if sooner."""


def _axes(reach: float, angle: float = 0.0) -> tuple[Array, Array]:
    """Each pixel's distance from the centre, along and across a direction."""
    side = np.arange(-np.ceil(reach), np.ceil(reach) + 1)
    x, y, turn = side[None, :], side[:, None], np.radians(angle)
    return x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)


def _finished(taps: Array, loss: float = 0.0) -> Array:
    return trimmed(np.where(taps > 1e-9 * taps.max(), taps, 0), loss).astype(np.float32)


def defocus(radius: float) -> Array:
    """A uniform disc."""
    return _finished(np.clip(radius + 0.5 - np.hypot(*_axes(radius + 1)), 0, 1))


def motion(length: float, angle: float = 0.0) -> Array:
    """A straight streak, one pixel wide."""
    along, across = _axes(length / 2 + 2, angle)
    return _finished(np.clip(length / 2 + 0.5 - np.abs(along), 0, 1) * np.clip(1 - np.abs(across), 0, 1))


def gaussian(sigma: float, aspect: float = 1.0, angle: float = 0.0) -> Array:
    """A bell of width `sigma` along `angle`, and `aspect` times that across it."""
    along, across = _axes(4 * sigma, angle)
    # Cutting the tails sooner would put false dark bands in the spectrum.
    return _finished(np.exp(-(along**2 + (across / aspect) ** 2) / (2 * sigma**2)), loss=1e-3)


def airy(radius: float) -> Array:
    """The diffraction pattern of a round aperture (Airy, 1835), with its first dark ring at `radius`."""
    from scipy import special

    def profile(distance: Array) -> Array:
        phase = np.maximum(special.jn_zeros(1, 1)[0] * distance / radius, 1e-9)
        return (2 * special.j1(phase) / phase) ** 2

    return _round(profile, _AIRY_RINGS * radius)


def moffat(fwhm: float, beta: float = 3.0) -> Array:
    """A star seen through the air (Moffat, 1969): ``(1 + (r / alpha)²) ** -beta``, with `fwhm` as its full width."""
    alpha = fwhm / (2 * np.sqrt(2 ** (1 / beta) - 1))
    reach = alpha * np.sqrt(_MOFFAT_LOSS ** (1 / (1 - beta)) - 1)
    return _round(lambda distance: (1 + (distance / alpha) ** 2) ** -beta, min(reach, _MOFFAT_WIDTHS * fwhm))


def _round(profile: Callable[[Array], Array], reach: float) -> Array:
    """A profile out to `reach`, sampled at the pixels' centres, as it is when it is fitted to an image's stars."""
    distance = np.hypot(*_axes(reach))
    return _finished(np.where(distance <= reach, profile(distance), 0))


def curve(points: ArrayLike, count: int = 2000) -> Array:
    """Positions along a smooth curve through ``(x, y)`` points, taking equal time between neighbours."""
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    knots = np.asarray(points, float)
    return CubicSpline(np.arange(len(knots)), knots, bc_type="natural")(np.linspace(0, len(knots) - 1, count))


def path(points: ArrayLike) -> Array:
    """The kernel of a camera that moved along `curve`. The points count from the kernel's centre, y downwards."""
    trajectory = curve(points)
    reach = int(np.abs(trajectory).max()) + 2
    side = np.arange(-reach, reach + 1)
    columns, rows = (np.maximum(1 - np.abs(side - trajectory[:, [axis]]), 0) for axis in (0, 1))
    return _finished(rows.T @ columns)


def shake(size: float, seed: int = 0) -> Array:
    """A random camera shake about `size` pixels across, centred on its mass."""
    rng = np.random.default_rng(seed)
    heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 1.1, 7))
    points = np.cumsum(rng.uniform(0.3, 1, (7, 1)) * np.stack([np.cos(heading), np.sin(heading)], 1), 0)
    trajectory = curve(points)
    return path((points - trajectory.mean(0)) * size / np.ptp(trajectory, axis=0).max())
