"""The Papers page: a click runs one of the papers' experiments, and its figures appear beside the published ones."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import QListWidget, QWidget

from ...lab.papers.table import PAPERS
from ...utils.arrays import Array
from ..kernel_editor.canvas import kernel_bytes
from ..kit.drawing import Drawn, Sketch
from ..kit.widgets import Choice, Scrolling, button, column, describe, label, row
from ..model.document import Document
from ..model.screen import to_qimage
from ..model.studio import Studio
from .pages import Export, Table

_HINT = "Click an experiment to run it. Our figures appear beside the published ones as each is finished."

_TALL = 20
"""A page of so many lines has the window to itself, and shows the chosen row's picture in place of the list."""

_GAP = 10


def kernel_pictures(document: Document) -> list[Array | None]:
    """For each row that is finished, the kernel that it found or was given. All are on one scale."""
    kernels = [each.kernel for each in document.reproduction.entries] if document.reproduction else []
    side = max((max(each.shape) for each in kernels if each is not None), default=1) | 1
    return [None if each is None else kernel_bytes(each, side) for each in kernels]


class _CloseUp(Drawn):
    """One row's picture, beside its kernel and the true one."""

    def __init__(self, document: Document, table: Table) -> None:
        super().__init__("The chosen row", "The result of the row that is chosen in the table, or else of the latest.")
        self._document, self._table = document, table
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.itemSelectionChanged.connect(self.update)
        document.watch(self.update, "reproduction")

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        document, shown = self._document, self._document.reproduction
        if not (shown and shown.entries and document.photo and document.comparison):
            return
        last, chosen = len(shown.entries) - 1, self._table.selectionModel().selectedRows()
        place = min(chosen[0].row(), last) if chosen else last
        layer, kernels = [document.photo.layer, *document.comparison.layers][place], kernel_pictures(document)
        room = room.adjusted(_GAP, _GAP / 2, -_GAP, -_GAP)
        sketch.text(QRectF(room.left(), room.top(), room.width(), sketch.line), shown.entries[place].name, bold=True)
        room.setTop(room.top() + sketch.line + _GAP / 2)
        if kernels[0] is not None:
            side = min(room.height() / 2 - sketch.line - _GAP / 2, room.width() / 3.5)
            box = QRectF(room.right() - side, room.top(), side, side)
            sketch.tile(box.translated(0, room.height() / 2), kernels[0], "True kernel", _GAP)
            if place and (found := kernels[place]) is not None:
                sketch.tile(box, found, "Its kernel", _GAP)
            room.setRight(box.left() - _GAP)
        if layer:
            size = (
                QSize(*layer.levels[0].shape[1::-1]).toSizeF().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
            )
            sketch.picture(QRectF(room.topLeft(), size), layer.levels[0])


class PapersPage(QWidget):
    def __init__(self, studio: Studio, csv: Export, figure: Export) -> None:
        super().__init__()
        self._studio = studio
        self.list = QListWidget()
        describe(self.list, "Papers", "Click an experiment, or press Enter, to run it")
        self.list.addItems([paper.title for paper in PAPERS.values()])
        self.list.setSizeAdjustPolicy(QListWidget.SizeAdjustPolicy.AdjustToContents)
        self.list.itemClicked.connect(lambda: self._run(list(PAPERS)[self.list.currentRow()]))
        self.list.itemActivated.connect(lambda: self._run(list(PAPERS)[self.list.currentRow()]))
        self.paper = Choice("Experiment", "Run another", {name: each.title for name, each in PAPERS.items()}, self._run)
        self.paper.prefer_whole_titles()
        self.table = Table("Our figures and the published ones", "The paper's figures are for its own pictures", 3)
        self.close_up = _CloseUp(studio.document, self.table)
        tip = "Run the experiment again on another picture"
        self.picture = Choice("Picture", tip, {}, lambda picture: self._run(self.paper.key, picture))
        self.picture.prefer_whole_titles()
        self._exports = [
            button("Export CSV…", "Save the table for a spreadsheet", csv),
            button("Export Figure…", "Save the pictures and their kernels for a slide", figure),
        ]
        self.notes, self._wide_notes = label(wrap=True), label(wrap=True)
        self._beside = Scrolling(column(self.notes, None))
        box = row(
            self.list,
            self.table,
            column(self.close_up, self._beside, row(self.paper, self.picture, None, *self._exports)),
        )
        box.setStretch(1, 1)
        box.setStretch(2, 1)
        whole = column(box, self._wide_notes, margin=6)
        whole.setStretch(0, 1)
        self.setLayout(whole)
        studio.document.watch(self._refresh, "reproduction")

    def _run(self, name: str, picture: str = "") -> None:
        paper = PAPERS[name]
        self.table.clearSelection()
        self._studio.after_asking(lambda: self._studio.experimenter.reproduce(paper, picture or paper.pictures[0]))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        line = self.fontMetrics().height()
        is_tall = self._studio.document.reproduction is not None and self.height() > _TALL * line
        for widget in (self.close_up, self.paper, self._wide_notes):
            widget.setVisible(is_tall)
        self.list.setVisible(not is_tall)
        self._beside.setVisible(not is_tall)
        self.table.setIconSize(QSize(1, 1) * round((1.5 if is_tall else 1) * line))

    def _refresh(self) -> None:
        shown = self._studio.document.reproduction
        for widget in (self.table, self.picture, *self._exports):
            widget.setVisible(shown is not None)
        for notes in (self.notes, self._wide_notes):
            notes.setText(f"{shown.paper.setup} {shown.paper.differences}" if shown else _HINT)
        place = list(PAPERS.values()).index(shown.paper) if shown else -1
        self.list.setCurrentRow(place)
        self.paper.setCurrentIndex(place)
        self._arrange()
        if shown is None:
            return
        self.picture.offer({name: name.capitalize() for name in shown.paper.pictures})
        self.picture.select(shown.picture)
        self.picture.setVisible(len(shown.paper.pictures) > 1)
        self.table.show_rows(shown.table)
        for down, pixels in enumerate(kernel_pictures(self._studio.document)):
            if pixels is not None and (cell := self.table.item(down, 0)):
                cell.setIcon(QIcon(QPixmap.fromImage(to_qimage(pixels.repeat(8, 0).repeat(8, 1)))))
