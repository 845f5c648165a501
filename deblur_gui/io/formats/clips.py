"""The frames of a video or an animation, through imageio. Video needs its PyAV plug-in, which is an extra."""

import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

import imageio.v3 as imageio
import numpy as np
from PIL import Image

from ...utils.arrays import Array
from ...utils.errors import FileError
from ...utils.saving import PathLike

CLIP_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".mts", ".m2ts", ".3gp", ".gif")
MAX_MEGAPIXELS = 36
"""That of 8K video."""

_VIDEO = re.compile(
    rb"....(ftyp(?!hei|hev|mif|msf|avi|crx|jxl)|moov|mdat|wide)|\x1a\x45\xdf\xa3|RIFF....AVI |G.{187}G|....G.{191}G",
    re.DOTALL,
)
"""The containers of video. FFmpeg is given nothing else, since it would follow a playlist to other files."""

_ANIMATIONS = ("GIF", "PNG", "WEBP")
_USUAL_PAUSE = 100
"""Browsers show a frame that has no duration for so many milliseconds."""


def is_clip(path: PathLike, animations: bool = True) -> bool:
    """Whether a file is a video, or one of the `animations` that have several frames."""
    with suppress(OSError, ValueError, Image.DecompressionBombError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                if (is_video := _is_video(file)) or not animations:
                    return is_video
                return bool(getattr(Image.open(file, formats=_ANIMATIONS), "is_animated", False))
    return False


def _is_video(file: BinaryIO) -> bool:
    start = file.read(200)
    file.seek(0)
    return bool(_VIDEO.match(start)) and not start.startswith(b"GIF8")


def clip_frames(path: PathLike, start: float = 0.0) -> Iterator[tuple[float, Array]]:
    """Each frame from `start` on, as its time in seconds and its upright RGB bytes."""
    name = Path(path).name
    try:
        with Path(path).open("rb") as file:
            for time, pixels in _video(file, name) if _is_video(file) else _animation(file):
                if pixels.shape[0] * pixels.shape[1] > MAX_MEGAPIXELS * 1e6:
                    raise FileError(f"“{name}” has frames of over {MAX_MEGAPIXELS} megapixels; save some as photos.")
                if time >= start:
                    yield time, pixels
    except (FileError, MemoryError):
        raise
    except Exception as error:  # on damaged data, decoders raise errors of every type
        raise FileError(
            f"“{name}” is a damaged or cut-off clip, or holds no video; copy or export it again."
        ) from error


def _animation(file: BinaryIO) -> Iterator[tuple[float, Array]]:
    opened: Any = imageio.imopen(file, "r", plugin="pillow")
    with opened:
        time = 0.0
        for index in range(opened.properties(index=...).n_images):
            yield time, opened.read(index=index, mode="RGB")
            time += (opened.metadata(index=index).get("duration") or _USUAL_PAUSE) / 1000


def _video(file: BinaryIO, name: str) -> Iterator[tuple[float, Array]]:
    if not find_spec("av"):
        raise FileError(f"“{name}” is a video, which needs imageio's PyAV plug-in: pip install 'deblur-gui[video]'.")
    import av

    # A phone stores its frames as the sensor lay, and imageio does not pass on how they are to be turned.
    with av.open(file, "r") as container:
        turns = round(next(container.decode(video=0)).rotation / 90)
    file.seek(0)
    opened: Any = imageio.imopen(file, "r", plugin="pyav")
    with opened:
        rate = opened.metadata()["fps"]
        for index, pixels in enumerate(opened.iter(format="rgb24", thread_type="FRAME")):
            yield index / rate, np.rot90(pixels, turns)
