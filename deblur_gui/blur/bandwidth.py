"""The scale at which a blurred photo still holds signal.

A phone's twelve megapixels hold far less than that once they are shaken, and the rest is grain. Restoring a reduced
copy is then as sharp, much cleaner and many times quicker.
"""

import numpy as np
from scipy import fft

from ..utils.arrays import Array, luminance
from .kernels import spread, transfer
from .windows import sample_windows, window_powers

_FACTORS = (2, 3, 4, 5, 6, 8, 10, 12)
_PASSED = 0.42
"""The highest frequency, in cycles a reduced pixel, that comes through reducing and enlarging whole."""

_LEAST_SPREAD, _LEAST_SIDE = 2.5, 256
"""Neither the kernel nor the photo is reduced below these, in pixels."""

_AMPLE_PIXELS = 500_000
_LOSSES = (0.01, 0.15)
"""The dB that reducing may cost by the model, if it leaves fewer pixels than are ample, and if it leaves more."""

_WIDEST = 301
"""A kernel is reduced to this at whatever cost, since memory grows with it."""

_AMPLE_SPREAD = 8
"""While ample pixels are left, a kernel is reduced to this spread whatever the model says. The model takes the kernel
for exact and the lens for perfect, and in simulation this costs from nothing to a quarter of a dB."""

_LEAST_NOISE = 1.1 / 255
"""No real blur is exactly its kernel, so a photo is taken to have at least this much noise."""

_PLAIN = 0.2
"""This share of a photo's windows is taken to show little but noise."""

_RICH, _TELLING, _STRONGEST_GRAIN = 0.92, 6.5 / 255, 14 / 255
"""The quantile of the rich windows; the excess in them that shows a scene; and the most that grain may have."""

_WINDOW, _FINE_WINDOW = 128, 512


def reduction(image: Array, kernel: Array) -> int:
    """By how much an image, with white at about 1, can be reduced before this blur is undone.

    A scene's power falls as the square of the frequency, and the noise's is measured ring by ring in the plainest
    windows. From those, Wiener's formula gives the error that is left with the highest frequencies and without them.
    """
    least = -(-max(kernel.shape) // _WIDEST)
    most = min(spread(kernel) / _LEAST_SPREAD, min(image.shape[:2]) / _LEAST_SIDE)
    if most < 2:
        return least
    windows = np.stack([luminance(each) for each in sample_windows(image, _WINDOW, 9)])
    powers, coarse = window_powers(windows), _frequencies(_WINDOW)
    rings = np.minimum((coarse * 40).astype(int), 20).ravel()
    by_ring = np.stack([np.bincount(rings, each.ravel()) for each in powers]) / np.bincount(rings)
    frequency = _frequencies(_FINE_WINDOW)
    noise = np.interp(frequency, (np.arange(21) + 0.5) / 40, np.quantile(by_ring, _PLAIN, 0))
    noise = np.clip(noise, (_LEAST_NOISE / 2) ** 2, max(np.quantile(by_ring[:, 4], _PLAIN), _LEAST_NOISE**2))
    # The scene's strength, from the frequencies that the blur let through.
    seen = np.abs(transfer(kernel, (_WINDOW, _WINDOW))) ** 2 * (coarse > 2 / _WINDOW) * (coarse < 0.08)
    strength = (powers.mean(0) * coarse**2 * np.sqrt(seen)).sum() / (seen**1.5).sum()
    scene = strength / np.maximum(frequency, 1 / _FINE_WINDOW) ** 2
    signal = scene * np.abs(transfer(kernel, (_FINE_WINDOW, _FINE_WINDOW))) ** 2
    restored = scene * signal / (signal + noise)
    error = (scene - restored).sum() + 1e-20

    def is_harmless(factor: int) -> bool:
        is_ample = image.shape[0] * image.shape[1] >= _AMPLE_PIXELS * factor**2
        loss = 10 * np.log10(1 + restored[frequency > _PASSED / factor].sum() / error)
        return bool(loss < _LOSSES[is_ample] or (is_ample and spread(kernel) >= _AMPLE_SPREAD * factor))

    return max([least, *(factor for factor in _FACTORS if factor <= most and is_harmless(factor))])


def grain_factor(grey: Array) -> int:
    """By how much a large plane can be reduced and lose only grain, which needs no kernel to tell.

    Grain is everywhere and the scene is not, so a band of frequencies holds the scene if the richest windows have
    clearly more in it than the plainest. A band that is strong even in those is an even texture, and is kept too.
    """
    factors = [factor for factor in _FACTORS if grey.size >= _AMPLE_PIXELS * factor**2]
    if not factors:
        return 1
    powers, frequency = window_powers(sample_windows(grey, _WINDOW, 11)), _frequencies(_WINDOW)
    passed = 1
    for factor in factors:
        band = (frequency > _PASSED / factor) & (frequency < 1.6 * _PASSED / factor)
        plain, rich = np.quantile(powers[:, band].mean(1), [_PLAIN, _RICH])
        if rich - plain > _TELLING**2 or plain > _STRONGEST_GRAIN**2:
            break
        passed = factor
    return passed


def _frequencies(side: int) -> Array:
    return np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
