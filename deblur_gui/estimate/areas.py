"""Finding the blur of one area, or of all that the areas leave."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..blur.model import Blur
from ..camera.masks.given import Mask
from ..restore.areas.area import Area
from ..restore.observation import Observation
from ..utils.arrays import Array, Region
from ..utils.progress import Progress, span
from .contract import Search, TrimmedArea
from .find import placed
from .one_click import SMALLEST_PHOTO
from .photo.sharpness import sharp_parts

Find = Callable[[Observation, Progress], Blur]

_RIM = 0.04
"""The finder is kept from this share of an area's width along its outline, where the thing mixes with the scenery."""

_LEAST_LEFT = 0.2
"""Neither the rim nor the sharp parts are masked if that would leave under this share of the area."""


def without(seen: Observation, areas: Sequence[Area]) -> Observation:
    """The photo with these areas masked."""
    if not areas:
        return seen
    hidden = seen.mask()
    for area in areas:
        area.check(seen.image.shape)
        hidden[area.box.slices] |= area.pixels(area.box)
    return Observation(seen.image, Mask.of(hidden), automatic=False)


def soft_parts(seen: Observation, progress: Progress) -> Mask | None:
    """All of a photo that is not sharp, if there is any."""
    soft = ~sharp_parts(seen, progress)
    return Mask.of(soft) if soft.any() else None


def inside(seen: Observation, area: Area, progress: Progress, later: Sequence[Area] = ()) -> Observation:
    """The area's box as a finder should see it: masked outside the area, under `later` ones, and where it is sharp."""
    area.check(seen.image.shape)
    box = area.box
    hidden = ~area.pixels(box)
    for each in later:
        hidden |= each.pixels(box)
    if area.trim and not hidden.all():
        crop = Observation(seen.image[box.slices], automatic=False)
        hidden = _if_enough_is_left(hidden | sharp_parts(crop, progress), hidden)
        rim = 2 * round(_RIM * np.count_nonzero(~hidden) ** 0.5) + 1
        hidden = _if_enough_is_left(ndimage.maximum_filter(hidden, rim, mode="constant", cval=True), hidden)
    kind = TrimmedArea if area.trim else Observation
    return kind(seen.image[box.slices], Mask.of(hidden | seen.mask(box)), automatic=False)


def _if_enough_is_left(more: Array, hidden: Array) -> Array:
    return more if np.count_nonzero(~more) >= _LEAST_LEFT * np.count_nonzero(~hidden) else hidden


def find_in_area(seen: Observation, area: Area, find: Find, progress: Progress, later: Sequence[Area] = ()) -> Blur:
    """The blur of an area, for the whole photo's coordinates."""
    if np.count_nonzero(area.pixels(area.box)) < SMALLEST_PHOTO**2:
        return Blur.unknown()
    part = inside(seen, area, span(progress, 0, 0.03), later)
    blur = find(part, _moved(span(progress, 0.03, 1), area.box))
    return placed(replace(blur, image=None), area.box, seen.image.shape)


def _moved(progress: Progress, box: Region) -> Progress:
    def report(stage: str, fraction: float, search: object) -> None:
        if isinstance(search, Search) and search.region:
            search = replace(search, region=search.region.moved(*box[:2]))
        progress(stage, fraction, search)

    return report
