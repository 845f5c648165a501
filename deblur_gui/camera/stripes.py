"""A sensor's stripes: an offset that each row has, or each column."""

import numpy as np
from scipy import fft, ndimage

from ..utils.arrays import Array, luminance

_LINES, _LENGTH = 600, 256
"""Stripes are measured on at most this many lines, and this many pixels along each."""

_SMALLEST = 64

_SIGNIFICANT = 3.0
"""Lines are striped if their two halves agree this many times better than they differ."""

_CAUTION, _TERMS = 2.0, 15
"""Wiener's filter allows for this many times the stripes' power, and pools the photo's over so many frequencies."""


def stripes_of(image: Array, mask: Array | None = None) -> tuple[float, float]:
    """The standard deviation of an offset that each row has, and of one that each column has.

    A stripe is one pixel wide and crosses the whole photo, so the two halves of the lines share it. A scene's lines
    are few or are smooth, and the fourth difference and the medians leave those out.
    """
    levels = []
    for axis in (0, 1):
        lines = image.swapaxes(0, axis)
        first = max(len(lines) - _LINES, 0) // 2
        part = np.s_[first : first + _LINES, :: max(lines.shape[1] // _LENGTH, 1)]
        grey = luminance(lines[part])
        if min(grey.shape) < _SMALLEST or (mask is not None and mask.swapaxes(0, axis)[part].mean() > 0.25):
            levels.append(0.0)
            continue
        detail = np.diff(grey, 4, 0) / np.float32(70**0.5)
        quarter = detail.shape[1] // 8
        one, other = (np.sort(half, 1)[:, quarter:-quarter].mean(1) for half in np.array_split(detail, 2, 1))
        shared, own = (np.median(np.abs(each)) / 0.6745 / 2 for each in (one + other, one - other))
        levels.append(float(np.sqrt(shared**2 - own**2)) if shared > _SIGNIFICANT * own else 0.0)
    return levels[0], levels[1]


def destriped(image: Array, stripes: tuple[float, float]) -> Array:
    """The image less its stripes, as far as Wiener's filter on the lines' means can tell them from the scene.

    A peak in the noise's spectrum does less well: the solver's margin has no stripes, so their ends ring.
    """
    for axis in np.flatnonzero(stripes).tolist():
        terms = fft.dct(luminance(image).mean(1 - axis), norm="ortho")[1:]
        share = _CAUTION * stripes[axis] ** 2 / (ndimage.uniform_filter1d(terms**2, _TERMS) + 1e-20)
        offsets = fft.idct(np.append(0, terms * share.clip(0, 1)), norm="ortho").astype(np.float32)
        image = image - np.expand_dims(offsets, [each for each in range(image.ndim) if each != axis])
    return image
