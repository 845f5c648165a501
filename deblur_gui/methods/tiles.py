"""Dividing a photo into overlapping tiles, which bounds memory and gives each core its own work."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Region

_ALIGN = 24
"""Tiles start on multiples of this, so that their patch grids agree with each other's and with a preview's."""

_LARGEST = 1536


@dataclass(frozen=True)
class Tile:
    """`core` is the part of the result that a tile gives; it is computed from `context`, which surrounds it."""

    core: Region
    context: Region


def plan(shape: tuple[int, ...], region: Region, side: int, margin: int) -> list[Tile]:
    """Tiles that cover `region` of an image. They grow with the margin, so that the overlap stays a modest share."""
    side = min(max(side, 6 * margin), _LARGEST)
    rows, columns = (
        np.linspace(start, end, -((start - end) // side) + 1).astype(int).tolist()
        for start, end in ((region.top, region.bottom), (region.left, region.right))
    )
    cores = [Region(top, left, bottom, right) for top, bottom in pairwise(rows) for left, right in pairwise(columns)]
    return [Tile(core, _context(core, margin, shape)) for core in cores]


def _context(core: Region, margin: int, shape: tuple[int, ...]) -> Region:
    top, left, bottom, right = core.grown(margin, margin).overlap(Region.whole(shape))
    return Region(top - top % _ALIGN, left - left % _ALIGN, bottom, right)


def nearest_first(tiles: list[Tile], focus: Region) -> list[Tile]:
    """The tiles in order of distance from the middle of `focus`."""

    def distance(tile: Tile) -> float:
        top, left, bottom, right = np.subtract(tile.core, focus)
        return float(np.hypot(top + bottom, left + right))

    return sorted(tiles, key=distance)
