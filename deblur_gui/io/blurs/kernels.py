"""Kernels on disk: images, NumPy and MATLAB arrays, and tables in text."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...blur.kernels import MAX_SIDE, as_kernel, padded
from ...blur.model import Blur
from ...utils.arrays import Array
from ...utils.errors import DeblurError, FileError
from ...utils.quiet import quietly
from ...utils.saving import PathLike, read_bytes, replacing
from ..formats import table as formats
from ..images import read_within, write_image
from ..matrices import matlab
from ..matrices.tables import parse_table
from ..model.decoded import Refusal
from ..model.picture import Picture
from ..model.stack import Stack
from ..stacks import is_stack, read_stack
from . import psf
from .psf_stacks import psf_of

KERNEL_WRITE_SUFFIXES = (".png", ".tif", ".tiff", ".fits", ".npy", ".csv", ".txt", ".tsv")
KERNEL_SUFFIXES = (*KERNEL_WRITE_SUFFIXES, ".mat", ".fit", ".fts")

_LARGEST_FILE = 160 << 20
_LARGEST_TEXT = 32 << 20
_LARGEST_CANVAS = 4096
_SAME_COLOURS = 0.03
"""The share of their light by which the colours of one kernel may differ, through rounding."""
_KERNEL_NAMES = ("kernel", "psf", "k", "h", "f")
"""What a MATLAB file that also holds images is likely to call its kernel, in order of trust."""


def read_kernel(path: PathLike) -> Array:
    """The kernel in a file of any of the formats, which is found from its content; float32, summing to 1.

    Of a 3-D PSF it is the focal plane, and of several channels it is the mean.
    """
    return read_psf(path)[0].kernel


def read_psf(path: PathLike) -> tuple[Blur, str]:
    """The blur in a file, whole, and a sentence on what was done to the file's values, if anything was."""
    name = Path(path).name
    content = read_bytes(path, _LARGEST_FILE, "a kernel")
    try:
        with quietly():
            blur, done = _understood(path, content)
    except Refusal as refusal:
        raise FileError(f"“{name}” {refusal}.") from refusal.__cause__
    except FileError:
        raise
    except DeblurError as error:
        reason = str(error)
        raise FileError(f"Cannot use “{name}”: {reason[0].lower()}{reason[1:]}") from None
    listed = " and ".join(filter(None, [", ".join(done[:-1]), *done[-1:]]))
    return blur, listed and f"The PSF in “{name}” was {listed}."


def write_kernel(path: PathLike, kernel: ArrayLike) -> None:
    """Save the normalised kernel in the format that the suffix gives. Only PNG rounds it, to 16 bits."""
    taps, suffix = as_kernel(kernel), Path(path).suffix.lower()
    if suffix not in KERNEL_WRITE_SUFFIXES:
        raise FileError(
            f"Cannot save a kernel as “{Path(path).name}”; end the name with .png, .tif, .fits, .npy, .csv or .txt."
        )
    if suffix == ".png":
        if taps.min() < -taps.max() / 65535:
            raise FileError("PNG cannot hold this kernel's negative values; save it as TIFF, NPY or CSV.")
        write_image(path, Picture(taps / taps.max(), depth=16))
    elif suffix in formats.TIFF.suffixes:
        write_image(path, taps)
    elif suffix == ".fits":  # its rows count from the other end, so only an odd number has the same centre
        write_image(path, padded(taps, (len(taps) | 1, 1)))
    else:
        content = io.BytesIO()
        if suffix == ".npy":
            np.save(content, taps)
        else:
            # Always with a point, so that a comma between two whole numbers is never taken for a decimal one.
            np.savetxt(content, taps, fmt="%#.9g", delimiter="," if suffix == ".csv" else "\t")
        with replacing(path) as file:
            file.write(content.getvalue())


