"""The linear prior that follows from correspondences: each patch is the mean of those that correspond to it.

It approximates `patch_prior` at a small part of the cost: patches lie on a coarse grid, each constrains only the cell
at its middle, and matches are sought nearby.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...utils.arrays import Array
from ...utils.parallel import blocks
from .consensus import CELL, SIDE, Matcher, cut_patches, patch_corners

_PIXELS_PER_STEP = 10**7
"""Bounds the work between two reports."""

_EXTERNAL_WEIGHT = 0.5
"""What all the atoms that match a patch count for together. Their mean is smooth, so more blurs fine texture."""


@dataclass(frozen=True, eq=False)
class Prior:
    """The equations that say each cell of the sharp image is the mean of those that correspond to it.

    Attributes:
        shares: For each offset and cell, the weight of the cell at that offset.
        own: For each pixel, the weight of all its correspondences together, the atoms among them.
        external: For each pixel, the atoms' part of the mean.
    """

    offsets: Array
    shares: Array
    own: Array
    external: Array

    def gradient(self, sharp: Array) -> Generator[None, None, Array]:
        """The gradient of half the equations' squared error. Yields now and then, and returns it."""
        height, width = self.own.shape
        reach = int(np.abs(self.offsets).max())
        wide = np.pad(sharp, [(reach, reach + height - sharp.shape[0]), (reach, reach + width - sharp.shape[1])])
        banded = (height // CELL, CELL, width)
        places = [np.s_[y : y + height, x : x + width] for y, x in self.offsets + reach]
        middle = np.s_[reach : reach + height, reach : reach + width]
        parts = blocks(len(places), max(5 * _PIXELS_PER_STEP // sharp.size, 1))
        error = (self.own * wide[middle] - self.external).reshape(banded)
        for part in parts:
            for place, share in zip(places[part], self.shares[part], strict=True):
                error -= share.repeat(CELL, 1)[:, None] * wide[place].reshape(banded)
            yield
        error.reshape(height, width)[sharp.shape[0] :] = error[..., sharp.shape[1] :] = 0
        total = np.zeros_like(wide)
        total[middle] = self.own * error.reshape(height, width)
        for part in parts:
            for place, share in zip(places[part], self.shares[part], strict=True):
                total[place] -= (share.repeat(CELL, 1)[:, None] * error).reshape(height, width)
            yield
        return total[reach : reach + sharp.shape[0], reach : reach + sharp.shape[1]]


def learn_prior(matcher: Matcher, plane: Array) -> Generator[None, None, Prior]:
    """Find and prune the correspondences of every cell. Yields now and then, and returns the prior."""
    rows, columns = (patch_corners(size) for size in plane.shape)
    shares = np.empty((len(matcher.offsets), len(rows), len(columns)), np.float32)
    for number, votes in enumerate(matcher.in_photo(plane, rows, columns)):
        shares[number] = votes.all(0)
        if number % max(_PIXELS_PER_STEP // plane.size, 1) == 0:
            yield
    patches = cut_patches(plane).reshape(-1, SIDE**2)
    matched, sums = np.zeros(len(patches), np.float32), np.zeros((len(patches), CELL**2), np.float32)
    for part in blocks(len(patches), _PIXELS_PER_STEP // max(len(matcher.clear_atoms), 1)):
        found = matcher.in_dictionary(patches[part]).astype(np.float32)
        found *= _EXTERNAL_WEIGHT / np.maximum(found.sum(1, keepdims=True), 1)
        matched[part] = found.sum(1)
        sums[part] = found @ matcher.clear_atoms + (matched[part] * patches[part].mean(1))[:, None]
        yield
    # A patch corresponds to itself, so one with no other match is left free.
    counts = 1 + shares.sum(0) + matched.reshape(shares.shape[1:])
    shares /= counts
    external = (sums / counts.reshape(-1, 1)).reshape(*counts.shape, CELL, CELL).transpose(0, 2, 1, 3)
    own = (1 - 1 / counts).repeat(CELL, 0).repeat(CELL, 1)
    return Prior(matcher.offsets, shares, own, external.reshape(own.shape))
