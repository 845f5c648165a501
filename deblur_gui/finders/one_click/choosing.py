"""The rules by which the judge's forecasts become an answer."""

from dataclasses import replace
from typing import NamedTuple

from ...blur.kernels import spread
from ...blur.model import SURE, Blur
from ..edges.kernel_fit import is_trail
from ..edges.tracing import PLAIN, Trail
from .candidates import Candidate, alike
from .judge import Forecast, chance_of_sharp
from .sharpness import SHARP_PART, Sharpness

MOST_RISK, _LENIENT_RISK = 0.2, 1 / 3
"""A blur is not undone if the chance that it harms the photo is over the first, or in two cases the second."""

_SLIGHT = 1.35
"""A blur of less spread is what any lens gives, and is never undone."""

_NAMING, _CLEAR_NAMING = 0.5, 1.7
"""The forecast dB given up for a named shape: as a rule, and if its bands are clear or it is the same kernel."""

_CLEAR_BANDS = 0.6

_ROUGHLY, _SIMILAR, _SAME = 0.72, 0.8, 0.96
"""The likeness to the best trail that a named shape needs to replace it, with clear bands and without them, and the
likeness that makes it the same kernel."""

_WITHIN_REACH, _HOPELESS = 2.0, 0.04
"""A trail is perfected only if its forecast is within so many dB of the best, and it has this chance of helping."""

_SECOND_CHANCES, _HOPEFUL = 4, 0.12
"""So many more trails may be perfected, of those that have this chance of helping."""

_RIVAL = 0.85
"""Trails with less likeness than this are different explanations."""

_OVERRULING = 2.5
"""A photo with a sharp part is deblurred only by a trail that promises so many dB."""

_AGREED = 0.4
"""A trail that this share of the styles found is no accident."""


class Judged(NamedTuple):
    candidate: Candidate
    forecast: Forecast
    most_risk: float = MOST_RISK

    @property
    def is_safe(self) -> bool:
        is_blur = spread(self.candidate.blur.kernel) >= _SLIGHT
        return is_blur and self.forecast.helps >= SURE and self.forecast.harms <= self.most_risk

    def expecting(self, gain: float) -> "Judged":
        return self._replace(forecast=self.forecast._replace(gain=gain))


def ranked(judged: list[Judged]) -> list[Judged]:
    return sorted(judged, key=lambda each: (not each.is_safe, -each.forecast.gain))


def to_perfect(judged: list[Judged]) -> list[Judged]:
    """The trails to perfect: the best, and a rival of another form or else the best again, in the plain style."""
    near = [
        (each, each.candidate.trail)
        for each in judged
        if each.candidate.trail
        and each.forecast.gain > judged[0].forecast.gain - _WITHIN_REACH
        and each.forecast.helps > _HOPELESS
    ]
    if not near:
        return []
    (best, trail), *rest = near
    plainly = best._replace(candidate=replace(best.candidate, trail=replace(trail, style=PLAIN)))
    least = best.forecast.gain - _WITHIN_REACH / (3 if is_trail(trail.kernel) else 1)
    rivals = [each for each, other in rest if each.forecast.gain > least and alike(trail, other) < _RIVAL]
    return [best, *rivals, *[plainly] * (trail.style is not PLAIN)][:2]


def second_chances(judged: list[Judged], tried: list[Judged]) -> list[Judged]:
    """The next trails to perfect. Polishing can complete a part of a trail, so a poor forecast is not the last word."""
    return [
        each
        for each in judged
        if each.candidate.trail
        and not each.candidate.is_perfected
        and each.forecast.helps > _HOPEFUL
        and is_trail(each.candidate.trail.kernel)
        and all(each.candidate.blur is not other.candidate.blur for other in tried)
    ][:_SECOND_CHANCES]


def replaced(judged: list[Judged], rough: list[Judged], finer: list[Judged]) -> list[Judged]:
    """The candidates, with perfected kernels in place of the rough ones that they came from, unless they went astray.

    A rough kernel lacks nothing in the reduced view where it is tried, and its smoothness flatters it there. So the
    better of its perfected forms inherits its forecast gain, if that is the higher. If that form went astray, the rough
    kernel stays, but is expected to gain only the mean of the two forecasts.
    """
    for old, new in sorted(zip(rough, finer, strict=True), key=lambda pair: -pair[1].forecast.gain):
        others = [each for each in judged if each.candidate.blur is not old.candidate.blur]
        gains = new.forecast.gain, old.forecast.gain
        if len(others) == len(judged):
            judged = [new, *judged]
        elif gains[0] > gains[1] - _WITHIN_REACH and new.is_safe >= old.is_safe:
            judged = [new.expecting(max(gains)), *others]
        else:
            judged = [new, old.expecting(min(sum(gains) / 2, gains[1])), *others]
    return judged


