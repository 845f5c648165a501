"""Example images that need no files: scikit-image's public-domain photos, and pages of text."""

import functools
import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...utils.arrays import Array, to_bytes, to_float

OVERSAMPLING = 4
"""Text that is to be `photographed` is drawn at this many times its size."""

_COMMON_WORDS = """
the of and to in is that it was for on are as with his they at be this from have or by one had not but what all were
when we there can an your which their said if do will each about how up out them then she many some so these would other
into has more her two like him see time could no make than first been its who now people my made over did down only way
find use may water long little very after words called just where most know get through back much before good new write
our used me man too any day same right look think also around another came come work three must because does part even
place well such here take why help put different away again off went old number great tell men say small every found
still between name should home big give air line set own under read last never left end along while might next sound
below something thought both few those always show large often together asked house world going want school important
until form food keep children feet land side without once animals life enough took sometimes four head above kind began
almost live page earth need far hand high year mother light country father night following picture being study second
quickly jumped size example object paper music family questions system program public special experience major zero
"""


def photo(name: str) -> Array:
    """A photo from scikit-image's wheel, from 0 to 1. Nothing is downloaded."""
    return to_float(_decoded(name).copy())


@functools.lru_cache(4)
def _decoded(name: str) -> Array:
    from skimage import data

    return data.stereo_motorcycle()[0] if name == "motorcycle" else getattr(data, name)()


def specimen_lines() -> list[str]:
    """Text to learn a font from: every character, and common words for the common pairs."""
    words = _COMMON_WORDS.split()
    words += [word.capitalize() for word in words[::4]] + [word + ",."[len(word) % 2] for word in words[1::9]]
    words += [*string.ascii_letters, *string.digits, *string.punctuation, string.digits, string.ascii_uppercase]
    words += string.ascii_lowercase.replace("", "e").split() + string.ascii_lowercase.replace("", "a").split()
    return [" ".join(words[start : start + 10]) for start in range(0, len(words), 10)]


def typeset(lines: list[str], font: ImageFont.FreeTypeFont) -> Array:
    """Black text on white, as a rasteriser draws it: level, with every line on the pixel grid."""
    size = round(font.size)
    width, pitch = int(max(map(font.getlength, lines))), round(1.4 * size)
    sheet = Image.new("L", (width + 2 * size, pitch * len(lines) + 2 * size), 255)
    for number, line in enumerate(lines):
        ImageDraw.Draw(sheet).text((size, size + number * pitch), line, 0, font)
    return to_float(np.asarray(sheet))


def page(lines: list[str], size: int) -> Array:
    """`lines` typeset `size` pixels high, in the public-domain font that comes with Pillow."""
    font = ImageFont.load_default(size)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return typeset(lines, font)


def photographed(sheet: Array, tilt: float, shift: tuple[float, float] = (0, 0)) -> Array:
    """A white sheet drawn at `OVERSAMPLING` times its size, as a sharp camera samples it.

    It is turned by `tilt` degrees and moved by `shift` pixels of the result, and each pixel averages its own area.
    """
    moved = round(OVERSAMPLING * shift[0]), round(OVERSAMPLING * shift[1])
    turned = Image.fromarray(to_bytes(sheet)).rotate(tilt, Image.Resampling.BILINEAR, translate=moved, fillcolor=255)
    return to_float(np.asarray(turned.reduce(OVERSAMPLING)))


def snapshot(sheet: Array, rng: np.random.Generator, most_tilt: float = 2.0) -> Array:
    """The sheet `photographed` at a random tilt and shift."""
    return photographed(sheet, rng.uniform(-most_tilt, most_tilt), (rng.random(), rng.random()))
