"""Laying out and drawing a grid of atoms, seen through a camera. Only what is in view is drawn."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF
from PySide6.QtGui import QColor, QPen, QResizeEvent

from ...utils.arrays import Array, Region
from ..kit import theme
from ..kit.colour_maps import mapped
from ..kit.drawing import RIGHT, Sketch
from ..kit.exhibits import Rows
from ..model.document import Document
from ..viewers.camera import Camera
from ..viewers.painting import draw_divider, draw_mark, rectangle
from .atoms import ORDERS, Colouring, Sheet
from .exploring import switched_on, why_no_usage
from .tiling import Dyes, draw_grid, in_pages, in_rows
from .view import PAD, View, atom_table

TWINS = {"side": "Side by side", "split": "Split", "clear": "Clear", "blurred": "Blurred"}

_USUAL_CELL = 1.8
"""The side of an atom at first, in lines of text."""

_PAGES_FROM = 3
"""A dictionary that would fill fewer pages than this is laid out on one."""

NO_GRID: Array = np.full((1, 1), -1)

_HELP = (
    "Arrows move from atom to atom, and select as they go with Shift. Enter adds an atom to the selection, "
    "plus and minus zoom, and Home shows them all."
)


class _Pane(NamedTuple):
    """Where the camera's view lies, and the part of that in which the clear or the `blurred` atoms show."""

    view: QRectF
    shown: QRectF
    blurred: bool


