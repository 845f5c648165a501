"""The look: how much of a finished result is shown, and with how much of the photo's grain. It takes no solve::

    shown = photo + amount (result + grain × lost grain - photo)

The amount is a number for each pixel: that of the whole photo or of an area, plus whatever was brushed.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from scipy import ndimage

from ...utils.arrays import Array, Region, as_image, luminance
from ...utils.errors import DeblurError
from ...utils.parallel import blocks, each
from ...utils.progress import Progress, silent
from ...utils.settings import Setting
from .area import AMOUNT, Area, checked_areas, rising

GRAIN = Setting(0.0, "Keep grain", "How much of the photo's own fine grain and pores to give back", 0, 1)

_MOST_CELLS, _STEPS = 1400, 100
"""Brushwork is kept on a grid of at most so many cells a side, in so many steps each way from no change."""

_FINE, _WINDOW, _NEIGHBOURHOOD = 1.5, 5, 15
"""Grain is what a Gaussian of the first width removes. Its energy is taken over the second, and its floor over the
third."""

_OVER_FLOOR = 5.0
"""Fine detail counts wholly as grain up to so many times the floor's energy. The floor of plain noise is about half
its mean, so that leaves room for pores, and none for the sharp side of a streak."""

_BAND, _MARGIN = 256, 24
"""The rows that are worked on at a time, and those that the grain's filters need on each side."""


