"""What a rough kernel says about the true one: its mean, and the variance of its spectrum."""

import numpy as np
from scipy import fft, ndimage

from ..utils.arrays import Array
from .kernels import transfer, trimmed

_TURN = 0.5
"""The error in the kernel's direction, in radians, for each unit of error in its size."""

_SMEAR = 0.75
"""How much of the error in size the mean kernel takes in. More suits a wrong kernel, and blurs with a right one."""

_SPECKLE = 0.7
"""The error in each tap, as a share of the tap, for each unit of error in the kernel's size."""


def mean_kernel(kernel: Array, error: float) -> Array:
    """The mean of the kernel at its own size, and larger and smaller by about a share `error`."""
    if not error or kernel.size == 1:
        return kernel
    roomy = np.pad(kernel, 1 + int(error * max(kernel.shape) / 2))
    centre = np.reshape(ndimage.center_of_mass(roomy), (2, 1, 1))
    places = np.indices(roomy.shape) - centre
    scales = 1 + _SMEAR * error * np.array([-1, 0, 1])
    total = sum(ndimage.map_coordinates(roomy, centre + places / scale) / scale**2 for scale in scales)
    return trimmed(np.asarray(total))


def spectral_doubt(kernel: Array, shape: tuple[int, ...], error: float) -> Array:
    """The variance of the kernel's half spectrum on a canvas of this shape.

    The kernel is taken to be wrong in size by a share `error`, and to be turned and speckled in proportion.
    """
    down, across = 2 * np.pi * fft.fftfreq(shape[0])[:, None], 2 * np.pi * fft.rfftfreq(shape[1])
    places = np.indices(kernel.shape)
    tall, wide = (transfer(kernel * (place - (place * kernel).sum()), shape) for place in places)
    stretched, turned = np.abs(down * tall + across * wide) ** 2, np.abs(down * wide - across * tall) ** 2
    spectrum, squares = transfer(kernel, shape), transfer(kernel**2, shape)
    # The taps still sum to 1, so their errors cancel at the lowest frequencies.
    energy = float((kernel**2).sum())
    speckled = energy * (1 + np.abs(spectrum) ** 2) - 2 * (squares * spectrum.conj()).real
    variance = error**2 * (stretched + _TURN**2 * turned + _SPECKLE**2 * np.maximum(speckled, 0))
    # That is to first order. No error can be much larger than the spectrum itself.
    return (variance / (1 + variance / energy)).astype(np.float32)
