"""Deblurring a whole photo with a known kernel, by any method."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import settings as checked
from ..arrays import Array, Region, as_image, thinned, white_level
from ..blur import noise as noise_of
from ..blur.kernels import as_kernel, is_point, trimmed
from ..errors import DeblurError
from ..parallel import each
from ..progress import Progress, silent
from ..settings import Setting, one_of
from ..sparse.dictionary import KINDS, Dictionary
from ..sparse.storage import bundled
from . import colour, highlights, tiles
from .contract import QUALITIES, Coding, Method, Plane, Problem
from .table import METHODS
from .tiles import Tile

STRENGTH = Setting(1.0, "Strength", "Higher is sharper and grainier; lower is smoother", 0.01, 100)

_LEAST_NOISE = 0.05 / 255
"""Less than this would divide by the kernel's zeros."""

_CLIPPED = 0.99

_MOST_LIGHTS = 0.3
"""If more than this share of a photo is clipped, the white is paper or a backdrop, and not a light."""


@dataclass(frozen=True, eq=False)
class Options:
    """Everything but the kernel that decides a result. The fields are the arguments of `deblur`."""

    method: str = "structured"
    quality: str = "standard"
    noise: float | None = None
    strength: float = 1.0
    dictionary: Dictionary | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    linear: bool = False

    def check(self) -> None:
        """Raise `DeblurError` if anything here cannot be used."""
        method = one_of(METHODS, self.method, "method")
        one_of(QUALITIES, self.quality, "quality")
        STRENGTH.checked("strength", self.strength)
        checked.build(method.settings, self.settings)
        if self.noise is not None and not 0 <= self.noise < np.inf:
            raise DeblurError("The noise level must be a finite number, zero or more.")
        if self.dictionary is not None and not isinstance(self.dictionary, Dictionary):
            raise DeblurError("The dictionary must come from learn_dictionary or load_dictionary.")
        if self.dictionary is not None and method.kinds and self.dictionary.kind not in method.kinds:
            raise DeblurError(
                f"The {self.method} method needs a dictionary of the kind {' or '.join(method.kinds)}, and this one is "
                f"{KINDS[self.dictionary.kind]}; use the direct method with it."
            )

    @property
    def dictionary_in_use(self) -> Dictionary | None:
        """The dictionary given or else the method's own; none if the method uses none."""
        default = METHODS[self.method].dictionary
        return None if default is None else self.dictionary or bundled(default)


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


@dataclass(frozen=True, eq=False)
class Piece:
    """A preview: part of the result as it stands. `done` is the fraction of that part's work."""

    region: Region
    pixels: Array
    done: float


