"""Blurring a sharp image, ideally or as a real camera would, so that the truth is known."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..arrays import Array, to_bytes, to_float
from ..blur.kernels import as_kernel, convolve_valid, valid_part
from ..errors import DeblurError
from ..progress import Progress, silent, span
from . import metrics
from .camera import real_camera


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


def photograph(
    sharp: Array,
    kernel: Array,
    noise: float = 0.0,
    bsnr: float | None = None,
    jpeg: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """As `simulate`, but through all that a real camera does, so that the kernel is right only in the middle."""
    ideal = simulate(sharp, kernel, noise, bsnr, progress=span(progress, 0, 0.1))
    camera = real_camera(as_kernel(kernel), sharp.shape, ideal.noise, jpeg)
    return Trial(*camera.shoot(sharp, seed, span(progress, 0.1, 1)), ideal.noise, ideal.bsnr)
