"""ICC profiles: what they describe, and conversion from them to sRGB."""

import io
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...utils.arrays import Array, to_bytes

if TYPE_CHECKING:
    from PIL.ImageCms import ImageCmsTransform

_MODES = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}


def _mode(icc: bytes | None) -> str | None:
    """Pillow's name for the colour space in the profile's header."""
    return _MODES.get(icc[16:20]) if icc else None


def fits(icc: bytes | None, pixels: Array) -> bool:
    """Whether the profile is for pixels like these: grey for grey, RGB for colour."""
    return _mode(icc) == ("L" if pixels.ndim == 2 else "RGB")


def srgb() -> bytes:
    from PIL import ImageCms

    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def is_linear(icc: bytes | None) -> bool:
    """Whether values are proportional to light. A quarter of white is then 137 in sRGB; no other curve passes 100."""
    return _mode(icc) in ("L", "RGB") and _transform(icc) is not None and _greys(icc)[64] > 118


def to_screen(pixels: Array, icc: bytes | None) -> Array:
    """Float pixels as 8-bit sRGB, through a profile that fits them."""
    transform = _transform(icc)
    if transform is None:
        return to_bytes(pixels)
    if is_linear(icc):
        # Rounding linear light to 8 bits would leave bands in the shadows. The profile's curve is a straight line, so
        # its effect on a pixel can be had from the pixel at full brightness, which rounds well, and dimmed again.
        pixels = np.clip(pixels, 0, 1)
        if pixels.ndim == 2:
            return to_bytes(encode_srgb(pixels))
        peak = np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), np.maximum(pixels[..., 2], 1e-9))[..., None]
        return to_bytes(encode_srgb(_SRGB_LIGHT[_apply(transform, to_bytes(pixels / peak))] * peak))
    return _greys(icc)[to_bytes(pixels)] if pixels.ndim == 2 else _apply(transform, to_bytes(pixels))


def is_srgb(icc: bytes) -> bool:
    return _transform(icc) is None


def to_srgb(pixels: Array, icc: bytes) -> Array:
    """As `to_screen`, but in floating point."""
    import imagecodecs

    colour = pixels.ndim == 3
    options = {"colorspace": "rgb" if colour else "gray", "outcolorspace": "rgb", "outdtype": np.float32}
    converted = imagecodecs.cms_transform(np.clip(pixels, 0, 1), icc, srgb(), **options)  # type: ignore[arg-type]
    return converted if colour else converted[..., 1]


def cmyk_to_rgb(inks: Array, icc: bytes | None) -> Array:
    """Float inks, with 1 for full cover, as float sRGB; by the plain formula if there is no usable profile."""
    transform = _transform(icc) if _mode(icc) == "CMYK" else None
    if transform is None:
        return (1 - inks[..., :3]) * (1 - inks[..., 3:])
    return _apply(transform, to_bytes(inks)) / np.float32(255)


def encode_srgb(light: Array) -> Array:
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


_RAMP = np.linspace(0, 1, 256, dtype=np.float32)
_SRGB_LIGHT = np.where(_RAMP <= 0.04045, _RAMP / 12.92, ((_RAMP + 0.055) / 1.055) ** 2.4)


@lru_cache(maxsize=8)
def _transform(icc: bytes) -> "ImageCmsTransform | None":
    """The conversion to sRGB, or None if the profile is damaged or is sRGB under any name."""
    from PIL import ImageCms

    mode = _mode(icc) or ""
    # Without its one-pixel cache a transform can be shared by threads. Unoptimised, a grey one is exact in shadows.
    flags = ImageCms.Flags.NOCACHE | (ImageCms.Flags.NOOPTIMIZE if mode == "L" else ImageCms.Flags.NONE)
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags)
    except (OSError, ValueError, ImageCms.PyCMSError):
        return None
    if mode == "RGB":
        colours = (17 * np.indices((16, 16, 16))).T.reshape(64, 64, 3).astype(np.uint8)
        if np.abs(_apply(transform, colours).astype(int) - colours).max() <= 2:
            return None
    return transform


@lru_cache(maxsize=8)
def _greys(icc: bytes) -> Array:
    """The sRGB value of each of the profile's 256 greys."""
    ramp, transform = to_bytes(_RAMP), _transform(icc)
    if transform is None:
        return ramp
    return _apply(transform, ramp[None] if _mode(icc) == "L" else np.dstack([ramp] * 3))[0, :, 1]


def _apply(transform: "ImageCmsTransform", samples: Array) -> Array:
    from PIL import Image

    image = Image.frombytes(transform.input_mode, (samples.shape[1], samples.shape[0]), samples.tobytes())
    return np.asarray(transform.apply(image))
