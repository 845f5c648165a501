"""The public functions for areas."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from ..blur.field import Field
from ..blur.model import Blur
from ..camera.masks.given import Mask
from ..restore.areas.area import Area, as_blur, checked_areas
from ..restore.observation import Observation
from ..restore.options import Linear, Options
from ..restore.restoration import Result
from ..sparse.dictionary import Dictionary
from ..utils.progress import Progress, silent
from .recipes import Recipe


def find_area_blur(
    image: ArrayLike,
    area: Area,
    finder: str = "auto",
    size: int | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    mask: ArrayLike | None = None,
    automask: bool = True,
    progress: Progress = silent,
) -> Blur:
    """Find the blur of one area, whether or not it has one set. The other arguments are those of `find_blur`.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    recipe = Recipe(None, Options(), finder, settings or {}, size, checked_areas([area]))
    recipe.check()
    return recipe.find(Observation(image, None if mask is None else Mask.of(mask), automask), progress, 0)


def deblur_areas(
    image: ArrayLike,
    areas: Iterable[Area],
    rest: Blur | Field | ArrayLike | None = None,
    *,
    method: str = "structured",
    quality: str = "standard",
    noise: float | None = None,
    strength: float = 1.0,
    dictionary: Dictionary | None = None,
    settings: Mapping[str, object] | None = None,
    linear: Linear = "auto",
    mask: ArrayLike | None = None,
    automask: bool = True,
    reduce: bool = True,
    progress: Progress = silent,
) -> Result:
    """Undo each area's own blur, finding it first if it is not set. The keywords are those of `deblur`.

    Args:
        image: As for `deblur`.
        areas: Where they overlap, the later one wins.
        rest: The blur of all that is in no area. By default, those pixels stay as they are.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    started, given = time.perf_counter(), None if mask is None else Mask.of(mask)
    options = Options(method, quality, noise, strength, dictionary, settings or {}, linear, given, automask, reduce)
    recipe = Recipe(Blur.none() if rest is None else as_blur(rest), options, areas=checked_areas(areas))
    recipe.check()
    result, _ = recipe.run(Observation(image, given, automask), progress)
    return replace(result, seconds=time.perf_counter() - started)
