"""The things that a document holds. None of them knows Qt's widgets, so workers can make them."""

import threading
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...api.recipes import Recipe
from ...blur.model import Blur
from ...blur.scaling import reduced_mask
from ...camera.masks.given import Mask
from ...io.model.picture import Picture
from ...lab.comparing.comparison import Entry
from ...lab.lessons.lesson import Facts, Lesson, Step
from ...lab.metrics import Scores
from ...restore.assuming import Reading
from ...restore.observation import Observation
from ...restore.options import Options
from ...restore.restoration import Chart
from ...restore.table import METHODS
from ...utils.arrays import Array, Region, to_bytes
from .screen import Layer, pyramid
from .state import State


@dataclass(frozen=True, eq=False)
class Truth:
    """The sharp image behind a photo. If the Lab did the blurring, also what it blurred, and by what."""

    pixels: Array
    layer: Layer
    original: Picture | None = None
    blur: Blur | None = None
    summary: str = ""


@dataclass(eq=False)
class Photo:
    """An open photo.

    Attributes:
        source: Its path or ``sample:NAME``; for a pasted or simulated one, a name to save it under.
        reductions: Its float pixels at each half scale, for previews.
        veil: Drawn over every view to show where it is transparent.
        stretch: How it and its results are shown. The `Stretcher` changes it.
        fingerprint: That of its file, if it has one. Its work is remembered under this.
    """

    name: str
    source: str
    picture: Picture
    layer: Layer
    reductions: list[Array]
    veil: Layer | None
    stretch: str = "auto"
    fingerprint: str = ""
    _seen: dict[tuple[object, ...], Observation] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @staticmethod
    def of(name: str, source: str, picture: Picture) -> "Photo":
        veil = None
        if picture.alpha is not None:
            grey = np.full((*picture.alpha.shape, 4), 128, np.uint8)
            grey[..., 3] = 255 - to_bytes(picture.alpha)
            veil = Layer.of(grey)
        return Photo(name, source, picture, Layer.of(picture.display(picture.pixels)), pyramid(picture.pixels), veil)

    @property
    def pixels(self) -> Array:
        return self.picture.pixels

    @property
    def whole(self) -> Region:
        return self.layer.region

    def observed(self, options: Options, level: int = 0) -> Observation:
        """The photo, halved `level` times, with its mask. Those of the latest mask are kept, since they take time."""
        masking = options.mask, options.automask
        with self._lock:
            if (*masking, level) not in self._seen:
                if level:
                    whole = self.observed(options)
                    mask = Mask.of(reduced_mask(whole.mask(), 2**level)) if whole.is_masked else None
                    seen = whole.derived(self.reductions[level], mask)
                else:
                    self._seen.clear()
                    seen = Recipe(options=options).observe(self.picture)
                self._seen[*masking, level] = seen
            return self._seen[*masking, level]

    def show(self, pixels: Array, region: Region | None = None, step: int = 1) -> Layer:
        """A result, or part of one, on this photo's scale and in its colours."""
        return Layer.of(self.picture.display(pixels, self.stretch), region, step)


@dataclass(eq=False)
class Run:
    """A finished result.

    Attributes:
        pixels: What was `solved`, with the state's look.
        is_recalled: Whether it came from the cache, so that nothing is known of how it was solved.
        finder: The title of the finder, if this is a finder's own restoration.
        curve: With a known truth, the PSNR after each of the solver's steps.
        held_back: Where the finish held back, if it ran.
        camera: What was measured of the camera.
        report: How a measurement was treated, and what became of its light.
    """

    state: State
    pixels: Array
    layer: Layer
    seconds: float
    solved: Array
    noise: float | None = None
    finder: str = ""
    scores: Scores | None = None
    curve: tuple[float, ...] = ()
    held_back: Chart | None = None
    camera: Reading | None = None
    report: str = ""
    is_counts: bool = False
    number: int = 0
    saved: bool = False
    is_recalled: bool = False

    @property
    def title(self) -> str:
        options, blurs = self.state.options, [self.state.recipe.blur, *(each.blur for each in self.state.areas)]
        options = options.for_lettering() if any(each and each.is_lettering for each in blurs) else options
        method = METHODS[options.method]
        atoms = f" ({options.dictionary.name})" if options.dictionary and method.dictionary else ""
        atoms += ", no finish" if str(options.settings.get("finish")).lower() in ("false", "off") else ""
        return self.finder or method.title + atoms + ("" if options.quality == "standard" else f", {options.quality}")

    @property
    def bytes(self) -> int:
        solved = 0 if self.solved is self.pixels else self.solved.nbytes
        return self.pixels.nbytes + solved + sum(level.nbytes for level in self.layer.levels)


@dataclass(frozen=True, eq=False)
class Solved:
    """A preview before its look: `part` of the result for the photo halved `level` times. It is shown for `state`."""

    state: State
    pixels: Array
    part: Region
    level: int


@dataclass(frozen=True, eq=False)
class Experiment:
    """A comparison of methods or a sweep. `varied` heads the first column, and `layers` go with `entries`."""

    varied: str
    entries: list[Entry]
    labels: list[str]
    layers: list[Layer | None]
    image: str
    blur: str
    region: Region


@dataclass(frozen=True, eq=False)
class Place:
    """Where the learner is in a lesson, and the figures that this step has computed so far."""

    lesson: Lesson
    number: int
    facts: Facts
    finished: bool = False

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.number]


class Notice(NamedTuple):
    """A sentence shown over the photo until it is dismissed or outdated. `offer` names an action to show beside it."""

    text: str
    is_error: bool = False
    offer: str = ""
