"""A run's rounds as an animation."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..blur.kernels import padded
from ..restore.areas.composite import Composite
from ..restore.inspect.inspection import stitching
from ..restore.solving import Piece
from ..utils.arrays import Array, Region, to_bytes
from ..utils.errors import DeblurError
from ..utils.progress import Progress, silent, span
from ..utils.saving import PathLike, replacing

T = TypeVar("T")

SUFFIXES = (".gif", ".webp", ".png")
MOST_FRAMES = 60

_SIDE, _CAPTION = 480, 36
_SECONDS, _SLOWEST, _PAUSE = 6.0, 0.7, 2.0
"""The rounds are spread over the first, but none is shown longer than the second; the last stays for the third."""


class Frame(NamedTuple):
    caption: str
    pixels: Array


def thinned(rounds: Sequence[T]) -> list[T]:
    """An even choice of at most `MOST_FRAMES`, with the first and the last."""
    return [rounds[round(place)] for place in np.linspace(0, len(rounds) - 1, min(len(rounds), MOST_FRAMES))]


def _numbered(pictures: Sequence[Array]) -> list[Frame]:
    return thinned([Frame(f"Round {number} of {len(pictures)}", each) for number, each in enumerate(pictures, 1)])


def kernel_frames(kernels: Sequence[Array]) -> list[Frame]:
    side = max(max(each.shape) for each in kernels) + 2 | 1
    return _numbered([to_bytes(np.clip(padded(each, (side, side)) / each.max(), 0, 1) ** 0.7) for each in kernels])


def atom_frames(mosaics: Sequence[Array]) -> list[Frame]:
    return _numbered([to_bytes(each) for each in mosaics])


def result_frames(
    composite: Composite, region: Region, display: Callable[[Array], Array], progress: Progress = silent
) -> list[Frame]:
    """Restore a region again: the photo, each round with every tile in step, and the result.

    The direct method has only one round, so its frames show the patches as they are stitched.
    """
    tiles: dict[Region, list[Array]] = {}

    def report(stage: str, fraction: float, piece: object) -> None:
        if isinstance(piece, Piece) and (part := piece.region.overlap(region)).area:
            pixels = piece.pixels.repeat(piece.step, 0).repeat(piece.step, 1)[part.inside(piece.region).slices]
            tiles.setdefault(part, []).append(display(pixels))
        progress(stage, fraction, None)

    result, photo = composite.run(span(report, 0, 0.7), region).image, composite.seen.image[region.slices]
    restoration, _ = composite.at((region.top + region.bottom) // 2, (region.left + region.right) // 2)
    if restoration.options.method == "direct" and restoration.seen is composite.seen:
        stages = stitching(restoration, region, result, span(progress, 0.7, 1))
        rounds = [Frame(f"Stitching: {count:,} patches", display(pixels)) for count, pixels in stages]
    else:
        pictures = [display(photo) for _ in range(max(map(len, tiles.values()), default=1) - 1)]
        for number, picture in enumerate(pictures):
            for part, steps in tiles.items():
                picture[part.inside(region).slices] = steps[min(number, len(steps) - 1)]
        rounds = _numbered(pictures)
    return [Frame("Blurred", display(photo)), *rounds, Frame("Result", display(result))]


def write_animation(path: PathLike, frames: Sequence[Frame]) -> None:
    """Save frames of bytes, each over its caption, as a GIF, a WebP or an animated PNG that loops."""
    import imageio.v3 as iio  # slow to import

    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise DeblurError(f"Cannot save an animation as “{Path(path).name}”; end the name with .gif, .webp or .png.")
    height, width = frames[-1].pixels.shape[:2]
    zoom = max(1, _SIDE // max(height, width))
    size, font, sheets = (zoom * width, zoom * height), ImageFont.load_default(20), []
    for caption, pixels in frames:
        sheet = Image.new("RGB", (max(size[0], _SIDE // 2), size[1] + _CAPTION), "black")
        sheet.paste(Image.fromarray(pixels).resize(size, Image.Resampling.NEAREST), ((sheet.width - size[0]) // 2, 0))
        ImageDraw.Draw(sheet).text((sheet.width / 2, size[1] + _CAPTION / 2), caption, "white", font, "mm")
        sheets.append(np.asarray(sheet))
    durations = [round(1000 * min(_SECONDS / len(frames), _SLOWEST))] * (len(frames) - 1) + [round(1000 * _PAUSE)]
    exact: dict[str, Any] = {"lossless": True} if suffix == ".webp" else {}
    content = iio.imwrite("<bytes>", sheets, plugin="pillow", extension=suffix, duration=durations, loop=0, **exact)
    with replacing(path) as file:
        file.write(content)
