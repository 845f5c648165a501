"""Which patches of a blurred photo show the same sharp patch, and the linear prior that follows from that.

Blur lays shifted copies of the scene over one another, one for each peak of the kernel, so two blurred patches can
agree by accident. A correspondence is kept only if it holds in every copy.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..arrays import Array
from ..parallel import blocks
from ..sparse.dictionary import Dictionary
from ..sparse.overhang import blur_matrix

CELL = 4
"""The distance between the patches that seek correspondences. Each speaks for the square of pixels at its middle."""

SIDE = 2 * CELL
_MOST_PEAKS = 6
_PIXELS_PER_STEP = 10**7
"""Bounds the work between two reports."""


def kernel_peaks(kernel: Array, share: float) -> Array:
    """Where the kernel's peaks of at least `share` of the highest lie from its centre, the highest first."""
    places = np.argwhere((kernel == ndimage.maximum_filter(kernel, 3)) & (kernel >= share * kernel.max()))
    places = places[np.argsort(-kernel[tuple(places.T)], kind="stable")]
    peaks = places[:1]
    while len(peaks) < _MOST_PEAKS:  # a streak or a disc is all peak, so take those that are furthest apart
        gaps = np.linalg.norm(places[:, None] - peaks, axis=2).min(1)
        if gaps.max() < 2:
            break
        peaks = np.vstack([peaks, places[gaps.argmax()]])
    return peaks - np.array(kernel.shape) // 2


def search_offsets(reach: int, count: int) -> Array:
    """About `count` places to look within `reach`: every one nearby, and ever fewer further out."""
    turns = np.arange(count // 2)
    radii = 1 + (reach - 1) * (turns / max(len(turns) - 1, 1)) ** _SPREAD
    angles = turns * np.pi * (3 - 5**0.5)
    half = np.round(radii[:, None] * np.stack([np.sin(angles), np.cos(angles)], 1)).astype(int)
    return np.unique(np.vstack([half, -half]), axis=0)


_SPREAD = 1.0


@dataclass(frozen=True, eq=False)
class Matcher:
    """How correspondences are found.

    Attributes:
        offsets: Where to look, from each patch.
        peaks: The kernel's peaks that must all agree.
        tolerance: The largest mean squared difference between patches that correspond.
        blurred_atoms: The external dictionary, blurred, as rows less their means.
        clear_atoms: The cells at the middle of the same atoms before blurring, less the same means.
    """

    offsets: Array
    peaks: Array
    tolerance: float
    blurred_atoms: Array
    clear_atoms: Array

    def in_photo(self, plane: Array, rows: Array, columns: Array) -> Iterator[Array]:
        """For each offset, whether the sharp patches with these corners have a match there, in each peak's copy."""
        margin = int(np.abs(self.offsets).max() + np.abs(self.peaks).max()) + SIDE
        wide = np.pad(plane, margin, "reflect")
        for down, across in self.offsets:
            squares = (wide - np.roll(wide, (-down, -across), (0, 1))) ** 2
            alike = _box_sums(squares) <= self.tolerance * SIDE**2
            inside = np.outer(
                *(
                    (starts + step >= -CELL // 2) & (starts + step + SIDE <= size + CELL // 2)
                    for starts, step, size in zip((rows, columns), (down, across), plane.shape, strict=True)
                )
            )
            yield np.stack([alike[rows + margin + y][:, columns + margin + x] & inside for y, x in self.peaks])

    def in_dictionary(self, patches: Array) -> Array:
        """For each blurred patch, which atoms match it, whatever their brightness."""
        patches = patches - patches.mean(1, keepdims=True)
        slack = (self.tolerance * SIDE**2 - np.einsum("np,np->n", patches, patches)) / 2
        scores = patches @ self.blurred_atoms.T
        scores += slack[:, None]
        return scores >= np.einsum("np,np->n", self.blurred_atoms, self.blurred_atoms) / 2


def _box_sums(plane: Array) -> Array:
    """The sum of each patch, at its corner."""
    for step in (1, 2, 4):
        plane = plane[step:] + plane[:-step]
        plane = plane[:, step:] + plane[:, :-step]
    return plane


def external_atoms(dictionary: Dictionary, kernel: Array, count: int) -> tuple[Array, Array]:
    """A `Matcher`'s blurred and clear atoms, from the first `count` of a dictionary."""
    grow = max(SIDE - dictionary.size, dictionary.size % 2)
    atoms = np.pad(dictionary.atoms[:count], [(0, 0), *[(grow // 2, grow - grow // 2)] * 2], "edge")
    size = atoms.shape[1]
    blurred = atoms.reshape(len(atoms), size**2) @ blur_matrix(kernel, size, SIDE)
    means = blurred.mean(1, keepdims=True)
    middle = slice((size - CELL) // 2, (size + CELL) // 2)
    return blurred - means, atoms[:, middle, middle].reshape(len(atoms), CELL**2) - means


def patch_corners(size: int) -> Array:
    """Where the patches of the cells begin along an axis. The outermost overhang the photo."""
    return np.arange(0, size, CELL) - (SIDE - CELL) // 2


def cut_patches(plane: Array) -> Array:
    """Each cell's patch, ``(rows, columns, SIDE, SIDE)``."""
    windows = sliding_window_view(np.pad(plane, SIDE, "reflect"), (SIDE, SIDE))
    return windows[np.ix_(*(patch_corners(size) + SIDE for size in plane.shape))]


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
        matched[part] = found.sum(1)
        sums[part] = found @ matcher.clear_atoms + (matched[part] * patches[part].mean(1))[:, None]
        yield
    # A patch corresponds to itself, so one with no other match is left free.
    counts = 1 + shares.sum(0) + matched.reshape(shares.shape[1:])
    shares /= counts
    external = (sums / counts.reshape(-1, 1)).reshape(*counts.shape, CELL, CELL).transpose(0, 2, 1, 3)
    own = (1 - 1 / counts).repeat(CELL, 0).repeat(CELL, 1)
    return Prior(matcher.offsets, shares, own, external.reshape(own.shape))
