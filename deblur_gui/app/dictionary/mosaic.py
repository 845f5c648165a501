"""The mosaic: clear atoms beside their blurred twins. Only the rows in view are drawn, so any number will do."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from ...arrays import Array
from ..kit import theme
from ..kit.widgets import describe
from ..model.document import Document
from ..model.screen import to_qimage
from ..viewers.painting import draw_mark
from .atoms import tiled

_GUTTER = 10
_CELLS = (10, 96)


class Mosaic(QAbstractScrollArea):
    """`order` lists the atoms as they are laid out, and `cell` is the room that each takes, in points."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.order: Array = np.empty(0, np.intp)
        self.cell = 20
        describe(self, "Atoms", "Click an atom to see where it was used. Ctrl and the wheel, or plus and minus, zoom")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setMinimumHeight(40)
        document.watch(self._reveal, "atom")

    @property
    def columns(self) -> int:
        return max(1, (self.viewport().width() - _GUTTER) // 2 // self.cell)

    def show_order(self, order: Array) -> None:
        self.order = order
        self._measure()

    def zoom(self, steps: int) -> None:
        first = self.verticalScrollBar().value() // self.cell * self.columns
        self.cell = int(np.clip(round(self.cell * 1.25**steps), *_CELLS))
        self._measure()
        self.verticalScrollBar().setValue(first // self.columns * self.cell)

    def _measure(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bar.setRange(0, max(0, -(-len(self.order) // self.columns) * self.cell - height))
        bar.setPageStep(height)
        bar.setSingleStep(self.cell)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()

    def _left(self, half: int) -> int:
        return half * (self.viewport().width() + _GUTTER) // 2

    def _place(self) -> int | None:
        places = np.flatnonzero(self.order == self._document.atom)
        return int(places[0]) if len(places) else None

    def _reveal(self) -> None:
        if (place := self._place()) is not None:
            bar, top = self.verticalScrollBar(), place // self.columns * self.cell
            bar.setValue(min(max(bar.value(), top + self.cell - self.viewport().height()), top))
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        sheet, columns, cell, scroll = self._document.sheet, self.columns, self.cell, self.verticalScrollBar().value()
        shown = self.order[scroll // cell * columns : ((scroll + self.viewport().height()) // cell + 1) * columns]
        if sheet is None or not len(shown) or shown.max() >= len(sheet.clear):
            return
        density = self.devicePixelRatioF()
        gap, side = max(1, round(density * (1 + cell // 24))), round(cell * density)
        picks = ((np.arange(side - gap) + 0.5) * sheet.dictionary.size / (side - gap)).astype(int)
        with QPainter(self.viewport()) as painter:
            for half, atoms in enumerate((sheet.clear, sheet.blurred)):
                pixels = tiled(atoms[shown].take(picks, 1).take(picks, 2), columns, gap)
                painter.drawImage(
                    QRectF(self._left(half), -(scroll % cell), columns * cell, len(pixels) / side * cell),
                    to_qimage(pixels),
                )
                if (place := self._place()) is not None:
                    corner = self._left(half) + place % columns * cell, place // columns * cell - scroll
                    draw_mark(painter, QRectF(*corner, cell - 1, cell - 1), theme.ORANGE)

    def centre_of(self, place: int) -> QPointF:
        """Where the clear atom at a place in `order` is drawn."""
        down, across = divmod(place, self.columns)
        return QPointF(across + 0.5, down + 0.5) * self.cell - QPointF(0, self.verticalScrollBar().value())

    def _choose(self, place: int) -> None:
        if 0 <= place < len(self.order):
            self._document.update(atom=int(self.order[place]), overlay="atom")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, y = event.position().toPoint().toTuple()
        across = (x - self._left(int(x >= self._left(1)))) // self.cell
        if across < self.columns:
            self._choose((y + self.verticalScrollBar().value()) // self.cell * self.columns + across)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(int(np.sign(event.angleDelta().y())))
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, place = Qt.Key(event.key()), self._place()
        moves = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -self.columns, Qt.Key.Key_Down: self.columns}
        if key in moves:
            self._choose(0 if place is None else place + moves[key])
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(-1 if key == Qt.Key.Key_Minus else 1)
        else:
            super().keyPressEvent(event)
