"""The public function that merges a burst."""

from collections.abc import Sequence
from functools import partial

from numpy.typing import ArrayLike

from ..bursts.frames import Frame, check_count
from ..bursts.merging import Merged, merge_frames
from ..restore.options import Options
from ..utils.arrays import as_image
from ..utils.progress import Progress, silent


def merge(
    frames: Sequence[ArrayLike],
    reference: int = 0,
    quality: str = "standard",
    strength: float = 1.0,
    *,
    progress: Progress = silent,
) -> Merged:
    """Make one sharp photo from several shaken frames of a scene.

    Args:
        frames: From 2 to 32 images of one shape, each as for `deblur`.
        reference: The frame whose geometry and exposure the result has, and which alone shows whatever moved.
        quality, strength, progress: As for `deblur`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    check_count(len(frames))
    named = [Frame(f"frame {number}", partial(as_image, frame)) for number, frame in enumerate(frames)]
    return merge_frames(named, reference, Options(quality=quality, strength=strength), progress)
