"""Pictures for a notebook, which asks an object for one by calling its ``_repr_png_``."""

import io
import math

import numpy as np
from PIL import Image

from .arrays import Array, to_bytes, white_level

_SMALLEST, _LARGEST = 192, 1024
_MOST_ATOMS = 256


def png(pixels: Array) -> bytes:
    """Values from 0 to 1. A large picture is reduced, and the pixels of a small one become squares."""
    picture = Image.fromarray(to_bytes(pixels))
    picture.thumbnail((_LARGEST, _LARGEST))
    zoom = math.ceil(_SMALLEST / max(picture.size))
    file = io.BytesIO()
    picture.resize((zoom * picture.width, zoom * picture.height), Image.Resampling.NEAREST).save(file, "PNG")
    return file.getvalue()


def image_png(image: Array) -> bytes:
    """An image, which is scaled only if it lies far outside the range 0 to 1."""
    return png(image / max(white_level(image), 1))


def kernels_png(kernels: Array) -> bytes:
    """A kernel, or a field's ``(rows, columns, h, w)`` of them, each with its highest tap white."""
    grid = kernels if kernels.ndim == 4 else kernels[None, None]
    return png(_tiled(grid / grid.max((2, 3), keepdims=True)))


def atom_mosaic(atoms: Array, most: int = _MOST_ATOMS) -> Array:
    """An even sample of the atoms in a square, each at full contrast about a middle grey."""
    shown = atoms[np.linspace(0, len(atoms) - 1, min(len(atoms), most)).round().astype(int)]
    shown = shown - shown.mean((1, 2), keepdims=True)
    shown = 0.5 + shown / (2 * np.abs(shown).max((1, 2), keepdims=True) + 1e-6)
    columns = math.ceil(len(shown) ** 0.5)
    shown = np.pad(shown, ((0, -len(shown) % columns), (0, 0), (0, 0)), constant_values=1)
    return _tiled(shown.reshape(-1, columns, *shown.shape[1:]))


def atoms_png(atoms: Array) -> bytes:
    return png(atom_mosaic(atoms).repeat(3, 0).repeat(3, 1))


def _tiled(grid: Array) -> Array:
    """``(rows, columns, h, w)`` as one picture, with white lines between the cells."""
    lined = np.pad(grid, ((0, 0), (0, 0), (0, 1), (0, 1)), constant_values=1)
    return lined.swapaxes(1, 2).reshape(len(lined) * lined.shape[2], -1)[:-1, :-1]
