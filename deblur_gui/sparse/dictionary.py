"""A dictionary of atoms, and its blurred twin."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..blur.kernels import convolve_valid, trimmed, valid_part
from ..utils.arrays import Array, to_float
from ..utils.errors import DeblurError
from ..utils.notebook import atoms_png
from ..utils.parallel import blocks
from ..utils.settings import one_of
from .layouts import unpacked

LEARNED = {"patches": "Raw patches", "dct": "Overcomplete DCT", "ksvd": "K-SVD", "structured": "Structured groups"}
KINDS = LEARNED | {"imported": "Imported atoms"}

LEAST_SIDE = 4
"""The smallest part of a blurred atom that is still worth coding on."""

_WIDEST_WORTH_LEARNING = 25

_NEAR_EXTREME = 0.1
"""Within this share of an atom's range, a pixel counts as its ink or its paper."""

_NEGLIGIBLE_TAIL = 0.005
"""The share of a kernel that may be cut off so that it fits the atoms."""


@dataclass(frozen=True, eq=False, repr=False)
class Dictionary:
    """Small square images, the atoms, of which patches are sums.

    Attributes:
        kind: One of `KINDS`.
        atoms: Float32, ``(count, size, size)``. Raw patches keep their brightness; learned atoms have unit length.
        name: What to call it on screen.
        variances: For structured groups, ``(groups, size * size)``: how strongly a group's patches use each atom.
            Each run of ``size * size`` atoms is one orthogonal group, the strongest atom first.
        shares: For structured groups, the share of all patches that each group takes.
        families: For structured groups, a number for each, in rising order; groups of a family resemble one another.
    """

    kind: str
    atoms: Array
    name: str = ""
    variances: Array | None = None
    shares: Array | None = None
    families: Array | None = None

    def __post_init__(self) -> None:
        one_of(KINDS, self.kind, "kind of dictionary")
        atoms = np.asarray(self.atoms)
        if atoms.ndim != 3 or not len(atoms) or not atoms.shape[1] == atoms.shape[2] > 1:
            raise DeblurError(
                f"A dictionary's atoms must have the shape (count, size, size), not {atoms.shape}; Dictionary.of takes "
                "them in rows, in columns or on the last axis."
            )
        if atoms.dtype.kind not in "biuf" or not np.isfinite([atoms.min(), atoms.max()]).all():
            raise DeblurError("A dictionary's atoms must be real, finite numbers; replace any NaN or infinity.")
        object.__setattr__(self, "atoms", to_float(atoms))
        if self.kind == "structured" and any(each is None for each in (self.variances, self.shares, self.families)):
            raise DeblurError("Structured groups need variances, shares and families; make them with learn_dictionary.")

    @staticmethod
    def of(atoms: ArrayLike, layout: str | None = None, name: str = "") -> "Dictionary":
        """A dictionary from another tool's array, for the direct method.

        Args:
            atoms: A matrix with a square patch in each row or in each column, or a stack of square patches.
            layout: ``rows``, ``columns``, ``first-axis`` or ``last-axis``. By default the shape tells, and there is a
                warning if it could be read in two ways.
            name: What to call it on screen.

        Raises:
            DeblurError: If the array does not hold square atoms in that layout.
        """
        stack, doubt = unpacked(atoms, layout)
        if doubt:
            warnings.warn(f"The array {doubt.text} To overrule that, give layout={doubt.other!r}.", stacklevel=2)
        return Dictionary("imported", stack, name or KINDS["imported"])

    def _repr_png_(self) -> bytes:
        return atoms_png(self.atoms)

    def __len__(self) -> int:
        return len(self.atoms)

    def __repr__(self) -> str:
        return f"<Dictionary {self.name!r}: {self.summary}>"

    @property
    def size(self) -> int:
        """The atoms' side, in pixels."""
        return self.atoms.shape[1]

    @cached_property
    def is_lettering(self) -> bool:
        """Whether these are raw patches of ink and paper: in most, half the pixels are near the darkest or lightest."""
        atoms = self.atoms[:: max(len(self) // 500, 1)].reshape(-1, self.size**2)
        low, high = atoms.min(1, keepdims=True), atoms.max(1, keepdims=True)
        extreme = np.minimum(atoms - low, high - atoms) <= _NEAR_EXTREME * (high - low)
        is_raw = self.kind == "patches" or (self.kind == "imported" and low.min() >= 0)
        return bool(is_raw and np.median(extreme.mean(1)) > 0.5)

    @property
    def summary(self) -> str:
        return f"{KINDS[self.kind]}, {len(self):,} atoms of {self.size} × {self.size}"


@dataclass(frozen=True, eq=False)
class Twins:
    """Blurred atoms and the clear atoms that they came from, a row each, such that one code serves both.

    Each blurred atom has no mean and unit length; its clear twin is shifted and scaled by the same amounts.
    """

    clear: Array
    blurred: Array
    side: int


def fitting_kernel(dictionary: Dictionary, kernel: Array) -> Array:
    """The kernel without its faintest tails, checked to be no wider than the atoms."""
    kernel = trimmed(kernel, _NEGLIGIBLE_TAIL)
    width = max(kernel.shape)
    if width > dictionary.size:
        larger = f", or learn atoms of {width + 7} px" if width <= _WIDEST_WORTH_LEARNING else ""
        raise DeblurError(
            f"The blur reaches over {width} px, too wide for atoms of {dictionary.size} px; use the default Dictionary "
            f"method (structured), which takes any blur{larger}."
        )
    return kernel


def blur_atoms(dictionary: Dictionary, kernel: Array, side: int) -> Twins:
    """Blur the middle of each atom, keeping at most `side` pixels across, all of them fully covered by the kernel."""
    kernel = fitting_kernel(dictionary, kernel)
    side = min(side, dictionary.size - max(kernel.shape) + 1)
    rows, columns = (
        slice((dictionary.size - n) // 2, (dictionary.size + n) // 2) for n in np.add(kernel.shape, side - 1)
    )
    atoms = dictionary.atoms[:, rows, columns]
    # Blurring each single pixel gives the blur as a matrix, far quicker on many small atoms than FFTs.
    pixels = atoms[0].size
    impulses = np.eye(pixels).reshape(pixels, *atoms.shape[1:])
    matrix = convolve_valid(impulses, kernel).reshape(pixels, -1).astype(np.float32)
    blurred = np.concatenate([atoms[part].reshape(-1, pixels) @ matrix for part in blocks(len(atoms), 4096)])
    means = blurred.mean(1, keepdims=True)
    lengths = np.linalg.norm(blurred - means, axis=1, keepdims=True)
    clear = valid_part(atoms, kernel).reshape(len(atoms), -1) - means
    # An atom that the blur all but erases would amplify noise without bound, so it is left out of play.
    erased = lengths <= np.maximum(0.05 * np.linalg.norm(clear, axis=1, keepdims=True), 1e-4 * lengths.max())
    scale = np.where(erased, 0, 1 / np.maximum(lengths, 1e-20)).astype(np.float32)
    return Twins(clear * scale, (blurred - means) * scale, side)


def unit_rows(atoms: Array) -> Array:
    """Atoms as rows with no mean and unit length; flat ones become zero."""
    rows = atoms.reshape(len(atoms), -1)
    rows = rows - rows.mean(1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.divide(rows, lengths, out=np.zeros_like(rows), where=lengths > 1e-4 * lengths.max())
