"""The part of the document that the Lab shows."""

from typing import NamedTuple

from ...lab.comparison import Entry
from ...lab.papers.experiment import Paper
from ..model.fields import Field
from ..model.records import Experiment


class Reproduction(NamedTuple):
    """One of the papers' experiments on one of its pictures, with the entries that are finished."""

    paper: Paper
    picture: str
    entries: tuple[Entry, ...] = ()

    @property
    def table(self) -> list[list[str]]:
        return self.paper.table([self.entries])


class LabFields:
    reproduction = Field[Reproduction | None](None)
    comparison = Field[Experiment | None](None)
    sweep = Field[Experiment | None](None)
    score = Field("psnr")
    """The one that the sweep plots."""
    profile = Field[tuple[float, float, float, float] | None](None)
    """A line in the photo: x and y of its start, then of its end."""
