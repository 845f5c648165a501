"""Trying a candidate: windows of the photo are restored with it, just as the whole photo would be.

Every candidate is tried on the same windows. They are a stratified sample of the frame, from its strongest edges to
its plainest wall, with the middle and the sharpest part among them. Each counts for the share that it stands for.
"""

import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...blur.field import Field
from ...blur.kernels import point, trimmed
from ...blur.model import Blur
from ...blur.scaling import reduced_kernel
from ...camera import colour
from ...camera.masks.filling import filled
from ...camera.masks.fit import fitting
from ...camera.masks.given import Mask
from ...camera.model import CameraModel
from ...networks import unet
from ...restore.contract import CELL, Finished, Solved
from ...restore.observation import Copy, Observation
from ...restore.options import Options
from ...restore.solving import Solving
from ...restore.structured import finish
from ...restore.tiles import Tile, surroundings
from ...utils.arrays import Array, Region, luminance
from ...utils.parallel import each
from ...utils.progress import Progress
from ..candidates.contract import Evidence

_STAGE = "Comparing the candidates"

_SIDE, _MOST_CELLS = 80, 20
"""A window's side in the copy that is tried, and the most places for one along a side of it."""

_STRATA = 0, 0.08, 0.25, 0.55, 1
"""The places are ranked by the strength of their edges, and parted at these quantiles."""

_AMPLE = 60
"""If there are so many places, each stratum gets two windows."""

_USUAL_WIDTH, _LEAST_SPREAD, WIDEST = 48, 2.5, 128
"""The copy is reduced until the kernels have the first width, and until its grain is gone if that leaves the blur the
second spread. A kernel that is still wider than the third cannot be tried."""


class Window(NamedTuple):
    region: Region
    weight: float


class Outcome(NamedTuple):
    """Planes of luminance over one window.

    Attributes:
        solved, finished: The result before and after the finish.
        error: The squared error that the finish expects to be left.
        residual: What the result, blurred again, does not explain.
        known: Where the photo is not masked.
    """

    photo: Array
    solved: Array
    finished: Array
    error: Array
    residual: Array
    known: Array


@dataclass(frozen=True, eq=False)
class Trial:
    """`kernel` is a typical one in the copy that was tried, and `camera` is as it was measured with that."""

    factor: int
    windows: list[Window]
    outcomes: list[Outcome]
    kernel: Array
    camera: CameraModel


def width_of(blur: Blur) -> int:
    return max(trimmed(blur.field.typical if blur.field else blur.kernel, 0.02).shape)


