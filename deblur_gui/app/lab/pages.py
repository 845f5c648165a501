"""The pages under the Lab workspace: scores, the comparison, the sweep and the line profile."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget
from scipy import ndimage

from ...lab.comparing import tables
from ...lab.comparing.comparison import Entry
from ...lab.metrics import SCORE_TITLES
from ...utils.arrays import Array
from ..kit import theme
from ..kit.plots import Plot
from ..kit.widgets import Choice, button, column, describe, holder, label, plain_tip, row
from ..model.document import Document
from ..model.records import Experiment
from ..viewers import tools

Export = Callable[[], object]


class _Cell(QTableWidgetItem):
    """Sorts as a number if it is one; an empty cell is the least."""

    def __lt__(self, other: QTableWidgetItem) -> bool:
        try:
            return float(self.text() or "-inf") < float(other.text() or "-inf")
        except ValueError:
            return self.text() < other.text()


class Table(QTableWidget):
    """Names, and figures beside them."""

    def __init__(self, name: str, tip: str, columns: int) -> None:
        super().__init__(0, columns)
        describe(self, name, tip)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def show_rows(self, rows: Sequence[Sequence[str]], words: int = 1) -> None:
        """The headings, and then the lines. The first `words` columns are set to the left."""
        self.setHorizontalHeaderLabels([heading.replace(" (grey levels)", "") for heading in rows[0]])
        self.setRowCount(len(rows) - 1)
        for down, line in enumerate(rows[1:]):
            for across, text in enumerate(line):
                cell = QTableWidgetItem(text)
                cell.setToolTip(plain_tip(text))
                if across >= words:
                    cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(down, across, cell)


class ScoreTable(Table):
    def __init__(self, name: str, first: str) -> None:
        tip = "RMSE is in grey levels; PSNR and ISNR are in dB. Click a heading to sort"
        super().__init__(name, tip, len(tables.headings(first)))
        self.setHorizontalHeaderLabels([title.split(" (")[0] for title in tables.headings(first)[:-1]] + ["Time, s"])
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)

    def show_entries(self, titles: Sequence[str], entries: Sequence[Entry]) -> None:
        self.setSortingEnabled(False)
        self.setRowCount(len(entries))
        for place, (title, entry) in enumerate(zip(titles, entries, strict=True)):
            name = _Cell(f"{title}: not run. {entry.failure}" if entry.failure else title)
            shift = entry.scores.shift if entry.scores else (0, 0)
            moved = f"\nScored after a shift of {shift[1]:g} px across and {shift[0]:g} down" if any(shift) else ""
            name.setToolTip(plain_tip(name.text() + moved))
            self.setItem(place, 0, name)
            for across, text in enumerate(tables.figures(entry), 1):
                cell = _Cell(text)
                cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(place, across, cell)
        self.setSortingEnabled(True)


class _Page(QWidget):
    """Its content once there is something to show, and until then a hint."""

    def fill(self, hint: str, *content: QWidget, beside: Sequence[QWidget] = ()) -> None:
        self.hint = label(hint, wrap=True, dim=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        box = row(*content, *([column(*beside, None)] if beside else []))
        for place in range(len(content)):
            box.setStretch(place, 1)
        self._content = holder(box)
        self.setLayout(column(self.hint, self._content, margin=6))

    def has_content(self, ready: object) -> bool:
        self.hint.setVisible(not ready)
        self._content.setVisible(bool(ready))
        return bool(ready)


def _export_buttons(csv: Export, figure: Export) -> list[QWidget]:
    return [
        button("Export CSV…", "Save the table for a spreadsheet", csv),
        button("Export Figure…", "Save a labelled figure for a slide", figure),
    ]


class ScoresPage(_Page):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.table, self.plot = ScoreTable("Scores of the results", "Result"), Plot("Score over the iterations")
        self.fill(
            "Blur a sharp image and press Deblur: each result is scored here against the truth.", self.table, self.plot
        )
        self._shown: object = None
        document.watch(self._refresh, "runs", "chosen", "state", "workspace")

    def _refresh(self) -> None:
        document = self._document
        runs = [run for run in document.runs if run.scores]
        shown = document.run, [run.scores for run in runs]
        if document.workspace != "lab" or shown == self._shown:
            return
        self._shown = shown
        if self.has_content(runs):
            self.table.show_entries(
                [f"{run.number}. {run.title}" for run in runs],
                [Entry("", None, run.scores, run.seconds) for run in runs],
            )
            self.plot.start("Step of the solver", "PSNR (dB)")
            for run in sorted(runs, key=lambda run: run is document.run):
                colour = theme.BLUE if run is document.run else theme.GREY
                self.plot.line(
                    np.arange(len(run.curve)) + 1, run.curve, colour, dots=run is document.run or len(run.curve) == 1
                )


class ComparePage(_Page):
    def __init__(self, document: Document, csv: Export, figure: Export) -> None:
        super().__init__()
        self.table = ScoreTable("Comparison of methods", "Method")
        self.fill(
            "Compare Methods runs each ticked method on the blurred image.",
            self.table,
            beside=_export_buttons(csv, figure),
        )
        document.watch(lambda: self._show(document.comparison), "comparison")

    def _show(self, experiment: Experiment | None) -> None:
        if self.has_content(experiment) and experiment:
            self.table.show_entries(experiment.labels, experiment.entries)


def draw_sweep(plot: Plot, sweep: Experiment, score: str) -> None:
    values = [getattr(entry.scores, score) if entry.scores else np.nan for entry in sweep.entries]
    plot.start(sweep.varied, SCORE_TITLES[score].replace(" (grey levels)", ""), sweep.labels)
    plot.line(range(len(values)), values, theme.BLUE, dots=True)


class SweepPage(_Page):
    def __init__(self, document: Document, csv: Export, figure: Export) -> None:
        super().__init__()
        self._document = document
        self.plot = Plot("Score against a setting")
        self.score = Choice("Score", "Which score to plot", SCORE_TITLES, lambda key: document.update(score=key))
        self.fill(
            "Sweep plots the score against one setting of the present method.",
            self.plot,
            beside=[self.score, *_export_buttons(csv, figure)],
        )
        document.watch(self._refresh, "sweep", "score")

    def _refresh(self) -> None:
        sweep = self._document.sweep
        self.score.select(self._document.score)
        if self.has_content(sweep) and sweep:
            draw_sweep(self.plot, sweep, self._document.score)


def profile_along(image: Array, line: tuple[float, float, float, float]) -> tuple[Array, Array]:
    """Distances along a line, and the luminance there in grey levels. A pixel's centre is at a half."""
    length = np.hypot(line[2] - line[0], line[3] - line[1])
    places = np.linspace(line[1::-1], line[:1:-1], round(length) + 1).T - 0.5
    planes = np.moveaxis(np.atleast_3d(image), 2, 0)
    levels = np.mean([ndimage.map_coordinates(plane, places, order=1, mode="nearest") for plane in planes], 0)
    return np.linspace(0, length, len(levels)), levels if image.dtype == np.uint8 else 255 * levels


