"""A photo as the solvers and the finders take it: exposed as usual, without its borders, and with its mask known."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from scipy import ndimage

from ..blur import scaling
from ..camera.detector import Origin
from ..camera.levels import GLARE, Levels
from ..camera.masks.borders import inside_borders, transparent
from ..camera.masks.filling import filled
from ..camera.masks.given import Mask
from ..camera.masks.marks import marks
from ..camera.measuring import Nature
from ..camera.measuring import Settings as Measuring
from ..camera.tone import SRGB, STRAIGHT, ToneCurve
from ..utils.arrays import Array, Region, as_image, luminance
from ..utils.parallel import blocks

_PLAIN, _GRAIN = 0.3, 2.0
"""Fine detail counts as grain up to this many times the energy that the plainest share of the photo has."""

_LEAST_DETAIL = 0.35
"""This much of the finest detail is kept even where it is only grain, since a photo with none looks like wax."""


@dataclass(frozen=True, eq=False)
class Copy:
    """What is solved: pixels with white at about 1, and the mask of those that hold only a smooth guess."""

    pixels: Array
    mask: Array | None


class Observation:
    """All that can be known of a photo without its kernel. It may be shared between threads.

    Attributes:
        image: The photo as it was given. Do not write to it.
        box: The part that holds every pixel that is not masked. It is empty if there are none.
        whole: That part at full size.
        is_linear: Whether the file said that its values are in proportion to the light.
        nature: Whether it is a photo or a measurement. With no `origin`, it is a photo.
    """

    def __init__(
        self,
        image: ArrayLike,
        given: Mask | None = None,
        automatic: bool = True,
        alpha: Array | None = None,
        is_linear: bool = False,
        origin: Origin | None = None,
    ) -> None:
        self.image, self.is_linear = as_image(image), is_linear
        self.nature = Nature(self.image, origin or Origin())
        mask = given.pixels(self.image.shape) if given else None
        if automatic and alpha is not None and alpha.min() <= 0:
            mask = transparent(alpha) if mask is None else mask | transparent(alpha)
        self.box = Region.whole(self.image.shape) if mask is None else Region.around(~mask)
        if automatic and self.box.area:
            part = self.image[self.box.slices]
            self.box = inside_borders(part, Levels.of(part)).moved(*self.box[:2])
        pixels = self.image[self.box.slices]
        mask = None if mask is None else mask[self.box.slices]
        pixels, mask = (filled(pixels, mask), mask) if mask is not None and mask.any() else (pixels, None)
        self.levels = Levels.of(pixels) if self.box.area else Levels()
        if automatic and (found := marks(self.levels.exposed(pixels))) is not None:
            pixels, mask = filled(pixels, found), found if mask is None else mask | found
            self.levels = Levels.of(pixels)
        self.whole = Copy(self.levels.exposed(pixels), mask)
        self._copies, self._details = {1: self.whole}, dict[int, Array]()
        self._channels: dict[tuple[int, bool], Observation] = {}
        self._lock = threading.RLock()

    @cached_property
    def is_masked(self) -> bool:
        return self.whole.mask is not None or self.box != Region.whole(self.image.shape)

    def curve(self, linear: object) -> ToneCurve | None:
        """The tone curve that this value of `linear` means here, or none if it is to be measured."""
        if self.is_linear or self.levels.has_lamps:
            return STRAIGHT
        if linear != "auto":
            return SRGB if linear else STRAIGHT
        # Counts on a sensor's offset, and values far over 1, have been through no curve.
        return STRAIGHT if self.levels.black or self.levels.span > GLARE else None

    def mask(self, region: Region | None = None) -> Array:
        """Which pixels of the photo, or of a region of it, pass to the result unchanged."""
        region = region or Region.whole(self.image.shape)
        mask, part = np.ones(region.shape, bool), region.overlap(self.box)
        if part.area:
            inner = self.whole.mask
            mask[part.inside(region).slices] = False if inner is None else inner[part.inside(self.box).slices]
        return mask

    def cropped(self, region: Region) -> "Observation":
        """A region of the photo, with the mask that it has in the whole."""
        if region == Region.whole(self.image.shape):
            return self
        return self.derived(self.image[region.slices], self.given(region))

    def derived(self, pixels: Array, mask: Mask | None, nature: Nature | None = None) -> "Observation":
        """A part, a reduced copy or a channel of the photo, with no mask but this one. Its nature is the photo's."""
        seen = Observation(pixels, mask, False, is_linear=self.is_linear)
        seen.nature = nature or self.nature
        return seen

    def channel(self, number: int, settings: Measuring) -> "Observation":
        """One plane of a colour image."""
        with self._lock:
            if (key := (number, self.nature.is_counts(settings))) not in self._channels:
                nature = self.nature.channel(number, settings)
                self._channels[key] = self.derived(self.image[..., number], self.given(), nature)
            return self._channels[key]

    def given(self, region: Region | None = None) -> Mask | None:
        """The whole of `mask`, in the form in which a user gives one."""
        return Mask.of(self.mask(region)) if self.is_masked else None

    def pasted(self, restored: Array, region: Region | None = None) -> Array:
        """`region` of a result, from the `restored` pixels of all that it shares with the box, which may be changed."""
        region = region or Region.whole(self.image.shape)
        pixels, part = self.levels.original(restored), region.overlap(self.box)
        if part != region:
            pixels, inner = self.image[region.slices].copy(), pixels
            pixels[part.inside(region).slices] = inner
        if self.whole.mask is not None:
            mask = self.mask(region)
            pixels[mask] = self.image[region.slices][mask]
        return pixels

    def reduced(self, factor: int) -> Copy:
        with self._lock:
            if factor not in self._copies:
                pixels, mask = self.whole.pixels, self.whole.mask
                small = None if mask is None else scaling.reduced_mask(mask, factor)
                self._copies[factor] = Copy(scaling.reduced(pixels, factor), small)
            return self._copies[factor]

    def enlarged(self, restored: Array, place: Region, factor: int, part: Region) -> Array:
        """`part` of the box at full size, from the `restored` pixels of `place` in a reduced copy.

        The detail that reducing left out is added back wherever it stands out from the grain.
        """
        inner = part.moved(-factor * place.top, -factor * place.left)
        result = self.whole.pixels[part.slices].copy()
        scaling.add_enlarged(result, inner, -self.reduced(factor).pixels[place.slices], factor)
        shares = Image.fromarray(self._detail(factor)[place.slices])
        for rows in blocks(len(result), 256):
            box = np.divide((inner.left, inner.top + rows.start, inner.right, inner.top + rows.stop), factor)
            share = shares.resize((inner.shape[1], rows.stop - rows.start), Image.Resampling.BILINEAR, tuple(box))
            np.atleast_3d(result)[rows] *= np.asarray(share)[..., None]
        scaling.add_enlarged(result, inner, restored, factor)
        return result

    def _detail(self, factor: int) -> Array:
        """For each reduced pixel, the share of the finer detail to keep: Lee's filter (1980)."""
        with self._lock:
            if factor not in self._details:
                fine = np.array(luminance(self.whole.pixels))
                scaling.add_enlarged(fine, Region.whole(fine.shape), -luminance(self.reduced(factor).pixels), factor)
                energy = np.asarray(Image.fromarray(np.square(fine, out=fine)).reduce(factor))
                energy = ndimage.uniform_filter(energy, 5).clip(1e-12)
                grain = np.float32(_GRAIN * np.quantile(energy[::3, ::3], _PLAIN))
                self._details[factor] = np.maximum(1 - grain / energy, np.float32(_LEAST_DETAIL))
            return self._details[factor]
