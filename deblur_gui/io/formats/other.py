"""Formats that have no reader of ours, through imageio: GIF, JPEG 2000, Netpbm, TGA, PSD, DICOM and the like."""

import io
import re
from typing import Any, BinaryIO

import imagecodecs
import imageio.v3 as imageio
import numpy as np
from PIL import Image

from ..model.decoded import FIRST_FRAME, Decoded, Refusal, SizeCheck, without_colour

_UNKNOWN = "is not an image that can be opened; use PNG, JPEG, TIFF, WebP, AVIF, JPEG XL, HEIC, FITS or camera RAW"
_POSTSCRIPT = (b"%!", b"\xc5\xd0\xd3\xc6")
"""It is a program, which Pillow would have Ghostscript run."""

_JPEG_2000 = (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51")
_DEEP_COLOUR = re.compile(rb"P[36](?:(?:\s|#.*\n)+\d+){2}(?:\s|#.*\n)+(?:\d{4}|[3-9]\d\d)|\x01\xda[\0\1]\x02")
"""Netpbm and SGI files of over 8 bits, which Pillow cuts to 8 in silence."""

_MODES = {"P": "RGBA", "PA": "RGBA", "YCbCr": "RGB", "LAB": "RGB", "HSV": "RGB"}


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    start = file.read(1024)
    file.seek(0)
    if start.startswith(_POSTSCRIPT):
        raise Refusal(_UNKNOWN)
    if start[128:132] == b"DICM":
        return _dicom(file, check_size)
    # The plug-in is named, since others would hand the file to FFmpeg or to a library that they download.
    try:
        opened: Any = imageio.imopen(file, "r", plugin="pillow")
    except OSError as error:
        if isinstance(error.__cause__, Image.DecompressionBombError):
            raise Refusal("has too many pixels to be opened in its format; save it as TIFF") from error
        raise Refusal(_UNKNOWN) from error
    with opened:
        height, width = opened.properties(index=0).shape[:2]
        check_size(width, height)
        about = opened.metadata(index=0, exclude_applied=False)
        if start.startswith(_JPEG_2000) and about["mode"] in ("RGB", "RGBA"):
            file.seek(0)
            content = file.read()
            depth = content[content.index(_JPEG_2000[1]) + 42] % 128 + 1
            return Decoded(imagecodecs.jpeg2k_decode(content), about.get("icc_profile"), about.get("exif"), bits=depth)
        samples = opened.read(index=0, mode=_MODES.get(about["mode"]))
        notes = [FIRST_FRAME] if (opened.properties(index=...).n_images or 1) > 1 else []
    if about["mode"] in ("P", "PA"):
        samples = without_colour(samples if samples[..., 3].min() < 255 else samples[..., :3])
    if about["mode"] == "I" and samples.min() >= 0 and samples.max() < 2**16:  # Pillow's way to hold 16 bits
        samples = samples.astype(np.uint16)
    if _DEEP_COLOUR.match(start):
        notes.append("Only 8 bits of each value can be read from this format; convert it to TIFF to keep them all.")
    return Decoded(samples, about.get("icc_profile"), about.get("exif"), notes=notes, cmyk=about["mode"] == "CMYK")


def _dicom(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    content = file.read()
    if b"1.2.840.10008.1.2.4" in content[:1024]:  # imageio would run another program to unpack it
        raise Refusal("is a compressed DICOM file; export it as TIFF")
    frames = imageio.imread(io.BytesIO(content), plugin="DICOM", index=0)
    is_stack = frames.ndim > 2 and frames.shape[2:] != (3,)
    samples = frames[0] if is_stack else frames
    check_size(samples.shape[1], samples.shape[0])
    return Decoded(samples, notes=[FIRST_FRAME] * is_stack, dropped=["DICOM header"])
