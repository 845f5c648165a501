"""The public function that finds a blur."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..blur.model import Blur
from ..camera.masks.given import Mask
from ..estimate.find import find_in
from ..restore.observation import Observation
from ..sparse.dictionary import Dictionary
from ..utils.progress import Progress, silent


def find_blur(
    image: ArrayLike,
    finder: str = "auto",
    size: int | None = None,
    dictionary: Dictionary | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    mask: ArrayLike | None = None,
    automask: bool = True,
    progress: Progress = silent,
) -> Blur:
    """Find the blur of a photo from the photo alone.

    Args:
        image: As for `deblur`.
        finder: ``auto``, ``uniform``, ``field``, ``spectrum``, ``edges``, ``union``, ``adaptive`` or ``coupled``.
        size: The side of a square that the kernel fits in, in pixels. By default the finder decides.
        dictionary: For ``union``, the clear atoms; by default, a bundled dictionary.
        settings: The finder's own settings, by name.
        mask, automask, progress: As for `deblur`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    seen = Observation(image, None if mask is None else Mask.of(mask), automask)
    return find_in(seen, finder, size, dictionary, settings, progress)
