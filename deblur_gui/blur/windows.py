"""Windows that are spread over a photo, and their power spectra."""

import numpy as np
from scipy import fft

from ..utils.arrays import Array, luminance
from .kernels import transfer

WINDOW = 128
_MOST_WINDOWS = 7  # along an axis: bounds the time on a large photo


def sample_windows(image: Array, side: int = WINDOW, most: int = _MOST_WINDOWS) -> Array:
    """Square crops spread evenly over the image, at most `most` along each axis."""
    side = min(side, *image.shape[:2])
    rows, columns = (
        np.linspace(0, size - side, min(most, max(2 * size // side - 1, 1))).astype(int) for size in image.shape[:2]
    )
    return np.stack([image[y : y + side, x : x + side] for y in rows for x in columns])


def window_powers(windows: Array) -> Array:
    """The half power spectrum of each grey window; for white noise it is the variance."""
    taper = np.outer(*[np.hanning(windows.shape[1] + 2)[1:-1]] * 2).astype(np.float32)
    spectra = fft.rfft2((windows - windows.mean((1, 2), keepdims=True)) * taper)
    return (spectra.real**2 + spectra.imag**2) / (taper**2).sum()


def mean_power(windows: Array) -> Array:
    """Welch's estimate of the half power spectrum."""
    return window_powers(windows).mean(0)


def scene_gradient(windows: Array, kernel: Array, noise: float) -> float:
    """The root-mean-square step between pixels of the sharp scene, from the frequencies that the blur let through."""
    side = windows.shape[1]
    gain = np.abs(transfer(kernel, (side, side))) ** 2
    slope = 4 * np.sin(np.pi * fft.fftfreq(side)[:, None]) ** 2 + 4 * np.sin(np.pi * fft.rfftfreq(side)) ** 2
    passed = (gain > 0.02) * np.sqrt(gain)
    power = np.maximum(mean_power(windows) - noise**2, 0) * slope / np.maximum(gain, 0.02)
    return float(np.clip(np.sqrt(np.average(power, weights=passed)), 0.01, 0.5))


def grey_windows(image: Array) -> Array:
    """`sample_windows` of the image's luminance."""
    return np.stack([luminance(window) for window in sample_windows(image)])
