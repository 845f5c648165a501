"""Looking at what a solver did: the story of one patch, and which atoms were used where.

Both run the solver itself on the photo's own tiles, so they show the very codes behind the result. Where some
atoms are switched off, the rest keep the numbers that they have in the whole dictionary.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...blur.field import Field
from ...blur.kernels import is_point
from ...sparse.coding import stitch_patches
from ...sparse.dictionary import Dictionary
from ...sparse.subsets import Subset, whole_of
from ...utils.arrays import Array, Region, luminance
from ...utils.errors import DeblurError
from ...utils.parallel import each
from ...utils.progress import Progress, silent
from ..contract import Coding, Story
from ..options import Options
from ..papers.direct import PursuitCoding
from ..restoration import Restoration
from ..solving import Solving
from ..tiles import Tile

_MOST_PATCHES = 400_000
"""A survey of a large photo keeps an even sample of about this many."""


@dataclass(frozen=True, eq=False)
class Usage:
    """Which atoms a photo's patches used: those that pursuit took, or whose coefficients stood above the noise.

    Attributes:
        centres: Each patch's middle row and column in the photo.
        patches, atoms: One entry for each use of an atom by a patch.
        leaders: For each patch, the first atom of the group that it chose, or else the first that it took, or -1.
    """

    dictionary: Dictionary
    shape: tuple[int, ...]
    side: int
    centres: Array
    patches: Array
    atoms: Array
    leaders: Array

    @cached_property
    def counts(self) -> Array:
        """How many patches used each atom."""
        return np.bincount(self.atoms, minlength=len(self.dictionary))

    @cached_property
    def group_shares(self) -> Array:
        """For a structured dictionary, the share of the patches that chose each group."""
        each_has = self.dictionary.size**2
        chosen = np.bincount(self.leaders[self.leaders >= 0] // each_has, minlength=len(self.dictionary) // each_has)
        return chosen / len(self.centres)

    @cached_property
    def sparsity(self) -> Array:
        """How many patches took no atom, one, two, and so on."""
        return np.bincount(np.bincount(self.patches, minlength=len(self.centres)))

    @property
    def mean_atoms(self) -> float:
        return len(self.atoms) / len(self.centres)

    def where_group(self, group: int) -> Array:
        """The centres of the patches that chose a group."""
        return self.centres[self.leaders // self.dictionary.size**2 == group]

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
    indices = _numbers(solving)[story.indices]
    group = None if story.group is None else int(indices[0]) // coding.side**2
    return replace(story, corner=corner, indices=indices, group=group, step=restoration.factor)


def influences(restoration: Restoration, point: tuple[int, int]) -> list[str]:
    """A sentence on each thing besides its atoms that acted on the patch at a (row, column), in their order."""
    solved_pixel(restoration, point)  # refuses a protected one
    if is_point(restoration.kernel) and not restoration.field and restoration.options.noise is None:
        return ["With no blur set, the result keeps the photo's own pixels."]
    sentences = []
    if restoration.factor > 1:
        sentences.append(f"It was solved at 1/{restoration.factor} scale, as the blur left nothing finer.")
    if restoration.field:
        height, width = restoration.field.kernel_at(*point).shape
        sentences.append(f"The blur differs over the frame; here its kernel is {width} × {height} px.")
    if restoration.solving.finisher:
        sentences.append("The finish then blends it with a more cautious result.")
    return sentences or ["Nothing else acted on it."]


def _numbers(solving: Solving) -> Array:
    """For each atom that the solver has, its number in the whole dictionary."""
    dictionary = solving.problem.dictionary
    if isinstance(dictionary, Subset) and solving.options.method != "structured":  # which counts in the whole already
        return dictionary.numbers
    return np.arange(len(whole_of(dictionary)) if dictionary else 0)


def survey(restoration: Restoration, progress: Progress = silent, region: Region | None = None) -> Usage:
    """The atoms that the luminance patches of the photo used, or those of a `region` of it."""
    solving = restoration.solving
    part = restoration.to_solving(region) if region else Region.whole(solving.image.shape)
    if not part.area:
        raise DeblurError("That part of the photo is protected, so no patch of it is coded.")
    tiles, numbers = solving.tiles(part), _numbers(solving).astype(np.int32)

    def visit(number: int) -> tuple[int, Array, Array, Array, Array]:
        core, context = tiles[number].core.overlap(part), tiles[number].context
        coding = _coding(solving, tiles[number], progress, number / len(tiles))
        centres = coding.corners + context[:2] + coding.side // 2
        rows = np.flatnonzero(((centres >= core[:2]) & (centres < core[2:])).all(1))
        rows = np.random.default_rng(number).permutation(rows)[: _MOST_PATCHES // len(tiles)]
        used, indices = coding.used[rows], numbers[coding.indices[rows]]
        leaders = np.where(used[:, 0] | (coding.explain(0).group is not None), indices[:, 0], -1)
        return coding.side, centres[rows], used.sum(1), indices[used], leaders

    sides, *parts = zip(*each(visit, range(len(tiles))), strict=True)
    centres, counts, atoms, leaders = map(np.concatenate, parts)
    if not len(centres):
        raise DeblurError("That part of the photo is smaller than a patch; choose a larger one.")
    assert solving.problem.dictionary is not None
    patches, side = np.repeat(np.arange(len(counts)), counts), sides[0] * restoration.factor
    whole, shape = whole_of(solving.problem.dictionary), restoration.seen.image.shape
    return Usage(whole, shape, side, restoration.to_photo(centres), patches, atoms, leaders)


def stitching(
    restoration: Restoration, region: Region, result: Array, progress: Progress = silent
) -> list[tuple[int, Array]]:
    """The direct method's `result` for a region as its patches are laid and averaged, each time with their number.

    Patches that do not overlap come first, row by row. Then their number grows, in the colours of the result.
    """
    solving, seen = restoration.solving, restoration.seen
    tiles, corners, patches = solving.tiles(restoration.to_solving(region)), [], []
    for number, tile in enumerate(tiles):
        coding = _coding(solving, tile, progress, number / len(tiles))
        assert isinstance(coding, PursuitCoding)
        own = coding.corners + tile.context[:2]
        mine = ((own + coding.side > tile.core[:2]) & (own < tile.core[2:])).all(1)
        corners.append(restoration.to_photo(own[mine]) - region[:2] + coding.side)
        patches.append(seen.levels.original(solving.camera.curve.from_light(coding.restored[mine])))
    side, (places, kept) = coding.side, np.unique(np.concatenate(corners), axis=0, return_index=True)
    values, layers = np.concatenate(patches)[kept], np.unique(places % side, axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(layers)
    order = np.lexsort((layers, -sizes[layers]))
    counts = np.append(np.linspace(0, sizes.max(), 9)[1:-1], np.geomspace(sizes.max(), len(order), 6))
    inside, stages = Region.whole(region.shape).moved(side, side), []
    for count in np.unique(np.ceil(counts).astype(int).clip(1, len(order))).tolist():
        progress("Stitching", 1.0, None)
        laid, frame = order[:count], seen.image[region.slices].copy()
        stitched, covered = (stitch_patches(each, places[laid]) for each in (values[laid], np.ones_like(values[laid])))
        part = inside.overlap(Region.whole(stitched.shape))
        there, here = part.inside(inside).slices, covered[part.slices] > 0
        change = (stitched[part.slices] - luminance(result[there]))[here]
        frame[there][here] = result[there][here] + (change if frame.ndim == 2 else change[:, None])
        stages.append((count, frame))
    return stages


def atom_usage(
    image: ArrayLike,
    kernel: ArrayLike | Field,
    method: str = "structured",
    quality: str = "standard",
    noise: float | None = None,
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> Usage:
    """Which atoms `deblur` uses where, with the same arguments. The method is ``structured`` or ``direct``.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    options = Options(method, quality, noise, strength, dictionary, settings or {})
    return survey(Restoration(image, kernel, options), progress)
