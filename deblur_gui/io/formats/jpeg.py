"""JPEG. Pillow's class is used directly, since `Image.open` has a process-wide size limit that is lower than ours."""

import io
import re
import struct
from itertools import product
from typing import Any, BinaryIO

import numpy as np
import simplejpeg
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from ...utils.arrays import Array
from ...utils.parallel import blocks
from ..metadata import exif, photoshop
from ..model.decoded import CUT_OFF, Decoded, Refusal, SizeCheck, damage, samples_of
from ..model.picture import Picture, bands

_END = b"\xff\xd9"
_SEGMENT_BYTES = 65_533 - len(photoshop.PREFIX)
_SCAN = re.compile(rb"\xff\xda\x00[\x08\x0a\x0c\x0e]")
_JUNK = bytes(range(1, 250, 3))
# Restart markers let the junk reach the decoder even when the file stops exactly where one is due.
_FILLER = _JUNK + b"".join(bytes([0xFF, marker]) + _JUNK for marker in range(0xD0, 0xD8))
_LAST_BLOCK = np.s_[-17:, -17:]
"""Phones that omit the end marker drop the last few bits too, which touch only this block and its rim."""
_FULL_CHROMA_QUALITY = 90
"""From this quality up, colour is kept at full resolution: halving it would blur the edges just restored."""

_XMP, _MORE_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
_ACCOUNTED_FOR = (_XMP, _MORE_XMP, photoshop.PREFIX, *b"JFIF JFXX Exif ICC_PROFILE MPF Adobe Ducky JP urn:iso".split())
"""How the segments start that are carried, are named apart, or only describe the old file's encoding."""

_PADDING = 16
"""Many cameras leave a few spare bytes, or a run of equal ones, after the pixels."""


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    depth_at = _place_of_depth(file)
    bits = file.read(1)[0]
    file.seek(0)
    # Pillow will read the header of a deeper file only if that claims 8 bits.
    start = file if bits == 8 else io.BytesIO(file.read(depth_at) + b"\x08" + file.read(1 << 24)[1:])
    header = JpegImageFile(start)
    check_size(*header.size)
    first_scan = start.tell()
    file.seek(0)
    content = file.read()
    end = content.find(_END, first_scan)
    if bits == 8:
        decoded = Decoded(_whole_samples(content, first_scan, end, header), cmyk=header.mode == "CMYK")
        decoded.notes += _damage(content[: end + len(_END)]) if end >= 0 else []
    elif end < 0:
        raise Refusal(CUT_OFF)
    else:
        import imagecodecs

        decoded = Decoded(imagecodecs.jpeg8_decode(content), bits=bits)
    _read_metadata(header, content[end:] if end >= 0 else b"", decoded)
    return decoded


def _damage(content: bytes) -> list[str]:
    """A note if libjpeg finds the data corrupt. Pillow hides its warnings, so a small copy is decoded to hear them."""
    try:
        simplejpeg.decode_jpeg(content, "GRAY", min_height=1, min_width=1, min_factor=8, strict=True)
    except ValueError as error:
        sign = str(error).partition("Corrupt JPEG data: ")[2]
        spare = re.match(r"(\d+) extraneous bytes before marker 0x(..)", sign)
        if spare and spare[2] == "d9":
            is_harmless = int(spare[1]) <= _PADDING or len(set(content[-int(spare[1]) + _PADDING : -2])) <= 1
        else:
            is_harmless = bool(spare and (int(spare[1]) <= _PADDING or not "d0" <= spare[2] <= "d7"))
        return [damage(sign)] if sign and not is_harmless else []
    return []


def _place_of_depth(file: BinaryIO) -> int:
    """Move to the frame header's count of bits."""
    file.seek(2)
    while True:
        if file.read(1)[0] != 0xFF:
            continue
        while (marker := file.read(1)[0]) == 0xFF:
            pass
        length = struct.unpack(">H", file.read(2))[0] if marker >= 0xC0 and not 0xD0 <= marker <= 0xD9 else 2
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            return file.tell()
        file.seek(max(length - 2, 0), 1)


