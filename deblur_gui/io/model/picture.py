"""A picture: pixels to work on, and everything that must ride along with them until they are saved."""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...camera.detector import Origin, Stated
from ...camera.measuring import Nature
from ...camera.measuring import Settings as Measuring
from ...utils.arrays import Array, as_image, thinned, to_bytes, to_float
from ...utils.errors import DeblurError
from ..metadata import profiles
from .stretch import Tones

BAND_PIXELS = 1 << 18
"""Pixels converted at a time: few enough to stay in the cache and to let other threads run in between."""


def bands(shape: tuple[int, ...]) -> list[slice]:
    """Runs of rows that cover an image, so that no temporary array is as large as the photo."""
    rows = max(1, BAND_PIXELS // max(shape[1], 1))
    return [slice(top, min(top + rows, shape[0])) for top in range(0, shape[0], rows)]


def program() -> str:
    """Our name and version, for a file's history."""
    return f"deblur-gui {version('deblur-gui')}"


class FitsParts(NamedTuple):
    """A FITS file without its image's pixels: the units before the image, the image's header, and those after it."""

    before: bytes
    header: str
    after: bytes
    bottom_up: bool
    unit: str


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
    xmp: bytes | None = None
    iptc: bytes | None = None
    """IPTC's datasets, without Photoshop's wrapping."""
    pixel_size: tuple[float, float] | None = None
    """A microscope's micrometres a pixel, across and down, from OME-TIFF."""
    cicp: bytes | None = None
    """The four codes of ITU-T H.273, if the file gave its colours so. `icc` is then made from them."""
    fits: FitsParts | None = None
    missing: Array | None = None
    """Where the file had NaN. Such pixels are transparent, and hold the median of the rest."""
    exposure: float | None = None
    """For a RAW photo, whose pixels are linear light that clips at 1: the gain to show and save it with."""
    dropped: tuple[str, ...] = ()
    """The names of what the file held and no saved file will."""
    history: str = ""
    """How the pixels were deblurred. A saved file records it in its XMP, or in FITS's HISTORY."""
    photoshop: bytes = b""
    """Photoshop's resources for the copyright flag and the paths."""
    is_from_instrument: bool = False
    """Whether the file is of a kind that only measurements are saved in."""
    stated: Stated = Stated()  # noqa: RUF009 (it is immutable)
    """What the file says of its detector."""
    is_counts: bool = False
    """Whether these are restored counts, whose light a save must keep."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "pixels", to_float(np.asarray(self.pixels)))
        if self.levels is None:
            object.__setattr__(self, "levels", _visible_levels(self.pixels, self.depth))

    @property
    def is_srgb_photo(self) -> bool:
        """Whether the pixels are 8-bit and gamma-encoded, as those of an ordinary photo are."""
        return self.depth == 8 and not profiles.is_linear(self.icc)

    @property
    def is_linear(self) -> bool:
        """Whether the file says that its values are in proportion to the light."""
        return bool(self.exposure or self.fits) or profiles.is_linear(self.icc)

    @property
    def origin(self) -> Origin:
        if self.exposure or (self.exif and self.icc and not self.is_from_instrument):
            return Origin("photo")
        black, white = self.values(np.array([0.0, 1.0])).tolist()
        return Origin("instrument" if self.is_from_instrument else "unknown", white - black, black, self.stated)

    def with_pixels(self, pixels: ArrayLike, history: str = "") -> "Picture":
        """This picture with other pixels of the same size. `history` says how they were made."""
        new = as_image(pixels)
        (height, width), (new_height, new_width) = self.pixels.shape[:2], new.shape[:2]
        if (height, width) != (new_height, new_width):
            raise DeblurError(
                f"The new pixels ({new_width} × {new_height}) must have the picture's size ({width} × {height})."
            )
        icc, is_counts = (
            self.icc if new.ndim == self.pixels.ndim else None,
            Nature(self.pixels, self.origin).is_counts(Measuring()),
        )
        return replace(self, pixels=new, icc=icc, history=history, is_counts=is_counts)

    @property
    def own_type(self) -> np.dtype:
        """The type of the file's samples."""
        return np.dtype(self.sample_type or {8: "uint8", 16: "uint16"}.get(self.depth, "float32"))

    def values(self, pixels: Array) -> Array:
        """Pixels in the file's own units, neither rounded nor clipped."""
        if self.own_type.kind == "f":
            return pixels
        return np.multiply(pixels, np.iinfo(self.own_type).max - self.black_sample, dtype=float) + self.black_sample

    def levelled(self, pixels: Array) -> Array:
        """The pixels stretched so that `levels` become 0 and 1."""
        black, white = self.levels or (0.0, 1.0)
        return pixels if (black, white) == (0, 1) else (pixels - black) / (white - black)

    def developed(self, pixels: Array) -> Array:
        """A RAW photo's light as sRGB. The highlights roll off, so that the exposure clips nothing more."""
        light, gain = np.clip(pixels, 0, 1), np.float32(self.exposure or 1)
        return profiles.encode_srgb(gain * light / np.cbrt(1 + (gain**3 - 1) * light * light * light))

    @cached_property
    def _tones(self) -> Tones:
        return Tones.of(self.pixels)

    def display(self, pixels: Array, stretch: str = "auto") -> Array:
        """Any crop or reduction of this picture or of its result, as 8-bit sRGB of the same shape.

        `stretch` is ``auto``, ``linear``, ``asinh`` or ``log``. The first shows a photo as it is, and data that is
        mostly sky by asinh.
        """
        shown = np.empty(pixels.shape, np.uint8)
        if not pixels.size:
            return shown
        is_data = self.fits is not None or (self.depth > 8 and not (self.icc or self.exif or self.exposure))
        if stretch == "auto" and is_data and self._tones.is_mostly_sky:
            stretch = "asinh"
        elif stretch == "auto" and self.fits:
            stretch = "linear"
        for rows in bands(pixels.shape):
            if stretch != "auto":
                shown[rows] = to_bytes(self._tones.stretched(pixels[rows], stretch))
            elif self.exposure:
                shown[rows] = to_bytes(self.developed(pixels[rows]))
            elif profiles.fits(self.icc, pixels):
                shown[rows] = profiles.to_screen(self.levelled(pixels[rows]), self.icc)
            else:
                shown[rows] = to_bytes(self.levelled(pixels[rows]))
        return shown


def _visible_levels(pixels: Array, depth: int) -> tuple[float, float]:
    sample = thinned(pixels)
    peak = float(np.abs(sample).max())
    white = peak if 1e-30 < peak < 0.3 or peak > 2 else 1.0
    if depth == 8:  # a dark 8-bit photo is meant to be dark
        return 0.0, max(white, 1.0)
    # Ringing dips below zero here and there; data that is really signed does so over much of the picture.
    if np.mean(sample < -0.05 * white) > 0.05:
        return float(sample.min()), max(float(sample.max()), 0.0)
    return 0.0, white
