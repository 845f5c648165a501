"""EXIF blocks. They are edited in place, because makers' notes point into them and break if anything moves."""

import struct
from collections.abc import Iterator
from contextlib import suppress

PREFIX = b"Exif\0\0"
ENTRY_BYTES = 12
ORIENTATION, EXIF_DIRECTORY, GPS_DIRECTORY, PIXELS_ACROSS, PIXELS_DOWN = 274, 34665, 34853, 40962, 40963
DESCRIPTIVE_TAGS = (270, 271, 272, 305, 306, 315, 33432, EXIF_DIRECTORY, GPS_DIRECTORY)
"""Description, make, model, software, date, artist, copyright and the two directories: true of any encoding."""

_SHORT, _LONG = 3, 4
_BYTE_ORDERS = {b"II*\0": "<", b"MM\0*": ">"}


def orientation(block: bytes | None) -> int:
    """How the stored pixels are turned, from 1 (upright) to 8."""
    block = (block or b"").removeprefix(PREFIX)
    with suppress(KeyError, struct.error):
        order = _BYTE_ORDERS[block[:4]]
        place = dict(_entries(block, order, _long(block, order, 4)))[ORIENTATION]
        (kind,) = struct.unpack_from(order + "H", block, place + 2)
        return int(struct.unpack_from(order + ("I" if kind == _LONG else "H"), block, place + 8)[0])
    return 1


def reset(block: bytes | None, sideways: bool) -> bytes | None:
    """The block for pixels that have been turned upright, or None if it is not EXIF."""
    block = (block or b"").removeprefix(PREFIX)
    order = _BYTE_ORDERS.get(block[:4])
    if order is None:
        return None
    edited = bytearray(block)
    with suppress(KeyError, struct.error):  # a damaged block is still worth keeping, as far as it goes
        start = _long(block, order, 4)
        entries = list(_entries(block, order, start))
        places = dict(entries)
        if ORIENTATION in places:
            struct.pack_into(order + "HIHH", edited, places[ORIENTATION] + 2, _SHORT, 1, 1, 0)
        # The next directory is the thumbnail, which would go on showing the blurred, unturned photo.
        struct.pack_into("I", edited, start + 2 + ENTRY_BYTES * len(entries), 0)
        if sideways:
            inner = dict(_entries(block, order, _long(block, order, places[EXIF_DIRECTORY] + 8)))
            across, down = (slice(inner[tag] + 2, inner[tag] + ENTRY_BYTES) for tag in (PIXELS_ACROSS, PIXELS_DOWN))
            edited[across], edited[down] = block[down], block[across]
    return bytes(edited)


def _long(block: bytes, order: str, place: int) -> int:
    return int(struct.unpack_from(order + "I", block, place)[0])


def _entries(block: bytes, order: str, start: int) -> Iterator[tuple[int, int]]:
    """The tag and the place of each whole entry in the directory at `start`."""
    (count,) = struct.unpack_from(order + "H", block, start)
    for place in range(start + 2, min(start + 2 + ENTRY_BYTES * count, len(block) - ENTRY_BYTES + 1), ENTRY_BYTES):
        yield struct.unpack_from(order + "H", block, place)[0], place
