"""The single level of white noise that the published methods assume."""

import numpy as np
from scipy import fft, ndimage

from ...blur.kernels import transfer
from ...blur.scaling import reduced, reduced_kernel
from ...blur.windows import WINDOW, grey_windows, mean_power, sample_windows
from ...utils.arrays import Array

_MAD = 0.6745  # the median of |x| for a unit normal


def plane_noise(windows: Array, kernel: Array) -> float:
    """The noise in grey `windows` that matters when undoing `kernel`.

    JPEG and demosaicing erase the finest noise, so the usual fine-detail estimate is too low for real photos.
    Whatever power lies at frequencies that the kernel wiped out is noise too, and the larger estimate is returned.
    """
    side = windows.shape[1]
    finest = _finest_noise(windows)
    if side < 16:
        return finest
    frequency = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
    # The taper smears the photo's spectrum, so the kernel's is smeared to match.
    gain = ndimage.gaussian_filter(np.abs(transfer(kernel, (side, side))) ** 2, 0.7, mode=("wrap", "mirror"))
    scene = gain / (frequency + 0.01) ** 2  # a scene's power falls about as the square of the frequency
    erased = scene <= max(0.01, np.quantile(scene, 0.05))
    erased &= frequency <= np.quantile(frequency[erased], 0.1)  # the lowest are those that JPEG spared
    return max(finest, float(np.sqrt(np.median(mean_power(windows)[erased]))))


def _finest_noise(windows: Array) -> float:
    """Immerkær's second differences, by their median. Exactly flat areas (clipped, or drawn) say nothing."""
    step = 2 if windows.size < 200_000 else 7  # enough rows for a median, at every phase of JPEG's blocks
    down = windows[:, :-2:step] - 2 * windows[:, 1:-1:step] + windows[:, 2::step]
    detail = np.abs(np.diff(down, 2, axis=2))
    varied = detail[detail > 0]
    if varied.size < max(0.25 * detail.size, 1):
        return 0.0
    return float(np.median(varied)) / 6 / _MAD


_LEAST = 1.1 / 255
"""No real blur is exactly its kernel, so an estimate is never below this share of white."""

_COARSENESS, _COARSE_CAUTION = (1.4, 2.5), 1.5
"""Noise that is this many times its finest part has been through JPEG or the like. It is stronger still at the lower
frequencies that deblurring lifts, so it is overstated by up to this factor. More is smoother."""


_ERASED, _ENLARGED = 0.33 / 255, 1.6
"""A photo with less than the first for its finest noise may have been enlarged. If at half the size its noise is
still so many times its finest part, it was, and its noise lies at that size."""

_SPARED, _DARK = 0.3, 0.003
"""That can be told from the scene only if the kernel's power falls under the second at frequencies under the first."""


def luminance_noise(image: Array, kernel: Array, mask: Array | None = None) -> float:
    """The noise of the luminance of an image whose white is about 1."""
    windows = grey_windows(image)
    if mask is not None:  # what was filled in has no noise
        hidden = sample_windows(mask).mean((1, 2))
        windows = windows[hidden <= max(np.quantile(hidden, 0.25), 0.02)]
    noise, finest = plane_noise(windows, kernel), _finest_noise(windows)
    noise *= float(np.interp(noise / max(finest, 1e-9), _COARSENESS, (1, _COARSE_CAUTION)))
    if finest < _ERASED and windows.shape[1] == WINDOW > 3 * max(kernel.shape):  # or its dark bands are too fine
        halves = reduced(windows.reshape(-1, WINDOW), 2).reshape(len(windows), WINDOW // 2, -1)[:, 2:-2, 2:-2]
        halved, side = reduced_kernel(kernel, 2), halves.shape[1]
        spared = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side)) < _SPARED
        has_dark_bands = np.quantile(np.abs(transfer(halved, (side, side)))[spared] ** 2, 0.05) < _DARK
        coarse = plane_noise(halves, halved)
        if has_dark_bands and coarse > _ENLARGED * _finest_noise(halves):
            noise = max(noise, 2 * coarse)  # halving a photo halves its white noise
    return max(noise, _LEAST)
