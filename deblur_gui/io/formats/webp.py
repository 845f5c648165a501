"""WebP: read in all its forms, and written without loss."""

import struct
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from ...utils.arrays import Array
from ..model.decoded import CUT_OFF, FIRST_FRAME, Decoded, Refusal, SizeCheck, samples_of, without_colour
from ..model.picture import Picture

_HAS_PROFILE, _HAS_ALPHA, _HAS_EXIF, _HAS_XMP = 0x20, 0x10, 0x08, 0x04


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    header = file.read(30)
    if header[12:16] == b"VP8X":  # the only form that can claim over 16,383 pixels a side
        check_size(1 + int.from_bytes(header[24:27], "little"), 1 + int.from_bytes(header[27:30], "little"))
    if file.seek(0, 2) < 8 + int.from_bytes(header[4:8], "little"):
        raise Refusal(CUT_OFF)
    file.seek(0)
    image = WebPImageFile(file)
    check_size(*image.size)
    file.seek(0)
    # Pillow holds the GIL while it decodes, so it is kept for the rare animation.
    samples = samples_of(image) if image.is_animated else imagecodecs.webp_decode(file.read())
    icc = image.info.get("icc_profile")
    notes = [FIRST_FRAME] if image.is_animated else []
    return Decoded(
        samples if icc else without_colour(samples), icc, image.info.get("exif"), notes=notes, xmp=image.info.get("xmp")
    )


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    # Pillow would add the metadata, but holds the GIL for over 100 ms on a large photo.
    if picture.pixels.ndim == 2:
        samples = np.atleast_3d(samples).take([0, 0, 0] if picture.alpha is None else [0, 0, 0, 1], axis=2)
    encoded = imagecodecs.webp_encode(samples, level=20, lossless=True, method=1)  # both numbers are effort
    flags = _HAS_PROFILE * bool(picture.icc) | _HAS_ALPHA * (picture.alpha is not None) | _HAS_EXIF * bool(picture.exif)
    flags |= _HAS_XMP * bool(picture.xmp)
    size = b"".join((side - 1).to_bytes(3, "little") for side in samples.shape[1::-1])
    before = _chunk(b"VP8X", struct.pack("<I", flags) + size) + _chunk(b"ICCP", picture.icc)
    parts: list[bytes | memoryview] = [b"WEBP" + before, memoryview(encoded)[12:], _chunk(b"EXIF", picture.exif)]
    parts.append(_chunk(b"XMP ", picture.xmp))
    file.write(b"RIFF" + struct.pack("<I", sum(map(len, parts))))
    file.writelines(parts)


def _chunk(kind: bytes, body: bytes | None) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + bytes(len(body) % 2) if body else b""
