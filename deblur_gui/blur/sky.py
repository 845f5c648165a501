"""Points of light on a smooth background: stars on the sky, or beads on a slide."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..utils.arrays import Array, Region, luminance, thinned

FEWEST_STARS = 5

_CELL = 40
"""The sky is taken to be smooth over this many pixels."""

_DETECTION = 4.0
"""A star stands this many times the noise above the sky, after smoothing."""

_WIDEST = 24
"""The largest FWHM, in pixels."""

_FLAT_TOP, _FLAT_SHARE = 0.93, 0.25
"""A star is flat-topped if the second share of its pixels above half its peak are above the first share of it."""

_LINEAR = 0.75
"""Sensors and plates bend before they clip, so a star is trusted only below this share of the ceiling."""

_NEIGHBOUR = 0.05
"""A star is crowded by any within its stamp that has this share of its brightness."""

_MOST_STARS = 300
_SAMPLE_SIDE = 640

_DARKEST, _HOLLOW, _MOST_HOLLOWS, _MOST_LIT = 0.3, 0.04, 0.003, 0.2
"""In a field of stars, as shares of the brightest star's height: nothing lies the first below the median, and few
pixels (the third) lie the second below their own sky. At most the fourth share of the pixels is a tenth as bright."""

_ALIKE, _ALIKE_SHARE = 0.25, 0.6
"""Two stars are alike if they differ by less than the first, and so are this share of those in a field of stars."""


class Sky:
    """The background of a plane, from the medians of cells as in SExtractor (Bertin and Arnouts, 1996)."""

    def __init__(self, plane: Array, cell: int = _CELL) -> None:
        self._cells = [min(cell, side) for side in plane.shape]
        (rows, columns), (height, width) = np.floor_divide(plane.shape, self._cells), self._cells
        cells = plane[: rows * height, : columns * width].reshape(rows, height, columns, width)[:, ::2, :, ::2]
        medians = np.median(cells.swapaxes(1, 2).reshape(rows, columns, -1), 2)
        # The filter drops the cells that a bright star fills, and odd reflection carries a gradient on to the edges.
        medians = ndimage.median_filter(medians, 3, mode="nearest")
        self._medians = np.pad(medians, 2, "reflect", reflect_type="odd").astype(np.float32)

    def over(self, region: Region) -> Array:
        level = self._medians
        for side, cell in zip(region.slices, self._cells, strict=True):
            place = (np.arange(side.start, side.stop) + 0.5) / cell + 1.5
            before, share = place.astype(int), (place % 1).astype(np.float32)[:, None]
            level = ((1 - share) * level[before] + share * level[before + 1]).T
        return level


def sky_noise(light: Array) -> float:
    """The noise of a plane less its sky, from the pixels below the sky, which no star reaches."""
    return max(-float(np.quantile(thinned(light, 60_000), 0.1587)), 1e-5 * float(light.max()), 1e-12)


@dataclass(frozen=True, eq=False)
class Stars:
    """The points of light in a plane, the brightest first.

    Attributes:
        light: The plane less its sky.
        places: The row and column of each star's peak.
        width: A rough FWHM.
        ceiling: The plane's value at which stars are clipped; infinite if none is.
    """

    light: Array
    noise: float
    places: Array
    width: float
    ceiling: float
    is_clipped: Array

    @classmethod
    def of(cls, plane: Array) -> "Stars":
        sky = Sky(plane).over(Region.whole(plane.shape))
        light = plane - sky
        noise = sky_noise(light)
        places = _peaks(light, noise, 3.0)
        if not len(places):
            return cls(light, noise, places, 3.0, np.inf, np.zeros(0, bool))
        ceiling = _ceiling(plane, light, places[:20])

        def clipped(places: Array) -> Array:
            return ndimage.maximum_filter(light, 3)[*places.T] > _LINEAR * (ceiling - sky[*places.T])

        trusted = places[~clipped(places)]
        areas = [_core(light, place).size for place in (trusted if len(trusted) else places)[:25]]
        width = float(np.clip(2 * np.sqrt(np.median(areas) / np.pi), 1.5, 2 * _WIDEST))
        places = _peaks(light, noise, width) if width > 4 else places
        return cls(light, noise, places, width, ceiling, clipped(places))

    @property
    def reach(self) -> int:
        """Half the side of a stamp that holds nearly all of a star's light."""
        return int(np.ceil(3 * self.width)) + 1

    @cached_property
    def usable(self) -> Array:
        """The numbers of the brightest stars that are not clipped, crowded, cut by the edge, or single pixels."""
        return self.alone_within(self.reach)

    def alone_within(self, reach: int) -> Array:
        heights = ndimage.uniform_filter(self.light, 3)[*self.places.T]
        room = np.minimum(self.places, np.array(self.light.shape) - 1 - self.places).min(1, initial=2**30)
        is_hot = 9 * heights < 1.5 * self.light[*self.places.T]
        numbers = np.flatnonzero(~self.is_clipped & ~is_hot & (room > reach + 2))[: 3 * _MOST_STARS]

        def is_alone(number: int) -> bool:
            near = np.abs(self.places - self.places[number]).max(1) <= reach + self.width / 2
            return bool(np.count_nonzero(heights[near] > _NEIGHBOUR * heights[number]) == 1)

        return np.array([number for number in numbers if is_alone(number)][:_MOST_STARS], int)

    def stamp(self, number: int, reach: int) -> tuple[Array, Array]:
        """A star moved by a fraction of a pixel so that its centroid is in the middle, and where that centroid was."""
        room, place = reach + 4, self.places[number]
        light = _around(self.light, place, room)
        offsets, centre = np.indices(light.shape) - room, np.zeros(2)
        for _ in range(6):  # the centroid under a Gaussian window, which follows it
            window = np.exp(-((offsets - centre[:, None, None]) ** 2).sum(0) / (2 * (0.6 * self.width) ** 2))
            weights = np.maximum(light, 0) * window
            centre = (offsets * weights).sum((1, 2)) / max(weights.sum(), 1e-30)
        return ndimage.shift(light, -centre, order=5, mode="nearest")[4:-4, 4:-4], place + centre


