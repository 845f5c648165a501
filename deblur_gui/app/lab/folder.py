"""The Folder page: the ticked methods on every image of a folder, under several blurs and seeds."""

from pathlib import Path

from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from ...lab.comparing import benchmark
from ..kit.forms import number_box
from ..kit.widgets import ElidedLabel, Scrolling, button, column, describe, label, row
from ..model.studio import Studio
from ..shell.asking import Asker
from .pages import Export, Table
from .panel import ExperimentPanel

_HINT = "Every image of the folder is given each blur and the panel's noise, and is restored by the ticked methods."


class FolderPage(QWidget):
    def __init__(self, studio: Studio, asker: Asker, panel: ExperimentPanel, csv: Export, figure: Export) -> None:
        super().__init__()
        self._studio, self._asker, self._panel, self._folder = studio, asker, panel, ""
        self.choose = button("Choose Folder…", "Choose a folder of sharp images", self._choose)
        self._name = ElidedLabel()
        self.blurs = QLineEdit("motion:11,30; defocus:3; shake:13,1")
        describe(self.blurs, "Blurs", "With semicolons between them. Leave it empty for the kernel in the Blur panel")
        self.blurs.setPlaceholderText("The kernel in the Blur panel")
        self.seeds = number_box(benchmark.SEEDS)
        self.run = button("Run", "Score the ticked methods on the whole folder", self._run)
        self._exports = [
            button("Export CSV…", "Save the means and their spread for a spreadsheet", csv),
            button("Export Figure…", "Save a chart of the means and their spread", figure),
        ]
        self.table = Table("Means over the folder", "Each score's mean, and its standard deviation", 8)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.notes = label(wrap=True, dim=True)
        head = row(self.choose, self._name, label("Blurs"), self.blurs, label("Seeds"), self.seeds, self.run)
        head.setStretch(1, 1)
        head.setStretch(3, 3)
        below = row(self.table, column(*self._exports, Scrolling(column(self.notes, None))))
        below.setStretch(0, 5)
        below.setStretch(1, 1)
        self.setLayout(column(head, below, margin=6))
        studio.document.watch(self._refresh, "benchmark")

    def _choose(self) -> None:
        self._folder = self._asker.folder("A Folder of Sharp Images") or self._folder
        self._refresh()

    def _run(self) -> None:
        panel, blurs = self._panel, [each for each in self.blurs.text().split(";") if each.strip()]
        self._studio.experimenter.compare_on_folder(
            self._folder, blurs, panel.contenders.ticked, panel.damage, int(self.seeds.value())
        )

    def _refresh(self) -> None:
        found = self._studio.document.benchmark
        self._name.setText(Path(self._folder).name or "None chosen")
        self.run.setEnabled(bool(self._folder))
        for each in (self.table, *self._exports):
            each.setVisible(found is not None)
        self.notes.setText("\n".join(benchmark.failures(found)) if found else _HINT)
        if found:
            self.table.show_rows(benchmark.summary(found), words=2)
