"""The kernel, enlarged; also where it is painted on, and where its path is dragged."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...blur import kernels, shapes
from ...blur.model import Blur
from ...utils.arrays import Array, to_bytes
from ...utils.errors import DeblurError
from ..kit import theme
from ..kit.widgets import describe
from ..model.document import Document
from ..model.screen import to_qimage
from ..model.state import Points

_HANDLE = 5
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
_TIPS = {
    "": "The kernel: what the blur does to one point of light",
    "path": "Drag the points. Click to add one; right-click to remove one. By keyboard: Space picks, arrows move",
    "paint": "Drag to paint; the right button erases. By keyboard: arrows move, Space paints",
}


def kernel_bytes(kernel: Array, side: int) -> Array:
    """The kernel in the middle of a square, with faint parts lifted so that they show."""
    return to_bytes(np.clip(kernels.padded(kernel, (side, side)) / kernel.max(), 0, 1) ** 0.7)


def edit_path(document: Document, points: Points, gradual: bool = False) -> None:
    document.edit("Edit Path", document.state.with_blur(Blur(shapes.path(points)), points), gradual)


class KernelCanvas(QWidget):
    """`mode` is ``path``, ``paint``, or empty for looking only."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.mode, self.erasing, self.radius = "", False, 0.8
        self._draft: Array | None = None  # a stroke in progress, with its peak at 1
        self._held_side = 0  # the scale stays still during a drag
        self._point = 0
        self._cursor = QPointF()
        self.set_mode("")
        document.watch(self.update, "state", "evolving")

    def set_mode(self, mode: str) -> None:
        self.mode = mode
        describe(self, "Kernel", _TIPS[mode])
        self.setFixedSize(*((224, 224) if mode else (104, 104)))
        self.setCursor(Qt.CursorShape.CrossCursor if mode else Qt.CursorShape.ArrowCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if mode else Qt.FocusPolicy.NoFocus)

    @property
    def _kernel(self) -> Array | None:
        return self._document.kernel if self._draft is None else self._draft

    @property
    def side(self) -> int:
        """How many of the kernel's pixels span the view."""
        width = 1 if self._kernel is None else max(self._kernel.shape)
        return self._held_side or (max(21, int(1.3 * width) + 4) if self.mode else max(9, width + 2)) | 1

    def to_view(self, x: float, y: float) -> QPointF:
        """From pixels counted from the kernel's centre."""
        return QRectF(self.rect()).center() + QPointF(x, y) * self.width() / self.side

    def _to_kernel(self, point: QPointF) -> QPointF:
        place, reach = (point - QRectF(self.rect()).center()) * self.side / self.width(), min(self.side // 2, 200)
        return QPointF(*np.clip(place.toTuple(), -reach, reach))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("black"))
            kernel = self._kernel
            if kernel is None:
                painter.setPen(QColor(theme.GREY))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Not known\nyet")
            elif kernel.max() > 0:
                pixels = kernel_bytes(kernel, self.side)
                corner = QPointF(pixels.shape[1], len(pixels)) / 2
                painter.drawImage(
                    QRectF(self.to_view(*(-corner).toTuple()), self.to_view(*corner.toTuple())), to_qimage(pixels)
                )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.ORANGE), 1.5))
            if self.mode == "path" and (points := self._document.state.path):
                painter.drawPolyline([self.to_view(x, y) for x, y in shapes.curve(points, 100)])
                for number, point in enumerate(points):
                    painter.setBrush(QColor("white" if number == self._point and self.hasFocus() else theme.ORANGE))
                    painter.drawEllipse(self.to_view(*point), _HANDLE, _HANDLE)
            elif self.mode == "paint" and self.hasFocus():
                reach = self.radius * self.width() / self.side
                painter.drawEllipse(self.to_view(*self._cursor.toTuple()), reach, reach)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held_side = self.side if self.mode else 0
        self._cursor = self._to_kernel(event.position())
        right = event.button() == Qt.MouseButton.RightButton
        if self.mode == "paint":
            self._stroke(self._cursor, self.erasing or right)
        elif self.mode == "path":
            points = list(self._document.state.path)
            distances = [(self.to_view(*point) - event.position()).manhattanLength() for point in points]
            self._point = int(np.argmin(distances))
            if min(distances) > 3 * _HANDLE and not right:
                self._point = _place_in_path(points, self._cursor)
                points.insert(self._point, (self._cursor.x(), self._cursor.y()))
                edit_path(self._document, tuple(points), gradual=True)
            elif min(distances) <= 3 * _HANDLE and right and len(points) > 2:
                del points[self._point]
                edit_path(self._document, tuple(points))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place, right = self._to_kernel(event.position()), bool(event.buttons() & Qt.MouseButton.RightButton)
        if self.mode == "paint":
            self._stroke(place, self.erasing or right)
        elif self.mode == "path" and not right:
            self._move_point(place)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, points = Qt.Key(event.key()), self._document.state.path
        if key in _ARROWS and self.mode == "path":
            moved = QPointF(*points[self._point % len(points)]) + QPointF(*_ARROWS[key]) / 2
            self._move_point(self._to_kernel(self.to_view(*moved.toTuple())))
        elif key in _ARROWS:
            self._cursor = self._to_kernel(self.to_view(*(self._cursor + QPointF(*_ARROWS[key])).toTuple()))
        elif key == Qt.Key.Key_Space and self.mode == "path":
            self._point = (self._point + 1) % len(points)
        elif key == Qt.Key.Key_Space:
            self._stroke(self._cursor, self.erasing)
            self._finish()
        else:
            event.ignore()
        self.update()

    def _move_point(self, place: QPointF) -> None:
        points = list(self._document.state.path)
        points[self._point % len(points)] = place.x(), place.y()
        edit_path(self._document, tuple(points), gradual=True)

    def _stroke(self, to: QPointF, erasing: bool) -> None:
        if self._draft is None:
            kernel, self._held_side = kernels.point() if self._kernel is None else self._kernel, self.side
            self._draft = kernels.padded(kernel, (self.side, self.side)) / kernel.max()
        down, across = np.indices(self._draft.shape) - len(self._draft) // 2
        for x, y in np.linspace(
            self._cursor.toTuple(), to.toTuple(), 2 + int(2 * (to - self._cursor).manhattanLength())
        ):
            dab = np.clip(self.radius + 0.5 - np.hypot(across - x, down - y), 0, 1)
            self._draft = np.minimum(self._draft, 1 - dab) if erasing else np.maximum(self._draft, dab)
        self._cursor = to
        self.update()

    def _finish(self) -> None:
        draft, self._draft, self._held_side = self._draft, None, 0
        if draft is not None:
            try:
                state = self._document.state.with_kernel(kernels.trimmed(draft) if draft.any() else draft)
            except DeblurError as error:
                self._document.complain(str(error))
            else:
                self._document.edit("Paint Kernel", state)
        self.update()


def _place_in_path(points: list[tuple[float, float]], new: QPointF) -> int:
    """Where a new point lengthens the path least."""

    def length(place: int) -> float:
        return float(np.hypot(*np.diff([*points[:place], new.toTuple(), *points[place:]], axis=0).T).sum())

    return min(range(len(points) + 1), key=length)