def _understood(path: PathLike, content: bytes) -> tuple[Blur, list[str]]:
    bottom_up, alpha = False, None
    if is_stack(path):
        return _whole(read_stack(path))
    if formats.identify(content[:32]):
        picture = read_within(path, _check_size)
        values, alpha = picture.values(picture.pixels), picture.alpha
        bottom_up = picture.fits is not None and picture.fits.bottom_up
    else:
        values = _numbers(path, content)
    if values.ndim == 3 and values.shape[2] != 3:
        return _whole(Stack(values, "ZYX"))
    grey = values.mean(2) if values.ndim == 3 else values
    kernel, done = psf.understood(grey if alpha is None else grey * alpha, bottom_up)
    if values.ndim == 2 or not _differs_by_colour(values):
        is_mixed = values.ndim == 3 and bool(np.ptp(values, axis=2).any())
        return Blur(as_kernel(kernel)), ["made grey, as the mean of its colours"] * is_mixed + done
    colours = values if alpha is None else values * alpha[..., None]
    colours = np.pad(colours, [(int(bottom_up and len(colours) % 2 == 0), 0), (0, 0), (0, 0)])
    whole, done = _whole(Stack(colours, "YXC"))
    return replace(whole, kernel=as_kernel(kernel)), done


def _whole(stack: Stack) -> tuple[Blur, list[str]]:
    found, done = psf_of(stack)
    return Blur.whole(found), done


def _differs_by_colour(values: Array) -> bool:
    """A kernel that is only tinted, or is drawn in one colour, is the same for all."""
    sums = values.sum((0, 1), float)
    return bool(sums.min() > 0.02 * sums.max() and np.ptp(values / sums, axis=2).sum() > _SAME_COLOURS)


def _numbers(path: PathLike, content: bytes) -> Array:
    if content.startswith(b"PK\3\4"):
        raise Refusal("is a workbook or an archive; save the kernel alone as CSV or NPY")
    if content.startswith(b"\x93NUMPY"):
        kind, read = "NumPy", _read_numpy
    elif b"\0" in content[:128] and (content.startswith(b"MATLAB") or Path(path).suffix.lower() == ".mat"):
        kind, read = "MATLAB", _read_matlab
    else:
        if len(content) > _LARGEST_TEXT:
            raise Refusal(f"is over the limit for a kernel in text, {_LARGEST_TEXT >> 20} MB; crop it to the blur")
        return parse_table(content, _check_size)
    try:
        return read(content)
    except Refusal:
        raise
    except Exception as error:  # on damaged data, the readers raise errors of every type
        raise Refusal(f"is a damaged or cut-off {kind} file; save it again") from error


def _read_numpy(content: bytes) -> Array:
    file, npy = io.BytesIO(content), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, sample_type = read_header(file)
    if sample_type.kind not in "biuf":
        raise Refusal("holds objects, text or complex values; save the kernel as a plain array of real numbers")
    plane = _plane_shape(shape)
    return np.load(io.BytesIO(content), allow_pickle=False).reshape(plane)


def _read_matlab(content: bytes) -> Array:
    matrices = matlab.matrices(content)
    arrays = [name for name, matrix in matrices.items() if max(matrix.shape) > 1] or list(matrices)
    if not arrays:
        raise Refusal(
            "holds no plain matrix of real numbers; save the kernel outside any cell, struct or sparse matrix"
        )
    likely = [name for usual in _KERNEL_NAMES for name in arrays if name.lower() == usual]
    if len(arrays) > 1 and not likely:
        raise Refusal(f"holds several matrices ({', '.join(arrays[:5])}); save the kernel alone, or name it “kernel”")
    chosen = matrices[(likely or arrays)[0]]
    plane = _plane_shape(chosen.shape)
    values = chosen.values().reshape(plane)
    return np.moveaxis(values, 2, 0) if plane[2:] not in ((), (3,)) else values  # MATLAB has depth last


def _plane_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The sides of a plane, with any three colours, or of a volume, less axes of length 1. A vector is a row."""
    sides = shape if len(shape) <= 2 else tuple(side for side in shape if side != 1)
    if len(sides) > 3:
        raise Refusal(f"holds an array of shape {shape}; save one 2-D kernel or one 3-D PSF")
    height, width = (1, 1, *sides[:2])[-2:]
    _check_size(width, height)
    return height, width, *sides[2:]


def _check_size(width: int, height: int) -> None:
    if max(width, height) > _LARGEST_CANVAS:
        raise Refusal(
            f"is over the limit, a kernel of {MAX_SIDE} px on a canvas of {_LARGEST_CANVAS} px; crop it to the blur"
        )
