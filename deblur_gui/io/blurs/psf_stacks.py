"""PSFs on disk that have depth or channels."""

import json
import zlib
from dataclasses import replace

import numpy as np

from ...blur.psf import MOST_VALUES, Psf
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ..model.picture import FitsParts
from ..model.stack import Stack
from . import psf as planes

_PEDESTAL = 0.02
"""A background that holds less than this share of the light is left in."""


def _channels(stack: Stack) -> Array:
    """The values along C, Z, Y and X. Unnamed planes are taken for depth."""
    axes = stack.axes.replace("S", "C") if "C" not in stack.axes else stack.axes
    if "Z" not in axes:
        axes = axes.replace("Q" if "Q" in axes else "T", "Z", 1)
    stack = replace(stack, axes=axes, channels=())
    if any(stack.length(axis) > 1 for axis in "TQS") or stack.values.size > MOST_VALUES:
        raise DeblurError(f"A PSF has only channels and depth, and up to {MOST_VALUES:,} values; this has {stack}.")
    # FITS counts rows from the bottom, so only an odd number of them has the same centre either way up.
    lacks_row = isinstance(stack.carried, FitsParts) and stack.carried.bottom_up and stack.length("Y") % 2 == 0
    return np.pad(stack.arranged("CZYX"), [(0, 0), (0, 0), (int(lacks_row), 0), (0, 0)])


def psf_as_given(stack: Stack) -> Psf:
    return Psf.of(_channels(stack), stack.spacing)


def psf_of(stack: Stack) -> tuple[Psf, list[str]]:
    """The PSF that a file's stack stands for, and a clause for each thing that was done to it."""
    understood = [_understood(each.astype(float)) for each in _channels(stack)]
    shape = np.max([each.shape for each, _ in understood], 0)
    values = [_padded(each, shape) for each, _ in understood]
    return Psf.of(values, stack.spacing), list(dict.fromkeys(clause for _, done in understood for clause in done))


def _padded(values: Array, shape: Array) -> Array:
    before = shape // 2 - np.array(values.shape) // 2
    return np.pad(values, np.stack([before, shape - values.shape - before], 1))


def _understood(values: Array) -> tuple[Array, list[str]]:
    if len(values) == 1:
        plane, done = planes.understood(values[0])
        return plane[None], done
    done = []
    if not np.isfinite(values).all() or values.max() <= max(values.min(), 0):
        return values, done
    if min(values.shape) >= 4 and values[0, 0, 0] == values.max():
        values = np.fft.fftshift(values)
        done.append("moved from its corners (FFT order) to the middle")
    # The corners of the focal plane lie outside the cones of a widefield's light.
    focal = values[values.max((1, 2)).argmax()]
    level, noise = planes.background(focal) if min(focal.shape) >= planes.SMALLEST else (0.0, 0.0)
    is_pedestal = level > 3 * noise and (values < level / 2).mean() < 0.01
    if is_pedestal and level * values.size > _PEDESTAL * values.sum():
        values = planes.above_noise(values - level, noise)
        done.append(f"freed of a background of {level:.4g}")
    values = np.maximum(values, 0)
    core = np.where(values > values.max() / 2, values, 0)
    places = np.argwhere(core) - np.array(values.shape) // 2
    centre = np.average(places, 0, core[core > 0])
    offset = np.where(np.abs(centre) > 1.5, np.rint(centre), 0).astype(int)
    if offset.any():
        values = np.pad(values, np.stack([np.maximum(-2 * offset, 0), np.maximum(2 * offset, 0)], 1))
        done.append(f"moved by {np.linalg.norm(offset):.0f} voxels to the middle")
    return values, done


def as_stack(psf: Psf) -> Stack:
    """With an odd number of rows, so that any format can hold it."""
    odd = np.pad(psf.values, [(0, 0), (0, 0), (0, 1 - psf.values.shape[2] % 2), (0, 0)])
    stack = Stack(odd, "CZYX", psf.spacing)
    axes = "".join(each for each in "ZCYX" if stack.length(each) > 1 or each in "YX")
    return Stack(stack.arranged(axes), axes, psf.spacing)


def encode(psf: Psf) -> bytes:
    """For a recipe: a line of JSON with the shape and the spacing, and then the values as little-endian float32."""
    head = json.dumps({"shape": psf.values.shape, "spacing": psf.spacing}).encode()
    return zlib.compress(head + b"\n" + psf.values.astype("<f4").tobytes())


def decode(content: bytes) -> Psf:
    """Raises `ValueError`, `TypeError` or `KeyError` if it is damaged."""
    try:
        head, _, values = zlib.decompressobj().decompress(content, 4 * MOST_VALUES + 1000).partition(b"\n")
    except zlib.error as error:
        raise ValueError("the PSF is damaged") from error
    entries = json.loads(head)
    z, y, x = entries["spacing"]
    stack = Stack(np.frombuffer(values, "<f4").reshape(entries["shape"]), "CZYX", (z, y, x))
    return Psf.of(stack.values, stack.spacing)