def factor_for(evidence: Evidence, width: int) -> int:
    """By how much the photo is reduced, to try blurs of up to about `width` pixels on it."""
    photo = evidence.photo
    wanted = max(min(1 / photo.finest, evidence.sharpness.typical / _LEAST_SPREAD), -(-width // _USUAL_WIDTH))
    return int(max(min(wanted, min(photo.shape) / _USUAL_WIDTH), 1))


class Trials:
    """Tries blurs on one photo, reduced by `factor`. Threads may share it."""

    def __init__(self, evidence: Evidence, factor: int) -> None:
        question, self.evidence, self.factor = evidence.question, evidence, factor
        self._seen = Observation(question.image, None if question.mask is None else Mask.of(question.mask), False)
        self._copy = self._seen.reduced(self.factor)
        self.windows = self._chosen(self._places())

    def _places(self) -> list[Region]:
        """An even grid of windows, less those that are mostly masked, from the strongest edges to the weakest."""
        shape, mask = self._copy.pixels.shape[:2], self._copy.mask
        sides = [min(_SIDE, side) for side in shape]
        tops, lefts = (
            np.linspace(0, size - side, min(round(size / side), _MOST_CELLS)).astype(int)
            // finish.STRIDE
            * finish.STRIDE
            for size, side in zip(shape, sides, strict=True)
        )
        places = [Region(y, x, y + sides[0], x + sides[1]) for y in tops.tolist() for x in lefts.tolist()]
        if mask is not None:
            hidden = np.array([mask[place.slices].mean() for place in places])
            places = [place for place, share in zip(places, hidden, strict=True) if share <= max(hidden.min(), 0.5)]
        return sorted(places, key=lambda place: -self.evidence.photo.strength(place.enlarged(self.factor)))

    def _chosen(self, places: list[Region]) -> list[Window]:
        middles, fine = np.array([np.add(each[:2], each[2:]) for each in places]), self.evidence.sharpness.fine
        sharpest = fine.regions[np.argmin(np.where(fine.weights >= np.median(fine.weights) / 2, fine.spreads, np.inf))]
        musts = self._copy.pixels.shape[:2], np.add(sharpest[:2], sharpest[2:]) / self.factor
        chosen = {int(np.linalg.norm(middles - each, axis=1).argmin()) for each in musts}
        windows = []
        for start, end in pairwise(np.unique(np.ceil(np.multiply(_STRATA, len(places)))).astype(int).tolist()):
            while len(members := sorted(chosen & {*range(start, end)})) < 1 + (len(places) >= _AMPLE):
                apart = np.linalg.norm(middles[start:end, None] - middles[sorted(chosen)], axis=2).min(1)
                # The farthest would always be a corner.
                chosen.add(start + int(np.argsort(apart)[-1 - (end - start) // 3]))
            windows += [Window(places[number], (end - start) / len(places) / len(members)) for number in members]
        return windows

    def tried(self, blur: Blur, progress: Progress) -> Trial:
        factor, seen = self.factor, self._seen
        reduced = blur.field.reduced(factor) if blur.field else trimmed(reduced_kernel(blur.kernel, factor))
        kernel = reduced.typical if isinstance(reduced, Field) else reduced
        shown = self._trimmed(kernel) if self.evidence.question.is_trimmed else self._copy
        solving = Solving(shown, reduced, Options().for_blur(blur), None, seen.levels, seen.curve("auto"))
        margin = finish.STRIDE * (1 + width_of(blur) // factor // 28)
        outcomes = each(lambda window: self._outcome(solving, shown, window.region, margin, progress), self.windows)
        weights = np.array(
            [window.weight * each.known.mean() + 1e-6 for window, each in zip(self.windows, outcomes, strict=True)]
        )
        windows = [
            each._replace(weight=weight) for each, weight in zip(self.windows, weights / weights.sum(), strict=True)
        ]
        return Trial(factor, windows, outcomes, kernel, solving.camera)

    def _trimmed(self, kernel: Array) -> Copy:
        pixels, mask = self._copy.pixels, self._copy.mask
        hidden = ~fitting(
            luminance(pixels), np.ones(pixels.shape[:2], bool) if mask is None else ~mask, kernel, point()
        )
        return Copy(filled(pixels, hidden), hidden) if 0 < hidden.mean() < 1 else self._copy

    def _outcome(self, whole: Solving, shown: Copy, core: Region, margin: int, progress: Progress) -> Outcome:
        solving, problem, kept = copy.copy(whole), whole.problem, list[Array]()

        def record(photo: list[Array], solved: list[Solved], part: Region, _report: object) -> Finished:
            planes, given = finish.evidence(problem, photo, solved)[:, *part.slices], finish.conditions(problem)
            weights = unet.bundled("finish").run(finish.inputs(planes, given[0]), given)
            (grey,), chroma, (error,) = finish.blend(planes, weights)
            kept.extend(
                [planes[finish.RESTORED], finish.ERROR_UNIT * np.exp(error.clip(-9, 6)), planes[finish.RESIDUAL]]
            )
            return Finished([grey, *chroma][: len(photo)], grey[::CELL, ::CELL])

        solving.finisher = record
        if field := whole.field:  # a window is small enough for one kernel, which is far quicker
            solving.field = Field.of([[field.nearest(*np.add(core[:2], core[2:]) / 2)]], field.shape)
        context = surroundings(core, margin, Region.whole(solving.image.shape), finish.STRIDE)
        result = solving.solve_tile(Tile(core, context), lambda *_: progress(_STAGE, 0.0, None))
        inner = core.inside(surroundings(core, finish.MARGIN, context, finish.STRIDE)).slices
        solved, error, residual = (plane[inner] for plane in kept)
        photo, result = (colour.split(image.clip(0, 1))[0] for image in (shown.pixels[core.slices], result))
        known = np.ones(core.shape, bool) if shown.mask is None else ~shown.mask[core.slices]
        return Outcome(photo, solved.clip(0, 1), result, error, residual, known)
