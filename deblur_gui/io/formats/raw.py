"""Cameras' RAW files, developed by LibRaw to linear light with sRGB's primaries, in which the sensor clips at 1."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import rawpy
import tifffile

from ...utils.arrays import Array, thinned
from ...utils.quiet import overheard, quietly
from ..metadata import cicp, exif, ifd, xmp
from ..model.decoded import Decoded, Refusal, SizeCheck, damage

_HIGHLIGHTS, _THEIR_LIGHT, _MOST_GAIN = 0.99, 0.85, 8.0
"""The exposure brings this quantile of the photo to this share of white, by at most three stops."""

_CANON_BOXES = {b"CMT2": ifd.EXIF_DIRECTORY, b"CMT4": ifd.GPS_DIRECTORY}
_HEAD_BYTES = 1 << 20
_DNG_VERSION, _ISO, _PANASONICS_ISO = 50706, 34855, 23
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)
"""EXIF's code for each of LibRaw's."""


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    # OpenMP's workers live as long as the thread that started them, and a process that is forked meanwhile waits for
    # them for ever. So LibRaw gets a thread that ends.
    with overheard(b"unknown file: ") as complaints, ThreadPoolExecutor(1) as thread:
        samples, orientation, tags = thread.submit(_developed, file, check_size).result()
    decoded = Decoded(samples, cicp.profile(cicp.LINEAR_SRGB), orientation=orientation, exposure=_exposure(samples))
    decoded.notes += [damage(each) for each in complaints[:1]]
    if ifd.XMP in tags:  # a RAW editor's settings would be applied a second time
        decoded.xmp = xmp.without(tags[ifd.XMP].data, rb"crs:\w+")
    decoded.iptc = tags[ifd.IPTC].data if ifd.IPTC in tags else None
    camera = tags[ifd.EXIF_DIRECTORY].inner if ifd.EXIF_DIRECTORY in tags else {}
    if camera.pop(ifd.MAKER_NOTE, None):
        decoded.dropped.append("maker's notes")
    for tag in (exif.PIXELS_ACROSS, exif.PIXELS_DOWN):  # these are the sensor's or the preview's
        camera.pop(tag, None)
    decoded.exif = ifd.exif_block(tags)
    return decoded


def _developed(file: BinaryIO, check_size: SizeCheck) -> tuple[Array, int, ifd.Directory]:
    """The samples as the sensor lay, their orientation, and the camera's data."""
    library: Any = rawpy
    with quietly(), library.RawPy() as raw:
        try:
            raw.open_buffer(file)
            check_size(raw.sizes.width, raw.sizes.height)
            sizes = raw.sizes
            samples = raw.postprocess(use_camera_wb=True, gamma=(1, 1), no_auto_bright=True, output_bps=16, user_flip=0)
        except (library.LibRawUnsufficientMemoryError, library.LibRawMemPoolOverflowError) as error:
            raise MemoryError from error
        except (library.LibRawFileUnsupportedError, library.NotSupportedError) as error:
            raise Refusal(_why_unreadable(file)) from error
        except library.LibRawTooBigError as error:
            raise Refusal("is a RAW file over LibRaw's limit of size; develop a part of it to a 16-bit TIFF") from error
        tags = _camera_data(file)
        samples = _default_crop(samples, sizes) if _DNG_VERSION in tags else samples
        return samples, _ORIENTATIONS[sizes.flip & 7], _completed(tags, _preview_data(raw))


def _why_unreadable(file: BinaryIO) -> str:
    file.seek(0)
    with suppress(Exception), tifffile.TiffFile(file, name="image") as tiff:
        first = tiff.pages.first
        pages: list[Any] = [first, *islice(first.pages or (), 8)]
        if any(each.compression == tifffile.COMPRESSION.JPEGXL_DNG for each in pages):
            return "is a DNG compressed with JPEG XL, which LibRaw cannot read; export it as DNG 1.4 or a 16-bit TIFF"
        if first.is_dng:
            return "is a RAW file (DNG) that LibRaw cannot read, being damaged or of a new kind; develop it to a TIFF"
    return (
        "is a RAW file that LibRaw cannot read, being damaged or of a new kind; "
        "convert it to DNG, or develop it to a 16-bit TIFF"
    )


def _default_crop(samples: Array, sizes: Any) -> Array:
    """The part of a DNG that its maker means to be seen, where the pixels are square."""
    top, left = sizes.crop_top_margin - sizes.top_margin, sizes.crop_left_margin - sizes.left_margin
    cropped = samples[max(top, 0) :, max(left, 0) :][: sizes.crop_height, : sizes.crop_width]
    return cropped if cropped.size and samples.shape[:2] == (sizes.height, sizes.width) else samples


def _completed(tags: ifd.Directory, previews: ifd.Directory) -> ifd.Directory:
    """The file's own entries, with those that only its preview has, and Panasonic's ISO in EXIF's place for it."""
    camera = {_ISO: tags[_PANASONICS_ISO]} if _PANASONICS_ISO in tags else {}
    for each in (previews, tags):
        camera |= each[ifd.EXIF_DIRECTORY].inner if ifd.EXIF_DIRECTORY in each else {}
    return previews | tags | ({ifd.EXIF_DIRECTORY: ifd.Entry(ifd.LONG, 1, b"", camera)} if camera else {})


def _exposure(samples: Array) -> float:
    highlights = float(np.quantile(thinned(samples).max(2), _HIGHLIGHTS)) / 65535
    return float(np.clip(_THEIR_LIGHT / max(highlights, 1e-6), 1, _MOST_GAIN))


def _camera_data(file: BinaryIO) -> ifd.Directory:
    """Most RAW files are laid out as TIFF. Canon's CR3 has a small TIFF in a box for each directory."""
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    if head[4:8] != b"ftyp":
        return ifd.first_directory(file)
    boxes = {
        match[1]: ifd.first_directory(io.BytesIO(head[match.end(1) :]))
        for match in re.finditer(rb"(CMT[124])(II\*\0|MM\0\*)", head)
    }
    inner = {tag: ifd.Entry(ifd.LONG, 1, b"", boxes[name]) for name, tag in _CANON_BOXES.items() if name in boxes}
    return boxes.get(b"CMT1", {}) | inner


def _preview_data(raw: Any) -> ifd.Directory:
    """Some, such as Fujifilm's and Panasonic's, keep all or part of their EXIF in their JPEG preview."""
    with suppress(Exception):  # a photo with no preview is still a photo
        preview = bytes(raw.extract_thumb().data[:_HEAD_BYTES])
        return ifd.first_directory(io.BytesIO(preview[preview.index(exif.PREFIX) + len(exif.PREFIX) :]))
    return {}
