"""Blurring atoms with a kernel of any width, even one that overhangs them."""

import numpy as np

from ..utils.arrays import Array
from .dictionary import LEAST_SIDE, Dictionary, Twins, blur_atoms, fitting_kernel

_ERASED = 0.05
"""An atom that the blur leaves less of than this would amplify noise without bound, and is left out of play."""


def blur_matrix(kernel: Array, size: int, side: int | None = None) -> Array:
    """The blur of atoms of `size` pixels across, continued beyond their edges by their last pixels.

    ``atoms @ blur_matrix(...)`` gives the middle `side` pixels of each blurred atom, or all of it; atoms are rows.
    """
    side = side or size
    outputs = np.arange(side)[:, None] + (size - side) // 2
    rows, columns = (
        np.eye(size, dtype=np.float32)[np.clip(outputs - np.arange(taps) + taps // 2, 0, size - 1)]
        for taps in kernel.shape
    )
    matrix = np.einsum("uay,ab,vbx->yxuv", rows, kernel.astype(np.float32), columns, optimize=True)
    return matrix.reshape(size**2, side**2)


def twins_of(dictionary: Dictionary, kernel: Array, side: int) -> Twins:
    """The direct method's twins, of at most `side` pixels: the part that the kernel covers fully, if that is enough.

    Other tools' atoms are often of 8 px, which almost any blur leaves too little of. Those are continued instead.
    """
    covered = dictionary.size - max(fitting_kernel(dictionary, kernel).shape) + 1
    if covered >= min(LEAST_SIDE, dictionary.size):
        return blur_atoms(dictionary, kernel, side)
    return overhung_twins(dictionary, kernel, min(side, max(dictionary.size - 2, LEAST_SIDE), dictionary.size))


def overhung_twins(dictionary: Dictionary, kernel: Array, side: int) -> Twins:
    """As `blur_atoms`, but the twins are always `side` pixels across, so that those of different kernels can mix."""
    middle = slice((dictionary.size - side) // 2, (dictionary.size + side) // 2)
    blurred = dictionary.atoms.reshape(len(dictionary), -1) @ blur_matrix(kernel, dictionary.size, side)
    means = blurred.mean(1, keepdims=True)
    blurred -= means
    clear = dictionary.atoms[:, middle, middle].reshape(len(dictionary), -1) - means
    lengths = np.linalg.norm(blurred, axis=1, keepdims=True)
    erased = lengths <= np.maximum(_ERASED * np.linalg.norm(clear, axis=1, keepdims=True), 1e-4 * lengths.max())
    scale = np.where(erased, 0, 1 / np.maximum(lengths, 1e-20)).astype(np.float32)
    return Twins(clear * scale, blurred * scale, side)
