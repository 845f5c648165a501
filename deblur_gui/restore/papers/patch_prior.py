"""The prior of Perrone and others as it is printed: a patch at every pixel is the mean of all that match it.

With F the sharp image's patches and D0 the dictionary's, the prior is ``F = [D0 F] C`` (their equation 4), and C is
learned from the blurred patches (5 and 6). `nonlocal_prior` is our much quicker approximation.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.sparse only when it is used
from numpy.lib.stride_tricks import sliding_window_view

from ...utils.arrays import Array
from ...utils.parallel import blocks
from .consensus import SIDE

_MOST_MATCHES = 24
"""Only the nearest are kept, or each patch of a plain sky would have thousands."""

_AXES = 8
"""Neighbours are sought on this many principal axes, which hold nearly all of a blurred patch, and then checked."""

_PATCHES_PER_STEP = 1024


def near_maximum_taps(kernel: Array, share: float) -> Array:
    """Where every tap of at least `share` of the highest lies from the kernel's centre, the highest first."""
    places = np.argwhere(kernel >= share * kernel.max())
    return places[np.argsort(-kernel[tuple(places.T)], kind="stable")] - np.array(kernel.shape) // 2


class _Index:
    """Finds the rows of `pool` within a squared distance `limit` of a patch."""

    def __init__(self, pool: Array, limit: float) -> None:
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        self._pool, self._limit = pool, limit
        self._axes = np.linalg.eigh(pool.T @ pool)[1][:, -_AXES:]
        self._tree = KDTree(pool @ self._axes)

    def pairs(self, patches: Array) -> tuple[Array, Array]:
        """For each match, the row of `patches` and the row of the pool."""
        distances, found = self._tree.query(patches @ self._axes, _MOST_MATCHES, 1, 2, self._limit**0.5)
        rows, ranks = np.nonzero(np.isfinite(distances))
        close = _apart(patches[rows], self._pool[found[rows, ranks]]) <= self._limit
        return rows[close], found[rows, ranks][close]


def _apart(first: Array, second: Array) -> Array:
    difference = first - second
    return np.einsum("np,np->n", difference, difference)


class PatchMatcher:
    """The correspondences of a blurred plane. Patches are numbered row by row, by their corners.

    Args:
        tolerance: The largest mean squared difference between patches that correspond.
        taps: The kernel's near-maximum taps. A match must hold in the copy of the scene that each of them makes.
        blurred_atoms: The external dictionary, blurred, as rows.
    """

    def __init__(self, plane: Array, tolerance: float, taps: Array, blurred_atoms: Array) -> None:
        self.columns = plane.shape[1] - SIDE + 1
        self._limit, self._margin, self.taps = tolerance * SIDE**2, int(np.abs(taps).max()), taps
        self._windows = sliding_window_view(np.pad(plane, self._margin, "reflect"), (SIDE, SIDE))
        self.count = (len(plane) - SIDE + 1) * self.columns
        self._photo = _Index(self._cut(np.arange(self.count), taps[0]), self._limit)
        self._atoms = _Index(blurred_atoms, self._limit) if len(blurred_atoms) else None

    def _cut(self, numbers: Array, tap: Array) -> Array:
        rows, columns = np.divmod(numbers, self.columns)
        return self._windows[rows + self._margin + tap[0], columns + self._margin + tap[1]].reshape(-1, SIDE**2)

    def in_photo(self, numbers: Array) -> tuple[Array, Array, Array]:
        """Pairs of patches that look alike, the first of each from `numbers`, and whether each survives pruning."""
        rows, others = self._photo.pairs(self._cut(numbers, self.taps[0]))
        own = numbers[rows]
        own, others = own[own != others], others[own != others]
        kept = np.ones(len(own), bool)
        for tap in self.taps[1:]:
            kept[kept] = _apart(self._cut(own[kept], tap), self._cut(others[kept], tap)) <= self._limit
        return own, others, kept

    def in_dictionary(self, numbers: Array) -> tuple[Array, Array]:
        """Pairs of a patch from `numbers` and an atom that matches it."""
        if self._atoms is None:
            return numbers[:0], numbers[:0]
        rows, atoms = self._atoms.pairs(self._cut(numbers, np.zeros(2, int)))
        return numbers[rows], atoms


@dataclass(frozen=True, eq=False)
class PatchPrior:
    """The equations ``equations @ F = external``, with a row of F for each patch."""

    equations: "scipy.sparse.csr_array"
    external: Array

    def gradient(self, sharp: Array) -> Generator[None, None, Array]:
        """The gradient of half their squared error, for each pixel of a patch. Yields now and then, and returns it."""
        windows = sliding_window_view(sharp, (SIDE, SIDE))
        error = self.equations @ windows.reshape(-1, SIDE**2) - self.external
        yield
        pushes = (self.equations.T @ error).reshape(windows.shape)
        yield
        total = np.zeros_like(sharp)
        for y, x in np.ndindex(SIDE, SIDE):
            total[y : y + pushes.shape[0], x : x + pushes.shape[1]] += pushes[..., y, x]
        return total / SIDE**2


def learn_patch_prior(matcher: PatchMatcher, clear_atoms: Array) -> Generator[None, None, PatchPrior]:
    """Find and prune the correspondences of every patch. Yields now and then, and returns the prior."""
    inner, outer = [], []
    for part in blocks(matcher.count, _PATCHES_PER_STEP):
        numbers = np.arange(part.start, part.stop)
        own, others, kept = matcher.in_photo(numbers)
        inner.append((own[kept], others[kept]))
        outer.append(matcher.in_dictionary(numbers))
        yield
    photo, atoms = _links(inner, matcher.count, matcher.count), _links(outer, matcher.count, len(clear_atoms))
    share = 1 / (1 + photo.sum(1) + atoms.sum(1))  # a patch corresponds to itself, so one with no match is left free
    equations = scipy.sparse.diags_array(1 - share) - scipy.sparse.diags_array(share) @ photo
    return PatchPrior(equations.tocsr(), share[:, None] * (atoms @ clear_atoms))


def _links(pairs: list[tuple[Array, Array]], height: int, width: int) -> "scipy.sparse.csr_array":
    rows, columns = np.hstack(pairs)
    return scipy.sparse.csr_array((np.ones(len(rows), np.float32), (rows, columns)), (height, width))