class AtomGrid(View):
    """`grid` has the atoms' numbers as they are laid out. The camera's unit is one pixel of an atom."""

    def __init__(self, document: Document, name: str = "Atoms") -> None:
        super().__init__(document, name, _HELP, "twins excuses evolving")
        self.camera = Camera(self)
        self.camera.moved.connect(self.update)
        self.grid: Array = NO_GRID
        self.order: Array = np.empty(0, np.intp)
        self.split = 0.5
        self._laid_out_for: object = None
        self._dyes, self._colouring = Dyes(0), self.colouring()
        self._gesture, self._selects = "", False
        self._pressed = self._pointer = QPointF()
        document.watch(self._lay_out, "sheet", "order", "usage", "twins", "atlas")
        document.watch(self._dye, "sheet", "usage", "colouring", "atlas_colouring", "picked", "state")
        document.watch(self._follow_atom, "atom")

    # What is shown, which the atlas changes.

    @property
    def twins(self) -> str:
        return self.document.twins

    def colouring(self) -> Colouring | None:
        sheet = self.document.sheet
        return sheet.coloured_by(self.document.colouring, self.document.sheet_usage) if sheet else None

    def arrangement(self, sheet: Sheet) -> tuple[Array, tuple[int, int]]:
        """The grid, and the (rows, columns) at its top left that are shown first."""
        document, size = self.document, self._panes()[0].view.size()
        order, aspect = sheet.sorted_by(document.order, document.sheet_usage), size.width() / size.height()
        cell = _USUAL_CELL * self.fontMetrics().height()
        page = max(1, round(size.height() / cell)), max(1, round(size.width() / cell))
        if document.order == "group" and sheet.group_size:
            side = sheet.dictionary.size
            columns = max(1, round(page[1] / side)) * (side + 1) - 1
            return in_pages(order, (side, side), aspect), (max(side, round(columns / aspect)), columns)
        if len(order) >= _PAGES_FROM * page[0] * page[1]:
            return in_pages(order, page, aspect), page
        grid = in_rows(order, min(len(order), math.ceil((len(order) * aspect) ** 0.5)))
        return grid, grid.shape

    def title(self) -> str:
        order = ORDERS[self.document.order].lower()
        return "" if self.document.sheet is None else f"The atoms: {order}" + " first" * (order[:4] in ("most", "lost"))

    def table(self) -> Rows:
        return atom_table(self.document, self.order)

    def _note(self) -> str:
        """What the view is still waiting for."""
        document = self.document
        waits = "use" in (document.order, document.colouring) and not document.sheet_usage
        return why_no_usage(document) if waits else ""

    # Geometry.

    @property
    def _unit(self) -> int:
        return self.document.sheet.dictionary.size if self.document.sheet else 1

    @property
    def _head(self) -> float:
        return self.fontMetrics().height() + PAD

    def _panes(self) -> list[_Pane]:
        room = QRectF(0, self._head, max(self.width(), 40), max(self.height() - self._head, 20))
        if self.twins == "side":
            left = room.adjusted(0, 0, -(room.width() + PAD) // 2, 0)
            right = left.translated(left.width() + PAD, 0)
            return [_Pane(left, left, False), _Pane(right, right, True)]
        if self.twins == "split":
            x = round(self.split * room.width())
            return [
                _Pane(room, room.adjusted(0, 0, x - room.width(), 0), False),
                _Pane(room, room.adjusted(x, 0, 0, 0), True),
            ]
        return [_Pane(room, room, self.twins == "blurred")]

    def _lay_out(self) -> None:
        sheet = self.document.sheet
        if sheet is None or not self.isVisible():
            return
        self.camera.resize(self._panes()[0].view.size(), self.devicePixelRatioF())
        self.grid, first = self.arrangement(sheet)
        self.order = self._reading_order(sheet)
        wanted = self.grid.shape, self._unit, first, self.document.order
        if wanted != self._laid_out_for:
            self._laid_out_for = wanted
            self.camera.look_at(Region.whole(self.grid.shape).enlarged(self._unit))
            self.camera.fit(Region.whole(first).overlap(Region.whole(self.grid.shape)).enlarged(self._unit))
        self.update()

    def _reading_order(self, sheet: Sheet) -> Array:
        return sheet.sorted_by(self.document.order, self.document.sheet_usage)

    def _dye(self) -> None:
        document = self.document
        if document.sheet and self.isVisible():
            self._colouring = self.colouring()
            picked = np.fromiter(document.picked, np.intp) if len(document.picked) > 1 else None
            self._dyes = Dyes(len(document.sheet.clear), self._colouring, switched_on(document), picked)
            self.update()

    def showEvent(self, event: QEvent) -> None:
        self._lay_out()
        self._dye()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _cell_of(self, atom: int | None) -> tuple[int, int] | None:
        places = np.flatnonzero(self.grid == atom).tolist() if atom is not None else []
        return divmod(places[0], len(self.grid[0])) if places else None

    def _box_of(self, atom: int | None) -> QRectF | None:
        """In the camera's view."""
        cell = self._cell_of(atom)
        return cell and rectangle(self.camera, Region(*cell, cell[0] + 1, cell[1] + 1).enlarged(self._unit))

    def centre_of(self, atom: int) -> QPointF:
        """Where an atom is drawn, in the first pane."""
        box = self._box_of(atom)
        assert box is not None
        return box.center() + self._panes()[0].view.topLeft()

    def _in_view(self, point: QPointF, started: QPointF | None = None) -> QPointF:
        """A point of the widget, as one of the camera's view in the pane where a gesture `started`."""
        panes = self._panes()
        return point - panes[-1 if (started or point).x() >= panes[-1].view.left() else 0].view.topLeft()

    def _cell_at(self, point: QPointF, started: QPointF | None = None) -> tuple[int, int]:
        place = self.camera.to_photo(self._in_view(point, started)) / self._unit
        return math.floor(place.y()), math.floor(place.x())

    def _atom_in(self, row: int, column: int) -> int:
        return int(self.grid[row, column]) if 0 <= row < len(self.grid) and 0 <= column < len(self.grid[0]) else -1

    def _follow_atom(self) -> None:
        """The view moves for an atom that the user opened, and not for one that a page chose for itself."""
        self._reveal() if self.document.atom in self.document.picked else self.update()

    def _reveal(self) -> None:
        if self.isVisible() and (box := self._box_of(self.document.atom)):
            view = QRectF(QPointF(), self._panes()[0].view.size())
            if not view.contains(box.center()):
                self.camera.pan(view.center() - box.center())
        self.update()

    # Drawing.

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        sheet, painter = self.document.sheet, sketch.painter
        if sheet is None or not len(sheet.clear) == len(self.order) == len(self._dyes.of) - 1:
            sketch.note(room, self._note() or "Reading the atoms…")
            return
        cells, panes = self.camera.visible.reduced(self._unit), self._panes()
        chosen = self._box_of(self.document.atom)
        for pane in panes:
            painter.save()
            painter.setClipRect(pane.shown)
            painter.fillRect(pane.shown, sketch.mount)
            painter.translate(pane.view.topLeft())
            left, right = (
                self._cell_at(edge, pane.view.topLeft())[1] for edge in (pane.shown.topLeft(), pane.shown.topRight())
            )
            if (part := cells.overlap(Region(cells.top, left, cells.bottom, right + 1))).area:
                levels = sheet.blurred_levels if pane.blurred else sheet.clear_levels
                box = rectangle(self.camera, part.enlarged(self._unit))
                draw_grid(sketch, box, self.grid[part.slices], levels, self._dyes)
            if chosen:
                grow = max(0, 5 - chosen.width() / 2)
                draw_mark(painter, chosen.adjusted(-grow, -grow, grow, grow), theme.ORANGE)
            painter.restore()
        self._draw_head(sketch, panes, int((self.grid[cells.slices] >= 0).sum()))
        if self.twins == "split":
            draw_divider(painter, panes[0].shown.right(), panes[0].view)
        if self._gesture == "box":
            draw_mark(painter, QRectF(self._pressed, self._pointer).normalized(), theme.BLUE)
        if sketch.on_screen:
            self._draw_overview(sketch, panes[-1].view, cells)

    def _draw_head(self, sketch: Sketch, panes: list[_Pane], in_view: int) -> None:
        """The panes' captions, and at the right the legend, or else how many atoms are in view."""
        line = QRectF(PAD, 0, self.width() - 2 * PAD, self._head)
        if self._colouring and not self._note():
            line.setRight(_draw_legend(sketch, line, self._colouring))
        else:
            text = self._note() or f"{in_view:,} of {len(self.order):,} in view"
            width = min(sketch.width_of(text), 0.75 * line.width())
            sketch.text(line.adjusted(line.width() - width, 0, 0, 0), text, RIGHT, sketch.dim)
            line.setRight(line.right() - width - PAD)
        blurred = "Blurred" if self.document.state.blur else "No blur set yet"
        for pane in reversed(panes):
            caption = blurred if pane.blurred else "Clear"
            width = 1.2 * sketch.width_of(caption)
            left = max(min(pane.shown.left() + PAD, line.right() - width), PAD)
            if pane.shown.width() > width:
                sketch.text(QRectF(left, 0, width, line.height()), caption, bold=True)
                line.setRight(left - PAD)

    def _draw_overview(self, sketch: Sketch, pane: QRectF, cells: Region) -> None:
        """A small plan of the whole grid, with the part in view marked, unless most of it is in view."""
        if 2 * cells.area > self.grid.size:
            return
        rows, columns = self.grid.shape
        scale = 3.5 * sketch.line / max(rows, columns)
        plan = QRectF(0, 0, columns * scale, rows * scale)
        plan.moveBottomRight(pane.bottomRight() - QPointF(12, 12))
        sketch.rounded(plan.adjusted(-3, -3, 3, 3), QColor(20, 22, 26, 200), QPen(QColor(255, 255, 255, 120)), 4)
        part = QRectF(
            cells.left * scale, cells.top * scale, max(cells.shape[1] * scale, 3), max(cells.shape[0] * scale, 3)
        )
        sketch.painter.fillRect(part.translated(plan.topLeft()), QColor("white"))


def _draw_legend(sketch: Sketch, line: QRectF, colouring: Colouring) -> float:
    """At the right of `line`. Returns how far left it reaches."""
    high, low = (sketch.width_of(text) + 4 for text in (colouring.high, f"{colouring.title}  {colouring.low}"))
    bar = QRectF(line.right() - high - 4 * sketch.line, line.center().y() - 5, 4 * sketch.line, 10)
    sketch.text(line, colouring.high, RIGHT)
    sketch.picture(bar, mapped(np.linspace(0, 1, 128), colouring.stops)[None], framed=True)
    sketch.text(QRectF(bar.left() - low - 4, 0, low, line.height()), f"{colouring.title}  {colouring.low}", RIGHT)
    return bar.left() - low - PAD
