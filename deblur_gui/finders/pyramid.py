"""The parts of a photo that a finder looks at: grey, reduced as needed, and rich in edges.

A view has a bounded number of pixels, so finding a blur takes about as long on any large photo.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from ..arrays import Array, Region, thinned
from ..blur.bandwidth import grain_factor
from ..blur.canvas import gradients
from ..parallel import blocks
from ..progress import Progress

_CLIPPED = 0.98
"""JPEG leaves clipped pixels a little under white."""

_CLIPPING_PENALTY, _NEGLIGIBLE = 8, 0.1
"""A channel counts by its unclipped share to this power. Under the given weight, its clipping is passed over."""

_KERNELS_ACROSS, _LARGEST_VIEW = 8, 680
"""A view is so many kernels wide, up to a limit. More is surer and slower."""

_ALL_NOISE = 3.0
"""The contrast of white noise is four times its variance; that of any scene is far less."""

_MAP_SIDE = 512
"""The edges are mapped on a copy about this wide, where even a badly blurred one is steep."""


@dataclass(frozen=True, eq=False)
class View:
    """Grey pixels, and which of them are clipped or masked."""

    pixels: Array
    clipped: Array
    _spectra: dict[tuple[int, int], Array] = field(default_factory=dict, repr=False)

    @cached_property
    def slopes(self) -> Array:
        return slopes_of(self.pixels)

    def slope_spectra(self, height: int, width: int) -> Array:
        """The half spectra of the `slopes`, padded to a size. Rounds of a fit ask for the same ones."""
        if (height, width) not in self._spectra:
            self._spectra[height, width] = fft.rfft2(self.slopes, (height, width))
        return self._spectra[height, width]

    @cached_property
    def contrast(self) -> float:
        """The mean squared gradient. Thresholds are set by it, so that a dim photo is treated as a bright one is."""
        return max(float((self.slopes**2).sum(0).mean()), 1e-9)


def slopes_of(plane: Array) -> Array:
    """Differences down and across, with none over the frame."""
    slopes = gradients(plane)
    slopes[0, -1], slopes[1, :, -1] = 0, 0
    return slopes


class Pyramid:
    """A photo from which views are taken."""

    def __init__(self, image: Array, progress: Progress, mask: Array | None = None) -> None:
        self.shape = image.shape[:2]
        grey, clipped = np.empty(self.shape, np.float32), np.zeros(self.shape, bool)
        planes = np.atleast_3d(image)
        may_clip = thinned(image).max() <= 1
        # Under coloured light one channel may be clipped nearly everywhere, while the others still show the blur.
        weights = (1 - may_clip * np.mean(thinned(planes) >= _CLIPPED, (0, 1))) ** _CLIPPING_PENALTY + 1e-30
        weights = (weights / weights.sum()).astype(np.float32)
        for rows in blocks(len(image), max(2_000_000 // self.shape[1], 1)):
            progress("Looking at the photo", 0.0, None)
            grey[rows] = planes[rows] @ weights
            for channel in np.flatnonzero(may_clip * weights > _NEGLIGIBLE):
                clipped[rows] |= planes[rows, :, channel] >= _CLIPPED
        if mask is not None:  # a guess says as little of the blur as a clipped light does, and is passed over likewise
            clipped |= mask
        self._octaves = [View(grey, clipped)]
        while min(self._octaves[-1].pixels.shape) >= 32:
            progress("Looking at the photo", 0.0, None)
            last = self._octaves[-1]
            self._octaves.append(View(_block_sums(last.pixels) / np.float32(4), _block_sums(last.clipped) > 1))
        self.finest = 1 / grain_factor(grey)
        """The finest scale that holds more than grain."""
        overview = self.view(min(float(_MAP_SIDE / np.sqrt(grey.size)), 1))
        self._interest = np.pad(_interest(overview), ((0, 0), (1, 0), (1, 0))).cumsum(1, float).cumsum(2)
        self.is_flat = bool(np.ptp(overview.pixels) < 2 / 255 or overview.contrast > _ALL_NOISE * overview.pixels.var())

    def view(self, scale: float = 1.0, side: int | None = None) -> View:
        """The photo reduced by `scale`; with `side`, only its best part of about that many pixels squared."""
        return self._cut(self.richest(side / scale) if side else Region.whole(self.shape), scale)

    def windows(self, scale: float, side: int, count: int) -> list[View]:
        """Views of the richest part of each of about `count` cells of the photo; of a small photo, one larger view."""
        count = min(count, int(np.prod(self.shape) * (scale / side) ** 2))
        if count < 2:
            return [self.view(scale, round(1.4 * side))]
        return [self._cut(region, scale) for region in self.spread_out(side / scale, count)]

    def spread_out(self, side: float, count: int) -> list[Region]:
        """The richest part, of about `side` pixels squared, of each of about `count` cells of the photo."""
        height, width = self.shape
        rows = int(np.clip(np.sqrt(count * height / width), 1, count))
        edges = np.linspace(0, height, rows + 1).astype(int), np.linspace(0, width, count // rows + 1).astype(int)
        cells = [
            Region(top, left, bottom, right) for top, bottom in pairwise(edges[0]) for left, right in pairwise(edges[1])
        ]
        return [self.richest(side, cell) for cell in cells]

    def part(self, region: Region, progress: Progress) -> "Pyramid":
        view = self._cut(region, 1)
        return Pyramid(view.pixels, progress, view.clipped)

    def _cut(self, region: Region, scale: float) -> View:
        if scale == 1:
            return View(self._octaves[0].pixels[region.slices], self._octaves[0].clipped[region.slices])
        octave = int(np.clip(-np.log2(scale) - 1, 0, len(self._octaves) - 1))
        source, step = self._octaves[octave], scale * 2**octave
        part = Region(*(edge >> octave for edge in region)).slices
        return View(
            _resized(source.pixels[part], step, Image.Resampling.BICUBIC),
            _resized(source.clipped[part], step, Image.Resampling.BOX) > 0.3,
        )

    def view_for(self, reach: int, scale: float = 1.0, least: int = 360) -> View:
        """A view with room enough to show a kernel that is `reach` pixels wide at that scale."""
        return self.view(scale, max(min(_KERNELS_ACROSS * reach, _LARGEST_VIEW), least, 3 * reach))

    def richest(self, side: float, within: Region | None = None) -> Region:
        """The part of about `side` pixels squared that is richest in edges, with its middle `within` a region."""
        height, width = self.shape
        columns = int(min(width, max(side, side**2 / height)))
        rows = int(min(height, max(side, side**2 / width)))
        if (rows, columns) == self.shape:
            return Region.whole(self.shape)
        cell = np.divide(self.shape, np.subtract(self._interest.shape[1:], 1))
        down, across = np.maximum(np.divide((rows, columns), cell).astype(int), 1)
        sums = self._interest
        vertical, horizontal, mixed = (
            sums[:, down:, across:] - sums[:, :-down, across:] - sums[:, down:, :-across] + sums[:, :-down, :-across]
        )
        # The determinant is large only where edges run in several directions, as a kernel needs.
        richness = vertical * horizontal - mixed**2
        if within:
            for axis, size in enumerate((rows, columns)):
                middles = np.arange(richness.shape[axis]) * cell[axis] + size / 2
                beyond = np.maximum(
                    np.maximum(within[axis] + size / 3 - middles, middles + size / 3 - within[axis + 2]), 0
                )
                richness = np.where(np.expand_dims(beyond > beyond.min(), 1 - axis), -np.inf, richness)
        top, left = (cell * np.unravel_index(richness.argmax(), richness.shape)).astype(int).tolist()
        top, left = min(top, height - rows), min(left, width - columns)
        return Region(top, left, top + rows, left + columns)


def _block_sums(plane: Array) -> Array:
    """The sum of each 2 × 2 block."""
    height, width = (side // 2 * 2 for side in plane.shape)
    values = plane.view(np.uint8) if plane.dtype == bool else plane
    first, second, third, fourth = (values[top:height:2, left:width:2] for top in (0, 1) for left in (0, 1))
    return first + second + third + fourth


def _resized(plane: Array, scale: float, resampling: Image.Resampling) -> Array:
    """Exactly `scale` along both axes, which may drop a sliver at the far sides."""
    height, width = (max(int(side * scale), 1) for side in plane.shape)
    box = (0, 0, min(width / scale, plane.shape[1]), min(height / scale, plane.shape[0]))
    return np.asarray(Image.fromarray(plane.astype(np.float32, copy=False)).resize((width, height), resampling, box))


def _interest(view: View) -> Array:
    """The structure tensor's three parts, growing only linearly with contrast, and nearly nil by clipped pixels."""
    down, across = (ndimage.gaussian_filter(view.pixels, 1, order=order) for order in ((1, 0), (0, 1)))
    weight = np.where(ndimage.maximum_filter(view.clipped, 9), 0.05, 1) / (np.hypot(down, across) + 0.01)
    return np.stack([down * down, across * across, down * across]) * weight
