"""AVIF. Pillow handles the metadata and 8-bit pixels; deeper pixels are read through imagecodecs."""

import io
import re
from typing import Any, BinaryIO

import imagecodecs
from PIL import Image
from PIL.AvifImagePlugin import AvifImageFile

from ...utils.arrays import Array
from ..metadata import exif
from ..model.decoded import FIRST_FRAME, Decoded, SizeCheck, samples_of, without_colour
from ..model.picture import Picture

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20
_SPEED = 8


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    content = file.read()
    image = AvifImageFile(io.BytesIO(content))
    check_size(*image.size)
    boxes = content[: content.find(b"mdat")]
    configuration = re.search(rb"av1C\x81.(.)", boxes, re.DOTALL)
    flags = configuration[1][0] if configuration else 0
    samples = imagecodecs.avif_decode(content, 0) if flags & _HIGH_DEPTH else samples_of(image)
    icc, codes = image.info.get("icc_profile"), re.search(rb"colrnclx\0(.)\0(.)", boxes, re.DOTALL)
    return Decoded(
        samples if icc else without_colour(samples),
        icc,
        image.info.get("exif"),
        notes=[FIRST_FRAME] if image.is_animated else [],
        bits=None if samples.itemsize == 1 else 12 if flags & _TWELVE_BITS else 10,
        xmp=image.info.get("xmp"),
        cicp=codes[1] + codes[2] + b"\0\1" if codes and not icc else None,  # the decoder has applied the other two
        dropped=["HDR gain map"] if b"tmap" in boxes else [],
    )


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    options: dict[str, Any] = {"quality": quality, "speed": _SPEED, "icc_profile": picture.icc, "xmp": picture.xmp}
    options["advanced"] = {"tune": "psnr"}  # the encoder's own choice shifts flat tones by two levels
    if picture.pixels.ndim == 3:
        options["subsampling"] = "4:4:4"
    if picture.exif:
        options["exif"] = exif.PREFIX + picture.exif
    Image.fromarray(samples).save(encoded := io.BytesIO(), "AVIF", **options)
    file.write(encoded.getbuffer())
