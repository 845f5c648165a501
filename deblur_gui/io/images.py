"""Reading and saving images. Whatever goes wrong is a `FileError` of one sentence."""

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..utils.arrays import as_image, to_float
from ..utils.errors import DeblurError, FileError
from ..utils.quiet import quietly
from ..utils.saving import PathLike, replacing
from .fitting import fitted, stored_samples
from .formats import table as formats
from .model.decoded import Refusal, SizeCheck, as_picture, damage
from .model.picture import Picture

MAX_MEGAPIXELS = 200
READ_SUFFIXES = tuple(suffix for each in formats.FORMATS for suffix in each.suffixes + each.packed_suffixes)
WRITE_SUFFIXES = tuple(suffix for each in formats.FORMATS if each.writable for suffix in each.suffixes)
LOSSY_SUFFIXES = tuple(suffix for each in formats.FORMATS if each.is_lossy for suffix in each.suffixes)

_DAMAGE = re.compile(
    r"CRC error|incorrect data check|(Too much|Not enough) image data|corrupted \w+|invalid \w+ offset"
)
"""What libpng and tifffile log when they read on past damage."""


def read_image(path: PathLike) -> Picture:
    """Open an image in any of the formats of docs/files.md, whatever its name says it is."""
    return read_within(path, _check_megapixels)


def read_within(path: PathLike, check_size: SizeCheck) -> Picture:
    """`read_image` with another limit on size."""
    with opened(path) as (file, source), quietly() as logged:
        decoded = source.codec().read(file, check_size)
        decoded.notes += [damage(found[0]) for found in map(_DAMAGE.search, logged) if found][:1]
        return as_picture(decoded)


@contextmanager
def opened(path: PathLike) -> Iterator[tuple[BinaryIO, formats.Format]]:
    """An image file and its format. Whatever goes wrong while it is open becomes a `FileError`."""
    path = Path(path)
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise Refusal(f"is {'a folder' if path.is_dir() else 'not an ordinary file'}; choose an image file")
        with path.open("rb") as file:
            source = _identify(file, path.suffix)
            file.seek(0)
            source.codec()  # a library that is missing is not damage
            try:
                yield file, source
            except (Refusal, DeblurError):
                raise
            except MemoryError:
                raise Refusal("needs more memory than is free; close other programs, or crop it first") from None
            except Exception as error:  # on damaged data, decoders raise errors of every type
                kind = "image" if source is formats.OTHER else source.name
                raise Refusal(f"is a damaged or cut-off {kind} file; copy or export it again") from error
    except Refusal as refusal:
        raise FileError(f"“{path.name}” {refusal}.") from refusal.__cause__
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"Cannot open “{path.name}”: {(error.strerror or str(error)).lower()}.") from error


def write_image(path: PathLike, picture: Picture | ArrayLike, *, quality: int = 95) -> tuple[str, ...]:
    """Save in the format that the name's suffix gives, and return a sentence for each thing that it lost.

    An array is saved at its own depth, as far as the format allows. `quality`, from 1 to 100, is for JPEG,
    AVIF and JPEG XL. A failure leaves any existing file as it was.
    """
    path = Path(path)
    target = _format_for(path.suffix)
    if not 1 <= quality <= 100:
        raise DeblurError(f"The JPEG quality must be from 1 to 100, not {quality}.")
    if not isinstance(picture, Picture):
        picture = _from_array(picture)
    if max(as_image(picture.pixels).shape[:2]) > target.longest_side:
        raise FileError(f"{target.name} holds at most {target.longest_side:,} pixels a side; save as TIFF instead.")
    with encoding(path) as file:
        picture, lost = fitted(picture, target)
        target.codec().write(file, stored_samples(picture, target), picture, int(quality))
    return lost


@contextmanager
def encoding(path: Path) -> Iterator[BinaryIO]:
    """The file for an encoder to write, which takes the place of `path` if all goes well."""
    if _is_raw_file(path):
        raise FileError(f"“{path.name}” is a camera RAW file, which is never overwritten; choose another name.")
    with quietly(), replacing(path) as file:
        try:
            yield file
        except MemoryError:
            raise FileError(f"Too little memory is free to save “{path.name}”; close other programs.") from None
        except Exception as error:  # encoders raise errors of every type
            if isinstance(error, DeblurError) or getattr(error, "errno", None):
                raise
            raise FileError(f"Cannot save “{path.name}”: its encoder failed ({error}); try another format.") from error


def losses(picture: Picture, suffix: str) -> tuple[str, ...]:
    """What `write_image` would report for a name with this suffix."""
    with quietly():
        return fitted(picture, _format_for(suffix))[1]


def _check_megapixels(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise Refusal("has no pixels; export it again")
    if width * height > MAX_MEGAPIXELS * 1e6:
        raise Refusal(
            f"is {width:,} × {height:,} px, over the limit of {MAX_MEGAPIXELS} megapixels; crop or reduce it first"
        )


def _identify(file: BinaryIO, suffix: str) -> formats.Format:
    start = file.read(32)
    if not start:
        raise Refusal("is empty; copy or export it again")
    source = formats.identify(start)
    if source in (formats.TIFF, None) and suffix.lower() in formats.RAW.suffixes:
        return formats.RAW
    if source is None:
        return formats.OTHER
    with quietly():
        return formats.RAW if source is formats.TIFF and source.codec().is_raw(file) else source


def _is_raw_file(path: Path) -> bool:
    """Some cameras name their RAW files .tif."""
    with suppress(OSError, Refusal):
        if path.is_file():
            with path.open("rb") as file:
                return _identify(file, path.suffix) is formats.RAW
    return False


def _format_for(suffix: str) -> formats.Format:
    for each in formats.FORMATS:
        if each.writable and suffix.lower() in each.suffixes:
            return each
    what = f"as “{suffix}”" if suffix else "under a name with no extension"
    raise FileError(
        f"Cannot save an image {what}; end the name with .png, .jpg, .tif, .webp, .avif, .jxl, .bmp or .fits."
    )


def _from_array(image: ArrayLike) -> Picture:
    values, alpha = np.asarray(image), None
    if values.shape[2:] == (4,):
        values, alpha = values[..., :3], to_float(values[..., 3])
    depth = {"bool": 8, "uint8": 8, "uint16": 16}.get(values.dtype.name, 32)
    # No one has seen an array on screen, so it is saved on its own scale.
    return Picture(as_image(values), alpha, depth, levels=(0.0, 1.0))
