"""One view of the photo: it draws what it is given, pans and zooms, and reports the user's gestures."""

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QEnterEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractButton, QComboBox, QWidget

from ...estimate.candidates.stars import Measurement
from ...restore.contract import Story
from ...restore.inspect.matches import Matches
from ...utils.arrays import Region
from ..kit import theme
from ..model.document import Document
from ..photo.brushes import BRUSHES
from . import marks
from .camera import Camera
from .painting import (
    DIFFERENCE_GAIN,
    GRIP,
    Side,
    difference,
    draw_brush,
    draw_caption,
    draw_divider,
    draw_layers,
    draw_mark,
    rectangle,
)
from .tools import TOOLS

_ARROWS = {Qt.Key.Key_Left: (1, 0), Qt.Key.Key_Right: (-1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


class ImageView(QWidget):
    """Shows one side, or two as a split or a difference. Gestures are reported in the photo's coordinates."""

    clicked = Signal(QPointF)
    dragged = Signal(QPointF, QPointF)
    stroked = Signal(list)

    def __init__(self, document: Document, camera: Camera, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._camera = document, camera
        self.sides: tuple[Side, ...] = ()
        self.stars: Measurement | None = None
        self.shows_parts = False
        self.split = 0.5
        self._gesture = ""
        self._stroke: list[QPointF] = []
        self._pressed = self._pointer = QPointF()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleDescription("Arrows pan, plus and minus zoom, Space flips, and Enter inspects the middle.")
        camera.moved.connect(self.update)

    def show_sides(self, *sides: Side) -> None:
        self.sides = sides
        self.setAccessibleName(" and ".join(side.caption for side in sides))
        self._set_cursor()
        self.update()

    @property
    def _is_split(self) -> bool:
        return len(self.sides) == 2 and self._document.mode == "split"

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect())
        with QPainter(self) as painter:
            painter.fillRect(room, self.palette().color(QPalette.ColorRole.Dark))
            if not self.sides:
                return
            if len(self.sides) == 1:
                draw_layers(painter, self._camera, self.sides[0])
            elif self._is_split:
                self._draw_split(painter, room)
            else:
                painter.drawImage(0, 0, difference(self, self._camera, *self.sides))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_marks(painter)
            if not self._is_split:
                caption = self.sides[0].caption
                if len(self.sides) > 1:
                    caption = f"{self.sides[1].caption.split(':')[0]} − {caption}, amplified {DIFFERENCE_GAIN} times"
                draw_caption(painter, caption, room)
            if self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
                draw_mark(painter, room.adjusted(1, 1, -1, -1), theme.ACCENT)

    def _draw_split(self, painter: QPainter, room: QRectF) -> None:
        divide = round(self.split * room.width())
        halves = room.adjusted(0, 0, divide - room.width(), 0), room.adjusted(divide, 0, 0, 0)
        for side, half, at_right in zip(self.sides, halves, (False, True), strict=True):
            painter.setClipRect(half)
            draw_layers(painter, self._camera, side)
            draw_caption(painter, side.caption, half, at_right)
        painter.setClipping(False)
        draw_divider(painter, divide, room)

    def _draw_marks(self, painter: QPainter) -> None:
        document, camera = self._document, self._camera

        def square(corner: tuple[int, int], side: int, colour: str) -> None:
            draw_mark(painter, rectangle(camera, Region(*corner, corner[0] + side, corner[1] + side)), colour)

        if document.state.selection:
            draw_mark(painter, rectangle(camera, document.state.selection), "white")
        if self.shows_parts:
            marks.draw_parts(painter, camera, document)
        if self.stars:
            self._mark_stars(painter, self.stars)
        story = document.story if document.workspace == "dictionary" else ""
        if isinstance(story, Story):
            square(story.corner, len(story.seen) * story.step, theme.ORANGE)
        elif isinstance(story, Matches):
            for corners, colour in ((story.before, theme.BLUE), (story.after, theme.GREEN)):
                for corner in corners[:200].tolist():
                    square(tuple(corner), story.side, colour)
            square(story.corner, story.side, theme.ORANGE)
        if document.profile and (document.workspace, document.tab) == ("lab", "profile"):
            line = QLineF(camera.to_view(*document.profile[:2]), camera.to_view(*document.profile[2:]))
            draw_mark(painter, line, theme.ORANGE)
        if self._gesture == "tool" and document.tool in TOOLS:
            ends = self._pressed, self._pointer
            draw_mark(painter, QLineF(*ends) if TOOLS[document.tool].is_line else QRectF(*ends), theme.ORANGE)
        if document.tool in BRUSHES:
            colour = {"protect": theme.BLUE, "paint-area": theme.ORANGE}.get(document.tool, "white")
            draw_brush(painter, self._stroke, self._pointer if self.underMouse() else None, document.brush, colour)

    def _mark_stars(self, painter: QPainter, stars: Measurement) -> None:
        radius = max(2 * stars.blur.parameters["fwhm"] * self._camera.scale, 4)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        # Those that were left out are many, and would hide the sky in a distant view.
        rejected = stars.rejected if self._camera.zoom >= 1 else stars.rejected[:0]
        for places, colour, width in ((rejected, theme.ORANGE, 0.5), (stars.used, theme.GREEN, 1.3)):
            painter.setPen(QPen(QColor(colour), width))
            top, left, bottom, right = self._camera.visible
            for y, x in places[((places >= (top, left)) & (places < (bottom, right))).all(1)].tolist():
                painter.drawEllipse(self._camera.to_view(x + 0.5, y + 0.5), radius, radius)

    def _is_on_divider(self) -> bool:
        return self._is_split and abs(self._pointer.x() - self.split * self.width()) < GRIP

    def _set_cursor(self) -> None:
        if self._document.tool != "pan":
            self.setCursor(Qt.CursorShape.CrossCursor)
        elif self._is_on_divider():
            self.setCursor(Qt.CursorShape.SplitHCursor)
        else:
            inspecting = self._document.workspace == "dictionary"
            self.setCursor(Qt.CursorShape.PointingHandCursor if inspecting else Qt.CursorShape.OpenHandCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()
        if event.button() != Qt.MouseButton.LeftButton:
            self._gesture = "pan"
        elif self._document.tool in BRUSHES:
            self._gesture, self._stroke = "stroke", [self._pointer]
        elif self._document.tool not in ("pan", "outline"):
            self._gesture = "tool"
        else:
            self._gesture = "split" if self._is_on_divider() else "click"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        previous, self._pointer = self._pointer, event.position()
        if self._gesture == "click" and (self._pointer - self._pressed).manhattanLength() > 4:
            self._gesture, previous = "pan", self._pressed
        if self._gesture == "pan":
            self._camera.pan(self._pointer - previous)
        elif self._gesture == "split":
            self.split = min(max(self._pointer.x() / self.width(), 0), 1)
        elif self._gesture == "stroke":
            self._stroke.append(self._pointer)
        self.update() if self._gesture or self._document.tool in BRUSHES else self._set_cursor()
        place = self._camera.to_photo(self._pointer)
        self._document.pointer = int(place.y() // 1), int(place.x() // 1)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self._gesture = self._gesture, ""
        stroke, self._stroke = self._stroke, []
        if gesture == "stroke" and self._document.tool in BRUSHES:
            self.stroked.emit([self._camera.to_photo(point) for point in (*stroke, event.position())])
        elif gesture == "click":
            self.clicked.emit(self._camera.to_photo(event.position()))
        elif gesture == "tool" and self._document.tool in TOOLS:
            self.dragged.emit(self._camera.to_photo(self._pressed), self._camera.to_photo(event.position()))
        self.update()

    def enterEvent(self, event: QEnterEvent) -> None:
        self._pointer = event.position()
        if isinstance(self.window().focusWidget(), QAbstractButton | QComboBox):  # either would take Space for itself
            self.setFocus()

    def leaveEvent(self, event: QEvent) -> None:
        self._document.pointer = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._camera.zoom_by(1.25 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key in _ARROWS and self._is_split and is_shifted:
            self.split = min(max(self.split - 0.05 * _ARROWS[key][0], 0), 1)
            self.update()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right) and self._document.shows_folder and not is_shifted:
            event.ignore()  # the window goes to the next photo
        elif key in _ARROWS:
            self._camera.pan(QPointF(*_ARROWS[key]) * 40)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._camera.zoom_by(0.8 if key == Qt.Key.Key_Minus else 1.25)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._document.tool in BRUSHES:
            self.stroked.emit([self._camera.centre])
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.clicked.emit(self._camera.centre)
        else:
            event.ignore()
