"""Labelled figures for slides. They are drawn with Qt, and saved like any other picture."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter
from PySide6.QtWidgets import QApplication

from ...arrays import Array
from ..model.screen import from_qimage, to_qimage
from . import theme
from .drawing import Sketch
from .plots import Plot

SLIDE = 1920, 1080
_TITLE_HEIGHT = 96
_GAP = 20


def _sheet(width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    return image


def _write(painter: QPainter, box: QRectF, text: str, size: int, bold: bool = False) -> None:
    font = QFont()
    font.setPixelSize(size)
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor("#1d2025"))
    lines = (
        painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideMiddle, int(box.width()))
        for line in text.split("\n")
    )
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "\n".join(lines))


def panels(title: str, pictures: Sequence[tuple[str, Array]], size: tuple[int, int] = SLIDE) -> Array:
    """Pictures of one shape in a grid, each over its caption. It may be called on a worker."""
    sheet, count = _sheet(*size), len(pictures)
    shape = QSizeF(*pictures[0][1].shape[1::-1])
    top, caption = _TITLE_HEIGHT if title else _GAP, 12 + 34 * max(text.count("\n") + 1 for text, _ in pictures)

    def fitted(columns: int) -> QSizeF:
        cell = (size[0] - _GAP) / columns - _GAP, (size[1] - top) / -(-count // columns) - caption - _GAP
        return shape.scaled(*cell, Qt.AspectRatioMode.KeepAspectRatio)

    columns = max(range(1, count + 1), key=lambda n: fitted(n).width())
    picture, pitch = fitted(columns), (size[0] - _GAP) / columns
    rise = picture.height() + caption + _GAP
    start = top + (size[1] - top - rise * -(-count // columns)) / 2
    with QPainter(sheet) as painter:
        _write(painter, QRectF(_GAP, 0, size[0] - 2 * _GAP, top), title, 34, bold=True)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, picture.width() < 3 * shape.width())
        for place, (text, pixels) in enumerate(pictures):
            left, y = _GAP / 2 + place % columns * pitch, start + place // columns * rise
            painter.drawImage(QRectF(left + (pitch - picture.width()) / 2, y, *picture.toTuple()), to_qimage(pixels))
            _write(painter, QRectF(left, y + picture.height(), pitch, caption), text, 26)
    return from_qimage(sheet)


def before_and_after(first: tuple[str, Array], second: tuple[str, Array]) -> Array:
    height, width = first[1].shape[:2]
    scale = max(1, 480 / max(width, height))
    return panels("", [first, second], (round(2 * width * scale) + 3 * _GAP, round(height * scale) + 2 * _GAP + 46))


@contextmanager
def _on_white(draw: Callable[[Plot], object], size: QSize, font: QFont) -> Iterator[Plot]:
    """A plot that is laid out, but not on the screen."""
    plot = Plot("")
    plot.setFont(font)
    plot.setPalette(theme.palette(dark=False))
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.resize(size)
    draw(plot)
    plot.show()
    plot.grab()  # the axes learn their sizes only by being drawn once
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    try:
        yield plot
    finally:
        plot.close()
        plot.deleteLater()


def plotted(draw: Callable[[Plot], object]) -> Callable[[Sketch, QRectF], None]:
    """What draws a plot into an exhibit."""

    def sketched(sketch: Sketch, room: QRectF) -> None:
        with _on_white(draw, room.size().toSize(), sketch.painter.font()) as plot:
            plot.paint_into(sketch.painter, room)

    return sketched


def chart(title: str, draw: Callable[[Plot], object]) -> Array:
    """A plot on white, in large type."""
    sheet, font = _sheet(*SLIDE), QFont()
    font.setPointSize(22)
    size = QSize(SLIDE[0] - 6 * _GAP, SLIDE[1] - _TITLE_HEIGHT - 2 * _GAP)
    with _on_white(draw, size, font) as plot, QPainter(sheet) as painter:
        _write(painter, QRectF(_GAP, 0, SLIDE[0] - 2 * _GAP, _TITLE_HEIGHT), title, 34, bold=True)
        painter.drawPixmap(plot.rect().translated(2 * _GAP, _TITLE_HEIGHT), plot.grab())
    return from_qimage(sheet)
