"""The search on lettering: kernels traced on the ink and named shapes, ranked by a judge that learned on pages."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from ...blur.kernels import MAX_SIDE, spread
from ...blur.model import SHAPES, SURE, Blur
from ...networks import stored
from ...progress import Progress, span
from ..contract import Search
from ..edges.kernel_fit import is_trail, pruned
from ..edges.tracing import Trail
from ..jobs import together
from ..one_click.candidates import Candidate, alike
from ..one_click.choosing import Judged, named_first, ranked
from ..one_click.judge import forecast
from ..spectrum.bands import banded_blurs
from . import inking
from .inking import Lettering
from .proofs import Proofs

_LEAST_VIEW, _MOST_STARTS = 90, 4
"""Tracing starts from each of the finest few octaves that leave a view of this side."""

_SAME, _RIVAL = 0.96, 0.9
"""Trails with more likeness than the first are one candidate, and with less than the second, two explanations."""

_LEAST_SPREAD = 0.7
_BODY, _SIZES = 0.25, (0.85, 1.0, 1.2)
"""A kernel that is round once it is `pruned` to the first is tried as a Gaussian, with these shares of its spread."""

_NUDGE = 0.09
"""The best named shape is tried again, this share smaller and larger."""


def gather(lettering: Lettering, size: int, progress: Progress) -> list[Candidate]:
    photo = lettering.photo
    octaves = [photo.finest / 2**number for number in range(1, _MOST_STARTS + 1)]
    starts = [scale for scale in octaves if np.sqrt(np.prod(photo.shape)) * scale >= _LEAST_VIEW] or [1.0]
    ways = [(starts[0], inking.GENTLE), *((scale, inking.BOLD) for scale in starts)]
    jobs = [partial(inking.traced, lettering, scale, size, tones) for scale, tones in ways]
    found: list[Candidate] = []
    for trail in together(jobs, span(progress, 0, 0.85)):
        is_new = all(alike(trail, each.trail) < _SAME for each in found if each.trail)
        if is_new and spread(trail.kernel) > _LEAST_SPREAD:
            found.append(Candidate(Blur(trail.at(1)), trail))
    bodies = [Trail(pruned(each.trail.kernel, _BODY), each.trail.scale) for each in found if each.trail]
    if spreads := [spread(each.kernel) / each.scale for each in bodies if not is_trail(each.kernel)]:
        least = min(spreads)
        found += [Candidate(_sized("gaussian", share * least / 2**0.5)) for share in _SIZES]
    for blur in banded_blurs(photo, size, span(progress, 0.85, 1)):
        found += [Candidate(blur, bands=blur.confidence)] * (blur.confidence > 0 or blur.shape == "defocus")
    return [each for each in found if max(each.blur.kernel.shape) <= min(*photo.shape, MAX_SIDE)]


def _sized(shape: str, size: float, **others: float) -> Blur:
    """A named shape by its first parameter, kept within the slider's range."""
    name, limits = next(iter(SHAPES[shape].parameters.items()))
    return Blur.of(shape, **others | {name: round(float(np.clip(size, limits.low, limits.high)), 2)})


def nudged(candidate: Candidate) -> list[Candidate]:
    blur = candidate.blur
    size = blur.value(next(iter(SHAPES[blur.shape].parameters)))
    step = _NUDGE * (1 - 0.7 * candidate.bands)
    return [replace(candidate, blur=_sized(blur.shape, size * (1 + way * step), **blur.parameters)) for way in (-1, 1)]


def perfected(lettering: Lettering, candidate: Candidate, size: int, progress: Progress) -> Candidate:
    assert candidate.trail is not None
    trail = inking.polished(lettering, candidate.trail, size, progress)
    return Candidate(Blur(trail.at(1)), trail, is_perfected=True)


def _body(candidate: Candidate) -> list[Candidate]:
    """The trail without its light, separate parts, if it has any. Letters that recur leave such ghosts in a kernel."""
    assert candidate.trail is not None
    body = replace(candidate.trail, kernel=pruned(candidate.trail.kernel, _BODY / 2))
    has_ghosts = spread(body.kernel) < 0.97 * spread(candidate.trail.kernel)
    return [replace(candidate, blur=Blur(body.at(1)), trail=body)] * has_ghosts


def judged(proofs: Proofs, candidates: list[Candidate], progress: Progress) -> list[Judged]:
    def judge(candidate: Candidate, report: Progress) -> Judged:
        report("Comparing the candidates", 0.0, None)
        return Judged(candidate, forecast(proofs.features(candidate), "pages"))

    return together([partial(judge, each) for each in candidates], progress)


def search(lettering: Lettering, proofs: Proofs, size: int, progress: Progress) -> list[Judged]:
    """The candidates, the best first."""
    rough = ranked(judged(proofs, gather(lettering, size, span(progress, 0, 0.45)), span(progress, 0.45, 0.6)))
    if not rough:
        return []
    progress("Refining the blur", 0.6, Search(kernel=rough[0].candidate.blur.kernel))
    trails = [each.candidate for each in rough if each.candidate.trail]
    trails[1:] = [each for each in trails[1:] if alike(each.trail, trails[0].trail) < _RIVAL][:1]  # type: ignore[arg-type]
    finer = together([partial(perfected, lettering, each, size) for each in trails], span(progress, 0.6, 0.9))
    finer += [body for each in finer[:1] for body in _body(each)]
    finer += nudged(rough[0].candidate) if rough[0].candidate.trail is None else []
    return named_first(ranked(rough + judged(proofs, finer, span(progress, 0.9, 1))))


def answer(candidates: list[Judged], proofs: Proofs) -> Blur:
    """The best candidate if it is safe, or else whether the lettering is sharp or its blur was not found."""
    blurs = [replace(each.candidate.blur, confidence=each.forecast.helps) for each in candidates]
    sharp = float(special.expit(proofs.as_it_is() @ stored("pages")["sharp"]))
    if candidates and candidates[0].is_safe and candidates[0].forecast.helps > sharp:
        best, others = (
            blurs[0],
            [replace(each, confidence=min(each.confidence, blurs[0].confidence)) for each in blurs[1:]],
        )
    else:
        best, others = replace(Blur.none(), confidence=sharp, finding="" if sharp >= SURE else "blurred"), blurs
    return replace(best, alternatives=tuple(sorted(others, key=lambda each: -each.confidence)))
