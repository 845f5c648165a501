"""How far a rough kernel's spectrum is likely to be from the truth, frequency by frequency."""

import numpy as np
from scipy import fft

from ..arrays import Array
from .kernels import transfer

_TURN = 0.5
"""The error in the kernel's direction, in radians, for each unit of error in its size."""

_SPECKLE = 1.7
"""The error in each tap, as a share of the tap, for each unit of error in the kernel's size."""


def spectral_doubt(kernel: Array, shape: tuple[int, ...], error: float) -> Array:
    """The variance of the kernel's half spectrum on a canvas of this shape, to first order.

    The kernel is taken to be wrong in size by a share `error`, and to be turned and speckled in proportion.
    """
    down, across = 2 * np.pi * fft.fftfreq(shape[0])[:, None], 2 * np.pi * fft.rfftfreq(shape[1])
    places = np.indices(kernel.shape)
    tall, wide = (transfer(kernel * (place - (place * kernel).sum()), shape) for place in places)
    stretched, turned = np.abs(down * tall + across * wide) ** 2, np.abs(down * wide - across * tall) ** 2
    spectrum, squares = transfer(kernel, shape), transfer(kernel**2, shape)
    # The taps still sum to 1, so their errors cancel at the lowest frequencies.
    speckled = (kernel**2).sum() * (1 + np.abs(spectrum) ** 2) - 2 * (squares * spectrum.conj()).real
    return (error**2 * (stretched + _TURN**2 * turned + _SPECKLE**2 * np.maximum(speckled, 0))).astype(np.float32)