def _read_metadata(header: JpegImageFile, trailer: bytes, decoded: Decoded) -> None:
    info, segments = header.info, [body for _, body in header.applist]
    decoded.icc, decoded.exif, decoded.resolution = info.get("icc_profile"), info.get("exif"), _resolution(header)
    decoded.xmp = next((body.removeprefix(_XMP) for body in segments if body.startswith(_XMP)), None)
    resources = (body.removeprefix(photoshop.PREFIX) for body in segments if body.startswith(photoshop.PREFIX))
    decoded.resources = b"".join(resources)
    if b"\xff\xd8\xff" in trailer and (decoded.xmp or any(body.startswith(b"MPF\0") for body in segments)):
        is_gain_map = any(sign in trailer for sign in (b"hdrgm", b"HDRGainMap", b"urn:iso:std:iso:ts:21496"))
        decoded.dropped.append("HDR gain map" if is_gain_map else "second image (a preview, depth map or other view)")
    others = {
        "video (a motion photo)": b"ftyp" in trailer,
        "extended XMP": any(body.startswith(_MORE_XMP) for body in segments),
        "content credentials (C2PA)": any(body.startswith(b"JP") and b"c2pa" in body for body in segments),
        "comment": bool(info.get("comment")),
    }
    decoded.dropped += [name for name, is_there in others.items() if is_there]
    unknown = [
        (re.match(rb"[A-Za-z][\w ]{2,19}", body) or [marker.encode()])[0].decode()
        for marker, body in header.applist
        if marker != "COM" and any(body) and not body.startswith(_ACCOUNTED_FOR)
    ]
    if names := list(dict.fromkeys(unknown))[:5]:
        decoded.dropped.append(f"{'thermal' if 'FLIR' in names else 'private'} data ({', '.join(names)})")


def _whole_samples(content: bytes, first_scan: int, end: int, header: JpegImageFile) -> Array:
    """The pixels of a file whose end marker is at `end`, or is missing if that is negative."""
    content = content[:end] if end >= 0 else content
    if end < 0 and not _has_every_scan(content, first_scan, header):
        raise Refusal(CUT_OFF)

    samples = _decode(content)
    # Some phones omit the end marker, and the decoder fills what is really missing with mid-grey, in silence.
    # The two are told apart by adding junk, which changes pixels only if the decoder was still wanting data.
    if end < 0 or (samples[-1, -1] == 128).all():
        padded = _decode(content + _FILLER)
        padded[_LAST_BLOCK] = samples[_LAST_BLOCK]
        if not all(np.array_equal(samples[rows], padded[rows]) for rows in bands(samples.shape)):
            raise Refusal(CUT_OFF)
    return samples


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    options: dict[str, Any] = {"quality": quality, "icc_profile": picture.icc}
    if samples.ndim == 3:
        options["subsampling"] = "4:4:4" if quality >= _FULL_CHROMA_QUALITY else "4:2:0"
    if picture.exif:
        options["exif"] = exif.PREFIX + picture.exif
    if picture.resolution:
        options["dpi"] = picture.resolution
    resources = (photoshop.wrapped(picture.iptc) if picture.iptc else b"") + picture.photoshop
    segments = [(0xE1, _XMP + picture.xmp)] if picture.xmp else []
    segments += [(0xED, photoshop.PREFIX + resources[part]) for part in blocks(len(resources), _SEGMENT_BYTES)]
    options["extra"] = b"".join(struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body for marker, body in segments)
    # Given a real file, Pillow writes to its descriptor and overlooks a last short write to a full disk.
    Image.fromarray(samples).save(encoded := io.BytesIO(), "JPEG", **options)
    file.write(encoded.getbuffer())


def _decode(content: bytes) -> Array:
    return samples_of(JpegImageFile(io.BytesIO(content + _END)))


def _has_every_scan(content: bytes, first_scan: int, header: JpegImageFile) -> bool:
    """Whether some scan begins on the last bit of every coefficient. A progressive file has about ten."""
    finished: set[tuple[int, int]] = set()
    for match in _SCAN.finditer(content, content.rfind(b"\xff\xda", 0, first_scan)):
        scan = content[match.end() : match.end() + match[0][-1] - 2]
        if len(scan) < match[0][-1] - 2:
            return False
        first, last, bits = scan[-3:] if header.info.get("progressive") else (0, 63, 0)
        if bits & 15 == 0:
            finished.update(product(scan[1:-3:2], range(first, last + 1)))
    return len(finished) >= 64 * len(header.getbands())


def _resolution(header: JpegImageFile) -> tuple[float, float] | None:
    # Pillow makes up 72 for an EXIF block that gives none.
    stated = header.info.get("jfif_unit") in (1, 2) or header.info.get("dpi") != (72, 72)
    if "dpi" not in header.info or not (stated or 282 in header.getexif()):
        return None
    across, down = header.info["dpi"]
    return float(across), float(down)
