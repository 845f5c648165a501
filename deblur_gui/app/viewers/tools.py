"""What a drag in the photo can mean, besides panning."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtCore import QLineF, QPointF, QRectF

from ...blur.kernels import MAX_SIDE
from ...blur.model import SHAPES, Blur
from ...estimate.candidates.streak import kernel_from_streak
from ...utils.arrays import Region
from ...utils.errors import DeblurError
from ..model.document import Document
from ..photo import areas

_SMALLEST_SELECTION = 16


@dataclass(frozen=True)
class Tool:
    """`apply` takes the two ends of the drag, in the photo's coordinates."""

    hint: str
    is_line: bool
    apply: Callable[[Document, QPointF, QPointF], None]


def _box(document: Document, start: QPointF, end: QPointF) -> Region:
    assert document.photo is not None
    box = QRectF(start, end).normalized()
    edges = math.floor(box.top()), math.floor(box.left()), math.ceil(box.bottom()), math.ceil(box.right())
    return Region(*edges).overlap(document.photo.whole)


def _select(document: Document, start: QPointF, end: QPointF) -> None:
    box = _box(document, start, end)
    selection = box if min(box.shape) >= _SMALLEST_SELECTION else None
    if selection != document.state.selection:
        document.edit("Select", replace(document.state, selection=selection))


def _box_area(document: Document, start: QPointF, end: QPointF) -> None:
    box = _box(document, start, end)
    if min(box.shape) < _SMALLEST_SELECTION:
        raise DeblurError(f"An area's box must be at least {_SMALLEST_SELECTION} px each way; drag a larger one.")
    areas.add(document, box)


def _trace_motion(document: Document, start: QPointF, end: QPointF) -> None:
    streak, allowed = QLineF(start, end), SHAPES["motion"].parameters["length"]
    if streak.length() >= allowed.low:
        blur = Blur.of("motion", length=round(min(streak.length(), allowed.high), 1), angle=round(streak.angle(), 1))
        document.edit("Trace Motion", document.state.with_blur(blur))


def _take_light(document: Document, start: QPointF, end: QPointF) -> None:
    assert document.photo is not None
    box = _box(document, start, end)
    if max(box.shape) > MAX_SIDE:
        raise DeblurError("That box is too large; zoom in, and drag one closely around a single trail of light.")
    kernel = kernel_from_streak(document.photo.pixels[box.slices])
    document.edit("Take Light Streak", document.state.with_blur(Blur(kernel)))


def _draw_profile(document: Document, start: QPointF, end: QPointF) -> None:
    if QLineF(start, end).length() >= 2:
        document.profile = start.x(), start.y(), end.x(), end.y()


OUTLINE_HINT = "Click the middle of the subject, and its outline is proposed."

TOOLS = {
    "select": Tool("Drag a box around the subject. Click to select nothing.", False, _select),
    "area-box": Tool("Drag a box around the part that has a blur of its own.", False, _box_area),
    "motion": Tool("Drag along a streak in the photo, from one end to the other.", True, _trace_motion),
    "light": Tool("Drag a box around the trail of one point of light.", False, _take_light),
    "profile": Tool("Drag a line across the photo.", True, _draw_profile),
}


def toggle(document: Document, tool: str) -> None:
    """Take up a tool, or put it down."""
    document.tool = "pan" if document.tool == tool else tool


def use(document: Document, start: QPointF, end: QPointF) -> None:
    """Apply the tool in hand to a drag, and put it down."""
    try:
        TOOLS[document.tool].apply(document, start, end)
    except DeblurError as error:
        document.complain(str(error))
    else:
        document.tool = "pan"
