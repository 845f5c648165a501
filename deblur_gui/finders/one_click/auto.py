"""One click: gather candidates, let the judge forecast what each would gain, and take the best if it is safe."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...blur.kernels import spread
from ...blur.model import SURE, Blur
from ...progress import Progress, span
from ..contract import Finder, Question, Search
from ..edges.kernel_fit import is_trail
from ..edges.tracing import PLAIN
from ..jobs import together
from ..pyramid import Pyramid
from .candidates import TINY, Candidate, alike, gather, perfected, widest_blur
from .judge import Forecast, chance_of_sharp, forecast
from .sharpness import SHARP_PART, Sharpness, sharpness
from .trials import Trials

SMALLEST_PHOTO = 24

_MOST_RISK = 0.2
"""A blur is not undone if the chance that it harms the photo is over this."""

_SLIGHT = 1.35
"""A blur of less spread is what any lens gives, and is never undone."""

_NAMING, _BANDS = 0.5, 1.2
"""The dB of forecast gain given up for a named shape, and the more if clear bands and a trail bear it out."""

_PLAINLY_BLURRED, _SOLVED, _NARROWER = 2.0, 4.5, 0.6
"""If every part has this spread and no candidate promises so many dB, the search runs again at this share of the size."""

_WITHIN_REACH, _HOPELESS = 2.0, 0.04
"""A trail is perfected only if its forecast is within so many dB of the best, and it has this chance of helping."""

_RIVAL = 0.85
"""Trails with less likeness than this are different explanations."""

_OVERRULING = 2.5
"""A photo with a sharp part is deblurred only by a trail that promises so many dB."""

_AGREED = 0.4
"""A trail that this share of the styles found is no accident."""

_PLAINLY_SHARP = 0.9
"""If even the softest parts have less spread than this, there is nothing to look for."""


class Judged(NamedTuple):
    candidate: Candidate
    forecast: Forecast

    @property
    def merit(self) -> float:
        candidate = self.candidate
        return self.forecast.gain + (
            0 if candidate.trail else _NAMING + _BANDS * candidate.bands * (candidate.support > 0)
        )

    @property
    def is_rough(self) -> bool:
        return self.candidate.trail is not None and not self.candidate.is_perfected

    @property
    def is_safe(self) -> bool:
        is_blur = spread(self.candidate.blur.kernel) >= _SLIGHT
        return is_blur and self.forecast.helps >= SURE and self.forecast.harms <= _MOST_RISK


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

    def search(size: int, earlier: list[Judged], report: Progress) -> list[Judged]:
        found = gather(photo, size, seen.typical, named and not earlier, span(report, 0, 0.78))
        return _ranked(earlier + together([partial(judge, each) for each in found], span(report, 0.78, 1)))

    judged = [] if seen.most < _PLAINLY_SHARP else search(size, [], span(progress, 0.03, 0.5))
    if seen.least > _PLAINLY_BLURRED and min(photo.shape) >= TINY and not (judged and judged[0].merit > _SOLVED):
        judged = search(round(_NARROWER * size), judged, span(progress, 0.5, 0.7))
    promising = _promising(judged)
    if promising:
        progress("Refining the blur", 0.7, Search(kernel=judged[0].candidate.blur.kernel))
        finer = together([partial(perfect, each) for each in promising], span(progress, 0.7, 1))
        # A rough kernel lacks nothing in the reduced view where it is tried, so it stays only if the finer one failed.
        outdone = [
            rough
            for rough, fine in zip(promising, finer, strict=True)
            if fine.merit > rough.merit - _WITHIN_REACH and fine.is_safe >= rough.is_safe
        ]
        rest = [each for each in judged if not any(each.candidate.blur is rough.candidate.blur for rough in outdone)]
        judged = sorted(_ranked(finer + rest), key=lambda each: (not each.is_safe, bool(outdone) and each.is_rough))
    blur = _answer(judged, seen.at_usual_size(photo.shape))
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


def _ranked(judged: list[Judged]) -> list[Judged]:
    return sorted(judged, key=lambda each: (not each.is_safe, -each.merit))


def _promising(judged: list[Judged]) -> list[Judged]:
    """The trails to perfect: the best, and a rival of another form or else the best again, in the plain style."""
    near = [
        (each, each.candidate.trail)
        for each in judged
        if each.candidate.trail and each.merit > judged[0].merit - _WITHIN_REACH and each.forecast.helps > _HOPELESS
    ]
    if not near:
        return []
    (best, trail), *rest = near
    plainly = best._replace(candidate=replace(best.candidate, trail=replace(trail, style=PLAIN)))
    least = best.merit - _WITHIN_REACH / (3 if is_trail(trail.kernel) else 1)
    rivals = [each for each, other in rest if each.merit > least and alike(trail, other) < _RIVAL]
    return [best, *rivals, *[plainly] * (trail.style is not PLAIN)][:2]


def _is_contested(judged: list[Judged]) -> bool:
    """Whether a modest, soft winner may be only the spot where the camera paused, on a far longer trail."""
    best = judged[0].candidate.blur.kernel
    longer = [each.candidate.blur.kernel for each in judged[1:] if each.forecast.helps >= SURE]
    is_modest = judged[0].merit < _OVERRULING and not is_trail(best)
    return is_modest and any(is_trail(each) and spread(each) > 2 * spread(best) for each in longer)


def _answer(judged: list[Judged], seen: Sharpness) -> Blur:
    """This is the blur; or the photo, or its subject, is sharp; or it is blurred, but the blur was not found."""
    blurs = [replace(each.candidate.blur, confidence=each.forecast.helps) for each in judged]
    # A thin trail's own edges can pass for sharp, so a likely one outweighs the reading of the sharpness.
    has_trail = any(
        is_trail(each.candidate.blur.kernel) and (each.is_safe or each.candidate.support > _AGREED) for each in judged
    )
    has_subject = seen.least < SHARP_PART and not has_trail
    is_meant = seen.least < SHARP_PART and not (judged and is_trail(blurs[0].kernel) and judged[0].merit > _OVERRULING)
    if judged and judged[0].is_safe and not is_meant and not _is_contested(judged):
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
