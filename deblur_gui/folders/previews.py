"""Quick looks at a photo's file: a thumbnail, a reduced grey copy, and the time at which it was taken.

A JPEG is decoded at a fraction of its size, and a RAW file gives the preview that its camera embedded. Any other
file, and any that resists, is read in full by `read_image`, which also names what is wrong with it.
"""

import io
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import ExifTags, Image, ImageOps
from PIL.JpegImagePlugin import JpegImageFile

from ..io.formats import table as formats
from ..io.images import MAX_MEGAPIXELS, opened, read_image
from ..io.metadata import exif, profiles
from ..restore.observation import Observation
from ..utils.arrays import luminance, to_float
from ..utils.quiet import quietly

THUMBNAIL = 192
"""The longer side of a thumbnail, at most."""

_END = b"\xff\xd9"
_FILLED = 128
"""The value with which libjpeg fills what a cut-off file lacks."""

_TURNS = dict(enumerate((Image.Transpose(each) for each in (0, 3, 1, 5, 4, 6, 2)), 2))
"""For each of EXIF's orientations, what turns the pixels upright."""


class Glance(NamedTuple):
    """The photo's grey pixels, `step` times smaller each way, and when it was taken, in seconds, if the file says."""

    seen: Observation
    step: int
    taken: float | None


def thumbnail(path: Path) -> Image.Image:
    """An upright sRGB picture of at most `THUMBNAIL` pixels a side."""
    with opened(path) as (file, kind), quietly(), suppress(Exception):  # decoders raise errors of every type
        if kind is formats.JPEG:
            return _of_jpeg(path)
        if kind is formats.RAW:
            return _of_raw(file)
    picture = read_image(path)
    step = max(max(picture.pixels.shape) // (4 * THUMBNAIL), 1)
    return _small(Image.fromarray(picture.display(picture.pixels[::step, ::step])))


def _small(image: Image.Image, orientation: int = 1, icc: bytes | None = None) -> Image.Image:
    image.thumbnail((THUMBNAIL, THUMBNAIL))
    pixels = to_float(np.asarray(image.convert("RGB")))
    image = Image.fromarray(profiles.to_screen(pixels, icc if profiles.fits(icc, pixels) else None))
    return image.transpose(_TURNS[orientation]) if orientation in _TURNS else image


def _of_jpeg(path: Path) -> Image.Image:
    with JpegImageFile(path) as header:
        block, icc, size = header.info.get("exif", b""), header.info.get("icc_profile"), header.size
        embedded = header.getexif().get_ifd(ExifTags.IFD.IFD1)
    if start := embedded.get(ExifTags.Base.JpegIFOffset):
        with suppress(OSError, SyntaxError):
            image = JpegImageFile(io.BytesIO(block.removeprefix(exif.PREFIX)[start:]))
            # Cameras pad it to 4:3 with black bars.
            return _small(ImageOps.fit(image, _fitted(size, image.size)), exif.orientation(block), icc)
    return _small(_jpeg(path.read_bytes()), exif.orientation(block), icc)


def _fitted(size: tuple[int, int], room: tuple[int, int]) -> tuple[int, int]:
    scale = min(room[0] / size[0], room[1] / size[1])
    return max(int(size[0] * scale), 1), max(int(size[1] * scale), 1)


def _of_raw(file: Any) -> Image.Image:
    import rawpy

    library: Any = rawpy
    with library.RawPy() as raw:
        raw.open_buffer(file)
        preview, orientation = raw.extract_thumb().data, {3: 3, 5: 8, 6: 6}.get(raw.sizes.flip, 1)
    return _small(_jpeg(preview) if isinstance(preview, bytes) else Image.fromarray(preview), orientation)


def _jpeg(content: bytes) -> JpegImageFile:
    """Not yet decoded. Some phones leave out the end marker."""
    image = JpegImageFile(io.BytesIO(content + _END))
    if image.width * image.height > MAX_MEGAPIXELS * 1e6:
        raise ValueError("too large")
    return image


def glance(path: Path, pixels: float) -> Glance:
    """The photo, halved for as long as that leaves it at least so many pixels."""

    def step_for(width: int, height: int) -> int:
        return int(2 ** np.clip(np.log(width * height / pixels) // np.log(4), 0, 3))

    with opened(path) as (file, kind), quietly(), suppress(Exception):  # decoders raise errors of every type
        if kind is formats.JPEG and (image := _jpeg(file.read())).mode != "CMYK":
            width, step, block = image.width, step_for(*image.size), image.info.get("exif")
            image.draft("L", (image.width // step, image.height // step))
            step, turn = round(width / image.width), _TURNS.get(exif.orientation(block))
            if (np.asarray(image)[-1, : image.width // 2] != _FILLED).any():
                grey = np.asarray(image if turn is None else image.transpose(turn))
                return Glance(Observation(grey), step, taken(block))
    picture = read_image(path)
    grey = luminance(picture.developed(picture.pixels) if picture.exposure else picture.pixels)
    step = step_for(*grey.shape)
    alpha = None if picture.alpha is None else picture.alpha[::step, ::step]
    return Glance(Observation(np.asarray(Image.fromarray(grey).reduce(step)), alpha=alpha), step, taken(picture.exif))


def taken(block: bytes | None) -> float | None:
    """The time in an EXIF block, in seconds, with the camera's clock taken for UTC."""
    with quietly(), suppress(Exception):  # a photo with damaged metadata is still a photo
        tags = Image.Exif()
        tags.load(block or b"")
        camera = tags.get_ifd(ExifTags.IFD.Exif)
        moment = datetime.strptime(camera[ExifTags.Base.DateTimeOriginal].strip("\0 "), "%Y:%m:%d %H:%M:%S")
        digits = str(camera.get(ExifTags.Base.SubsecTimeOriginal, "")).strip("\0 ")
        return moment.replace(tzinfo=UTC).timestamp() + (float(f"0.{digits}") if digits.isdecimal() else 0)
    return None
