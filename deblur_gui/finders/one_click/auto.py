"""One click: see what kind of photo this is, search for its blur in the ways that suit it, and answer honestly."""

from dataclasses import dataclass, replace
from functools import partial

from ...blur.model import SURE, Blur
from ...progress import Progress, span
from ...settings import setting
from ..contract import Finder, Question, Search
from ..fields.comparing import Judge, better_field
from ..lettering import search as lettering_search
from ..lettering.inking import Lettering
from ..lettering.paper import sheet_of
from ..lettering.proofs import Proofs
from ..pyramid import Pyramid
from ..stars.stacking import of_star_field
from .candidates import TINY, widest_blur
from .choosing import Judged, answer
from .judge import forecast
from .search import search
from .sharpness import Sharpness, sharpness
from .trials import Trials

SMALLEST_PHOTO = 24

_READABLE, _CERTAIN = 3.0, 0.95
"""On lettering, the general search runs too unless the ink's kernel promises so many dB, or is this sure to help."""

_EXPLAINED = 6.5
"""A kernel that promises so many dB explains the whole frame, and no field is looked for unless it is asked for."""


@dataclass(frozen=True)
class Settings:
    lettering: str = setting(
        "auto",
        "Lettering",
        "Whether the photo is mostly lettering. If so, the blur is traced on the ink and undone with the text atoms",
        choices=("auto", "yes", "no"),
    )


def _find(wants_field: bool | None, question: Question, progress: Progress) -> Blur:
    """With `wants_field` left as none, the judge decides between one kernel and a field."""
    wish = question.settings.lettering
    if not wants_field and wish != "yes" and (of_stars := of_star_field(question, progress)):
        return of_stars
    photo = Pyramid(question.image, progress, question.mask)
    if min(photo.shape) < SMALLEST_PHOTO or photo.is_flat:
        return Blur.unknown()
    seen, size = sharpness(photo, span(progress, 0, 0.03)), question.size or widest_blur(photo)
    sheet = sheet_of(photo, question.image)
    searching, judge = span(progress, 0.03, 0.8), _scene_judge
    if wish == "yes" or (wish == "auto" and min(photo.shape) >= TINY and sheet.chance >= SURE):
        judged, blur = _on_lettering(Lettering(photo, sheet.is_dark_ink), seen, size, searching)
        blur = replace(blur, is_lettering=True)
        judge = partial(_lettering_judge, sheet.is_dark_ink)
    else:
        judged = search(photo, seen, size, True, searching)
        blur = answer(judged, seen.at_usual_size(photo.shape))
    if wants_field or (wants_field is None and not (judged and judged[0].forecast.gain > _EXPLAINED)):
        blur = better_field(photo, seen, judged, blur, judge, bool(wants_field), span(progress, 0.8, 1))
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    others = tuple(replace(each, is_lettering=blur.is_lettering) for each in blur.alternatives)
    return replace(blur, alternatives=others)


def _on_lettering(lettering: Lettering, seen: Sharpness, size: int, progress: Progress) -> tuple[list[Judged], Blur]:
    proofs = Proofs(lettering, seen)
    judged = lettering_search.search(lettering, proofs, size, span(progress, 0, 0.5))
    blur = lettering_search.answer(judged, proofs)
    if blur.shape == "none" and not blur.finding:
        return judged, blur
    if blur.shape == "none" or (judged[0].forecast.gain < _READABLE and blur.confidence < _CERTAIN):
        general = search(lettering.photo, seen, size, True, span(progress, 0.5, 1))
        if general and general[0].is_safe and (blur.shape == "none" or general[0].forecast.gain > _READABLE):
            return general, answer(general, seen.at_usual_size(lettering.photo.shape))
    return judged, blur


def _scene_judge(part: Pyramid, scale: float, progress: Progress) -> Judge:
    trials = Trials(part, sharpness(part, progress), scale)
    return lambda candidate: forecast(trials.features(candidate, progress))


def _lettering_judge(is_dark_ink: bool, part: Pyramid, scale: float, progress: Progress) -> Judge:
    proofs = Proofs(Lettering(part, is_dark_ink), sharpness(part, progress))
    return lambda candidate: forecast(proofs.features(candidate), "pages")


def _find_by_edges(question: Question, progress: Progress) -> Blur:
    photo = Pyramid(question.image, progress, question.mask)
    if min(photo.shape) < SMALLEST_PHOTO or photo.is_flat:
        return Blur.unknown()
    seen = sharpness(photo, span(progress, 0, 0.03))
    judged = search(photo, seen, question.size or widest_blur(photo), False, span(progress, 0.03, 1))
    blur = answer(judged, seen.at_usual_size(photo.shape))
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


FINDER = Finder(
    "Automatic",
    "Tries camera shake, motion, defocus and soft blur, even or differing over the frame, and keeps what helps most.",
    partial(_find, None),
    Settings,
)
UNIFORM_FINDER = Finder(
    "One blur for the whole photo", "As Automatic, but always with one kernel.", partial(_find, False), Settings
)
FIELD_FINDER = Finder(
    "Blur that differs over the frame",
    "As Automatic, but gives each place its own kernel: for a camera that turned, or a page that curls.",
    partial(_find, True),
    Settings,
)
EDGES_FINDER = Finder(
    "Camera shake", "Traces a blur of any shape from the photo's edges and streaks of light.", _find_by_edges
)
