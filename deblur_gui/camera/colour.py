"""Colour as luminance and two differences."""

import numpy as np

from ..utils.arrays import Array, luminance
from .tone import ToneCurve

# Orthogonal axes, scaled so that the first is the channels' mean and all three carry the same noise.
_AXES = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[9], [6], [18]])).astype(np.float32)


def split(image: Array) -> list[Array]:
    """The luminance and, for colour, the two chroma planes."""
    if image.ndim == 2:
        return [image]
    return list((_AXES @ image.reshape(-1, 3).T).reshape(3, *image.shape[:2]))


def merge(planes: list[Array]) -> Array:
    """The inverse of `split`."""
    if len(planes) == 1:
        return planes[0]
    return (np.stack(planes).reshape(3, -1).T @ (3 * _AXES)).reshape(*planes[0].shape, 3)


def mean_light(image: Array, curve: ToneCurve) -> Array:
    """The luminance of the light, which is what the lens blurred. In strong colours it is not the luminance's light."""
    return luminance(curve.to_light(image))


def stored_luminance(light: Array, chroma: list[Array], curve: ToneCurve) -> Array:
    """The luminance that, with this chroma, makes an image whose `mean_light` is `light`."""
    wanted = grey = curve.from_light(light)
    for _ in range(2 if curve and chroma else 0):
        grey = grey + wanted - curve.from_light(mean_light(merge([grey, *chroma]), curve))
    return grey
