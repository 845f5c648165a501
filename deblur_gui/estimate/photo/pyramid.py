"""The parts of a photo that a finder looks at: grey, reduced as needed, and rich in edges.

A view has a bounded number of pixels, so finding a blur takes about as long on any large photo.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from scipy import fft, ndimage

from ...blur.bandwidth import grain_factor
from ...blur.canvas import gradients
from ...blur.kernels import point
from ...camera.levels import GLARE
from ...camera.model import CameraModel
from ...camera.noise import estimate_noise
from ...camera.spectrum import FREQUENCIES
from ...camera.stripes import destriped
from ...utils.arrays import Array, Region, thinned
from ...utils.parallel import blocks
from ...utils.progress import Progress

_CLIPPED = 0.98
"""JPEG leaves clipped pixels a little under white."""

_CLIPPING_PENALTY, _NEGLIGIBLE = 8, 0.1
"""A channel counts by its unclipped share to this power. Under the given weight, its clipping is passed over."""

_KERNELS_ACROSS, _LARGEST_VIEW = 7, 560
"""A view is so many kernels wide, up to a limit. More is surer and slower."""

_ALL_NOISE = 3.0
"""The contrast of white noise is four times its variance; that of any scene is far less."""

_TELLING = 0.2
"""The frequency, in cycles a pixel of a view, whose noise stands for that of all."""

_MAP_SIDE = 512
"""The edges are mapped on a copy about this wide, where even a badly blurred one is steep."""


@dataclass(frozen=True, eq=False)
class View:
    """Grey pixels, those of them that are `clipped` or masked, and those that are `masked`.

    `noise` is the level of white noise that stands for the camera's at this scale.
    """

    pixels: Array
    clipped: Array
    noise: float
    masked: Array | None = None
    _spectra: dict[tuple[int, int], Array] = field(default_factory=dict, repr=False)

    @cached_property
    def slopes(self) -> Array:
        return slopes_of(self.pixels)

    def slope_spectra(self, height: int, width: int) -> Array:
        """The half spectra of the `slopes`, padded to a size. Rounds of a fit ask for the same ones."""
        if (height, width) not in self._spectra:
            self._spectra[height, width] = fft.rfft2(self.slopes, (height, width))
        return self._spectra[height, width]

    def noise_under(self, kernel: Array) -> float:
        """The level once a kernel is known, which tells the noise from a texture far better."""
        return estimate_noise(self.pixels, kernel, self.masked).spectra[0].equivalent(kernel)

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
    """A photo from which views are taken. `camera` holds its noise, as measured with no kernel."""

    def __init__(self, image: Array, progress: Progress, mask: Array | None = None) -> None:
        self.shape = image.shape[:2]
        grey, clipped = np.empty(self.shape, np.float32), np.zeros(self.shape, bool)
        self.camera, self._mask = CameraModel(*estimate_noise(image, point(), mask)), mask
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
        if grey.max() > GLARE:  # lamps in linear light are clipped as a camera would clip them
            clipped |= grey > 1
            grey = np.minimum(grey, 1)
        grey = destriped(grey, self.camera.stripes)
        if mask is not None:  # a guess says as little of the blur as a clipped light does, and is passed over likewise
            clipped |= mask
        self._octaves: list[tuple[Array, Array]] = [(grey, clipped)]
        while min(self._octaves[-1][0].shape) >= 32:
            progress("Looking at the photo", 0.0, None)
            pixels, flags = map(_block_sums, self._octaves[-1])
            self._octaves.append((pixels / np.float32(4), flags > 1))
        self.finest = 1 / grain_factor(grey)
        """The finest scale that holds more than grain."""
        overview = self.view(min(float(_MAP_SIDE / np.sqrt(grey.size)), 1))
        self._interest = np.pad(_interest(overview), ((0, 0), (1, 0), (1, 0))).cumsum(1, float).cumsum(2)
        self.is_flat = bool(np.ptp(overview.pixels) < 2 / 255 or overview.contrast > _ALL_NOISE * overview.pixels.var())

    def view(self, scale: float = 1.0, side: int | None = None) -> View:
        """The photo reduced by `scale`; with `side`, only its best part of about that many pixels squared."""
        return self.cut(self.richest(side / scale) if side else Region.whole(self.shape), scale)

    def cut(self, region: Region, scale: float) -> View:
        noise = scale * float(np.interp(_TELLING * scale, FREQUENCIES, self.camera.noise[0].levels))
        if scale == 1:
            pixels, clipped = (each[region.slices] for each in self._octaves[0])
            return View(pixels, clipped, noise, None if self._mask is None else self._mask[region.slices])
        octave = int(np.clip(-np.log2(scale) - 1, 0, len(self._octaves) - 1))
        part, step = Region(*(edge >> octave for edge in region)).slices, scale * 2**octave
        pixels, clipped = (each[part] for each in self._octaves[octave])
        pixels, clipped = _resized(pixels, step, Image.Resampling.BICUBIC), _resized(clipped, step) > 0.3
        if self._mask is None:
            return View(pixels, clipped, noise)
        return View(
            pixels,
            clipped,
            noise,
            _resized(self._mask[:: 2**octave, :: 2**octave][part], step)[: len(pixels), : pixels.shape[1]] > 0.3,
        )

    def view_for(self, reach: int, scale: float = 1.0, least: int = 360) -> View:
        """A view with room enough to show a kernel that is `reach` pixels wide at that scale."""
        return self.view(scale, max(min(_KERNELS_ACROSS * reach, _LARGEST_VIEW), least, 3 * reach))

    def richest(self, side: float) -> Region:
        """The part of about `side` pixels squared that is richest in edges."""
        height, width = self.shape
        shape = int(min(height, max(side, side**2 / width))), int(min(width, max(side, side**2 / height)))
        if shape == self.shape:
            return Region.whole(self.shape)
        vertical, horizontal, mixed = self._sums(shape)
        # The determinant is large only where edges run in several directions, as a kernel needs.
        richness = vertical * horizontal - mixed**2
        return self._region(np.unravel_index(richness.argmax(), richness.shape), shape)

    def spread_out(self, shape: tuple[int, int], count: int) -> list[Region]:
        """The part of this shape with the strongest edges, in each of about `count` cells of the photo."""
        strength = self._sums(shape)[:2].sum(0)
        rows = int(np.clip(np.sqrt(count * len(strength) / strength.shape[1]) + 0.5, 1, count))
        down, across = (
            np.unique(np.linspace(0, side, parts + 1).astype(int))
            for side, parts in zip(strength.shape, (rows, count // rows), strict=True)
        )
        regions = []
        for (top, bottom), (left, right) in product(pairwise(down), pairwise(across)):
            cell = strength[top:bottom, left:right]
            regions.append(self._region(np.add(np.unravel_index(cell.argmax(), cell.shape), (top, left)), shape))
        return regions

    def strength(self, region: Region) -> float:
        """The mean strength of the edges in a region."""
        top, left, bottom, right = (np.divide(region, np.tile(self._cell, 2)) + 0.5).astype(int)
        sums = self._interest[:2, top : bottom + 1, left : right + 1]
        return float((sums[:, -1, -1] - sums[:, 0, -1] - sums[:, -1, 0] + sums[:, 0, 0]).sum() / sums[0].size)

    @property
    def _cell(self) -> Array:
        return np.divide(self.shape, np.subtract(self._interest.shape[1:], 1))

    def _sums(self, shape: tuple[int, int]) -> Array:
        """The structure tensor of every part of this shape."""
        (down, across), sums = np.maximum(np.divide(shape, self._cell).astype(int), 1), self._interest
        return sums[:, down:, across:] - sums[:, :-down, across:] - sums[:, down:, :-across] + sums[:, :-down, :-across]

    def _region(self, corner: ArrayLike, shape: tuple[int, int]) -> Region:
        top, left = np.minimum(self._cell * corner, np.subtract(self.shape, shape)).astype(int).tolist()
        return Region(top, left, top + shape[0], left + shape[1])


def _block_sums(plane: Array) -> Array:
    """The sum of each 2 × 2 block."""
    height, width = (side // 2 * 2 for side in plane.shape)
    values = plane.view(np.uint8) if plane.dtype == bool else plane
    first, second, third, fourth = (values[top:height:2, left:width:2] for top in (0, 1) for left in (0, 1))
    return first + second + third + fourth


def _resized(plane: Array, scale: float, resampling: Image.Resampling = Image.Resampling.BOX) -> Array:
    """Exactly `scale` along both axes, which may drop a sliver at the far sides."""
    height, width = (max(int(side * scale), 1) for side in plane.shape)
    box = (0, 0, min(width / scale, plane.shape[1]), min(height / scale, plane.shape[0]))
    return np.asarray(Image.fromarray(plane.astype(np.float32, copy=False)).resize((width, height), resampling, box))


def _interest(view: View) -> Array:
    """The structure tensor's three parts, growing only linearly with contrast, and nearly nil by clipped pixels."""
    down, across = (ndimage.gaussian_filter(view.pixels, 1, order=order) for order in ((1, 0), (0, 1)))
    weight = np.where(ndimage.maximum_filter(view.clipped, 9), 0.05, 1) / (np.hypot(down, across) + 0.01)
    return np.stack([down * down, across * across, down * across]) * weight
