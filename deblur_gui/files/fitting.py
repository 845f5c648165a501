"""Fitting a picture to what a format can hold, and saying what that loses."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from . import profiles
from .formats import JPEG, TIFF, Format
from .picture import Picture, bands


def fitted(picture: Picture, target: Format) -> tuple[Picture, tuple[str, ...]]:
    """The picture with only the metadata that the format holds, and a sentence for everything lost."""
    name, lost = target.name, []
    if picture.depth > target.depth:
        has = "floating-point values" if _own_type(picture).kind == "f" else f"{picture.depth} bits"
        keeper = "PNG or TIFF" if picture.depth == 16 else "TIFF"
        lost.append(f"{name} holds {target.depth} bits a channel, not this picture's {has}; {keeper} keeps them.")
    elif picture.sample_type and target is not TIFF:
        lost.append(f"{name} holds no signed values, so the lowest is saved as black; TIFF keeps them.")
    if _is_stretched(picture, target):
        lost.append("The brightness is stretched as it is on screen, so the values are no longer the original's.")
    if picture.alpha is not None and not target.alpha and picture.alpha.min() < 1:
        lost.append(f"{name} has no transparency, so the picture is laid over white; PNG or TIFF keeps it.")

    if not profiles.fits(picture.icc, picture.pixels):
        picture = replace(picture, icc=None)
    if picture.icc and picture.pixels.ndim == 2 and not target.grey_profile:
        lost.append(f"{name} cannot hold a grey colour profile, so tones may shift; PNG or TIFF keeps it.")
        picture = replace(picture, icc=None)
    if picture.exif and not _holds_exif(picture.exif, target):
        lost.append(f"{name} cannot hold this picture's camera data (EXIF); PNG keeps it.")
        picture = replace(picture, exif=None)
    if picture.resolution and max(picture.resolution) > target.largest_resolution:
        lost.append(f"{name} cannot hold this picture's resolution (pixels an inch); TIFF keeps it.")
        picture = replace(picture, resolution=None)
    return picture, tuple(lost)


def stored_samples(picture: Picture, target: Format) -> Array:
    """The array to encode: ``(H, W)``, or ``(H, W, C)`` with any alpha last."""
    sample_type = _own_type(picture) if target is TIFF else np.dtype(f"uint{min(picture.depth, target.depth)}")
    black = picture.black_sample if target is TIFF else 0.0
    stretch = _is_stretched(picture, target)
    pixels, alpha = np.atleast_3d(picture.pixels), picture.alpha
    height, width, colours = pixels.shape
    samples = np.empty((height, width, colours + (alpha is not None and target.alpha)), sample_type)
    for rows in bands(samples.shape):
        band = picture.levelled(pixels[rows]) if stretch else pixels[rows]
        if alpha is not None and target is JPEG:
            band = 1 + (np.clip(band, 0, 1) - 1) * alpha[rows, :, None]
        elif alpha is not None:
            samples[rows, :, colours] = _rounded(alpha[rows], sample_type, 0.0)
        samples[rows, :, :colours] = _rounded(band, sample_type, black)
    return samples[..., 0] if samples.shape[2] == 1 else samples


def _own_type(picture: Picture) -> np.dtype:
    return np.dtype(picture.sample_type or {8: "uint8", 16: "uint16"}.get(picture.depth, "float32"))


def _is_stretched(picture: Picture, target: Format) -> bool:
    """Cut to fewer bits as it is, a dim picture would keep only a few greys, and one far above 1 only white."""
    return picture.depth > target.depth and picture.levels != (0, 1)


def _holds_exif(block: bytes, target: Format) -> bool:
    if target is TIFF:  # the one format for which the block must be taken apart
        return target.codec().exif_directory(block, 8) is not None
    return len(block) <= target.exif_bytes


def _rounded(values: Array, sample_type: np.dtype, black: float) -> Array:
    if sample_type.kind == "f":
        return np.clip(values, -65504, 65504) if sample_type.itemsize == 2 else values
    limits = np.iinfo(sample_type)
    scaled = np.multiply(values, limits.max - black, dtype=np.float32 if sample_type.itemsize <= 2 else np.float64)
    if black:
        scaled += black
    # The largest 64-bit integers round up as floats, and would wrap round.
    top = limits.max if sample_type.itemsize < 8 else np.nextafter(float(limits.max), 0)
    return np.rint(np.clip(scaled, limits.min, top, out=scaled), out=scaled)
