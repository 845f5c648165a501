"""Views that draw themselves, on the screen and on a slide alike."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QWidget

from ...utils.arrays import Array
from ..model.screen import to_qimage
from . import theme
from .widgets import describe

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}

_SQUARES_FROM = 2.5
"""From this enlargement up, pixels are drawn as squares."""


class Spot(NamedTuple):
    """A place that can be clicked, and what it then does."""

    box: QRectF
    act: Callable[[], object]


class Sketch:
    """A painter with the theme's colours, and the few things that our views are made of. `line` is a line's height."""

    def __init__(self, painter: QPainter, palette: QPalette, on_screen: bool = True) -> None:
        self.painter, self.on_screen = painter, on_screen
        roles = QPalette.ColorRole
        self.ink, self.dim, self.rule = map(palette.color, (roles.Text, roles.PlaceholderText, roles.Mid))
        self.paper, self.card, self.mount = map(palette.color, (roles.Base, roles.Window, roles.Dark))
        self.line = painter.fontMetrics().height()
        self.density = painter.deviceTransform().m11()
        self.spots: list[Spot] = []

    def width_of(self, text: str) -> int:
        return self.painter.fontMetrics().horizontalAdvance(text) + 2

    def text(
        self, box: QRectF, text: str, align: Qt.AlignmentFlag = LEFT, colour: QColor | None = None, bold: bool = False
    ) -> None:
        """One line, shortened if it must be."""
        painter = self.painter
        painter.save()
        if bold:
            font = painter.font()
            font.setWeight(QFont.Weight.DemiBold)
            painter.setFont(font)
        painter.setPen(colour or self.ink)
        shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()) + 1)
        painter.drawText(box, align | Qt.TextFlag.TextDontClip, shown)
        painter.restore()

    def paragraph(self, box: QRectF, text: str, colour: QColor | None = None) -> float:
        """Wrapped text at the top of `box`. Returns its height."""
        self.painter.setPen(colour or self.ink)
        self.painter.drawText(box, Qt.TextFlag.TextWordWrap, text)
        return self.painter.boundingRect(box, Qt.TextFlag.TextWordWrap, text).height()

    def note(self, box: QRectF, text: str) -> None:
        """Says why a place is empty."""
        self.painter.setPen(self.dim)
        self.painter.drawText(box.adjusted(8, 0, -8, 0), CENTRE | Qt.TextFlag.TextWordWrap, text)

    def picture(self, box: QRectF, pixels: Array | QImage, framed: bool = False) -> None:
        image = pixels if isinstance(pixels, QImage) else to_qimage(pixels)
        scale = box.width() * self.density / image.width()
        if not self.on_screen and scale >= _SQUARES_FROM:  # an SVG's reader would blur the squares
            image = image.scaled(image.size() * min(int(scale), 32))
        self.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, scale < _SQUARES_FROM)
        self.painter.drawImage(box, image)
        if framed:
            self.outline(box, self.rule)

    def tile(self, box: QRectF, pixels: Array, caption: str, reach: float = 0) -> None:
        """A framed picture over its caption, which may be wider by `reach` on each side."""
        self.picture(box, pixels, framed=True)
        self.text(QRectF(box.left() - reach, box.bottom() + 1, box.width() + 2 * reach, self.line), caption, CENTRE)

    def outline(self, box: QRectF, colour: QColor | str, width: float = 1, radius: float = 0) -> None:
        self.rounded(box, Qt.GlobalColor.transparent, QPen(QColor(colour), width), radius)

    def rounded(self, box: QRectF, fill: QColor | Qt.GlobalColor, pen: QPen, radius: float) -> None:
        painter = self.painter
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, radius > 0)
        painter.setPen(pen)
        painter.setBrush(fill)
        painter.drawRoundedRect(box, radius, radius)
        painter.restore()

    def bars(self, box: QRectF, heights: Array, colour: QColor | str) -> None:
        """Bars from the foot of `box`, with heights from 0 to 1."""
        pitch = box.width() / len(heights)
        width, fill = pitch * (0.8 if pitch * self.density > 4 else 1), QColor(colour)
        for place, height in enumerate((np.clip(heights, 0, 1) * box.height()).tolist()):
            left, right = (round((box.left() + place * pitch + x) * self.density) / self.density for x in (0, width))
            self.painter.fillRect(QRectF(left, box.bottom() - height, right - left, height), fill)


class Drawn(QWidget):
    """A view whose `draw` does all its painting. Its spots are clicked, or reached by the arrows and Enter."""

    def __init__(self, name: str, description: str) -> None:
        super().__init__()
        describe(self, name)
        self.setToolTip("")
        self.setAccessibleDescription(description)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.spots: list[Spot] = []
        self._at = 0

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        room = QRectF(self.rect())
        with QPainter(self) as painter:
            sketch = Sketch(painter, self.palette())
            painter.fillRect(room, sketch.paper)
            self.draw(sketch, room)
            self.spots = sketch.spots
            if self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
                box = self.spots[self._at].box if self._at < len(self.spots) else room.adjusted(3, 3, -3, -3)
                sketch.outline(box.adjusted(-2, -2, 2, 2), theme.ACCENT, 2)

    def _spot_at(self, point: QPointF) -> Spot | None:
        return next((spot for spot in self.spots if spot.box.contains(point)), None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        over = self._spot_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if spot := self._spot_at(event.position()):
            spot.act()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if self.spots and key in ARROWS:
            self._at = (self._at + sum(ARROWS[key])) % len(self.spots)
            self.update()
        elif self._at < len(self.spots) and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.spots[self._at].act()
        else:
            event.ignore()
