"""Atoms blurred at their full size, for looking at. They are mirrored at their edges, so that any kernel will do."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..blur.kernels import transfer
from ..utils.arrays import Array
from ..utils.parallel import blocks

_LARGEST_FOR_MATRIX = 32
"""Up to this side, the blur of many atoms is quicker as one matrix than by FFTs."""

_VALUES_AT_ONCE = 2**18


def blur_by_fft(atoms: Array, kernel: Array) -> Array:
    side = atoms.shape[1]
    mirrored = np.pad(atoms, ((0, 0), (0, side), (0, side)), "symmetric")
    return fft.irfft2(fft.rfft2(mirrored) * transfer(kernel, mirrored.shape[1:]), mirrored.shape[1:])[:, :side, :side]


def blurrer(shape: tuple[int, ...], kernel: Array) -> Callable[[Array], Array]:
    """The quickest way to blur the atoms of a dictionary of this shape, a few at a time."""
    count, side, _ = shape
    if side > _LARGEST_FOR_MATRIX or count < 2 * side**2:
        return lambda atoms: blur_by_fft(atoms, kernel)
    impulses = np.eye(side**2, dtype=np.float32).reshape(-1, side, side)
    matrix = blur_by_fft(impulses, kernel).reshape(side**2, -1)
    return lambda atoms: (atoms.reshape(len(atoms), -1) @ matrix).reshape(atoms.shape)


def batches(atoms: Array) -> list[slice]:
    """Runs of atoms that fit in the processor's cache."""
    return blocks(len(atoms), max(1, _VALUES_AT_ONCE // atoms[0].size))


def blur_whole(atoms: Array, kernel: Array) -> Array:
    blur = blurrer(atoms.shape, kernel)
    return np.concatenate([blur(atoms[part]) for part in batches(atoms)])
