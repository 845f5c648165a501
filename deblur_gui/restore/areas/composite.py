"""Restoring a photo whose areas have blurs of their own, and blending them with the rest.

Each area is solved by itself, and the solver is told that the pixels outside it were not observed. That is true of a
background, which a sharp subject hides. It is also the safe thing to say round a moving or defocused thing, whose blur
spills over its outline: there each pixel mixes the blurred thing with sharp scenery, which no one kernel explains.
Where the scenery is plain the mixture does fit the kernel, so `fitting` leaves it in, and the outline comes out crisp.
The rest of the photo is solved likewise, without the areas. Then, from the first area to the last::

    result += weight (area's result - result)

The weight rises from 0 at the outline to 1 about one blur's spread inside, so nothing outside an area changes. Near
the outline, an area's result is also kept from overshooting.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...blur.kernels import is_point, point, spread
from ...blur.model import Blur
from ...camera.masks.fit import fitting
from ...camera.masks.given import Mask
from ...utils.arrays import Array, Region, luminance
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent, span
from ..contract import CELL
from ..observation import Observation
from ..options import STRENGTH, Options
from ..restoration import Chart, Restoration, Result
from ..solving import Piece
from .area import Area, apart, rising

_LEAST_FEATHER = 2

_REACH, _DEPTH = 1.2, 3
"""A kernel is taken to reach so many times its spread, and a halo so many times that into an area."""


@dataclass(frozen=True, eq=False)
class _Part:
    """An area as it is used. Over `box`, `owned` marks the pixels that its solver sees, and `weight` blends it in."""

    area: Area
    box: Region
    owned: Array
    weight: Array
    spread: float = 0.0


class Composite:
    """A `Restoration` with areas. With none, it gives the very same pixels. Where areas overlap, the later one wins."""

    def __init__(self, photo: ArrayLike | Observation, blur: Blur, options: Options, areas: Sequence[Area]) -> None:
        options.check()
        self.seen = photo if isinstance(photo, Observation) else Observation(photo, options.mask, options.automask)
        for area in areas:
            area.check(self.seen.image.shape)
        self._blur, self._options = blur, options
        self._areas = [replace(each, blur=blur, trim=False) if each.same_blur else each for each in apart(areas)]
        self._whole = Region.whole(self.seen.image.shape)
        self._leaves_rest = bool(self._areas) and is_point(blur.kernel) and not blur.field

    @cached_property
    def _parts(self) -> list[_Part]:
        parts: list[_Part] = []
        for area in reversed(self._areas):
            if area.box.area:
                part = self._part(area)
                for later in parts:
                    if (shared := later.box.overlap(part.box)).area:
                        part.owned[shared.inside(part.box).slices] &= ~later.owned[shared.inside(later.box).slices]
                parts.append(part)
        return parts[::-1]

    def _part(self, area: Area) -> _Part:
        middle = (area.box.top + area.box.bottom) / 2, (area.box.left + area.box.right) / 2
        own, rest = (_kernel_at(each, *middle) for each in (area.blur, self._blur))
        # The fade passes through the photo as it is, which between two restored parts would show as a soft line.
        both = not area.is_left and not self._leaves_rest
        feather = max(round(spread(rest if area.is_left else own)) * (not both), _LEAST_FEATHER)
        box = area.box.grown(*[2 * feather + 1] * 2).overlap(self._whole)
        owned = area.pixels(box)
        if area.is_left:  # all of it must stay as it is, so its neighbours fade instead
            return _Part(area, box, owned, 1 - rising(~owned, feather))
        if area.trim:
            owned = fitting(luminance(self.seen.levels.exposed(self.seen.image[box.slices])), owned, own, rest)
        return _Part(area, box, owned, rising(owned, feather), spread(own))

    def _restoration(self, part: _Part | None) -> Restoration:
        """That of a part, or of the rest. It takes and gives places in the whole photo."""
        if part is None and not self._parts:
            return Restoration.of(self.seen, self._blur, self._options)
        if part is None:
            blur, options, hidden = self._blur, self._options, self.seen.mask()
            for each in self._parts:
                hidden[each.box.slices] |= each.owned
        else:
            assert part.area.blur is not None
            strength = float(np.clip(self._options.strength * part.area.strength, STRENGTH.low, STRENGTH.high))
            blur, options = part.area.blur, replace(self._options, strength=strength)
            hidden = np.ones(self._whole.shape, bool)
            hidden[part.box.slices] = ~part.owned | self.seen.mask(part.box)
        return Restoration.of(self.seen.derived(self.seen.image, Mask.of(hidden)), blur, options)

    def _without_halo(self, part: _Part, restored: Array, region: Region) -> Array:
        """Near the outline the solver sees only some of each pixel's light, and may overshoot.

        So there a pixel is kept within the range of the photo's values over the kernel's reach.
        """
        reach = max(round(_REACH * part.spread), _LEAST_FEATHER)
        around = region.grown(_DEPTH * reach, _DEPTH * reach).overlap(part.box)
        near = 1 - rising(part.owned[around.inside(part.box).slices], _DEPTH * reach)
        photo, inner, side = self.seen.image[around.slices], region.inside(around).slices, 2 * reach + 1
        low, high = (each(photo, side, axes=(0, 1))[inner] for each in (ndimage.minimum_filter, ndimage.maximum_filter))
        _blend(restored, np.clip(restored, low, high), near[inner])
        return restored

    def at(self, row: int, column: int) -> tuple[Restoration, Area | None]:
        """The restoration that gives most of a pixel of the result, and its area unless it is that of the rest."""
        for part in reversed(self._parts):
            pixel = Region(row, column, row + 1, column + 1).overlap(part.box)
            if pixel.area and part.weight[pixel.inside(part.box)[:2]] >= 0.5:
                if part.area.is_left:
                    raise DeblurError(f"That pixel is in the area “{part.area.name}”, which is left as it is.")
                return self._restoration(part), part.area
        return self._restoration(None), None

    def of(self, area: Area | None) -> Restoration:
        """The restoration of one of the areas, or else of the rest."""
        solved = (each for each in self._parts if not each.area.is_left)
        return self._restoration(next((each for each in solved if area and each.area.place is area.place), None))

    def run(self, progress: Progress = silent, region: Region | None = None, focus: Region | None = None) -> Result:
        """As `Restoration.run`."""
        started, region = time.perf_counter(), region or self._whole
        if not self._areas:
            return self._restoration(None).run(progress, region, focus)
        progress("Outlining the areas", 0.0, None)
        parts = [each for each in self._parts if each.box.overlap(region).area]
        work = [region.area * (not self._leaves_rest)]
        work += [each.box.overlap(region).area * (not each.area.is_left) for each in parts]
        ends = (np.cumsum(work) / max(sum(work), 1)).tolist()
        results = [] if self._leaves_rest else [self._restoration(None).run(span(progress, 0, ends[0]), region, focus)]
        image = results[0].image if results else self.seen.image[region.slices].copy()
        for part, start, end in zip(parts, ends, ends[1:], strict=False):
            shared = part.box.overlap(region)
            own = self.seen.image[shared.slices]
            if not part.area.is_left:
                report = span(_naming(progress, part.area), start, end)
                results.append(self._restoration(part).run(report, shared, focus))
                own = self._without_halo(part, results[-1].image, shared)
            _blend(image[shared.inside(region).slices], own, part.weight[shared.inside(part.box).slices])
            progress("Deblurring", end, Piece(shared, image[shared.inside(region).slices].copy, 1.0))
        noise = results[0].noise if results else self._options.noise or 0.0
        charts = [each.held_back for each in results if each.held_back]
        chart = _joined(charts, self._whole) if charts else None
        return Result(image, noise, time.perf_counter() - started, chart, results[0].camera if results else None)


def _kernel_at(blur: Blur | None, row: float, column: float) -> Array:
    return point() if blur is None else blur.field.nearest(row, column) if blur.field else blur.kernel


def _blend(under: Array, over: Array, weight: Array) -> None:
    """Mix `over` into `under`. A weight of 0 or 1 gives one side's pixels to the last bit."""
    weight = weight if under.ndim == 2 else weight[..., None]
    under[:] = np.where(weight < 1, under + weight * (over - under), over)


def _naming(progress: Progress, area: Area) -> Progress:
    """An area's own previews are dropped, since they are not blended yet."""
    return lambda _stage, fraction, _piece: progress(f"Deblurring “{area.name}”", fraction, None)


def _joined(charts: list[Chart], whole: Region) -> Chart:
    """The greatest of several charts, over the whole photo."""
    values = np.zeros(whole.reduced(CELL).shape, np.float32)
    for chart in charts:
        cells = chart.region.reduced(CELL)
        places = [
            np.clip((np.arange(cells[axis], cells[axis + 2]) * CELL - chart.region[axis]) // chart.step, 0, size - 1)
            for axis, size in enumerate(chart.values.shape)
        ]
        np.maximum(values[cells.slices], chart.values[np.ix_(*places)], out=values[cells.slices])
    return Chart(values, whole, CELL)
