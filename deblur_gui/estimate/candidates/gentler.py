"""The best candidate, undone more gently."""

from dataclasses import replace

from ...utils.progress import Progress
from .contract import Candidate, Evidence

_STRENGTH = 0.6


def refine(evidence: Evidence, best: Candidate, progress: Progress) -> list[Candidate]:
    return [replace(best, blur=replace(best.blur, strength=_STRENGTH))]
