"""A kernel of any shape, from the photo's edges and from the streaks of its lights."""

from functools import partial

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..blur.kernels import spread
from ..blur.model import Blur
from ..progress import Progress, span
from .candidates import SURE_MERIT, Candidate, chosen, judged, unknown
from .contract import Finder, Question, Search
from .fitting import likeness, pruned
from .lanes import together
from .lights import repeated_streak
from .refine import polished
from .tracing import Trail, trace
from .views import Photo

SMALLEST_PHOTO = 40

_USUAL_SIZE, _USUAL_PHOTO, _LARGEST_SIZE = 110, 1500, 300
"""The widest blur looked for, which grows with a photo over the usual side, up to a limit."""

_STREAK_VIEW = 1100

_POINT = 1.0
_SAME, _OUT_OF_REACH = 0.92, 3.0
"""A kernel is not polished if it has this likeness to a better one, or this much less merit."""

_TAILED = 0.85
"""If pruning cuts the best kernel's spread to this share, the pruned kernel is tried too."""

_POLISH_BONUS = 0.5
"""The judge sees only strong edges, and so misses most of what polishing gains."""

_TAIL_PENALTY = 1.0
"""A point with a faint tail is what the shading beside a sharp photo's edges looks like."""

_STREAK_BONUS, _STREAK_MERIT = 3.5, SURE_MERIT + 2
"""Lights that agree are evidence that the judge has not seen. It adds this much merit, but only up to a limit."""


def widest_blur(photo: Photo) -> int:
    """The side of the square in which a blur is looked for, unless the user gave it."""
    growth = max(float(np.sqrt(np.prod(photo.shape))) / _USUAL_PHOTO, 1)
    return min(int(_USUAL_SIZE * growth), _LARGEST_SIZE, min(photo.shape) // 4)


def _is_point_with_tail(kernel: Array) -> bool:
    return bool(9 * ndimage.uniform_filter(kernel, 3, mode="constant").max() > 0.55 and spread(kernel) > 1.8)


def _streak(photo: Photo, size: int, progress: Progress) -> Trail | None:
    scale = min(_STREAK_VIEW / float(np.sqrt(np.prod(photo.shape))), 1)
    view = photo.view(scale)
    kernel = repeated_streak(view, int(size * scale), lambda: progress("Looking at the lights", 0.0, None))
    return None if kernel is None else Trail(kernel, scale)


def shortlist(photo: Photo, size: int, progress: Progress) -> list[Trail]:
    """The traced kernels that deserve polishing, the likeliest first."""
    trails = trace(photo, size, span(progress, 0, 0.92))
    blurs = [Blur(trail.at(1)) for trail in trails]
    reach, scale = max(max(blur.kernel.shape) for blur in blurs), min(trail.scale for trail in trails)
    merits = [candidate.merit for candidate in judged(photo, blurs, reach, scale, span(progress, 0.92, 1))]
    kept: list[int] = []
    for place in np.argsort(np.negative(merits), kind="stable"):
        is_new = all(likeness(blurs[place].kernel, blurs[other].kernel) < _SAME for other in kept)
        if is_new and merits[place] > max(merits) - _OUT_OF_REACH:
            kept.append(place)
    # Polishing cannot change a point, so one does not take a larger kernel's place.
    larger = [place for place in kept[1:] if spread(trails[place].kernel) > _POINT]
    best = trails[kept[0]]
    body = pruned(best.kernel)
    trimmed = [Trail(body, best.scale)] if spread(body) < _TAILED * spread(best.kernel) else []
    return [best, *trimmed, *(trails[place] for place in larger[:1])]


def free_forms(photo: Photo, trails: list[Trail], size: int, others: list[Blur], progress: Progress) -> list[Candidate]:
    """Judge the `others`, which come first in the answer, with the traced kernels and any streak, raw and polished."""
    streak = _streak(photo, size, span(progress, 0, 0))
    worth_polishing = [trail for trail in trails if spread(trail.kernel) > _POINT] + ([streak] if streak else [])
    jobs = [partial(polished, photo, trail, size, rounds=3 if trail is streak else 8) for trail in worth_polishing]
    finer = together(jobs, span(progress, 0, 0.8))
    rough = trails + ([streak] if streak else [])
    blurs = [Blur(trail.at(1)) for trail in rough + finer]
    reach = max(max(blur.kernel.shape) for blur in blurs)
    verdicts = judged(photo, others + blurs, reach, trails[0].scale, span(progress, 0.8, 1))
    candidates = verdicts[: len(others)]
    for trail, origin, verdict in zip(rough + finer, rough + worth_polishing, verdicts[len(others) :], strict=True):
        merit = verdict.merit + (0 if trail is origin else _POLISH_BONUS)
        merit -= _TAIL_PENALTY * _is_point_with_tail(verdict.blur.kernel)
        if origin is streak:
            merit = max(merit, min(merit + _STREAK_BONUS, _STREAK_MERIT + merit / 100))
        candidates.append(Candidate(verdict.blur, merit))
    return candidates


def _find(question: Question, progress: Progress) -> Blur:
    photo = Photo(question.image, progress)
    if min(photo.shape) < SMALLEST_PHOTO or photo.is_flat:
        return unknown()
    size = question.size or widest_blur(photo)
    trails = shortlist(photo, size, span(progress, 0, 0.6))
    blur = chosen(photo, free_forms(photo, trails, size, [], span(progress, 0.6, 1)))
    progress("Tracing the shake", 1.0, Search(kernel=blur.kernel))
    return blur


FINDER = Finder("Camera shake", "Traces a blur of any shape from the photo's edges and streaks of light.", _find)
