"""Dictionaries on disk: our own archive, and other tools' plain matrices in NPY, MAT and CSV."""

import io
import math
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..sparse import storage
from ..sparse.dictionary import Dictionary
from ..sparse.layouts import LAYOUTS, MOST_VALUES, packed, unpacked
from ..utils.arrays import Array
from ..utils.errors import DeblurError, FileError
from ..utils.saving import PathLike, read_bytes, replacing
from .matrices import matlab
from .matrices.tables import parse_table
from .model.decoded import Refusal

MATRIX_SUFFIXES = (".npy", ".mat", ".csv")
DICTIONARY_SUFFIXES = (".npz", *MATRIX_SUFFIXES, ".txt", ".tsv")

_LARGEST_TEXT = 128 << 20
_NAMES = ("d", "dictionary", "dict", "atoms")
"""What a MATLAB file with several matrices is likely to call its dictionary, in order of trust."""


class Opened(NamedTuple):
    """If the file could be read in two ways, `note` says which was taken, and `other` is the source for the other."""

    dictionary: Dictionary
    note: str = ""
    other: str = ""


def split_source(source: str) -> tuple[str, str | None]:
    """The path and the layout of ``FILE`` or ``FILE:LAYOUT``."""
    path, _, layout = source.rpartition(":")
    return (path, layout) if path and layout in LAYOUTS and not Path(source).exists() else (source, None)


def open_dictionary(source: PathLike, layout: str | None = None) -> Opened:
    """Read ``bundled:NAME``, ``FILE`` or ``FILE:LAYOUT``. The format is found from the file's content."""
    if isinstance(source, str) and source.startswith("bundled:"):
        return Opened(storage.bundled(source.removeprefix("bundled:")))
    path, named = split_source(source) if isinstance(source, str) else (source, None)
    name, suffix = Path(path).name, Path(path).suffix.lower()
    content = read_bytes(path, storage.MAX_BYTES, "a dictionary")
    is_matlab = b"\0" in content[:128] and (content.startswith(b"MATLAB") or suffix == ".mat")
    if content.startswith(b"PK") or (suffix == ".npz" and not (is_matlab or content.startswith(b"\x93NUMPY"))):
        return Opened(storage.decode(content, name))
    try:
        atoms, doubt = unpacked(_numbers(content, is_matlab), layout or named, by_columns=is_matlab)
    except Refusal as refusal:
        raise FileError(f"“{name}” {refusal}.") from refusal.__cause__
    except DeblurError as error:
        cause = str(error)
        raise FileError(f"“{name}” is not a dictionary that can be used: {cause[0].lower()}{cause[1:]}") from None
    dictionary = Dictionary("imported", atoms, Path(path).stem)
    return Opened(dictionary, f"“{name}” {doubt.text}", f"{path}:{doubt.other}") if doubt else Opened(dictionary)


def load_dictionary(path: PathLike, *, layout: str | None = None) -> Dictionary:
    """Read a dictionary file, ``bundled:NAME``, or a plain matrix in NPY, MAT or CSV.

    The `layout` of a matrix is as for `Dictionary.of`. In a MAT file, a flattened patch runs column by column.

    Raises:
        FileError: If the file cannot be read, or holds no dictionary.
    """
    opened = open_dictionary(path, layout)
    if opened.note:
        warnings.warn(f"{opened.note} To overrule that, give layout={opened.other.rpartition(':')[2]!r}.", stacklevel=2)
    return opened.dictionary


def save_dictionary(path: PathLike, dictionary: Dictionary, *, layout: str | None = None) -> None:
    """Write a dictionary file or, if the name ends in .npy, .mat or .csv, only its atoms as a plain matrix.

    The `layout` of a matrix is by default ``columns`` in a MAT file, and ``rows`` in the others.

    Raises:
        FileError: If the file cannot be written, or cannot hold that layout.
    """
    suffix, content = Path(path).suffix.lower(), io.BytesIO()
    if suffix not in MATRIX_SUFFIXES:
        if layout is not None:
            raise FileError(f"Only a plain matrix has a layout; end “{Path(path).name}” with .npy, .mat or .csv.")
        content.write(storage.encode(dictionary))
    elif suffix == ".mat":
        from scipy.io import savemat  # slow to import

        savemat(content, {"D": packed(dictionary.atoms, layout or "columns", by_columns=True).astype(float)})
    elif suffix == ".npy":
        np.save(content, packed(dictionary.atoms, layout or "rows"))
    elif (matrix := packed(dictionary.atoms, layout or "rows")).ndim == 2:
        np.savetxt(content, matrix, fmt="%#.9g", delimiter=",")
    else:
        raise FileError("A CSV file has only rows and columns; choose one of those layouts, or save as NPY or MAT.")
    with replacing(path) as file:
        file.write(content.getvalue())


def _numbers(content: bytes, is_matlab: bool) -> Array:
    if not is_matlab and not content.startswith(b"\x93NUMPY"):
        return _read_table(content)
    try:
        return _read_matlab(content) if is_matlab else _read_numpy(content)
    except Refusal:
        raise
    except Exception as error:  # on damaged data, the readers raise errors of every type
        raise Refusal(f"is a damaged or cut-off {'MATLAB' if is_matlab else 'NumPy'} file; save it again") from error


def _read_table(content: bytes) -> Array:
    if len(content) > _LARGEST_TEXT:
        raise Refusal(f"is over the limit for a dictionary in text, {_LARGEST_TEXT >> 20} MB; save it as NPY")
    try:
        return parse_table(content, _check_size)
    except Refusal as refusal:  # the table's reader speaks of kernels
        reason = str(refusal).replace("PNG, TIFF, FITS, NPY", "NPZ, NPY").replace("kernel", "dictionary")
        raise Refusal(reason) from None


def _read_numpy(content: bytes) -> Array:
    file, npy = io.BytesIO(content), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, sample_type = read_header(file)
    if sample_type.kind not in "biuf":
        raise Refusal("holds objects, text or complex values; save the atoms as a plain array of real numbers")
    _check_size(*shape)
    return np.load(io.BytesIO(content), allow_pickle=False)


def _read_matlab(content: bytes) -> Array:
    matrices = {name: each for name, each in matlab.matrices(content).items() if sorted(each.shape)[-2] > 1}
    if not matrices:
        raise Refusal("holds no plain matrix of real numbers; save the atoms outside any cell, struct or sparse matrix")
    likely = [name for usual in _NAMES for name in matrices if name.lower() == usual]
    if len(matrices) > 1 and not likely:
        raise Refusal(f"holds several matrices ({', '.join(list(matrices)[:5])}); save one alone, or name it “D”")
    chosen = matrices[(likely or list(matrices))[0]]
    _check_size(*chosen.shape)
    return chosen.values()


def _check_size(*sides: int) -> None:
    if math.prod(sides) > MOST_VALUES:
        raise Refusal(f"is over the limit of {MOST_VALUES:,} values; keep fewer atoms")
