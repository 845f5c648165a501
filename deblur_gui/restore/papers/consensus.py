"""Which patches of a blurred photo show the same sharp patch.

Blur lays shifted copies of the scene over one another, one for each peak of the kernel, so two blurred patches can
agree by accident. A correspondence is kept only if it holds in every copy.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...sparse.dictionary import Dictionary
from ...sparse.overhang import blur_matrix
from ...utils.arrays import Array

CELL = 4
"""The distance between the patches that seek correspondences. Each speaks for the square of pixels at its middle."""

SIDE = 2 * CELL
_DIRECTIONS = 16

_MOST_PEAKS = 6
"""More peaks prune more false matches, and more true ones."""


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


def search_offsets(reach: int, rings: int) -> Array:
    """Places to look, on rings out to `reach` that lie closer together near the patch."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    places = np.geomspace(1, reach, rings)[:, None, None] * np.stack([np.sin(angles), np.cos(angles)], 1)
    return np.unique(np.round(places).astype(int).reshape(-1, 2), axis=0)


@dataclass(frozen=True, eq=False)
class Matcher:
    """How correspondences are found.

    Attributes:
        offsets: Where to look, from each patch.
        tolerance: The largest mean squared difference between patches that correspond.
        peaks: The kernel's peaks, which must all agree.
        blurred_atoms: The external dictionary, blurred, as rows less their means.
        clear_atoms: The cells at the middle of the same atoms before blurring, less the same means.
    """

    offsets: Array
    tolerance: float
    peaks: Array = field(default_factory=lambda: np.zeros((1, 2), int))
    blurred_atoms: Array = field(default_factory=lambda: np.zeros((0, SIDE**2), np.float32))
    clear_atoms: Array = field(default_factory=lambda: np.zeros((0, CELL**2), np.float32))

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
    """The sum of each patch, at its corner, by doubling up to `SIDE`."""
    for step in (1, 2, 4):
        plane = plane[step:] + plane[:-step]
        plane = plane[:, step:] + plane[:, :-step]
    return plane


def twin_atoms(dictionary: Dictionary, kernel: Array, count: int, side: int = SIDE) -> tuple[Array, Array]:
    """The first `count` atoms as rows: the middle patch of each when blurred, and its middle `side` pixels clear."""
    grow = max(SIDE - dictionary.size, dictionary.size % 2)
    atoms = np.pad(dictionary.atoms[:count], [(0, 0), *[(grow // 2, grow - grow // 2)] * 2], "edge")
    size = atoms.shape[1]
    blurred = atoms.reshape(len(atoms), size**2) @ blur_matrix(kernel, size, SIDE)
    middle = slice((size - side) // 2, (size + side) // 2)
    return blurred, atoms[:, middle, middle].reshape(len(atoms), side**2)


def external_atoms(dictionary: Dictionary, kernel: Array, count: int) -> tuple[Array, Array]:
    """A `Matcher`'s blurred and clear atoms, from the first `count` of a dictionary."""
    blurred, clear = twin_atoms(dictionary, kernel, count, CELL)
    means = blurred.mean(1, keepdims=True)
    return blurred - means, clear - means


def patch_corners(size: int) -> Array:
    """Where the patches of the cells begin along an axis. The outermost overhang the photo."""
    return np.arange(0, size, CELL) - (SIDE - CELL) // 2


def cut_patches(plane: Array) -> Array:
    """Each cell's patch, ``(rows, columns, SIDE, SIDE)``."""
    windows = sliding_window_view(np.pad(plane, SIDE, "reflect"), (SIDE, SIDE))
    return windows[np.ix_(*(patch_corners(size) + SIDE for size in plane.shape))]
