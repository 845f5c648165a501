"""The results strip."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QFrame, QListView, QListWidget, QListWidgetItem, QWidget

from ..burst.fields import Compared
from ..kit.widgets import Choice, column, describe, label, plain_tip, row
from ..model.document import Document
from ..model.records import Run, Truth
from ..model.screen import to_qimage


def _settings(run: Run) -> str:
    options = run.state.options
    noise = "" if run.noise is None else f", noise {255 * run.noise:.1f}"
    lines = [run.title, run.state.recipe.summary(), f"Strength {options.strength:g}{noise}"]
    lines += filter(None, [run.state.recipe.look.summary().capitalize()])
    lines += [f"{name}: {value}" for name, value in options.settings.items()]
    return "\n".join([*lines, "Click to bring these settings back."])


class ResultsStrip(QWidget):
    """A click on a result brings back its settings; the box beside them chooses what it is compared with."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: object = ()
        self.list = QListWidget()
        self.list.setFlow(QListView.Flow.LeftToRight)
        self.list.setIconSize(QSize(64, 52))
        self.list.setSpacing(2)
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.list.setMinimumHeight(74)
        describe(self.list, "Results", "Each finished result joins this strip")
        self.list.itemClicked.connect(self._recall)
        self.list.itemActivated.connect(self._recall)
        self.reference = Choice("Compare with", "What to show beside the result", {}, self._compare)
        self.reference.setMinimumContentsLength(14)
        self._empty = label("Results gather here. Click one to go back to its settings.", dim=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        box = row(column(label("Compare with", dim=True), self.reference, None), self.list, self._empty, margin=6)
        box.setStretch(1, 1)
        box.setStretch(2, 1)
        self.setLayout(box)
        document.watch(self._refresh, "runs", "chosen", "state", "reference", "truth", "photo", "redrawn")

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def _references(self) -> dict[str, Run | Truth | Compared | None]:
        truth = {"Truth": self._document.truth} if self._document.truth else {}
        frame = {shown.name: shown} if isinstance(shown := self._document.reference, Compared) else {}
        return {"Blurred": None, **truth, **frame, **{f"{run.number}. {run.title}": run for run in self._document.runs}}

    def _refresh(self) -> None:
        document = self._document
        self._empty.setVisible(not document.runs)
        self.list.setVisible(bool(document.runs))
        if (document.runs, document.redrawn) != self._listed:
            self._listed = document.runs, document.redrawn
            self.list.clear()
            for run in document.runs:
                thumbnail = QPixmap.fromImage(to_qimage(run.layer.levels[-1]))
                icon = QIcon(thumbnail)
                icon.addPixmap(thumbnail, QIcon.Mode.Selected)
                self.list.addItem(QListWidgetItem(icon, ""))
        for place, run in enumerate(document.runs):
            strength = run.state.options.strength
            facts = (
                ["remembered" if run.is_recalled else f"{run.seconds:.1f} s"]
                + [f"strength {strength:.2g}"] * (strength != 1)
                + ["saved"] * run.saved
            )
            self.list.item(place).setText(f"{run.number}. {run.title}\n{run.state.title}\n{', '.join(facts)}")
            self.list.item(place).setToolTip(plain_tip(_settings(run)))
        self.list.setCurrentRow(document.runs.index(document.run) if document.run else -1)
        references = self._references()
        self.reference.offer({name: name for name in references})
        self.reference.select(
            next((name for name, each in references.items() if each is document.reference), "Blurred")
        )

    def _recall(self, item: QListWidgetItem) -> None:
        run = self._document.runs[self.list.row(item)]
        if run.state.key != self._document.state.key:
            self._document.edit("Recall Result", run.state)
        self._document.chosen = run

    def _compare(self, name: str) -> None:
        self._document.reference = self._references()[name]
