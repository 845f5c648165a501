"""The document's part for a burst."""

from dataclasses import dataclass
from typing import NamedTuple

from ...bursts.merging import Part
from ...bursts.sources import Source
from ...utils.arrays import Array
from ..model.fields import Field
from ..model.screen import Layer


@dataclass(frozen=True, eq=False)
class StripFrame:
    """A frame in the strip. It has a `part` once it has been in a merge."""

    source: Source
    thumbnail: Array
    is_used: bool = True
    part: Part | None = None


class Compared(NamedTuple):
    """A frame that is shown beside the result."""

    name: str
    layer: Layer


class BurstFields:
    frames = Field[tuple[StripFrame, ...]](())
    """The frames of a burst. The first is the reference, and is the photo that is open."""
