"""The best candidate, undone more gently."""

from dataclasses import replace

from ...progress import Progress
from .contract import Candidate, Evidence
from .naming import sized

_SMALLER, _STRENGTH = 0.82, 0.6


def refine(evidence: Evidence, best: Candidate, progress: Progress) -> list[Candidate]:
    """Part of a bell is a smaller bell, so that is tried. Part of a disc or a path is no blur that the photo has."""
    blur = best.blur
    if blur.shape in ("gaussian", "moffat"):
        return [
            replace(best, blur=replace(sized(blur.shape, _SMALLER, **blur.parameters), is_lettering=blur.is_lettering))
        ]
    return [replace(best, blur=replace(blur, strength=_STRENGTH))]
