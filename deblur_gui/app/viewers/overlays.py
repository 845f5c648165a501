"""Maps laid over the photo."""

import numpy as np
from scipy import ndimage

from ...estimate.contract import Search
from ...restore.inspect.inspection import Usage
from ...restore.restoration import Chart
from ...utils.arrays import Array, Region, any_in_blocks, to_bytes
from ..kit.colour_maps import mapped
from ..model.screen import Layer

_MOST_CELLS = 1024


def vote_colours(count: int) -> Array:
    return mapped(np.linspace(0.1, 1, count))


def _over(region: Region, colours: Array, opacity: Array) -> Layer:
    """Cells spread evenly over a region, resampled because a layer's pixels must be square."""
    step = max(1.0, max(region.shape) / _MOST_CELLS)
    places = [np.arange(0, size, step) * cells // size for size, cells in zip(region.shape, opacity.shape, strict=True)]
    return Layer.of(
        np.dstack([colours, to_bytes(opacity)])[np.ix_(*(each.astype(int) for each in places))], region, step
    )


def votes(search: Search) -> Layer | None:
    if search.vote_map is None or search.region is None:
        return None
    return _over(search.region, vote_colours(len(search.votes))[search.vote_map], 0.5 * (search.vote_map >= 0))


def held_back(chart: Chart) -> Layer:
    """Orange, in proportion to how much of the solver's change the finish held back."""
    return Layer.of(_tinted((255, 140, 20), to_bytes(0.85 * chart.values)), chart.region, chart.step)


def protected(mask: Array) -> Layer:
    """Blue over the masked pixels. On a large photo, each block that has any is shown, so that none is missed."""
    step = -(-max(mask.shape) // (4 * _MOST_CELLS))
    cells = mask if step == 1 else any_in_blocks(mask, step)
    return Layer.of(_tinted((30, 150, 255), cells * np.uint8(140)), Region.whole(mask.shape), step)


def _tinted(colour: tuple[int, int, int], opacity: Array) -> Array:
    pixels = np.empty((*opacity.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = colour, opacity
    return pixels


def density(usage: Usage) -> Layer:
    """How many atoms each patch took."""
    counts = usage.atoms_per_patch()
    return _over(
        Region.whole(usage.shape), mapped(counts / max(len(usage.sparsity) - 1, 1)), np.full(counts.shape, 0.75)
    )


def spotlight(usage: Usage, centres: Array) -> Layer:
    """Dims the photo except at the patches with these centres."""
    step = -(-max(usage.shape[:2]) // _MOST_CELLS)
    lit = np.zeros([-(-side // step) for side in usage.shape[:2]], bool)
    lit[tuple(centres.T // step)] = True
    lit = ndimage.maximum_filter(lit, max(usage.side // step, 5))
    colours = np.where(lit[..., None], np.array([255, 170, 30], np.uint8), np.uint8(0))
    return _over(Region.whole(usage.shape), colours, np.where(lit, 0.45, 0.55))
