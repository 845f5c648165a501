"""One click: gather candidates, let the judge forecast what each would gain, and take the best if it is safe."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...blur.model import SURE, Blur
from ...progress import Progress, span
from ..contract import Finder, Question, Search
from ..edges.kernel_fit import is_trail
from ..jobs import together
from ..pyramid import Pyramid
from .candidates import Candidate, gather, perfected, widest_blur
from .judge import Forecast, chance_of_sharp, forecast
from .sharpness import SHARP_PART, Sharpness, sharpness
from .trials import Trials

SMALLEST_PHOTO = 24

_MOST_RISK = 0.2
"""A blur is not undone if the chance that it harms the photo is over this."""

_NAMING = 0.5
"""The dB of forecast gain that are given up for a named shape, which has no noise in it and lands on sliders."""

_WITHIN_REACH, _HOPELESS = 2.0, 0.04
"""A trail is perfected only if its forecast is within so many dB of the best, and it has this chance of helping."""

_PERFECTED = 2

_AGREED = 0.4
"""A trail that this share of the styles found is no accident."""

_PLAINLY_SHARP = 0.9
"""If even the softest parts have less spread than this, there is nothing to look for."""


class Judged(NamedTuple):
    candidate: Candidate
    forecast: Forecast

    @property
    def merit(self) -> float:
        return self.forecast.gain + _NAMING * (self.candidate.trail is None)

    @property
    def is_safe(self) -> bool:
        return self.forecast.helps >= SURE and self.forecast.harms <= _MOST_RISK


def _find(named: bool, question: Question, progress: Progress) -> Blur:
    photo = Pyramid(question.image, progress, question.mask)
    if min(photo.shape) < SMALLEST_PHOTO or photo.is_flat:
        return Blur.unknown()
    seen, size = sharpness(photo, span(progress, 0, 0.03)), question.size or widest_blur(photo)
    trials = Trials(photo, seen)

    def judge(candidate: Candidate, report: Progress) -> Judged:
        return Judged(candidate, forecast(trials.features(candidate, report)))

    def perfect(rough: Judged, report: Progress) -> Judged:
        def shown(stage: str, fraction: float, preview: object) -> None:
            report(stage, 0.9 * fraction, preview if rough is promising[0] else None)

        return judge(perfected(photo, rough.candidate, size, shown), span(report, 0.9, 1))

    found = [] if seen.most < _PLAINLY_SHARP else gather(photo, size, seen.typical, named, span(progress, 0.03, 0.5))
    judged = _ranked(together([partial(judge, each) for each in found], span(progress, 0.5, 0.65)))
    promising = [
        each
        for each in judged
        if each.candidate.trail and each.merit > judged[0].merit - _WITHIN_REACH and each.forecast.helps > _HOPELESS
    ][:_PERFECTED]
    if promising:
        progress("Refining the blur", 0.65, Search(kernel=judged[0].candidate.blur.kernel))
        finer = together([partial(perfect, each) for each in promising], span(progress, 0.65, 1))
        # A rough kernel lacks nothing in the reduced view where it is tried, so it stays only if the finer one failed.
        outdone = [
            rough for rough, fine in zip(promising, finer, strict=True) if fine.merit > rough.merit - _WITHIN_REACH / 2
        ]
        judged = _ranked([*finer, *(each for each in judged if not any(each is rough for rough in outdone))])
    blur = _answer(judged, seen.at_usual_size(photo.shape))
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


def _ranked(judged: list[Judged]) -> list[Judged]:
    return sorted(judged, key=lambda each: (not each.is_safe, -each.merit))


def _answer(judged: list[Judged], seen: Sharpness) -> Blur:
    """This is the blur; or the photo, or its subject, is sharp; or it is blurred, but the blur was not found."""
    blurs = [replace(each.candidate.blur, confidence=each.forecast.helps) for each in judged]
    # A thin trail's own edges can pass for sharp, so a likely one outweighs the reading of the sharpness.
    has_trail = any(
        is_trail(each.candidate.blur.kernel) and (each.is_safe or each.candidate.support > _AGREED) for each in judged
    )
    has_subject = seen.least < SHARP_PART and not has_trail
    if judged and judged[0].is_safe and not has_subject:
        best, others = blurs[0], blurs[1:]
        others = [replace(each, confidence=min(each.confidence, best.confidence)) for each in others]
    else:
        sharp = 0.0 if has_trail else chance_of_sharp(seen)
        finding = "" if sharp >= SURE else "subject" if has_subject else "blurred"
        best, others = replace(Blur.none(), confidence=sharp, finding=finding), blurs
    return replace(best, alternatives=tuple(sorted(others, key=lambda each: -each.confidence)))


FINDER = Finder(
    "Automatic", "Tries camera shake, motion, defocus and soft blur, and keeps what helps most.", partial(_find, True)
)
EDGES_FINDER = Finder(
    "Camera shake", "Traces a blur of any shape from the photo's edges and streaks of light.", partial(_find, False)
)
