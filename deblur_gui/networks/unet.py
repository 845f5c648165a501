"""A U-Net's forward pass (Ronneberger, Fischer and Brox, 2015). `training/unet.py` defines the same layers in PyTorch.

The first level works at half the image's size, and each further one at half of that. To go down a level, each block of
2 × 2 pixels is folded into one pixel with four times the channels. The number of levels and blocks is read from the
weights. One with no way up is an encoder, whose output is as much smaller as its last level is than its first.
"""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from ..utils.arrays import Array
from . import stored
from .layers import Features, convolve, in_bands, rectify, transformed

_LEAK = 0.25


class UNet:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._weights = {name: _arranged(name, np.asarray(values, np.float32)) for name, values in weights.items()}
        self._levels = sum(name.startswith("told") and name.endswith("bias") for name in weights)

    def run(self, planes: Array, conditions: Array, report: Callable[[float], None] = lambda done: None) -> Array:
        """The output planes for ``(count, height, width)`` input planes. `conditions` hold for the whole image."""
        features, skipped = _folded(planes, 2**self._levels), []
        for level in range(self._levels):
            report(0.5 * level / self._levels)
            features = self._blocks(f"falling.{level}", self._down(level, features, conditions))
            skipped.append(features)
        for level in reversed(range(self._levels - 1 if "up.0.bias" in self._weights else 0)):
            report(1 - 0.5 * (level + 1) / self._levels)
            self._add_up(level, features, skipped[level])
            features = self._blocks(f"rising.{level}", skipped[level])
        return self._leave(features)[:, : planes.shape[1], : planes.shape[2]]

    def _layer(self, name: str) -> tuple[Array, Array]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]

    def _blocks(self, stack: str, features: Features) -> Features:
        number = 0
        while f"{stack}.{number}.first.bias" in self._weights:
            hidden = Features(*features.values.shape)
            convolve(features, *self._layer(f"{stack}.{number}.first"), hidden, leak=0)
            convolve(hidden, *self._layer(f"{stack}.{number}.second"), features, leak=None)
            number += 1
        return features

    def _down(self, level: int, fine: Features, conditions: Array) -> Features:
        """Enter a level from the one above, or the first from the folded planes."""
        weight, bias = self._layer(f"down.{level - 1}" if level else "enter")
        told, usual = self._layer(f"told.{level}")
        bias = (bias + told @ conditions + usual).astype(np.float32)
        height, width, _ = fine.values.shape
        if not level:
            convolve(fine, weight, bias, entered := Features(height, width, len(bias)), _LEAK)
            return entered
        coarse = Features(height // 2, width // 2, len(bias))

        def fill(band: slice) -> None:
            output = _corners(fine)[band].reshape(-1, len(weight)) @ weight + bias
            coarse.values[band] = rectify(output, _LEAK).reshape(-1, width // 2, len(bias))

        in_bands(height // 2, width // 2 * len(weight), fill)
        return coarse

    def _add_up(self, level: int, coarse: Features, fine: Features) -> None:
        (weight, bias), corners = self._layer(f"up.{level}"), _corners(fine)

        def fill(band: slice) -> None:
            output = coarse.values[band].reshape(-1, len(weight)) @ weight
            output += bias
            corners[band] += output.reshape(corners[band].shape)

        in_bands(len(corners), corners[0].size, fill)

    def _leave(self, features: Features) -> Array:
        (weight, bias), (height, width, channels) = self._layer("leave"), features.values.shape
        planes = np.empty((len(bias) // 4, 2 * height, 2 * width), np.float32)

        def fill(band: slice) -> None:
            output = weight.T @ features.values[band].reshape(-1, channels).T
            output += bias[:, None]
            for corner, (y, x) in enumerate(np.ndindex(2, 2)):
                planes[:, y::2, x::2][:, band] = output[corner::4].reshape(len(planes), -1, width)

        in_bands(height, width * channels, fill)
        return planes


def _arranged(name: str, values: Array) -> Array:
    """A layer's numbers from PyTorch's layout, with weights as matrices that features multiply.

    PyTorch folds a block of 2 × 2 pixels with the channel varying slowest, and `_corners` with it varying fastest.
    """
    if name.startswith("down") and values.ndim == 4:
        values = values.reshape(len(values), -1, 4).swapaxes(1, 2).reshape(values.shape)
    if name.startswith("up"):
        values = values.reshape(-1, 4, *values.shape[1:]).swapaxes(0, 1).reshape(values.shape)
    if values.ndim < 4:
        return values
    return transformed(values) if values.shape[2] == 3 else np.ascontiguousarray(values[:, :, 0, 0].T)


def _corners(features: Features) -> Array:
    """A view of each block of 2 × 2 pixels, as (block's row, block's column, y, x and channel)."""
    height, width, _ = features.values.shape
    return features.values.reshape(height // 2, 2, width // 2, -1).swapaxes(1, 2)


def _folded(planes: Array, stride: int) -> Features:
    """The planes, mirrored out to a multiple of `stride`, and folded in PyTorch's order."""
    count, height, width = planes.shape
    rows, spare = np.pad(np.arange(height), (0, -height % stride), "symmetric").reshape(-1, 2), -width % stride
    features = Features(len(rows), (width + spare) // 2, 4 * count)

    def fill(band: slice) -> None:
        padded = np.pad(planes.swapaxes(0, 1)[rows[band]], ((0, 0), (0, 0), (0, 0), (0, spare)), "symmetric")
        pairs = np.ascontiguousarray(padded, np.float32).view(np.int64)  # two pixels move as one item
        features.values[band].view(np.int64).reshape(len(pairs), -1, count, 2)[:] = pairs.transpose(0, 3, 2, 1)

    in_bands(len(rows), features.values[0].size, fill)
    return features


@functools.cache
def bundled(name: str) -> UNet:
    return UNet(stored(name))
