"""Finding what moved between a frame and the reference, so that it leaves no ghost.

Each is blurred by the other's kernel. Where the scene stood still the two are then the same, whatever the blurs were.
"""

import numpy as np
import scipy  # loads scipy.signal, which is slow, only when it is used
from scipy import ndimage

from ..blur.kernels import rescaled
from ..utils.arrays import Array
from .coaddition import extended

_NOISES, _CONTRASTS, _FAINTEST = 5.0, 0.9, 3 / 255
"""A difference counts if it is over the sum of so many times the typical one, this share of the contrast that both
have there, which a small error in a kernel could explain, and the third."""

_BRIGHT = 0.9

_GROWTH, _RIM = 0.5, 3
"""It is followed for as long as it is over this share of that, and then given a rim of so many pixels."""


def cross_blurred(reference: Array, frame: Array, kernels: tuple[Array, Array], scale: float) -> tuple[Array, Array]:
    """Two small copies with a last axis of channels, each under the other's blur. `scale` reduces the kernels to them.

    They are made the same where the frame shows nothing, and round a light that both show, whose glare no kernel fits.
    """
    own, other = (rescaled(each, scale) for each in kernels)
    first, second = (
        ndimage.gaussian_filter(_blurred(extended(pixels), kernel), (1, 1, 0))
        for pixels, kernel in ((reference, other), (frame, own))
    )
    reach = np.add(own.shape, other.shape) + 2 * _RIM
    lights = [ndimage.maximum_filter((each > _BRIGHT).any(2), reach) for each in (reference, frame)]
    unknown = ndimage.maximum_filter(np.isnan(frame[..., 0]), own.shape)
    unknown |= ndimage.maximum_filter(lights[0] & lights[1], reach // 2 + 1)
    return first, second + ndimage.uniform_filter(unknown.astype(np.float32), 3)[..., None] * (first - second)


def moved(first: Array, second: Array) -> Array:
    """A mask of where a `cross_blurred` pair differs."""

    def near(values: Array) -> Array:
        return ndimage.uniform_filter(values, (7, 7, 1))

    difference = np.sqrt(np.abs(near((first - second) ** 2)).mean(2))
    contrast = np.sqrt(np.minimum(*(np.abs(near(each**2) - near(each) ** 2).mean(2) for each in (first, second))))
    excess = difference / (_NOISES * np.median(difference) + _CONTRASTS * contrast + _FAINTEST)
    mask = ndimage.binary_fill_holes(ndimage.binary_propagation(excess > 1, mask=excess > _GROWTH))
    return ndimage.maximum_filter(mask, 2 * _RIM + 1)


def exposure(first: Array, second: Array, mask: Array) -> tuple[Array, Array]:
    """The gains and offsets that bring the second of such a pair to the first, outside the mask.

    Registration matched the exposures only roughly, since a wider blur passes for a lower contrast.
    """
    wanted, got = (each[~mask | mask.all()] for each in (first, second))
    gains = (wanted.std(0) + _FAINTEST) / (got.std(0) + _FAINTEST)
    return gains.astype(np.float32), (wanted.mean(0) - gains * got.mean(0)).astype(np.float32)


def _blurred(pixels: Array, kernel: Array) -> Array:
    pads = [(side // 2, side // 2) for side in kernel.shape]
    return scipy.signal.fftconvolve(
        np.pad(pixels, [*pads, (0, 0)], "symmetric"), kernel[..., None], "valid", axes=(0, 1)
    )
