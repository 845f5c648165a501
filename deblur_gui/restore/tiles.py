"""Dividing a photo into overlapping tiles, which bounds memory and gives each core its own work."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..utils.arrays import Array, Region

GRID = 48
"""Tiles usually start on multiples of this, which most sizes and strides of patches divide."""

_LARGEST, _ROOM = 1536, 1.1

_HEM, _NO_HEM = 0.3, 16
"""Tiles are blended over this share of whatever their margin has beyond so many pixels."""


@dataclass(frozen=True)
class Tile:
    """`core` is the part of the result that a tile gives; it is computed from `context`, which surrounds it."""

    core: Region
    context: Region


def plan(shape: tuple[int, ...], region: Region, side: int, margin: int, grid: int = GRID) -> list[Tile]:
    """Tiles that cover `region` of an image. They grow with the margin, so that the overlap stays a modest share.

    Each starts on a multiple of `grid`.
    """
    side = min(max(side, 6 * margin), _LARGEST)
    count = -(-region.shape[0] // side)
    # Rows of tiles that came out low may be wider, for the same memory and less margin.
    width = side if count < 2 else int(_ROOM * side * side * count / region.shape[0])
    rows, columns = (
        np.linspace(start, end, -((start - end) // most) + 1).astype(int).tolist()
        for start, end, most in ((region.top, region.bottom, side), (region.left, region.right, width))
    )
    cores = [Region(top, left, bottom, right) for top, bottom in pairwise(rows) for left, right in pairwise(columns)]
    return [Tile(core, surroundings(core, margin, Region.whole(shape), grid)) for core in cores]


def surroundings(core: Region, margin: int, within: Region, stride: int) -> Region:
    """`core` with its margin, starting on a multiple of `stride`, as `within` must."""
    top, left, bottom, right = core.grown(margin, margin).overlap(within)
    return Region(top - top % stride, left - left % stride, bottom, right)


def nearest_first(tiles: list[Tile], focus: Region) -> list[Tile]:
    """The tiles in order of distance from the middle of `focus`."""

    def distance(tile: Tile) -> float:
        top, left, bottom, right = np.subtract(tile.core, focus)
        return float(np.hypot(top + bottom, left + right))

    return sorted(tiles, key=distance)


class Quilt:
    """Joins tiles into `region` of a result.

    Neighbours disagree by a grey level or two, which would show as a line in a smooth sky. So each tile has a hem past
    its right and bottom edges, over which it fades into the next.
    """

    def __init__(self, region: Region, channels: tuple[int, ...], margin: int) -> None:
        self._region = region
        self._hem = int(_HEM * max(margin - _NO_HEM, 0))
        self._pixels = np.empty((*region.shape, *channels), np.float32)
        self._hems: dict[tuple[int, Region], Array] = {}

    def hemmed(self, tile: Tile) -> Tile:
        top, left, bottom, right = tile.core
        return Tile(Region(top, left, bottom + self._hem, right + self._hem).overlap(self._region), tile.context)

    def add(self, tile: Tile, hemmed: Array) -> None:
        """Take the pixels of `hemmed(tile)`. Threads may do this at once."""
        height, width = tile.core.shape
        top, left, bottom, right = core = tile.core.inside(self._region)
        self._pixels[core.slices] = hemmed[:height, :width]
        self._hems[0, Region(bottom, left, top + hemmed.shape[0], right)] = hemmed[height:, :width].copy()
        self._hems[1, Region(top, right, bottom, left + hemmed.shape[1])] = hemmed[:height, width:].copy()

    def sewn(self) -> Array:
        """The whole, which does not depend on the order in which the tiles came. Call this once."""
        for axis, place in sorted(self._hems):
            hem, under = (np.moveaxis(each, axis, -1) for each in (self._hems[axis, place], self._pixels[place.slices]))
            under += np.linspace(1, 0, hem.shape[-1] + 2, dtype=np.float32)[1:-1] * (hem - under)
        return self._pixels