class ProfilePage(_Page):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.plot = Plot("Line profile")
        draw = button(
            "Draw a Line", tools.TOOLS["profile"].hint, lambda: tools.toggle(document, "profile"), "vector-line"
        )
        self.fill("Open a photo to see its brightness along a line.", self.plot, beside=[draw])
        document.watch(
            self._refresh, "profile", "photo", "truth", "runs", "chosen", "state", "preview", "tab", "workspace"
        )

    def _refresh(self) -> None:
        document, photo = self._document, self._document.photo
        if (document.workspace, document.tab) != ("lab", "profile") or not self.has_content(photo) or photo is None:
            return
        if document.profile is None:
            height, width = photo.whole.shape
            document.profile = 0.25 * width, height // 2 + 0.5, 0.75 * width, height // 2 + 0.5
            return
        self.plot.start("Distance along the line (px)", "Grey level")
        sources = (
            (photo, "Blurred", theme.ORANGE),
            (document.truth, "Truth", theme.GREY),
            (document.run, "Result", theme.BLUE),
        )
        for source, name, colour in sources:
            if source:
                self.plot.line(*profile_along(source.pixels, document.profile), colour, name)
        if preview := document.preview:
            x, y, other_x, other_y = np.subtract(document.profile, preview.region[1::-1] * 2) / preview.step
            distances, levels = profile_along(preview.levels[0], (x, y, other_x, other_y))
            self.plot.line(distances * preview.step, levels, theme.BLUE, "Preview")
