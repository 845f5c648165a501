"""JPEG. Pillow's class is used directly, since `Image.open` has a process-wide size limit that is lower than ours."""

import io
import re
from itertools import product
from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from ..arrays import Array
from . import exif
from .decoded import CUT_OFF, Decoded, Refusal, SizeCheck, samples_of
from .picture import Picture, bands

_END = b"\xff\xd9"
_SCAN = re.compile(rb"\xff\xda\x00[\x08\x0a\x0c\x0e]")
_JUNK = bytes(range(1, 250, 3))
# Restart markers let the junk reach the decoder even when the file stops exactly where one is due.
_FILLER = _JUNK + b"".join(bytes([0xFF, marker]) + _JUNK for marker in range(0xD0, 0xD8))
_LAST_BLOCK = np.s_[-17:, -17:]
"""Phones that omit the end marker drop the last few bits too, which touch only this block and its rim."""
_FULL_CHROMA_QUALITY = 90
"""From this quality up, colour is kept at full resolution: halving it would blur the edges just restored."""


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    header = JpegImageFile(file)
    check_size(*header.size)
    first_scan = file.tell()
    file.seek(0)
    content = file.read()
    end = content.find(_END, first_scan)
    content = content[:end] if end >= 0 else content
    if end < 0 and not _has_every_scan(content, first_scan, header):
        raise Refusal(CUT_OFF)

    samples = _decode(content)
    # Some phones omit the end marker, and the decoder fills what is really missing with mid-grey, in silence.
    # The two are told apart by adding junk, which changes pixels only if the decoder was still wanting data.
    if end < 0 or (samples[-1, -1] == 128).all():
        padded = _decode(content + _FILLER)
        padded[_LAST_BLOCK] = samples[_LAST_BLOCK]
        if not all(np.array_equal(samples[rows], padded[rows]) for rows in bands(samples.shape)):
            raise Refusal(CUT_OFF)
    info = header.info
    return Decoded(samples, info.get("icc_profile"), info.get("exif"), _resolution(header), cmyk=header.mode == "CMYK")


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    options: dict[str, Any] = {"quality": quality, "icc_profile": picture.icc}
    if samples.ndim == 3:
        options["subsampling"] = "4:4:4" if quality >= _FULL_CHROMA_QUALITY else "4:2:0"
    if picture.exif:
        options["exif"] = exif.PREFIX + picture.exif
    if picture.resolution:
        options["dpi"] = picture.resolution
    # Given a real file, Pillow writes to its descriptor and overlooks a last short write to a full disk.
    file.write(iio.imwrite("<bytes>", samples, plugin="pillow", extension=".jpg", is_batch=False, **options))


def _decode(content: bytes) -> Array:
    return samples_of(JpegImageFile(io.BytesIO(content + _END)))


def _has_every_scan(content: bytes, first_scan: int, header: JpegImageFile) -> bool:
    """Whether some scan begins on the last bit of every coefficient. A progressive file has about ten."""
    finished: set[tuple[int, int]] = set()
    for match in _SCAN.finditer(content, content.rfind(b"\xff\xda", 0, first_scan)):
        scan = content[match.end() : match.end() + match[0][-1] - 2]
        if len(scan) < match[0][-1] - 2:
            return False
        first, last, bits = scan[-3:] if header.info.get("progressive") else (0, 63, 0)
        if bits & 15 == 0:
            finished.update(product(scan[1:-3:2], range(first, last + 1)))
    return len(finished) >= 64 * len(header.getbands())


def _resolution(header: JpegImageFile) -> tuple[float, float] | None:
    # Pillow makes up 72 for an EXIF block that gives none.
    stated = header.info.get("jfif_unit") in (1, 2) or header.info.get("dpi") != (72, 72)
    if "dpi" not in header.info or not (stated or 282 in header.getexif()):
        return None
    across, down = header.info["dpi"]
    return float(across), float(down)
