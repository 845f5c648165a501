"""What an estimator is given, and what it proposes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from ...blur.model import Blur
from ...utils.progress import Progress
from ..contract import Question
from ..kernels import Scaled
from ..photo.paper import Sheet, sheet_of
from ..photo.pyramid import Pyramid
from ..photo.sharpness import Sharpness

TIGHT = 96
"""A photo with a side under this is a tight crop."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A blur in the photo's pixels.

    Attributes:
        source: The name of the estimator that proposed it.
        support: That estimator's own measure of how plainly the photo shows it, from 0 to 1.
        estimate: A free-form kernel, at the scale at which it was found.
    """

    source: str
    blur: Blur
    support: float = 0.0
    estimate: Scaled | None = None

    @classmethod
    def free(cls, source: str, estimate: Scaled, support: float = 0.0) -> Self:
        return cls(source, Blur(estimate.at(1)), support, estimate)

    @property
    def scaled(self) -> Scaled:
        return self.estimate or Scaled(self.blur.kernel)


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that is known of a photo before any kernel is. The blur lies within a square of side `size`."""

    question: Question
    photo: Pyramid
    sharpness: Sharpness
    size: int
    wants_field: bool = False
    wants_lettering: bool = False

    @cached_property
    def sheet(self) -> Sheet:
        return sheet_of(self.photo, self.question.image)

    @property
    def may_be_page(self) -> bool:
        """A tight crop shows too little paper to tell."""
        return self.wants_lettering or self.sheet.has_paper or min(self.photo.shape) < TIGHT


Proposer = Callable[[Evidence, Progress], list[Candidate]]
"""An estimator that works from the photo alone."""

Refiner = Callable[[Evidence, Candidate, Progress], list[Candidate]]
"""An estimator that starts from the best candidate so far."""
