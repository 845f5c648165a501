"""The document's fields for a folder of photos."""

from dataclasses import dataclass
from pathlib import Path

from ...folders.scan import Scan
from ...folders.store import Work
from ..model.fields import Field

_NO_WORK = Work()


@dataclass(eq=False)
class Shot:
    """A photo of the folder. What is learned of it is filled in, and announced by `Document.shots_changed`.

    Attributes:
        fingerprint: Empty until the file has been read.
        error: Why it could not be read or deblurred.
        group: The shots of its scene, the sharpest first, if there are others.
    """

    path: Path
    fingerprint: str = ""
    scan: Scan | None = None
    error: str = ""
    group: tuple["Shot", ...] = ()


class FolderFields:
    shots = Field[tuple[Shot, ...]]((), kept=True)
    listed = Field[tuple[Shot, ...]]((), kept=True)
    """Those that pass the filter, in their order."""
    shot = Field[Shot | None](None, kept=True)
    """The one that is on screen, or on its way there."""
    selected = Field[frozenset[Shot]](frozenset(), kept=True)
    shows_grid = Field(False, kept=True)
    filter = Field("all", kept=True)
    sorted_by = Field("name", kept=True)
    deblurring = Field[tuple[Shot, float] | None](None, kept=True)
    """The shot that the queue is at, and the fraction of it that is done."""

    works: dict[str, Work]
    """What is remembered of each photo that has been met, by its fingerprint."""

    def work_on(self, shot: Shot) -> Work:
        return self.works.get(shot.fingerprint, _NO_WORK)

    @property
    def chosen_shots(self) -> list[Shot]:
        """The selected shots in their order, or else the one on screen."""
        return [each for each in self.listed if each in self.selected] or ([self.shot] if self.shot else [])

    @property
    def untried_shots(self) -> list[Shot]:
        """The blurred shots that nothing has been done with yet."""
        blurred = ((each, self.work_on(each)) for each in self.shots if each.scan and each.scan.verdict == "blurred")
        return [
            shot
            for shot, work in blurred
            if not (work.has_result or work.verdict or work.is_queued or work.review == "rejected" or shot.error)
        ]

    @property
    def shots_to_merge(self) -> list[Shot]:
        """Several that are selected, or else the group of the one on screen. That one comes first, as the reference."""
        shots = chosen if len(chosen := self.chosen_shots) > 1 else self.shot.group if self.shot else ()
        return sorted(shots, key=lambda each: each is not self.shot)
