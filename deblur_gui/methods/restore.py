"""Deblurring a whole photo with a known kernel, by any method."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Region
from ..blur import bandwidth, scaling
from ..blur.field import Field
from ..blur.kernels import as_kernel, is_point, spread, trimmed
from ..blur.model import Blur
from ..errors import DeblurError
from ..masks.given import Mask
from ..notebook import image_png
from ..progress import Progress, silent
from ..sparse.dictionary import Dictionary
from .assuming import Reading
from .contract import CELL
from .observation import Observation
from .options import Linear, Options
from .solving import Piece, Solving
from .stars import without_rings
from .table import METHODS

_RIM = 4
"""How many reduced pixels round a region are needed to enlarge it."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Numbers over `region` of a photo, one for each `step` pixels each way."""

    values: Array
    region: Region
    step: int


@dataclass(frozen=True, eq=False)
class Result:
    """A deblurred photo.

    Attributes:
        image: Float32, with the input's shape and aligned with it. It is not clipped, and may stray outside 0 to 1.
        noise: The noise level given or estimated, before it was divided by the strength.
        seconds: How long the work took.
    """

    image: Array
    noise: float
    seconds: float
    held_back: Chart | None = field(default=None, repr=False)
    """Where the finish held back. This is for the window, and is no part of the public API."""
    camera: Reading | None = field(default=None, repr=False)
    """What was measured of the camera. This too is for the window."""

    def _repr_png_(self) -> bytes:
        return image_png(self.image)


class Restoration:
    """One photo, kernel and set of options, ready to be restored whole or in part.

    The method works on the observation's box, reduced by `factor`. This class goes there and back.
    """

    def __init__(self, photo: ArrayLike | Observation, kernel: ArrayLike | Field, options: Options) -> None:
        options.check()
        self.seen = photo if isinstance(photo, Observation) else Observation(photo, options.mask, options.automask)
        self.options = options
        self.field = kernel if isinstance(kernel, Field) and kernel.varies else None
        if isinstance(kernel, Field):
            kernel.check(self.seen.image.shape)
            kernel = kernel.typical
        if self.field and not METHODS[options.method].takes_field:
            raise DeblurError(
                f"The {options.method} method cannot undo a blur that differs over the frame; use the structured "
                "method, or one kernel."
            )
        self.kernel = trimmed(as_kernel(kernel, self.seen.image.shape))
        # The narrowest kernel leaves the finest detail.
        narrowest = trimmed(min(np.concatenate(self.field.kernels), key=spread)) if self.field else self.kernel
        reduces = options.reduce and self.seen.box.area and METHODS[options.method].reduces
        self.factor = bandwidth.reduction(self.seen.whole.pixels, narrowest) if reduces else 1

    @classmethod
    def of(cls, photo: ArrayLike | Observation, blur: Blur, options: Options) -> "Restoration":
        """With all that is known of a blur: its field, its strength, and whether it lies on lettering."""
        return cls(photo, blur.field or blur.kernel, options.for_blur(blur))

    @cached_property
    def solving(self) -> Solving:
        if not self.seen.box.area:
            raise DeblurError("The whole photo is protected, so no patch of it is coded.")
        factor, given, levels = self.factor, self.options.noise, self.seen.levels
        noise = None if given is None else given / levels.span / factor
        blur = (
            self.field.cropped(self.seen.box).reduced(factor)
            if self.field
            else scaling.reduced_kernel(self.kernel, factor)
        )
        options = replace(self.options, selection=self.options.selection and self.to_solving(self.options.selection))
        return Solving(self.seen.reduced(factor), blur, options, noise, levels, self.seen.curve(options.linear))

    def to_solving(self, region: Region) -> Region:
        """The pixels of the solved image that cover a region of the photo."""
        return region.overlap(self.seen.box).inside(self.seen.box).reduced(self.factor)

    def to_photo(self, places: Array) -> Array:
        """Rows and columns of the solved image, as those of the photo."""
        return places * self.factor + self.seen.box[:2]

    def run(self, progress: Progress = silent, region: Region | None = None, focus: Region | None = None) -> Result:
        """Restore the photo, or only `region` of it, beginning near `focus`. Previews are `Piece`s."""
        started, seen, given = time.perf_counter(), self.seen, self.options.noise
        region = region or Region.whole(seen.image.shape)
        part, original = region.overlap(seen.box), seen.image[region.slices]
        if not part.area:
            return Result(original.copy(), given or 0.0, time.perf_counter() - started)
        solving = self.solving
        noise = solving.reading.level * seen.levels.span * self.factor if given is None else given
        # With no blur to undo, a photo is denoised only if that was asked for.
        if is_point(self.kernel) and not self.field and given is None:
            progress("Deblurring", 1.0, Piece(region, original, 1.0))
            return Result(original.copy(), noise, time.perf_counter() - started)

        def report(stage: str, fraction: float, piece: object) -> None:
            progress(stage, fraction, self._shown(piece, part) if isinstance(piece, Piece) else None)

        place = self.to_solving(part)
        if self.factor > 1:
            place = place.grown(_RIM, _RIM).overlap(Region.whole(solving.image.shape))
        image = solving.run(silent if progress is silent else report, place, focus and self.to_solving(focus))
        if self.factor > 1:
            progress("Enlarging", 1.0, None)
            image = seen.enlarged(image, place, self.factor, part.inside(seen.box))
        image = without_rings(
            image, part.inside(seen.box), seen, self.kernel, self.options, solving.camera.curve, progress
        )
        chart = Chart(solving.held_back, seen.box, CELL * self.factor) if solving.finisher else None
        reading = replace(solving.reading, factor=self.factor)
        return Result(seen.pasted(image, region), noise, time.perf_counter() - started, chart, reading)

    def _shown(self, piece: Piece, part: Region) -> Piece | None:
        """A piece of the solved image, in the photo's place and on its scale."""
        shared = piece.region.overlap(self.to_solving(part))
        if not shared.area:
            return None
        region = shared.enlarged(self.factor).moved(*self.seen.box[:2]).overlap(self.seen.box)
        pixels = piece.pixels[shared.inside(piece.region).slices]
        pixels = self.seen.pasted(pixels.copy(), region) if self.factor == 1 else self.seen.levels.original(pixels)
        return Piece(region, pixels, piece.done, self.factor)


