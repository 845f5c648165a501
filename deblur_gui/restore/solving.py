"""Running a method over an image, tile by tile and plane by plane, on all cores."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..blur.field import Field
from ..blur.kernels import is_point, padded
from ..blur.windows import grey_windows, scene_gradient
from ..camera import colour
from ..camera.detector import Detector
from ..camera.levels import MOST_LIGHTS, Levels
from ..camera.stripes import destriped
from ..camera.tone import SRGB, STRAIGHT, ToneCurve
from ..utils import settings as checked
from ..utils.arrays import Array, Region, thinned
from ..utils.parallel import each
from ..utils.progress import Progress, silent
from . import tiles
from .assuming import counting_camera, read_camera
from .contract import CELL, Coding, Method, Plane, Problem, Solved
from .lights import highlights
from .observation import Copy
from .options import Options
from .structured import finish, schedules
from .table import METHODS
from .tiles import Tile

_CLIPPED = 0.99

_CHROMA_SHARE, _FINISH_SHARE = 0.1, {"standard": 0.3, "best": 0.15}
"""The parts of a tile's time that each plane of chroma takes, and that the finish takes."""

Report = Callable[[float, Callable[[], Array] | None], None]
"""Takes a tile's fraction done and, at times, a way to get its pixels."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A preview: part of the result as it stands.

    `done` is the fraction of that part's work, and each of its pixels stands for `step` of the photo's each way.
    Most previews are never shown, so the pixels are drawn only if they are read. That must happen during the report.
    """

    region: Region
    draw: Callable[[], Array]
    done: float
    step: int = 1

    @cached_property
    def pixels(self) -> Array:
        return self.draw()


