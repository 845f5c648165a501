"""PNG. The pixels go through imagecodecs, since Pillow cuts 16-bit colour to 8; the metadata chunks are ours."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

import imagecodecs

from ...utils.arrays import Array
from ..metadata import photoshop
from ..model.decoded import CUT_OFF, FIRST_FRAME, INCHES_A_METRE, Decoded, Refusal, SizeCheck, without_colour
from ..model.picture import Picture

_SIGNATURE_BYTES, _HEADER_BYTES = 8, 33
_PALETTE = 3
_LARGEST_PROFILE = 1 << 25
_USUAL_GAMMAS = range(45_000, 46_000)
_KNOWN = (b"acTL", b"fcTL", b"fdAT", b"iDOT", b"vpAg", b"caNv", b"orNT")
"""Private chunks that hold an animation, or only the file's layout."""
_XMP = "XML:com.adobe.xmp"
_ABOUT_THE_FILE = re.compile(r"Software|date:|exif:|Raw profile type")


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
    texts = _texts(content)
    decoded.exif = bytes(chunks.get(b"eXIf", b"")) or _raw_profile(texts, "exif") or _raw_profile(texts, "APP1")
    decoded.xmp = texts.pop(_XMP, None) or _raw_profile(texts, "xmp")
    decoded.iptc, decoded.resources = photoshop.iptc(_raw_profile(texts, "iptc")), _raw_profile(texts, "8bim")
    decoded.cicp = bytes(chunks[b"cICP"]) if len(chunks.get(b"cICP", b"")) == 4 else None
    if told := [name for name in texts if not _ABOUT_THE_FILE.match(name)]:
        decoded.dropped.append(f"text ({', '.join(told[:5])})")
    if private := [kind.decode() for kind in chunks if kind.isalpha() and kind[1:2].islower() and kind not in _KNOWN]:
        decoded.dropped.append(f"private chunks ({', '.join(private[:5])})")
    is_described = decoded.icc or decoded.cicp or b"sRGB" in chunks
    if not is_described and b"gAMA" in chunks and int.from_bytes(chunks[b"gAMA"], "big") not in _USUAL_GAMMAS:
        decoded.dropped.append("gamma (gAMA)")
    if b"acTL" in chunks:
        decoded.notes.append(FIRST_FRAME)
    if colour_type == _PALETTE and not (decoded.icc or decoded.cicp):
        decoded.samples = without_colour(decoded.samples)
    return decoded


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    # On photos, run-length coding after a filter is several times quicker than zlib's default, and about as small.
    options = imagecodecs.PNG
    room = (samples.nbytes + len(samples)) * 9 // 8 + 4096  # imagecodecs forgets the byte that starts each row
    encoded = memoryview(
        imagecodecs.png_encode(samples, 1, strategy=options.STRATEGY.RLE, filter=options.FILTER.PAETH, out=room)
    )
    file.write(encoded[:_HEADER_BYTES])
    if picture.cicp:
        file.write(_chunk(b"cICP", picture.cicp))
    if picture.icc:
        file.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc)))
    if picture.exif:
        file.write(_chunk(b"eXIf", picture.exif))
    if picture.xmp:
        file.write(_chunk(b"iTXt", _XMP.encode() + bytes(5) + picture.xmp))
    for kind, resources in (("iptc", picture.iptc and photoshop.wrapped(picture.iptc)), ("8bim", picture.photoshop)):
        if resources:
            text = "\n".join(["", f"{kind.upper()} profile", f"{len(resources):8}", resources.hex("\n", -36), ""])
            file.write(_chunk(b"zTXt", f"Raw profile type {kind}\0\0".encode() + zlib.compress(text.encode())))
    if picture.resolution:
        across, down = (round(value * INCHES_A_METRE) for value in picture.resolution)
        file.write(_chunk(b"pHYs", struct.pack(">IIB", across, down, 1)))
    file.write(encoded[_HEADER_BYTES:])


def _texts(content: bytes) -> dict[str, bytes]:
    """The text chunks by their keywords."""
    texts, left = {}, _LARGEST_PROFILE
    for kind, body in _chunks(content):
        if kind in (b"tEXt", b"zTXt", b"iTXt") and left > 0:
            with suppress(IndexError, zlib.error):
                keyword, _, text = bytes(body).partition(b"\0")
                is_packed = kind == b"zTXt" or (kind == b"iTXt" and text[0])
                text = text[2:].split(b"\0", 2)[2] if kind == b"iTXt" else text[1:] if is_packed else text
                text = zlib.decompressobj().decompress(text, left) if is_packed else text
                texts[keyword.decode("latin-1")], left = text, left - len(text)
    return texts


def _raw_profile(texts: dict[str, bytes], kind: str) -> bytes:
    """ImageMagick's way to store metadata: a line for its name, one for its length, and then hexadecimal."""
    with suppress(KeyError, IndexError, ValueError):
        return bytes.fromhex(texts[f"Raw profile type {kind}"].lstrip().split(b"\n", 2)[2].decode())
    return b""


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
