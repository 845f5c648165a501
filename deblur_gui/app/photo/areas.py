"""Making and changing areas, and keeping their outlines ready for the views."""

import itertools
from functools import lru_cache, partial

import numpy as np
from PySide6.QtGui import QColor

from ...camera.masks.given import Mask
from ...estimate.outlines import outline
from ...restore.areas.area import MOST_AREAS, Area
from ...utils.arrays import Array, Region, any_in_blocks
from ...utils.progress import Progress
from ..kit import theme
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.screen import Layer
from .brushes import AREA_BRUSHES

_MOST_CELLS = 1400
"""An outline is traced, and paint is shown, on a grid of at most this many cells a side."""

_PAINT_OPACITY = 110


def add(document: Document, place: Region | Mask, name: str = "") -> bool:
    """Make an area and take it in hand. Returns whether there was room for another."""
    state = document.state
    if len(state.areas) >= MOST_AREAS:
        document.complain(f"A photo can have {MOST_AREAS} areas; remove one first.")
        return False
    taken = {each.name for each in state.areas}
    numbered = (f"{name or 'Area'} {number}" for number in itertools.count(1 + bool(name)))
    name = next(each for each in itertools.chain(filter(None, [name]), numbered) if each not in taken)
    document.edit("Add Area", state.with_recipe(areas=(*state.areas, Area(place, name=name))).holding(len(state.areas)))
    return True


def remove(document: Document) -> None:
    """Remove the area in hand. Once the last is gone, a photo that was left as it is has its blur to be found again."""
    state = document.state
    kept = tuple(each for each in state.areas if each is not state.area)
    state = state.holding(None).with_recipe(areas=kept)
    if not kept and state.blur and state.blur.shape == "none":
        state = state.with_blur(None)
    document.edit("Remove Area", state)


def take(document: Document, number: int | None) -> None:
    """Have the Blur panel work on an area, or on the rest. That changes no pixel, so it is no step to undo."""
    if number != document.state.held:
        document.update(state=document.state.holding(number), message="")


def share_blur(document: Document, on: bool) -> None:
    """Give the area in hand the blur of the rest, or have its own found.

    A rest that was left as it is only for this area's sake has its blur to be found again.
    """
    state = document.state.with_area(same_blur=on, blur=None)
    if on and state.recipe.blur and not state.recipe.undoes_blur:
        state = state.with_recipe(blur=None)
    document.edit("Change Area's Blur", state)


def start_painting(document: Document) -> None:
    """Take up the brush for a new area, which its first stroke makes; or put the brush down."""
    if document.tool in AREA_BRUSHES:
        document.tool = "pan"
    else:
        take(document, None)
        document.update(tool="paint-area", notice=None)


def paint(document: Document, box: Region, stroke: Array) -> None:
    """Apply a stroke to the area in hand, or begin a new one with it."""
    assert document.photo is not None
    area, whole, adds = document.state.area, document.photo.whole, document.tool == "paint-area"
    painted = area.pixels(whole) if area else np.zeros(whole.shape, bool)
    if (painted[box.slices][stroke] == adds).all():
        return
    painted[box.slices][stroke] = adds
    if area is None:
        add(document, Mask.of(painted))
    elif painted.any():
        document.edit("Paint Area" if adds else "Erase Area", document.state.with_area(place=Mask.of(painted)))
    else:
        remove(document)


def _cells(place: Region | Mask, whole: Region) -> tuple[Array, int]:
    step, pixels = -(-max(whole.shape) // _MOST_CELLS), Area(place).pixels(whole)
    return pixels if step == 1 else any_in_blocks(pixels, step), step


@lru_cache(MOST_AREAS)
def _outline(place: Region | Mask, whole: Region) -> tuple[Array, ...]:
    """Closed lines of rows and columns."""
    if isinstance(place, Region):
        top, left, bottom, right = place
        return (np.array([(top, left), (top, right), (bottom, right), (bottom, left), (top, left)]),)
    from skimage import measure

    cells, step = _cells(place, whole)
    lines = measure.find_contours(np.pad(cells, 1), 0.5)
    return tuple((measure.approximate_polygon(each, 0.6) - 0.5) * step for each in lines)


def _paint_layer(place: Region | Mask, whole: Region) -> Layer:
    cells, step = _cells(place, whole)
    pixels = np.empty((*cells.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = QColor(theme.ORANGE).toTuple()[:3], cells * np.uint8(_PAINT_OPACITY)  # type: ignore[index]
    return Layer.of(pixels, whole, step)


class Outliner:
    """Keeps the document's `outlines` and `area_layer` true to its areas, and its candidates to the part in hand."""

    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine
        self._drawn: object = None
        self._held: int | None = None
        document.watch(self._refresh, "photo", "state", "tool")

    def propose(self, row: int, column: int) -> None:
        """Make an area of the subject at a pixel, and take up the brush that corrects it."""
        document = self._document
        if (photo := document.photo) is None:
            return

        def done(subject: Mask) -> None:
            if document.photo is photo and add(document, subject, "Subject"):
                document.tool = "paint-area"

        work = partial(outline, photo.layer.within(_MOST_CELLS), photo.pixels, (row, column))
        self._engine.submit(Job(Lane.OUTLINE, work, done, "Outlining the subject"))

    def _refresh(self) -> None:
        document = self._document
        photo, state = document.photo, document.state
        if self._held != state.held:
            self._held = state.held
            document.update(candidates=(), crops=())
        places = tuple(each.place for each in state.areas)
        tinted = state.area.place if state.area and document.tool in AREA_BRUSHES else None
        if self._drawn == (wanted := (photo, places, tinted)):
            return
        self._drawn = wanted
        if not tinted:
            document.area_layer = None
        if photo is None or not places:
            self._engine.cancel(Lane.AREAS)
            document.outlines = {}
            return

        def work(_: Progress) -> dict[str, object]:
            outlines = {each: _outline(each, photo.whole) for each in places}
            return {"outlines": outlines, "area_layer": tinted and _paint_layer(tinted, photo.whole)}

        self._engine.submit(Job(Lane.AREAS, work, lambda fresh: document.update(**fresh)))
