"""IPTC's captions and keywords, which JPEG and PNG keep wrapped as one of Photoshop's image resources."""

import struct

PHOTOSHOP = b"Photoshop 3.0\0"
RESOURCE = 0x0404

_START = b"8BIM" + struct.pack(">H", RESOURCE)


def wrapped(datasets: bytes) -> bytes:
    return _START + struct.pack(">HI", 0, len(datasets)) + datasets + bytes(len(datasets) % 2)


def unwrapped(resources: bytes) -> bytes | None:
    """The datasets among some resources. Bare datasets, as ImageMagick writes them, are returned as they are."""
    if resources.startswith(b"\x1c"):
        return resources
    rest = resources.partition(_START)[2]
    rest = rest[(rest[0] + 2) & ~1 :] if rest else rest  # past the resource's name, which is padded to an even length
    return rest[4 : 4 + int.from_bytes(rest[:4], "big")] or None
