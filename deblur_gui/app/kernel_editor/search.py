"""What a paper's finder shows as it works: its convergence, or its votes."""

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QWidget

from ..kit import theme
from ..kit.plots import Plot
from ..kit.widgets import column, describe
from ..model.document import Document
from ..viewers.overlays import vote_colours


class SearchPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.plot = Plot("The finder's progress")
        self.map = QCheckBox("Show each region's vote on the photo")
        describe(self.map, "Vote map", "Colour each part of the photo by the blur that its atoms voted for")
        self.map.clicked.connect(lambda on: document.update(overlay="votes" if on else ""))
        self.setLayout(column(self.plot, self.map, margin=6))
        document.watch(self._refresh, "search", "overlay")

    def _refresh(self) -> None:
        search = self._document.search
        self.map.setVisible(search is not None and search.vote_map is not None)
        self.map.setChecked(self._document.overlay == "votes")
        if search and search.votes:
            self.plot.start("", "Votes, %", list(search.votes))
            for place, (share, colour) in enumerate(
                zip(search.votes.values(), vote_colours(len(search.votes)), strict=True)
            ):
                self.plot.bars([place], [100 * share], 0.7, QColor(*colour.tolist()).name())
        elif search:
            self.plot.start(f"{search.curve_name}, by iteration", "")
            self.plot.line(np.arange(len(search.curve)) + 1, search.curve, theme.BLUE, dots=True)
