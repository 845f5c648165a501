"""Photoshop's image resources, in which JPEG, TIFF and PNG keep IPTC's captions, clipping paths and rights."""

import struct
from collections.abc import Iterator

PREFIX = b"Photoshop 3.0\0"

_SIGNATURE = b"8BIM"
_IPTC = 1028
_RIGHTS = (1034, 1035)
"""The copyright flag, and the address of the notice."""

_PATHS = range(2000, 3000)


def wrapped(datasets: bytes) -> bytes:
    """IPTC's datasets as a resource."""
    return _SIGNATURE + struct.pack(">HHI", _IPTC, 0, len(datasets)) + datasets + bytes(len(datasets) % 2)


def iptc(resources: bytes) -> bytes | None:
    """The datasets among some resources. Bare datasets, as ImageMagick writes them, are returned as they are."""
    if resources.startswith(b"\x1c"):
        return resources
    return next((body for number, _, body in _parsed(resources) if number == _IPTC), None) or None


def rights(resources: bytes) -> bytes:
    return b"".join(whole for number, whole, body in _parsed(resources) if number in _RIGHTS and any(body))


def paths(resources: bytes) -> bytes:
    """The saved paths, and the choice of one to clip by."""
    return b"".join(whole for number, whole, _ in _parsed(resources) if number in _PATHS)


def _parsed(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The number, all the bytes and the body of each resource. Names and bodies are padded to an even length."""
    place = resources.find(_SIGNATURE)
    while 0 <= place <= len(resources) - 12:
        start = place + 10 + ((resources[place + 6] + 2) & ~1)
        end = start + int.from_bytes(resources[start - 4 : start], "big")
        if end > len(resources):
            return
        number = int.from_bytes(resources[place + 4 : place + 6], "big")
        yield number, resources[place:end] + bytes((end - start) % 2), resources[start:end]
        place = resources.find(_SIGNATURE, end)
