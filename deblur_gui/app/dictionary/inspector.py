"""The pages under the Dictionary workspace: the patch inspector, coherence and learning."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ...methods.contract import Story
from ...methods.matches import Matches
from ..kit import theme
from ..kit.forms import set_quietly, slider
from ..kit.plots import Plot
from ..kit.widgets import column, holder, label, row
from ..model.document import Document
from .equation import Equation


def _account(story: Story | Matches | str) -> str:
    if isinstance(story, str):
        return story
    if isinstance(story, Matches):
        return (
            f"{len(story.before)} patches nearby look like the orange one in the blurred photo (blue and green). "
            f"{len(story.after)} still do when shifted to each peak of the kernel (green): only those are trusted, "
            f"along with {story.external} atoms of the dictionary."
        )
    if story.unshrunk is not None and story.group is not None:
        kept = np.count_nonzero(np.abs(story.coefficients) > np.abs(story.unshrunk) / 2)
        reduced = f" The photo was first reduced {story.step} times, as it held nothing finer." * (story.step > 1)
        return (
            f"Before its last cleaning, this patch fits group {story.group + 1} best, where {kept} of "
            f"{len(story.indices)} atoms rise above the noise and are kept; the rest are shrunk away."
            f"{reduced}{' The finish then blends this with a more cautious result.' * story.finished}"
        )
    if not len(story.indices):
        return "This patch is flat to within the noise, so it needs no atoms. Try one with an edge in it."
    atoms = "one blurred atom" if len(story.indices) == 1 else f"a sum of {len(story.indices)} blurred atoms"
    return f"This patch of the photo is {atoms}. Keep the numbers, swap in the clear twins, and it is sharp."


class PatchInspector(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.text = label(wrap=True)
        self.slider = slider("Atoms in play", "Step through the sum, one atom at a time", 0, 0)
        self.slider.setFixedWidth(130)
        self.slider.valueChanged.connect(self._step)
        self._count = label(dim=True)
        self._count.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 of 00 atoms"))
        self._stepper = holder(row(self.slider, self._count))
        self.equation = Equation()
        self.equation.atom_clicked.connect(lambda atom: document.update(guest=None, atom=atom, overlay="atom"))
        head = row(self.text, self._stepper)
        head.setStretch(0, 1)
        box = column(head, self.equation, margin=6)
        box.setStretch(1, 1)
        self.setLayout(box)
        document.watch(self._refresh, "story", "photo")

    def _refresh(self) -> None:
        story = self._document.story
        text = _account(story) if self._document.photo else "Open a photo, and click it to see its atoms."
        self.text.setText(text if isinstance(story, str) else f"{text} Click the photo for another.")
        self.equation.story = story if isinstance(story, Story) else None
        count = len(story.indices) if isinstance(story, Story) else 0
        self._stepper.setVisible(count > 0)
        set_quietly(self.slider, 0)
        self.slider.setMaximum(count)
        set_quietly(self.slider, count)
        self._step(count)

    def _step(self, step: int) -> None:
        self._count.setText(f"{step} of {self.slider.maximum()} atoms")
        self.equation.step = step
        self.equation.update()


class _PlotPage(QWidget):
    """A plot, with a few sentences beside it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.plot, self.text = Plot(name), label(wrap=True)
        box = row(self.plot, self.text, margin=6)
        box.setStretch(0, 2)
        box.setStretch(1, 1)
        self.setLayout(box)


class CoherencePage(_PlotPage):
    def __init__(self, document: Document) -> None:
        super().__init__("Coherence")
        document.watch(lambda: self._show(document), "coherence")

    def _show(self, document: Document) -> None:
        pair = document.coherence
        if pair is None or not all(map(len, pair)):
            self.text.setText(
                "Comparing every atom with every other…" if pair is None else "The blur leaves these atoms flat."
            )
            return
        edges = np.linspace(min(min(each.min() for each in pair), 0.9), 1, 41)
        self.plot.start("Likeness of each atom to its nearest neighbour", "Atoms")
        for likeness, name, colour in zip(pair, ("Clear", "Blurred"), (theme.BLUE, theme.ORANGE), strict=True):
            self.plot.bars(
                (edges[1:] + edges[:-1]) / 2, np.histogram(likeness, edges)[0], edges[1] - edges[0], colour, name
            )
        clear, blurred = pair
        self.text.setText(
            f"Coherence, the greatest likeness: {clear.max():.3f} clear, {blurred.max():.3f} blurred.\n"
            f"Median likeness: {np.median(clear):.3f} clear, {np.median(blurred):.3f} blurred.\n"
            "The nearer to 1, the more easily one atom is mistaken for another."
        )


class LearningPage(_PlotPage):
    def __init__(self, document: Document) -> None:
        super().__init__("Learning error")
        document.watch(lambda: self._show(document), "learning")

    def _show(self, document: Document) -> None:
        errors = 255 * np.array(document.learning.errors if document.learning else ())
        self.plot.setVisible(len(errors) > 0)
        if not len(errors):
            self.text.setText("Learn a K-SVD or structured dictionary, and its error is drawn here as it falls.")
            return
        self.plot.start("Round", "RMS error")
        self.plot.line(np.arange(len(errors)) + 1, errors, theme.BLUE, dots=True)
        self.text.setText(
            f"The examples differ from their sparse sums by {errors[0]:.2f} grey levels at first, {errors[-1]:.2f} now."
        )
