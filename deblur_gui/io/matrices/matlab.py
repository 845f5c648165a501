"""Plain matrices in MATLAB files of versions 4 to 7.

`scipy.io.loadmat` is not used because one damaged byte can crash the process, and the window with it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...utils.arrays import Array
from ..model.decoded import Refusal

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES, _COMPLEX = range(6, 16), 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_DESCRIPTION_BYTES = 1024
"""Enough of a compressed variable to hold its class, shape and name."""


class Matrix(NamedTuple):
    """A real matrix whose values have not been unpacked yet, so that its size can be checked first."""

    shape: tuple[int, ...]
    sample_type: str
    content: memoryview
    start: int
    compressed: bool = False

    def values(self) -> Array:
        count, content = math.prod(self.shape), self.content
        if self.compressed:
            inflater = zlib.decompressobj()
            content = memoryview(inflater.decompress(content, self.start + 8 * count + 16))
            if not inflater.eof:
                raise ValueError("the checksum was not reached")
        return np.frombuffer(content, self.sample_type, count, self.start).reshape(self.shape, order="F")


def matrices(content: bytes) -> dict[str, Matrix]:
    """The file's full, real matrices, by name."""
    if content.startswith(b"MATLAB 7.3") or content[124:128] in (b"\0\2IM", b"\2\0MI"):
        raise Refusal("is in MATLAB's version 7.3 format; save it again with the option -v7")
    found = _version_4(memoryview(content)) if 0 in content[:4] else _version_5(memoryview(content))
    return {name: matrix for name, matrix in found if name}  # the nameless one is MATLAB's own workspace


def _version_4(content: memoryview) -> Iterator[tuple[str, Matrix]]:
    order = "<" if int.from_bytes(content[:4], "little") < 1000 else ">"
    while content:
        code, rows, columns, is_complex, name_bytes = struct.unpack_from(order + "5I", content)
        sample_type, start = order + _VERSION_4_TYPES[code // 10 % 10], 20 + name_bytes
        if code % 10 == 0 and not is_complex:
            yield _name(content[20:start]), Matrix((rows, columns), sample_type, content, start)
        content = content[start + rows * columns * np.dtype(sample_type).itemsize * (2 if is_complex else 1) :]


def _version_5(content: memoryview) -> Iterator[tuple[str, Matrix]]:
    order = {b"IM": "<", b"MI": ">"}[bytes(content[_HEADER_BYTES - 2 : _HEADER_BYTES])]
    content = content[_HEADER_BYTES:]
    while content:
        kind, size = struct.unpack_from(order + "II", content)
        if kind not in (_MATRIX, _COMPRESSED) or 8 + size > len(content):
            raise ValueError("not a whole variable")
        compressed = kind == _COMPRESSED
        stored, content = content[8 if compressed else 0 : 8 + size], content[8 + size :]
        head = memoryview(zlib.decompressobj().decompress(stored, _DESCRIPTION_BYTES)) if compressed else stored
        fields = _fields(head, order)
        (flags,) = struct.unpack_from(order + "I", next(fields).body)
        if flags & 0xFF in _NUMERIC_CLASSES and not flags & _COMPLEX:
            sides, name, real = next(fields), next(fields), next(fields)
            shape = tuple(np.frombuffer(sides.body, order + "u4").tolist())
            sample_type = order + _TYPES[real.kind]
            if real.size != math.prod(shape) * np.dtype(sample_type).itemsize:
                raise ValueError("the values do not fill the shape")
            yield _name(name.body), Matrix(shape, sample_type, stored, real.start, compressed)


class _Field(NamedTuple):
    kind: int
    start: int
    size: int
    body: memoryview


def _fields(variable: memoryview, order: str) -> Iterator[_Field]:
    place = 8
    while True:
        kind, size = struct.unpack_from(order + "II", variable, place)
        start = place + 8
        if kind >> 16:  # up to four bytes are packed into the tag itself
            kind, size, start = kind & 0xFFFF, kind >> 16, place + 4
        yield _Field(kind, start, size, variable[start : start + size])
        place = start + size + -(start + size) % 8


def _name(stored: memoryview) -> str:
    return "".join(filter(str.isprintable, bytes(stored[:63]).decode("latin-1")))
