"""XMP packets. They are edited as bytes: a parser would rewrite all of one, and refuse the many that are ill-formed."""

import re
from collections.abc import Callable
from xml.sax.saxutils import quoteattr

_VALUE = rb"""(\s*=\s*["']|>\s*)([-+.,\deE ]{1,200})"""
"""What follows the name of a property that holds numbers, as an attribute or as an element."""

_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>\s*))[2-8]""")
_LEFT_BEHIND = (
    rb"xmp:Thumbnails|xmpNote:HasExtendedXMP|hdrgm:\w+|G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
)
"""A thumbnail of the old pixels, and pointers to a gain map, a video or more XMP at the end of the old file."""

_OTHER_AXIS = {b"x": b"y", b"y": b"x", b"w": b"h", b"h": b"w"}
_EMPTY = (
    b'<?xpacket begin="\xef\xbb\xbf" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"></rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
)
_DESCRIPTION = (
    b'<rdf:Description rdf:about=%b xmlns:xmpMM="http://ns.adobe.com/xap/1.0/mm/">'
    b"<xmpMM:History><rdf:Seq>%b</rdf:Seq></xmpMM:History></rdf:Description>"
)
_EVENT = (
    '<rdf:li xmlns:stEvt="http://ns.adobe.com/xap/1.0/sType/ResourceEvent#" stEvt:action="filtered" '
    "stEvt:softwareAgent={} stEvt:parameters={}/>"
)


def without(packet: bytes, names: bytes) -> bytes:
    """The packet less the properties whose names match a regular expression, as attributes or as elements."""
    packet = re.sub(rb"""\s(?:%b)\s*=\s*("[^"<]*"|'[^'<]*')""" % names, b"", packet)
    openings, kept, place = re.compile(rb"<(%b)(\s[^<>]*?)?(/?)>" % names), [], 0
    while opening := openings.search(packet, place):
        closing = b"" if opening[3] else b"</%b>" % opening[1]
        if (end := packet.find(closing, opening.end())) < 0:
            break
        kept.append(packet[place : opening.start()])
        place = end + len(closing)
    return b"".join([*kept, packet[place:]])


def reset(packet: bytes | None, orientation: int = 1) -> bytes | None:
    """The packet for pixels that are alone in their file, and were turned upright from this EXIF orientation."""
    if not packet:
        return None
    packet = without(_ORIENTATION.sub(rb"\g<1>1", packet.rstrip(b"\0")), _LEFT_BEHIND)
    return _with_regions_turned(packet, orientation) if 2 <= orientation <= 8 else packet


def _with_regions_turned(packet: bytes, orientation: int) -> bytes:
    """Faces and other regions, in the Metadata Working Group's form (by the middle) and Microsoft's (by the corner)."""
    sideways, flips = orientation >= 5, (orientation in (2, 3, 6, 7), orientation in (3, 4, 7, 8))

    def turned_rectangle(numbers: list[float]) -> list[float]:
        x, y, w, h = numbers
        x, y, w, h = (y, x, h, w) if sideways else (x, y, w, h)
        return [1 - x - w if flips[0] else x, 1 - y - h if flips[1] else y, w, h]

    if sideways:
        packet = re.sub(rb"(?<=stArea:)[xywh]\b", lambda name: _OTHER_AXIS[name[0]], packet)
        before, start, rest = packet.partition(b"AppliedToDimensions")
        end = re.search(rb"/>|AppliedToDimensions|\Z", rest).start()  # type: ignore[union-attr]
        packet = (
            before + start + re.sub(rb"(?<=stDim:)[wh]\b", lambda name: _OTHER_AXIS[name[0]], rest[:end]) + rest[end:]
        )
    for name, is_flipped in zip((b"stArea:x", b"stArea:y"), flips, strict=True):
        packet = _edited(packet, name, lambda numbers: [1 - numbers[0]]) if is_flipped else packet
    return _edited(packet, b"MPReg:Rectangle", turned_rectangle)


def _edited(packet: bytes, name: bytes, edit: Callable[[list[float]], list[float]]) -> bytes:
    def edited(match: re.Match[bytes]) -> bytes:
        try:
            numbers = edit([float(each) for each in match[2].split(b",")])
        except ValueError:
            return match[0]
        return name + match[1] + b", ".join(b"%.6f" % each for each in numbers)

    return re.sub(name + _VALUE, edited, packet)


def with_event(packet: bytes | None, program: str, told: str) -> bytes | None:
    """The packet with one more step in its history (xmpMM:History); none if it has no place for one."""
    packet = packet or _EMPTY
    event = _EVENT.format(*(quoteattr("".join(filter(str.isprintable, each))) for each in (program, told))).encode()
    history, end = packet.rfind(b"<xmpMM:History"), packet.rfind(b"</xmpMM:History>")
    if 0 <= history < end and (place := packet.rfind(b"</rdf:Seq>", history, end)) >= 0:
        return packet[:place] + event + packet[place:]
    packet = without(packet, b"xmpMM:History")  # an empty one
    about = re.search(rb"""rdf:about\s*=\s*("[^"<]*"|'[^'<]*')""", packet)
    before, closing, after = packet.rpartition(b"</rdf:RDF>")
    return before + _DESCRIPTION % (about[1] if about else b'""', event) + closing + after if closing else None