def unlikeness(stamps: Array) -> Array:
    """How far each stamp is from the median one in shape: the sine of the angle between them."""
    units = stamps.reshape(len(stamps), -1)
    units = units / np.maximum(np.linalg.norm(units, axis=1, keepdims=True), 1e-30)
    usual = np.median(units, 0)
    return np.sqrt(np.maximum(1 - (units @ usual) ** 2 / max(usual @ usual, 1e-30), 0))


def is_star_field(image: Array) -> bool:
    """Whether an image shows many like points of light on a smooth background, and little else.

    The tests go from the cheapest, which turns away nearly every ordinary photo.
    """
    if min(image.shape[:2]) < _CELL:
        return False
    sample = luminance(thinned(image, 40_000))
    middle = image[Region.middle(image.shape, _SAMPLE_SIDE).slices]
    darkest, median = np.quantile(sample[::2, ::2], [0.01, 0.5])
    height = max(sample.max(), middle.max()) - median
    if median - darkest >= _DARKEST * height:
        return False
    light = sample - Sky(sample, 12).over(Region.whole(sample.shape))
    hollow, lit = (max(share * height, 4 * sky_noise(light)) for share in (_HOLLOW, 0.1))
    if np.mean(light < -hollow) > _MOST_HOLLOWS or np.mean(light > lit) > _MOST_LIT:
        return False
    stars = Stars.of(luminance(middle))
    reach = int(np.ceil(1.5 * stars.width))  # the cores are enough, and a crowded field has few stars with more room
    numbers = stars.alone_within(reach)[:20]
    if stars.width > _WIDEST or len(numbers) < FEWEST_STARS:
        return False
    stamps = np.stack([stars.stamp(number, reach)[0] for number in numbers])
    grain = stars.noise * stamps.shape[1] / np.linalg.norm(stamps, axis=(1, 2))
    return bool(np.mean(unlikeness(stamps) < np.hypot(_ALIKE, np.minimum(grain, _ALIKE))) >= _ALIKE_SHARE)


def _peaks(light: Array, noise: float, width: float) -> Array:
    smooth = ndimage.gaussian_filter(light, width / 3)
    least = max(_DETECTION * noise * min(3 / width, 1) ** 0.5, 1e-3 * smooth.max())
    is_peak = (smooth > least) & (smooth == ndimage.maximum_filter(smooth, int(1.5 * width) | 1))
    # A flat top has many equal pixels, of which one will do.
    tops = ndimage.label(is_peak, np.ones((3, 3)))[0]
    places = np.argwhere(is_peak)[np.unique(tops[is_peak], return_index=True)[1]]
    return places[np.argsort(-smooth[*places.T], kind="stable")]


def _around(plane: Array, place: Array, reach: int) -> Array:
    rows, columns = (np.arange(at - reach, at + reach + 1) for at in place)
    return plane[np.ix_(rows.clip(0, len(plane) - 1), columns.clip(0, plane.shape[1] - 1))]


def _core(light: Array, place: Array) -> Array:
    """The values of a star's pixels that are above half of its peak."""
    stamp = _around(light, place, _WIDEST)
    patches = ndimage.label(stamp >= min(stamp[_WIDEST, _WIDEST] / 2, stamp[_WIDEST, _WIDEST]), np.ones((3, 3)))[0]
    return stamp[patches == patches[_WIDEST, _WIDEST]]


def _ceiling(plane: Array, light: Array, brightest: Array) -> float:
    """The level of the flat tops among the brightest stars."""
    tops = []
    for place in brightest:
        core = _core(light, place)
        flat = np.count_nonzero(core > _FLAT_TOP * core.max())
        if (flat > 4 and flat > _FLAT_SHARE * core.size) or np.count_nonzero(core == core.max()) > 4:
            tops.append(float(plane[*place]))
    top = float(plane[*brightest.T].max())
    return float(np.median(high)) if (high := [each for each in tops if top - each < 0.1 * light.max()]) else np.inf