@dataclass(frozen=True)
class Brushwork:
    """What is added to the amount at each place of a photo of this `shape`, from -1 to 1. It is kept packed."""

    shape: tuple[int, int]
    packed: bytes

    @staticmethod
    def step_for(shape: tuple[int, ...]) -> int:
        """The photo's pixels across each cell."""
        return -(-max(shape[:2]) // _MOST_CELLS)

    @classmethod
    def of(cls, changes: ArrayLike) -> Self:
        """From a number for each pixel."""
        values = np.asarray(changes)
        if values.dtype.kind not in "biuf" or values.ndim != 2 or not values.size or not (abs(values) <= 1).all():
            raise DeblurError("The brush must be a 2-D array of numbers from -1 to 1.")
        cells = Image.fromarray(values.astype(np.float32)).reduce(cls.step_for(values.shape))
        return cls.of_cells(np.asarray(cells), values.shape)

    @classmethod
    def of_cells(cls, cells: Array, shape: tuple[int, ...]) -> Self:
        return cls((shape[0], shape[1]), zlib.compress(np.rint(cells * _STEPS).astype(np.int8).tobytes(), 1))

    def cells(self, shape: tuple[int, ...]) -> Array:
        """A new array of its cells, for a photo of this shape."""
        if self.shape != shape[:2]:
            sizes = (f"{width} × {height} px" for height, width in (self.shape, shape[:2]))
            raise DeblurError("The Amount was brushed on a photo of {}, and this one is {}.".format(*sizes))
        grid = Region.whole(shape).reduced(self.step_for(shape))
        try:
            content = zlib.decompressobj().decompress(self.packed, grid.area + 1)
        except zlib.error:
            content = b""
        if len(content) != grid.area:
            raise DeblurError("The Amount's brushwork is damaged; brush or load it again.")
        return np.frombuffer(content, np.int8).reshape(grid.shape) / np.float32(_STEPS)

    def over(self, part: Region, step: int) -> Array:
        """Its values over part of a copy of the photo that is `step` times smaller."""
        cells = self.cells(self.shape)
        edges = np.multiply((part.left, part.top, part.right, part.bottom), step / self.step_for(self.shape))
        box = tuple(np.minimum(edges, cells.shape[::-1] * 2))
        return np.asarray(Image.fromarray(cells).resize(part.shape[::-1], Image.Resampling.BILINEAR, box))


@dataclass(frozen=True)
class Look:
    """The fields are the arguments of `apply_look`."""

    amount: float = 1.0
    grain: float = 0.0
    brush: Brushwork | None = None

    def check(self) -> None:
        AMOUNT.checked("amount", self.amount)
        GRAIN.checked("grain", self.grain)

    def is_plain(self, areas: Sequence[Area]) -> bool:
        """Whether it shows a result just as it was solved."""
        return self == Look() and not any(area.feather or area.amount not in (None, 1) for area in areas)

    def summary(self) -> str:
        """What differs from the plain look, in a few words."""
        parts = [f"amount {self.amount:.0%}"] * (self.amount != 1) + ["amount brushed"] * bool(self.brush)
        return ", ".join(parts + [f"grain {self.grain:.0%}"] * bool(self.grain))

    def applied(
        self,
        photo: Array,
        result: Array,
        areas: Sequence[Area] = (),
        part: Region | None = None,
        step: int = 1,
        progress: Progress = silent,
    ) -> Array:
        """`result` with this look. It is the whole of `photo`, or `part` of it.

        For a preview, `photo` may be a copy that is `step` times smaller, with the areas `viewed` to match.
        """
        if self.is_plain(areas):
            return result
        part = part or Region.whole(photo.shape)
        amounts = self._amounts(areas, part, Region.whole(photo.shape), step)
        photo, shown = photo[part.slices], np.empty_like(result)

        def mix(rows: slice) -> None:
            progress("Finishing", rows.start / len(result), None)
            before, after, amount = (np.atleast_3d(image[rows]) for image in (photo, result, amounts))
            if self.grain:
                wider = slice(max(rows.start - _MARGIN, 0), rows.stop + _MARGIN)
                lost = lost_grain(photo[wider], result[wider])[rows.start - wider.start :][: len(after), :, None]
                after = after + np.float32(self.grain) * lost * (after != before).any(2, keepdims=True)
            np.atleast_3d(shown)[rows] = np.where(amount < 1, before + amount * (after - before), after)

        each(mix, blocks(len(result), _BAND))
        return shown

    def _amounts(self, areas: Sequence[Area], part: Region, whole: Region, step: int) -> Array:
        amounts = np.full(part.shape, self.amount, np.float32)
        for area in areas:
            box = area.box.grown(*[2 * area.feather + 1] * 2).overlap(whole)
            if not (area.box.area and (shared := box.overlap(part)).area):
                continue
            inside, here, there = area.pixels(box), amounts[shared.inside(part).slices], shared.inside(box).slices
            own = self.amount if area.amount is None else area.amount
            if area.is_left:  # all of it stays as it is, so the feather lies outside
                here *= rising(~inside, area.feather)[there]
            elif area.same_blur:
                here += rising(inside, area.feather)[there] * (own - here)
            else:  # no other blur was undone beneath it, so it fades into the photo
                np.copyto(here, own * rising(inside, area.feather)[there], where=inside[there])
        if self.brush:
            amounts += self.brush.over(part, step)
        return amounts.clip(0, 1, out=amounts)


def lost_grain(photo: Array, result: Array) -> Array:
    """The fine luminance of the photo that the result lacks, without the photo's edges, which are blurred.

    The result's own share of that detail is found by local regression, so none is added twice. Edges are told from
    grain by standing over the least energy near them, as in the filter of Lee (1980).
    """
    fine, kept = (plane - ndimage.gaussian_filter(plane, _FINE) for plane in map(luminance, (photo, result)))
    energy = ndimage.uniform_filter(fine * fine, _WINDOW).clip(1e-20)
    missing = 1 - (ndimage.uniform_filter(fine * kept, _WINDOW) / energy).clip(0, 1)
    floor = ndimage.uniform_filter(ndimage.minimum_filter(energy, _NEIGHBOURHOOD), _NEIGHBOURHOOD)
    return fine * missing * (_OVER_FLOOR * floor / energy).clip(0, 1)


def apply_look(
    image: ArrayLike,
    result: ArrayLike,
    *,
    amount: float = 1.0,
    grain: float = 0.0,
    brush: ArrayLike | None = None,
    areas: Sequence[Area] = (),
) -> Array:
    """Fade a result into its photo, and give it back the photo's grain. Nothing is solved again.

    Args:
        image: The photo, as for `deblur`.
        result: The deblurred image, of the same shape.
        amount: From 0, which gives the photo, to 1, which gives the result.
        grain: From 0 to 1: how much of the photo's fine grain to give back, where the result has lost it.
        brush: ``(H, W)``, from -1 to 1. It is added to the amount.
        areas: Only their outlines, their `feather` and their `amount` are used.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    photo, solved, listed = as_image(image), as_image(result), checked_areas(areas)
    if photo.shape != solved.shape:
        raise DeblurError(f"The result has the shape {solved.shape} and the photo {photo.shape}; they must agree.")
    brushwork = None if brush is None else Brushwork.of(brush)
    look = Look(AMOUNT.checked("amount", amount), GRAIN.checked("grain", grain), brushwork)
    if brushwork:
        brushwork.cells(photo.shape)
    for area in listed:
        area.check(photo.shape)
    # An area whose blur was never set is one that the caller has dealt with, and not one that is left as it is.
    listed = tuple(area if area.blur else replace(area, same_blur=True) for area in listed)
    return solved.copy() if look.is_plain(listed) else look.applied(photo, solved, listed)
