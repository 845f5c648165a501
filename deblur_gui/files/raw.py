"""Cameras' RAW files, developed by LibRaw to linear light with sRGB's primaries, in which the sensor clips at 1."""

import io
import re
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import rawpy

from ..arrays import Array, thinned
from . import cicp, exif, ifd, xmp
from .decoded import Decoded, Refusal, SizeCheck

_HIGHLIGHTS, _THEIR_LIGHT, _MOST_GAIN = 0.99, 0.85, 8.0
"""The exposure brings this quantile of the photo to this share of white, by at most three stops."""

_CANON_BOXES = {b"CMT2": ifd.EXIF_DIRECTORY, b"CMT4": ifd.GPS_DIRECTORY}
_HEAD_BYTES = 1 << 20
_MAKER_NOTE = 37500


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    library: Any = rawpy
    with library.RawPy() as raw:
        try:
            raw.open_buffer(file)
            check_size(raw.sizes.width, raw.sizes.height)
            samples = raw.postprocess(use_camera_wb=True, gamma=(1, 1), no_auto_bright=True, output_bps=16)
        except (library.LibRawFileUnsupportedError, library.NotSupportedError) as error:
            raise Refusal(
                "is a RAW file that LibRaw cannot read, being damaged or of a new kind; "
                "convert it to DNG, or develop it to a 16-bit TIFF"
            ) from error
        except library.LibRawTooBigError as error:
            raise Refusal("is a RAW file over LibRaw's limit of size; develop a part of it to a 16-bit TIFF") from error
        tags = _camera_data(file) or _preview_data(raw)
    # LibRaw has turned the photo upright.
    decoded = Decoded(samples, cicp.profile(cicp.LINEAR_SRGB), orientation=1, exposure=_exposure(samples))
    if ifd.XMP in tags:  # a RAW editor's settings would be applied a second time
        decoded.xmp = xmp.without(tags[ifd.XMP].data, rb"crs:\w+")
    decoded.iptc = tags[ifd.IPTC].data if ifd.IPTC in tags else None
    camera = tags[ifd.EXIF_DIRECTORY].inner if ifd.EXIF_DIRECTORY in tags else {}
    if camera.pop(_MAKER_NOTE, None):
        decoded.dropped.append("maker's notes")
    for tag in (exif.PIXELS_ACROSS, exif.PIXELS_DOWN):  # these are the sensor's or the preview's
        camera.pop(tag, None)
    decoded.exif = ifd.exif_block(tags)
    return decoded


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
    """The rest, such as Fujifilm's, keep EXIF in their JPEG preview."""
    with suppress(Exception):  # a photo with no preview is still a photo
        preview = bytes(raw.extract_thumb().data[:_HEAD_BYTES])
        return ifd.first_directory(io.BytesIO(preview[preview.index(exif.PREFIX) + len(exif.PREFIX) :]))
    return {}
