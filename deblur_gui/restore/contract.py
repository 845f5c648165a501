"""What a method is given, and what it gives back.

A method restores one plane of one tile. Colour, tiling, threads and progress are handled once, for all methods.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..blur.canvas import Canvas
from ..blur.field import Field
from ..blur.windowed import FieldCanvas
from ..camera.model import CameraModel
from ..sparse.dictionary import Dictionary
from ..utils.arrays import Array, Region
from ..utils.settings import NoSettings
from .tiles import GRID

QUALITIES = {"fast": "Fast", "standard": "Standard", "best": "Best"}


@dataclass(frozen=True, eq=False)
class Problem:
    """What all the tiles of a photo share. White is about 1, and `noise` is the luminance's equivalent white level.

    With a field, `kernel` is a typical one, in an array as wide as any of the field's. `gradient` measures,
    when called, the typical step between pixels of the sharp scene. `camera` is the whole model, with the mismatch
    counted in its noise, for a method that `takes_camera`. `pixels` is the size of the photo that is solved.
    """

    kernel: Array
    noise: float
    quality: str
    settings: Any
    dictionary: Dictionary | None
    gradient: Callable[[], float]
    camera: CameraModel | None = None
    pixels: int = 0

    @property
    def model(self) -> CameraModel:
        """The `camera`, or else one that only adds white noise."""
        return self.camera or CameraModel.white(self.noise)


@dataclass(frozen=True, eq=False)
class Story:
    """How one patch was restored, exactly as the solver computed it. Patches and atoms are square arrays.

    ``restored = mean + sum(coefficients * clear_atoms)``.

    Attributes:
        corner: The patch's top row and left column in the photo.
        seen: The patch that was coded.
        indices: The atoms' numbers in the dictionary.
        coding_atoms: The atoms as the patch was coded on them: blurred, for the direct method.
        steps: Row n holds the coefficients when only the first n atoms are in play; the last row is final.
        unshrunk: For structured groups, the coefficients before shrinking.
        group: For structured groups, the group chosen.
        step: How many of the photo's pixels each of the patch's stands for, each way.
    """

    corner: tuple[int, int]
    seen: Array
    restored: Array
    mean: float
    indices: Array
    coding_atoms: Array
    clear_atoms: Array
    steps: Array
    unshrunk: Array | None = None
    group: int | None = None
    step: int = 1

    @property
    def coefficients(self) -> Array:
        return self.steps[-1]


@dataclass(frozen=True, eq=False)
class Coding:
    """The patches of a plane as the solver last coded them, a row each.

    Attributes:
        corners: Each patch's top row and left column in the plane.
        indices: Atoms' numbers, of which `used` marks those that count.
        explain: Gives the story of the patch in a row.
    """

    side: int
    corners: Array
    indices: Array
    used: Array
    explain: Callable[[int], Story]


class Solved(NamedTuple):
    """A plane as its solver left it: the photo with all that was predicted, and the latent image, margin and all."""

    canvas: Canvas
    latent: Array


@dataclass(frozen=True, eq=False)
class Plane:
    """One plane of one tile.

    Attributes:
        clipped: Where the pixels are known only to be at least this bright.
        number: Its place among `colour.split`'s planes. The first is in linear light if the camera has a curve.
        watch: If given, a method that codes patches shows it the codes.
        mask: Where the pixels say nothing of the scene. They hold a smooth first guess.
        keep: If given, a method that has a finish hands it what the finish needs.
        field: The tile's blur, if it differs from place to place. Only a method that `takes_field` is given one.
    """

    pixels: Array
    clipped: Array | None = None
    number: int = 0
    watch: Callable[[Coding], None] | None = None
    mask: Array | None = None
    keep: Callable[[Solved], None] | None = None
    field: Field | None = None

    @property
    def is_chroma(self) -> bool:
        """Whether this is a signed colour difference, which needs less care than luminance."""
        return self.number > 0

    def canvas(self, kernel: Array, multiple: int = 1) -> Canvas:
        if self.field:
            return FieldCanvas(self.pixels, self.field, self.clipped, multiple, self.mask)
        return Canvas(self.pixels, kernel, self.clipped, multiple, self.mask)


Steps = Iterator[tuple[float, Array | None]]
"""A solver's fraction done, and its estimate if it has a new one. It ends on the result.

Work can be cancelled only between steps, so they should be at most a tenth of a second or so apart.
"""

Solver = Callable[[Plane], Steps]


CELL = 4


class Finished(NamedTuple):
    """Part of a tile after the finish.

    Attributes:
        planes: Its luminance and, for colour, its two chroma planes.
        held_back: For each square of `CELL` pixels, the share of the solver's change that was not let through.
    """

    planes: list[Array]
    held_back: Array


Finisher = Callable[[list[Array], list[Solved], Region, Callable[[float], None]], Finished]
"""Takes a tile's planes as they were in the photo and as they were solved, the part to finish, and a report."""


def deconvolution_margin(problem: Problem) -> int:
    """How far a tile's edge disturbs a deconvolution, in pixels. Straight motion reaches farthest."""
    width = max(problem.kernel.shape)
    return 16 + min(5 * width // 2, 40 + 3 * width // 2)


@dataclass(frozen=True)
class Method:
    """A way to undo a known blur.

    Attributes:
        prepare: Does the work that all tiles share, and returns the solver.
        settings: A dataclass of `setting` fields.
        dictionary: The bundled dictionary used by default, if the method uses one.
        kinds: The kinds of dictionary that it can use.
        margin: How many pixels of context a tile needs on each side.
        tile: The usual side of a tile, without its margin.
        grid: Tiles start on multiples of this, so that they and previews share the grids of patches and finish.
        finisher: Gives the step that follows the solver, or nothing if there is none for this problem.
        reduces: Whether it may work on a reduced copy. The published methods run at full size, as printed.
        takes_field: Whether it can undo a blur that differs over the frame.
        takes_camera: Whether it uses the whole camera model. The others take one level of white noise.
    """

    title: str
    summary: str
    prepare: Callable[[Problem], Solver]
    settings: type = NoSettings
    dictionary: str | None = None
    kinds: tuple[str, ...] = ()
    margin: Callable[[Problem], int] = deconvolution_margin
    tile: int = 704
    finisher: Callable[[Problem], Finisher | None] = lambda problem: None
    reduces: bool = False
    takes_field: bool = False
    takes_camera: bool = False
    grid: Callable[[Problem], int] = lambda problem: GRID
