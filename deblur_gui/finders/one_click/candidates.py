"""Gathering the blurs that might explain a photo, from every family of finder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...blur.kernels import MAX_SIDE, spread
from ...blur.model import Blur
from ...progress import Progress, span
from ..edges.kernel_fit import likeness, resampled
from ..edges.lights import repeated_streak
from ..edges.refine import polished
from ..edges.retouching import retouched
from ..edges.tracing import LIGHT, STYLES, Style, Trail, explored, grown
from ..equipment import load_ahead
from ..jobs import together
from ..pyramid import Pyramid
from ..spectrum.bands import banded_blurs
from . import parametric

_PART_OF_SIDE, _CROP_SIZE = 5, 31
"""A blur is looked for up to this part of the shorter side, or in a tight crop up to this size, if half of it fits."""

_LARGEST_SIZE = 801
"""A kernel that was traced on a small view gains a rim when it is enlarged, and must stay within `MAX_SIDE`."""

_STREAK_VIEW = 1100
TINY = 96
"""Under this side, a photo's spectrum is too coarse to show bands, and shapes are tried one by one."""

_SAME, _COMPARED = 0.93, 16
"""Two trails with this likeness, when the wider is this many pixels across, are one candidate."""

_POLISHING_ROUNDS = 7

_LONG = 9
"""Only a trail with more spread than this in its view is retouched. A shorter one is traced whole as a rule."""

_LEAST_SPREAD = 0.9
"""Any lens blurs by this much."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A blur in the photo's pixels, and what its finder knew of it.

    Attributes:
        trail: The kernel as it was traced, if it was.
        bands: For a shape from the spectrum, how well its dark bands match the photo's, from 0 to 1.
        support: The share of the tracer's styles that found it. It is 1 for a streak that several lights drew.
        is_perfected: Whether it has been traced to its finest scale, and polished.
        is_streak: Whether it is a trail that several lights drew.
    """

    blur: Blur
    trail: Trail | None = None
    bands: float = 0.0
    support: float = 0.0
    is_perfected: bool = False
    is_streak: bool = False


def widest_blur(photo: Pyramid) -> int:
    """The side of the square in which a blur is looked for, unless the user gave it."""
    side = min(photo.shape)
    return min(max(side // _PART_OF_SIDE, min(side // 2, _CROP_SIZE)), _LARGEST_SIZE)


class Gathering:
    """Traced kernels and light streaks and, if `named`, motion, defocus and soft blur, a few styles at a time."""

    def __init__(self, photo: Pyramid, size: int, expected: float, named: bool) -> None:
        self._photo, self._size, self._expected, self._named = photo, size, expected, named
        self._trails: list[Trail] = []
        self._others: list[Candidate] | None = None

    def with_styles(self, styles: Sequence[Style], progress: Progress) -> list[Candidate]:
        """Every candidate so far, once these styles have been traced too."""
        jobs: list[Callable[[Progress], list[Trail]]] = [partial(self._trace, style) for style in styles]
        if self._others is None:
            # A trace begins on tiny views, where it holds the interpreter's lock, so two should not begin together.
            jobs = [jobs[0], self._look_further, *jobs[1:], self._load_ahead]
        for trails in together(jobs, progress):
            self._trails += [trail for trail in trails if spread(trail.kernel) > _LEAST_SPREAD]
        trails = self._trails
        found = [*(self._others or []), *map(Candidate, parametric.nearest_gaussian(trails) * self._named)]
        found = _distinct(trails) + [
            each if each.trail else replace(each, support=_support(Trail(each.blur.kernel, 1), trails))
            for each in found
        ]
        return [each for each in found if max(each.blur.kernel.shape) <= min(*self._photo.shape, MAX_SIDE)]

    def _trace(self, style: Style, progress: Progress) -> list[Trail]:
        return [explored(self._photo, self._size, self._expected, style, progress)]

    def _load_ahead(self, progress: Progress) -> list[Trail]:
        load_ahead()
        return []

    def _look_further(self, progress: Progress) -> list[Trail]:
        photo, size, found = self._photo, self._size, []
        scale = min(_STREAK_VIEW / float(np.sqrt(np.prod(photo.shape))), 1)
        view = photo.view(scale)
        streak = repeated_streak(view, int(size * scale), lambda: progress("Looking at the lights", 0.0, None))
        if streak is not None:
            trail = Trail(streak, scale, LIGHT)
            found.append(Candidate(Blur(resampled(streak, 1 / scale)), trail, support=1.0, is_streak=True))
        if self._named and min(photo.shape) < TINY:
            found += map(Candidate, parametric.searched(photo.view(1, 2 * TINY), size, progress))
        elif self._named:
            banded = banded_blurs(photo, size, progress)
            found += [Candidate(each, bands=each.confidence) for each in banded if each.confidence]
        self._others = found
        return []


def perfected(photo: Pyramid, candidate: Candidate, size: int, progress: Progress) -> Candidate:
    """A traced candidate carried to its finest scale and polished, which takes too long to do for all."""
    assert candidate.trail is not None
    trail = grown(photo, candidate.trail, size, span(progress, 0, 0.45))
    retouch = retouched if spread(trail.kernel) > _LONG else None
    trail = polished(photo, trail, size, span(progress, 0.45, 1), _POLISHING_ROUNDS, retouch=retouch)
    return replace(candidate, blur=Blur(trail.at(1)), trail=trail, is_perfected=True)


def alike(one: Trail, other: Trail) -> float:
    """The likeness of two trails' forms, whatever their scales."""
    widest = max(max(each.kernel.shape) / each.scale for each in (one, other))
    scale = min(_COMPARED / widest, one.scale, other.scale)
    return likeness(one.at(scale), other.at(scale))


def _support(trail: Trail, trails: list[Trail]) -> float:
    return len({other.style for other in trails if alike(trail, other) > _SAME - 0.05}) / len(STYLES)


def _distinct(trails: list[Trail]) -> list[Candidate]:
    """Of trails that are alike, the one that is most like the rest."""
    likenesses = np.array([[alike(one, other) for other in trails] for one in trails]).reshape(len(trails), len(trails))
    kept: list[int] = []
    for place in np.argsort(-(likenesses * (likenesses > _SAME)).sum(1), kind="stable").tolist():
        if not (likenesses[place, kept] > _SAME).any():
            kept.append(place)
    return [Candidate(Blur(trails[n].at(1)), trails[n], support=_support(trails[n], trails)) for n in kept]
