"""Merging, from the frames to the result: register, estimate the kernels, reduce to one photo, and solve once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ..blur import scaling
from ..blur.field import Field
from ..blur.model import Blur
from ..estimate.find import find_in
from ..estimate.kernels import resampled
from ..estimate.photo.pyramid import Pyramid
from ..restore.observation import Observation
from ..restore.options import Options
from ..restore.restoration import Restoration
from ..restore.solving import Piece
from ..utils.arrays import Array, Region, as_image
from ..utils.errors import DeblurError
from ..utils.notebook import image_png
from ..utils.parallel import each, serial_blas
from ..utils.progress import Progress, heartbeat, silent, span
from . import kernels
from .burst import Burst
from .coaddition import extended, shares
from .frames import LEAST_SIDE, Frame, Look, check_count, survey
from .moved import cross_blurred, exposure, moved
from .registration import Alignment, Overview, realigned
from .scratch import Scratch

_ROUNDS = 3
"""The kernels are fitted again so many times after their first estimate."""

_GAMBLE = np.log(1.5)
"""A blur that one click found unsafe is taken if the other frames' misfits fall by this much, in logarithms."""

_REALIGNMENTS, _LEAST_SLIP, _SLIP_SHARE = 2, 2.0, 0.05
"""A frame is warped again, at most so many times, if it has slipped by so many pixels and by this share of the widest
kernel. Its own kernels take up any less."""


@dataclass(frozen=True, eq=False)
class Part:
    """What became of one frame.

    Attributes:
        kernel: Its blur in the middle of the photo, or none if it was left out.
        share: How much of the result's detail it gave. The shares sum to 1.
        moved: The share of the photo in which it was not used, since something had moved there.
        reason: Why it was left out, as a clause.
    """

    kernel: Array | None
    share: float = 0.0
    moved: float = 0.0
    reason: str = ""
    alignment: Alignment | None = field(default=None, repr=False)
    """This is for the window, and is no part of the public API."""

    def registered(self, pixels: Array) -> Array:
        """The frame as it lies on the reference, and black where it shows nothing."""
        return np.nan_to_num(self.alignment.warped(pixels)) if self.alignment else pixels


@dataclass(frozen=True, eq=False)
class Merged:
    """Several frames as one sharp photo.

    Attributes:
        image: Float32, with the reference's shape, geometry and exposure. It is not clipped.
        frames: A `Part` for each frame, in the order given.
        blur: What one click found in the sharpest frame, from which the other kernels were estimated.
        seconds: How long the work took.
    """

    image: Array
    frames: tuple[Part, ...]
    blur: Blur
    seconds: float

    @property
    def used(self) -> int:
        """How many frames were merged. With one, the result is that of one click."""
        return sum(each.kernel is not None for each in self.frames)

    def _repr_png_(self) -> bytes:
        return image_png(self.image)


class _Merging:
    """The frames that can be used, registered on the reference and reduced by `factor`, in a `burst`."""

    def __init__(self, frames: Sequence[Frame], looks: list[Look], seen: Observation, burst: Burst, factor: int):
        self._frames, self._looks, self._seen, self.burst, self._factor = frames, looks, seen, burst, factor
        self.numbers = [number for number, look in enumerate(looks) if not look.reason]

    def store(self, number: int) -> None:
        if alignment := self._looks[number].alignment:
            pixels = alignment.warped(scaling.reduced(as_image(self._frames[number].load()), self._factor))
            self.burst.scratch.put(number, self._seen.levels.exposed(pixels))
        else:
            self.burst.scratch.put(number, self._seen.reduced(self._factor).pixels)

    def _compared(self, use: Callable[[int, Array, Array], None], progress: Progress) -> None:
        """Give `use` each frame but the reference, with the `cross_blurred` overviews of the two."""
        burst = self.burst
        fixed = Overview.of(burst.scratch.get(burst.reference))
        others = [number for number in self.numbers if number != burst.reference]

        def one(number: int) -> None:
            progress("Comparing the frames", others.index(number) / len(others), None)
            blurs, small = (burst.kernel(burst.reference), burst.kernel(number)), Overview.of(burst.scratch.get(number))
            use(number, *cross_blurred(fixed.pixels, small.pixels, blurs, 1 / fixed.factor))

        each(one, others)

    def _realign(self, progress: Progress) -> bool:
        """Register the frames again now that their blurs can be made alike. Returns whether any was moved."""
        burst, unit, changed = self.burst, 2 / max(self.burst.shape), []

        def offset(number: int) -> Array:
            return ndimage.center_of_mass(kernel := burst.kernel(number)) - np.floor_divide(kernel.shape, 2)

        def realign(number: int, first: Array, second: Array) -> None:
            look = self._looks[number]
            assert look.alignment
            better, distance = realigned(
                look.alignment, first, second, unit * (offset(number) - offset(burst.reference))
            )
            if distance / unit > max(_LEAST_SLIP, _SLIP_SHARE * burst.reach):
                self._looks[number] = replace(look, alignment=better)
                self.store(number)
                changed.append(number)

        self._compared(realign, progress)
        return bool(changed)

    def _mask_what_moved(self, progress: Progress) -> None:
        def compare(number: int, first: Array, second: Array) -> None:
            mask = self.burst.moved[number] = moved(first, second)
            self.burst.exposures[number] = exposure(first, second, mask)

        self._compared(compare, progress)

    def estimate(self, anchor: int, starts: Sequence[Field], progress: Progress) -> None:
        """Give every frame its kernels and its weight, starting from the blur of one.

        Of several `starts`, that is taken whose restoration of this frame best explains the others.
        """
        burst, whole = self.burst, Region.whole(self.burst.shape)
        photo = Pyramid(extended(burst.pixels(anchor, whole, True)), heartbeat(progress, kernels.STAGE, 0))
        noise = photo.cut(Region(0, 0, 1, 1), 1).noise

        def refit(report: Progress) -> list[float]:
            return kernels.refit(burst, self.numbers, kernels.samples(photo, burst.reach), noise, report)

        def begin(start: Field, report: Progress) -> float:
            burst.sharp = anchor if start.kernels.size == 1 else None
            burst.blurs, burst.weights = {anchor: start}, {anchor: 1.0}
            return float(np.log(np.delete(refit(report), self.numbers.index(anchor)) + 1e-12).mean())

        start, first = starts[0], heartbeat(progress, kernels.STAGE, 0)
        if len(starts) > 1:
            misfits = [begin(each, first) + _GAMBLE * (each is not start) for each in starts]
            start = starts[int(np.argmin(misfits))]
        for attempt in range(1 + _REALIGNMENTS):
            part = span(progress, 0.15 * attempt, 0.15 * (attempt + 1))
            if attempt or start is not starts[-1] or len(starts) == 1:
                begin(start, span(part, 0, 0.7))
            if attempt == _REALIGNMENTS or not self._realign(span(part, 0.7, 1)):
                break
        self._mask_what_moved(span(progress, 0.45, 0.5))
        rounds = _ROUNDS if burst.sharp is None else 1
        for step in range(rounds):
            refit(span(progress, 0.5 + 0.45 * step / rounds, 0.5 + 0.45 * (step + 1) / rounds))
        self._mask_what_moved(span(progress, 0.95, 1))

    def parts(self) -> tuple[Part, ...]:
        burst = self.burst
        middles = [burst.blurs[number].middle for number in self.numbers]
        given = shares(middles, np.array([burst.weights[number] for number in self.numbers]))
        parts = {
            number: Part(
                resampled(kernel, self._factor),
                float(share),
                float(np.mean(burst.moved.get(number, 0))),
                "",
                self._looks[number].alignment,
            )
            for number, kernel, share in zip(self.numbers, middles, given, strict=True)
        }
        return tuple(parts.get(number) or Part(None, reason=look.reason) for number, look in enumerate(self._looks))


