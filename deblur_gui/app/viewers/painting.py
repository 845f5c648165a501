"""Drawing layers, captions and marks through the camera."""

import math
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen
from PySide6.QtWidgets import QWidget

from ...utils.arrays import Region
from ..model.screen import Layer, to_qimage
from .camera import Camera

DIFFERENCE_GAIN = 4
GRIP = 12
_SQUARES_FROM = 3.0
"""From this zoom up, pixels are drawn as squares."""


class Side(NamedTuple):
    """One of the things being compared: its caption, and its layers from the bottom up."""

    caption: str
    layers: tuple[Layer | None, ...]


def rectangle(camera: Camera, region: Region) -> QRectF:
    return QRectF(camera.to_view(region.left, region.top), camera.to_view(region.right, region.bottom))


def draw_layers(painter: QPainter, camera: Camera, side: Side) -> None:
    visible = camera.visible
    for layer in filter(None, side.layers):
        part = layer.region.overlap(visible).inside(layer.region)
        if not part.area:
            continue
        level = min(max(math.floor(-math.log2(camera.zoom * layer.step)), 0), len(layer.levels) - 1)
        step = layer.step * 2**level
        top, left = (int(each / step) for each in part[:2])
        pixels = layer.levels[level][top : math.ceil(part.bottom / step), left : math.ceil(part.right / step)]
        if not pixels.size:
            continue
        corner = camera.to_view(layer.region.left + left * step, layer.region.top + top * step)
        size = QPointF(pixels.shape[1], len(pixels)) * step * camera.scale
        painter.save()
        painter.setClipRect(rectangle(camera, layer.region), Qt.ClipOperation.IntersectClip)
        crisp = camera.zoom >= _SQUARES_FROM or abs(camera.zoom * step - 1) < 1e-3
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not crisp)
        painter.drawImage(QRectF(corner, corner + size), to_qimage(pixels))
        painter.restore()


def difference(view: QWidget, camera: Camera, first: Side, second: Side) -> QImage:
    """The absolute difference of two sides as the view would show them, amplified."""
    images = []
    for side in (first, second):
        image = QImage(view.size() * camera.density, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(camera.density)
        image.fill(Qt.GlobalColor.black)
        with QPainter(image) as painter:
            draw_layers(painter, camera, side)
        images.append(image)
    with QPainter(images[0]) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Difference)
        painter.drawImage(0, 0, images[1])
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Plus)
        for _ in range(DIFFERENCE_GAIN.bit_length() - 1):
            painter.drawImage(0, 0, images[0].copy())
    return images[0]


def draw_caption(painter: QPainter, text: str, room: QRectF, at_right: bool = False) -> None:
    """A caption on a dark pill, in a top corner of `room`. It is shortened only if two lines cannot hold it."""
    metrics, width = painter.fontMetrics(), int(room.width()) - 28
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    size = metrics.boundingRect(QRect(0, 0, width, 0), flags, text).size()
    if size.width() > width or size.height() > 2.5 * metrics.lineSpacing():
        text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width)
        size = metrics.size(0, text)
    if not text:
        return
    pill = QRectF(room.left() + 6, room.top() + 6, size.width() + 16, size.height() + 6)
    if at_right:
        pill.moveRight(room.right() - 6)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(20, 22, 26, 190))
    painter.drawRoundedRect(pill, 5, 5)
    painter.setPen(QColor("white"))
    painter.drawText(pill.adjusted(7, 0, -7, 0), flags, text)


def draw_brush(painter: QPainter, stroke: list[QPointF], pointer: QPointF | None, radius: float, colour: str) -> None:
    """A stroke that is being painted, and the brush's outline."""
    tint = QColor(colour)
    tint.setAlpha(140)
    painter.setPen(QPen(tint, 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if stroke:
        painter.drawPolyline(stroke) if len(stroke) > 1 else painter.drawPoint(stroke[0])
    if pointer is not None:
        for pen in (QPen(QColor(0, 0, 0, 150), 3), QPen(QColor("white"), 1.2)):
            painter.setPen(pen)
            painter.drawEllipse(pointer, radius, radius)


def draw_divider(painter: QPainter, x: float, room: QRectF) -> None:
    """The line of a split view, with its grip."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    draw_mark(painter, QLineF(x, room.top(), x, room.bottom()), "white")
    grip = QPointF(x, room.center().y())
    painter.setBrush(QColor("white"))
    painter.setPen(QPen(QColor(0, 0, 0, 150), 1.5))
    painter.drawEllipse(grip, GRIP, GRIP)
    for way in (-1, 1):
        painter.drawPolyline([grip + QPointF(way * across, down) for across, down in ((3, -4), (7, 0), (3, 4))])


def draw_mark(painter: QPainter, shape: QRectF | QLineF, colour: str) -> None:
    """An outline with a dark edge, so that it shows on any photo."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (QPen(QColor(0, 0, 0, 150), 3.5), QPen(QColor(colour), 1.6)):
        painter.setPen(pen)
        painter.drawRect(shape) if isinstance(shape, QRectF) else painter.drawLine(shape)
