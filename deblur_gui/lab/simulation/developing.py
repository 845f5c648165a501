"""What a simulated camera does after the exposure. Images here are ``(height, width, channels)``."""

import io

import numpy as np
from PIL import Image
from scipy import ndimage

from ...utils.arrays import Array, to_bytes, to_float

_BAYER = np.array([[0, 1], [1, 2]])
_QUARTER = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32) / 4

_EDGE_CONTRAST = 3.0
"""A phone's smoothing spares detail that is this many times the noise."""


def smoothed(image: Array, sigma: float) -> Array:
    return ndimage.gaussian_filter(image, (sigma, sigma, 0)) if sigma else image


def demosaiced(light: Array) -> Array:
    """Keep one colour of each pixel, as a Bayer filter does, and interpolate the other two.

    Green is interpolated along edges with the help of the pixel's own colour (Hamilton and Adams, 1997), and red and
    blue as their differences from green.
    """
    rows, columns = np.indices(light.shape[:2])
    colours = _BAYER[rows % 2, columns % 2]
    mosaic = np.take_along_axis(light, colours[..., None], 2)[..., 0]

    def along(axis: int, *taps: float) -> Array:
        return ndimage.correlate1d(mosaic, taps, axis, mode="mirror")

    down, across = (along(axis, -0.25, 0.5, 0.5, 0.5, -0.25) for axis in (0, 1))
    steep = [np.abs(along(axis, 1, 0, -1)) + np.abs(along(axis, -1, 0, 2, 0, -1)) for axis in (0, 1)]
    green = np.where(colours == 1, mosaic, np.where(steep[0] < steep[1], down, across))
    red, blue = (
        green + ndimage.convolve((mosaic - green) * (colours == each), _QUARTER, mode="mirror") for each in (0, 2)
    )
    return np.stack([red, green, blue], 2)


def chroma_smoothed(image: Array, sigma: float) -> Array:
    """Cameras smooth colour far more than brightness, since the eye hardly sees its detail."""
    grey = image.mean(2, keepdims=True)
    return grey + smoothed(image - grey, sigma)


def denoised(image: Array, sigma: float, noise: float) -> Array:
    """Lee's filter: the finest detail stays only where it stands out from the noise."""
    detail, grain = image - smoothed(image, sigma), (_EDGE_CONTRAST * noise) ** 2
    return image - detail * np.float32(grain) / (smoothed(detail**2, 2) + np.float32(grain + 1e-12))


def sharpened(image: Array, amount: float, sigma: float) -> Array:
    """An unsharp mask."""
    return image + np.float32(amount) * (image - smoothed(image, sigma)) if amount else image


def film_grain(shape: tuple[int, ...], size: float, rng: np.random.Generator) -> Array:
    """Clumps of this sigma, with a standard deviation of 1. Colour film's layers share most of them."""
    clumps = rng.standard_normal(shape, np.float32) / 2 + rng.standard_normal((*shape[:2], 1), np.float32)
    clumps = smoothed(clumps, size)
    return clumps / clumps.std()


def compressed(image: Array, resizing: float, quality: int | None, subsampling: str) -> Array:
    """Reduced by `resizing`, saved as JPEG if there is a `quality`, and enlarged again."""
    if resizing == 1 and quality is None:
        return image
    whole = Image.fromarray(to_bytes(image if image.shape[2] > 1 else image[..., 0]))
    small = whole.resize([max(round(side / resizing), 1) for side in whole.size], Image.Resampling.LANCZOS)
    if quality is not None:
        small.save(file := io.BytesIO(), "JPEG", quality=quality, subsampling=subsampling if image.shape[2] > 1 else -1)
        small = Image.open(file)
    return np.atleast_3d(to_float(np.asarray(small.resize(whole.size, Image.Resampling.BICUBIC))))


def resampled(image: Array, shift: float) -> Array:
    """Moved down and across by a fraction of a pixel, with the linear interpolation that straightening uses."""
    for axis in (0, 1) if shift else ():
        image = ndimage.correlate1d(image, [shift, 1 - shift, 0], axis, mode="nearest")
    return image
