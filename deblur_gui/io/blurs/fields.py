"""The field file: a NumPy ``.npz`` archive with no pickles, described in docs/files.md."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...blur.field import Field
from ...blur.model import Blur
from ...utils.archives import DAMAGE, unpack
from ...utils.arrays import Array
from ...utils.errors import DeblurError, FileError
from ...utils.saving import PathLike, read_bytes, replacing
from ..stacks import STACK_SUFFIXES, write_stack
from .kernels import read_psf, write_kernel
from .psf_stacks import as_stack

FORMAT = "deblur-gui field"
VERSION = 1
FIELD_SUFFIX = ".npz"
_MAX_BYTES = 2**28
_LONGEST_SIDE = 10**6


def read_field(path: PathLike) -> Field:
    """Open a field file."""
    return decode(read_bytes(path, _MAX_BYTES, "a blur field"), Path(path).name)


def write_field(path: PathLike, field: Field) -> None:
    """Save a field. The name must end with ``.npz``."""
    if not isinstance(field, Field):
        raise DeblurError("A field must come from Field.of, read_field or a Blur's field.")
    if not _is_field(path):
        raise FileError(f"Cannot save a blur field as “{Path(path).name}”; end the name with {FIELD_SUFFIX}.")
    content = encode(field)
    with replacing(path) as file:
        file.write(content)


def read_blur(path: PathLike) -> tuple[Blur, str]:
    """The blur in a field file or a kernel file, and a sentence on what was done to its values, if anything was."""
    if _is_field(path):
        field = read_field(path)
        return Blur.varying(field) if field.varies else Blur(field.middle), ""
    return read_psf(path)


def write_blur(path: PathLike, blur: Blur, shape: tuple[int, ...]) -> str:
    """Save the blur of a photo of this shape as the name's ending asks. Returns a sentence on what was lost, if any."""
    if _is_field(path):
        write_field(path, blur.field or Field.of([[blur.kernel]], shape))
        return ""
    if blur.psf and Path(path).suffix.lower() in STACK_SUFFIXES:
        write_stack(path, as_stack(blur.psf))
        return ""
    write_kernel(path, blur.kernel)
    if blur.psf:
        return f"“{Path(path).name}” holds only one plane of the PSF; save as TIFF or FITS to keep it whole."
    lost = f"“{Path(path).name}” holds only the kernel of the photo's middle; save as {FIELD_SUFFIX} to keep the field."
    return lost if blur.field else ""


def _is_field(path: PathLike) -> bool:
    return Path(path).suffix.lower() == FIELD_SUFFIX


def encode(field: Field) -> bytes:
    """The content of a field's file."""
    content = io.BytesIO()
    np.savez_compressed(
        content,
        format=FORMAT,
        version=VERSION,
        kernels=field.kernels,
        shape=field.shape,
        extent=np.array(field.extent, float),
    )
    return content.getvalue()


def decode(content: bytes, file_name: str) -> Field:
    """The field in a file's content; `file_name` is for errors."""
    try:
        arrays = unpack(content, file_name, _MAX_BYTES)
        if str(arrays.get("format")) != FORMAT:
            raise FileError(f"“{file_name}” is not a deblur-gui blur field; save a single kernel as NPY or CSV.")
        if int(arrays["version"]) > VERSION:
            raise FileError(f"“{file_name}” was saved by a newer deblur-gui; update the program to open it.")
        return _field(arrays)
    except FileError:
        raise
    except DeblurError as error:
        cause = str(error)
        raise FileError(f"Cannot use the blur field in “{file_name}”: {cause[0].lower()}{cause[1:]}") from error
    except (*DAMAGE, OverflowError) as error:
        raise FileError(f"“{file_name}” is damaged or is not a blur field; save it again.") from error


def _field(arrays: dict[str, Array]) -> Field:
    kernels, (height, width) = arrays["kernels"], arrays["shape"].tolist()
    if kernels.ndim != 4:
        raise DeblurError("Its kernels must be an array of the shape (rows, columns, height, width).")
    field = Field.of(kernels, (height, width))
    top, left, down, across = extent = np.array(arrays.get("extent", field.extent), float).tolist()
    if not (np.abs([*extent, height, width]) <= _LONGEST_SIDE).all() or min(down, across) < 1:
        raise DeblurError("Its shape and extent are not those of a photo.")
    # Normalising again could change the last bit of kernels that are normalised already.
    is_normalised = kernels.shape == field.kernels.shape and np.allclose(kernels, field.kernels, rtol=1e-4, atol=0)
    return replace(
        field, kernels=kernels.astype(np.float32) if is_normalised else field.kernels, extent=(top, left, down, across)
    )
