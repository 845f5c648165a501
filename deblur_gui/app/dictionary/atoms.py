"""Atoms as pictures, and the numbers by which they are sorted and coloured."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...restore.inspect.inspection import Usage
from ...sparse.blurring import batches, blurrer
from ...sparse.dictionary import Dictionary
from ...sparse.measures import contrasts, frequencies, orientations
from ...utils.arrays import Array
from ...utils.parallel import serial_blas
from ...utils.progress import Progress, silent
from ..kit.colour_maps import CYCLIC, VIRIDIS

ORDERS = {
    "usual": "Usual order",
    "use": "Most used",
    "survival": "Lost to the blur",
    "frequency": "Coarse to fine",
    "orientation": "Orientation",
    "group": "Group",
}
COLOURINGS = {
    "": "Nothing",
    "use": "Use in photo",
    "survival": "Survival of blur",
    "frequency": "Frequency",
    "orientation": "Orientation",
}

_FLAT = 0.02
"""An atom with a smaller range of values than this is not stretched to full contrast."""


class Colouring(NamedTuple):
    """A place from 0 to 1 on the colour map `stops` for each atom, and the words of the legend."""

    shares: Array
    stops: Array
    title: str
    low: str
    high: str


@dataclass(frozen=True, eq=False)
class _Portraits:
    """What no kernel changes. `stretched` has the atoms at full contrast, from -0.5 to 0.5."""

    stretched: Array
    levels: list[Array]
    contrast: Array
    frequency: Array
    orientation: Array


@dataclass(frozen=True, eq=False)
class Sheet:
    """A dictionary as bytes: each atom stretched to full contrast, and its blurred twin on the same scale.

    Attributes:
        clear_levels, blurred_levels: The atoms at their own size, and then at each halving of it.
        survival: The share of each atom's contrast that is left after the blur.
    """

    dictionary: Dictionary
    kernel: Array
    clear_levels: list[Array]
    blurred_levels: list[Array]
    survival: Array
    frequency: Array
    orientation: Array

    @property
    def clear(self) -> Array:
        return self.clear_levels[0]

    @property
    def blurred(self) -> Array:
        return self.blurred_levels[0]

    @property
    def group_size(self) -> int:
        """How many atoms make a group; 0 if there are no groups."""
        return self.dictionary.size**2 if self.dictionary.kind == "structured" else 0

    def sorted_by(self, order: str, usage: Usage | None) -> Array:
        """The atoms' numbers in one of the `ORDERS`."""
        keys = {"survival": self.survival, "frequency": self.frequency, "orientation": self.orientation}
        if usage:
            keys["use"] = -usage.counts
        variances = self.dictionary.variances
        if order not in (*keys, "group") and variances is not None:  # or the many faint atoms would bury the strong
            keys[order] = -variances.ravel()
        return np.argsort(keys[order], kind="stable") if order in keys else np.arange(len(self.clear))

    def coloured_by(self, name: str, usage: Usage | None) -> Colouring | None:
        """One of the `COLOURINGS`, if it can be had."""
        match name:
            case "use" if usage:
                most = max(int(usage.counts.max()), 1)
                return Colouring(np.log1p(usage.counts) / np.log1p(most), VIRIDIS, "Uses (log)", "0", f"{most:,}")
            case "survival":
                return Colouring(self.survival, VIRIDIS, "Survives", "0", "100%")
            case "frequency":
                most_cycles = max(float(self.frequency.max()), 0.01)
                return Colouring(self.frequency / most_cycles, VIRIDIS, "Cycles/px", "0", f"{most_cycles:.2f}")
            case "orientation":
                return Colouring(self.orientation / 180, CYCLIC, "Edges at", "0°", "180°")
        return None


def _bytes(stretched: Array) -> Array:
    levels = stretched * np.float32(255)
    levels += np.float32(128)
    return levels.clip(0, 255, out=levels).astype(np.uint8)


def _halvings(atoms: Array) -> list[Array]:
    levels = [atoms]
    while (side := levels[-1].shape[1]) > 2:
        half, column = -(-side // 2), Image.fromarray(levels[-1].reshape(-1, side))
        column = column.resize((half, half * len(atoms)), Image.Resampling.BOX) if side % 2 else column.reduce(2)
        levels.append(np.asarray(column).reshape(-1, half, half))
    return levels


@functools.lru_cache(3)
def _portraits(dictionary: Dictionary) -> _Portraits:
    atoms = dictionary.atoms
    low, high = atoms.min((1, 2), keepdims=True), atoms.max((1, 2), keepdims=True)
    stretched = (atoms - (low + high) / 2) / np.maximum(high - low, _FLAT)
    measures = (
        np.concatenate([measure(stretched[part]) for part in batches(atoms)])
        for measure in (contrasts, frequencies, orientations)
    )
    return _Portraits(stretched, _halvings(_bytes(stretched)), *measures)


def make_sheet(dictionary: Dictionary, kernel: Array, progress: Progress = silent) -> Sheet:
    clear, blur = _portraits(dictionary), blurrer(dictionary.atoms.shape, kernel)
    blurred, left = np.empty(dictionary.atoms.shape, np.uint8), np.empty(len(dictionary), np.float32)
    with serial_blas():
        for part in batches(blurred):
            progress("", part.start / len(dictionary), None)
            atoms = blur(clear.stretched[part])
            blurred[part], left[part] = _bytes(atoms), contrasts(atoms)
    # A blur leaves a flat atom as it is.
    survival = np.divide(left, clear.contrast, out=np.ones_like(left), where=clear.contrast > 0.1).clip(0, 1)
    return Sheet(dictionary, kernel, clear.levels, _halvings(blurred), survival, clear.frequency, clear.orientation)
