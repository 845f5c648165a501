"""A U-Net's forward pass (Ronneberger, Fischer and Brox, 2015). `training/unet.py` defines the same layers in PyTorch.

Features are ``(height, width, channels)``. The first level works at half the image's size, and each further one at
half of that. The number of levels and blocks is read from the weights.
"""

import functools
from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..arrays import Array
from ..parallel import blocks, each
from . import stored

_LEAK = np.float32(0.25)

_BAND = 4000
"""Pixels are multiplied this many at a time, so that the products stay in the processor's cache."""


class UNet:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._weights = {name: np.asarray(values, np.float32) for name, values in weights.items()}
        self._levels = sum(name.startswith("told") and name.endswith("bias") for name in weights)
        for name, values in self._weights.items():
            if values.ndim == 4:
                self._weights[name] = _arranged(name, values)

    def run(self, planes: Array, conditions: Array, report: Callable[[float], None] = lambda done: None) -> Array:
        """The output planes for ``(count, height, width)`` input planes. `conditions` hold for the whole image."""
        _, height, width = planes.shape
        stride = 2**self._levels
        features = np.pad(planes, ((0, 0), (0, -height % stride), (0, -width % stride)), "symmetric").transpose(1, 2, 0)
        skipped = []
        for level in range(self._levels):
            report(0.5 * level / self._levels)
            features = self._layer(f"down.{level - 1}" if level else "enter", _folded(features))
            features += self._weights[f"told.{level}.weight"] @ conditions + self._weights[f"told.{level}.bias"]
            features = self._blocks(f"falling.{level}", np.maximum(features, _LEAK * features, out=features))
            skipped.append(features)
        for level in reversed(range(self._levels - 1)):
            report(1 - 0.5 * (level + 1) / self._levels)
            skipped[level] += _unfolded(self._layer(f"up.{level}", features))
            features = self._blocks(f"rising.{level}", skipped[level])
        rows, columns, _ = features.shape
        leaving = self._weights["leave.weight"].T @ features.reshape(rows * columns, -1).T
        leaving += self._weights["leave.bias"][:, None]
        output = np.empty((len(leaving) // 4, 2 * rows, 2 * columns), np.float32)
        for corner, (y, x) in enumerate(np.ndindex(2, 2)):
            output[:, y::2, x::2] = leaving[corner::4].reshape(-1, rows, columns)
        return output[:, :height, :width]

    def _blocks(self, stack: str, features: Array) -> Array:
        number = 0
        while f"{stack}.{number}.first.bias" in self._weights:
            hidden = self._layer(f"{stack}.{number}.first", features)
            features += self._layer(f"{stack}.{number}.second", np.maximum(hidden, 0, out=hidden))
            number += 1
        return features

    def _layer(self, name: str, features: Array) -> Array:
        weight, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        if name.startswith("up"):
            bias = bias.reshape(-1, 4).T.ravel()
        if weight.ndim == 3:
            return _convolved(features, weight, bias)
        output = (features.reshape(-1, len(weight)) @ weight).reshape(*features.shape[:2], -1)
        output += bias
        return output


def _arranged(name: str, weight: Array) -> Array:
    """PyTorch's ``(out, in, y, x)`` as a matrix that features multiply, or as the four of `_convolved`.

    PyTorch folds a block of 2 × 2 pixels with the channel varying slowest, and `_folded` with it varying fastest.
    """
    if name.startswith(("enter", "down")):
        weight = weight.reshape(len(weight), -1, 4, *weight.shape[2:]).swapaxes(1, 2).reshape(weight.shape)
    if name.startswith("up"):
        weight = weight.reshape(-1, 4, *weight.shape[1:]).swapaxes(0, 1).reshape(weight.shape)
    matrices = np.ascontiguousarray(weight.transpose(2, 3, 1, 0)).reshape(weight.shape[2], -1, len(weight))
    if len(matrices) == 1:
        return matrices[0]
    top, middle, bottom = matrices
    return np.stack([top, (top + middle + bottom) / 2, (top - middle + bottom) / 2, bottom])


def _folded(features: Array) -> Array:
    """Half the size, with each block of 2 × 2 pixels as one of four times the channels."""
    height, width, _ = features.shape
    return features.reshape(height // 2, 2, width // 2, 2, -1).swapaxes(1, 2).reshape(height // 2, width // 2, -1)


def _unfolded(features: Array) -> Array:
    height, width, _ = features.shape
    return features.reshape(height, width, 2, 2, -1).swapaxes(1, 2).reshape(2 * height, 2 * width, -1)


def _convolved(features: Array, weight: Array, bias: Array) -> Array:
    """A 3 × 3 correlation, with zeros beyond the frame.

    Down the rows it is Winograd's F(2, 3) (Lavin and Gray, 2016), which gives two rows for four matrix products where
    the plain way takes six. Along a row, three neighbours lie side by side in memory, and are multiplied as one.
    """
    height, width, channels = features.shape
    padded = np.zeros((height + 2 + height % 2, width + 2, channels), np.float32)
    padded[1 : height + 1, 1:-1] = features
    output = np.empty((height + height % 2, width, len(bias)), np.float32)

    def product(rows: Array, matrix: Array) -> Array:
        runs = as_strided(rows, (len(rows), width, 3 * channels), rows.strides)
        return (runs.reshape(-1, 3 * channels) @ matrix).reshape(len(rows), width, -1)

    def fill(rows: slice) -> None:
        a, b, c, d = (padded[rows.start + step : rows.stop + step : 2] for step in range(4))
        upper, both, between, lower = map(product, (a - c, b + c, c - b, b - d), weight)
        both += bias
        upper += both
        np.add(upper, between, out=output[rows][::2])
        both -= between
        np.subtract(both, lower, out=output[rows][1::2])

    each(fill, blocks(len(output), 2 * max(_BAND // width // 2, 1)))
    return output[:height]


@functools.cache
def bundled(name: str) -> UNet:
    return UNet(stored(name))
