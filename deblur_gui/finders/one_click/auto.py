"""One click: gather candidates, let the judge forecast what each would gain, and take the best if it is safe."""

from functools import partial

from ...blur.model import Blur
from ...progress import Progress, span
from ..contract import Finder, Question, Search
from ..jobs import together
from ..pyramid import Pyramid
from ..stars.stacking import of_star_field
from .candidates import TINY, Candidate, gather, perfected, widest_blur
from .choosing import Judged, answer, named_first, ranked, replaced, simplest_first, to_perfect
from .judge import forecast
from .sharpness import sharpness
from .trials import Trials

SMALLEST_PHOTO = 24

_PLAINLY_BLURRED, _SOLVED, _NARROWER = 2.0, 4.5, 0.6
"""If every part has this spread and no candidate promises so many dB, the search runs again, this much narrower."""

_PLAINLY_SHARP = 0.9
"""If even the softest parts have less spread than this, there is nothing to look for."""


def _find(named: bool, question: Question, progress: Progress) -> Blur:
    if named and (of_stars := of_star_field(question, progress)):
        return of_stars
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
        return ranked(earlier + together([partial(judge, each) for each in found], span(report, 0.78, 1)))

    judged = [] if seen.most < _PLAINLY_SHARP else search(size, [], span(progress, 0.03, 0.5))
    if (
        seen.least > _PLAINLY_BLURRED
        and min(photo.shape) >= TINY
        and not (judged and judged[0].forecast.gain > _SOLVED)
    ):
        judged = search(round(_NARROWER * size), judged, span(progress, 0.5, 0.7))
    promising = to_perfect(judged)
    if promising:
        progress("Refining the blur", 0.7, Search(kernel=judged[0].candidate.blur.kernel))
        finer = together([partial(perfect, each) for each in promising], span(progress, 0.7, 1))
        judged = ranked(replaced(judged, promising, finer))
    prefer = simplest_first if min(photo.shape) < TINY else named_first
    blur = answer(prefer(judged), seen.at_usual_size(photo.shape))
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


FINDER = Finder(
    "Automatic", "Tries camera shake, motion, defocus and soft blur, and keeps what helps most.", partial(_find, True)
)
EDGES_FINDER = Finder(
    "Camera shake", "Traces a blur of any shape from the photo's edges and streaks of light.", partial(_find, False)
)
