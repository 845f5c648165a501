"""Deblurring a whole photo with a known kernel, by any method."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..blur import bandwidth, scaling
from ..blur.field import Field
from ..blur.kernels import as_kernel, convolve_valid, is_point, spread, trimmed
from ..blur.model import Blur
from ..blur.psf import FOCAL_PLANE, Psf
from ..camera.measuring import light_words
from ..camera.tone import STRAIGHT
from ..utils.arrays import Array, Region, thinned
from ..utils.errors import DeblurError
from ..utils.notebook import image_png
from ..utils.progress import Progress, silent
from .assuming import Reading
from .contract import CELL
from .lights import light
from .lights.highlights import CLIPPED
from .lights.stars import star_field_of, without_rings
from .observation import Observation
from .options import Options
from .solving import Piece, Solving
from .table import METHODS

_THINNEST = 4
"""An image with one side under this is a line scan."""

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
        light: For counts, the sum of the values above the offset, before and after, in the input's own units.
        treatment: Sentences on how a measurement was treated and why; nothing for a photo.
    """

    image: Array
    noise: float
    seconds: float
    held_back: Chart | None = field(default=None, repr=False)
    """Where the finish held back. This is for the window, and is no part of the public API."""
    camera: Reading | None = field(default=None, repr=False)
    """What was measured of the camera. This too is for the window."""
    light: tuple[float, float] | None = None
    treatment: str = ""

    @property
    def report(self) -> str:
        """For a measurement, the treatment and the light in words."""
        return " ".join(filter(None, [self.treatment, self.light and light_words(*self.light)]))

    def _repr_png_(self) -> bytes:
        return image_png(self.image)


