"""The mosaic and the atlas: grids of atoms that zoom, pan and are picked from, by mouse and by keyboard."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip

from ...utils.arrays import Array, Region
from ..kit.drawing import ARROWS
from ..kit.exhibits import Rows
from ..model.document import Document
from ..viewers.painting import GRIP
from .atoms import Colouring, Sheet
from .exploring import switched_on, why_no_usage
from .grid import NO_GRID, AtomGrid
from .view import adds, atom_table, extends, open_atom


class Mosaic(AtomGrid):
    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            atom = self._atom_in(*self._cell_at(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), about_atom(self.document, atom) if atom >= 0 else "", self)
            return True
        return super().event(event)

    def _is_on_divider(self) -> bool:
        return self.twins == "split" and abs(self._pointer.x() - self.split * self.width()) < GRIP

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()
        self._selects = extends(event.modifiers()) or adds(event.modifiers())
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._gesture = "pan" if not is_left else "split" if self._is_on_divider() else "click"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        previous, self._pointer = self._pointer, event.position()
        if self._gesture == "click" and (self._pointer - self._pressed).manhattanLength() > 4:
            self._gesture, previous = "box" if self._selects else "pan", self._pressed
        if self._gesture == "pan":
            self.camera.pan(self._pointer - previous)
        elif self._gesture == "split":
            self.split = min(max(self._pointer.x() / self.width(), 0), 1)
        if self._gesture:
            self.update()
        self.setCursor(Qt.CursorShape.SplitHCursor if self._is_on_divider() else Qt.CursorShape.PointingHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self._gesture, document = self._gesture, "", self.document
        if gesture == "box":
            corners = np.array([self._cell_at(each, self._pressed) for each in (self._pressed, event.position())])
            box = Region(*corners.min(0), *corners.max(0) + 1).overlap(Region.whole(self.grid.shape))
            boxed = frozenset(self.grid[box.slices].ravel().tolist()) - {-1}
            document.picked = boxed | document.picked if adds(event.modifiers()) else boxed
        elif gesture == "click" and event.position().y() >= self._head:
            self._choose(self._atom_in(*self._cell_at(event.position())), event.modifiers())
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.camera.zoom_by(2.5, self._in_view(event.position()))

    def _choose(self, atom: int, modifiers: Qt.KeyboardModifier) -> None:
        document = self.document
        if atom < 0:
            document.picked = frozenset()
        elif adds(modifiers):
            document.update(atom=atom, picked=document.picked ^ {atom})
        elif extends(modifiers) and document.atom is not None:
            ends = np.flatnonzero(np.isin(self.order, (atom, document.atom)))
            document.update(atom=atom, picked=document.picked | {*self.order[ends[0] : ends[-1] + 1].tolist()})
        else:
            open_atom(document, atom)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.camera.zoom_by(1.25 ** (event.angleDelta().y() / 120), self._in_view(event.position()))

    def zoom(self, factor: float) -> None:
        """About the chosen atom, if it is in view."""
        box, view = self._box_of(self.document.atom), QRectF(QPointF(), self._panes()[0].view.size())
        self.camera.zoom_by(factor, box.center() if box and view.contains(box.center()) else None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, modifiers, document = Qt.Key(event.key()), event.modifiers(), self.document
        if key in ARROWS and len(self.order):
            self._step(*ARROWS[key], modifiers)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and document.atom is not None:
            document.picked ^= {document.atom}
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(1 / 1.5 if key == Qt.Key.Key_Minus else 1.5)
        elif key == Qt.Key.Key_Home:
            self.camera.fit()
        elif key in (Qt.Key.Key_Comma, Qt.Key.Key_Period):
            self.split = min(max(self.split + (0.05 if key == Qt.Key.Key_Period else -0.05), 0), 1)
            self.update()
        else:
            event.ignore()

    def _step(self, across: int, down: int, modifiers: Qt.KeyboardModifier) -> None:
        """Go to the next atom that way, over the gap between two pages if need be."""
        document, cell = self.document, self._cell_of(self.document.atom)
        ahead = [self._atom_in(cell[0] + far * down, cell[1] + far * across) for far in (1, 2)] if cell else self.order
        atom = next((int(each) for each in ahead if each >= 0), None)
        if atom is not None and (extends(modifiers) or adds(modifiers)):
            document.update(atom=atom, picked=document.picked | {atom} if extends(modifiers) else document.picked)
            self._reveal()
        elif atom is not None:
            open_atom(document, atom)


class Atlas(Mosaic):
    """The mosaic with like atoms together. It fills one pane, so that their whole range is seen at once."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Atlas of the atoms")

    @property
    def twins(self) -> str:
        return "clear" if self.document.twins == "side" else self.document.twins

    def colouring(self) -> Colouring | None:
        sheet = self.document.sheet
        return sheet.coloured_by(self.document.atlas_colouring, self.document.sheet_usage) if sheet else None

    def arrangement(self, sheet: Sheet) -> tuple[Array, tuple[int, int]]:
        atlas = self.document.atlas
        grid = atlas[1] if atlas and atlas[0] is sheet.dictionary else NO_GRID
        return grid, grid.shape

    def _reading_order(self, sheet: Sheet) -> Array:
        return self.grid[self.grid >= 0]

    def title(self) -> str:
        return "An atlas of the atoms, with like ones together" if self.document.atlas else ""

    def table(self) -> Rows:
        rows, columns = np.nonzero(self.grid >= 0)
        return atom_table(self.document, self.order, Row=rows + 1, Column=columns + 1)

    def _note(self) -> str:
        document = self.document
        if not document.atlas:
            return document.excuses.get("atlas", "Laying the atoms out, so that like ones lie together…")
        return why_no_usage(document) if document.atlas_colouring == "use" and not document.sheet_usage else ""


def about_atom(document: Document, atom: int) -> str:
    sheet, usage, on = document.sheet, document.sheet_usage, switched_on(document)
    assert sheet is not None
    parts = [f"Atom {atom + 1:,}" + (f", group {atom // sheet.group_size + 1}" if sheet.group_size else "")]
    parts += ["switched off"] if on is not None and not on[atom] else []
    parts += [f"{sheet.survival[atom]:.0%} survives the blur"]
    parts += [f"used by {usage.counts[atom]:,} of {len(usage.centres):,} patches"] if usage else []
    return "; ".join(parts)
