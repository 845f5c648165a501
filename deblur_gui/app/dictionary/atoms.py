"""Atoms as pictures."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...arrays import Array, to_bytes
from ...blur.kernels import transfer
from ...methods.inspection import Usage
from ...parallel import blocks
from ...progress import Progress, silent
from ...sparse.dictionary import Dictionary
from ...sparse.measures import frequencies, orientations

_VALUES_AT_ONCE = 2**18
_COLOURS = np.array([(70, 110, 170), *((level,) * 3 for level in range(1, 256))], np.uint8)
"""Greys for the atoms, and at 0 a blue for the lines between them, which no atom can be mistaken for."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A dictionary as bytes: each atom stretched to full contrast, and its blurred twin on the same scale."""

    dictionary: Dictionary
    clear: Array
    blurred: Array

    def sorted_by(self, order: str, usage: Usage | None) -> Array:
        """The atoms' numbers by ``use``, ``frequency`` or ``orientation``; otherwise as they are stored."""
        if order == "use" and usage:
            return np.argsort(-usage.counts(len(self.clear))[: len(self.clear)], kind="stable")
        return _orders(self.dictionary).get(order, np.arange(len(self.clear)))


@functools.lru_cache(2)
def _orders(dictionary: Dictionary) -> dict[str, Array]:
    parts = [dictionary.atoms[part] for part in blocks(len(dictionary), 2048)]
    measures = {"frequency": frequencies, "orientation": orientations}
    orders = {name: np.argsort(np.concatenate(list(map(measure, parts)))) for name, measure in measures.items()}
    if dictionary.variances is not None:  # in groups' own order, the many faint atoms would bury the strong ones
        orders["usual"] = np.argsort(-dictionary.variances.ravel())
    return orders


def blur_whole(atoms: Array, kernel: Array) -> Array:
    """Atoms blurred at their full size, mirrored at their edges, so that any kernel will do."""
    side = atoms.shape[1]
    mirrored = np.pad(atoms, ((0, 0), (0, side), (0, side)), "symmetric")
    return fft.irfft2(fft.rfft2(mirrored) * transfer(kernel, mirrored.shape[1:]), mirrored.shape[1:])[:, :side, :side]


def make_sheet(dictionary: Dictionary, kernel: Array, progress: Progress = silent) -> Sheet:
    clear, blurred = np.empty((2, *dictionary.atoms.shape), np.uint8)
    for part in blocks(len(dictionary), max(1, _VALUES_AT_ONCE // dictionary.size**2)):
        progress("", part.start / len(dictionary), None)
        atoms = dictionary.atoms[part]
        low, high = atoms.min((1, 2), keepdims=True), atoms.max((1, 2), keepdims=True)
        atoms = (atoms - (low + high) / 2) / np.maximum(high - low, 0.02)
        clear[part], blurred[part] = to_bytes(atoms + 0.5), to_bytes(blur_whole(atoms, kernel) + 0.5)
    _orders(dictionary)  # now, on the worker, so that sorting is instant
    return Sheet(dictionary, clear, blurred)


def tiled(atoms: Array, columns: int, gap: int) -> Array:
    """Atoms in rows, as RGB bytes, with a line of `gap` pixels after each."""
    spaced = np.pad(np.maximum(atoms, 1), ((0, -len(atoms) % columns), (0, gap), (0, gap)))
    side = spaced.shape[1]
    return _COLOURS.take(spaced.reshape(-1, columns, side, side).transpose(0, 2, 1, 3).reshape(-1, columns * side), 0)


def mosaic_picture(sheet: Sheet, order: Array) -> Array:
    """Clear beside blurred, for export. A small dictionary is enlarged."""
    columns = int(np.ceil(len(order) ** 0.5))
    scale = max(1, 900 // (columns * sheet.dictionary.size))
    halves = [
        tiled(each[order].repeat(scale, 1).repeat(scale, 2), columns, 1 + scale // 4)
        for each in (sheet.clear, sheet.blurred)
    ]
    return np.hstack([halves[0], np.full((len(halves[0]), 24, 3), 255, np.uint8), halves[1]])
