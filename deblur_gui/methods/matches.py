"""One patch's correspondences in the uncertain-kernel method, for showing."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Region, luminance
from ..errors import DeblurError
from . import colour, uncertain
from .consensus import CELL, SIDE, cut_patches, patch_corners
from .inspection import solved_pixel
from .restore import Restoration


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
    matcher = uncertain.matcher_for(solving.problem)
    shape = solving.image.shape[:2]
    # The blurred photo is most like the copy of the scene that the kernel's highest peak makes.
    shift = matcher.peaks[0]
    cell = np.clip(np.subtract(solved_pixel(restoration, point)[:2], shift), 0, np.subtract(shape, 1)) // CELL * CELL
    reach = -(-int(np.abs(matcher.offsets).max() + np.abs(matcher.peaks).max() + 2 * SIDE) // CELL) * CELL
    context = Region(*cell, *cell).grown(reach, reach).overlap(Region.whole(shape))
    pixels = solving.image[context.slices]
    plane = luminance(colour.to_linear(pixels) if restoration.options.linear else pixels)
    row, column = (cell - context[:2]) // CELL
    rows, columns = patch_corners(plane.shape[0])[[row]], patch_corners(plane.shape[1])[[column]]
    votes = np.array(list(matcher.in_photo(plane, rows, columns)))[..., 0, 0]
    corner = restoration.to_photo(np.concatenate([rows, columns]) + context[:2] + shift)
    external = matcher.in_dictionary(cut_patches(plane)[row, column].reshape(1, -1))
    places = corner + matcher.offsets
    return Matches(
        SIDE, (int(corner[0]), int(corner[1])), places[votes[:, 0]], places[votes.all(1)], int(external.sum())
    )
