"""XMP packets. They are carried as bytes, less the few properties that a new file would make untrue."""

import re

_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>\s*))[2-8]""")
_LEFT_BEHIND = (
    rb"xmp:Thumbnails|xmpNote:HasExtendedXMP|hdrgm:\w+|G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
)
"""A thumbnail of the old pixels, and pointers to a gain map, a video or more XMP at the end of the old file."""


def without(packet: bytes, names: bytes) -> bytes:
    """The packet less the properties whose names match a regular expression, as attributes or as elements."""
    packet = re.sub(rb"""\s(?:%b)\s*=\s*("[^"]*"|'[^']*')""" % names, b"", packet)
    while opening := re.search(rb"<(%b)(\s[^<>]*?)?(/?)>" % names, packet):
        closing = b"" if opening[3] else b"</%b>" % opening[1]
        end = packet.find(closing, opening.end())
        if end < 0:
            break
        packet = packet[: opening.start()] + packet[end + len(closing) :]
    return packet


def reset(packet: bytes | None) -> bytes | None:
    """The packet for pixels that are upright, and alone in their file."""
    return without(_ORIENTATION.sub(rb"\g<1>1", packet.rstrip(b"\0")), _LEFT_BEHIND) if packet else None