def _solved(burst: Burst, seen: Observation, factor: int, options: Options, progress: Progress) -> Array:
    photo, blur = burst.photo(span(progress, 0, 0.15))
    whole = Region.whole(seen.image.shape)

    def report(stage: str, fraction: float, piece: object) -> None:
        if isinstance(piece, Piece):
            region = piece.region.enlarged(factor).overlap(whole)
            own = piece
            piece = Piece(region, lambda: seen.levels.original(own.pixels), piece.done, factor)
        progress(stage, 0.15 + 0.85 * fraction, piece)

    noise = options.noise and options.noise / seen.levels.span / factor / len(burst.blurs) ** 0.5
    options = replace(options, noise=noise, reduce=False, mask=None, selection=None)
    restoration = Restoration(
        Observation(photo, automatic=False, is_linear=seen.curve("auto") is not None), blur, options
    )
    image = restoration.run(silent if progress is silent else report).image
    if factor > 1:
        image = seen.enlarged(image, Region.whole(image.shape), factor, whole)
    return seen.levels.original(image)


def merge_frames(
    frames: Sequence[Frame], reference: int, options: Options, progress: Progress, is_linear: bool = False
) -> Merged:
    """`merge`, for frames that are loaded as they are needed. Previews are the `Part`s, and then `Piece`s."""
    started = time.perf_counter()
    check_count(len(frames))
    options.check()
    if not 0 <= reference < len(frames):
        raise DeblurError(f"The reference must be one of the {len(frames)} frames, counted from 0, not {reference}.")
    pixels = as_image(frames[reference].load())
    if min(pixels.shape[:2]) < LEAST_SIDE:
        raise DeblurError(f"Frames under {LEAST_SIDE} px a side are too small to be registered; deblur one of them.")
    looks = survey(frames, reference, pixels, span(progress, 0, 0.1))
    anchor = max(range(len(frames)), key=lambda number: (not looks[number].reason, looks[number].sharpness))
    sharpest = Observation(pixels if anchor == reference else frames[anchor].load(), is_linear=is_linear)
    blur = find_in(sharpest, "auto", None, None, None, lambda stage, done, _: progress(stage, 0.1 + 0.25 * done, None))
    alone = Restoration.of(sharpest, blur, options)
    if sum(not look.reason for look in looks) == 1:
        image = alone.run(span(progress, 0.35, 1)).image
        parts = tuple(Part(None, reason=look.reason) if look.reason else Part(blur.kernel, 1.0) for look in looks)
        return Merged(image, parts, blur, time.perf_counter() - started)

    factor, curve = alone.factor, alone.solving.camera.curve
    del sharpest, alone
    seen = Observation(pixels, automatic=False, is_linear=is_linear)
    with serial_blas(), Scratch(seen.reduced(factor).pixels.shape) as scratch:
        merging = _Merging(frames, looks, seen, Burst(scratch, reference, seen.levels.clips, curve), factor)
        for place, number in enumerate(merging.numbers):
            progress("Registering the frames", 0.35 + 0.1 * place / len(merging.numbers), None)
            merging.store(number)
        blurs = [blur, *blur.alternatives[:1] * (blur.finding == "blurred")]
        starts = [(each.field or Field.of([[each.kernel]], pixels.shape)).reduced(factor) for each in blurs]
        merging.estimate(anchor, starts, span(progress, 0.45, 0.7))
        progress("Adding the frames", 0.7, parts := merging.parts())
        options = options.for_lettering() if blur.is_lettering else options
        image = _solved(merging.burst, seen, factor, options, span(progress, 0.7, 1))
    return Merged(image, parts, blur, time.perf_counter() - started)
