"""Plots that follow the theme."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPalette
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...utils.arrays import Array
from . import theme
from .widgets import column

Values = Sequence[float] | Array


class Plot(QWidget):
    """A pyqtgraph plot, which is made only when first drawn on, so that the window starts sooner."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._box = column()
        self.setLayout(self._box)
        self.setMinimumSize(160, 90)
        self._view: Any = None
        self._titles = "", ""

    def start(self, across: str, up: str, ticks: Sequence[str] = (), logarithmic: bool = False) -> None:
        """Clear the plot and name its axes. With `ticks`, the positions 0, 1, 2 and so on get those labels."""
        if self._view is None:
            import pyqtgraph

            self._view = pyqtgraph.PlotWidget(self, enableMenu=False)
            self._view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._view.setMouseEnabled(False, False)
            self._view.hideButtons()
            self._view.setAntialiasing(True)
            self._view.plotItem.setContentsMargins(4, 6, 12, 4)
            self._legend = pyqtgraph.LegendItem()
            self._legend.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
            self._view.plotItem.layout.addItem(self._legend, 2, 3, Qt.AlignmentFlag.AlignTop)  # clear of the curves
            self._view.plotItem.legend = self._legend
            self._box.addWidget(self._view)
        self._view.clear()
        self._legend.clear()
        self._view.setLogMode(y=logarithmic)
        self._view.getAxis("bottom").setTicks([list(enumerate(ticks))] if ticks else None)
        if ticks:
            self._view.setXRange(-0.5, len(ticks) - 0.5, padding=0)
        else:
            self._view.enableAutoRange()
        self._titles = across, up
        self._dress()

    def rise_from_zero(self, top: float) -> None:
        self._view.setYRange(0, top, padding=0.04)

    def line(self, across: Values, up: Values, colour: str, name: str | None = None, dots: bool = False) -> None:
        width = self.font().pointSizeF() / 5
        marks = {"symbol": "o", "symbolSize": 3.5 * width, "symbolBrush": colour, "symbolPen": None} if dots else {}
        pen = {"color": colour, "width": width}
        self._view.plot(list(across), list(up), pen=pen, name=name, antialias=True, connect="finite", **marks)

    def bars(
        self, across: Values, up: Values, width: float, colour: str, name: str | None = None, opaque: bool = False
    ) -> None:
        import pyqtgraph

        fill = QColor(colour)
        fill.setAlpha(255 if opaque else 190)
        edge = theme.GREY if opaque else (0, 0, 0, 0)  # so that any colour shows on either theme
        self._view.addItem(pyqtgraph.BarGraphItem(x=across, height=up, width=width, brush=fill, pen=edge, name=name))

    def paint_into(self, painter: QPainter, room: QRectF) -> None:
        """Draw the plot as lines and text, at any scale."""
        self._view.scene().render(painter, room, self._view.sceneRect())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and getattr(self, "_view", None):
            self._dress()

    def _dress(self) -> None:
        ink, font = self.palette().color(QPalette.ColorRole.Text), QFont(self.font())
        self._view.setBackground(self.palette().color(QPalette.ColorRole.Base))
        self._legend.setLabelTextColor(ink)
        self._legend.setLabelTextSize(f"{font.pointSizeF():.0f}pt")
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self._view.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
            axis.setTextPen(ink)
            axis.setStyle(tickFont=font, maxTickLevel=1, tickTextOffset=round(font.pointSizeF() / 2))
            axis.setLabel(title, color=ink.name(), **{"font-size": f"{font.pointSizeF():.0f}pt"})
