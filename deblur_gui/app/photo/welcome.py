"""The empty window: Open, a drop target, samples and lessons."""

import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPalette, QPen, QPixmap, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ...lab.simulation.samples import BLURRED, PREFIX, load_sample
from ...utils.arrays import Array, Region, to_bytes
from ...utils.progress import Progress
from ..kit.widgets import button, column, describe, holder, label, row
from ..model.engine import Job, Lane
from ..model.screen import to_qimage
from ..model.studio import Studio
from ..shell.actions import Actions

_THUMBNAIL = 128


@cache
def _thumbnail(name: str) -> Array:
    pixels = load_sample(name)[0].pixels
    return to_bytes(pixels[Region.middle(pixels.shape, 2 * _THUMBNAIL).slices])


def _thumbnails(progress: Progress) -> None:
    for name in BLURRED:
        progress("", 0, (name, _thumbnail(name)))


class Welcome(QWidget):
    def __init__(
        self, studio: Studio, actions: Actions, lessons: QMenu, open_all: Callable[[Sequence[str]], object]
    ) -> None:
        super().__init__()
        title = label("Make a blurred photo sharp")
        title.setStyleSheet("font-size: 20pt; font-weight: 600")
        opener = button("Open a Photo…", actions["open"].toolTip(), actions["open"].trigger)
        opener.setObjectName("primary")
        self.setFocusProxy(opener)
        folder = button("Open a Folder…", actions["open-folder"].toolTip(), actions["open-folder"].trigger)
        self.carry_on = button("Carry On", "Open the photos that you last worked on", lambda: open_all(self._session()))
        self._preferences = studio.preferences
        self.samples: dict[str, QToolButton] = {}
        blank = QPixmap(_THUMBNAIL, _THUMBNAIL)
        blank.fill(QColor(128, 128, 128, 60))
        for name, sample in BLURRED.items():
            origin = "blurred by us" if sample.blur else "really blurred"
            tile = self.samples[name] = QToolButton(autoRaise=True)
            tile.setText(f"{sample.title}\n{origin}")
            tile.setIcon(QIcon(blank))
            tile.setIconSize(blank.size())
            tile.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            describe(tile, f"Sample: {sample.title}, {origin}", "Open this sample")
            tile.clicked.connect(partial(lambda source, *_: studio.filer.open(source), PREFIX + name))
        learn = button(
            "Take a Lesson", "See how deblurring works, a few steps at a time", lambda: None, "school-outline"
        )
        learn.setMenu(lessons)

        def line(*widgets: QWidget, gap: int = 0) -> QWidget:
            made = holder(row(None, *widgets, None))
            made.setContentsMargins(0, 0, 0, gap)
            return made

        self._extras = heading, hint, lesson = (
            line(title, gap=10),
            line(label("or drop one here, or paste one", dim=True), gap=26),
            line(learn),
        )
        lesson.setContentsMargins(0, 20, 0, 0)
        samples = line(label("Try a sample")), line(*self.samples.values())
        self.setLayout(
            column(None, heading, line(opener, folder, self.carry_on), hint, *samples, lesson, None, margin=24)
        )
        self.setMinimumSize(QSize(240, 120))
        studio.engine.submit(Job(Lane.SAMPLES, _thumbnails, lambda _: None, preview=self._show))

    def _session(self) -> list[str]:
        return [each for each in self._preferences.session if os.path.exists(each)]  # noqa: PTH110 (it never raises)

    def showEvent(self, event: QShowEvent) -> None:
        session = self._session()
        self.carry_on.setVisible(bool(session))
        name = f"“{Path(session[0]).name[:30]}”" if len(session) == 1 else f"{len(session)} Photos"
        self.carry_on.setText(f"Carry On with {name}".replace("&", "&&"))

    def _show(self, thumbnail: tuple[str, Array]) -> None:
        name, pixels = thumbnail
        self.samples[name].setIcon(QIcon(QPixmap.fromImage(to_qimage(pixels))))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beside the atoms there is room only for Open and small samples."""
        line = self.fontMetrics().height()
        for extra in self._extras:
            extra.setVisible(self.height() > _THUMBNAIL + 20 * line)
        side = min(_THUMBNAIL, self.width() // 4 - 30, self.height() - 5 * line - 90)
        styles = Qt.ToolButtonStyle
        fits = self.width() > 34 * line
        for tile in self.samples.values():
            tile.setIconSize(QSize(side, side))
            tile.setToolButtonStyle(styles.ToolButtonTextUnderIcon if fits else styles.ToolButtonIconOnly)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Mid), 2, Qt.PenStyle.DashLine))
            painter.drawRoundedRect(self.rect().adjusted(14, 14, -14, -14), 12, 12)
