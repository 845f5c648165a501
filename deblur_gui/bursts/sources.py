"""Where frames come from: photos, or the sharpest moments of a clip."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import NamedTuple

from ..io.formats.clips import clip_frames, is_clip
from ..io.images import read_image
from ..io.model.picture import Picture
from ..utils.arrays import Array, to_float
from ..utils.errors import DeblurError
from ..utils.progress import Progress, silent
from .frames import Frame, check_count, sharpness

CLIP_FRAMES = 8
"""So many frames are taken from a clip, unless another number is asked for."""

_NEAR, _LONGEST = 16, 1800
"""They lie within the first number of frames of the sharpest, so that they show one view. A stretch has at most the
second number."""


class Source(NamedTuple):
    """A frame, with the path of its file. `read` gives it with its metadata."""

    name: str
    path: str
    read: Callable[[], Picture]

    @property
    def frame(self) -> Frame:
        return Frame(self.name, lambda: self.read().pixels)


class Stretch(NamedTuple):
    """A part of a clip, in seconds, and how many frames to take from it."""

    start: float = 0.0
    end: float = inf
    taken: int = CLIP_FRAMES


WHOLE = Stretch()


class _Moment(NamedTuple):
    sharpness: float
    time: float
    pixels: Array


def _sharpest(path: str, stretch: Stretch, progress: Progress) -> list[_Moment]:
    """The sharpest frame, and after it the next sharpest of those near it. The clip is read once."""
    reach, near = max(_NEAR, stretch.taken), list[_Moment]()
    recent, best, place = deque[_Moment](maxlen=reach), -1.0, 0
    for number, (time, pixels) in enumerate(clip_frames(path, stretch.start)):
        if time > stretch.end:
            break
        if number == _LONGEST:
            raise DeblurError(f"“{Path(path).name}” has over {_LONGEST} frames; choose a stretch of a few seconds.")
        progress("Choosing the sharpest frames", number / (number + 60), None)
        step = max(min(pixels.shape[:2]) // 500, 1)
        moment = _Moment(sharpness(to_float(pixels[::step, ::step, 1])), time, pixels)
        if moment.sharpness > best:
            near, best, place = list(recent), moment.sharpness, number
        if number - place <= reach:
            near = sorted([*near, moment], key=lambda each: -each.sharpness)[: stretch.taken]
        recent.append(moment)
    return near


def sources_of(paths: Sequence[str], stretch: Stretch = WHOLE, progress: Progress = silent) -> list[Source]:
    """The photos in their order; or, for one clip, its chosen frames with the sharpest first."""
    check_count(len(paths))
    if not (clips := [path for path in paths if is_clip(path)]):
        if stretch != WHOLE:
            raise DeblurError("A stretch and a number of frames are for a video or an animation, and none was given.")
        names = [Path(path).name for path in paths]
        names = names if len(set(names)) == len(names) else list(paths)
        return [Source(name, path, partial(read_image, path)) for name, path in zip(names, paths, strict=True)]
    name = Path(clips[0]).name
    if len(paths) > 1:
        raise DeblurError(f"“{name}” is a clip, whose own frames are merged; give it alone.")
    check_count(stretch.taken)
    if not 0 <= stretch.start < stretch.end:
        raise DeblurError("A stretch must begin at 0 seconds or later, and end after it begins.")
    if not (moments := _sharpest(clips[0], stretch, progress)):
        raise DeblurError(f"“{name}” has no frame in that stretch; choose an earlier one.")
    return [Source(f"{name} at {each.time:.2f} s", clips[0], partial(Picture, each.pixels)) for each in moments]
