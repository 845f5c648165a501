"""One patch's correspondences in the uncertain-kernel method, for showing."""

from dataclasses import dataclass

import numpy as np

from ...camera import colour
from ...utils.arrays import Array, Region
from ...utils.errors import DeblurError
from ..papers import uncertain
from ..papers.consensus import CELL, SIDE, cut_patches, patch_corners
from ..restoration import Restoration
from .inspection import solved_pixel


@dataclass(frozen=True, eq=False)
class Matches:
    """The patches that correspond to one patch of the photo. Patches at the photo's edge may overhang it a little.

    Attributes:
        corner: The patch's top row and left column.
        before: The corners of the blurred patches that look like it, ``(n, 2)``.
        after: Those of them that are left after pruning.
        external: How many atoms of the dictionary match it.
    """

    side: int
    corner: tuple[int, int]
    before: Array
    after: Array
    external: int


def correspondences(restoration: Restoration, point: tuple[int, int]) -> Matches:
    """What the solver finds for the patch at `point`, a row and column of the blurred photo."""
    solving = restoration.solving
    if solving.method is not uncertain.METHOD:
        raise DeblurError("Only the uncertain method finds corresponding patches; choose it first.")
    if solving.problem.settings.matching == "off":
        raise DeblurError("Matching is off, so no patches correspond; turn it on under Advanced.")
    if solving.problem.settings.matching == "everywhere":
        return _everywhere(restoration, point)
    matcher = uncertain.matcher_for(solving.problem)
    shape = solving.image.shape[:2]
    # The blurred photo is most like the copy of the scene that the kernel's highest peak makes.
    shift = matcher.peaks[0]
    cell = np.clip(np.subtract(solved_pixel(restoration, point)[:2], shift), 0, np.subtract(shape, 1)) // CELL * CELL
    reach = -(-int(np.abs(matcher.offsets).max() + np.abs(matcher.peaks).max() + 2 * SIDE) // CELL) * CELL
    context = Region(*cell, *cell).grown(reach, reach).overlap(Region.whole(shape))
    plane = _plane(restoration, context)
    row, column = (cell - context[:2]) // CELL
    rows, columns = patch_corners(plane.shape[0])[[row]], patch_corners(plane.shape[1])[[column]]
    votes = np.array(list(matcher.in_photo(plane, rows, columns)))[..., 0, 0]
    corner = restoration.to_photo(np.concatenate([rows, columns]) + context[:2] + shift)
    external = matcher.in_dictionary(cut_patches(plane)[row, column].reshape(1, -1))
    places = corner + matcher.offsets
    return Matches(
        SIDE, (int(corner[0]), int(corner[1])), places[votes[:, 0]], places[votes.all(1)], int(external.sum())
    )


def _everywhere(restoration: Restoration, point: tuple[int, int]) -> Matches:
    solving, (row, column) = restoration.solving, solved_pixel(restoration, point)[:2]
    context = next(
        tile.context for tile in solving.tiles() if tile.core.overlap(Region(row, column, row + 1, column + 1)).area
    )
    matcher, _ = uncertain.patch_matcher_for(solving.problem, _plane(restoration, context))
    origin = np.add(context[:2], matcher.taps[0])  # as for nearby matches, show the copy that the highest tap makes
    start = np.clip((row, column) - origin - SIDE // 2, 0, np.subtract(context.shape, SIDE))
    number = np.array([start[0] * matcher.columns + start[1]])
    _, others, kept = matcher.in_photo(number)
    places = restoration.to_photo(np.stack(np.divmod(others, matcher.columns), 1) + origin)
    top, left = restoration.to_photo(start + origin).tolist()
    return Matches(SIDE, (top, left), places, places[kept], len(matcher.in_dictionary(number)[1]))


def _plane(restoration: Restoration, context: Region) -> Array:
    pixels = restoration.solving.image[context.slices]
    return colour.mean_light(pixels, restoration.solving.camera.curve)
