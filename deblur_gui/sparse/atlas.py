"""Laying atoms out on a grid, so that like ones lie together.

It is linear assignment sorting, after Barthel, Hezel, Jung and Schall, "Improved evaluation and generation of grid
layouts using distance preservation quality and linear assignment sorting", 2023. Each round smooths the grid of
features, and then deals the atoms of small sets of cells back to the cells whose smoothed features they match best.
"""

import numpy as np
from scipy import fft, ndimage

from ..utils.arrays import Array
from ..utils.parallel import blocks, serial_blas
from ..utils.progress import Progress, silent
from .dictionary import Dictionary, unit_rows

_COMPONENTS = 16
_ROUNDS = 24
_SET_SIDE = 7
"""The atoms of this many cells each way are dealt out together."""


def atlas(dictionary: Dictionary, aspect: float, progress: Progress = silent) -> Array:
    """The atoms' numbers on a grid about `aspect` times as wide as it is high. Spare cells, at its end, hold -1."""
    count, rng = len(dictionary), np.random.default_rng(0)
    columns = min(count, int(np.ceil((count * aspect) ** 0.5)))
    rows = -(-count // columns)
    with serial_blas():
        features = _features(dictionary, rng, progress)
        grid: Array = np.full(rows * columns, -1)
        grid[:count] = _by_first_components(features, columns)
        grid = grid.reshape(rows, columns)
        for number, radius in enumerate(np.geomspace(max(columns / 6, 1), 0.8, _ROUNDS)):
            progress("Laying out the atlas", 0.1 + 0.9 * number / _ROUNDS, None)
            _deal(grid, features, radius, rng)
    return grid


def _features(dictionary: Dictionary, rng: np.random.Generator, progress: Progress) -> Array:
    """An atom's sign is arbitrary, so it is known by its amplitude spectrum. A raw patch is known by its pixels too."""
    pixels, spectra = unit_rows(dictionary.atoms), []
    for part in blocks(len(pixels), 2048):
        progress("Laying out the atlas", 0.1 * part.start / len(pixels), None)
        amplitudes = np.abs(fft.rfft2(pixels[part].reshape(-1, *dictionary.atoms.shape[1:]), norm="ortho"))
        spectra.append(amplitudes.reshape(len(amplitudes), -1))
    described = np.concatenate(spectra)
    if dictionary.kind == "patches":
        described = np.hstack([described, pixels / 2])
    described -= described.mean(0)
    # The principal components, by a randomised range finder.
    axes = rng.standard_normal((described.shape[1], _COMPONENTS), np.float32)
    for _ in range(3):
        axes = np.linalg.svd(described.T @ (described @ axes), full_matrices=False)[0]
    return described @ axes


def _by_first_components(features: Array, columns: int) -> Array:
    """A first layout, row after row: the second component runs down the grid, and the first across it."""
    downward = np.argsort(features[:, 1])
    return downward[np.lexsort((features[downward, 0], np.arange(len(features)) // columns))]


def _deal(grid: Array, features: Array, radius: float, rng: np.random.Generator) -> None:
    """One round, in place. The cells of a set are spread as widely as the smoothing, so that atoms can travel."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    width = 2 * round(radius) + 1
    smooth = ndimage.uniform_filter(features[grid] * (grid >= 0)[..., None], (width, width, 1))
    stride = int(rng.integers(1, max(1, round(radius / 2)) + 1))
    down, across = np.nonzero(grid >= 0)
    y, x = (each + rng.integers(_SET_SIDE * stride) for each in (down, across))
    keys = np.stack([y // (_SET_SIDE * stride), x // (_SET_SIDE * stride), y % stride, x % stride])
    sets = np.ravel_multi_index(tuple(keys), keys.max(1) + 1)
    order = np.argsort(sets, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(sets[order])) + 1):
        cells = down[members], across[members]
        atoms = grid[cells]
        grid[cells] = atoms[linear_sum_assignment(smooth[cells] @ features[atoms].T, maximize=True)[1]]
