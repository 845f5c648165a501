"""BMP. Pillow reads the pixels, but knows nothing of the version 5 header's profile and writes no alpha."""

import struct
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from ...utils.arrays import Array
from ..model.decoded import INCHES_A_METRE, Decoded, SizeCheck, samples_of, without_colour
from ..model.picture import Picture, bands

_FILE_HEADER = struct.Struct("<2sI4xI")
_HEADER = struct.Struct("<IiiHHIIiiII4I4s48xIII4x")
_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_EMBEDDED, _SRGB = b"DEBM", b"BGRs"
_PLAIN, _MASKED, _PERCEPTUAL = 0, 3, 4
_LARGEST_PROFILE = 1 << 25


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    image = BmpImageFile(file)
    check_size(*image.size)
    decoded = Decoded(samples_of(image), resolution=image.info.get("dpi"))
    file.seek(_FILE_HEADER.size)
    size, *_, space, _, start, length = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
    if size == _HEADER.size and space == _EMBEDDED:
        file.seek(_FILE_HEADER.size + start)
        decoded.icc = file.read(min(length, _LARGEST_PROFILE))
    else:
        decoded.samples = without_colour(decoded.samples)
    return decoded


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    samples = np.atleast_3d(samples)
    height, width, channels = samples.shape
    order = {1: [0], 2: [0, 0, 0, 1], 3: [2, 1, 0], 4: [2, 1, 0, 3]}[channels]
    palette = b"".join(bytes([grey, grey, grey, 0]) for grey in range(256)) if channels == 1 else b""
    padding = -width * len(order) % 4
    pixel_bytes = height * (width * len(order) + padding)
    start = _FILE_HEADER.size + _HEADER.size + len(palette)
    icc = picture.icc or b""

    layout = (width, height, 1, 8 * len(order), _MASKED if len(order) == 4 else _PLAIN, pixel_bytes)
    density = (round(value * INCHES_A_METRE) for value in picture.resolution or (0, 0))
    masks = _MASKS if len(order) == 4 else (0, 0, 0, 0)
    profile_start = start + pixel_bytes - _FILE_HEADER.size if icc else 0
    profile = (_EMBEDDED if icc else _SRGB, _PERCEPTUAL, profile_start, len(icc))
    file.write(_FILE_HEADER.pack(b"BM", start + pixel_bytes + len(icc), start))
    file.write(_HEADER.pack(_HEADER.size, *layout, *density, len(palette) // 4, 0, *masks, *profile) + palette)
    for rows in bands(samples.shape):
        band = samples[::-1][rows][..., order].reshape(-1, width * len(order))
        file.write(np.pad(band, ((0, 0), (0, padding))).tobytes())
    file.write(icc)
