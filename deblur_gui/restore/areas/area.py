"""An area: a part of the photo with a blur of its own, or none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...blur.field import Field
from ...blur.kernels import rescaled
from ...blur.model import Blur
from ...blur.scaling import reduced_mask
from ...camera.masks.given import Mask
from ...utils.arrays import Array, Region
from ...utils.errors import DeblurError
from ...utils.settings import Setting
from ..options import STRENGTH

MOST_AREAS, LONGEST_NAME = 32, 60

AMOUNT = Setting(1.0, "Amount", "How much of the result to show; the rest is the photo as it was", 0, 1)
FEATHER = Setting(0, "Feather", "How far in from its outline the area fades", 0, 1000, "px")


@dataclass(frozen=True, eq=False)
class Area:
    """A box or a painted part of a photo, with a blur of its own. Make one with `Area.of`.

    Attributes:
        blur: ``None`` if it is yet to be found. With `Blur.none`, the area is left as it is.
        strength: This multiplies the strength of the whole photo.
        trim: Whether the parts of the area that do not show its blur go to the rest of the photo.
        feather: Over how many pixels it fades in, beyond the little that its blur calls for.
        amount: How much of its result is shown, if not as much as elsewhere.
        same_blur: Whether it takes the blur of the rest. Then it has no `blur` of its own.
    """

    place: Region | Mask
    blur: Blur | None = None
    strength: float = 1.0
    name: str = "Area"
    trim: bool = True
    feather: int = 0
    amount: float | None = None
    same_blur: bool = False

    @classmethod
    def of(
        cls,
        place: ArrayLike | Mask,
        blur: Blur | Field | ArrayLike | None = None,
        strength: float = 1.0,
        name: str = "Area",
        trim: bool = True,
        *,
        feather: int = 0,
        amount: float | None = None,
        same_blur: bool = False,
    ) -> Self:
        """An area from a box ``(top, left, bottom, right)``, or from an ``(H, W)`` array that is true inside it.

        Raises:
            DeblurError: If an argument cannot be used.
        """
        if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
            raise DeblurError(f"An area's name must be one line of 1 to {LONGEST_NAME} characters.")
        strength = STRENGTH.checked("strength of an area", strength)
        feather = FEATHER.checked("feather of an area", feather)
        amount = None if amount is None else AMOUNT.checked("amount of an area", amount)
        if same_blur and blur is not None:
            raise DeblurError(f"The area “{name}” cannot have both its own blur and the same blur as the rest.")
        own = None if blur is None else as_blur(blur)
        return cls(_place(place), own, strength, name, bool(trim), feather, amount, bool(same_blur))

    @property
    def box(self) -> Region:
        """The least rectangle that holds the area. It is empty if nothing is painted."""
        return self.place if isinstance(self.place, Region) else self.place.box

    @property
    def is_left(self) -> bool:
        """Whether it stays as it is in the photo."""
        return not self.same_blur and (self.blur is None or self.blur.shape == "none")

    @property
    def is_unknown(self) -> bool:
        """Whether its blur is yet to be found."""
        return self.blur is None and not self.same_blur

    def check(self, shape: tuple[int, ...]) -> None:
        """Raise `DeblurError` unless the area lies in a photo of this shape."""
        size = f"{shape[1]} × {shape[0]} px"
        if isinstance(self.place, Mask) and self.place.shape != shape[:2]:
            height, width = self.place.shape
            raise DeblurError(
                f"The area “{self.name}” was painted on a photo of {width} × {height} px, and this one is {size}."
            )
        if isinstance(self.place, Region) and self.place.overlap(Region.whole(shape)) != self.place:
            raise DeblurError(f"The area “{self.name}” reaches beyond this photo, which is {size}.")
        if self.blur and self.blur.field:
            self.blur.field.check(shape)

    def pixels(self, region: Region) -> Array:
        """A new boolean array: which pixels of a region of the photo lie in the area."""
        if isinstance(self.place, Mask):
            return self.place.pixels(self.place.shape)[region.slices]
        inside = np.zeros(region.shape, bool)
        if (shared := self.place.overlap(region)).area:
            inside[shared.inside(region).slices] = True
        return inside

    def viewed(self, region: Region, step: int) -> Self:
        """The area in a copy of a region of the photo that is `step` times smaller."""
        if isinstance(self.place, Mask):
            place: Region | Mask = _viewed_mask(self.place, region, step)
        else:
            shared = self.place.overlap(region)
            place = shared.inside(region).reduced(step) if shared.area else Region(0, 0, 0, 0)
        blur = self.blur and viewed(self.blur, region, step)
        return replace(self, place=place, blur=blur, feather=round(self.feather / step))


def checked_areas(areas: Iterable[Area]) -> tuple[Area, ...]:
    """The areas that a caller gave."""
    listed = tuple(areas) if isinstance(areas, Iterable) else (None,)
    if not all(isinstance(each, Area) for each in listed):
        raise DeblurError("Make each area with Area.of, and give a list of them.")
    return tuple(filter(None, listed))


def apart(areas: Sequence[Area]) -> list[Area]:
    """The areas that are solved apart from the rest.

    One with the rest's blur is not, unless it has its own strength or must take back pixels from an earlier area.
    """
    kept: list[Area] = []
    for area in areas:
        if not area.same_blur or area.strength != 1 or any(each.box.overlap(area.box).area for each in kept):
            kept.append(area)
    return kept


def rising(inside: Array, feather: int) -> Array:
    """0 outside a mask, and rising smoothly to 1 at `feather` pixels within. The array's own edge is no outline."""
    share = ndimage.uniform_filter(inside.astype(np.float32), 2 * feather + 1, mode="nearest")
    depth = np.clip(2.002 * share - 1, 0, 1) * inside
    return depth * depth * (3 - 2 * depth)


@lru_cache(2 * MOST_AREAS)
def _viewed_mask(mask: Mask, region: Region, step: int) -> Mask:
    return Mask.of(reduced_mask(np.ascontiguousarray(mask.pixels(mask.shape)[region.slices]), step))


def as_blur(blur: Blur | Field | ArrayLike) -> Blur:
    """A `Blur` from whatever a caller gave for one."""
    return blur if isinstance(blur, Blur) else Blur.varying(blur) if isinstance(blur, Field) else Blur.free(blur)


def viewed(blur: Blur, region: Region, step: int) -> Blur:
    """A blur as it is in a copy of a region of the photo that is `step` times smaller."""
    if blur.shape == "none":
        return blur
    kernel = rescaled(blur.kernel, 1 / step) if step > 1 else blur.kernel
    height, width = Region.whole(region.shape).reduced(step).shape
    field = blur.field and blur.field.cropped(region).reduced(step)
    if field and (field.kernels.shape[2] > height or field.kernels.shape[3] > width):
        field = None
    return replace(blur, kernel=kernel[:height, :width], field=field)


def _place(place: ArrayLike | Mask) -> Region | Mask:
    if isinstance(place, Mask):
        return place
    try:
        values = np.asarray(place)
    except ValueError:
        values = np.empty(0)
    if values.ndim == 2:
        return Mask.of(values)
    if values.shape != (4,) or values.dtype.kind not in "iu":
        raise DeblurError("An area must be a 2-D mask, or a box of four whole numbers: top, left, bottom and right.")
    box = Region(*values.tolist())
    if min(box) < 0 or not box.area:
        raise DeblurError("An area's box must begin within the photo, and be at least one pixel wide and high.")
    return box