class Restoration:
    """One photo, kernel and set of options, ready to be restored whole or in part.

    The method works on the observation's box, reduced by `factor`. This class goes there and back.
    If the channels are restored apart, each has a restoration of its own among `channels`.
    """

    def __init__(self, photo: ArrayLike | Observation, kernel: ArrayLike | Field | Psf, options: Options) -> None:
        options.check()
        self.seen = photo if isinstance(photo, Observation) else Observation(photo, options.mask, options.automask)
        self.options, measuring = options, options.measuring
        self.is_counts = self.seen.nature.is_counts(measuring)
        own: list[ArrayLike | Field] = []
        self._note = FOCAL_PLANE * (isinstance(kernel, Psf) and kernel.has_depth)
        if isinstance(kernel, Psf):
            own = list(kernel.for_channels(1 if self.seen.image.ndim == 2 else 3).focal_planes)
            kernel = np.mean(kernel.focal_planes, 0)
        if self.seen.image.ndim == 3 and (len(own) > 1 or self.seen.nature.is_apart(measuring)):
            own = own if len(own) > 1 else [kernel] * 3
            self.channels = [Restoration(self.seen.channel(n, measuring), own[n], options) for n in range(3)]
        else:
            self.channels = []
        self.field = kernel if isinstance(kernel, Field) and kernel.varies else None
        if isinstance(kernel, Field):
            kernel.check(self.seen.image.shape)
            kernel = kernel.typical
        if self.field and not METHODS[options.method].takes_field:
            raise DeblurError(
                f"The {options.method} method cannot undo a blur that differs over the frame; use the structured "
                "method, or one kernel."
            )
        # A line scan shows nothing of the blur across it, so there the scene is taken to be constant.
        across = tuple(axis for axis, side in enumerate(self.seen.image.shape[:2]) if side < _THINNEST)
        kernel = as_kernel(kernel).sum(across, keepdims=True) if len(across) == 1 else kernel
        self.kernel = trimmed(as_kernel(kernel, self.seen.image.shape))
        # The narrowest kernel leaves the finest detail.
        narrowest = trimmed(min(np.concatenate(self.field.kernels), key=spread)) if self.field else self.kernel
        reduces = options.reduce and self.seen.box.area and METHODS[options.method].reduces
        reduces = reduces and not (self.is_counts or self.channels)
        self.factor = bandwidth.reduction(self.seen.whole.pixels, narrowest) if reduces else 1

    @classmethod
    def of(cls, photo: ArrayLike | Observation, blur: Blur, options: Options) -> "Restoration":
        """With all that is known of a blur: its field, its strength, and whether it lies on lettering."""
        return cls(photo, blur.field or blur.psf or blur.kernel, options.for_blur(blur))

    @cached_property
    def solving(self) -> Solving:
        """With the channels apart, it is that of the one with the most contrast."""
        if self.channels and self.seen.box.area:
            return max(self.channels, key=lambda each: thinned(each.seen.image).std()).solving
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
        if not self.is_counts:
            return Solving(self.seen.reduced(factor), blur, options, noise, levels, self.seen.curve(options.linear))
        origin = self.seen.nature.origin
        detector = self.seen.nature.detector(options.measuring) if given is None else None
        detector = detector and detector.on_scale(origin.black, origin.unit).on_scale(levels.black, levels.span)
        return Solving(self.seen.whole, blur, options, noise, levels, STRAIGHT, detector)

    def to_solving(self, region: Region) -> Region:
        """The pixels of the solved image that cover a region of the photo."""
        return region.overlap(self.seen.box).inside(self.seen.box).reduced(self.factor)

    def to_photo(self, places: Array) -> Array:
        """Rows and columns of the solved image, as those of the photo."""
        return places * self.factor + self.seen.box[:2]

    def run(self, progress: Progress = silent, region: Region | None = None, focus: Region | None = None) -> Result:
        """Restore the photo, or only `region` of it, beginning near `focus`. Previews are `Piece`s."""
        started, whole, measuring = time.perf_counter(), Region.whole(self.seen.image.shape), self.options.measuring
        region, nature = region or whole, self.seen.nature
        if self.channels:
            result = self._apart(progress, region, focus)
        elif self.is_counts:
            margin = 2 * max(self.kernel.shape)
            around = region.grown(margin, margin).overlap(whole)
            result = self._together(progress, around, focus)
            progress("Keeping the light", 1.0, None)
            result = replace(result, image=self._with_light(result.image, around)[region.inside(around).slices])
        else:
            result = self._together(progress, region, focus)
            if self._is_never_negative:
                np.maximum(result.image, 0, out=result.image)
        sums = nature.light(self.seen.image[region.slices], result.image, measuring)
        told = " ".join(filter(None, [nature.words(measuring), self._note]))
        return replace(result, seconds=time.perf_counter() - started, light=sums, treatment=told)

    @property
    def _is_never_negative(self) -> bool:
        return self.options.measuring.nonnegative or self.options.method == "richardson-lucy"

    def _apart(self, progress: Progress, region: Region, focus: Region | None) -> Result:
        """Each channel by itself. A preview has the channels that are done, and the rest as they were."""
        image, results = self.seen.image[region.slices].copy(), []

        def in_colour(piece: Piece, place: Region, number: int) -> Array:
            pixels = image[place.inside(region).slices].copy()
            pixels[..., number] = piece.pixels[place.inside(piece.region).slices]
            return pixels

        for number, channel in enumerate(self.channels):

            def report(stage: str, fraction: float, piece: object, number: int = number) -> None:
                shown = None
                if isinstance(piece, Piece) and piece.step == 1 and (place := piece.region.overlap(region)).area:
                    shown = Piece(place, partial(in_colour, piece, place, number), (number + piece.done) / 3)
                progress(stage, (number + fraction) / 3, shown)

            results.append(channel.run(silent if progress is silent else report, region, focus))
            image[..., number] = results[-1].image
        return Result(image, float(np.mean([each.noise for each in results])), 0.0, camera=results[1].camera)

    def _with_light(self, restored: Array, region: Region) -> Array:
        """A result of counts with the light that the method lost. Counts that are never negative stay so."""
        seen, part = self.seen, region.overlap(self.seen.box)
        if not part.area or (is_point(self.kernel) and self.options.noise is None):
            return restored
        if star_field_of(seen) and not self._is_never_negative:  # `without_rings` has kept their light
            return restored
        inner, own = part.inside(region).slices, part.inside(seen.box).slices
        data, is_masked = seen.levels.original(seen.whole.pixels[own]), seen.mask(part)
        is_known = ~is_masked[..., None] & ~np.atleast_3d((seen.whole.pixels[own] >= CLIPPED) & seen.levels.clips)
        origin, width = seen.nature.origin, light.widths(self.kernel)
        floor = np.float32((max(seen.nature.offset(self.options.measuring), 0) - origin.black) / origin.unit)
        is_floored = self._is_never_negative or thinned(data).min() >= floor
        margins = [(side // 2, side // 2) for side in self.kernel.shape]
        for plane, given, known in zip(
            *(np.moveaxis(np.atleast_3d(each), 2, 0) for each in (restored[inner], data, is_known)), strict=True
        ):
            sharp = np.where(is_masked, given, plane)
            # A field has no one kernel to blur by, but over a wide enough reach no kernel moves any light.
            blurred = sharp if self.field else convolve_valid(np.pad(sharp, margins, "symmetric"), self.kernel)
            sharp = light.with_residual(sharp, (given - blurred) * known, np.multiply(width, 4 if self.field else 1))
            plane[~is_masked] = (light.non_negative(sharp - floor, width) + floor if is_floored else sharp)[~is_masked]
        return restored

    def _together(self, progress: Progress, region: Region, focus: Region | None) -> Result:
        started, seen, given = time.perf_counter(), self.seen, self.options.noise
        part, original = region.overlap(seen.box), seen.image[region.slices]
        if not part.area:
            return Result(original.copy(), given or 0.0, time.perf_counter() - started)
        solving = self.solving
        noise = solving.reading.level * seen.levels.span * self.factor if given is None else given
        # With no blur to undo, a photo is denoised only if that was asked for.
        if is_point(self.kernel) and not self.field and given is None:
            progress("Deblurring", 1.0, Piece(region, original.copy, 1.0))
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

        def draw() -> Array:
            pixels = piece.pixels[shared.inside(piece.region).slices]
            return self.seen.pasted(pixels.copy(), region) if self.factor == 1 else self.seen.levels.original(pixels)

        return Piece(region, draw, piece.done, self.factor)
