"""The strip of a burst's frames, each with its kernel, its share of the result and a switch."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QListView, QListWidget, QListWidgetItem, QWidget

from ...blur.kernels import trimmed
from ..kernel_editor.canvas import kernel_bytes
from ..kit.widgets import button, column, describe, label, plain_tip, row
from ..model.screen import to_qimage
from ..model.studio import Studio
from .fields import StripFrame

_SIDE = 52
"""The height of a thumbnail, and the side of the kernel beside it."""


def _icon(shot: StripFrame, reach: int) -> QIcon:
    """Every kernel is drawn in a square of `reach` pixels, so that their sizes can be compared."""
    smooth = Qt.TransformationMode.SmoothTransformation
    thumbnail = to_qimage(shot.thumbnail).scaled(3 * _SIDE // 2, _SIDE, Qt.AspectRatioMode.KeepAspectRatio, smooth)
    kernel = shot.part.kernel if shot.part else None
    canvas = QPixmap(thumbnail.width() + (_SIDE + 2) * (kernel is not None), _SIDE)
    canvas.fill(Qt.GlobalColor.transparent)
    with QPainter(canvas) as painter:
        painter.setOpacity(1 if shot.is_used else 0.35)
        painter.drawImage(0, (_SIDE - thumbnail.height()) // 2, thumbnail)
        if kernel is not None:
            picture = to_qimage(kernel_bytes(trimmed(kernel), reach))
            painter.drawImage(thumbnail.width() + 2, 0, picture.scaled(_SIDE, _SIDE, mode=smooth))
    icon = QIcon(canvas)
    icon.addPixmap(canvas, QIcon.Mode.Selected)
    return icon


def _standing(shot: StripFrame) -> str:
    if not shot.is_used:
        return "Switched off"
    return (
        "Not merged yet"
        if not shot.part
        else "Left out"
        if shot.part.reason
        else f"{shot.part.share:.0%} of the detail"
    )


class FramesStrip(QWidget):
    """A click on a frame shows it beside the result."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._document, self._merger = studio.document, studio.merger
        self.list = QListWidget()
        self.list.setFlow(QListView.Flow.LeftToRight)
        self.list.setIconSize(QSize(5 * _SIDE // 2 + 2, _SIDE))
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.list.setFixedHeight(_SIDE + 10 + self.list.horizontalScrollBar().sizeHint().height())
        describe(self.list, "Frames", "Click a frame to compare the result with it, and untick it to leave it out")
        self.list.itemClicked.connect(self._compare)
        self.list.itemActivated.connect(self._compare)
        self.list.itemChanged.connect(self._switch)
        merge = button("Merge", "Merge the ticked frames, with the quality and strength on screen", self._merger.merge)
        self._reference = button(
            "Make Reference",
            "The result takes the chosen frame's geometry and metadata, and whatever moved as that frame shows it",
            lambda: studio.after_asking(lambda: self._merger.choose_reference(self._chosen())),
        )
        self.list.currentRowChanged.connect(lambda row: self._reference.setEnabled(row > 0))
        self._hint = label("These settings apply to the first frame alone. Merge uses them all.", dim=True)
        box = row(column(merge, self._reference, None), self.list)
        box.setStretch(1, 1)
        self.setLayout(column(box, self._hint, margin=6))
        self._document.watch(self._refresh, "frames")
        self._document.watch(self._show, "frames", "state", "chosen", "runs", "workspace")

    def _chosen(self) -> StripFrame:
        return self._document.frames[self.list.currentRow()]

    def _show(self) -> None:
        document = self._document
        self.setVisible(bool(document.frames) and document.workspace != "dictionary")
        is_merged = document.run and document.run.finder
        self._hint.setVisible(document.state.is_ready and not (is_merged or document.lesson))

    def _refresh(self) -> None:
        shots = self._document.frames
        kernels = [each.part.kernel for each in shots if each.part and each.part.kernel is not None]
        reach = max((max(trimmed(each).shape) for each in kernels), default=0) + 4
        self.list.blockSignals(True)
        if self.list.count() != len(shots):
            self.list.clear()
            self.list.addItems([""] * len(shots))
        for place, shot in enumerate(shots):
            item, reason = self.list.item(place), shot.part.reason if shot.part else ""
            name = self.fontMetrics().elidedText(shot.source.name, Qt.TextElideMode.ElideLeft, 2 * _SIDE + 20)
            item.setText("\n".join([name, _standing(shot), *["Reference"] * (not place)]))
            item.setIcon(_icon(shot, reach))
            item.setToolTip(plain_tip(shot.source.name + f" was left out: {reason}." * bool(reason)))
            if place:
                item.setCheckState(Qt.CheckState.Checked if shot.is_used else Qt.CheckState.Unchecked)
        self.list.blockSignals(False)
        self._reference.setEnabled(self.list.currentRow() > 0)

    def _compare(self, item: QListWidgetItem) -> None:
        self._merger.compare(self._document.frames[self.list.row(item)])

    def _switch(self, item: QListWidgetItem) -> None:
        self._merger.switch(self._document.frames[self.list.row(item)], item.checkState() == Qt.CheckState.Checked)
