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

_BAND = 40_000
"""A core takes about this many pixels at a time."""

_POINTS = np.array([0, 1, -1, 2, -2])
_INTO = np.array(
    [[4, 0, -5, 0, 1, 0], [0, -4, -4, 1, 1, 0], [0, 4, -4, -1, 1, 0], [0, -2, -1, 2, 1, 0], [0, 2, -1, -2, 1, 0],
     [0, 4, 0, -5, 0, 1]], np.float32,
)  # fmt: skip
_TAPS = np.vstack([np.vander(_POINTS, 3, True) / np.array([[4], [-6], [-6], [24], [24]]), [0, 0, 1]])
_BACK = np.vstack([np.vander(_POINTS, 4, True), [0, 0, 0, 1]]).T.astype(np.float32, order="C")
"""Winograd's F(4, 3) at those points: the transforms of six rows, of three taps, and of six products to four rows."""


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
        features = np.pad(planes, ((0, 0), (0, -height % stride), (0, -width % stride)), "symmetric")
        skipped = []
        for level in range(self._levels):
            report(0.5 * level / self._levels)
            folded = _folded(features) if level else _folded_planes(features)
            features = self._layer(f"down.{level - 1}" if level else "enter", folded)
            features += self._weights[f"told.{level}.weight"] @ conditions + self._weights[f"told.{level}.bias"]
            features = self._blocks(f"falling.{level}", np.maximum(features, _LEAK * features, out=features))
            skipped.append(features)
        for level in reversed(range(self._levels - 1)):
            report(1 - 0.5 * (level + 1) / self._levels)
            _add_unfolded(skipped[level], self._layer(f"up.{level}", features))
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
    """PyTorch's ``(out, in, y, x)`` as a matrix that features multiply, or as the six of `_convolved`.

    PyTorch folds a block of 2 × 2 pixels with the channel varying slowest, and `_folded` with it varying fastest.
    """
    if name.startswith("down"):
        weight = weight.reshape(len(weight), -1, 4, *weight.shape[2:]).swapaxes(1, 2).reshape(weight.shape)
    if name.startswith("up"):
        weight = weight.reshape(-1, 4, *weight.shape[1:]).swapaxes(0, 1).reshape(weight.shape)
    matrices = np.ascontiguousarray(weight.transpose(2, 3, 1, 0)).reshape(weight.shape[2], -1, len(weight))
    return matrices[0] if len(matrices) == 1 else np.tensordot(_TAPS, matrices, 1).astype(np.float32)


def _folded(features: Array) -> Array:
    """Half the size, with each block of 2 × 2 pixels as one of four times the channels."""
    height, width, _ = features.shape
    return features.reshape(height // 2, 2, width // 2, 2, -1).swapaxes(1, 2).reshape(height // 2, width // 2, -1)


def _folded_planes(planes: Array) -> Array:
    """As `_folded`, from planes and in PyTorch's order. Two pixels move as one item, which is far quicker."""
    count, height, width = planes.shape
    pairs = np.ascontiguousarray(planes, np.float32).view(np.int64).reshape(count, height // 2, 2, width // 2)
    rows = pairs.swapaxes(0, 1).reshape(height // 2, 2 * count, width // 2)
    return np.ascontiguousarray(rows.swapaxes(1, 2)).view(np.float32)


def _add_unfolded(features: Array, folded: Array) -> None:
    height, width, _ = folded.shape
    squares = features.reshape(height, 2, width, 2, -1)  # splitting axes never copies
    squares += folded.reshape(height, width, 2, 2, -1).swapaxes(1, 2)


def _convolved(features: Array, weight: Array, bias: Array) -> Array:
    """A 3 × 3 correlation, with zeros beyond the frame.

    Down the rows it is Winograd's F(4, 3) (Lavin and Gray, 2016), which gives four rows for six matrix products where
    the plain way takes twelve. Along a row, three neighbours lie side by side in memory, and are multiplied as one.
    Taking every third pixel at a time makes those triples the rows of a matrix, with no copying.
    """
    height, width, channels = features.shape
    quads, triples = -(-height // 4), -(-width // 3)
    output = np.empty((quads, 4, 3 * triples * len(bias)), np.float32)
    biases = np.tile(bias, 3 * triples)

    def fill(band: slice) -> None:
        padded, transformed = np.zeros((2, 6, 3 * triples + 2, channels), np.float32)
        row, pixel, number = transformed.strides
        runs = as_strided(transformed, (6, 3, triples, 3 * channels), (row, pixel, 3 * pixel, number))
        products = np.empty((6, triples, 3, len(bias)), np.float32)
        for quad in range(band.start, band.stop):
            rows, first = features[max(4 * quad - 1, 0) : 4 * quad + 5], int(quad == 0)
            padded[first : first + len(rows), 1 : width + 1] = rows
            padded[first + len(rows) :] = 0
            np.matmul(_INTO, padded.reshape(6, -1), out=transformed.reshape(6, -1))
            np.matmul(runs, weight[:, None], out=products.swapaxes(1, 2))
            products.reshape(6, -1)[1] += biases  # this product counts once in each of the four rows
            np.matmul(_BACK, products.reshape(6, -1), out=output[quad])

    each(fill, blocks(quads, -(-_BAND // (4 * width))))
    return output.reshape(4 * quads, 3 * triples, -1)[:height, :width]


@functools.cache
def bundled(name: str) -> UNet:
    return UNet(stored(name))
