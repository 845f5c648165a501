"""Estimating every frame's kernel together.

The scene is restored from the frames whose kernels are known, and each frame's kernel is fitted to it, in turn. A
kernel that is wrong for one frame cannot explain the others, so this settles where a single frame would mislead
(Šroubek and Milanfar, "Robust multichannel blind deconvolution via fast alternating minimization", 2012).
"""

from itertools import product

import numpy as np
from scipy import ndimage

from ..blur.field import Field
from ..blur.kernels import convolve_valid, padded, point, trimmed, valid_part
from ..estimate.kernels import cleaned, main_body, with_room
from ..estimate.motion.fitting import correlations, solved, strong_edges
from ..estimate.photo.pyramid import Pyramid, View
from ..restore.observation import Observation
from ..restore.options import Options
from ..restore.restoration import Restoration
from ..sparse.storage import bundled
from ..utils.arrays import Array, Region
from ..utils.parallel import each
from ..utils.progress import Progress, heartbeat
from .burst import SHADING, Burst
from .coaddition import extended

STAGE = "Fitting each frame's blur"

_CELL, _MOST_CELLS, _SAMPLE = 260, 12, 320
"""A cell's least side, the most cells, and the side of the part of a larger one that is looked at."""

WIDEST = 161
"""The widest kernel that is looked for."""

_CLIPPED, _GLOW = 0.9, 21
"""A pixel over the first may have clipped, and says nothing of the kernel in a square of the second side round it."""

_EDGES, _RIDGE, _MASS = 0.3, 0.01, 1.05
"""The share of the scene's edges that a kernel is fitted to, and the fit's Tikhonov weight and greatest sum."""

_FIRST_THRESHOLD, _THRESHOLD = 0.1, 0.05
"""Parts of a kernel that stay under this share of its typical tap are dropped. More cuts off a long, faint tail."""

_CAUTION, _LEAST_NOISE = 1.5, 1.5 / 255
"""While the kernels are being fitted, the scene is restored for this many times the noise, and at least that."""

_ERROR_WEIGHT = 8
"""Beside a sharp frame, an error counts so many times as much as noise: it lies where the kernel passes most."""

_POOLING = 0.3
"""Each cell's fit also counts this many typical cells' worth of the whole frame, which holds a plain cell's kernel."""


def samples(anchor: Pyramid, reach: int) -> list[list[Region]]:
    """For each cell of a grid, the part of it that has the strongest edges."""
    height, width = anchor.shape
    side = max(_CELL, 4 * reach, (height * width / _MOST_CELLS) ** 0.5)
    counts = [int(np.clip(round(size / side), 1, 16)) for size in anchor.shape]

    def best(*cell: int) -> Region:
        spans = []
        for place, count, size in zip(cell, counts, anchor.shape, strict=True):
            start, end = place * size // count, (place + 1) * size // count
            length = min(max(_SAMPLE, 4 * reach), end - start)
            spans.append(
                [(first, first + length) for first in np.linspace(start, end - length, 3).astype(int).tolist()]
            )
        return max((Region(y[0], x[0], y[1], x[1]) for y, x in product(*spans)), key=anchor.strength)

    return [[best(row, column) for column in range(counts[1])] for row in range(counts[0])]


def _scene(burst: Burst, region: Region, noise: float, progress: Progress) -> Array:
    if burst.sharp is not None:
        return extended(burst.pixels(burst.sharp, region, is_grey=True))
    noise = max(_CAUTION * noise, _LEAST_NOISE)
    if len(burst.blurs) > 1:
        pixels, kernel = burst.coadded(region, is_grey=True)
    else:
        ((number, blur),) = burst.blurs.items()
        pixels = extended(burst.pixels(number, region, is_grey=True))
        kernel = blur.nearest(*np.add(region[:2], region[2:]) / 2)
    options = Options("structured", "fast", noise, 1, bundled("plain-groups"), linear=False, reduce=False)
    kernel = with_room(kernel, 0, min(pixels.shape))
    return Restoration(Observation(pixels, automatic=False), kernel / kernel.sum(), options).run(progress).image


