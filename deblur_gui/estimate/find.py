"""Finding an unknown blur, with any finder."""

from collections.abc import Mapping
from dataclasses import replace

from ..blur.model import Blur
from ..camera.masks.given import Mask
from ..restore.observation import Observation
from ..sparse.dictionary import Dictionary
from ..utils.arrays import Region
from ..utils.errors import DeblurError
from ..utils.parallel import serial_blas
from ..utils.progress import Progress, span
from ..utils.settings import Setting, build, one_of
from .contract import Question, Search, TrimmedArea
from .photo.sharpness import sharp_parts
from .table import FINDERS

SIZE = Setting(31, "Kernel size", "The side of the square that the blur fits in", 3, 151, "px")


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
