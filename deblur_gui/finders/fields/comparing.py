"""Choosing between one kernel and a field: the judge forecasts both, place by place, on the same windows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ...arrays import Array, Region
from ...blur.kernels import spread
from ...blur.model import SURE, Blur
from ...progress import Progress, heartbeat, span
from ..edges.kernel_fit import is_trail
from ..jobs import together
from ..one_click.candidates import Candidate
from ..one_click.choosing import MOST_RISK, Judged
from ..one_click.judge import Forecast
from ..one_click.sharpness import Sharpness
from ..one_click.trials import trial_scale
from ..pyramid import Pyramid
from .tilting import slope_of
from .turning import turning_field

_STAGE = "Comparing one kernel with a field"

Judge = Callable[[Candidate], Forecast]
"""Forecasts on one window of the photo."""

Judging = Callable[[Pyramid, float, Progress], Judge]
"""Makes the judge of a window, which tries candidates at the scale given."""

_WINDOW, _PLACES = 176, 6

_MARGIN = 0.4
"""A field must promise so many dB more than one kernel, since it was fitted to the places where it is judged."""

_UNAIDED = 1.5
"""A field that came from a trail too doubtful to be used alone must promise so many dB."""

_HOPEFUL, _LEAST_SPREAD = 0.3, 3.0
"""A trail is followed over the frame if it has this chance of helping by itself, and this spread to show its form."""

_LEAST_PIXELS = 150_000
"""A trail hardly changes over a smaller photo, whose cells would also say too little."""

_FACTORS = (0.8, 1.0, 1.2)
"""A softness that grows is tried at these multiples of the spread that was read."""


def better_field(
    photo: Pyramid,
    seen: Sharpness,
    judged: list[Judged],
    single: Blur,
    judging: Judging,
    insist: bool,
    progress: Progress,
) -> Blur:
    """A field that the judge expects to beat the `single` answer, or else that answer. With `insist`, any field."""
    best = judged[0] if judged else None
    trail = best.candidate.trail if best and (best.forecast.helps > _HOPEFUL or insist) else None
    rival = best.candidate if best and single.shape != "none" else None
    is_shaken = bool(best and trail and is_trail(best.candidate.blur.kernel))
    found = None if is_shaken else _tilted(photo, seen, rival, judging, insist and not trail, span(progress, 0, 0.3))
    # On a page, the edges that guide the warps mislead, and one kernel from the ink does better.
    is_long = bool(best and spread(best.candidate.blur.kernel) > _LEAST_SPREAD and not single.is_lettering)
    may_turn = insist or (is_long and np.prod(photo.shape) >= _LEAST_PIXELS and (rival or single.finding == "blurred"))
    least = _MARGIN
    if not found and best and trail and may_turn:
        least = _UNAIDED
        found = _turned(photo, best.candidate, judging, span(progress, 0.3, 1))
    if not found:
        return single
    blur, own, other = found
    gain, helps, harms = own.mean(0).tolist()
    to_beat = other[:, 0].mean() + _MARGIN if rival else least
    if not insist and not (gain > to_beat and helps >= SURE and harms <= MOST_RISK):
        return single
    others = (replace(single, alternatives=()),) * bool(rival) + single.alternatives
    confidence = max(helps, single.confidence) if rival else helps
    return replace(blur, confidence=confidence, alternatives=others, is_lettering=single.is_lettering)


def _forecasts(
    photo: Pyramid,
    widest: Array,
    choices: Callable[[float, float], list[Candidate]],
    judging: Judging,
    count: int,
    progress: Progress,
) -> Array:
    """For each window and each of the `choices` for its middle, the forecast's three numbers."""
    scale = trial_scale(widest)

    def judge_all(region: Region, report: Progress) -> list[Forecast]:
        quiet = heartbeat(report, _STAGE, 0.0)
        judge = judging(photo.part(region, quiet), scale, quiet)
        return [judge(each) for each in choices((region.top + region.bottom) / 2, (region.left + region.right) / 2)]

    regions = photo.spread_out(min(_WINDOW / scale, min(photo.shape) / 2), count)
    return np.array(together([partial(judge_all, region) for region in regions], progress))


def _turned(
    photo: Pyramid, single: Candidate, judging: Judging, progress: Progress
) -> tuple[Blur, Array, Array] | None:
    """A turning camera's field, with its forecasts and those of the trail that it came from."""
    assert single.trail is not None
    field = turning_field(photo, single.trail, span(progress, 0, 0.7))
    if field is None:
        return None

    def choices(row: float, column: float) -> list[Candidate]:
        return [replace(single, blur=Blur(field.nearest(row, column))), single]

    forecasts = _forecasts(photo, field.typical, choices, judging, _PLACES, span(progress, 0.7, 1))
    return Blur.varying(field), forecasts[:, 0], forecasts[:, 1]


def _tilted(
    photo: Pyramid, seen: Sharpness, rival: Candidate | None, judging: Judging, insist: bool, progress: Progress
) -> tuple[Blur, Array, Array] | None:
    """The best field of round blurs that grow, with its forecasts and those of the `rival`."""
    slope = slope_of(photo, seen, insist)
    if slope is None:
        return None
    ways = list(product(("gaussian", "defocus"), _FACTORS))

    def choices(row: float, column: float) -> list[Candidate]:
        return [Candidate(slope.blur(*way, row, column)) for way in ways] + ([rival] if rival else [])

    forecasts = _forecasts(photo, slope.field("defocus", 1).typical, choices, judging, 4, progress)
    chosen = int(forecasts[:, : len(ways), 0].mean(0).argmax())
    return Blur.varying(slope.field(*ways[chosen])), forecasts[:, chosen], forecasts[:, -1]
