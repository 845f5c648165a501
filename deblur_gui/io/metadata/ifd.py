"""TIFF's image file directories, of which EXIF is made. Values stay bytes, so text and types survive as they came."""

import struct
from contextlib import suppress
from typing import BinaryIO, NamedTuple

import numpy as np

ENTRY_BYTES = 12
SHORT, LONG = 3, 4
XMP, IPTC, EXIF_DIRECTORY, GPS_DIRECTORY = 700, 33723, 34665, 34853

_DESCRIPTION, _SOFTWARE = 270, 305
LAYOUT_TAGS = (_DESCRIPTION, _SOFTWARE)
"""In files from ImageJ, OME and tifffile, these describe how the file is laid out, and not the photo."""

_DESCRIPTIVE_TAGS = (*LAYOUT_TAGS, 269, 271, 272, 306, 315, 18246, 18249, 33432, *range(40091, 40096))
"""Name, make, model, date, artist, rating, copyright and Windows' title and keywords: true of any encoding."""

MAKER_NOTE = 37500
_MOVABLE_NOTES = (b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"FUJIFILM", b"Apple iOS", b"PENTAX \0")
"""These makers count their notes' offsets from the notes' own start. The rest count from that of the file."""

_INTEROPERABILITY = 40965
_LARGEST_VALUE, _MOST_ENTRIES = 1 << 24, 1000

# type: (the bytes of a number, the numbers in a value)
_TYPES = {1: (1, 1), 2: (1, 1), 3: (2, 1), 4: (4, 1), 5: (4, 2), 6: (1, 1), 7: (1, 1), 8: (2, 1), 9: (4, 1)}
_TYPES |= {10: (4, 2), 11: (4, 1), 12: (8, 1), 13: (4, 1), 16: (8, 1), 18: (8, 1), 129: (1, 1)}


class Entry(NamedTuple):
    """`data` is little-endian. An entry that points to a directory has that as `inner`."""

    kind: int
    length: int
    data: bytes
    inner: "Directory"


Directory = dict[int, Entry]


def first_directory(file: BinaryIO) -> Directory:
    """The metadata in the first directory of a TIFF file or an EXIF block, as far as it is whole."""
    file.seek(0)
    head = file.read(16)
    order = {b"II": "<", b"MM": ">"}.get(head[:2])
    if order is None or len(head) < 16:
        return {}
    big = head[2:4] in (b"+\0", b"\0+")
    (start,) = struct.unpack_from(order + ("8xQ" if big else "4xI"), head)
    tags = _read(file, order, big, start)
    for tag in (EXIF_DIRECTORY, GPS_DIRECTORY):
        if pointer := tags.pop(tag, None):
            inner = _read(file, order, big, int.from_bytes(pointer.data[:8], "little"))
            inner.pop(_INTEROPERABILITY, None)  # it is about JPEG files, and its pointer would dangle
            tags |= {tag: Entry(LONG, 1, b"", inner)} if inner else {}
    return tags


def _read(file: BinaryIO, order: str, big: bool, start: int) -> Directory:
    counter, layout = (struct.Struct(order + each) for each in (("Q", "HHQ8s") if big else ("H", "HHI4s")))
    tags, left = {}, 4 * _LARGEST_VALUE
    with suppress(struct.error, OSError, OverflowError, ValueError):
        file.seek(start)
        listed = file.read(layout.size * min(counter.unpack(file.read(counter.size))[0], _MOST_ENTRIES))
        for tag, kind, length, value in layout.iter_unpack(listed[: len(listed) // layout.size * layout.size]):
            width, numbers = _TYPES.get(kind, (0, 0))
            size = width * numbers * length
            if not 0 < size <= min(_LARGEST_VALUE, left):
                continue
            if size > len(value):
                file.seek(int.from_bytes(value, "little" if order == "<" else "big"))
                value, left = file.read(size), left - size
            if len(value) >= size:
                width = 1 if tag == IPTC else width  # it is bytes, though Photoshop calls it LONG
                data = np.frombuffer(value[:size], f"{order}u{width}").astype(f"<u{width}").tobytes()
                tags[tag] = Entry(kind, length, data, {})
    return tags


def descriptive(tags: Directory) -> Directory:
    return {tag: entry for tag, entry in tags.items() if tag in _DESCRIPTIVE_TAGS or entry.inner}


def drop_fixed_notes(tags: Directory) -> bool:
    """Remove the maker's notes if moving them would make them read wrongly, and say whether that was so."""
    camera = tags[EXIF_DIRECTORY].inner if EXIF_DIRECTORY in tags else {}
    is_fixed = MAKER_NOTE in camera and not camera[MAKER_NOTE].data.startswith(_MOVABLE_NOTES)
    if is_fixed:
        del camera[MAKER_NOTE]
    return is_fixed


def exif_block(tags: Directory) -> bytes | None:
    """An EXIF block of the tags that describe the photo, if there are any."""
    return b"II*\0\x08\0\0\0" + encoded(kept, 8) if (kept := descriptive(tags)) else None


def encoded(tags: Directory, offset: int, others: dict[int, bytes] | None = None) -> bytes:
    """A little-endian directory and its values, to be written at `offset`. `others` are ready entries, which win."""
    entries, values = dict(others or {}), b""
    start = offset + 2 + ENTRY_BYTES * len(tags.keys() | entries.keys()) + 4
    for tag in sorted(tags.keys() - entries.keys()):
        kind, length, data, inner = tags[tag]
        if inner or len(data) > 4:
            place = start + len(values)
            values += encoded(inner, place) if inner else data + bytes(len(data) % 2)
            data = struct.pack("<I", place)
        entries[tag] = struct.pack("<HHI4s", tag, kind, length, data)
    return struct.pack("<H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4) + values
