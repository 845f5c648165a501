"""Making a kernel of a point spread function as people save it: on a pedestal, off centre, or on a large canvas.

A kernel that is ready for use passes unchanged, to the last bit.
"""

import numpy as np
from scipy import ndimage

from ...blur.kernels import padded, trimmed
from ...utils.arrays import Array

SMALLEST = 7
"""An array with a shorter side is taken as it is: it has no room to show a background."""

_LEAST_PEDESTAL = 0.02
"""A background that holds less than this share of the array's light is left in."""

_LEVEL = 0.1
"""A pedestal changes by less than this share of itself from the array's corners to the middles of its sides."""

_CORE = 0.1
"""Pixels above this share of the peak locate the PSF."""

_ROOMY_CANVAS = 64
_TRIMMED_LIGHT = 1e-3


def understood(values: Array, bottom_up: bool = False) -> tuple[Array, list[str]]:
    """The kernel that an array stands for, and a clause for each thing that was done to it.

    `bottom_up` says that the file's rows, and so its centre and its corner, count from the bottom.
    """
    values, done = np.array(values[::-1] if bottom_up else values, np.float64), []
    if min(values.shape) >= SMALLEST and np.isfinite(values).all() and values.max() > max(values.min(), 0):
        if _is_in_fft_order(values):
            values = np.fft.fftshift(values)
            done.append("moved from its corners (FFT order) to the middle")
        level, noise = background(values)
        if abs(level) * values.size > _LEAST_PEDESTAL * np.abs(values).sum():
            values = above_noise(values - level, noise)
            done.append(f"freed of a background of {level:.4g}")
        elif noise and (values < 0).mean() > 0.2 and noise * values.size > values.sum():
            values = above_noise(values, noise)
            done.append("freed of the noise round it")
        if any(offset := _offset(values)):
            roomy = padded(values, (len(values) + 2 * abs(offset[0]), values.shape[1] + 2 * abs(offset[1])))
            values = trimmed(np.roll(roomy, (-offset[0], -offset[1]), (0, 1)))
            done.append(f"moved by {np.hypot(*offset):.0f} px to the middle")
        if max(values.shape) >= _ROOMY_CANVAS and values.sum() > 0:
            cut = trimmed(values, _TRIMMED_LIGHT)
            if 2 * max(cut.shape) < max(values.shape):
                done.append(f"cut to {cut.shape[1]} × {cut.shape[0]} px")
                values = cut
    return (padded(values, (len(values) | 1, 1))[::-1] if bottom_up else values), done


def _core(values: Array) -> Array:
    light = values - np.quantile(values, 0.25)
    return np.where(light > _CORE * light.max(), light, 0)


def _is_in_fft_order(values: Array) -> bool:
    """Whether the light is wrapped round the first corner, and is far more compact when seen so."""

    def reach(light: Array) -> float:
        rows, columns = ((np.arange(side) - side // 2) ** 2 for side in light.shape)
        return float(light.sum(1) @ rows + light.sum(0) @ columns)

    core = _core(values)
    wraps = (core[0].any() and core[-1].any()) or (core[:, 0].any() and core[:, -1].any()) or core[0, 0] > 0
    return bool(wraps and 4 * reach(np.fft.fftshift(core)) < reach(core))


def background(values: Array) -> tuple[float, float]:
    """The level and the noise of the array's rim. Both are 0 if it slopes, as the wings of a wide PSF do."""
    down, across = np.meshgrid(*(np.abs(np.linspace(-1, 1, side)) for side in values.shape), indexing="ij")
    is_rim, is_corner = np.maximum(down, across) > 0.8, np.minimum(down, across) > 0.5
    corners, sides = values[is_rim & is_corner], values[is_rim & ~is_corner]
    level = float(np.median(corners))
    noise = 1.4826 * float(np.median(np.abs(corners - level)))
    is_level = abs(np.median(sides) - level) <= _LEVEL * abs(level) + 4 * noise / np.sqrt(corners.size)
    return (level, noise) if is_level and values.max() - level > max(10 * noise, _LEVEL * abs(level)) else (0.0, 0.0)


def above_noise(light: Array, noise: float) -> Array:
    """The patches of light that stand well clear of the noise, as far out as they can be told from it."""
    if not noise:
        return np.maximum(light, 0)
    smooth = ndimage.gaussian_filter(light, 1.5)  # this leaves a fifth of the noise
    patches = ndimage.label(smooth > 0.5 * noise, np.ones((3,) * light.ndim))[0]
    real = np.unique(patches[(smooth > 2 * noise) | (light == light.max())])
    return np.where(np.isin(patches, real[real > 0]), np.maximum(light, 0), 0)


def _offset(values: Array) -> tuple[int, int]:
    """How far the PSF is from the middle; nothing if that is within its own spread, as a camera shake's centre is."""
    core = _core(values)
    rows, columns = np.nonzero(core)
    if not rows.size:
        return 0, 0
    places, weights = np.stack([rows, columns], 1) - np.array(values.shape) // 2, core[rows, columns]
    centre = np.average(places, 0, weights)
    spread = np.sqrt(np.average(((places - centre) ** 2).sum(1), weights=weights))
    down, across = np.rint(centre).astype(int).tolist()
    return (down, across) if np.hypot(*centre) > max(0.75 * spread, 1.5) else (0, 0)
