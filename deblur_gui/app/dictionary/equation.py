"""A patch drawn as a sum of atoms, twice: as it was coded, and as it was rebuilt."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QWidget

from ...arrays import Array, to_bytes
from ...methods.contract import Story
from ..kit import theme
from ..model.screen import to_qimage

_LARGEST_TILE = 84


class _Line(NamedTuple):
    """One of the two sums."""

    title: str
    colour: str
    coefficients: Array
    atoms: Array
    answer: str


class Equation(QWidget):
    """Shows `story` with its first `step` atoms in play."""

    atom_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.story: Story | None = None
        self.step = 0
        self._atom_tiles: list[tuple[QRectF, int]] = []
        self.setAccessibleName("The patch as a sum of atoms")
        self.setMinimumSize(360, 104)

    def _lines(self, story: Story) -> tuple[_Line, _Line]:
        weights = story.steps[self.step]
        if story.unshrunk is None:
            return (
                _Line("Blurred\natoms", theme.ORANGE, weights, story.coding_atoms, "their sum"),
                _Line("Their clear\ntwins", theme.GREEN, weights, story.clear_atoms, "sharp patch"),
            )
        whole = np.where(np.arange(len(weights)) < self.step, story.unshrunk, 0)
        return (
            _Line("Before\nshrinking", theme.ORANGE, whole, story.coding_atoms, "their sum"),
            _Line("After\nshrinking", theme.GREEN, weights, story.clear_atoms, "clean patch"),
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        story, self._atom_tiles = self.story, []
        if story is None:
            return
        metrics = self.fontMetrics()
        tile = min(self.height() / 2 - metrics.height() - 3, _LARGEST_TILE)
        pitch = max(tile + 18, metrics.horizontalAdvance("× −0.000") + 4)
        wide, margin = (
            max(pitch, metrics.horizontalAdvance("sharp patch") + 18),
            metrics.horizontalAdvance("Their clear") + 12,
        )
        chart = 0 if story.unshrunk is None or self.width() < 700 else 0.24 * self.width()
        room = max(1, int((self.width() - chart - margin - 3 * wide) / pitch) - 1)
        count = len(story.indices)
        room -= count > room > 1  # leaves a place to say how many more there are
        first = 0 if self.step == count else max(0, self.step - room)
        terms = range(first, min(first + room, count))
        low, high = min(story.seen.min(), story.restored.min()), max(story.seen.max(), story.restored.max())
        scale = max(high - low, 0.08)

        with QPainter(self) as painter:
            x = y = 0.0
            ink = self.palette().color(QPalette.ColorRole.Text)

            def put(width: float, sign: str, pixels: Array | None, caption: str) -> QRectF:
                """Draw the next term of the line: a sign, and a picture over its caption."""
                nonlocal x
                painter.drawText(QRectF(x - 9, y, 18, tile), Qt.AlignmentFlag.AlignCenter, sign)
                square = QRectF(x + (width - tile) / 2, y, tile, tile)
                if pixels is None:
                    painter.drawText(QRectF(x, y, width, tile), Qt.AlignmentFlag.AlignCenter, "…")
                else:
                    painter.drawImage(square, to_qimage(to_bytes(pixels)))
                    painter.save()
                    painter.setPen(QColor(theme.GREY))
                    painter.drawRect(square)
                    painter.restore()
                painter.drawText(
                    QRectF(x - 9, y + tile + 1, width + 18, metrics.height()), Qt.AlignmentFlag.AlignCenter, caption
                )
                x += width
                return square

            def levelled(patch: Array) -> Array:
                return (patch - (low + high) / 2) / scale + 0.5

            for place, line in enumerate(self._lines(story)):
                x, y = float(margin), place * (tile + metrics.height() + 3) + 1
                painter.setPen(QColor(line.colour))
                painter.drawText(
                    QRectF(0, y, margin, tile + metrics.height()), Qt.AlignmentFlag.AlignVCenter, line.title
                )
                painter.setPen(ink)
                put(pitch, "", levelled(np.full(story.seen.shape, story.mean)), "mean")
                for term in terms:
                    atom, playing = line.atoms[term], term < self.step
                    painter.setOpacity(1.0 if playing else 0.2)
                    caption = f"× {line.coefficients[term]:z.2f}".replace("-", "−") if playing else ""
                    square = put(pitch, "+", 0.5 + atom / (2 * np.abs(atom).max() + 1e-2), caption)
                    self._atom_tiles.append((square, int(story.indices[term])))
                painter.setOpacity(1.0)
                if count > len(terms):
                    put(pitch, "+", None, f"{count - len(terms)} more")
                total = story.mean + np.tensordot(line.coefficients, line.atoms, 1)
                put(wide, "=", levelled(total), line.answer)
                if place == 0:
                    put(wide, "≈", levelled(story.seen), "the photo" if story.unshrunk is None else "noisy patch")
                    put(wide, "", 0.5 + (story.seen - total) / scale, "left over")
                elif story.unshrunk is not None:
                    put(wide, "", 0.5 + (story.seen - total) / scale, "removed")
            if chart:
                self._draw_coefficients(
                    painter, story, QRectF(self.width() - chart, 2, chart - 2, self.height() - metrics.height() - 6)
                )

    def _draw_coefficients(self, painter: QPainter, story: Story, box: QRectF) -> None:
        assert story.unshrunk is not None
        width, tallest = box.width() / len(story.unshrunk), np.abs(story.unshrunk).max() + 1e-9
        for values, colour in ((story.unshrunk, theme.ORANGE), (story.steps[self.step], theme.GREEN)):
            for place, height in enumerate(np.sqrt(np.abs(values) / tallest) * box.height()):
                painter.fillRect(
                    QRectF(box.left() + place * width, box.bottom() - height, 0.8 * width, height), QColor(colour)
                )
        foot = QRectF(box.left(), box.bottom() + 2, box.width(), self.fontMetrics().height())
        painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, "All coefficients (root scale)")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for square, atom in self._atom_tiles:
            if square.contains(event.position()):
                self.atom_clicked.emit(atom)