def _equations(burst: Burst, number: int, region: Region, edges: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    """The normal equations. Each place counts about alike, so that no single strong edge decides the kernel."""
    pixels = burst.pixels(number, region, is_grey=True)
    unseen, clipped = np.pad(np.isnan(pixels)[1:-1, 1:-1], 1, constant_values=True), burst.clips & (pixels > _CLIPPED)
    usable = ~(ndimage.maximum_filter(unseen, shape) | ndimage.maximum_filter(clipped, _GLOW))
    view = View(extended(pixels), clipped, 0)
    energy = ndimage.uniform_filter((edges**2).sum(0), 2 * _GLOW).clip(0)
    weight = usable / np.sqrt(energy + energy.mean() + 1e-12)
    return correlations(edges * weight, view, shape)[0], correlations(edges * np.sqrt(weight), view, shape)[1]


def _kernel(equations: tuple[Array, Array], start: Array, threshold: float) -> Array:
    for _ in range(2):
        start = solved(*equations, start, _RIDGE, _MASS)
    return main_body(start, threshold) if start.any() else padded(point(), start.shape)


def _misfit(burst: Burst, number: int, region: Region, scene: Array) -> float:
    """The variance of what a frame's kernel does not explain: its noise, and the errors of the kernel and the warp."""
    kernel = with_room(burst.blurs[number].nearest(*np.add(region[:2], region[2:]) / 2), 0, min(scene.shape) // 2)
    left = valid_part(burst.pixels(number, region, is_grey=True), kernel) - convolve_valid(scene, kernel / kernel.sum())
    known = ~np.isnan(left)
    left = np.where(known, left, 0)
    return float(np.sum((left - ndimage.uniform_filter(left, SHADING))[known] ** 2) / max(known.sum(), 1))


def refit(burst: Burst, numbers: list[int], grid: list[list[Region]], noise: float, progress: Progress) -> list[float]:
    """One round: restore each sample from the frames that have a blur, and then give each of `numbers` a new one.

    Returns the variance that is left unexplained in each.
    """
    whole, quiet = Region.whole(burst.shape), heartbeat(progress, STAGE, 0.0)
    widest = min(WIDEST, min(burst.shape) // 4 | 1)
    margin = max(burst.reach // 2, 12) if len(burst.blurs) >= len(numbers) else widest // 3
    regions = [region.grown(margin, margin).overlap(whole) for row in grid for region in row]
    scenes = each(lambda region: _scene(burst, region, noise, quiet), regions)
    edges = [strong_edges(scene, point(), _EDGES) for scene in scenes]

    def fitted(number: int) -> Field:
        progress(STAGE, 0.6 + 0.4 * numbers.index(number) / len(numbers), None)
        known = burst.blurs.get(number)
        if known and number == burst.sharp:
            return known
        if known:
            start = with_room(trimmed(known.kernels.mean((0, 1)), 0.005), 6, widest)
        else:
            start = padded(point(), (widest, widest)) * 0
        shape = start.shape[0], start.shape[1]
        cells = [_equations(burst, number, *pair, shape) for pair in zip(regions, edges, strict=True)]
        wanted, overlap = (np.mean(each, 0) for each in zip(*cells, strict=True))
        shared = _kernel((wanted, overlap), start, _THRESHOLD if known else _FIRST_THRESHOLD)
        if not known or len(cells) == 1:
            return Field.of([[cleaned(shared, _THRESHOLD / 4)]], burst.shape)
        own = [
            cleaned(_kernel((a + _POOLING * wanted, b + _POOLING * overlap), shared, _THRESHOLD), _THRESHOLD / 4)
            for a, b in cells
        ]
        return Field.of([own[start : start + len(grid[0])] for start in range(0, len(own), len(grid[0]))], burst.shape)

    def mean_misfit(number: int) -> float:
        return float(np.mean([_misfit(burst, number, *pair) for pair in zip(regions, scenes, strict=True)]))

    def weight(number: int, misfit: float) -> float:
        if burst.sharp is None:
            return 1 / (misfit + max(noise, _LEAST_NOISE / _CAUTION) ** 2)
        # The scene is the sharp frame, whose own noise is in the misfit. What is over that is an error of the model.
        error = misfit - (1 + np.sum(burst.kernel(number) ** 2)) * noise**2
        return 1 / float(noise**2 + _ERROR_WEIGHT * max(error, 0) + 1e-12)

    burst.blurs = dict(zip(numbers, each(fitted, numbers), strict=True))
    misfits = each(mean_misfit, numbers)
    burst.weights = dict(zip(numbers, map(weight, numbers, misfits), strict=True))
    return misfits
