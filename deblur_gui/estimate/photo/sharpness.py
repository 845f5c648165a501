"""How blurred a photo is, from the `reader`'s account of patches that are spread over it.

The network reads a spread of a few pixels best, so a photo is read at the scales where it has that.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image
from scipy import ndimage, special

from ...blur.kernels import spread
from ...blur.scaling import reduced
from ...restore.observation import Observation
from ...utils.arrays import Array, Region
from ...utils.parallel import each
from ...utils.progress import Progress
from ..kernels import Scaled
from . import reader
from .pyramid import Pyramid

_STAGE = "Reading the sharpness"

_SOFT = 1.45
"""A reading under this, in a view's pixels, says only that the blur is too narrow for that view."""

_WIDEST_SLIGHT = 3.3
"""A blur that two views make wider than this on average, in the pixels of the finer, is better read in the other."""

_PIXELS, _PATCHES = 1_600_000, 40
"""Reading begins at a scale that leaves at most so many pixels, and takes at most so many patches."""

SHARP = 1.05
"""A part with less spread than this is sharp, in a photo of the usual size."""

_SHARP_PART = 0.9
"""A single place is read less surely, and the streaks of a motion have sharp sides, so it must have less than this."""

_COLOUR_PATCHES, _COLOURS_APART = 6, 1.45
"""Colours are compared on so many patches. Of simulated photos with one focus, 3% differ by more than this ratio."""

_USUAL_PIXELS = 3e6
"""No lens resolves every pixel of a larger photo, so what counts as sharp grows with its size."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The patches of one scale: their `regions` of the photo, their `spreads` in its pixels, and how much each counts.

    `doubt` is how far the logarithm of a spread is likely to be out. `planes` and `cells` are the network's inputs
    and outputs.
    """

    regions: list[Region]
    spreads: Array
    weights: Array
    doubt: float
    scale: float
    planes: Array
    cells: Array

    def blur_of(self, patches: Array | slice) -> Scaled:
        """The slight blur that these patches share."""
        return Scaled(reader.slight_kernel(self.planes[patches], self.cells[patches]), self.scale)

    @cached_property
    def slight(self) -> Scaled:
        return self.blur_of(slice(None))

    def quantile(self, share: float) -> float:
        order = np.argsort(self.spreads)
        weights = self.weights[order] / self.weights.sum()
        return float(np.interp(share, np.cumsum(weights) - weights / 2, self.spreads[order]))


@dataclass(frozen=True, eq=False)
class Sharpness:
    """`fine` is the reading that suits the sharpest parts, and `coarse` the one that suits the typical ones.

    `finest` is that of the finest scale that was read.
    """

    fine: Reading
    coarse: Reading
    finest: Reading
    shape: tuple[int, ...]

    @property
    def least(self) -> float:
        return self.fine.quantile(0.08)

    @property
    def typical(self) -> float:
        return self.coarse.quantile(0.5)

    @property
    def most(self) -> float:
        return self.coarse.quantile(0.9)

    @property
    def shared(self) -> float:
        """The spread of the slight blur that every part has."""
        return float(np.hypot(spread(self.fine.slight.kernel) / self.fine.scale, reader.OWN_SPREAD))

    @property
    def excess(self) -> float:
        """How many of the photo's pixels do the work of one in a photo of the usual size."""
        return float(max(self.shape[0] * self.shape[1] / _USUAL_PIXELS, 1) ** 0.5)

    def chance_of_sharp(self, width: float) -> float:
        """That a part of this photo, which was read to have the spread `width`, is as sharp as a lens leaves it."""
        return float(special.ndtr(np.log(SHARP * self.excess / width) / self.fine.doubt))


def patch_spreads(patches: Array, noise: float) -> tuple[Array, Array, Array]:
    """For each of a stack of patches: the logarithm of its spread, that of the likely error, and how much it counts."""
    return _pooled(reader.read(reader.inputs(patches), noise))


def _pooled(read: reader.Read, known: Array | float = 1.0) -> tuple[Array, Array, Array]:
    logs, errors = read.cells[:, reader.SPREAD], read.cells[:, reader.ERROR]
    weights = np.minimum(read.contrast, 1.5) * np.exp(-errors) * known + 1e-9
    return np.average(logs, (1, 2), weights), np.average(errors, (1, 2), weights), weights.mean((1, 2))


