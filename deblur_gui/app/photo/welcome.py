"""The empty window: Open, a drop target, samples and lessons."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPalette, QPen, QPixmap
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ...arrays import Array, Region, to_bytes
from ...lab.samples import BLURRED, PREFIX, load_sample
from ...progress import Progress
from ..kit.widgets import button, column, describe, label, row
from ..model.engine import Job, Lane
from ..model.screen import to_qimage
from ..model.studio import Studio
from ..shell.actions import Actions

_THUMBNAIL = 128


def _thumbnails(progress: Progress) -> None:
    for name in BLURRED:
        pixels = load_sample(name)[0].pixels
        progress("", 0, (name, to_bytes(pixels[Region.middle(pixels.shape, 2 * _THUMBNAIL).slices])))


class Welcome(QWidget):
    def __init__(self, studio: Studio, actions: Actions, lessons: QMenu) -> None:
        super().__init__()
        title = label("Make a blurred photo sharp")
        title.setStyleSheet("font-size: 20pt; font-weight: 600")
        opener = button("Open a Photo…", actions["open"].toolTip(), actions["open"].trigger)
        opener.setObjectName("primary")
        self.setFocusProxy(opener)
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

        box = column(None, margin=24)
        parts = [
            (row(None, title, None), 10),
            (row(None, opener, None), 0),
            (row(None, label("or drop one here, or paste one", dim=True), None), 26),
            (row(None, label("Try a sample"), None), 0),
            (row(None, *self.samples.values(), None), 20),
            (row(None, learn, None), 0),
        ]
        for part, gap in parts:
            box.addLayout(part)
            box.addSpacing(gap)
        box.addStretch(1)
        self.setLayout(box)
        self.setMinimumSize(QSize(240, 120))
        studio.engine.submit(Job(Lane.SAMPLES, _thumbnails, lambda _: None, preview=self._show))

    def _show(self, thumbnail: tuple[str, Array]) -> None:
        name, pixels = thumbnail
        self.samples[name].setIcon(QIcon(QPixmap.fromImage(to_qimage(pixels))))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Mid), 2, Qt.PenStyle.DashLine))
            painter.drawRoundedRect(self.rect().adjusted(14, 14, -14, -14), 12, 12)
