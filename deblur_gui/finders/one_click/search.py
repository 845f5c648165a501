"""The search for one kernel: gather candidates, let the judge rank them, and perfect the most promising."""

from functools import partial

import numpy as np

from ...progress import Progress, span
from ..contract import Search
from ..edges.tracing import PLAIN, STYLES
from ..jobs import together
from ..pyramid import Pyramid
from .candidates import TINY, Candidate, Gathering, alike, perfected
from .choosing import Judged, named_first, ranked, replaced, second_chances, simplest_first, streak_first, to_perfect
from .judge import forecast
from .sharpness import Sharpness
from .trials import Trials

_FIRST_STYLES = STYLES[0], PLAIN
"""These two win most often. The others are traced only if the judge is not yet sure."""

_SURE_GAIN, _WORTH_HURRYING = 6.0, 250_000
"""It is sure of a candidate that promises so many dB. A photo with fewer pixels gets every style, as that is quick."""

_KEPT_FORM = 0.9
"""A sure candidate that keeps this likeness to itself when it is perfected is not judged again."""

_PLAINLY_BLURRED, _SOLVED, _NARROWER = 2.0, 4.5, 0.6
"""If every part has this spread and no candidate promises so many dB, the search runs again, this much narrower."""

_GOOD_ENOUGH = 3.5
"""If such a photo's best candidate promises less than this once it is perfected, more of them are perfected."""

_PLAINLY_SHARP = 0.9
"""If even the softest parts have less spread than this, there is nothing to look for."""


def search(photo: Pyramid, seen: Sharpness, size: int, named: bool, progress: Progress) -> list[Judged]:
    """The candidates within a square of side `size`, the best first. Only with `named` do they include shapes."""
    if seen.most < _PLAINLY_SHARP:
        return []
    trials = Trials(photo, seen)

    def judge(candidate: Candidate, report: Progress) -> Judged:
        return Judged(candidate, forecast(trials.features(candidate, report)))

    def judge_all(candidates: list[Candidate], start: float, end: float) -> list[Judged]:
        return ranked(together([partial(judge, each) for each in candidates], span(progress, start, end)))

    def perfect(rough: Judged, report: Progress) -> Judged:
        def shown(stage: str, fraction: float, preview: object) -> None:
            report(stage, 0.9 * fraction, preview if rough is promising[0] else None)

        finer = perfected(photo, rough.candidate, size, shown)
        if is_sure and finer.trail and rough.candidate.trail and alike(finer.trail, rough.candidate.trail) > _KEPT_FORM:
            return Judged(finer, rough.forecast)
        return judge(finer, span(report, 0.9, 1))

    gathering = Gathering(photo, size, seen.typical, named)
    first = _FIRST_STYLES if np.prod(photo.shape) > _WORTH_HURRYING else STYLES
    found = gathering.with_styles(first, span(progress, 0, 0.25))
    judged = judge_all([each for each in found if first is STYLES or _is_confirmed(each)], 0.25, 0.32)
    is_sure = first is not STYLES and _promises(judged, _SURE_GAIN)
    if first is not STYLES and not is_sure:
        rest = [style for style in STYLES if style not in first]
        judged = judge_all(gathering.with_styles(rest, span(progress, 0.32, 0.52)), 0.52, 0.58)
    is_plainly_blurred = seen.least > _PLAINLY_BLURRED and min(photo.shape) >= TINY
    if is_plainly_blurred and not _promises(judged, _SOLVED):
        narrower = Gathering(photo, round(_NARROWER * size), seen.typical, False)
        found = [each for each in narrower.with_styles(STYLES, span(progress, 0.58, 0.7)) if not each.is_streak]
        judged = ranked(judged + judge_all(found, 0.7, 0.75))
    promising = to_perfect(judged)[: 1 if is_sure else None]
    if promising:
        start = 0.4 if is_sure else 0.75
        progress("Refining the blur", start, Search(kernel=judged[0].candidate.blur.kernel))
        finer = together([partial(perfect, each) for each in promising], span(progress, start, 0.9 + 0.1 * is_sure))
        judged = ranked(replaced(judged, promising, finer))
    if is_plainly_blurred and promising and not _promises(judged, _GOOD_ENOUGH):
        promising = second_chances(judged, promising)
        finer = together([partial(perfect, each) for each in promising], span(progress, 0.9, 1))
        judged = ranked(replaced(judged, promising, finer))
    return simplest_first(judged) if min(photo.shape) < TINY else streak_first(named_first(judged))


def _promises(judged: list[Judged], gain: float) -> bool:
    return bool(judged) and judged[0].forecast.gain > gain


def _is_confirmed(candidate: Candidate) -> bool:
    """Whether two styles found it, or the spectrum shows its bands plainly."""
    return candidate.support * len(STYLES) > 1.5 or candidate.bands > 0.9
