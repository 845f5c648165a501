"""Drawing the areas' outlines and a field's grid of kernels over the photo."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from ...blur.field import Field
from ..kernel_editor.canvas import kernel_bytes
from ..kit import theme
from ..model.document import Document
from ..model.screen import to_qimage
from .camera import Camera
from .painting import draw_mark

_LARGEST_TILE, _TILE_SHARE = 56, 0.55
"""A kernel's tile is at most so many points across, and at most this share of its cell."""


def draw_parts(painter: QPainter, camera: Camera, document: Document) -> None:
    """The outline of each area, and the field of the part in hand."""
    state = document.state
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for area in state.areas:
        colour = theme.ORANGE if area is state.area else "white"
        for line in document.outlines.get(area.place, ()):
            polygon = QPolygonF([camera.to_view(x, y) for y, x in line.tolist()])
            for pen in (QPen(QColor(0, 0, 0, 130), 3), QPen(QColor(colour), 1.3)):
                painter.setPen(pen)
                painter.drawPolyline(polygon)
    if state.blur and state.blur.field and document.shows_field and document.evolving is None:
        _draw_field(painter, camera, state.blur.field, state.cell)


@lru_cache(2)
def _tiles(field: Field) -> list[QImage]:
    """All on one scale, so that a wider blur looks wider."""
    side = max(field.kernels.shape[2:]) + 2
    return [to_qimage(kernel_bytes(each, side)) for each in np.concatenate(field.kernels)]


def _draw_field(painter: QPainter, camera: Camera, field: Field, chosen: tuple[int, int] | None) -> None:
    counts, places = field.kernels.shape[:2], [(field.places(axis) + 0.5).tolist() for axis in (0, 1)]
    side = min(_LARGEST_TILE, _TILE_SHARE * camera.scale * np.divide(field.extent[2:], counts).min())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    for (row, column), tile in zip(np.ndindex(counts), _tiles(field), strict=True):
        corner = camera.to_view(places[1][column], places[0][row]) - QPointF(side, side) / 2
        square = QRectF(corner.x(), corner.y(), side, side)
        painter.setOpacity(1 if (row, column) == chosen else 0.8)
        painter.drawImage(square, tile)
        if (row, column) == chosen:
            draw_mark(painter, square, theme.ORANGE)
    painter.setOpacity(1)
