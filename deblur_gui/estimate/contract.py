"""What a finder is given, and what it shows while it works."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..blur.model import Blur
from ..restore.observation import Observation
from ..sparse.dictionary import Dictionary
from ..utils.arrays import Array, Region
from ..utils.progress import Progress
from ..utils.settings import NoSettings


class TrimmedArea(Observation):
    """The box of an area that is trimmed to its blur when it is restored."""


@dataclass(frozen=True, eq=False)
class Question:
    """A photo whose blur is to be found.

    Attributes:
        image: Checked float32, grey or colour, scaled so that white is about 1. Do not write to it.
        size: The kernel's side, if the user gave it.
        dictionary: The user's choice, for the finders that code patches.
        mask: The pixels that say nothing of the scene. They hold a smooth guess.
        is_trimmed: Whether this is an area that will give back whatever does not show its blur.
    """

    image: Array
    size: int | None
    dictionary: Dictionary | None
    settings: Any
    mask: Array | None = None
    is_trimmed: bool = False


@dataclass(frozen=True, eq=False)
class Search:
    """A preview: how a finder's work stands. Whatever is left out has not changed.

    Attributes:
        image: The finder's own restoration of `region` of the photo, at full scale.
        curve: Its measure of convergence after each iteration, which `curve_name` names.
        votes: For each candidate, by its label, its share of the votes.
        vote_map: For each cell of an even grid over the photo, the place in `votes` of the winner, or -1.
    """

    kernel: Array | None = None
    image: Array | None = None
    region: Region | None = None
    dictionary: Dictionary | None = None
    curve: tuple[float, ...] = ()
    curve_name: str = ""
    votes: Mapping[str, float] = field(default_factory=dict)
    vote_map: Array | None = None


@dataclass(frozen=True)
class Finder:
    """A way to find an unknown blur. `settings` is a dataclass of `setting` fields."""

    title: str
    summary: str
    find: Callable[[Question, Progress], Blur]
    settings: type = NoSettings
    uses_dictionary: bool = False
