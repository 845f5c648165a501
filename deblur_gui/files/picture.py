"""A picture: pixels to work on, and everything that must ride along with them until they are saved."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_image, thinned, to_bytes, to_float
from ..errors import DeblurError
from . import profiles

BAND_PIXELS = 1 << 18
"""Pixels converted at a time: few enough to stay in the cache and to let other threads run in between."""


def bands(shape: tuple[int, ...]) -> list[slice]:
    """Runs of rows that cover an image, so that no temporary array is as large as the photo."""
    rows = max(1, BAND_PIXELS // max(shape[1], 1))
    return [slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows)]


@dataclass(frozen=True, eq=False)
class Picture:
    """An image and what its file said about it. ``Picture(pixels)`` is an 8-bit sRGB picture."""

    pixels: Array
    """Float32, ``(H, W)`` or ``(H, W, 3)``, upright, from 0 to 1. Floating-point files keep their own range."""
    alpha: Array | None = None
    """Float32 opacity, ``(H, W)``. The pixels are not multiplied by it."""
    depth: int = 8
    """Bits a channel to save with: 8, 16, or 32 for floating point and wider integers."""
    icc: bytes | None = None
    exif: bytes | None = None
    """The EXIF block from its byte-order mark on, with the orientation reset."""
    resolution: tuple[float, float] | None = None
    """Pixels an inch, across and down."""
    notes: tuple[str, ...] = ()
    """Sentences to tell the user on opening."""
    sample_type: str | None = None
    """The file's NumPy type, where `depth` does not imply it: signed, or floating point of another width."""
    black_sample: float = 0.0
    """The stored integer that became 0: the lowest one, in a signed file that goes below zero."""
    levels: tuple[float, float] | None = None
    """The pixel values shown as black and white. Found once, so that a result is shown on its original's scale."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", to_float(np.asarray(self.pixels)))
        if self.levels is None:
            object.__setattr__(self, "levels", _visible_levels(self.pixels, self.depth))

    @property
    def is_srgb_photo(self) -> bool:
        """Whether the pixels are 8-bit and gamma-encoded, as those of an ordinary photo are."""
        return self.depth == 8 and not profiles.is_linear(self.icc)

    def with_pixels(self, pixels: ArrayLike) -> "Picture":
        """This picture with other pixels of the same size."""
        new = as_image(pixels)
        (height, width), (new_height, new_width) = self.pixels.shape[:2], new.shape[:2]
        if (height, width) != (new_height, new_width):
            raise DeblurError(
                f"The new pixels ({new_width} × {new_height}) must have the picture's size ({width} × {height})."
            )
        return replace(self, pixels=new, icc=self.icc if new.ndim == self.pixels.ndim else None)

    def levelled(self, pixels: Array) -> Array:
        """The pixels stretched so that `levels` become 0 and 1."""
        black, white = self.levels or (0.0, 1.0)
        return pixels if (black, white) == (0, 1) else (pixels - black) / (white - black)

    def display(self, pixels: Array) -> Array:
        """Any crop or reduction of this picture or of its result, as 8-bit sRGB of the same shape."""
        shown = np.empty(pixels.shape, np.uint8)
        if not pixels.size:
            return shown
        convert = profiles.to_screen if profiles.fits(self.icc, pixels) else None
        for rows in bands(pixels.shape):
            band = self.levelled(pixels[rows])
            shown[rows] = convert(band, self.icc) if convert else to_bytes(band)
        return shown


def _visible_levels(pixels: Array, depth: int) -> tuple[float, float]:
    sample = thinned(pixels)
    peak = float(np.abs(sample).max())
    white = peak if 1e-12 < peak < 0.3 or peak > 2 else 1.0
    if depth == 8:  # a dark 8-bit photo is meant to be dark
        return 0.0, max(white, 1.0)
    # Ringing dips below zero here and there; data that is really signed does so over much of the picture.
    if np.mean(sample < -0.05 * white) > 0.05:
        return float(sample.min()), max(float(sample.max()), 0.0)
    return 0.0, white
