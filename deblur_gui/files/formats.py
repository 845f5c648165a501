"""The image formats: how each is recognised, and what each can hold."""

import re
from dataclasses import dataclass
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
    grey_profile: bool = True
    exif_bytes: int = 2**31 - 1
    largest_resolution: float = 5e7
    longest_side: int = 2**31 - 1

    def matches(self, start: bytes) -> bool:
        return re.match(self.signature, start, re.DOTALL) is not None

    def codec(self) -> ModuleType:
        """The module with this format's `read` and `write`. Imported late, by statements that PyInstaller can see."""
        from . import bmp, heic, jpeg, png, tiff, webp

        return {"PNG": png, "JPEG": jpeg, "TIFF": tiff, "WebP": webp, "BMP": bmp, "HEIC": heic}[self.name]


PNG = Format("PNG", (".png",), rb"\x89PNG\r\n\x1a\n", depth=16, longest_side=1_000_000)
JPEG = Format(
    "JPEG",
    (".jpg", ".jpeg", ".jpe", ".jfif"),
    rb"\xff\xd8\xff",
    alpha=False,
    exif_bytes=65_527,
    largest_resolution=65_535,
    longest_side=65_500,
)
TIFF = Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", depth=32, largest_resolution=4e9)
WEBP = Format("WebP", (".webp",), rb"RIFF....WEBP", grey_profile=False, largest_resolution=0, longest_side=16_383)
BMP = Format("BMP", (".bmp",), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", grey_profile=False, exif_bytes=0)
HEIC = Format("HEIC", (".heic", ".heif", ".hif"), rb"....ftyp(he[iv][cxms]|m[is]f1)", writable=False)
FORMATS = (PNG, JPEG, TIFF, WEBP, BMP, HEIC)

_RAW_SIGNATURE = re.compile(
    rb"II\*\0....CR\x02|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|....ftypcrx |FOVb|\0MRM|II....HEAPCCDR", re.DOTALL
)
_RAW_SUFFIX = re.compile(r"\.(3fr|arw|cr[23w]|dng|erf|iiq|kdc|mos|nef|nrw|orf|pef|raf|rw[2l]|sr[2fw]|x3f)")


def identify(start: bytes) -> Format | None:
    """The format of a file that starts with these bytes (32 are enough)."""
    return next((each for each in FORMATS if each.matches(start)), None)


def is_raw(start: bytes, suffix: str) -> bool:
    """Whether this is a camera's RAW file. Many are TIFFs inside, so there the name counts too."""
    by_name = _RAW_SUFFIX.fullmatch(suffix.lower()) and identify(start) in (TIFF, None)
    return bool(by_name or _RAW_SIGNATURE.match(start))
