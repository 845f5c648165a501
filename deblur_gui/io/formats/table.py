"""The image formats: how each is recognised, and what each can hold."""

import re
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    """A regular expression for the start of the file."""
    writable: bool = True
    depth: int = 8
    alpha: bool = True
    profiles: tuple[str, ...] = ("grey", "RGB")
    """The kinds of ICC profile that it holds."""
    is_lossy: bool = False
    """Whether it is saved at a quality that the user chooses."""
    exif_bytes: int = 2**31 - 1
    xmp_bytes: int = 2**31 - 1
    iptc_bytes: int = 2**31 - 1
    packed_suffixes: tuple[str, ...] = ()
    """The endings of compressed forms, which are read but not written."""
    largest_resolution: float = 5e7
    longest_side: int = 2**31 - 1

    def matches(self, start: bytes) -> bool:
        return re.match(self.signature, start, re.DOTALL) is not None

    @property
    def module(self) -> str:
        return f"{__package__}.{self.name.lower().replace(' ', '')}"

    def codec(self) -> ModuleType:
        """The module with this format's `read` and `write`. Each is imported only when it is needed."""
        return import_module(self.module)


PNG = Format("PNG", (".png",), rb"\x89PNG\r\n\x1a\n", depth=16, longest_side=1_000_000)
JPEG = Format(
    "JPEG",
    (".jpg", ".jpeg", ".jpe", ".jfif"),
    rb"\xff\xd8\xff",
    alpha=False,
    is_lossy=True,
    exif_bytes=65_527,
    xmp_bytes=65_504,
    iptc_bytes=65_506,
    largest_resolution=65_535,
    longest_side=65_500,
)
TIFF = Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", depth=32, largest_resolution=4e9)
WEBP = Format(
    "WebP", (".webp",), rb"RIFF....WEBP", profiles=("RGB",), iptc_bytes=0, largest_resolution=0, longest_side=16_383
)
BMP = Format(
    "BMP",
    (".bmp",),
    rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    profiles=("RGB",),
    exif_bytes=0,
    xmp_bytes=0,
    iptc_bytes=0,
)
AVIF = Format(
    "AVIF",
    (".avif",),
    rb"....ftyp(avi[fs]|m[is]f1(....){1,4}avi[fs])",
    is_lossy=True,
    iptc_bytes=0,
    largest_resolution=0,
    longest_side=32_768,
)
JPEG_XL = Format(
    "JPEG XL",
    (".jxl",),
    rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    depth=16,
    profiles=(),
    is_lossy=True,
    iptc_bytes=0,
    largest_resolution=0,
)
HEIC = Format("HEIC", (".heic", ".heif", ".hif"), rb"....ftyp(he[iv][cxms]|m[is]f1)", writable=False)
FITS = Format(
    "FITS",
    (".fits", ".fit", ".fts"),
    rb"SIMPLE  =|\x1f\x8b\x08",
    depth=32,
    alpha=False,
    profiles=(),
    exif_bytes=0,
    xmp_bytes=0,
    iptc_bytes=0,
    largest_resolution=0,
    packed_suffixes=(".fz", ".fits.gz", ".fit.gz", ".fts.gz"),
)
_RAW_ENDINGS = "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mos mrw nef nrw orf pef raf rw2 rwl sr2 srf srw x3f"
RAW = Format(
    "RAW",
    tuple(f".{ending}" for ending in _RAW_ENDINGS.split()),
    rb"II\*\0....CR\x02|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |FOVb|\0MRM|II....HEAPCCDR",
    writable=False,
)
FORMATS = (RAW, PNG, JPEG, TIFF, WEBP, AVIF, JPEG_XL, BMP, FITS, HEIC)
OTHER = Format("other", (), rb"", writable=False)
"""Whatever else imageio reads."""


def identify(start: bytes) -> Format | None:
    """The format of a file that starts with these bytes (32 are enough). Many RAW files pass for TIFF."""
    return next((each for each in FORMATS if each.matches(start)), None)
