"""PNG. The pixels go through imagecodecs, since Pillow cuts 16-bit colour to 8; the metadata chunks are ours."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

import imagecodecs

from ..arrays import Array
from .decoded import CUT_OFF, FIRST_FRAME, INCHES_A_METRE, Decoded, Refusal, SizeCheck, without_colour
from .picture import Picture

_SIGNATURE_BYTES, _HEADER_BYTES = 8, 33
_PALETTE = 3
_LARGEST_PROFILE = 1 << 25


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    width, height, _, colour_type = struct.unpack(">16xIIBB", file.read(26))
    check_size(width, height)
    file.seek(0)
    content = file.read()
    chunks = dict(_chunks(content))
    decoded = Decoded(imagecodecs.png_decode(content))
    with suppress(KeyError, IndexError, zlib.error):
        packed = bytes(chunks[b"iCCP"]).split(b"\0", 1)[1][1:]
        decoded.icc = zlib.decompressobj().decompress(packed, _LARGEST_PROFILE)
    with suppress(KeyError, struct.error):
        across, down, in_metres = struct.unpack(">IIB", chunks[b"pHYs"])
        if in_metres:
            decoded.resolution = (across / INCHES_A_METRE, down / INCHES_A_METRE)
    decoded.exif = bytes(chunks.get(b"eXIf", b""))
    if b"acTL" in chunks:
        decoded.notes.append(FIRST_FRAME)
    if colour_type == _PALETTE and not decoded.icc:
        decoded.samples = without_colour(decoded.samples)
    return decoded


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    # On photos, run-length coding after a filter is several times quicker than zlib's default, and about as small.
    options = imagecodecs.PNG
    encoded = memoryview(imagecodecs.png_encode(samples, 1, strategy=options.STRATEGY.RLE, filter=options.FILTER.PAETH))
    file.write(encoded[:_HEADER_BYTES])
    if picture.icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc)))
    if picture.exif:
        file.write(_chunk(b"eXIf", picture.exif))
    if picture.resolution:
        across, down = (round(value * INCHES_A_METRE) for value in picture.resolution)
        file.write(_chunk(b"pHYs", struct.pack(">IIB", across, down, 1)))
    file.write(encoded[_HEADER_BYTES:])


def _chunks(content: bytes) -> Iterator[tuple[bytes, memoryview]]:
    place, kind = _SIGNATURE_BYTES, b""
    while kind != b"IEND" and place + 8 <= len(content):
        length, kind = struct.unpack_from(">I4s", content, place)
        if place + 8 + length > len(content):
            raise Refusal(CUT_OFF)
        yield kind, memoryview(content)[place + 8 : place + 8 + length]
        place += length + 12


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
