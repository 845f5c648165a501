"""A view as a file: a labelled slide in PNG or SVG, or its numbers in CSV."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QFont, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from ...lab.comparing.tables import as_cell
from ...utils.errors import DeblurError
from ...utils.saving import replacing
from . import theme
from .drawing import CENTRE, Sketch
from .figures import SLIDE

SUFFIXES = (".png", ".svg", ".csv")

_MARGIN = 30
_TITLE_SIZE, _CAPTION_SIZE = 36, 24

Rows = Iterable[Sequence[str | float]]


class Exhibit(NamedTuple):
    """`draw` fills a room of `size` in type of `font`. `table` gives the numbers, headings first."""

    title: str
    caption: str
    size: QSize
    font: QFont
    draw: Callable[[Sketch, QRectF], object]
    table: Callable[[], Rows]


def encoded(exhibit: Exhibit, path: str) -> bytes:
    """The content of a file of the kind that `path` names."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    match Path(path).suffix.lower():
        case ".csv":
            text = io.StringIO()
            csv.writer(text).writerows(map(_cell, row) for row in exhibit.table())
            return text.getvalue().encode("utf-8-sig", "replace")
        case ".svg":
            drawing = QSvgGenerator()
            drawing.setOutputDevice(buffer)
            drawing.setSize(QSize(*SLIDE))
            drawing.setViewBox(QRect(0, 0, *SLIDE))
            drawing.setTitle(exhibit.title)
            drawing.setDescription(exhibit.caption)
            drawing.setResolution(QImage(1, 1, QImage.Format.Format_RGB32).logicalDpiY())
            _draw_slide(drawing, exhibit)
        case ".png":
            image = QImage(*SLIDE, QImage.Format.Format_RGB32)
            _draw_slide(image, exhibit)
            image.save(buffer, "PNG", 80)  # type: ignore[call-overload]
        case _:
            raise DeblurError(f"Cannot export a view as “{Path(path).name}”; end the name with .png, .svg or .csv.")
    return bytes(buffer.data().data())


def write_bytes(path: str, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def _cell(value: str | float) -> str:
    return as_cell(value) if isinstance(value, str) else "" if math.isnan(value) else f"{value:.6g}"


def _draw_slide(device: QPaintDevice, exhibit: Exhibit) -> None:
    palette, room = theme.palette(dark=False), QRectF(0, 0, *SLIDE)
    with QPainter(device) as painter:
        painter.fillRect(room, Qt.GlobalColor.white)
        room.adjust(_MARGIN, _MARGIN / 2, -_MARGIN, -_MARGIN)
        for text, size in ((exhibit.title, _TITLE_SIZE), (exhibit.caption, _CAPTION_SIZE)):
            font = QFont(exhibit.font)
            font.setPixelSize(size)
            painter.setFont(font)
            line = QRectF(room.left(), room.top(), room.width(), 1.7 * size)
            Sketch(painter, palette).text(line, text, CENTRE, bold=size == _TITLE_SIZE)
            room.setTop(line.bottom())
        room.setTop(room.top() + _MARGIN / 2)
        fitted = QSizeF(exhibit.size).scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
        painter.translate(room.center().x() - fitted.width() / 2, room.center().y() - fitted.height() / 2)
        painter.scale(*(fitted.width() / exhibit.size.width(),) * 2)
        painter.setFont(exhibit.font)
        whole = QRectF(0, 0, *exhibit.size.toTuple())
        painter.setClipRect(whole)
        exhibit.draw(Sketch(painter, palette, on_screen=False), whole)