def _reading(photo: Pyramid, scale: float, progress: Progress) -> Reading:
    rows, columns = (min(reader.PATCH, int(side * scale) // 8 * 8) for side in photo.shape)
    count = int(np.clip(1.5 * np.prod(photo.shape) * scale**2 / rows / columns, 1, _PATCHES))
    regions = photo.spread_out((round(rows / scale), round(columns / scale)), count)
    views = [photo.cut(region, scale) for region in regions]
    planes = reader.inputs(np.stack([view.pixels for view in views]))

    def read(number: int) -> reader.Read:
        progress(_STAGE, 0.0, None)
        return reader.read(planes[number : number + 1], views[0].noise)

    whole = reader.Read(*map(np.concatenate, zip(*each(read, range(len(views))), strict=True)))
    masks = np.stack([np.zeros((rows, columns), bool) if view.masked is None else view.masked for view in views])
    known = ~ndimage.maximum_filter(masks, (1, 13, 13))[:, :: reader.CELL, :: reader.CELL]
    whole.cells[:, reader.ATTENTION] -= 10 * ~known
    logs, errors, weights = _pooled(whole, known)
    doubt = float(np.exp(np.average(errors, weights=weights)))
    return Reading(regions, np.exp(logs) / scale, weights, doubt, scale, planes, whole.cells)


def _first_scale(shape: tuple[int, ...]) -> float:
    return 0.5 ** max(int(np.ceil(np.log(shape[0] * shape[1] / _PIXELS) / np.log(4))), 0)


def read_sharpness(photo: Pyramid, progress: Progress) -> Sharpness:
    """From a scale at which a phone's grain is gone, go finer while nothing shows, and coarser while it still does.

    A patch that is blurred all over may as well be a plain one, so only a coarser view can show that a blur is wide.
    """
    readings = [_reading(photo, _first_scale(photo.shape), progress)]
    while (slight := readings[0].slight).scale < 1 and spread(slight.kernel) < _SOFT:
        readings.insert(0, _reading(photo, 2 * slight.scale, progress))
    while (last := readings[-1]).quantile(0.5) * last.scale > _SOFT and min(photo.shape) * last.scale >= 64:
        readings.append(_reading(photo, last.scale / 2, progress))
    fine = coarse = readings[0]
    for finer, reading in pairwise(readings):
        is_wide = spread(finer.slight.kernel) / 2 + spread(reading.slight.kernel) > _WIDEST_SLIGHT
        fine = reading if fine is finer and is_wide else fine
        coarse = reading if reading.quantile(0.5) * reading.scale > _SOFT else coarse
    return Sharpness(fine, coarse, readings[0], photo.shape)


def colour_in_focus(image: Array, photo: Pyramid, reading: Reading) -> int | None:
    """The channel that is clearly sharper than another, as it is behind a lens that focuses each colour differently."""
    if image.ndim == 2 or reading.quantile(0.5) * reading.scale < _SOFT:
        return None
    richest = [reading.regions[number] for number in np.argsort(-reading.weights)[:_COLOUR_PATCHES]]
    patches = np.stack([reduced(image[region.slices], round(1 / reading.scale)) for region in richest]).clip(max=1)
    noise = photo.cut(richest[0], reading.scale).noise
    logs, _, weights = np.swapaxes([patch_spreads(patches[..., channel], noise) for channel in range(3)], 0, 1)
    spreads = np.exp(np.average(logs, 1, weights.min(0)))
    return int(spreads.argmin()) if spreads.max() > _COLOURS_APART * spreads.min() else None


def sharp_parts(seen: Observation, progress: Progress) -> Array:
    """A mask of the whole photo that covers what is sharp, and whatever was masked already."""
    mask = seen.mask()
    if min(seen.box.shape) >= 2 * reader.CELL:
        photo = Pyramid(seen.whole.pixels, progress)
        view = photo.view(_first_scale(photo.shape))
        cells = reader.read(reader.inputs(view.pixels[None]), view.noise).cells[0]
        weights = np.exp(-cells[reader.ERROR])
        logs = ndimage.gaussian_filter(cells[reader.SPREAD] * weights, 3) / ndimage.gaussian_filter(weights, 3)
        logs = Image.fromarray(logs).resize(photo.shape[::-1], Image.Resampling.BILINEAR)
        mask[seen.box.slices] |= np.asarray(logs) < np.log(_SHARP_PART)
    return mask
