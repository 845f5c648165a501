"""A small network that reads a photo's blur from patches of it, with no kernel in hand.

For each cell of a patch it gives the blur's `spread`, and how far that is likely to be out. It also pools all the
patches by attention, which it learned to give to the sharpest, and from those and their mean spectrum it gives one
kernel: the slight blur that the whole photo has. `training/reader.py` trains it.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from ...networks import stored, unet
from ...utils.arrays import Array

PATCH, CELL, SIDE = 56, 4, 21
"""The sides of a patch, of a cell and of the kernel."""

OWN_SPREAD, WIDEST = 0.5, 12.0
"""A spread is read together with the first, which any sharp photo has. Those over the second are not told apart."""

SPREAD, ERROR, ATTENTION, FEATURES = 0, 1, 2, slice(3, None)
"""The network's planes. The first two are logarithms."""

RIM = 1
"""So many cells along each side of a patch see too little to count."""

_WINDOW = 24
_TAPER = np.outer(*[np.hanning(_WINDOW + 2)[1:-1]] * 2).astype(np.float32)
BELL = -0.7 * np.hypot(*(np.indices((SIDE, SIDE), np.float32) - SIDE // 2))
"""The logarithm of the first guess at the kernel."""


class Read(NamedTuple):
    """`cells` holds the network's planes for each patch, and `contrast` the detail's contrast in each cell."""

    cells: Array
    contrast: Array


def inputs(patches: Array) -> Array:
    """The detail at an even contrast, that contrast, and the brightness, as the second axis of a stack of patches."""

    def mean(planes: Array, side: int) -> Array:
        return ndimage.uniform_filter(planes, (1, side, side))

    detail = patches - mean(patches, 7)
    contrast = np.sqrt(np.abs(mean(mean(detail**2, 9), 9)) + np.float32(3e-5))
    return np.stack([detail / contrast, np.log(contrast) + 3.5, 3 * (patches.clip(0, 1) - 0.4)], 1)


def conditions(noise: float) -> Array:
    return np.log([noise / 0.005 + 0.1], dtype=np.float32)


def spectrum(planes: Array) -> Array:
    """The logarithm of the mean power spectrum of patches' `inputs`, in which a disc leaves a dark ring."""
    detail = planes[:, 0] * np.exp(planes[:, 1] / 2)
    windows = np.lib.stride_tricks.sliding_window_view(detail, (_WINDOW, _WINDOW), (1, 2))[:, ::16, ::16]
    logs = np.log((np.abs(fft.rfft2(windows * _TAPER)) ** 2).mean((0, 1, 2)) + 1e-4).ravel()
    return (logs - logs.mean()) / 4


def read(planes: Array, noise: float) -> Read:
    """For the `inputs` of patches of any one size."""
    rows, columns = (side // CELL for side in planes.shape[2:])
    cells = np.stack([unet.bundled("reader").run(each, conditions(noise))[:, :rows, :columns] for each in planes])
    return Read(cells, np.exp(planes[:, 1, CELL // 2 :: CELL, CELL // 2 :: CELL][:, :rows, :columns]))


def slight_kernel(planes: Array, cells: Array) -> Array:
    """The kernel that is expected to restore the patches best. It is the same after a half turn."""
    inner = np.moveaxis(cells[..., RIM:-RIM, RIM:-RIM], 1, 0).reshape(cells.shape[1], -1)
    weights = stored("slight")
    values = np.concatenate([inner[FEATURES] @ special.softmax(3 * inner[ATTENTION]), inner[FEATURES].mean(1)])
    values = np.concatenate([values, weights["spectrum.weight"] @ spectrum(planes)])
    for layer in range(3):
        values = weights[f"layers.{layer}.weight"] @ values + weights[f"layers.{layer}.bias"]
        values = np.maximum(values, 0) if layer < 2 else values.reshape(SIDE, SIDE)
    return special.softmax(values + values[::-1, ::-1] + BELL).astype(np.float32)
