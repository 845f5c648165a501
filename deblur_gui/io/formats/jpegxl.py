"""JPEG XL (ISO/IEC 18181). imagecodecs gives only the pixels, so the boxes and the header are read here."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import imagecodecs

from ...utils.arrays import Array
from ..model.decoded import CUT_OFF, FIRST_FRAME, Decoded, Refusal, SizeCheck
from ..model.picture import Picture
from . import jpeg

_BARE = b"\xff\x0a"
_LARGEST_BOX = 1 << 24
_EFFORT = 4
_LOSSLESS = 95
"""From this quality up, which is the default, nothing is lost."""

_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_GREY, _D65, _ALPHA = 1, 1, 0
_PRIMARIES = {1: 1, 9: 9, 11: 12}
"""With a white of D65, JPEG XL's codes as those of ITU-T H.273. The transfer functions have the same codes in both."""

_UNKNOWN_COLOURS = "The file's own colour profile cannot be read, so it is taken as sRGB, and colours may shift."


class _Header(NamedTuple):
    """`codes` are the colour space's, as in `cicp`; there are none if they cannot describe it."""

    width: int
    height: int
    orientation: int = 1
    bits: int = 8
    codes: bytes | None = bytes([1, 13, 0, 1])
    is_animated: bool = False
    premultiplied: bool = False


class _Bits:
    """Reads a header's fields, lowest bit first."""

    def __init__(self, content: bytes) -> None:
        self._left = int.from_bytes(content, "little")

    def take(self, count: int = 1) -> int:
        self._left, value = divmod(self._left, 1 << count)
        return value

    def number(self, *forms: tuple[int, int]) -> int:
        """Two bits choose among four forms, each an offset and a count of bits."""
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def size(self) -> tuple[int, int]:
        is_small = self.take()
        height = 8 * (self.take(5) + 1) if is_small else self.number(*_SIDE)
        if ratio := self.take(3):
            return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1], height
        return 8 * (self.take(5) + 1) if is_small else self.number(*_SIDE), height

    def depth(self) -> int:
        if not self.take():
            return self.number((8, 0), (10, 0), (12, 0), (1, 6))
        bits, _exponent = self.number((32, 0), (16, 0), (24, 0), (1, 6)), self.take(4)
        return bits


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    content = file.read()
    boxes = {b"jxlc": content} if content.startswith(_BARE) else _contents(content)
    header = _header(boxes[b"jxlc"] if b"jxlc" in boxes else boxes[b"jxlp"][4:])
    check_size(header.width, header.height)
    if b"jbrd" in boxes:  # a JPEG that was repacked without loss, whose profile can be had only so
        with suppress(RuntimeError):
            return jpeg.read(io.BytesIO(imagecodecs.jpegxl_decode_jpeg(content, numthreads=1)), check_size)
    samples = imagecodecs.jpegxl_decode(content, 0 if header.is_animated else None, keeporientation=True)
    if samples.shape[:2] != (header.height, header.width) or samples.shape[2:] > (4,):
        raise Refusal("is a JPEG XL with more channels than colour and alpha; save it as TIFF")
    block = boxes.get(b"Exif", b"")
    return Decoded(
        samples,
        exif=block[4 + int.from_bytes(block[:4], "big") :],
        notes=[FIRST_FRAME] * header.is_animated + [_UNKNOWN_COLOURS] * (header.codes is None),
        orientation=header.orientation,
        bits=header.bits if samples.dtype.kind == "u" else None,
        premultiplied=header.premultiplied,
        xmp=boxes.get(b"xml "),
        cicp=header.codes,
        dropped=[name for kind, name in ((b"jhgm", "HDR gain map"), (b"jumb", "JUMBF data")) if kind in boxes],
    )


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    level = None if quality >= _LOSSLESS else quality
    content = bytes(imagecodecs.jpegxl_encode(samples, level, effort=_EFFORT, lossless=not level, usecontainer=True))
    start = next(place for kind, place, _ in _boxes(content) if kind in (b"jxlc", b"jxlp"))
    packets = {b"Exif": picture.exif and bytes(4) + picture.exif, b"xml ": picture.xmp}
    added = [struct.pack(">I4s", len(body) + 8, kind) + body for kind, body in packets.items() if body]
    file.writelines([content[:start], *added, content[start:]])


def _boxes(content: bytes) -> Iterator[tuple[bytes, int, slice]]:
    """The kind of each box, where it starts, and where its body lies."""
    place = 0
    while place + 8 <= len(content):
        (length, kind), head = struct.unpack_from(">I4s", content, place), 8
        if length == 1:
            (length,), head = struct.unpack_from(">Q", content, place + 8), 16
        end = place + length if length else len(content)
        if not place + head <= end <= len(content):
            raise Refusal(CUT_OFF)
        yield kind, place, slice(place + head, end)
        place = end


def _contents(content: bytes) -> dict[bytes, bytes]:
    """The first box of each kind, unpacked if Brotli packed it."""
    boxes: dict[bytes, bytes] = {}
    for kind, _, place in _boxes(content):
        body = content[place]
        if kind == b"brob" and body[:4] not in boxes:
            kind, body = body[:4], bytes(imagecodecs.brotli_decode(body[4:], out=_LARGEST_BOX))
        boxes.setdefault(kind, body)
    return boxes


def _header(stream: bytes) -> _Header:
    """The standard's SizeHeader and ImageMetadata, as far as the colour encoding."""
    bits = _Bits(stream[len(_BARE) : 4096])
    header = _Header(*bits.size())
    if bits.take():
        return header
    if bits.take():
        header = header._replace(orientation=1 + bits.take(3))
        if bits.take():  # the size to show it at
            bits.size()
        if bits.take():  # a preview's size
            forms = ((16, 0), (32, 0), (1, 5), (33, 9)) if bits.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
            bits.number(*forms)
            if not bits.take(3):
                bits.number(*forms)
        if bits.take():
            header = header._replace(is_animated=True)
            bits.number((100, 0), (1000, 0), (1, 10), (1, 30))
            bits.number((1, 0), (1001, 0), (1, 8), (1, 10))
            bits.number((0, 0), (0, 3), (0, 16), (0, 32))
            bits.take()
    header = header._replace(bits=bits.depth())
    bits.take()
    for _ in range(bits.number((0, 0), (1, 0), (2, 4), (1, 12))):
        if not bits.take():
            if bits.number(*_ENUM) != _ALPHA:
                raise Refusal("is a JPEG XL with CMYK, spot colours or other extra channels; save it as RGB")
            bits.depth()
            bits.number((0, 0), (3, 0), (4, 0), (1, 3))
            bits.take(8 * bits.number((0, 0), (0, 4), (16, 5), (48, 10)))
            header = header._replace(premultiplied=bool(bits.take()))
    bits.take()
    return header if bits.take() else header._replace(codes=_codes(bits))


def _codes(bits: _Bits) -> bytes | None:
    has_profile, space = bits.take(), bits.number(*_ENUM)
    if has_profile or space > _GREY or bits.number(*_ENUM) != _D65:
        return None
    primaries = 1 if space == _GREY else _PRIMARIES.get(bits.number(*_ENUM))
    if primaries is None:
        return None
    transfer = {2.2: 4, 2.8: 5}.get(round(1e7 / max(bits.take(24), 1), 1)) if bits.take() else bits.number(*_ENUM)
    return None if transfer is None else bytes([primaries, transfer, 0, 1])
