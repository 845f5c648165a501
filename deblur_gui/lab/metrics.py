"""Scores against a known truth, by their standard definitions. White is 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from ..utils.arrays import Array, Region, as_image, luminance
from ..utils.errors import DeblurError
from ..utils.parallel import blocks
from ..utils.progress import Progress, silent

_SSIM_WINDOW = 7
_FARTHEST_SHIFT = 12


def decibels(signal: float, error: float) -> float:
    """A ratio of powers. A zero is held at the precision of float32, so that the answer is finite."""
    return float(10 * np.log10(max(signal, 1e-15) / max(error, 1e-15)))


def mse(image: Array, truth: Array) -> float:
    """The mean squared error."""
    return float(np.mean(np.square(image - truth), dtype=np.float64))


def psnr(image: Array, truth: Array) -> float:
    """Peak signal-to-noise ratio, in dB."""
    return decibels(1, mse(image, truth))


def isnr(image: Array, truth: Array, blurred: Array) -> float:
    """How many dB nearer the truth `image` is than `blurred` was."""
    return decibels(mse(blurred, truth), mse(image, truth))


def bsnr(noiseless: Array, noise: float) -> float:
    """The variance of the blurred image before noise, over that of the noise, in dB."""
    return decibels(float(noiseless.var()), noise**2)


def ssim(image: Array, truth: Array, progress: Progress = silent) -> float:
    """Structural similarity (Wang et al., 2004), with scikit-image's defaults, a band of rows at a time."""
    from skimage.metrics import structural_similarity  # slow to import

    if min(truth.shape[:2]) < _SSIM_WINDOW:
        return float("nan")
    rows, total = len(truth) - _SSIM_WINDOW + 1, 0.0
    for band in blocks(rows, max(32, 2**20 // truth[0].size)):
        progress("Scoring", band.start / rows, None)
        pair = (each[band.start : band.stop + _SSIM_WINDOW - 1] for each in (image, truth))
        likeness = structural_similarity(*pair, data_range=1, channel_axis=2 if truth.ndim == 3 else None)
        total += float(likeness) * (band.stop - band.start)
    return total / rows


def best_shift(image: Array, truth: Array) -> tuple[float, float]:
    """The (down, across) move, to a quarter of a pixel, that lays `image` best on `truth`. Judged in the middle."""
    middle = Region.middle(truth.shape, 400).slices
    moving, fixed = luminance(image[middle]), luminance(truth[middle])
    reach = min(_FARTHEST_SHIFT, min(fixed.shape) // 4)
    inner = np.s_[reach + 1 : -reach - 1, reach + 1 : -reach - 1]
    if not fixed[inner].size:
        return 0.0, 0.0
    mask = np.zeros(fixed.shape)
    mask[inner] = 1
    # The squared error under every whole shift at once, less a constant.
    spectra = fft.rfft2(np.stack([mask, moving**2, mask * fixed, moving]))
    errors = fft.irfft2(spectra[0] * spectra[1].conj() - 2 * spectra[2] * spectra[3].conj(), fixed.shape)
    steps = sorted(range(-reach, reach + 1), key=abs)
    down, across = min(((y, x) for y in steps for x in steps), key=lambda shift: round(errors[shift], 6))
    quarters = sorted(np.arange(-0.75, 1, 0.25).tolist(), key=abs)
    shifts = [(down + y, across + x) for y in quarters for x in quarters]
    return min(shifts, key=lambda shift: mse(shifted(moving, shift)[inner], fixed[inner]))


def shifted(image: Array, shift: tuple[float, float]) -> Array:
    """The image moved (down, across), bilinearly."""
    if not any(shift):
        return image
    if image.ndim == 3:
        return np.dstack([shifted(image[..., channel], shift) for channel in range(3)])
    return ndimage.shift(image, shift, order=1, mode="nearest")


@dataclass(frozen=True)
class Scores:
    """`rmse` is in grey levels of 255, and `shift` is the move that was allowed for."""

    rmse: float
    psnr: float
    isnr: float
    ssim: float
    shift: tuple[float, float] = (0.0, 0.0)


SCORE_TITLES = {"rmse": "RMSE (grey levels)", "psnr": "PSNR (dB)", "isnr": "ISNR (dB)", "ssim": "SSIM"}


def score(
    image: ArrayLike, truth: ArrayLike, blurred: ArrayLike, blind: bool = False, progress: Progress = silent
) -> Scores:
    """Score a result, and the blurred image, as they would be saved: clipped to the range 0 to 1.

    No finder can know where a kernel's centre was, so a `blind` result is first moved to fit, and the rim that the
    move uncovers is left out.

    Raises:
        DeblurError: If the three are not images of one shape.
    """
    image, truth, blurred = np.clip(as_image(image), 0, 1), as_image(truth), as_image(blurred)
    if not image.shape == truth.shape == blurred.shape:
        shapes = f"{image.shape}, {truth.shape} and {blurred.shape}"
        raise DeblurError(f"The result, the truth and the blurred image must have one shape, not {shapes}.")
    shift = best_shift(image, truth) if blind else (0.0, 0.0)
    kept = Region.whole(truth.shape).grown(*(-int(np.ceil(abs(each))) for each in shift)).slices
    image, truth, blurred = shifted(image, shift)[kept], truth[kept], np.clip(blurred[kept], 0, 1)
    rmse = 255 * mse(image, truth) ** 0.5
    return Scores(rmse, psnr(image, truth), isnr(image, truth, blurred), ssim(image, truth, progress), shift)
