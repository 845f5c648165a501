"""Reading and saving stacks whole. Whatever goes wrong is a `FileError` of one sentence."""

from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from ..utils.errors import DeblurError, FileError
from ..utils.quiet import quietly
from ..utils.saving import PathLike
from . import counts
from .formats import table as formats
from .images import encoding, opened, read_image
from .model.stack import Stack

_CODECS = {formats.TIFF: "tiff_stacks", formats.FITS: "fits_stacks"}
STACK_SUFFIXES = tuple(suffix for each in _CODECS for suffix in each.suffixes)


def _codec(kind: formats.Format) -> ModuleType:
    return import_module(f"{__package__}.formats.{_CODECS[kind]}")


def is_stack(path: PathLike) -> bool:
    """Whether a file holds more planes than `read_image` gives. It is false of any that cannot be opened."""
    with suppress(DeblurError), opened(path) as (file, source), quietly():
        return source in _CODECS and bool(_codec(source).holds_stack(file, Path(path)))
    return False


def read_stack(path: PathLike, axes: str = "") -> Stack:
    """Open every plane of a TIFF or FITS file, or any other image as a stack of one. `axes` overrules the file's."""
    with opened(path) as (file, source), quietly():
        stack: Stack | None = _codec(source).read(file, Path(path)) if source in _CODECS else None
    if stack is None:
        picture = read_image(path)
        values = picture.values(picture.pixels)
        values = np.rint(values).astype(picture.own_type) if picture.own_type.kind != "f" else values
        dropped = (*picture.dropped, "metadata and transparency, if it had any")
        stack = Stack(values, "YXS"[: values.ndim], notes=picture.notes, dropped=dropped, is_from_instrument=False)
    return stack.with_axes(axes) if axes else stack


def write_stack(path: PathLike, stack: Stack) -> tuple[str, ...]:
    """Save as TIFF or FITS, by the name's suffix, and return a sentence for each thing that was lost or changed."""
    path, lost = Path(path), list[str]()
    target = format_for(path)
    if not isinstance(stack, Stack):
        raise DeblurError("A stack must come from read_stack, deblur_stack or Stack(values, axes).")
    values, own = stack.values, stack.own_type
    if own is not None and own.kind != "f" and values.dtype.kind == "f":
        if stack.is_counts and counts.outgrows(values, own):
            lost.append(counts.AS_FLOAT)
        else:
            whole, limits = np.empty(values.shape, own), np.iinfo(own)
            for place in np.ndindex(values.shape[:-2]):
                whole[place] = np.rint(np.nan_to_num(values[place].astype(float))).clip(limits.min, limits.max)
            stack = replace(stack, values=whole)
    with encoding(path) as file:
        lost += _codec(target).write(file, stack, path.name)
    if stack.dropped:
        lost.append(f"Left out of the saved file: the original's {'; its '.join(stack.dropped)}.")
    return tuple(lost)


def format_for(path: Path) -> formats.Format:
    for each in _CODECS:
        if path.suffix.lower() in each.suffixes:
            return each
    raise FileError(f"Cannot save a stack as “{path.name}”, which holds one plane; end the name with .tif or .fits.")
