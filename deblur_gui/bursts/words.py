"""What a merge did, in words."""

from collections.abc import Sequence

from ..estimate.verdict import verdict
from .merging import Merged

_NOTABLE = 0.002
"""Something is said to have moved if it covers this share of the photo."""


def cautions(merged: Merged, names: Sequence[str]) -> list[str]:
    """A sentence on each frame that was left out, and one if only one was left."""
    parts = zip(names, merged.frames, strict=True)
    said = [f"“{name}” was left out: {part.reason}." for name, part in parts if part.reason]
    if merged.used == 1:
        said.append(f"Only one frame could be used, so this is one click on it. {verdict(merged.blur)}")
    return said


def summary(merged: Merged, reference: str) -> str:
    if merged.used == 1:
        return ""
    has_moved = any(part.moved > _NOTABLE for part in merged.frames)
    return f"Merged {merged.used} frames." + f" What moved between them comes from “{reference}” alone." * has_moved


def history(merged: Merged) -> str:
    """For the result's metadata."""
    return f"Merged from {merged.used} frames" if merged.used > 1 else f"One click; {merged.blur}"
