"""EXIF blocks. They are edited in place, because makers' notes point into them and break if anything moves."""

import struct
from collections.abc import Iterator
from contextlib import suppress

from .ifd import ENTRY_BYTES, EXIF_DIRECTORY, LONG, SHORT

PREFIX = b"Exif\0\0"
ORIENTATION, PIXELS_ACROSS, PIXELS_DOWN = 274, 40962, 40963

_THUMBNAILS = ((513, 514), (273, 279))
"""The tags for the start and the length of a thumbnail, as JPEG and as a strip."""

_BYTE_ORDERS = {b"II*\0": "<", b"MM\0*": ">"}


def orientation(block: bytes | None) -> int:
    """How the stored pixels are turned, from 1 (upright) to 8."""
    block = (block or b"").removeprefix(PREFIX)
    with suppress(KeyError, struct.error):
        order = _BYTE_ORDERS[block[:4]]
        return _number(block, order, dict(_entries(block, order, _long(block, order, 4)))[ORIENTATION])
    return 1


def reset(block: bytes | None, sideways: bool) -> bytes | None:
    """The block for pixels that have been turned upright, or None if it is not EXIF, or is past mending."""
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
            struct.pack_into(order + "HIHH", edited, places[ORIENTATION] + 2, SHORT, 1, 1, 0)
        # The next directory is the thumbnail, which would go on showing the old photo, and what was cropped from it.
        link = start + 2 + ENTRY_BYTES * len(entries)
        struct.pack_into("I", edited, link, 0)
        for part in _thumbnails(block, order, _long(block, order, link)):
            if part.start > link or part.stop <= start:
                edited[part] = bytes(len(block[part]))
                if part.stop >= len(block) - 1:  # as is usual; and then nothing moves if it is cut off
                    del edited[part.start :]
        if sideways:
            inner = dict(_entries(block, order, _long(block, order, places[EXIF_DIRECTORY] + 8)))
            across, down = (slice(inner[tag] + 2, inner[tag] + ENTRY_BYTES) for tag in (PIXELS_ACROSS, PIXELS_DOWN))
            edited[across], edited[down] = block[down], block[across]
    # Where damage made the parts overlap, one edit can undo another, and the photo would be turned twice.
    return bytes(edited) if orientation(bytes(edited)) == 1 else None


def _thumbnails(block: bytes, order: str, start: int) -> Iterator[slice]:
    with suppress(struct.error):
        places = dict(_entries(block, order, start)) if start else {}
        for tags in _THUMBNAILS:
            if all(tag in places and struct.unpack_from(order + "I", block, places[tag] + 4) == (1,) for tag in tags):
                first, length = (_number(block, order, places[tag]) for tag in tags)
                if first >= 8:
                    yield slice(first, first + length)


def _number(block: bytes, order: str, place: int) -> int:
    """The value of an entry that holds one SHORT or LONG."""
    (kind,) = struct.unpack_from(order + "H", block, place + 2)
    return int(struct.unpack_from(order + ("I" if kind == LONG else "H"), block, place + 8)[0])


def _long(block: bytes, order: str, place: int) -> int:
    return int(struct.unpack_from(order + "I", block, place)[0])


def _entries(block: bytes, order: str, start: int) -> Iterator[tuple[int, int]]:
    """The tag and the place of each whole entry in the directory at `start`."""
    (count,) = struct.unpack_from(order + "H", block, start)
    for place in range(start + 2, min(start + 2 + ENTRY_BYTES * count, len(block) - ENTRY_BYTES + 1), ENTRY_BYTES):
        yield struct.unpack_from(order + "H", block, place)[0], place
