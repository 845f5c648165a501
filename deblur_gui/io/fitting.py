"""Fitting a picture to what a format can hold, and saying what that loses."""

import io
from dataclasses import replace

import numpy as np

from ..utils.arrays import Array
from . import counts
from .formats.table import AVIF, FITS, JPEG_XL, PNG, TIFF, Format
from .metadata import cicp, ifd, profiles, xmp
from .model.picture import Picture, bands, program

_EXACT = (TIFF, FITS)
"""The formats that hold any type of sample."""

_MOVING_EXIF = (TIFF, AVIF)
"""The formats whose writers lay an EXIF block out anew."""

_TOO_LARGE = "The values no longer fit the original's type, so they are saved as floating point."


def fitted(picture: Picture, target: Format) -> tuple[Picture, tuple[str, ...]]:
    """The picture with only the metadata that the format holds, and a sentence for everything lost."""
    name, lost = target.name, list[str]()
    picture = _with_values_for(picture, target, lost)
    if picture.depth > target.depth:
        has = "floating-point values" if picture.own_type.kind == "f" else f"{picture.depth} bits"
        keeper = "PNG or TIFF" if picture.depth == 16 else "TIFF"
        lost.append(f"{name} holds {target.depth} bits a channel, not this picture's {has}; {keeper} keeps them.")
    elif picture.sample_type and target not in _EXACT:
        lost.append(f"{name} holds no signed values, so the lowest is saved as black; TIFF keeps them.")
    if _is_stretched(picture, target):
        lost.append("The brightness is scaled to fill the range, so the values are no longer the original's.")
    if picture.alpha is not None and not target.alpha and picture.alpha.min() < 1:
        lost.append(f"{name} has no transparency, so the picture is laid over white; PNG or TIFF keeps it.")

    if not profiles.fits(picture.icc, picture.pixels):
        picture = replace(picture, icc=None)
    if cicp.is_hdr(picture.cicp) and target is not PNG:
        lost.append(f"{name} cannot mark the picture as HDR, so its highlights will look dimmer; PNG keeps them.")
    picture = _with_profile_for(picture, target, lost)
    if picture.exif and not _holds_exif(picture.exif, target):
        lost.append(f"{name} cannot hold this picture's camera data (EXIF); PNG keeps it.")
        picture = replace(picture, exif=None)
    if picture.exif and target in _MOVING_EXIF:
        tags = ifd.first_directory(io.BytesIO(picture.exif))
        if ifd.drop_fixed_notes(tags):
            lost.append(f"{name} cannot hold this camera's maker's notes; JPEG or PNG keeps them.")
            picture = replace(picture, exif=ifd.exif_block(tags))
    if picture.photoshop and not target.iptc_bytes:
        lost.append(f"{name} cannot hold Photoshop's copyright flag or paths; JPEG or TIFF keeps them.")
    if picture.resolution and max(picture.resolution) > target.largest_resolution:
        lost.append(f"{name} cannot hold this picture's resolution (pixels an inch); TIFF keeps it.")
        picture = replace(picture, resolution=None)
    if picture.xmp and len(picture.xmp) > target.xmp_bytes:
        lost.append(f"{name} cannot hold this picture's XMP (ratings, keywords and the like); PNG or TIFF keeps it.")
        picture = replace(picture, xmp=None)
    if picture.history and target.xmp_bytes:
        packet = xmp.with_event(picture.xmp, program(), f"deblurred; {picture.history}")
        if packet and len(packet) <= target.xmp_bytes:
            picture = replace(picture, xmp=packet)
        else:
            lost.append("The picture's XMP has no room to record that it was deblurred.")
    if picture.iptc and len(picture.iptc) > target.iptc_bytes:
        lost.append(f"{name} cannot hold this picture's IPTC (caption and credits); PNG or TIFF keeps it.")
        picture = replace(picture, iptc=None)
    if picture.fits and target is not FITS:
        lost.append(f"{name} cannot hold the FITS header, with its WCS, or any other extension; FITS keeps them.")
    if picture.dropped:
        lost.append(f"Left out of the saved file: the original's {'; its '.join(picture.dropped)}.")
    return picture, tuple(lost)


