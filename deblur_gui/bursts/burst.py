"""Registered frames, with what is known so far of their blurs, and the one photo that they reduce to."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy import ndimage

from ..blur.field import Field
from ..blur.kernels import point, trimmed
from ..camera.tone import ToneCurve
from ..utils.arrays import Array, Region, luminance
from ..utils.parallel import each
from ..utils.progress import Progress
from .coaddition import coadded, common_kernel, extended, shortfall
from .scratch import Scratch

SHADING = 25
"""A frame's weight takes no account of shading that is wider than this, so a sharp frame keeps its own."""

_ALIKE = 0.005
"""If no place lacks this share of the mean kernel, every place is given that one, which is solved far sooner."""

_TILE, _HEM = 320, 16
"""The least side of a tile, and how far it fades into its neighbours."""


@dataclass(eq=False)
class Burst:
    """Frames go by their numbers in the `scratch`.

    Attributes:
        reference: The frame that stands in wherever another must not count.
        clips: Whether the frames clip at 1.
        curve: Their tone curve. They are stored behind it, and added and fitted as light.
        sharp: The frame that is taken to have no blur, if one is. The others are then fitted to it.
        blurs, weights: For each frame that is in use. A weight is the inverse of the frame's variance.
        moved: For each but the reference, a small mask of what moved.
        exposures: For each of those, the gains and offsets that its stored channels still need.
    """

    scratch: Scratch
    reference: int
    clips: bool
    curve: ToneCurve
    sharp: int | None = None
    blurs: dict[int, Field] = field(default_factory=dict)
    weights: dict[int, float] = field(default_factory=dict)
    moved: dict[int, Array] = field(default_factory=dict)
    exposures: dict[int, tuple[Array, Array]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return self.scratch.shape[0], self.scratch.shape[1]

    def pixels(self, number: int, region: Region, is_grey: bool = False) -> Array:
        """The light, with NaN for what the frame does not show, and for what moved."""
        gains, offsets = self.exposures.get(number, (1, 0))
        pixels = self.curve.to_light(self.scratch.get(number, region) * gains + offsets)
        pixels = luminance(pixels) if is_grey else pixels
        if (mask := self.moved.get(number)) is not None and mask.any():
            rows, columns = (
                (np.arange(start, end) * small // side).clip(0, small - 1)
                for start, end, small, side in zip(region[:2], region[2:], mask.shape, self.shape, strict=True)
            )
            pixels[mask[np.ix_(rows, columns)]] = np.nan
        return pixels

    def kernel(self, number: int) -> Array:
        """The mean of a frame's kernels."""
        return self.blurs[number].kernels.mean((0, 1))

    @property
    def reach(self) -> int:
        """The width of the widest kernel."""
        return max(max(trimmed(each.typical, 0.02).shape) for each in self.blurs.values())

    def _at(self, row: float, column: float) -> tuple[list[Array], Array]:
        weights = np.array([self.weights[number] for number in self.blurs])
        return [blur.kernel_at(row, column) for blur in self.blurs.values()], weights / weights.sum()

    def coadded(self, region: Region, is_grey: bool = False, wanted: Array | None = None) -> tuple[Array, Array]:
        """A region of the one photo, and its kernel, which may be `wanted`. The frames' are taken at its middle."""
        kernels, weights = self._at(*(np.add(region[:2], region[2:]) - 1) / 2)
        context, numbers = region.grown(*[self.reach + 8] * 2), list(self.blurs)
        guess = extended(self.pixels(self.reference, context, is_grey))
        common = self._common(kernels, weights) if wanted is None else wanted
        wanted = common if self.sharp is None else None
        merged = coadded(lambda place: self.pixels(numbers[place], context, is_grey), kernels, weights, guess, wanted)
        if self.sharp is not None:
            difference = np.nan_to_num(self.pixels(self.sharp, context, is_grey) - merged)
            merged += ndimage.uniform_filter(difference, SHADING, axes=(0, 1))
        return merged[region.inside(context).slices], common

    def _common(self, kernels: list[Array], weights: Array) -> Array:
        return common_kernel(kernels, weights) if self.sharp is None else point()

    def photo(self, progress: Progress) -> tuple[Array, Field]:
        """The whole of the one photo, behind the curve again, and its blur."""
        grid = max(self.blurs.values(), key=lambda blur: blur.kernels[..., 0, 0].size)
        kernels = [[self._common(*self._at(y, x)) for x in grid.places(1)] for y in grid.places(0)]
        own = [kernel for row in kernels for kernel in row]
        mean = self._common(own, np.full(len(own), 1 / len(own)))
        wanted = mean if max(shortfall(mean, each) for each in own) < _ALIKE else None
        side, whole = max(_TILE, 2 * self.reach), Region.whole(self.shape)
        edges = [np.linspace(0, size, max(round(size / side), 1) + 1).astype(int).tolist() for size in self.shape]
        tiles = [
            Region(edges[0][y], edges[1][x], edges[0][y + 1], edges[1][x + 1]).grown(_HEM, _HEM).overlap(whole)
            for y, x in product(*(range(len(each) - 1) for each in edges))
        ]

        def tile(place: int) -> Array:
            progress("Adding the frames", place / len(tiles), None)
            return self.curve.from_light(self.coadded(tiles[place], wanted=wanted)[0])

        total, cover = np.zeros(self.scratch.shape, np.float32), np.zeros((*self.shape, 1), np.float32)
        for region, pixels in zip(tiles, each(tile, range(len(tiles))), strict=True):
            down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]).clip(0, 2 * _HEM) + 1 for n in region.shape)
            fade = np.outer(down, across).astype(np.float32)[..., None]
            np.atleast_3d(total)[region.slices] += np.atleast_3d(pixels) * fade
            cover[region.slices] += fade
        np.atleast_3d(total)[:] /= cover
        return total, Field.of(kernels if wanted is None else [[wanted]], self.shape)
