"""A structured dictionary as cards, one for each group; and the page of one group."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from ...utils.arrays import Array
from ..kit import theme
from ..kit.drawing import ARROWS, RIGHT, Sketch, Spot
from ..kit.exhibits import Rows
from ..model.document import Document
from .atoms import Sheet
from .exploring import switched_on, why_no_usage
from .tiling import Dyes, draw_grid
from .view import PAD, View, adds, atom_table, extends, open_atom

_CARD_WIDTH = 10.5
"""In lines of text, at least."""

_LEADING = 5
_DECADES = 6
"""A spectrum of variances reaches this many powers of ten below the dictionary's greatest."""


def _draw_spectrum(sketch: Sketch, box: QRectF, sheet: Sheet, group: int) -> None:
    variances = sheet.dictionary.variances
    assert variances is not None
    heights = 1 + np.log10(np.maximum(variances[group] / max(variances.max(), 1e-12), 1e-12)) / _DECADES
    sketch.bars(box, heights, theme.BLUE)
    sketch.painter.fillRect(QRectF(box.left(), box.bottom(), box.width(), 1), sketch.rule)


def _percent(share: float) -> str:
    return "0%" if not share else "<0.1%" if share < 0.0005 else f"{share:.1%}"


class GroupCards(View):
    """The groups, from the one that this photo chose most; with no photo, by their shares in training."""

    def __init__(self, document: Document) -> None:
        description = "Arrows open the next group, and select as they go with Shift. Enter adds one to the selection."
        super().__init__(document, "Groups", description, "sheet usage group picked state excuses")
        self.bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.bar.valueChanged.connect(lambda: self.update())
        document.watch(self._measure, "sheet")
        document.watch(self._reveal, "group")

    @property
    def shares(self) -> Array:
        sheet, usage = self.document.sheet, self.document.sheet_usage
        if sheet is None or sheet.dictionary.shares is None:
            return np.empty(0)
        return usage.group_shares if usage else sheet.dictionary.shares

    @property
    def order(self) -> list[int]:
        return np.argsort(-self.shares, kind="stable").tolist()

    @property
    def _head(self) -> int:
        return self.fontMetrics().height() + PAD

    @property
    def _columns(self) -> int:
        return max(1, int((self.width() - self.bar.width()) / (_CARD_WIDTH * self.fontMetrics().height())))

    def card_at(self, place: int) -> QRectF:
        """Where the card at a place in `order` is drawn."""
        row, column = divmod(place, self._columns)
        width = (self.width() - self.bar.width() - PAD) / self._columns - PAD
        height = round((width - 2 * PAD) / _LEADING + 3 * self.fontMetrics().height() + 2.5 * PAD)
        return QRectF(
            PAD + column * (width + PAD), self._head + 2 + row * (height + PAD) - self.bar.value(), width, height
        )

    def _measure(self) -> None:
        width = self.bar.sizeHint().width()
        self.bar.setGeometry(self.width() - width, self._head, width, self.height() - self._head)
        last = self.card_at(max(len(self.shares) - 1, 0))
        self.bar.setRange(0, max(0, round(last.bottom()) + self.bar.value() + PAD - self.height()))
        self.bar.setPageStep(self.bar.height())
        self.bar.setSingleStep(round(last.height() / 3))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()

    def _reveal(self) -> None:
        if self.document.group in (order := self.order):
            card = self.card_at(order.index(self.document.group))
            past = max(card.bottom() + PAD - self.height(), 0) + min(card.top() - self._head - 2, 0)
            self.bar.setValue(self.bar.value() + round(past))

    def title(self) -> str:
        return "The groups of atoms" if len(self.shares) else ""

    def table(self) -> Rows:
        sheet, usage = self.document.sheet, self.document.sheet_usage
        assert sheet and sheet.dictionary.variances is not None and sheet.dictionary.shares is not None
        variances = [f"Variance {number + 1}" for number in range(sheet.group_size)]
        yield ["Group", "Share of this photo", "Share in training", *variances]
        for group in self.order:
            share = usage.group_shares[group] if usage else ""
            yield [group + 1, share, sheet.dictionary.shares[group], *sheet.dictionary.variances[group]]

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        document, sheet, shares = self.document, self.document.sheet, self.shares
        if sheet is None or not len(shares):
            sketch.note(room, "Only a structured dictionary has groups." if sheet else "Reading the atoms…")
            return
        head, title = QRectF(PAD, 0, room.width() - 2 * PAD, self._head), f"{len(shares)} groups"
        sketch.text(head, title, bold=True)
        key = "Leading atoms, variances, and share of this photo"
        key = key if document.sheet_usage else f"Shares in training. {why_no_usage(document)}"
        sketch.text(head.adjusted(1.3 * sketch.width_of(title), 0, 0, 0), key, RIGHT, sketch.dim)
        on = switched_on(document)
        dyes, below = Dyes(len(sheet.clear), on=on), room.adjusted(0, self._head, 0, 0)
        sketch.painter.save()
        sketch.painter.setClipRect(below)
        for place, group in enumerate(self.order):
            card = self.card_at(place)
            if below.intersects(card) if sketch.on_screen else below.contains(card):
                atoms = self._atoms(group)
                is_off = on is not None and not on[atoms].any()
                self._draw_card(sketch, card, sheet, group, dyes, "off" if is_off else _percent(shares[group]))
        sketch.painter.restore()

    def _atoms(self, group: int) -> range:
        size = self.document.sheet.group_size if self.document.sheet else 0
        return range(group * size, (group + 1) * size)

    def _draw_card(self, sketch: Sketch, card: QRectF, sheet: Sheet, group: int, dyes: Dyes, share: str) -> None:
        document, shares, atoms = self.document, self.shares, self._atoms(group)
        sketch.rounded(card, sketch.card, QPen(sketch.rule), 6)
        if document.picked.issuperset(atoms):
            tint = QColor(theme.BLUE)
            tint.setAlpha(45)
            sketch.rounded(card, tint, QPen(QColor(theme.BLUE)), 6)
        if group == document.group:
            sketch.outline(card, theme.ORANGE, 2, 6)
        inner = card.adjusted(PAD, PAD / 2, -PAD, -PAD)
        line = QRectF(inner.left(), inner.top(), inner.width(), sketch.line)
        sketch.text(line, f"Group {group + 1}", bold=True)
        sketch.text(line, share, RIGHT)
        track = QRectF(inner.left(), line.bottom() + 2, inner.width(), 3)
        sketch.painter.fillRect(track, sketch.rule)
        track.setWidth(track.width() * shares[group] / max(shares.max(), 1e-9))
        sketch.painter.fillRect(track, QColor(theme.ORANGE))
        leading = np.array([atoms[:_LEADING]])
        side = inner.width() / _LEADING
        strip = QRectF(inner.left(), track.bottom() + 5, side * leading.size, side)
        draw_grid(sketch, strip, leading, sheet.clear_levels, dyes)
        inner.setTop(strip.bottom() + 4)
        sketch.painter.setOpacity(0.25 if share == "off" else 1)
        _draw_spectrum(sketch, inner, sheet, group)
        sketch.painter.setOpacity(1)

    def _choose(self, group: int, modifiers: Qt.KeyboardModifier) -> None:
        document, order, picked = self.document, self.order, frozenset(self._atoms(group))
        if adds(modifiers):
            picked = document.picked - picked if document.picked >= picked else document.picked | picked
        elif extends(modifiers) and document.group is not None:
            first, last = sorted(map(order.index, (group, document.group)))
            picked = document.picked.union(*map(self._atoms, order[first : last + 1]))
        document.update(group=group, picked=picked, tab="group")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for place, group in enumerate(self.order):
            if event.position().y() > self._head and self.card_at(place).contains(event.position()):
                self._choose(group, event.modifiers())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.bar.setValue(self.bar.value() - (event.pixelDelta().y() or event.angleDelta().y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, order, group = Qt.Key(event.key()), self.order, self.document.group
        if key in ARROWS and order:
            across, down = ARROWS[key]
            place = 0 if group is None else order.index(group) + across + down * self._columns
            if 0 <= place < len(order) and adds(event.modifiers()):
                self.document.group = order[place]
            elif 0 <= place < len(order):
                self._choose(order[place], event.modifiers())
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and group is not None:
            self._choose(group, Qt.KeyboardModifier.ControlModifier)
        else:
            event.ignore()


class GroupPage(View):
    """Every atom of the open group, clear and blurred, and its variances."""

    def __init__(self, document: Document) -> None:
        fields = "sheet usage group state excuses"
        super().__init__(document, "The open group", "Arrows go through its atoms, and Enter opens one.", fields)

    def title(self) -> str:
        return "" if self.document.group is None else f"Group {self.document.group + 1}"

    def table(self) -> Rows:
        sheet, group = self.document.sheet, self.document.group
        assert sheet and group is not None
        return atom_table(self.document, group * sheet.group_size + np.arange(sheet.group_size))

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        document = self.document
        sheet, group, usage = document.sheet, document.group, document.sheet_usage
        if sheet is None or group is None:
            sketch.note(room, why_no_usage(document))
            return
        room = room.adjusted(PAD, PAD / 2, -PAD, -PAD / 2)
        chosen = usage and f"{_percent(usage.group_shares[group])} of the patches chose it; they are lit in the photo."
        room.setTop(room.top() + sketch.paragraph(room, f"{self.title()}. {chosen or why_no_usage(document)}") + 4)
        side, line = sheet.dictionary.size, sketch.line
        grid = group * side**2 + np.arange(side**2).reshape(side, side)
        # The spectrum goes under the two squares of atoms or beside them, whichever leaves them larger.
        under = min((room.width() - PAD) / 2, room.height() - 5 * line)
        beside = min((room.width() - 2 * PAD - 7 * line) / 2, room.height() - line - 2)
        width, dyes = max(under, beside, side), Dyes(len(sheet.clear), on=switched_on(document))
        pitch = width + PAD if beside > under else (room.width() + PAD) / 2
        for place, (caption, levels) in enumerate((("Clear", sheet.clear_levels), ("Blurred", sheet.blurred_levels))):
            box = QRectF(room.left() + place * pitch, room.top() + line + 2, width, width)
            sketch.text(QRectF(box.left(), room.top(), width, line), caption, colour=sketch.dim)
            draw_grid(sketch, box, grid, levels, dyes)
            for (row, column), atom in np.ndenumerate(grid):
                cell = QRectF(column, row, 1, 1)
                cell = QRectF(box.topLeft() + cell.topLeft() * width / side, cell.size() * width / side)
                sketch.spots.append(Spot(cell, partial(open_atom, document, int(atom))))
        chart = room.adjusted(2 * pitch, 0, 0, 0) if beside > under else room.adjusted(0, width + line + 6, 0, 0)
        caption = "Variances (log)" if beside > under else "The variance of each atom, on a log scale"
        sketch.text(QRectF(chart.left(), chart.top(), chart.width(), line), caption, colour=sketch.dim)
        _draw_spectrum(sketch, chart.adjusted(0, line + 2, 0, -2), sheet, group)
