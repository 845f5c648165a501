"""The frames of a merge, and a first look at them: which show the reference's scene, and which is the sharpest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..blur import scaling
from ..utils.arrays import Array, as_image, luminance
from ..utils.errors import DeblurError
from ..utils.parallel import each
from ..utils.progress import Progress
from .registration import Alignment, Overview, Unregistered, align

MOST_FRAMES, LEAST_SIDE = 32, 64

_COMPARED = 1.2e6
"""Sharpness is compared on copies of about so many pixels."""


class Frame(NamedTuple):
    """`load` gives its pixels each time that they are needed, so that no frame has to stay in memory."""

    name: str
    load: Callable[[], Array]


@dataclass(frozen=True, eq=False)
class Look:
    """A frame that was registered has an `alignment`, and any other a `reason`. The reference has neither."""

    sharpness: float = 0.0
    alignment: Alignment | None = None
    reason: str = ""


def check_count(count: int) -> None:
    if not 1 <= count <= MOST_FRAMES:
        raise DeblurError(f"A merge takes from 2 to {MOST_FRAMES} frames, and {count} were given.")


def like(frame: Frame, reference: Array, name: str) -> Array:
    """The frame's pixels, checked against those of the reference, which has this name."""
    pixels = as_image(frame.load())
    if pixels.shape != reference.shape:
        (height, width), (own_height, own_width) = reference.shape[:2], pixels.shape[:2]
        if (height, width) == (own_height, own_width):
            raise DeblurError(f"One of “{frame.name}” and “{name}” is grey and the other in colour; use one kind.")
        is_turned = (height, width) == (own_width, own_height)
        raise DeblurError(
            f"“{frame.name}” is {own_width} × {own_height} px and “{name}” is {width} × {height} px; "
            + ("turn the frames the same way up." if is_turned else "the frames must have one size.")
        )
    return pixels


def sharpness(image: Array) -> float:
    """The root of the structure tensor's determinant, over the variance. A streak that is thin one way scores low."""
    grey = luminance(image)
    grey = scaling.reduced(grey, max(round((grey.size / _COMPARED) ** 0.5), 1))
    down, across = (ndimage.gaussian_filter(grey, 1, order=order).ravel() for order in ((1, 0), (0, 1)))
    tensor = np.cov(down, across)
    return float(np.sqrt(max(np.linalg.det(tensor), 0)) / (grey.var() + 1e-20))


def survey(frames: Sequence[Frame], reference: int, pixels: Array, progress: Progress) -> list[Look]:
    """A look at each frame. `pixels` are the reference's."""
    fixed = Overview.of(pixels)

    def look(number: int) -> Look:
        progress("Registering the frames", number / len(frames), None)
        if number == reference:
            return Look(sharpness(pixels))
        image = like(frames[number], pixels, frames[reference].name)
        try:
            return Look(sharpness(image), align(fixed, Overview.of(image)))
        except Unregistered as why:
            return Look(reason=str(why))

    return each(look, range(len(frames)))
