"""Patches of a periodic canvas, taken in layers that each tile it without overlap.

Cutting and stitching a layer are plain block copies, several times quicker than for patches placed freely.
Layers at different offsets give the overlap, and each round of a solver takes different ones.
"""

import numpy as np

from ...utils.arrays import Array


def offset(number: int) -> tuple[int, int]:
    """The offset of a layer in eighths of a patch. Any aligned run of 2, 4, 8 or 16 layers is evenly spread."""
    down = across = 0
    for step in (4, 2, 1):
        number, digit = divmod(number, 4)
        down += step * (digit in (1, 2))
        across += step * (digit in (1, 3))
    return down, across


class Layers:
    """Layers `first` to ``first + count`` on a canvas whose sides are multiples of `side`."""

    def __init__(self, shape: tuple[int, ...], side: int, first: int, count: int) -> None:
        self.shape, self.side = shape, side
        self._cells = shape[0] // side, shape[1] // side
        self._offsets = [tuple(each * side // 8 for each in offset(first + layer)) for layer in range(count)]
        self._views = [np.s_[y : y + shape[0], x : x + shape[1]] for y, x in self._offsets]
        self._row = np.dtype((np.void, 4 * side))  # a patch's row as one item, which NumPy copies far quicker

    @property
    def corners(self) -> Array:
        """Each patch's top row and left column. Patches near the far edges wrap round."""
        grid = np.moveaxis(np.indices(self._cells), 0, -1).reshape(-1, 2) * self.side
        return np.concatenate([grid + each for each in self._offsets])

    def cut(self, canvas: Array) -> Array:
        """The patches of a float32 canvas, a row each."""
        wrapped = np.pad(canvas, (0, self.side), "wrap")
        patches = np.empty((len(self._views), *self._cells, self.side), self._row)
        for layer, view in zip(patches, self._views, strict=True):
            layer[:] = wrapped[view].view(self._row).reshape(self._cells[0], self.side, -1).transpose(0, 2, 1)
        return patches.view(np.float32).reshape(-1, self.side**2)

    def stitch(self, weighted: Array, trust: Array, window: Array) -> Array:
        """The weighted mean of patches that are already multiplied by their `trust` and by `window` along both axes."""
        total, weight = sums = np.zeros((2, *np.add(self.shape, self.side)), np.float32)
        layers = weighted.view(self._row).reshape(-1, *self._cells, self.side)
        across = np.repeat(trust.reshape(-1, *self._cells), self.side, 2) * np.tile(window, self._cells[1])
        for layer, rows, view in zip(layers, across, self._views, strict=True):
            total[view] += layer.transpose(0, 2, 1).copy().view(np.float32).reshape(self.shape)
            weight[view] += (rows[:, None, :] * window[:, None]).reshape(self.shape)
        height, width = self.shape
        sums[:, : self.side] += sums[:, height:]
        sums[:, :, : self.side] += sums[:, :, width:]
        return total[:height, :width] / weight[:height, :width]
