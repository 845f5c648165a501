"""Finding sets of similar patches, one strip of an image at a time."""

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from ...utils.arrays import Array, numbered

NEIGHBOURS = 24
STRIDE = 6
"""Between the patches that seek neighbours. Time goes as its inverse square."""

REACH = 10
BLOCK = 3 * STRIDE
"""Seekers in a square of this side share their candidates, so that matching is a matrix product."""

_ACROSS = BLOCK - STRIDE + 2 * REACH + 1
"""A block's candidates fill a square of this side."""

_SPREAD = (0.7549, 0.5698)
"""The steps of the R2 sequence, by which any run of phases has its seekers evenly spread."""

_FAR = np.float32(1e30)


def layout(shape: tuple[int, ...], side: int, phase: int) -> tuple[list[tuple[int, int]], list[slice]]:
    """How to pad each axis to whole blocks and their candidates, and the rows that each strip of blocks needs."""
    span, pads = _ACROSS + side - 1, []
    for size, step in zip(shape, _SPREAD, strict=True):
        before = REACH + int(phase * step % 1 * STRIDE)
        pads.append((before, span + (size - 1) // BLOCK * BLOCK - size - before))
    return pads, [slice(top, top + span) for top in range(0, shape[0], BLOCK)]


def sets(image: Array, side: int, phase: int) -> tuple[Array, Array]:
    """The top rows and left columns of the patches of every set, a row for each. They may lie past the edges."""
    pads, strips = layout(image.shape, side, phase)
    padded = np.pad(image, pads, "wrap")
    columns, rows = np.divmod([Strip(padded[each], side).nearest() for each in strips], _ACROSS + side - 1)
    rows += BLOCK * np.arange(len(strips))[:, None, None]
    return rows.reshape(-1, NEIGHBOURS) - pads[0][0], columns.reshape(-1, NEIGHBOURS) - pads[1][0]


class Strip:
    """Every patch of one strip of the `layout`. A patch's number is ``left column * the strip's height + top row``.

    Each patch is one run of memory, which it shares with those below it, so the pixels are copied only `side` times.
    """

    def __init__(self, pixels: Array, side: int) -> None:
        self._side, self._height = side, len(pixels)
        row = np.dtype((np.void, 4 * side))  # as one item, which NumPy copies far quicker
        rows = sliding_window_view(np.ascontiguousarray(pixels), side, 1).view(row)[..., 0].T
        self._values = np.zeros((len(rows) + 1) * self._height * side, np.float32)
        self._values.view(row)[: rows.size].reshape(rows.shape)[:] = rows
        self._patches = sliding_window_view(self._values, side**2)[::side]
        self._firsts = self._height * np.arange(0, len(rows) - _ACROSS + 1, BLOCK)[:, None]

    def __getitem__(self, numbers: Array) -> Array:
        """Copies of these patches, each flattened along a new last axis."""
        whole = self._patches.view(np.dtype((np.void, 4 * self._side**2)))
        return whole[:, 0][numbers][..., None].view(np.float32)

    def nearest(self) -> Array:
        """The numbers of each seeker's set, a row for each."""
        steps = np.arange(REACH, _ACROSS - REACH, STRIDE)
        seekers = (steps[:, None] * self._height + steps).ravel()
        distances, candidates = self._distances(seekers)
        keys, mask = numbered(distances, 2)
        places = candidates.argsort()[seekers]
        keys[:, range(len(seekers)), places] = np.iinfo(np.int32).min + places  # a seeker is always in its own set
        keys.partition(NEIGHBOURS, 2)
        return (candidates[keys[..., :NEIGHBOURS] & mask] + self._firsts[..., None]).reshape(-1, NEIGHBOURS)

    def _distances(self, seekers: Array) -> tuple[Array, Array]:
        """Squared distances by block, seeker and candidate; and the candidates. Numbers count from a block's first."""
        side, height, firsts = self._side, self._height, self._firsts
        # A block's candidates are one run of numbers. Every side-th of them makes a matrix that needs no copying.
        length = -(-_ACROSS * height // side)
        candidates = np.arange(length * side).reshape(length, side).T.ravel()
        patch, pixel = self._patches.strides
        shape, strides = (len(firsts), side, side**2, length), (BLOCK * height * patch, patch, pixel, side * patch)
        products = np.empty((len(firsts), len(seekers), side, length), np.float32)
        sought = -2 * self[firsts + seekers]
        np.matmul(sought[:, None], as_strided(self._values, shape, strides), out=products.swapaxes(1, 2))
        distances = products.reshape(len(firsts), len(seekers), -1)

        ones = np.ones(side, np.float32)
        energies = np.convolve(np.square(self._values.reshape(-1, side)) @ ones, ones, "valid")
        is_inside = (candidates % height < _ACROSS) & (candidates < _ACROSS * height)
        distances += np.where(is_inside, energies[firsts + candidates], _FAR)[:, None]
        distances += energies[firsts + seekers, None]
        return distances, candidates