class Restoration:
    """One photo, kernel and set of options, ready to be restored whole or in part.

    Whatever is measured (noise, white level) is measured on the whole photo, so that a part matches the whole.
    """

    def __init__(self, image: ArrayLike, kernel: ArrayLike, options: Options) -> None:
        options.check()
        self.image = as_image(image)
        self.options = options
        self.method: Method = METHODS[options.method]
        taps = trimmed(as_kernel(kernel, self.image.shape))
        self.white = white_level(self.image)
        # Values above 1 show that nothing clipped the photo there.
        self._may_clip = not is_point(taps) and thinned(self.image).max() <= 1
        self._has_lights = self._may_clip and (thinned(self.image) >= highlights.CLIPPED).mean() < _MOST_LIGHTS
        share = noise_of.luminance_share(self.image)
        if options.noise is None:
            self.noise = noise_of.luminance_noise(self.image, taps, self.white) / share
        else:
            self.noise = options.noise
        pixels, white, measured = self.image, self.white, self.noise * share / self.white
        self.problem = Problem(
            taps,
            max(measured / options.strength, _LEAST_NOISE),
            options.quality,
            checked.build(self.method.settings, options.settings),
            options.dictionary_in_use,
            lambda: noise_of.scene_gradient(noise_of.grey_windows(pixels) / white, taps, measured),
        )
        # With no blur to undo, a photo is denoised only if that was asked for.
        self._unchanged = is_point(taps) and options.noise is None
        self._solve = self.method.prepare(self.problem)

    def tiles(self, region: Region | None = None) -> list[Tile]:
        region = region or Region.whole(self.image.shape)
        return tiles.plan(self.image.shape, region, self.method.tile, self.method.margin(self.problem))

    def run(self, progress: Progress = silent, region: Region | None = None, focus: Region | None = None) -> Result:
        """Restore the photo, or only `region` of it, beginning near `focus`. Previews are `Piece`s."""
        started = time.perf_counter()
        region = region or Region.whole(self.image.shape)
        pending = tiles.nearest_first(self.tiles(region), focus or region)
        quilt = tiles.Quilt(region, self.image.shape[2:], self.method.margin(self.problem))
        tally = _Tally(progress, len(pending))

        def restore(tile: Tile) -> None:
            hemmed = quilt.hemmed(tile)
            quilt.add(tile, self.restore_tile(hemmed, tally.reporter(hemmed)))

        each(restore, pending)
        return Result(quilt.sewn(), self.noise, time.perf_counter() - started)

    def restore_tile(
        self,
        tile: Tile,
        report: Callable[[float, Callable[[], Array] | None], None],
        watch: Callable[[Coding], None] | None = None,
    ) -> Array:
        """The core of one tile. `report` gets the tile's fraction done and, at times, a way to get its pixels."""
        pixels = self.image[tile.context.slices]
        core = tile.core.inside(tile.context).slices
        if self._unchanged and watch is None:
            report(1.0, pixels[core].copy)
            return pixels[core]
        clipped = pixels >= _CLIPPED if self._may_clip else None
        if self._has_lights:
            tamed = highlights.tamed(pixels, self.problem.kernel, self.options.quality, lambda: report(0.0, None))
            pixels, clipped = tamed, clipped if tamed is pixels else None
        if clipped is not None and clipped.ndim == 3:
            clipped = clipped[..., 0] | clipped[..., 1] | clipped[..., 2]
        pixels = pixels / np.float32(self.white)
        planes = colour.split(colour.to_linear(pixels) if self.options.linear else pixels)

        def assembled() -> Array:
            image = colour.merge([plane[core] for plane in planes])
            return (colour.from_linear(image) if self.options.linear else image) * np.float32(self.white)

        # Chroma goes first, so that each preview of the luminance is in its final colours.
        head_start = 0.15 * (len(planes) - 1)
        for index in range(1, len(planes)):
            for fraction, estimate in self._solve(Plane(planes[index], is_chroma=True)):
                planes[index] = planes[index] if estimate is None else estimate
                report(0.15 * (index - 1 + fraction), None)
        for fraction, estimate in self._solve(Plane(planes[0], clipped, watch=watch)):
            planes[0] = planes[0] if estimate is None else estimate
            report(head_start + (1 - head_start) * fraction, None if estimate is None else assembled)
        return assembled()


class _Tally:
    """Adds up the tiles' progress. Once a report has raised, every tile stops at its next one."""

    def __init__(self, progress: Progress, count: int) -> None:
        self._progress, self._count = progress, count
        self._fractions: dict[Tile, float] = {}
        self._lock = threading.Lock()
        self._failure: BaseException | None = None

    def reporter(self, tile: Tile) -> Callable[[float, Callable[[], Array] | None], None]:
        def report(fraction: float, pixels: Callable[[], Array] | None) -> None:
            piece = Piece(tile.core, pixels(), fraction) if pixels and self._progress is not silent else None
            with self._lock:
                if self._failure:
                    raise self._failure
                self._fractions[tile] = fraction
                try:
                    self._progress("Deblurring", sum(self._fractions.values()) / self._count, piece)
                except BaseException as failure:
                    self._failure = failure
                    raise

        report(0.0, None)
        return report


def deblur(
    image: ArrayLike,
    kernel: ArrayLike,
    method: str = "structured",
    quality: str = "standard",
    noise: float | None = None,
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    linear: bool = False,
    progress: Progress = silent,
) -> Result:
    """Undo a known blur.

    Args:
        image: ``(H, W)`` or ``(H, W, 3)``, from 0 to 1; integers are scaled by their type. It is not changed.
        kernel: A 2-D array for true convolution, centred at ``(h // 2, w // 2)``. It need not be normalised.
        method: ``structured``, ``direct``, ``uncertain``, ``tv``, ``wiener`` or ``richardson-lucy``.
        quality: ``fast``, ``standard`` or ``best``.
        noise: The noise's standard deviation, on the scale 0 to 1. By default it is estimated.
            With a one-pixel kernel, the image is denoised if this is given, and returned as it is if not.
        strength: The noise level is divided by this: higher is sharper and grainier.
        dictionary: For the methods that use one; by default, a bundled one.
        settings: The method's own settings, by name.
        linear: Undo the sRGB curve before deblurring, and apply it again after.
        progress: Called as ``progress(stage, fraction, preview)``; it may raise `Cancelled`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    options = Options(method, quality, noise, strength, dictionary, settings or {}, linear)
    return Restoration(image, kernel, options).run(progress)
