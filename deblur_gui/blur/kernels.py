"""Kernels as arrays: for true convolution, centred at ``(h // 2, w // 2)``, summing to 1."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from ..utils.arrays import Array
from ..utils.errors import DeblurError

MAX_SIDE = 1001
"""The widest kernel, in pixels. Tiles grow with the kernel, and with them memory."""


def as_kernel(kernel: ArrayLike, image_shape: tuple[int, ...] | None = None) -> Array:
    """Check a caller's kernel and normalise it. With `image_shape`, also check that it fits that image."""
    try:
        taps = np.asarray(kernel).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise DeblurError("A kernel must be a 2-D array of real numbers.") from None
    if taps.ndim != 2 or not taps.size:
        raise DeblurError(f"A kernel must be a 2-D array, not one of shape {taps.shape}.")
    height, width = taps.shape
    if image_shape is not None and (height > image_shape[0] or width > image_shape[1]):
        raise DeblurError(
            f"The kernel ({width} × {height} px) is larger than the photo ({image_shape[1]} × {image_shape[0]} px); "
            "choose a smaller blur."
        )
    if max(height, width) > MAX_SIDE:
        raise DeblurError(f"The kernel is {width} × {height} px, and the limit is {MAX_SIDE} px a side.")
    if not np.isfinite(taps).all():
        raise DeblurError("The kernel holds values that are not finite (NaN or infinity); replace them with zeros.")
    if not taps.any():
        raise DeblurError("The kernel is all zero; give it at least one bright pixel.")
    scaled = taps / np.abs(taps).max()
    if scaled.sum() <= 1e-3 * np.abs(scaled).sum():
        raise DeblurError("The kernel's values sum to zero or less, so it is not a blur; remove the negative ones.")
    return (taps if _is_normalised(taps) else scaled / scaled.sum()).astype(np.float32)


def _is_normalised(kernel: Array) -> bool:
    """Such a kernel is left to the last bit, so that one that is saved or handed on gives the very same result."""
    return bool(np.abs(kernel).max() < 1e3 and abs(kernel.sum() - 1) < 1e-6)


def point() -> Array:
    """The kernel that does not blur."""
    return np.ones((1, 1), np.float32)


def is_point(kernel: Array) -> bool:
    """Whether the kernel neither blurs nor shifts."""
    return bool(np.count_nonzero(kernel) == 1 and kernel[kernel.shape[0] // 2, kernel.shape[1] // 2])


def padded(kernel: Array, shape: tuple[int, int]) -> Array:
    """The same blur in an array of at least this shape."""
    roomy = np.zeros([max(pair) for pair in zip(kernel.shape, shape, strict=True)], kernel.dtype)
    top, left = (size // 2 - side // 2 for size, side in zip(roomy.shape, kernel.shape, strict=True))
    roomy[top : top + kernel.shape[0], left : left + kernel.shape[1]] = kernel
    return roomy


def trimmed(kernel: Array, loss: float = 0.0) -> Array:
    """The blur in the smallest odd-sided array about the same centre, giving up at most `loss` of it along an axis."""
    kernel = padded(kernel, (kernel.shape[0] | 1, kernel.shape[1] | 1))
    for axis in (0, 1):
        mass = np.abs(kernel).sum(1 - axis)
        from_outside = np.cumsum(mass + mass[::-1])[: len(mass) // 2]
        cut = int(np.count_nonzero(from_outside <= loss * mass.sum()))
        kernel = kernel.take(range(cut, len(mass) - cut), axis)
    return kernel if _is_normalised(kernel) and kernel.dtype.kind == "f" else kernel / kernel.sum()


def centred(kernel: Array) -> Array:
    """The kernel moved by whole pixels so that its centre of mass is in the middle."""
    height, width = kernel.shape
    roomy = padded(kernel, (2 * height + 1, 2 * width + 1))
    offset = np.round(np.array([height, width]) - ndimage.center_of_mass(roomy)).astype(int)
    return trimmed(np.roll(roomy, tuple(offset), (0, 1)))


def spread(kernel: Array) -> float:
    """The root-mean-square distance of the kernel's mass from its centre of mass, in pixels."""
    offsets = np.indices(kernel.shape) - np.reshape(ndimage.center_of_mass(kernel), (2, 1, 1))
    return float(max((kernel * (offsets**2).sum(0)).sum() / kernel.sum(), 0) ** 0.5)


def shares(side: int, scale: float) -> Array:
    """For an axis that is resized by `scale` about its centre: how much of each old pixel lies in each new one."""
    reach = int(np.ceil((side // 2 + 0.5) * scale - 0.5))
    old = (np.arange(side + 1) - side // 2 - 0.5) * scale
    new = np.arange(-reach, reach + 2)[:, None] - 0.5
    return np.maximum(np.minimum(new[1:], old[1:]) - np.maximum(new[:-1], old[:-1]), 0)


def rescaled(kernel: Array, scale: float) -> Array:
    """The same blur in an image resized by `scale`. Each pixel's mass is shared among the pixels that it covers."""
    resized = shares(kernel.shape[0], scale) @ kernel @ shares(kernel.shape[1], scale).T
    return (resized / resized.sum()).astype(np.float32)


def transfer(kernel: Array, shape: tuple[int, ...]) -> Array:
    """The kernel's half spectrum (as from ``rfft2``) on a periodic canvas, with its centre at the origin."""
    rows, columns = ((np.arange(side) - side // 2) % size for side, size in zip(kernel.shape, shape, strict=True))
    # Only the kernel's own rows are transformed along their length, since the rest are zero.
    band, spectrum = np.zeros((len(rows), shape[1]), np.float32), np.zeros((shape[0], shape[1] // 2 + 1), np.complex64)
    if kernel.shape[0] <= shape[0] and kernel.shape[1] <= shape[1]:
        band[:, columns] = kernel
        spectrum[rows] = fft.rfft(band)
    else:
        np.add.at(band.T, columns, kernel.T)
        np.add.at(spectrum, rows, fft.rfft(band))
    return fft.fft(spectrum, axis=0, overwrite_x=True)


def convolve_valid(planes: Array, kernel: Array) -> Array:
    """Blur the last two axes, keeping only pixels that the whole kernel covers."""
    height, width = planes.shape[-2:]
    size = [fft.next_fast_len(side, real=True) for side in (height, width)]
    full = fft.irfft2(fft.rfft2(planes, size) * fft.rfft2(kernel.astype(planes.dtype), size), size)
    return full[..., kernel.shape[0] - 1 : height, kernel.shape[1] - 1 : width]


def valid_part(planes: Array, kernel: Array) -> Array:
    """The unblurred pixels that line up with the result of `convolve_valid`."""
    rows, columns = (
        slice((side - 1) // 2, size - side // 2) for side, size in zip(kernel.shape, planes.shape[-2:], strict=True)
    )
    return planes[..., rows, columns]
