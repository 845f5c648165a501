"""The workers' side of finding and refining the blur of the part in hand."""

from dataclasses import replace

from ...blur.model import Blur
from ...estimate.areas import inside, without
from ...estimate.contract import Search
from ...estimate.find import placed
from ...estimate.motion.refine import refine_in
from ...restore.areas.area import apart
from ...restore.observation import Observation
from ...utils.arrays import Array, Region
from ...utils.progress import Progress, heartbeat
from ..model.records import Photo
from ..model.state import State


def subject(photo: Photo, state: State, progress: Progress) -> tuple[Observation, Region]:
    """What a finder sees of the area in hand, or else of the selection or the photo, and where that lies."""
    seen = photo.observed(state.options)
    if state.held is None or state.area is None:
        region = state.selection or photo.whole
        return without(seen, apart(state.areas)).cropped(region), region
    return inside(
        seen, state.area, heartbeat(progress, "Outlining the area", 0), state.areas[state.held + 1 :]
    ), state.area.box


def found(photo: Photo, state: State, progress: Progress) -> Blur:
    """The finder's answer. Previews are pairs of a `Search` and a layer or ``None``."""
    if state.area:
        return state.recipe.find(photo.observed(state.options), _showing(photo, photo.whole, progress), state.held)
    seen, region = subject(photo, state, progress)
    blur = placed(
        replace(state.recipe, areas=()).find(seen, _showing(photo, region, progress)), region, photo.whole.shape
    )
    return replace(blur, image=None) if state.areas else blur  # a finder's own image knows nothing of the areas


def refined(photo: Photo, state: State, progress: Progress) -> Array:
    """The kernel in the editor, fitted to the photo. That of a field's cell is fitted round its own place."""
    assert state.blur is not None and state.kernel is not None
    seen, region = subject(photo, state, progress)
    if (field := state.blur.field) and state.cell:
        row, column = (round(field.places(axis)[state.cell[axis]]) for axis in (0, 1))
        reach = (round(field.extent[axis + 2] / field.kernels.shape[axis]) for axis in (0, 1))
        near = Region(row, column, row, column).grown(*reach).overlap(region)
        if near.area:
            seen, region = seen.cropped(near.inside(region)), near
    return refine_in(seen, state.kernel, _showing(photo, region, progress))


def _showing(photo: Photo, region: Region, progress: Progress) -> Progress:
    """Make a finder's previews of `region` ready for the screen, while still on the worker."""

    def report(stage: str, fraction: float, search: object) -> None:
        if not isinstance(search, Search):
            progress(stage, fraction, None)
            return
        layer, place = None, search.region.moved(*region[:2]) if search.region else region
        if search.image is not None:
            top, left = place[:2]
            layer = photo.show(search.image, Region(top, left, top + len(search.image), left + search.image.shape[1]))
        kernel = None if search.kernel is None else search.kernel.copy()
        progress(stage, fraction, (replace(search, kernel=kernel, image=None, region=place), layer))

    return report
