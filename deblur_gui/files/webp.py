"""WebP: read in all its forms, and written without loss."""

from typing import Any, BinaryIO

import imagecodecs
import imageio.v3 as iio
from PIL.WebPImagePlugin import WebPImageFile

from ..arrays import Array
from .decoded import CUT_OFF, FIRST_FRAME, Decoded, Refusal, SizeCheck, samples_of, without_colour
from .picture import Picture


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
    return Decoded(samples if icc else without_colour(samples), icc, image.info.get("exif"), notes=notes)


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    # When lossless, `quality` and `method` are effort; `exact` keeps the colours under transparent pixels.
    options: dict[str, Any] = {"lossless": True, "quality": 20, "method": 1, "exact": True}
    options |= {"icc_profile": picture.icc or b"", "exif": picture.exif or b""}
    file.write(iio.imwrite("<bytes>", samples, plugin="pillow", extension=".webp", is_batch=False, **options))
