"""The PSNR of a whole photo after each step of a solver that works on it tile by tile."""

import numpy as np

from ...restore.solving import Piece
from ...utils.arrays import Array, Region
from .. import metrics

_MOST_STEPS = 100


class Curve:
    """Takes the solver's previews. A tile's pixels are held only until that tile is finished.

    A `blind` result is moved to fit the truth, as its scores are, by the shift that suits the first finished tile.
    """

    def __init__(self, truth: Array, blind: bool) -> None:
        self._truth, self._shift = truth, None if blind else (0.0, 0.0)
        self._unfinished: dict[Region, list[Array]] = {}
        self._errors: dict[Region, list[float]] = {}

    def add(self, piece: Piece) -> None:
        """Note a preview. Those of a reduced copy cannot be scored."""
        if piece.step != 1:
            return
        steps = self._unfinished.setdefault(piece.region, [])
        steps[_MOST_STEPS - 1 :] = [np.clip(piece.pixels, 0, 1)]
        if piece.done >= 0.999:
            truth = self._truth[piece.region.slices]
            shift = self._shift = self._shift or metrics.best_shift(steps[-1], truth)
            errors = [metrics.mse(metrics.shifted(step, shift), truth) for step in self._unfinished.pop(piece.region)]
            self._errors.setdefault(piece.region, []).extend(errors)

    def points(self) -> tuple[float, ...]:
        """The PSNR over all finished tiles, with each at the same step."""
        if not self._errors:
            return ()
        count = max(map(len, self._errors.values()))
        errors = [np.pad(each, (0, count - len(each)), "edge") for each in self._errors.values()]
        means = np.average(errors, 0, [region.area for region in self._errors])
        return tuple(metrics.decibels(1, mean) for mean in means)
