"""What every format's reader hands over, and how that becomes an upright picture in floating point."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ...camera.detector import Stated
from ...utils.arrays import Array, thinned
from ..metadata import cicp, exif, photoshop, profiles, xmp
from .picture import FitsParts, Picture, bands

if TYPE_CHECKING:
    from PIL.Image import Image

SizeCheck = Callable[[int, int], None]
"""Called with the width and height from a file's header, before any pixels are read; raises to refuse them."""

CUT_OFF = "is cut off before its end; copy or download it again"
FIRST_FRAME = "The file holds several pages or frames; only the first is used, and only it will be saved."
INCHES_A_METRE = 1 / 0.0254


class Refusal(Exception):
    """Why a file cannot be used, as the rest of a sentence that begins with its name."""


def damage(sign: str) -> str:
    """The note for a file that could be read to its end, though its decoder found a fault."""
    return f"The file is damaged ({sign}), so parts of the picture may be wrong; copy it again if you can."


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
    turned: int = 1
    """The orientation that the decoder has already undone, if it has."""
    resources: bytes = b""
    """Photoshop's image resources."""
    bits: int | None = None
    """Bits a sample, where they do not fill the array's type."""
    cmyk: bool = False
    white_is_zero: bool = False
    premultiplied: bool = False
    # The rest pass to the picture's fields of the same names.
    xmp: bytes | None = None
    iptc: bytes | None = None
    pixel_size: tuple[float, float] | None = None
    cicp: bytes | None = None
    fits: FitsParts | None = None
    exposure: float | None = None
    is_from_instrument: bool = False
    stated: Stated = Stated()  # noqa: RUF009 (it is immutable)
    dropped: list[str] = field(default_factory=list)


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

    notes, missing = list(decoded.notes), None
    if kind == "f" and not np.isfinite([pixels.min(), pixels.max()]).all():
        missing = ~np.isfinite(pixels)
        alpha = _hide(pixels, missing, alpha)
        notes.append("Pixels with no value (NaN) are shown grey and left out of the work.")
    codes = None if decoded.cicp is None or cicp.is_srgb(decoded.cicp) else decoded.cicp
    icc = (codes and cicp.profile(codes, grey=pixels.ndim == 2)) or decoded.icc
    if codes and not icc:
        notes.append("The file's colour space is not a known one, so it is shown as sRGB; PNG keeps its codes.")
    if decoded.cmyk:
        notes.append("The CMYK colours were converted to RGB, and will be saved as RGB.")
    if width > 4 or (width == 4 and kind != "f" and max(-int(samples.min()), int(samples.max())) > 2**22):
        notes.append(f"The {8 * width}-bit values are worked on and saved to about seven significant digits.")
    paths, dropped = photoshop.paths(decoded.resources), list(decoded.dropped)
    if paths and 2 <= orientation <= 8:
        paths, dropped = b"", [*dropped, "Photoshop paths, which were drawn on the photo before it was turned"]
    resolution, size = decoded.resolution, decoded.pixel_size
    if resolution and not all(0 < value < 1e12 for value in resolution):
        resolution = None
    return Picture(
        pixels,
        alpha,
        depth=32 if kind == "f" else min(8 * width, 32),
        icc=icc if profiles.fits(icc, pixels) else None,
        exif=exif.reset(decoded.exif, sideways),
        resolution=(resolution[1], resolution[0]) if resolution and sideways else resolution,
        notes=tuple(notes),
        sample_type=None if samples.dtype.name in ("bool", "uint8", "uint16", "float32") else samples.dtype.name,
        black_sample=black_sample,
        xmp=xmp.reset(decoded.xmp, max(orientation, decoded.turned)),
        iptc=decoded.iptc or photoshop.iptc(decoded.resources),
        photoshop=photoshop.rights(decoded.resources) + paths,
        pixel_size=(size[1], size[0]) if size and sideways else size,
        cicp=codes,
        fits=decoded.fits,
        missing=missing,
        exposure=decoded.exposure,
        dropped=(*dropped, *["pages or frames after the first"] * (FIRST_FRAME in notes)),
        is_from_instrument=decoded.is_from_instrument,
        stated=decoded.stated,
        levels=(0.0, 1.0) if decoded.exposure else None,
    )


def _hide(pixels: Array, missing: Array, alpha: Array | None) -> Array:
    """Give the missing pixels an ordinary value, and return an alpha in which they are transparent."""
    if missing.all():
        raise Refusal("holds no values but NaN or infinity; choose another image")
    known = pixels[~missing]
    pixels[missing] = np.median(known[:: len(known) // 100_000 + 1])
    return np.where(np.atleast_3d(missing).any(2), 0, 1 if alpha is None else alpha).astype(np.float32)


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
        if decoded.white_is_zero:
            band = 1 - band
        pixels[rows] = profiles.cmyk_to_rgb(band, decoded.icc) if decoded.cmyk else band.reshape(pixels[rows].shape)
    return pixels, alpha, bottom