def _with_profile_for(picture: Picture, target: Format, lost: list[str]) -> Picture:
    kind = "grey" if picture.pixels.ndim == 2 else "RGB"
    if not picture.icc or kind in target.profiles:
        return picture
    if target is not JPEG_XL:
        what = "a grey colour profile, so tones may shift" if target.profiles else "a colour profile"
        lost.append(f"{target.name} cannot hold {what}; PNG or TIFF keeps it.")
    elif not profiles.is_srgb(picture.icc):
        lost.append("JPEG XL is saved as sRGB, so the colours are converted from their profile; PNG or TIFF keeps it.")
        picture = replace(picture, pixels=profiles.to_srgb(picture.pixels, picture.icc))
    return replace(picture, icc=None)


def _with_values_for(picture: Picture, target: Format, lost: list[str]) -> Picture:
    """The picture with the kind of values that the format should get."""
    if picture.exposure and target is FITS:  # astronomers want the light as it was counted
        picture = replace(picture, icc=None)
    elif picture.exposure:
        pixels = np.empty_like(picture.pixels)
        for rows in bands(pixels.shape):
            pixels[rows] = picture.developed(picture.pixels[rows])
        picture = replace(picture, pixels=pixels, exposure=None, icc=profiles.srgb() if pixels.ndim == 3 else None)
    if picture.missing is not None and target not in _EXACT:
        lost.append(f"{target.name} cannot mark pixels that have no value (NaN); FITS or TIFF keeps them.")
    elif picture.missing is not None and picture.alpha is not None:
        is_only_missing = np.array_equal(picture.alpha < 1, np.atleast_3d(picture.missing).any(2))
        picture = replace(picture, alpha=None) if is_only_missing else picture
    is_spoilt = picture.is_counts and counts.outgrows(picture.values(picture.pixels), picture.own_type)
    is_too_large = target is FITS and (picture.own_type == np.float16 or _overflows(picture))
    if is_too_large or (is_spoilt and target in _EXACT):
        lost.append(_TOO_LARGE if is_too_large else counts.AS_FLOAT)
        values = picture.values(picture.pixels).astype(np.float32)
        picture = replace(picture, pixels=values, depth=32, sample_type=None, black_sample=0.0)
    elif is_spoilt and _overflows(picture):
        lost.append(f"{target.name} clips the values that no longer fit, and loses their light; TIFF or FITS keeps it.")
    elif is_spoilt and not picture.sample_type and picture.depth <= target.depth:
        whole = counts.carried_over(picture.values(picture.pixels)) / np.iinfo(picture.own_type).max
        picture = replace(picture, pixels=whole)
    return picture


def _overflows(picture: Picture) -> bool:
    """A sharpened star is taller, and to clip it would lose its flux."""
    if picture.own_type.kind == "f":
        return False
    low, high = picture.values(np.array([picture.pixels.min(), picture.pixels.max()]))
    return bool(low < np.iinfo(picture.own_type).min - 0.5 or high > np.iinfo(picture.own_type).max + 0.5)


def stored_samples(picture: Picture, target: Format) -> Array:
    """The array to encode: ``(H, W)``, or ``(H, W, C)`` with any alpha last."""
    sample_type = picture.own_type if target in _EXACT else np.dtype(f"uint{min(picture.depth, target.depth)}")
    black = picture.black_sample if target in _EXACT else 0.0
    stretch = _is_stretched(picture, target)
    pixels, alpha = np.atleast_3d(picture.pixels), picture.alpha
    height, width, colours = pixels.shape
    samples = np.empty((height, width, colours + (alpha is not None and target.alpha)), sample_type)
    for rows in bands(samples.shape):
        band = picture.levelled(pixels[rows]) if stretch else pixels[rows]
        if alpha is not None and not target.alpha:
            white = picture.levels[1] if picture.levels and target in _EXACT else 1
            band = np.where(alpha[rows, :, None] < 1, white + (band - white) * alpha[rows, :, None], band)
        elif alpha is not None:
            samples[rows, :, colours] = _rounded(alpha[rows], sample_type, 0.0)
        samples[rows, :, :colours] = _rounded(band, sample_type, black)
    if picture.missing is not None and sample_type.kind == "f":
        missing = np.atleast_3d(picture.missing)
        samples[..., :colours][missing if missing.shape[2] == colours else missing.any(2)] = np.nan
    return samples[..., 0] if samples.shape[2] == 1 else samples


def _is_stretched(picture: Picture, target: Format) -> bool:
    """Cut to fewer bits as it is, a dim picture would keep only a few greys, and one far above 1 only white."""
    return picture.depth > target.depth and picture.levels != (0, 1)


def _holds_exif(block: bytes, target: Format) -> bool:
    if target in _MOVING_EXIF:
        return bool(ifd.first_directory(io.BytesIO(block))) or len(block) < 8 + 2 + ifd.ENTRY_BYTES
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
