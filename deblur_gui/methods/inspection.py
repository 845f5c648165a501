"""Looking at what a solver did: the story of one patch, and which atoms were used where.

Both run the solver itself on the photo's own tiles, so they show the very codes behind the result.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Region
from ..errors import DeblurError
from ..parallel import each
from ..progress import Progress, silent
from .contract import Coding, Story
from .restore import Restoration
from .solving import Solving
from .tiles import Tile

_MOST_PATCHES = 400_000
"""A survey of a large photo keeps an even sample of about this many."""


@dataclass(frozen=True, eq=False)
class Usage:
    """Which atoms a photo's patches used.

    Attributes:
        centres: Each patch's middle row and column in the photo.
        patches, atoms: One entry for each use of an atom by a patch.
    """

    shape: tuple[int, ...]
    side: int
    centres: Array
    patches: Array
    atoms: Array

    def counts(self, atoms: int) -> Array:
        """How many patches used each atom of a dictionary."""
        return np.bincount(self.atoms, minlength=atoms)

    def where(self, atom: int) -> Array:
        """The centres of the patches that used an atom."""
        return self.centres[self.patches[self.atoms == atom]]

    def atoms_per_patch(self) -> Array:
        """A map over the photo, in cells just large enough to hold a patch or so each."""
        cell = max(1, round((self.shape[0] * self.shape[1] / len(self.centres)) ** 0.5))
        size = [-(-side // cell) for side in self.shape[:2]]
        places = np.ravel_multi_index(tuple(self.centres.T // cell), size)
        patches = np.bincount(places, minlength=size[0] * size[1])
        uses = np.bincount(places[self.patches], minlength=len(patches))
        return (uses / np.maximum(patches, 1)).reshape(size)


def _coding(solving: Solving, tile: Tile, progress: Progress, fraction: float) -> Coding:
    seen: list[Coding] = []
    solving.solve_tile(tile, lambda *_: progress("Coding patches", fraction, None), seen.append)
    if not seen:
        raise DeblurError(f"The {solving.method.title} method codes no patches; choose Dictionary or Direct sparse.")
    return seen[-1]


def solved_pixel(restoration: Restoration, point: tuple[int, int]) -> Region:
    """The pixel of the solved image that stands for a (row, column) of the photo."""
    pixel = Region(*point, point[0] + 1, point[1] + 1)
    if restoration.seen.mask(pixel).all():
        raise DeblurError("That pixel is protected, so it passes to the result as it is. Click another.")
    return restoration.to_solving(pixel)


def explain_patch(restoration: Restoration, point: tuple[int, int], progress: Progress = silent) -> Story:
    """The story of the luminance patch whose middle is nearest to a (row, column) of the photo."""
    pixel, solving = solved_pixel(restoration, point), restoration.solving
    tile = next(tile for tile in solving.tiles() if tile.core.overlap(pixel).area)
    coding = _coding(solving, tile, progress, 0.0)
    origin = np.array(tile.context[:2])
    story = coding.explain(int(np.square(coding.corners + origin + coding.side // 2 - pixel[:2]).sum(1).argmin()))
    corner = tuple(restoration.to_photo(origin + story.corner).tolist())
    return replace(story, corner=corner, step=restoration.factor, finished=solving.finisher is not None)


def survey(restoration: Restoration, progress: Progress = silent) -> Usage:
    """The atoms that the luminance patches of the whole photo used."""
    tiles = restoration.solving.tiles()

    def visit(number: int) -> tuple[int, Array, Array, Array]:
        core, context = tiles[number].core, tiles[number].context
        coding = _coding(restoration.solving, tiles[number], progress, number / len(tiles))
        centres = coding.corners + context[:2] + coding.side // 2
        rows = np.flatnonzero(((centres >= core[:2]) & (centres < core[2:])).all(1))
        rows = np.random.default_rng(number).permutation(rows)[: _MOST_PATCHES // len(tiles)]
        used = coding.used[rows]
        return coding.side, centres[rows], used.sum(1), coding.indices[rows][used].astype(np.int32)

    sides, *parts = zip(*each(visit, range(len(tiles))), strict=True)
    centres, counts, atoms = map(np.concatenate, parts)
    patches, side = np.repeat(np.arange(len(counts)), counts), sides[0] * restoration.factor
    return Usage(restoration.seen.image.shape, side, restoration.to_photo(centres), patches, atoms)
