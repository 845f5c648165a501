"""Blurring a sharp image as a camera would, so that the truth is known."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..arrays import Array, to_bytes, to_float
from ..blur.kernels import as_kernel, convolve_valid, valid_part
from ..errors import DeblurError
from ..progress import Progress, silent
from . import metrics


@dataclass(frozen=True, eq=False)
class Trial:
    """A blurred image and the truth behind it, of one shape. `noise` is on the scale 0 to 1, and `bsnr` in dB."""

    blurred: Array
    truth: Array
    noise: float
    bsnr: float


def simulate(
    sharp: Array,
    kernel: Array,
    noise: float = 0.0,
    bsnr: float | None = None,
    jpeg: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """Blur, add white noise (given as `noise`, or as `bsnr`), and compress at quality `jpeg` if that is given.

    A real scene goes on beyond the frame, so the rim that the kernel does not cover whole is cut off.
    """
    kernel = as_kernel(kernel, sharp.shape)
    if not 0 <= noise < np.inf:
        raise DeblurError("The noise level must be a finite number, zero or more.")
    planes = np.moveaxis(np.atleast_3d(sharp), 2, 0)
    truth = np.moveaxis(valid_part(planes, kernel), 0, 2).copy()
    blurred = np.empty_like(truth)
    for channel, plane in enumerate(planes):
        progress("Blurring", channel / len(planes), None)
        blurred[..., channel] = convolve_valid(plane, kernel)
    if sharp.ndim == 2:
        blurred, truth = blurred[..., 0], truth[..., 0]
    if bsnr is not None:
        noise = float(blurred.std() / 10 ** (bsnr / 20))
    ratio = metrics.bsnr(blurred, noise)
    blurred += np.float32(noise) * np.random.default_rng(seed).standard_normal(blurred.shape, np.float32)
    if jpeg is not None:
        file = io.BytesIO()
        Image.fromarray(to_bytes(blurred)).save(file, "JPEG", quality=jpeg)
        blurred = to_float(np.asarray(Image.open(file)))
    return Trial(blurred, truth, noise, ratio)
