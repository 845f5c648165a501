"""The middle of the window: the linked views, arranged for the chosen way to compare."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, QSizeF, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from ..burst.fields import Compared
from ..lessons.captions import captioned
from ..model.document import Document
from ..model.records import Run, Truth
from ..photo import areas, looking, protecting
from ..photo.brushes import AMOUNT_BRUSHES, AREA_BRUSHES, stroke_of
from . import tools
from .camera import Camera
from .painting import Side
from .view import ImageView

MODES = {
    "side": "Side by Side",
    "split": "Split",
    "flip": "Flip",
    "difference": "Difference",
    "grid": "Grid of Methods",
}


def before(document: Document) -> Side:
    """What the result is compared with."""
    assert document.photo is not None
    if document.planes:
        return Side("Blurred", document.planes[:1])
    match document.reference:
        case Run() as run:
            return Side(f"{run.number}. {run.title}", (run.layer,))
        case Compared(name, layer):
            return Side(name, (layer,))
        case Truth() as truth:
            return Side("Truth", (truth.layer,))
    return Side(document.photo.name if document.shot and not document.lesson else "Blurred", (document.photo.layer,))


def after(document: Document) -> Side:
    """The result, or whatever stands in for it so far."""
    assert document.photo is not None
    run = document.run
    if document.planes:
        is_current = document.restored and document.restored.key == (document.state.key, document.state.look_key)
        caption = "Result" if is_current else "Earlier result" if document.restored else "No result yet"
        return Side(caption + ": press Deblur" * (not is_current), document.planes[1:])
    if document.live:
        return Side(
            "Working…", (run.layer if run else document.photo.layer, None if run else document.preview, *document.live)
        )
    if document.evolving is not None:
        caption = "Draft: still finding the blur…" if document.preview else "Finding the blur…"
        return Side(caption, (document.photo.layer, document.preview))
    is_roomy = document.workspace != "dictionary"
    if run:
        score = f", {run.scores.psnr:.1f} dB" if run.scores else ""
        return Side(f"Result {run.number}{f': {run.title}' * is_roomy}{score}", (run.layer, document.look_draft))
    if document.preview:
        return Side(
            "Preview" + ": press Deblur for the full result" * is_roomy, (document.photo.layer, document.preview)
        )
    if document.shot and document.work_on(document.shot).is_queued:
        return Side("Waiting to be deblurred…", (document.photo.layer,))
    is_refused = document.verdict and not document.state.is_ready
    return Side("Left as it is" if is_refused else "No result yet: press Deblur", (document.photo.layer,))


def gallery(document: Document) -> list[Side]:
    """The blurred photo, the truth and each method that was compared."""
    assert document.photo is not None and document.comparison is not None and document.truth is not None
    compared = document.comparison
    sides = [Side("Blurred", (document.photo.layer,)), Side("Truth", (document.truth.layer,))]
    for entry, title, layer in zip(compared.entries, compared.labels, compared.layers, strict=True):
        if entry.scores:
            sides.append(Side(f"{entry.scores.psnr:.1f} dB: {title}", (document.photo.layer, layer)))
    return sides


class Stage(QWidget):
    subject_clicked = Signal(int, int)
    """The row and column of a click with the outline tool."""
    crossed = Signal(int, int)
    """Those of a click on a volume's side views."""

    def __init__(self, document: Document, camera: Camera) -> None:
        super().__init__()
        self._document, self._camera = document, camera
        self.views: list[ImageView] = []
        self._count = 0
        for _ in range(12):  # made at once, so that they are together in the tab order
            view = ImageView(document, camera, self)
            view.clicked.connect(self._inspect)
            view.dragged.connect(lambda start, end: tools.use(document, start, end))
            view.stroked.connect(self._paint)
            view.hide()
            self.views.append(view)
        self.setFocusProxy(self.views[0])
        self.setMinimumSize(240, 120)
        shown = (
            "photo state runs chosen reference preview live evolving comparison mode flipped overlay_layer mask_layer"
        )
        document.watch(
            self._refresh,
            *shown.split(),
            "story",
            "captions",
            "profile",
            "workspace",
            "tab",
            "tool",
            "redrawn",
            "stars",
            "marks_stars",
            "area_layer",
            "outlines",
            "shows_field",
            "look_draft",
            "verdict",
            "shots",
            "planes",
        )

    def _refresh(self) -> None:
        document = self._document
        contents = self._contents() if document.photo else []
        for view, sides in zip(self.views, contents, strict=False):
            veil = document.photo.veil if document.photo else None
            view.show_sides(
                *(Side(side.caption, (*side.layers, veil, document.mask_layer, document.area_layer)) for side in sides)
            )
        self.views[0].stars = document.stars if document.marks_stars else None
        # Not over the result, where they would hide the outline that is to be judged.
        self.views[0].shows_parts = (
            document.mode == "side" or not (document.run or document.preview) or document.flipped
        )
        for view in self.views[len(contents) :]:
            view.sides = ()
        if len(contents) != self._count:
            self._count = len(contents)
            self._arrange()

    def _contents(self) -> list[tuple[Side, ...]]:
        document = self._document
        if document.mode == "grid" and document.comparison:
            return [(side,) for side in gallery(document)[: len(self.views)]]
        first, second = captioned(document, before(document), after(document))
        held = ", orange where the finish held back" * (document.overlay == "held" and bool(document.overlay_layer))
        marked = Side(first.caption + held, (*first.layers, document.overlay_layer))
        if document.mode == "side":
            return [(marked,), (first if document.flipped else second,)]
        if document.flipped:
            return [(marked,)]
        if document.mode == "flip":
            return [(Side(f"{second.caption} (hold Space to flip)", (*second.layers, document.overlay_layer)),)]
        return [(marked if document.mode == "split" else first, second)]

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._arrange()
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """Equal cells, as near to square as can be. A pair always stands side by side."""
        count, gap = max(self._count, 1), 2
        columns = count
        if count > 2:
            columns = max(range(1, count + 1), key=lambda n: min(self.width() / n, self.height() / -(-count // n)))
        width, height = (self.width() + gap) // columns, (self.height() + gap) // -(-count // columns)
        for place, view in enumerate(self.views):
            view.setGeometry(place % columns * width, place // columns * height, width - gap, height - gap)
            view.setVisible(place < self._count)
        self._camera.resize(QSizeF(self.views[0].size()), self.devicePixelRatioF())

    def _paint(self, points: list[QPointF]) -> None:
        document = self._document
        assert document.photo is not None
        box, stroke = stroke_of(points, document.brush / self._camera.scale, document.photo.whole)
        if box.area:
            painter = areas if document.tool in AREA_BRUSHES else looking if document.tool in AMOUNT_BRUSHES else None
            (painter.paint if painter else protecting.paint)(document, box, stroke)

    def _inspect(self, point: QPointF) -> None:
        photo = self._document.photo
        inside = photo and 0 <= point.x() < photo.whole.right and 0 <= point.y() < photo.whole.bottom
        if inside and self._document.tool == "outline":
            self.subject_clicked.emit(int(point.y()), int(point.x()))
            return
        if self._document.stack and self._document.shows_sides:
            self.crossed.emit(int(point.y()), int(point.x()))
        if inside and self._document.state.cell:
            self._document.state = replace(self._document.state, spot=(point.y() - 0.5, point.x() - 0.5))
        if inside and self._document.workspace == "dictionary":
            self._document.update(probe=(int(point.y()), int(point.x())), tab="patch")
