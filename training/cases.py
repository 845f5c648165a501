"""Scoring a blind result against its truth, which it need not lie exactly upon."""

import numpy as np
from scipy import fft, ndimage
from skimage.metrics import structural_similarity

from deblur_gui.utils.arrays import Array, luminance

HARM, SSIM_HARM = -0.3, -0.02
"""A photo is harmed if its PSNR or its SSIM changes by under these. The second notices ripples and grain."""


def merit(gain: float, ssim_gain: float) -> float:
    """The gain in dB, unless the SSIM fell: then a loss, which is `HARM` at `SSIM_HARM`."""
    return min(gain, ssim_gain * (HARM / SSIM_HARM if ssim_gain < 0 else 1000))


def moved(plane: Array, corner: Array, shape: tuple[int, ...]) -> Array:
    """The part of a plane that has this shape, and whose corner may lie between pixels."""
    (top, left), fraction = corner.astype(int), corner % 1
    return ndimage.shift(plane[top - 3 : top + shape[0] + 3, left - 3 : left + shape[1] + 3], -fraction, mode="mirror")[
        3:-3, 3:-3
    ]


def peak(match: Array) -> tuple[Array, Array]:
    """The row and column of the highest value that is not on the rim, and from a parabola, the fractions to add."""
    y, x = place = np.add(np.unravel_index(match[1:-1, 1:-1].argmax(), np.subtract(match.shape, 2)), 1)
    lines = match[y - 1 : y + 2, x], match[y, x - 1 : x + 2]
    return place, np.clip([(a - c) / (2 * (a - 2 * b + c) - 1e-12) for a, b, c in lines], -0.5, 0.5)


def registered(truth: Array, result: Array, reach: int) -> Array:
    """The truth moved to fit a result, by up to `reach` pixels, since no finder knows a kernel's centre."""
    window = np.outer(*map(np.hanning, truth.shape[:2]))
    first, second = (
        fft.rfft2((plane - ndimage.gaussian_filter(plane, 5)) * window) for plane in map(luminance, (result, truth))
    )
    match = np.roll(fft.irfft2(first * second.conj(), window.shape), (reach + 1, reach + 1), (0, 1))
    shift = np.add(*peak(match[: 2 * reach + 3, : 2 * reach + 3])) - reach - 1
    planes = [ndimage.shift(plane, shift, order=5, mode="mirror") for plane in np.moveaxis(np.atleast_3d(truth), 2, 0)]
    return np.stack(planes, 2).reshape(truth.shape)


def gains(photo: Array, truth: Array, result: Array, reach: int) -> tuple[float, float]:
    """How much the PSNR and the SSIM of the luminance rose, away from the frame."""
    rim = min(reach + 4, min(photo.shape[:2]) // 6)
    inner, scores = np.s_[rim:-rim, rim:-rim], []
    for image in (luminance(photo), luminance(result).clip(0, 1)):
        wanted = registered(luminance(truth), image, max(min(reach, rim), 1))[inner]
        error = np.mean((image[inner] - wanted) ** 2)
        scores.append((-10 * np.log10(error + 1e-7), structural_similarity(image[inner], wanted, data_range=1)))
    return scores[1][0] - scores[0][0], scores[1][1] - scores[0][1]
