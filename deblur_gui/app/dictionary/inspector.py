"""The pages under the photo: a patch, an atom, a group, sparsity, coherence and learning."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

from ...restore.contract import Story
from ..kit import theme
from ..kit.colour_maps import mapped
from ..kit.exhibits import Exhibit, Rows
from ..kit.figures import plotted
from ..kit.forms import set_quietly, slider
from ..kit.plots import Plot
from ..kit.widgets import action_button, column, holder, label, row
from ..model.document import Document
from ..shell.actions import Actions
from ..shell.workspaces import Pages
from .atom_page import AtomPage
from .equation import Equation
from .exploring import why_no_usage
from .groups import GroupPage
from .view import PAD, circumstances

_PLOT_ON_SLIDE = QSize(860, 420)


class _Page(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)


class PatchPage(_Page):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.equation = Equation(document)
        self.slider = slider("Atoms in play", "Step through the sum, one atom at a time", 0, 0)
        self.slider.valueChanged.connect(self._step)
        self._count = label(dim=True)
        self._count.setMinimumWidth(self.fontMetrics().horizontalAdvance("Atoms: 00 of 00"))
        stepping = row(label("Click the photo for another", dim=True), self.slider, self._count)
        stepping.setContentsMargins(PAD, 2, PAD, 4)
        stepping.setSpacing(PAD)
        self._stepper = holder(stepping)
        box = column(self.equation, self._stepper)
        box.setStretch(0, 1)
        box.setSpacing(0)
        self.setLayout(box)
        document.watch(self._refresh, "story")

    def exhibit(self) -> Exhibit | None:
        return self.equation.exhibit()

    def _refresh(self) -> None:
        story = self._document.story
        count = len(story.indices) if isinstance(story, Story) else 0
        self._stepper.setVisible(count > 0)
        set_quietly(self.slider, 0)
        self.slider.setMaximum(count)
        set_quietly(self.slider, count)
        self._step(count)

    def _step(self, step: int) -> None:
        self._count.setText(f"Atoms: {step} of {self.slider.maximum()}")
        self.equation.step = step
        self.equation.update()


Chart = tuple[str, Callable[[Plot], object] | None, Rows]
"""A few sentences, what draws the plot if there is one, and its numbers."""


class PlotPage(_Page):
    """A plot under a few sentences, from the `chart` of the document."""

    def __init__(self, document: Document, title: str, chart: Callable[[Document], Chart], *fields: str) -> None:
        super().__init__()
        self._document, self._title, self._chart = document, title, chart
        self.plot, self.text = Plot(title), label(wrap=True)
        box = column(self.text, self.plot, margin=PAD)
        box.setStretch(1, 1)
        self.setLayout(box)
        document.watch(self._refresh, *fields)

    def _refresh(self) -> None:
        text, draw, _ = self._chart(self._document)
        self.text.setText(text)
        self.plot.setVisible(draw is not None)
        if draw:
            draw(self.plot)

    def exhibit(self) -> Exhibit | None:
        _, draw, rows = self._chart(self._document)
        caption = circumstances(self._document)
        return draw and Exhibit(self._title, caption, _PLOT_ON_SLIDE, self.font(), plotted(draw), lambda: rows)


def _sparsity(document: Document) -> Chart:
    usage = document.sheet_usage
    if usage is None or document.tab != "sparsity":
        return why_no_usage(document), None, []
    patches = usage.sparsity

    def draw(plot: Plot) -> None:
        plot.start("Atoms in a patch", "Patches")
        for atoms, colour in enumerate(mapped(np.linspace(0, 1, len(patches))).tolist()):
            if patches[atoms]:
                plot.bars([atoms], [patches[atoms]], 0.9, QColor(*colour).name(), opaque=True)

    text = f"A patch takes {usage.mean_atoms:.1f} atoms on average. The photo is mapped in the colours of these bars."
    return text, draw, [["Atoms in a patch", "Patches"], *enumerate(patches)]


def _coherence(document: Document) -> Chart:
    pair = document.coherence
    if pair is None:
        return document.excuses.get("coherence", "Comparing every atom with every other…"), None, []
    if not all(map(len, pair)):
        return "The blur leaves these atoms flat.", None, []
    edges = np.linspace(min(min(each.min() for each in pair), 0.9), 1, 41)
    middles, counts = (edges[1:] + edges[:-1]) / 2, [np.histogram(likeness, edges)[0] for likeness in pair]

    def draw(plot: Plot) -> None:
        plot.start("Likeness to the nearest atom", "Atoms")
        for heights, name, colour in zip(counts, ("Clear", "Blurred"), (theme.BLUE, theme.ORANGE), strict=True):
            plot.bars(middles, heights, edges[1] - edges[0], colour, name)

    clear, blurred = pair
    text = (
        f"Near 1, atoms are easily confused. The median is {np.median(clear):.3f} clear and {np.median(blurred):.3f} "
        f"blurred; the greatest, or coherence, {clear.max():.3f} and {blurred.max():.3f}."
    )
    return text, draw, [["Likeness", "Clear atoms", "Blurred atoms"], *zip(middles, *counts, strict=True)]


def _learning(document: Document) -> Chart:
    errors = 255 * np.array(document.learning.errors if document.learning else ())
    if not len(errors):
        return "Learn a K-SVD or structured dictionary, and its error is drawn here as it falls.", None, []

    def draw(plot: Plot) -> None:
        plot.start("Round", "RMS error")
        plot.line(np.arange(len(errors)) + 1, errors, theme.BLUE, dots=True)

    text = f"The examples differ from their sparse sums by {errors[0]:.2f} grey levels at first, {errors[-1]:.2f} now."
    return text, draw, [["Round", "RMS error (grey levels)"], *enumerate(errors, 1)]


class Inspector(Pages):
    def __init__(self, document: Document, actions: Actions) -> None:
        self.patch, self.atom, self.group = PatchPage(document), AtomPage(document), GroupPage(document)
        self.pages: dict[str, PatchPage | AtomPage | GroupPage | PlotPage] = {
            "patch": self.patch,
            "atom": self.atom,
            "group": self.group,
            "sparsity": PlotPage(document, "Atoms per patch", _sparsity, "usage", "excuses", "tab", "photo"),
            "coherence": PlotPage(document, "How alike the atoms are", _coherence, "coherence", "excuses"),
            "learning": PlotPage(document, "The error while learning", _learning, "learning"),
        }
        super().__init__(document, "dictionary", {name: (name.capitalize(), page) for name, page in self.pages.items()})
        self._document = document
        self.setCornerWidget(action_button(actions["export-page"]))
        document.watch(self._offer_pages, "sheet", "learning", "tab", "photo", "workspace")

    def _offer_pages(self) -> None:
        document = self._document
        if document.workspace != "dictionary":
            return
        has = {
            "patch": document.photo,
            "sparsity": document.photo,
            "group": document.sheet and document.sheet.group_size,
            "learning": document.learning and document.learning.errors,
        }
        for name, page in self.pages.items():
            if self.isTabVisible(self.indexOf(page)) != (shown := bool(has.get(name, True) or document.tab == name)):
                self.setTabVisible(self.indexOf(page), shown)

    def exhibit(self) -> Exhibit | None:
        return list(self.pages.values())[self.currentIndex()].exhibit()
