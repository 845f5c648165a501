"""The part of the document that the Lab shows."""

from collections.abc import Mapping
from typing import NamedTuple

from ...lab.comparing.benchmark import Comparison
from ...lab.comparing.comparison import Entry
from ...lab.comparing.plugins import Plugin
from ...lab.lessons.work import Work
from ...lab.papers.experiment import Paper
from ...utils.arrays import Array
from ..model.fields import Field
from ..model.records import Experiment, Run, Truth


class Reproduction(NamedTuple):
    """One of the papers' experiments on one of its pictures, with the entries that are finished."""

    paper: Paper
    picture: str
    entries: tuple[Entry, ...] = ()

    @property
    def table(self) -> list[list[str]]:
        return self.paper.table([self.entries])


class Captions(NamedTuple):
    """A step's words for the first pane while it shows `reference`, and for the second while the state has `key`."""

    first: str
    second: str
    reference: Run | Truth | None
    key: object


class LabFields:
    captions = Field[Captions | None](None)
    work = Field[Work | None](None, kept=True)
    """Of the lesson in hand, or else of the last one."""
    marked = Field("")
    """How the result on screen does at the step's task."""
    kernel_rounds = Field[tuple[Array, ...]](())
    """The kernels that the last search went through."""
    atom_rounds = Field[tuple[Array, ...]]((), kept=True)
    """A mosaic for each round of the last learning."""
    reproduction = Field[Reproduction | None](None)
    comparison = Field[Experiment | None](None)
    benchmark = Field[Comparison | None](None, kept=True)
    """The last comparison on a folder."""
    plugins = Field[Mapping[str, Plugin]]({}, kept=True)
    method_settings = Field[Mapping[str, Mapping[str, object]]]({}, kept=True)
    """For the methods that are compared, other than the one in use."""
    sweep = Field[Experiment | None](None)
    swept = Field("strength")
    """The setting that it varied; that of a plug-in follows its name and a dot."""
    score = Field("psnr")
    """The one that the sweep plots."""
    profile = Field[tuple[float, float, float, float] | None](None)
    """A line in the photo: x and y of its start, then of its end."""
