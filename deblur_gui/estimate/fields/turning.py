"""Estimating how a path changes over the frame, from coarse views to fine."""

from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np

from ...blur.field import Field
from ...blur.kernels import spread, trimmed
from ...utils.arrays import Array, Region
from ...utils.parallel import each
from ...utils.progress import Progress, heartbeat
from ..kernels import STEP, Scaled, resampled, tidied, with_room
from ..motion import step
from ..motion.fitting import correlations, strong_edges
from ..motion.lights import unlit
from ..photo.pyramid import Pyramid, View
from .warping import TERMS, Evidence, Warped

_STAGE = "Following the blur over the frame"

_CELLS, _LEAST_CELL, _KERNELS_IN_CELL = 40, 100, 1.6
"""There are about this many cells, unless they would be under so many pixels, or so many kernels, across."""

_FIRST_WIDTH, _LAST_WIDTH, _MOST_PIXELS = 15, 30, 1_000_000
"""The fit runs from the scale at which the path is the first width to that at which it is the last. The warps
are smooth, so in simulation finer scales and more rounds gained nothing."""

_ROUNDS = 2
_SHARE, _THRESHOLD = 0.35, 0.06
"""For `strong_edges` and `tidied`."""

_STRIDE = 3.0
"""A latent image half absorbs its kernel's error, so the warps are moved further than it calls for."""

_PLAIN = 0.3
"""A cell counts less the more contrast it has, but one with under this share of the usual counts no more."""


def grid_for(shape: tuple[int, ...], width: float) -> tuple[int, int]:
    """The rows and columns of cells for a photo whose blur is this wide."""
    side = max(np.sqrt(shape[0] * shape[1] / _CELLS), _LEAST_CELL, _KERNELS_IN_CELL * width)
    rows, columns = (int(np.clip(round(size / side), 1, 12)) for size in shape[:2])
    return rows, columns


def turning_field(photo: Pyramid, path: Scaled, progress: Progress) -> Field | None:
    """The field of warped copies of a path that best explains the photo; none if it is too small to have one."""
    width = max(trimmed(path.kernel, 0.02).shape) / path.scale
    grid = grid_for(photo.shape, width)
    if grid[0] * grid[1] < 4:
        return None
    finest = min(1, photo.finest, _LAST_WIDTH / width, float(np.sqrt(_MOST_PIXELS / np.prod(photo.shape))))
    levels = max(int(np.log(finest * width / _FIRST_WIDTH) / np.log(STEP)), 0)
    scales = (finest / STEP ** np.arange(levels + 1.0))[::-1].tolist()
    radius, warps = spread(path.kernel) / path.scale, np.zeros((*grid, 2, TERMS))
    for done, scale in enumerate(scales):
        warped = Warped(with_room(path.at(scale), 0, 999), warps, radius * scale)
        view = unlit(photo.view(scale), max(warped.path.shape))
        for _ in range(_ROUNDS):
            warped = _improved(warped, view, scale == finest, heartbeat(progress, _STAGE, done / len(scales)))
        warps = warped.warps
    # All share one centre of mass. Centring each by itself would shift neighbouring cells against each other.
    kernels = Warped(resampled(warped.path, 1 / finest), warps, radius).kernels()
    return Field.of(kernels.reshape(*grid, *kernels.shape[1:]), photo.shape)


def _improved(warped: Warped, view: View, refits: bool, progress: Progress) -> Warped:
    """One round: deblur every cell, move the warps and, if it `refits`, fit the path again."""
    warped = replace(warped, path=with_room(warped.path, 2, 999))
    kernels = warped.kernels()
    shape = kernels.shape[1] + 4, kernels.shape[2] + 4
    edges = [
        np.linspace(0, size, count + 1).astype(int).tolist()
        for size, count in zip(view.pixels.shape, warped.warps.shape, strict=False)
    ]
    cells = [Region(top, left, bottom, right) for (top, bottom), (left, right) in product(*map(pairwise, edges))]
    said = each(partial(_cell_evidence, view, shape, progress), zip(cells, kernels, strict=True))
    wanted, overlaps, contrasts = (np.array(each) for each in zip(*said, strict=True))
    weights = (1 / (contrasts + _PLAIN * np.median(contrasts) + 1e-12)).astype(np.float32)[:, None, None]
    evidence = Evidence(wanted * weights, overlaps * weights)
    warped = warped.rewarped(evidence, _STRIDE)
    path = tidied(warped.refitted(evidence), _THRESHOLD) if refits else trimmed(warped.path)
    return replace(warped, path=path)


def _cell_evidence(
    view: View, shape: tuple[int, int], progress: Progress, task: tuple[Region, Array]
) -> tuple[Array, Array, float]:
    """A cell's correlations for `Evidence`, and its contrast."""
    progress(_STAGE, 0.0, None)
    cell, kernel = task[0], trimmed(task[1], 1e-3)
    part = (
        cell.grown(kernel.shape[0] // 2 + 1, kernel.shape[1] // 2 + 1).overlap(Region.whole(view.pixels.shape)).slices
    )
    window = View(view.pixels[part], view.clipped[part], view.noise)
    sharp = step.sharpened(step.look(window.pixels, window.clipped, kernel, view.noise))
    wanted, overlap = correlations(strong_edges(sharp, kernel, _SHARE), window, shape)
    return wanted, overlap, window.contrast
