"""One click: estimators propose candidates, one predictor scores them, and one rule selects."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..blur.kernels import MAX_SIDE, spread
from ..blur.model import SURE, Blur
from ..utils.progress import Progress, span
from .candidates.contract import Candidate, Evidence
from .candidates.table import CRISP, PROPOSERS, REFINERS, RETRIES, SLIGHT
from .contract import Finder, Question, Search
from .jobs import together
from .photo.pyramid import Pyramid
from .photo.sharpness import colour_in_focus, read_sharpness
from .scoring.features import Features, features
from .scoring.predictor import predict
from .scoring.remains import remains
from .scoring.trials import WIDEST, Trial, Trials, factor_for, width_of
from .select import Prediction, Scored, selected
from .wishes import Settings, Wishes

SMALLEST_PHOTO = 24

_PART_OF_SIDE, _CROP_SIZE, _LARGEST_SIZE = 5, 31, 801
"""A blur is looked for up to this part of the shorter side, or in a tight crop up to this size, if half of it fits.
It is never over the last, so that a kernel that gains a rim when it is enlarged stays within `MAX_SIDE`."""

_LEAST_SPREAD = 0.8
"""Any lens blurs by this much."""

_PLAINLY_SHARP = 0.85
"""If both the typical part and the blur that all parts share have less spread, no edge is blurred."""

_PROMISING = 1.5
"""If no candidate is expected to gain so many dB, there is a second search."""

_SUPPORTED = 0.8

_SAME = 0.992
"""Named shapes with this likeness are one candidate."""


class Tried(NamedTuple):
    candidate: Candidate
    trial: Trial
    features: Features
    scored: Scored


Predictor = Callable[[Features], Prediction]


def evidence_of(question: Question, wishes: Wishes, progress: Progress) -> Evidence | None:
    """Nothing if the photo is too small or too plain to say anything of its blur."""
    photo = Pyramid(question.image, progress, question.mask)
    if (side := min(photo.shape)) < SMALLEST_PHOTO or photo.is_flat:
        return None
    size = question.size or min(max(side // _PART_OF_SIDE, min(side // 2, _CROP_SIZE)), _LARGEST_SIZE)
    sharpness = read_sharpness(photo, progress)
    # Only the blur that every colour has can be taken off all of them, so the estimators see the sharpest.
    if (channel := colour_in_focus(question.image, photo, sharpness.fine)) is not None:
        photo = Pyramid(np.ascontiguousarray(question.image[..., channel]), progress, question.mask)
        sharpness = replace(read_sharpness(photo, progress), coarse=sharpness.coarse)
    return Evidence(question, photo, sharpness, size, bool(wishes.field), bool(wishes.lettering))


def _distinct(evidence: Evidence, found: Iterable[Candidate], known: list[Candidate]) -> list[Candidate]:
    """Those that fit in the photo, are more than any lens gives, and are not the same as another.

    A free-form kernel that is like a shape whose bands are plain in the spectrum is only a rough copy of that. So is a
    bell from the edges, which errs narrow, of the slight blur.
    """

    def is_same(one: Candidate, other: Candidate) -> bool:
        is_free, is_bell = one.blur.shape == "shake" and not one.blur.field, one.blur.shape == "gaussian"
        is_banded = other.source == "spectrum" and other.support > _SUPPORTED
        if (is_free and is_banded) or (is_bell and (one.source, other.source) == ("shake", "slight")):
            return one.scaled.likeness(other.scaled) > _SUPPORTED
        kinds = {(each.blur.shape, each.blur.is_lettering, each.blur.strength) for each in (one, other)}
        return len(kinds) == 1 and one.blur.shape != "shake" and one.scaled.likeness(other.scaled) > _SAME

    kept: list[Candidate] = []
    for each in sorted(found, key=lambda each: (each.blur.shape == "shake", each.source == "shake")):
        kernel = each.blur.field.typical if each.blur.field else each.blur.kernel
        fits = max(each.blur.kernel.shape) <= MAX_SIDE and all(
            np.less_equal(each.blur.kernel.shape, evidence.photo.shape)
        )
        is_within = not evidence.question.size or spread(kernel) <= evidence.size / 2
        if (
            fits
            and is_within
            and spread(kernel) > _LEAST_SPREAD
            and not any(is_same(each, other) for other in known + kept)
        ):
            kept.append(each)
    return kept


def _likely_width(found: list[Candidate]) -> int:
    """That of the widest candidate, unless it stands alone and has little support."""
    *_, second, first = sorted(found * (1 + (len(found) == 1)), key=lambda each: width_of(each.blur))
    return width_of((first if first.support > _SUPPORTED else second).blur)


class _Search:
    """The candidates that have been tried so far."""

    def __init__(self, evidence: Evidence, wishes: Wishes, predictor: Predictor) -> None:
        self._evidence, self._wishes, self._predictor = evidence, wishes, predictor
        self._trials: Trials | None = None
        self._rivals: list[Candidate] = []
        self.tried: list[Tried] = []

    @property
    def best(self) -> Tried | None:
        return max(self.tried, key=lambda each: each.scored.rank, default=None)

    def run(
        self, estimators: Mapping[str, Callable[..., list[Candidate]]], progress: Progress, *start: Candidate
    ) -> None:
        """Let these estimators propose, and score whatever is new."""
        evidence, wishes = self._evidence, self._wishes
        jobs = [partial(estimators[name], evidence, *start) for name in wishes.estimators(estimators)]
        found = [
            granted
            for each in together(jobs, span(progress, 0, 0.65))
            for one in each
            for granted in wishes.granted(one)
        ]
        if not (found := _distinct(evidence, found, [each.candidate for each in self.tried])):
            return
        self._rivals += [] if start else found
        factor, has_answer = factor_for(evidence, _likely_width(found)), self.best and self.best.scored.is_safe
        if not self._trials or (factor > self._trials.factor and not (has_answer or start)):
            # The windows must suit the wider blurs, and be the same for all, so the narrower ones are tried again.
            found = [each.candidate for each in self.tried] + found
            self._trials, self.tried = Trials(evidence, factor), []
        trials = self._trials

        def score(candidate: Candidate, report: Progress) -> Tried:
            trial = trials.tried(candidate.blur, report)
            told = features(trials, candidate, trial, self._rivals)
            return Tried(candidate, trial, told, Scored(candidate.blur, self._predictor(told)))

        found = [each for each in found if width_of(each.blur) <= WIDEST * trials.factor]
        self.tried += together([partial(score, each) for each in found], span(progress, 0.65, 1))


def _is_plain(best: Tried | None) -> bool:
    """Whether a round blur is so sure to help that a search for a path would be time lost."""
    return bool(best and best.candidate.blur.shape not in ("motion", "shake") and best.scored.bound > _PROMISING)


def search(
    evidence: Evidence, wishes: Wishes, progress: Progress, predictor: Predictor = predict, is_thorough: bool = False
) -> list[Tried]:
    """Propose and score, and then do so again from the best candidate. Unless thorough, stop at a plain slight blur."""
    sharpness = evidence.sharpness
    searched = _Search(evidence, wishes, predictor)
    if max(sharpness.typical, sharpness.shared) < _PLAINLY_SHARP:
        searched.run({name: PROPOSERS[name] for name in CRISP}, progress)
        return searched.tried
    first = SLIGHT if sharpness.fine is sharpness.finest and not evidence.may_be_page else ()
    searched.run({name: PROPOSERS[name] for name in first}, span(progress, 0, 0.1))
    if _is_plain(searched.best) and not (is_thorough or wishes.field):
        return searched.tried
    searched.run({name: each for name, each in PROPOSERS.items() if name not in first}, span(progress, 0.1, 0.6))
    if not searched.best or searched.best.scored.prediction.gain < _PROMISING:
        searched.run(RETRIES, span(progress, 0.6, 0.75))
    if (best := searched.best) and (best.scored.prediction.gain > 0 or wishes.field):
        progress("Refining the blur", 0.75, Search(kernel=best.candidate.blur.kernel))
        # A field would only make a doubtful kernel look better, and a clear gain has no need to be gentle.
        needless = {"turning": not (best.scored.is_safe or wishes.field), "gentler": best.scored.bound > _PROMISING}
        refiners = {name: each for name, each in REFINERS.items() if not needless.get(name)}
        searched.run(refiners, span(progress, 0.75, 1), best.candidate)
    return searched.tried


def left_alone(evidence: Evidence, tried: list[Tried]) -> Blur:
    """No blur, with the chance that the photo is sharp; and if it is not, whether part of it is."""
    sharpness = evidence.sharpness
    # A thin path's own edges can pass for sharp, so a photo is sharp only so far as no candidate would help it.
    unhelped = 1 - max((each.scored.prediction.chance for each in tried), default=0)
    # Sharp parts have the most contrast, and so speak loudest for what is typical. The softest may be twice as soft.
    widths = max(sharpness.typical, sharpness.most / 2), sharpness.shared
    whole, part = (min(sharpness.chance_of_sharp(width), unhelped) for width in widths)
    sharp = min(whole, part)
    return replace(
        Blur.none(), confidence=sharp, finding="" if sharp >= SURE else "subject" if part >= SURE else "blurred"
    )


def answer(evidence: Evidence, wishes: Wishes, tried: list[Tried]) -> Blur:
    scored = [each.scored._replace(blur=replace(each.scored.blur, remains=remains(each.trial))) for each in tried]
    return selected(scored, left_alone(evidence, tried), bool(wishes.field))


def _find(wishes: Wishes, question: Question, progress: Progress) -> Blur:
    if isinstance(told := question.settings, Settings):
        wishes = wishes._replace(lettering={"yes": True, "no": False}.get(told.lettering), cause=told.cause)
    if not (evidence := evidence_of(question, wishes, span(progress, 0, 0.05))):
        return Blur.unknown()
    blur = answer(evidence, wishes, search(evidence, wishes, span(progress, 0.05, 1)))
    blur = replace(blur, is_lettering=True) if wishes.lettering else blur
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


FINDER = Finder(
    "Automatic",
    "Tries camera shake, motion, defocus and soft blur, even or differing over the frame, and keeps what helps most.",
    partial(_find, Wishes()),
    Settings,
)
UNIFORM_FINDER = Finder(
    "One blur for the whole photo",
    "As Automatic, but always with one kernel.",
    partial(_find, Wishes(field=False)),
    Settings,
)
FIELD_FINDER = Finder(
    "Blur that differs over the frame",
    "As Automatic, but gives each place its own kernel: for a camera that turned, or a page that curls.",
    partial(_find, Wishes(field=True)),
    Settings,
)
EDGES_FINDER = Finder(
    "Camera shake",
    "Estimates a blur of any shape from the photo's edges and streaks of light.",
    partial(_find, Wishes(field=False, lettering=False, is_free_form=True)),
)
