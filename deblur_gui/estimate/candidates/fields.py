"""A blur that differs over the frame: softness that grows, or the path of a camera that turned."""

from dataclasses import replace

from ...blur.kernels import spread
from ...blur.model import Blur
from ...utils.progress import Progress
from ..fields.softness import growth
from ..fields.turning import turning_field
from ..kernels import is_path
from .contract import Candidate, Evidence

_LEAST_GROWTH, _LEAST_FIT = 1.0, 0.5
"""Softness must grow by the first, in pixels of spread, and that must explain the second share of what was read."""

_LEAST_SPREAD, _LEAST_PIXELS = 2.5, 150_000
"""A shorter path hardly shows its form, and one hardly changes over a smaller photo."""


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """In a scene, softness that grows along one direction is depth of field, and was meant. On a page it was not."""
    is_page, shape = evidence.may_be_page, evidence.photo.shape
    found = growth(evidence.sharpness.fine, shape, is_page or evidence.wants_field)
    if not found or not (
        evidence.wants_field or (found.spreads.max() - found.spreads.min() > _LEAST_GROWTH and found.fit > _LEAST_FIT)
    ):
        return []
    return [Candidate("softness", Blur.varying(found.field(shape)), found.fit)]


def refine(evidence: Evidence, best: Candidate, progress: Progress) -> list[Candidate]:
    """The best path, followed over the frame."""
    photo, kernel = evidence.photo, best.scaled.kernel
    may_turn = is_path(kernel) and spread(kernel) > _LEAST_SPREAD and photo.shape[0] * photo.shape[1] >= _LEAST_PIXELS
    # On a page, the edges that guide the warps mislead, and one kernel from the ink does better.
    may_turn = may_turn and not best.blur.is_lettering
    if best.blur.field or not (may_turn or evidence.wants_field):
        return []
    field = turning_field(photo, best.scaled, progress)
    blur = field and replace(Blur.varying(field), is_lettering=best.blur.is_lettering)
    return [Candidate("turning", blur, best.support)] if blur else []