def simplest_first(judged: list[Judged]) -> list[Judged]:
    """For a tiny crop. A free-form kernel has more numbers than so few pixels can settle, and makes crisp nonsense.

    So a named shape within reach comes first, and is allowed more risk, since every forecast on a crop is less sure.
    """
    for each in sorted(judged, key=lambda each: -each.forecast.gain):
        lenient = each._replace(most_risk=_LENIENT_RISK)
        if (
            not each.candidate.trail
            and lenient.is_safe
            and each.forecast.gain > judged[0].forecast.gain - _WITHIN_REACH
        ):
            return [lenient, *(other for other in judged if other is not each)]
    return judged


def streak_first(judged: list[Judged]) -> list[Judged]:
    """Prefer the trail that several lights drew to a modest winner. It shows the blur, so is allowed more risk."""
    if judged and judged[0].is_safe and judged[0].forecast.gain >= _OVERRULING:
        return judged
    for each in judged:
        if each.candidate.is_streak and (lenient := each._replace(most_risk=_LENIENT_RISK)).is_safe:
            return [lenient, *(other for other in judged if other is not each)]
    return judged


def named_first(judged: list[Judged]) -> list[Judged]:
    """Prefer a named shape that is like the best trail, since it has no noise in it and lands on the sliders.

    Of several, one with clear bands comes first, and then the one that is most like the trail.
    """
    trail = next((each.candidate.trail for each in judged if each.candidate.trail), None)
    eligible = []
    for each in judged:
        if trail and each.is_safe and each.candidate.trail is None:
            likeness = alike(trail, Trail(each.candidate.blur.kernel, 1))
            clear = 1 if likeness > _SAME else each.candidate.bands
            allowance = _NAMING + clear * (_CLEAR_NAMING - _NAMING)
            is_similar = likeness > (_ROUGHLY if each.candidate.bands > _CLEAR_BANDS else _SIMILAR)
            if each is judged[0] or (is_similar and each.forecast.gain > judged[0].forecast.gain - allowance):
                eligible.append((each.candidate.bands > _CLEAR_BANDS, likeness, each))
    if not eligible:
        return judged
    best = max(eligible, key=lambda entry: entry[:2])[2]
    return [best, *(each for each in judged if each is not best)]


def _is_contested(judged: list[Judged]) -> bool:
    """Whether a modest, soft winner may be only the spot where the camera paused, on a far longer trail."""
    best = judged[0].candidate.blur.kernel
    longer = [each.candidate.blur.kernel for each in judged[1:] if each.forecast.helps >= SURE]
    is_modest = judged[0].forecast.gain < _OVERRULING and not is_trail(best)
    return is_modest and any(is_trail(each) and spread(each) > 2 * spread(best) for each in longer)


def answer(judged: list[Judged], seen: Sharpness) -> Blur:
    """This is the blur; or the photo, or its subject, is sharp; or it is blurred, but the blur was not found."""
    blurs = [replace(each.candidate.blur, confidence=each.forecast.helps) for each in judged]
    # A thin trail's own edges can pass for sharp, so a likely one outweighs the reading of the sharpness.
    has_trail = any(
        is_trail(each.candidate.blur.kernel)
        and (each.is_safe or (each.candidate.support > _AGREED and each.forecast.helps > SURE / 2))
        for each in judged
    )
    has_subject = min(seen.least, seen.crispest) < SHARP_PART and not has_trail
    is_meant = seen.least < SHARP_PART and not (
        judged and is_trail(blurs[0].kernel) and judged[0].forecast.gain > _OVERRULING
    )
    if judged and judged[0].is_safe and not is_meant and not _is_contested(judged):
        best, others = blurs[0], blurs[1:]
        others = [replace(each, confidence=min(each.confidence, best.confidence)) for each in others]
    else:
        sharp = 0.0 if has_trail else chance_of_sharp(seen)
        finding = "" if sharp >= SURE else "subject" if has_subject else "blurred"
        best, others = replace(Blur.none(), confidence=sharp, finding=finding), blurs
    return replace(best, alternatives=tuple(sorted(others, key=lambda each: -each.confidence)))
