"""Finding the blur of one area, or of all that the areas leave."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..arrays import Array, Region, luminance
from ..blur.kernels import spread
from ..blur.likelihood import TESTED_SPREAD, Likelihood
from ..blur.model import Blur
from ..blur.scaling import reduced_kernel
from ..masks.given import Mask
from ..methods.area import Area
from ..methods.observation import Observation
from ..progress import Progress, span
from .contract import Search
from .find import placed
from .one_click.auto import SMALLEST_PHOTO
from .one_click.sharpness import sharp_parts

Find = Callable[[Observation, Progress], Blur]

_RIM = 0.04
"""The finder is kept from this share of an area's width along its outline, where the thing mixes with the scenery."""

_LEAST_LEFT = 0.2
"""Neither the rim nor the sharp parts are masked if that would leave under this share of the area."""

_RIVAL, _CLEARLY = 0.8, 3.0
"""A candidate with this share of the answer's chance replaces it if a patch costs so much less under it, on average."""

_PATCH, _PATCHES = 16, 1000

_LEAST_CHANCE, _LEAST_SPREAD = 0.15, 1.35
"""A candidate that one click turned down is taken for an area if it has this chance of helping, and this spread."""


def without(seen: Observation, areas: Sequence[Area]) -> Observation:
    """The photo with these areas masked."""
    if not areas:
        return seen
    hidden = seen.mask()
    for area in areas:
        area.check(seen.image.shape)
        hidden[area.box.slices] |= area.pixels(area.box)
    return Observation(seen.image, Mask.of(hidden), automatic=False)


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
    return Observation(seen.image[box.slices], Mask.of(hidden | seen.mask(box)), automatic=False)


def _if_enough_is_left(more: Array, hidden: Array) -> Array:
    return more if np.count_nonzero(~more) >= _LEAST_LEFT * np.count_nonzero(~hidden) else hidden


def find_in_area(seen: Observation, area: Area, find: Find, progress: Progress, later: Sequence[Area] = ()) -> Blur:
    """The blur of an area, for the whole photo's coordinates.

    Whoever drew the area has said that it is blurred, so a doubtful candidate is given where one click would give none.
    """
    if np.count_nonzero(area.pixels(area.box)) < SMALLEST_PHOTO**2:
        return Blur.unknown()
    part = inside(seen, area, span(progress, 0, 0.03), later)
    blur = _even_if_doubtful(find(part, _moved(span(progress, 0.03, 1), area.box)))
    return placed(replace(_likeliest(blur, part), image=None), area.box, seen.image.shape)


def _even_if_doubtful(answer: Blur) -> Blur:
    likely = [
        each
        for each in answer.alternatives
        if each.confidence >= _LEAST_CHANCE and spread(each.kernel) >= _LEAST_SPREAD
    ]
    return replace(likely[0], alternatives=tuple(likely[1:])) if likely and answer.shape == "none" else answer


def _likeliest(answer: Blur, part: Observation) -> Blur:
    """Of the candidates that the judge can hardly tell apart, the one that clearly explains the area's patches best.

    The judge's trials take in the masked pixels too, and a trail that was traced in few pixels has spurs that fool it.
    """
    rivals = [each for each in answer.alternatives if each.confidence >= _RIVAL * answer.confidence and not each.field]
    if answer.shape == "none" or answer.field or answer.is_lettering or not rivals:
        return answer
    factor = max(round(spread(answer.kernel) / TESTED_SPREAD), 1)
    copy = part.reduced(factor)
    if min(copy.pixels.shape[:2]) < 2 * _PATCH:
        return answer
    hidden = np.zeros(copy.pixels.shape[:2], bool) if copy.mask is None else copy.mask
    middles = np.argwhere(~ndimage.maximum_filter(hidden, _PATCH, mode="constant", cval=True))
    if len(middles) < _PATCHES:
        return answer
    corners = np.random.default_rng(0).choice(middles, _PATCHES, replace=False) - _PATCH // 2
    patches = sliding_window_view(luminance(copy.pixels), (_PATCH, _PATCH))[tuple(corners.T)]
    tests = [Likelihood(patches, reduced_kernel(each.kernel, factor)) for each in (answer, *rivals)]
    noise = min(each.noise() for each in tests)
    own, *others = (float(each.costs(noise).mean()) for each in tests)
    if min(others) > own - _CLEARLY:
        return answer
    best = rivals[int(np.argmin(others))]
    rest = (replace(each, alternatives=()) for each in (answer, *answer.alternatives) if each is not best)
    return replace(best, alternatives=tuple(rest))


def _moved(progress: Progress, box: Region) -> Progress:
    def report(stage: str, fraction: float, search: object) -> None:
        if isinstance(search, Search) and search.region:
            search = replace(search, region=search.region.moved(*box[:2]))
        progress(stage, fraction, search)

    return report