class Solving:
    """One image, kernel and set of options, ready to be solved whole or in part.

    The camera is measured on the whole image, so that a part matches the whole. `curve` is none if it is not known.
    A `detector` stands for the measuring, and has white at 1.

    Attributes:
        camera: The model, as it was measured or given. `reading` says which.
        held_back: As in `Finished`, for what has been solved, if there is a finish.
    """

    def __init__(
        self,
        copy: Copy,
        blur: Array | Field,
        options: Options,
        noise: float | None,
        levels: Levels,
        curve: ToneCurve | None,
        detector: Detector | None = None,
    ) -> None:
        self.field = blur if isinstance(blur, Field) else None
        kernel = padded(blur.typical, blur.kernels.shape[2:]) if isinstance(blur, Field) else blur
        self.image, self._mask, self.options = copy.pixels, copy.mask, options
        self.method: Method = METHODS[options.method]
        self._may_clip = levels.clips and not is_point(kernel)
        self._has_lamps = levels.has_lamps and not is_point(kernel)
        self._has_lights = self._may_clip and (thinned(self.image) >= highlights.CLIPPED).mean() < MOST_LIGHTS
        self.reading = (
            counting_camera(copy, detector) if detector else read_camera(copy, blur, kernel, options, noise, curve)
        )
        self.camera = self.reading.model
        if self.method.takes_camera:
            self.image = destriped(self.image, self.camera.stripes)
        atoms, pixels = options.dictionary_in_use, self.image
        told = self.reading.for_solver(kernel, options.strength, atoms is not None and schedules.is_tuned(atoms))
        level = self.reading.for_solver(kernel, 1).noise[0].equivalent(kernel)
        self.problem = Problem(
            kernel,
            told.noise[0].equivalent(kernel),
            options.quality,
            checked.build(self.method.settings, options.settings),
            atoms,
            lambda: scene_gradient(grey_windows(pixels), kernel, level),
            told,
            pixels.shape[0] * pixels.shape[1],
        )
        self._solve = self.method.prepare(self.problem)
        self.finisher = self.method.finisher(self.problem)
        cells = Region.whole(self.image.shape).reduced(CELL).shape if self.finisher else (0, 0)
        self.held_back = np.zeros(cells, np.float32)

    def tiles(self, region: Region | None = None) -> list[Tile]:
        region = region or Region.whole(self.image.shape)
        grid = self.method.grid(self.problem)
        return tiles.plan(self.image.shape, region, self.method.tile, self.method.margin(self.problem), grid)

    def run(self, progress: Progress = silent, region: Region | None = None, focus: Region | None = None) -> Array:
        """Solve the image, or only `region` of it, beginning near `focus`. Previews are `Piece`s."""
        region = region or Region.whole(self.image.shape)
        pending = tiles.nearest_first(self.tiles(region), focus or region)
        quilt = tiles.Quilt(region, self.image.shape[2:], self.method.margin(self.problem))
        tally = _Tally(progress, len(pending))

        def solve(tile: Tile) -> None:
            hemmed = quilt.hemmed(tile)
            quilt.add(tile, self.solve_tile(hemmed, tally.reporter(hemmed), own=tile.core))

        each(solve, pending)
        return quilt.sewn()

    def solve_tile(
        self, tile: Tile, report: Report, watch: Callable[[Coding], None] | None = None, own: Region | None = None
    ) -> Array:
        """The core of one tile. What the finish says of it is kept for the part `own`, which no other tile shares."""
        photo = pixels = self.image[tile.context.slices]
        core = tile.core.inside(tile.context).slices
        mask = None if self._mask is None else self._mask[tile.context.slices]
        field = self.field and self.field.cropped(tile.context)
        clipped = pixels >= _CLIPPED if self._may_clip else None
        curve, lamps = self.camera.curve, None
        if self._has_lights or self._has_lamps:
            # Lights that clipped were photographed, so they lie behind a curve even if the method is given none.
            lights = curve if self.options.linear == "auto" and self.method.takes_camera else SRGB
            sensor = highlights.Sensor(STRAIGHT if self._has_lamps else lights, curve, self._has_lights)
            pixels, lamps = highlights.tamed(
                photo, field or self.problem.kernel, sensor, self.options.quality, lambda: report(0.0, None)
            )
            clipped = clipped if pixels is photo else None
        if clipped is not None and clipped.ndim == 3:
            clipped = clipped[..., 0] | clipped[..., 1] | clipped[..., 2]
        planes = self._planes(pixels)

        def assembled() -> Array:
            return relit(self._merged([plane[core] for plane in planes]))

        def relit(image: Array) -> Array:
            return image if lamps is None else image + lamps[core]

        solved: dict[int, Solved] = {}
        start, end = 0.0, 1 - (_FINISH_SHARE[self.options.quality] if self.finisher else 0)
        # Chroma goes first, so that each preview of the luminance is in its final colours.
        for index in reversed(range(len(planes))):
            keep = partial(solved.__setitem__, index) if self.finisher else None
            plane = Plane(planes[index], None if index else clipped, index, None if index else watch, mask, keep, field)
            share = _CHROMA_SHARE if index else end - start
            for fraction, estimate in self._solve(plane):
                planes[index] = planes[index] if estimate is None else estimate
                report(start + share * fraction, None if index or estimate is None else assembled)
            start += share
        if self.finisher and not watch:
            in_order = [solved[index] for index in range(len(planes))]
            # The network needs far less round the core than the solver did.
            area = tiles.surroundings(tile.core, finish.MARGIN, tile.context, finish.STRIDE)
            part, inner = area.inside(tile.context), tile.core.inside(area).slices
            seen = colour.split(photo if lamps is None else pixels)
            done, held_back = self.finisher(seen, in_order, part, lambda done: report(end + (1 - end) * done, None))
            if own:
                cells = Region(*(-(-edge // CELL) for edge in own))
                picked = cells.inside(area.reduced(CELL)).slices
                self.held_back[cells.slices] = held_back[picked]
            image = relit(colour.merge([plane[inner] for plane in done]))
            report(1.0, lambda: image)
            return image
        return assembled()

    def _planes(self, pixels: Array) -> list[Array]:
        """With the whole model, only the luminance is solved in linear light. Chroma rings less as it is stored."""
        curve = self.camera.curve
        if curve and self.method.takes_camera:
            return [colour.mean_light(pixels, curve), *colour.split(pixels)[1:]]
        return colour.split(curve.to_light(pixels))

    def _merged(self, planes: list[Array]) -> Array:
        """The inverse of `_planes`."""
        curve = self.camera.curve
        if curve and self.method.takes_camera:
            return colour.merge([colour.stored_luminance(planes[0], planes[1:], curve), *planes[1:]])
        return curve.from_light(colour.merge(planes))


class _Tally:
    """Adds up the tiles' progress. Once a report has raised, every tile stops at its next one."""

    def __init__(self, progress: Progress, count: int) -> None:
        self._progress, self._count = progress, count
        self._fractions: dict[Tile, float] = {}
        self._lock = threading.Lock()
        self._failure: BaseException | None = None

    def reporter(self, tile: Tile) -> Report:
        def report(fraction: float, pixels: Callable[[], Array] | None) -> None:
            piece = Piece(tile.core, pixels, fraction) if pixels else None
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
