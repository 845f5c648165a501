"""Finding an unknown blur, with any finder."""

from collections.abc import Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from ..arrays import Region
from ..blur.model import Blur
from ..errors import DeblurError
from ..masks.given import Mask
from ..methods.observation import Observation
from ..parallel import serial_blas
from ..progress import Progress, silent, span
from ..settings import Setting, build, one_of
from ..sparse.dictionary import Dictionary
from .contract import Question, Search, TrimmedArea
from .sharpness import sharp_parts
from .table import FINDERS

SIZE = Setting(31, "Kernel size", "The side of the square that the blur fits in", 3, 151, "px")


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


def find_in(
    seen: Observation,
    finder: str,
    size: int | None,
    dictionary: Dictionary | None,
    settings: Mapping[str, object] | None,
    progress: Progress,
) -> Blur:
    """`find_blur` for a photo whose mask is known. The finder sees only the observation's box."""
    chosen = one_of(FINDERS, finder, "finder")
    own_settings: object = build(chosen.settings, settings)
    side = None if size is None else SIZE.checked("kernel size", size) | 1
    if side and 2 * side > min(seen.image.shape[:2]):
        raise DeblurError(f"A kernel of {side} px is too large to find in this photo; choose under half of its side.")
    if getattr(own_settings, "cause", "") == "subject" and not seen.is_masked:
        seen = Observation(seen.image, Mask.of(sharp_parts(seen, span(progress, 0, 0))), automatic=False)
    if min(seen.box.shape) < 2 * (side or 0.5):
        return Blur.unknown()

    def report(stage: str, fraction: float, preview: object) -> None:
        if isinstance(preview, Search):
            image = None if preview.image is None else seen.levels.original(preview.image)
            region = (preview.region or Region.whole(seen.box.shape)).moved(*seen.box[:2])
            preview = replace(preview, image=image, region=region)
        progress(stage, fraction, preview)

    with serial_blas():
        blur = chosen.find(
            Question(seen.whole.pixels, side, dictionary, own_settings, seen.whole.mask, isinstance(seen, TrimmedArea)),
            report,
        )
    blur = placed(blur, seen.box, seen.image.shape)
    return blur if blur.image is None else replace(blur, image=seen.pasted(blur.image.copy()))


def placed(blur: Blur, region: Region, shape: tuple[int, ...]) -> Blur:
    """A blur that was found in a region of a photo of this shape, with any field laid over the whole photo."""
    field = blur.field and blur.field.cropped(Region.whole(shape).inside(region))
    return replace(blur, field=field, alternatives=tuple(placed(each, region, shape) for each in blur.alternatives))
