"""The ways in which other tools lay a dictionary's atoms out in an array."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import Array
from ..utils.errors import DeblurError
from ..utils.settings import one_of

LAYOUTS = {
    "rows": "An atom in each row, as in scikit-learn",
    "columns": "An atom in each column, as in MATLAB and SPAMS",
    "last-axis": "Square atoms along the last axis, as in SPORCO",
    "first-axis": "Square atoms along the first axis",
}

MOST_VALUES = 2**26

_ORDINARY_PEAKS = 0.01, 100
"""Atoms with no ordinary scale, such as grey levels of 255, are brought to a peak of 1."""


class Doubt(NamedTuple):
    """An array could be read in two ways. `text` follows its name, and `other` is the layout that was not taken."""

    text: str
    other: str


def unpacked(array: ArrayLike, layout: str | None = None, by_columns: bool = False) -> tuple[Array, Doubt | None]:
    """The atoms as float32, ``(count, size, size)``. A flattened patch runs row by row, unless it runs `by_columns`."""
    if layout is not None:
        one_of(LAYOUTS, layout, "layout")
    try:
        values = np.asarray(array).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise DeblurError("The atoms must be an array of real numbers.") from None
    shape = values.shape
    values = values.squeeze() if values.ndim > 3 else values  # SPORCO keeps spare axes for channels and images
    if values.ndim not in (2, 3) or not values.size:
        raise DeblurError(f"An array of shape {shape} is not a dictionary; give a matrix, or a stack of grey atoms.")
    if not np.isfinite(values).all():
        raise DeblurError("The atoms hold values that are not finite (NaN or infinity); replace them first.")
    is_first, doubt = _atoms_come_first(values.shape, layout, by_columns)
    values = values if is_first else np.moveaxis(values, -1, 0)
    if values.ndim == 2:
        values = values.reshape(len(values), math.isqrt(values.shape[1]), -1)
        values = values.swapaxes(1, 2) if by_columns else values
    if not np.ptp(values, axis=(1, 2)).any():
        raise DeblurError("Every atom is flat, so they can describe no detail; check the array and its layout.")
    peak = np.abs(values).max()
    scale = 1 if _ORDINARY_PEAKS[0] <= peak <= _ORDINARY_PEAKS[1] else peak
    return (values / scale).astype(np.float32, order="C"), doubt


def _is_patch(sides: tuple[int, ...]) -> bool:
    return sides[0] > 1 and (sides[0] == sides[1] if len(sides) == 2 else math.isqrt(sides[0]) ** 2 == sides[0])


def _atoms_come_first(shape: tuple[int, ...], layout: str | None, by_columns: bool) -> tuple[bool, Doubt | None]:
    """Whether the first axis counts the atoms, and not the last. Of two square sides, the shorter is the patch."""
    names = {True: "rows", False: "columns"} if len(shape) == 2 else {True: "first-axis", False: "last-axis"}
    fits = {True: _is_patch(shape[1:]), False: _is_patch(shape[:-1])}
    size = " × ".join(map(str, shape))
    if not any(fits.values()):
        if len(shape) == 3:
            raise DeblurError(f"An array of {size} holds no square atoms: its first or last two sides must be equal.")
        raise DeblurError(f"A matrix of {size} holds no square atoms: one side must be a square number, such as 64.")
    if layout is not None:
        is_first = layout in ("rows", "first-axis")
        if not fits[is_first]:
            raise DeblurError(
                f"An array of {size} has no square atoms in the layout “{layout}”; it fits “{names[not is_first]}”."
            )
        return is_first, None
    if not all(fits.values()):
        return fits[True], None
    is_first = shape[0] > shape[-1] or (shape[0] == shape[-1] and len(shape) == 2 and not by_columns)
    count = shape[0 if is_first else -1]
    side = math.isqrt(math.prod(shape) // count)
    where = f"in {names[is_first]}" if len(shape) == 2 else f"on the {names[is_first].replace('-', ' ')}"
    text = f"is {size}, which could be read in two ways; it was taken as {count:,} atoms of {side} × {side} {where}."
    return is_first, Doubt(text, names[not is_first])


def packed(atoms: Array, layout: str, by_columns: bool = False) -> Array:
    """The inverse of `unpacked`."""
    one_of(LAYOUTS, layout, "layout")
    if layout in ("rows", "columns"):
        atoms = (atoms.swapaxes(1, 2) if by_columns else atoms).reshape(len(atoms), -1)
    return atoms if layout in ("rows", "first-axis") else np.moveaxis(atoms, 0, -1)