def deblur(
    image: ArrayLike,
    kernel: ArrayLike | Field,
    method: str = "structured",
    quality: str = "standard",
    noise: float | None = None,
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    linear: Linear = "auto",
    mask: ArrayLike | None = None,
    automask: bool = True,
    reduce: bool = True,
    progress: Progress = silent,
) -> Result:
    """Undo a known blur.

    Args:
        image: ``(H, W)`` or ``(H, W, 3)``, from 0 to 1; integers are scaled by their type. It is not changed.
        kernel: A 2-D array for true convolution, centred at ``(h // 2, w // 2)``. It need not be normalised.
            For ``structured``, it may be a `Field`.
        method: ``structured``, ``direct``, ``uncertain``, ``tv``, ``wiener`` or ``richardson-lucy``.
        quality: ``fast``, ``standard`` or ``best``.
        noise: The noise's standard deviation, on the scale 0 to 1. It is then taken to be white.
            By default its spectrum and its dependence on the light are measured.
            With a one-pixel kernel, the image is denoised if this is given, and returned as it is if not.
        strength: The noise level is divided by this: higher is sharper and grainier.
        dictionary: For the methods that use one; by default, a bundled one.
        settings: The method's own settings, by name.
        linear: Whether the blur happened to the light, before the sRGB curve. With ``auto``, ``structured`` measures
            how far that is so, and the other methods take the values as they are.
        mask: ``(H, W)``, true at pixels that say nothing of the scene. They pass to the result unchanged.
        automask: Also mask the borders, stamps and stuck pixels that can be found.
        reduce: Restore a reduced copy if the blur left nothing finer in the photo. The result has the full size.
        progress: Called as ``progress(stage, fraction, preview)``; it may raise `Cancelled`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    given = None if mask is None else Mask.of(mask)
    options = Options(method, quality, noise, strength, dictionary, settings or {}, linear, given, automask, reduce)
    return Restoration(image, kernel, options).run(progress)
