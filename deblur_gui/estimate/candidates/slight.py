"""Slight blur: a near miss of focus, a soft lens or a nudge. It is the blur that the sharpest part has."""

from ...blur.kernels import spread
from ...utils.progress import Progress
from ..kernels import Scaled
from .contract import Candidate, Evidence
from .naming import nearest

_PLAIN_SHAPES, _CLEARLY = ("defocus", "gaussian", "motion"), 0.7
"""A bell with a glow has a less familiar name, so it must miss by under this share of what the others miss by."""

_WIDEST = 4.0
"""A wider spread is no slight blur, and is not told from a scene that is soft by nature. Other estimators have it."""


def _named(kernel: Scaled) -> Candidate:
    (missed, blur), *_ = nearest(kernel, _PLAIN_SHAPES)
    ((glow_missed, glow),) = nearest(kernel, ["moffat"])
    return Candidate("slight", glow if glow_missed < _CLEARLY * missed else blur, 1 - min(missed, glow_missed))


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """The `reader`'s kernel, as the named shape that is nearest to it. If a coarser view read it wider, so is that."""
    sharpness = evidence.sharpness
    found = [_named(each.slight) for each in dict.fromkeys((sharpness.finest, sharpness.fine))]
    return [each for each in found if spread(each.blur.kernel) <= _WIDEST * sharpness.excess]
