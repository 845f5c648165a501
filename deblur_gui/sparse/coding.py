"""The parts of direct sparse deblurring, as public functions: twins, codes, stitching and coherence."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.sparse only when it is used
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..blur.kernels import as_kernel, point
from ..utils.arrays import Array, as_image, luminance
from ..utils.errors import DeblurError
from ..utils.parallel import blocks
from ..utils.progress import Progress, silent
from ..utils.settings import Setting
from .blurring import blur_whole
from .dictionary import Dictionary, Twins
from .measures import nearest_likeness
from .overhang import twins_of
from .patches.grid import Grid
from .solvers.pursuit import omp

_SIZE = Setting(8, "Size", "", 2, 1024)
_STRIDE = Setting(1, "Stride", "", 1, 1024)
_MOST_ATOMS = Setting(10, "Atoms per patch", "", 1, 256)
_NOISE = Setting(0.0, "Noise", "", 0, 1e9)

_TOLERANCE = 1.15
"""Pursuit stops at this many times the noise, as in Elad and Aharon, 2006."""

_PRODUCTS_PER_STEP, _PATCHES_PER_STEP = 10**10, 16_384


@dataclass(frozen=True, eq=False)
class SparseCode:
    """An image's patches as sums of atoms: patch ``n`` is about ``means[n] + coefficients[n] @ blurred atoms``.

    Attributes:
        coefficients: A row for each patch, and a column for each atom of the dictionary.
        corners: Each patch's top row and left column, ``(patches, 2)``.
        means: Each patch's mean, which is not coded.
        size: The patches' side.
    """

    coefficients: "scipy.sparse.csr_array"
    corners: Array
    means: Array
    size: int


def _checked(dictionary: Dictionary) -> Dictionary:
    if not isinstance(dictionary, Dictionary):
        raise DeblurError("The dictionary must come from learn_dictionary, load_dictionary or Dictionary.of.")
    return dictionary


def _twins(dictionary: Dictionary, kernel: ArrayLike | None, size: int | None) -> Twins:
    side = _checked(dictionary).size if size is None else _SIZE.checked("patches' size", size)
    twins = twins_of(dictionary, point() if kernel is None else as_kernel(kernel), side)
    if size is not None and twins.side < side:
        blurred = "" if kernel is None else " under this kernel"
        raise DeblurError(f"These atoms{blurred} give patches of at most {twins.side} px, not {side}.")
    return twins


def blur_atoms(
    dictionary: Dictionary, kernel: ArrayLike | None = None, *, size: int | None = None
) -> tuple[Array, Array]:
    """The blurred atoms and their clear twins, a flattened patch in each row, such that one code serves both.

    A blurred atom has no mean and unit length, and its twin is shifted and scaled by the same amounts. Both are zero
    for an atom that the blur all but erases.

    Args:
        dictionary: The atoms.
        kernel: As for `deblur`. With none, the two arrays are alike.
        size: The side of the middle part of each atom to take. By default, all that the kernel covers fully; if
            that is under 4 px, the atoms are continued by their last pixels, and lose only their rim.

    Raises:
        DeblurError: If an argument cannot be used, as when the kernel is too wide for the atoms.
    """
    twins = _twins(dictionary, kernel, size)
    return twins.blurred, twins.clear


def code_patches(
    image: ArrayLike,
    dictionary: Dictionary,
    kernel: ArrayLike | None = None,
    *,
    size: int | None = None,
    stride: int = 1,
    noise: float = 0.0,
    most_atoms: int = 10,
    progress: Progress = silent,
) -> SparseCode:
    """Code each patch on the atoms of `blur_atoms`, by orthogonal matching pursuit.

    Args:
        image: As for `deblur`. Of a colour image, the mean of the channels is coded.
        dictionary, kernel, size: As for `blur_atoms`.
        stride: The distance between patches. The last of each row and column is flush with the image's edge.
        noise: A patch takes no more atoms once its root-mean-square residual is within 1.15 times this.
        most_atoms: The most atoms that one patch may take.
        progress: As for `deblur`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    plane, twins = luminance(as_image(image)), _twins(dictionary, kernel, size)
    side, most = twins.side, _MOST_ATOMS.checked("most atoms of a patch", most_atoms)
    if min(plane.shape) < side:
        raise DeblurError(f"The image is smaller than one patch of {side} px.")
    corners = Grid(plane.shape, side, _STRIDE.checked("stride", stride)).corners
    windows, limit = sliding_window_view(plane, (side, side)), (_TOLERANCE * _NOISE.checked("noise", noise) * side) ** 2
    means, rows = np.empty(len(corners), np.float32), []
    for part in blocks(
        len(corners), min(max(64, _PRODUCTS_PER_STEP // (twins.blurred.size * most)), _PATCHES_PER_STEP)
    ):
        progress("Coding patches", part.start / len(corners), None)
        patches = windows[tuple(corners[part].T)].reshape(-1, side**2)
        means[part] = patches.mean(1)
        codes = omp(twins.blurred, patches - means[part, None], most, limit)
        entries = codes.coefficients[codes.used], codes.indices[codes.used], np.append(0, codes.counts.cumsum())
        rows.append(scipy.sparse.csr_array(entries, (len(patches), len(dictionary))))
    return SparseCode(scipy.sparse.vstack(rows, "csr").sorted_indices(), corners, means, side)


def stitch_patches(patches: ArrayLike, corners: ArrayLike, weights: ArrayLike | None = None) -> Array:
    """The mean of overlapping patches. It reaches as far as they do, and is 0 wherever none has any weight.

    Args:
        patches: Square patches, ``(n, size, size)``, or a flattened one in each row.
        corners: Each one's top row and left column.
        weights: How much each counts in the mean; by default, all alike.

    Raises:
        DeblurError: If the arguments do not fit one another.
    """
    values, places = np.asarray(patches, np.float32), np.asarray(corners)
    side = math.isqrt(math.prod(values.shape[1:]))
    if not values.size or values.shape[1:] not in ((side**2,), (side, side)):
        raise DeblurError(f"Patches must have the shape (n, size, size) or (n, size * size), not {values.shape}.")
    if places.shape != (len(values), 2) or places.dtype.kind not in "iu" or places.min() < 0:
        raise DeblurError(f"The corners must be {len(values):,} pairs of a row and a column, whole and not negative.")
    trust = np.ones(len(values)) if weights is None else np.asarray(weights, float)
    if trust.shape != (len(values),) or not (np.isfinite(trust) & (trust >= 0)).all():
        raise DeblurError(f"The weights must be {len(values):,} finite numbers, zero or more: one for each patch.")
    rows, columns = places.astype(np.intp).T
    total, weight = np.zeros((2, rows.max() + side, columns.max() + side))
    for (y, x), pixel in zip(np.ndindex(side, side), values.reshape(len(values), -1).T, strict=True):
        np.add.at(total, (rows + y, columns + x), trust * pixel)
        np.add.at(weight, (rows + y, columns + x), trust)
    return np.divide(total, weight, out=total, where=weight > 0).astype(np.float32)


def coherence(dictionary: Dictionary, kernel: ArrayLike | None = None, *, progress: Progress = silent) -> Array:
    """Each atom's largest absolute cosine with another, leaving out flat ones. The greatest is the mutual coherence.

    With a `kernel`, each atom is first blurred whole, mirrored at its edges.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    atoms = _checked(dictionary).atoms
    return nearest_likeness(atoms if kernel is None else blur_whole(atoms, as_kernel(kernel)), progress)
