"""The folder's shots as a Qt list, and how each is drawn. Only the thumbnails that are painted are ever made."""

from collections import OrderedDict
from contextlib import suppress
from functools import cache
from typing import Any

import qtawesome
from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from ...folders.store import Work
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..kit import theme
from ..kit.widgets import plain_tip
from ..model.engine import Job, Lane
from ..model.screen import to_qimage
from ..model.studio import Studio
from .fields import Shot

Index = QModelIndex | QPersistentModelIndex

_MOST_KEPT, _MOST_WANTED = 800, 200
_RED = "#d9480f"
_VERDICT_COLOURS = {"blurred": "#b85c00", "unsure": "#5f6670", "sharp": "#1e7d4a"}


def description(shot: Shot, work: Work) -> str:
    """All that is known of a shot, in a few lines."""
    lines = [shot.path.name, f"{shot.scan}." if shot.scan else "" if shot.error else "Not scanned yet.", shot.error]
    if shot.group:
        lines.append(f"{'The sharpest' if shot is shot.group[0] else 'One'} of {len(shot.group)} shots of one scene.")
    lines += ["Waiting to be deblurred." * work.is_queued, work.verdict or "Deblurred." * work.has_result]
    return "\n".join(filter(None, [*lines, work.review and f"{work.review.capitalize()}."]))


class ShotList(QAbstractListModel):
    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self._studio, self.document = studio, studio.document
        self.shots: tuple[Shot, ...] = ()
        self.rows: dict[Shot, int] = {}
        self._pixmaps: OrderedDict[Shot, QPixmap] = OrderedDict()
        self._wanted: list[Shot] = []
        self._making: Shot | None = None

    def show_listed(self) -> None:
        self.beginResetModel()
        self.shots = self.document.listed
        self.rows = {shot: row for row, shot in enumerate(self.shots)}
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.shots)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole):
            told = description(shot := self.shots[index.row()], self.document.work_on(shot))
            return plain_tip(told) if role == Qt.ItemDataRole.ToolTipRole else told
        return None

    def thumbnail(self, shot: Shot) -> QPixmap:
        """Empty until it has been made. What was asked for last is made first, so scrolling leaves no backlog."""
        if shot in self._pixmaps:
            self._pixmaps.move_to_end(shot)
            return self._pixmaps[shot]
        if shot is not self._making and shot not in self._wanted:
            self._wanted = [*self._wanted[-_MOST_WANTED:], shot]
            self._make_next()
        return QPixmap()

    def _make_next(self) -> None:
        if self._making or not self._wanted:
            return
        shot = self._making = self._wanted.pop()

        def work(_: Progress) -> Array | None:
            with suppress(DeblurError, MemoryError):  # the scan says what is wrong with it
                return self._studio.rememberer.cache.thumbnail(shot.path)
            return None

        def done(pixels: Array | None = None) -> None:
            self._pixmaps[shot] = QPixmap() if pixels is None else QPixmap.fromImage(to_qimage(pixels))
            if len(self._pixmaps) > _MOST_KEPT:
                self._pixmaps.popitem(last=False)
            if shot in self.rows:
                self.dataChanged.emit(self.index(self.rows[shot]), self.index(self.rows[shot]))
            self._making = None
            self._make_next()

        self._studio.engine.submit(Job(Lane.THUMBNAILS, work, done, abandoned=done))


@cache
def _icon(name: str) -> QIcon:
    return qtawesome.icon(f"mdi6.{name}", color="white")


class ShotPainter(QStyledItemDelegate):
    """A thumbnail with its marks. `size` is in lines of text; a cell that `has_name` has a line more."""

    def __init__(self, view: QWidget, model: ShotList, size: tuple[float, float], has_name: bool) -> None:
        super().__init__(view)
        self._view, self._model, self._size, self._has_name = view, model, size, has_name

    def cell(self) -> QSize:
        line = self._view.fontMetrics().height()
        return QSize(round(self._size[0] * line), round((self._size[1] + self._has_name) * line))

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self.cell()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        style: Any = option
        document, shot, line = self._model.document, self._model.shots[index.row()], style.fontMetrics.height()
        work, cell = document.work_on(shot), style.rect.adjusted(2, 2, -2, -5)
        is_selected = bool(style.state & QStyle.StateFlag.State_Selected)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.setPen(Qt.PenStyle.NoPen)
        ground = QColor(theme.ACCENT) if is_selected else style.palette.color(QPalette.ColorRole.Dark)
        ground.setAlpha(130 if is_selected and shot is not document.shot else 255)
        painter.setBrush(ground)
        painter.drawRoundedRect(cell, 4, 4)
        self._draw_group(painter, style.rect, index.row())

        room = cell.adjusted(3, 3, -3, -3 - line * self._has_name)
        if not (pixmap := self._model.thumbnail(shot)).isNull():
            place = QRect(room.topLeft(), pixmap.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio))
            place.moveCenter(room.center())
            painter.setOpacity(0.3 if work.review == "rejected" else 1)
            painter.drawPixmap(place, pixmap)
            painter.setOpacity(1)
        if self._has_name:
            painter.setPen(QColor("white") if is_selected else style.palette.color(QPalette.ColorRole.Text))
            name = style.fontMetrics.elidedText(shot.path.name, Qt.TextElideMode.ElideMiddle, room.width())
            painter.drawText(
                QRect(room.left(), room.bottom() + 2, room.width(), line), Qt.AlignmentFlag.AlignCenter, name
            )
        self._draw_marks(painter, room.adjusted(1, 1, -1, -1), shot, work, line)
        painter.restore()

    def _draw_group(self, painter: QPainter, cell: QRect, row: int) -> None:
        """A line that runs on under the neighbours from the same scene."""
        shots = self._model.shots
        if group := shots[row].group:
            left, right = (
                4 * (not 0 <= each < len(shots) or shots[each].group is not group) for each in (row - 1, row + 1)
            )
            painter.fillRect(cell.adjusted(left, cell.height() - 4, -right, -1), QColor(theme.ORANGE))

    def _draw_marks(self, painter: QPainter, room: QRect, shot: Shot, work: Work, line: int) -> None:
        def badge(glyph: str, colour: str, right: bool, bottom: bool) -> None:
            side = line + 2
            box = QRect(room.right() - side + 1 if right else room.left(), room.top(), side, side)
            box.moveBottom(room.bottom()) if bottom else None
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawEllipse(box)
            _icon(glyph).paint(painter, box.adjusted(2, 2, -2, -2))

        grey = _VERDICT_COLOURS["unsure"]
        if shot.error:
            badge("alert", _RED, False, False)
        elif work.is_queued:
            badge("timer-sand", grey, False, False)
        elif work.has_result or work.verdict:
            badge(*(("auto-fix", theme.ACCENT) if work.has_result else ("equal", grey)), False, False)
        if work.review:
            badge(*(("check-bold", theme.GREEN) if work.review == "kept" else ("close-thick", _RED)), True, False)
        if shot.group and shot is shot.group[0]:
            badge("star", theme.ORANGE, True, True)
        if scan := shot.scan:
            text = f"{scan.width:.0f} px" if scan.verdict == "blurred" else scan.verdict
            pill = QRectF(
                room.left(), room.bottom() - line + 1, painter.fontMetrics().horizontalAdvance(text) + 8, line
            )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(_VERDICT_COLOURS[scan.verdict]))
            painter.drawRoundedRect(pill, 3, 3)
            painter.setPen(QColor("white"))
            painter.drawText(pill, Qt.AlignmentFlag.AlignCenter, text)
