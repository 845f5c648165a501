"""Finding an unknown blur, with any finder."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_image, white_level
from ..blur.model import Blur
from ..errors import DeblurError
from ..parallel import serial_blas
from ..progress import Progress, silent
from ..settings import Setting, build, one_of
from ..sparse.dictionary import Dictionary
from .contract import Question, Search
from .table import FINDERS

SIZE = Setting(31, "Kernel size", "The side of the square that the blur fits in", 3, 151, "px")


def find_blur(
    image: ArrayLike,
    finder: str = "auto",
    size: int | None = None,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> Blur:
    """Find the blur of a photo from the photo alone.

    Args:
        image: As for `deblur`.
        finder: ``auto``, ``spectrum``, ``edges``, ``union``, ``adaptive`` or ``coupled``.
        size: The side of a square that the kernel fits in, in pixels. By default the finder decides.
        dictionary: For ``union``, the clear atoms; by default, a bundled dictionary.
        settings: The finder's own settings, by name.
        progress: As for `deblur`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    chosen = one_of(FINDERS, finder, "finder")
    own_settings: object = build(chosen.settings, settings)
    pixels = as_image(image)
    side = None if size is None else SIZE.checked("kernel size", size) | 1
    if side and 2 * side > min(pixels.shape[:2]):
        raise DeblurError(f"A kernel of {side} px is too large to find in this photo; choose under half of its side.")
    white = np.float32(white_level(pixels))

    def report(stage: str, fraction: float, preview: object) -> None:
        if isinstance(preview, Search) and preview.image is not None:
            preview = replace(preview, image=preview.image * white)
        progress(stage, fraction, preview)

    with serial_blas():
        blur = chosen.find(Question(pixels if white == 1 else pixels / white, side, dictionary, own_settings), report)
    return blur if blur.image is None or white == 1 else replace(blur, image=blur.image * white)
