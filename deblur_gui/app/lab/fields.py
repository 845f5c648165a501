"""The part of the document that the Lab shows."""

from ..model.fields import Field
from ..model.records import Experiment


class LabFields:
    comparison = Field[Experiment | None](None)
    sweep = Field[Experiment | None](None)
    score = Field("psnr")
    """The one that the sweep plots."""
    profile = Field[tuple[float, float, float, float] | None](None)
    """A line in the photo: x and y of its start, then of its end."""
