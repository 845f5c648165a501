"""The Papers page: a click runs one of the papers' experiments, and its figures appear beside the published ones."""

from collections.abc import Callable

from PySide6.QtWidgets import QListWidget, QWidget

from ...lab.papers.table import PAPERS
from ..kit.widgets import Choice, Scrolling, button, column, describe, label, row
from ..model.studio import Studio
from .pages import Table

_HINT = "Click an experiment to run it. Our figures appear beside the published ones as each is finished."


class PapersPage(QWidget):
    def __init__(self, studio: Studio, export: Callable[[], object]) -> None:
        super().__init__()
        self._studio = studio
        self.list = QListWidget()
        describe(self.list, "Papers", "Click an experiment, or press Enter, to run it")
        self.list.addItems([paper.title for paper in PAPERS.values()])
        self.list.setSizeAdjustPolicy(QListWidget.SizeAdjustPolicy.AdjustToContents)
        self.list.itemClicked.connect(lambda: self._run())
        self.list.itemActivated.connect(lambda: self._run())
        self.table = Table("Our figures and the published ones", "The paper's figures are for its own pictures", 3)
        self.picture = Choice("Picture", "Run the experiment again on another picture", {}, self._run)
        self._export = button("Export CSV…", "Save the table for a spreadsheet", export)
        self.notes = label(wrap=True, dim=True)
        beside = column(Scrolling(column(self.notes, None)), row(self.picture, self._export))
        box = row(self.list, self.table, beside, margin=6)
        box.setStretch(1, 3)
        box.setStretch(2, 2)
        self.setLayout(box)
        studio.document.watch(self._refresh, "reproduction")

    def _run(self, picture: str = "") -> None:
        paper = list(PAPERS.values())[self.list.currentRow()]
        self._studio.after_asking(lambda: self._studio.experimenter.reproduce(paper, picture or paper.pictures[0]))

    def _refresh(self) -> None:
        shown = self._studio.document.reproduction
        for widget in (self.table, self.picture, self._export):
            widget.setVisible(shown is not None)
        self.notes.setText(f"{shown.paper.setup} {shown.paper.differences}" if shown else _HINT)
        self.list.setCurrentRow(list(PAPERS.values()).index(shown.paper) if shown else -1)
        if shown is None:
            return
        self.picture.offer({name: name.capitalize() for name in shown.paper.pictures})
        self.picture.select(shown.picture)
        self.picture.setVisible(len(shown.paper.pictures) > 1)
        self.table.show_rows(shown.table)
