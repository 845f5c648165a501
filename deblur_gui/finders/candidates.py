"""Judging candidate blurs, and choosing among them or none of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..blur.kernels import point, rescaled, spread
from ..blur.model import SURE, Blur
from ..progress import Progress
from .fitting import likeness
from .judge import Judge
from .lanes import together
from .lights import unlit
from .views import Photo

_STAGE = "Comparing the candidates"
_WIDEST = 90
"""Wider kernels are judged on a reduced copy."""

SURE_MERIT = 1.0
"""The merit at which confidence is one half. Lower rescues more photos, and spoils more."""

_SLIGHT = 1.35
"""A blur of less spread, in pixels, is what any lens gives."""

_MILD = 3.0
"""A blur of less spread does little harm even if it is wrong."""

_CRISPNESS = (1.6, 2.6)
"""The values of `_crispness` at which a photo surely is not, and surely is, sharp."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A blur, and its merit: how much better than no blur it explains the photo, roughly as a log of the odds."""

    blur: Blur
    merit: float

    @property
    def rated(self) -> Blur:
        return replace(self.blur, confidence=float(0.5 + 0.5 * np.tanh((self.merit - SURE_MERIT) / 2)))


def unknown() -> Blur:
    """The answer when a photo says nothing of its blur."""
    return replace(Blur.none(), confidence=0.0)


def judged(photo: Photo, blurs: Sequence[Blur], reach: int, scale: float, progress: Progress) -> list[Candidate]:
    """Each blur with its merit, from views at `scale` and half of it that suit a kernel `reach` pixels wide."""

    def merits(scale: float, report: Progress) -> Array:
        width = int(reach * scale) + 4
        judge = Judge(unlit(photo.view_for(width, scale), width), width)
        costs = []
        for done, kernel in enumerate([point(), *(blur.kernel for blur in blurs)]):
            report(_STAGE, done / (len(blurs) + 1), None)
            costs.append(judge.cost(rescaled(kernel, scale)))
        return costs[0] - np.array(costs[1:])

    scale = min(scale, _WIDEST / reach)
    both = together([partial(merits, scale), partial(merits, scale / 2)], progress)
    return [Candidate(blur, merit) for blur, merit in zip(blurs, np.mean(both, 0).tolist(), strict=True)]


def chosen(photo: Photo, candidates: Sequence[Candidate]) -> Blur:
    """The best candidate if it is sure; if not, a mild one or no blur. The others are its alternatives."""
    ranked: list[Blur] = []
    for candidate in sorted(candidates, key=lambda each: -each.merit):
        blur = candidate.rated
        if not any(blur.shape == other.shape and likeness(blur.kernel, other.kernel) > 0.85 for other in ranked):
            ranked.append(blur)
    best = ranked[0]
    if best.confidence < SURE or spread(best.kernel) < _SLIGHT:
        sharp = float(np.interp(_crispness(photo), _CRISPNESS, (0, 1)))
        if spread(best.kernel) >= _SLIGHT:
            sharp *= min(2 * (1 - best.confidence / SURE), 1)  # a nearly sure blur casts doubt on that
        harmless = best.confidence > SURE / 1.5 and _SLIGHT <= spread(best.kernel) < _MILD
        if sharp >= SURE or not harmless:
            best = replace(Blur.none(), confidence=sharp)
    others = [blur for blur in ranked if blur is not best and spread(blur.kernel) >= _SLIGHT / 2]
    if best.shape == "none":
        others = [replace(blur, confidence=min(blur.confidence, 0.9 * SURE)) for blur in others]
    return replace(best, alternatives=tuple(others))


def _crispness(photo: Photo) -> float:
    """How much less steep the steepest edges become when blurred a little, in the direction where that is least."""
    pixels = unlit(photo.view(1, 600), 15).pixels

    def steepest(plane: Array) -> Array:
        corner = plane[:-1, :-1]
        steps = (
            plane[1:, :-1] - corner,
            plane[:-1, 1:] - corner,
            plane[1:, 1:] - corner,
            plane[1:, :-1] - plane[:-1, 1:],
        )
        return np.quantile(np.abs(steps), 0.998, axis=(1, 2)) + 1e-4

    return float((steepest(pixels) / steepest(ndimage.gaussian_filter(pixels, 2))).min())
