"""Colour as luminance and two differences, and light as the sensor counted it."""

import numpy as np

from ..arrays import Array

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


def to_linear(image: Array) -> Array:
    """Undo the sRGB curve."""
    return np.where(image <= 0.04045, image / 12.92, ((np.maximum(image, 0) + 0.055) / 1.055) ** 2.4)


def from_linear(light: Array) -> Array:
    """Apply the sRGB curve."""
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)
