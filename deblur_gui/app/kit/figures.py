"""Labelled figures for slides. They are drawn with Qt, and saved like any other picture."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter
from PySide6.QtWidgets import QApplication

from ...utils.arrays import Array
from ..model.screen import from_qimage, to_qimage
from . import theme
from .drawing import Sketch
from .plots import Plot

SLIDE = 1920, 1080
_TITLE_HEIGHT = 96
_GAP = 20
_INK, _INSET = "#1d2025", 0.36
_WRAPPED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap


def _sheet(width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    return image


def _font(size: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(size)
    font.setBold(bold)
    return font


def _write_title(painter: QPainter, box: QRectF, text: str) -> None:
    painter.setFont(_font(34, bold=True))
    painter.setPen(QColor(_INK))
    shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width()))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, shown)


class Panel(NamedTuple):
    """A picture of bytes, with a square `inset`, such as its kernel, in a corner."""

    caption: str
    pixels: Array
    inset: Array | None = None


def panels(title: str, pictures: Sequence[Panel], size: tuple[int, int] = SLIDE) -> Array:
    """Pictures of one shape in a grid, each over its whole caption. It may be called on a worker."""
    sheet, count, font = _sheet(*size), len(pictures), _font(26)
    shape, top = QSizeF(*pictures[0].pixels.shape[1::-1]), _TITLE_HEIGHT if title else _GAP

    def fitted(columns: int) -> tuple[QSizeF, int]:
        """The size of a picture, and the height of the tallest caption."""
        width = (size[0] - _GAP) // columns - _GAP
        boxes = (QFontMetrics(font).boundingRect(QRect(0, 0, width, 0), _WRAPPED, each.caption) for each in pictures)
        caption = 12 + max(box.height() for box in boxes)
        height = (size[1] - top) / -(-count // columns) - caption - _GAP
        return shape.scaled(width, height, Qt.AspectRatioMode.KeepAspectRatio), caption

    columns = max(range(1, count + 1), key=lambda n: fitted(n)[0].width())
    (picture, caption), pitch = fitted(columns), (size[0] - _GAP) / columns
    rise = picture.height() + caption + _GAP
    start = top + (size[1] - top - rise * -(-count // columns)) / 2
    with QPainter(sheet) as painter:
        _write_title(painter, QRectF(_GAP, 0, size[0] - 2 * _GAP, top), title)
        painter.setFont(font)
        for place, (text, pixels, inset) in enumerate(pictures):
            left, y = _GAP / 2 + place % columns * pitch, start + place // columns * rise
            box = QRectF(left + (pitch - picture.width()) / 2, y, *picture.toTuple())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, picture.width() < 3 * shape.width())
            painter.drawImage(box, to_qimage(pixels))
            painter.drawText(QRectF(left + _GAP / 2, box.bottom() + 6, pitch - _GAP, caption), _WRAPPED, text)
            if inset is not None:
                side = _INSET * min(picture.toTuple())
                corner = QRectF(box.right() - side, box.bottom() - side, side, side)
                painter.fillRect(corner.adjusted(-3, -3, 0, 0), Qt.GlobalColor.white)
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
                painter.drawImage(corner, to_qimage(inset))
    return from_qimage(sheet)


def before_and_after(first: tuple[str, Array], second: tuple[str, Array]) -> Array:
    height, width = first[1].shape[:2]
    scale = max(1, 480 / max(width, height))
    return panels(
        "",
        [Panel(*first), Panel(*second)],
        (round(2 * width * scale) + 3 * _GAP, round(height * scale) + 2 * _GAP + 46),
    )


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
        _write_title(painter, QRectF(_GAP, 0, SLIDE[0] - 2 * _GAP, _TITLE_HEIGHT), title)
        painter.drawPixmap(plot.rect().translated(2 * _GAP, _TITLE_HEIGHT), plot.grab())
    return from_qimage(sheet)
