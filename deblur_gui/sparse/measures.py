"""Numbers that describe atoms: how alike they are, how fine, and which way they lie."""

import numpy as np
from scipy import fft

from ..utils.arrays import Array
from ..utils.parallel import blocks, serial_blas
from ..utils.progress import Progress, silent
from .dictionary import unit_rows


def nearest_likeness(atoms: Array, progress: Progress = silent) -> Array:
    """For each atom that is not flat, its largest absolute cosine with another. The greatest is the coherence.

    The Gram matrix is visited a block at a time, and only on and above its diagonal.
    """
    rows = unit_rows(atoms)
    rows = rows[rows.any(1)]
    likeness = np.zeros(len(rows), np.float32)
    parts = blocks(len(rows), 512)
    with serial_blas():
        for number, part in enumerate(parts):
            progress("Comparing atoms", 1 - (1 - number / len(parts)) ** 2, None)
            for other in parts[number:]:
                cosines = np.abs(rows[part] @ rows[other].T)
                if other == part:
                    np.fill_diagonal(cosines, 0)
                likeness[part] = np.maximum(likeness[part], cosines.max(1))
                likeness[other] = np.maximum(likeness[other], cosines.max(0))
    return np.minimum(likeness, 1)


def frequencies(atoms: Array) -> Array:
    """Each atom's mean spatial frequency, in cycles a pixel."""
    axis = fft.fftfreq(atoms.shape[1])
    power = np.abs(fft.fft2(atoms - atoms.mean((1, 2), keepdims=True))) ** 2
    return (power * np.hypot(axis[:, None], axis)).sum((1, 2)) / (power.sum((1, 2)) + 1e-12)


def orientations(atoms: Array) -> Array:
    """The direction of each atom's edges, in degrees anticlockwise from the horizontal, by the structure tensor."""
    down, across = np.gradient(atoms, axis=(1, 2))
    doubled = np.arctan2(2 * (down * across).sum((1, 2)), (down**2 - across**2).sum((1, 2)))
    return np.degrees(doubled / 2) % 180


def contrasts(atoms: Array) -> Array:
    """Each atom's length once its mean is taken away. Blurred over clear, it is the share that survives a blur."""
    rows = atoms.reshape(len(atoms), -1)
    squares = np.einsum("np,np->n", rows, rows) - np.einsum("np->n", rows) ** 2 / rows.shape[1]
    return np.sqrt(np.maximum(squares, 0))


def neighbours(atoms: Array, atom: int, count: int) -> tuple[Array, Array]:
    """The `count` other atoms most like one, the likest first, and their cosines with it, which may be negative."""
    rows = unit_rows(atoms)
    cosines = np.clip(rows @ rows[atom], -1, 1)
    order = np.argsort(-np.abs(cosines), kind="stable")
    nearest = order[order != atom][:count]
    return nearest, cosines[nearest]


def amplitude_spectrum(pixels: Array, side: int) -> Array:
    """The amplitude at `side` frequencies each way, with zero in the middle, of an image of any size."""
    waves = [np.exp(-2j * np.pi * np.outer(fft.fftshift(fft.fftfreq(side)), np.arange(n))) for n in pixels.shape]
    return np.abs(waves[0] @ pixels @ waves[1].T)
