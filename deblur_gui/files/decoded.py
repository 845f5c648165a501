"""What every format's reader hands over, and how that becomes an upright picture in floating point."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, thinned
from . import exif, profiles
from .picture import Picture, bands

if TYPE_CHECKING:
    from PIL.Image import Image

SizeCheck = Callable[[int, int], None]
"""Called with the width and height from a file's header, before any pixels are read; raises to refuse them."""

CUT_OFF = "is cut off before its end; copy or download it again"
RAW = "is a camera RAW file; develop it to a 16-bit TIFF in darktable, RawTherapee or the camera's software first"
FIRST_FRAME = "The file holds several pages or frames; only the first is used, and only it will be saved."
INCHES_A_METRE = 1 / 0.0254


class Refusal(Exception):
    """Why a file cannot be used, as the rest of a sentence that begins with its name."""


@dataclass
class Decoded:
    """A file's samples as stored: ``(H, W)``, or ``(H, W, C)`` with any alpha last."""

    samples: Array
    icc: bytes | None = None
    exif: bytes | None = None
    resolution: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)
    orientation: int | None = None
    """EXIF's code, from 1 to 8, where it is not to be taken from `exif`."""
    bits: int | None = None
    """Bits a sample, where they do not fill the array's type."""
    cmyk: bool = False
    white_is_zero: bool = False
    premultiplied: bool = False


def samples_of(image: "Image") -> Array:
    """A Pillow image as 8-bit samples. It is copied by bands, since one call would hold the GIL throughout."""
    image.load()
    mode = {"1": "L", "P": "RGB"}.get(image.mode, image.mode)
    samples = np.empty((image.height, image.width, len(mode)), np.uint8)
    for rows in bands(samples.shape):
        samples[rows] = np.atleast_3d(np.asarray(image.crop((0, rows.start, image.width, rows.stop)).convert(mode)))
    return samples


def without_colour(samples: Array) -> Array:
    """Grey, if red, green and blue are equal everywhere: some formats have no other way to store it."""
    if samples.shape[2:] not in ((3,), (4,)):
        return samples
    for part in (thinned(samples), samples):
        if not (np.array_equal(part[..., 0], part[..., 1]) and np.array_equal(part[..., 1], part[..., 2])):
            return samples
    return samples[..., 2:]


def as_picture(decoded: Decoded) -> Picture:
    """Turn the samples upright, scale them, and part colour from alpha."""
    orientation = decoded.orientation or exif.orientation(decoded.exif)
    samples = _upright(np.atleast_3d(decoded.samples), orientation)
    sideways = orientation in (5, 6, 7, 8)
    kind, width = samples.dtype.kind, samples.dtype.itemsize
    pixels, alpha, black_sample = _scaled(samples, decoded)

    notes = list(decoded.notes)
    if decoded.cmyk:
        notes.append("The CMYK colours were converted to RGB, and will be saved as RGB.")
    if width > 4 or (width == 4 and kind != "f" and max(-int(samples.min()), int(samples.max())) > 2**22):
        notes.append(f"The {8 * width}-bit values are worked on and saved to about seven significant digits.")
    resolution = decoded.resolution
    if resolution and not all(0 < value < 1e12 for value in resolution):
        resolution = None
    return Picture(
        pixels,
        alpha,
        depth=32 if kind == "f" else min(8 * width, 32),
        icc=decoded.icc if profiles.fits(decoded.icc, pixels) else None,
        exif=exif.reset(decoded.exif, sideways),
        resolution=(resolution[1], resolution[0]) if resolution and sideways else resolution,
        notes=tuple(notes),
        sample_type=None if samples.dtype.name in ("bool", "uint8", "uint16", "float32") else samples.dtype.name,
        black_sample=black_sample,
    )


def _upright(samples: Array, orientation: int) -> Array:
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    return samples[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _scaled(samples: Array, decoded: Decoded) -> tuple[Array, Array | None, float]:
    """The pixels, the alpha, and the sample that became 0."""
    height, width, channels = samples.shape
    colours = 4 if decoded.cmyk else 3 if channels >= 3 else 1
    kind, bits = samples.dtype.kind, decoded.bits or 8 * samples.dtype.itemsize
    top = 1.0 if kind in "fb" else 2.0 ** (bits - (kind == "i")) - 1
    bottom = min(float(samples[..., :colours].min()), 0.0) if kind == "i" else 0.0

    pixels = np.empty((height, width) if colours == 1 else (height, width, 3), np.float32)
    alpha = np.empty((height, width), np.float32) if channels > colours else None
    for rows in bands(samples.shape):
        band = samples[rows, :, :colours].astype(np.float32, order="C")
        if bottom:
            band -= bottom
        band /= top - bottom
        if alpha is not None:
            alpha[rows] = np.clip(np.nan_to_num(samples[rows, :, colours].astype(np.float32)) / top, 0, 1)
            if decoded.premultiplied:
                np.divide(band, alpha[rows, :, None], out=band, where=alpha[rows, :, None] > 0)
        if kind == "f" and not np.isfinite(band).all():
            raise Refusal("holds values that are not finite (NaN or infinity); replace them first")
        if decoded.white_is_zero:
            band = 1 - band
        pixels[rows] = profiles.cmyk_to_rgb(band, decoded.icc) if decoded.cmyk else band.reshape(pixels[rows].shape)
    return pixels, alpha, bottom
