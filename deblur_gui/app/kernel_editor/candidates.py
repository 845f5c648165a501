"""The blurs that a finder tried, each shown as a crop of its result, since few people can judge a kernel."""

from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QWidget

from ...blur.model import Blur
from ...estimate.photo.pyramid import Pyramid
from ...estimate.verdict import caption
from ...restore.options import Options
from ...utils.arrays import Array, Region
from ...utils.progress import Progress, heartbeat
from ..kit.widgets import column, label, row, tool_button
from ..model.engine import Job, Lane
from ..model.records import Photo
from ..model.screen import to_qimage
from ..model.state import State
from ..model.studio import Studio
from ..photo.finding import subject
from .canvas import kernel_bytes

_MOST, _ICON = 4, 56
_LEAST_CROP, _BLURS_ACROSS = 84, 2
"""A crop is this many pixels across, or so many times the likeliest blur if that is more."""

_LEAST_VIEW, _SETTLING = 16, 500
"""The crops follow a view of at least so many pixels, once it has stood still for so many milliseconds."""


def _crops(photo: Photo, state: State, blurs: tuple[Blur, ...], in_view: Region, progress: Progress) -> None:
    """Report the crops so far after each one. All show the same place: the richest in edges of the part in view."""
    seen, quiet = photo.observed(state.options), heartbeat(progress, "", 0)
    inner, within = subject(photo, state, quiet)
    if not (box := inner.box.moved(*within[:2])).area:
        return
    part = in_view.overlap(box) if min(in_view.overlap(box).shape) >= _LEAST_VIEW else box
    whole, cut = inner.whole, part.inside(box).slices
    side = min(max(_LEAST_CROP, _BLURS_ACROSS * max(blurs[0].kernel.shape)), *part.shape)
    place = (
        Pyramid(whole.pixels[cut], quiet, None if whole.mask is None else whole.mask[cut])
        .richest(side)
        .moved(*part[:2])
    )
    crops: tuple[Array, ...] = ()
    for blur in blurs:
        pixels = state.with_blur(blur).with_recipe(options=Options()).composite(seen).run(quiet, place).image
        crops += (photo.show(pixels).levels[-1],)
        progress("", 0, crops)


class CandidateRow(QWidget):
    """A click takes a candidate. Until its crop is ready, its kernel stands in."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._document, self._engine, self._camera = studio.document, studio.engine, studio.camera
        self.buttons = [tool_button("blur", "Candidate", "", partial(self._adopt, n), True) for n in range(_MOST)]
        for each in self.buttons:
            each.setProperty("glyph", "")
            each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            each.setIconSize(QSize(_ICON, _ICON))
        crops = row(*self.buttons, None)
        crops.setSpacing(1)
        self.setLayout(column(label("Found: click one to use it", dim=True), crops))
        self._settled = QTimer(self, singleShot=True, interval=_SETTLING)
        self._settled.timeout.connect(self._request)
        self._camera.moved.connect(self._settled.start)
        self._document.watch(self._request, "candidates", "redrawn")
        self._document.watch(self._refresh, "candidates", "crops", "state")

    def _request(self) -> None:
        document = self._document
        self._settled.stop()
        if document.photo and document.candidates:
            work = partial(_crops, document.photo, document.state, document.candidates[:_MOST], self._camera.visible)
            self._engine.submit(Job(Lane.CANDIDATES, work, lambda _: None, "", lambda new: document.update(crops=new)))
        else:
            self._engine.cancel(Lane.CANDIDATES)

    def _refresh(self) -> None:
        found, crops, blur = self._document.candidates, self._document.crops, self._document.state.blur
        self.setVisible(bool(found))
        for number, each in enumerate(self.buttons):
            each.setVisible(number < len(found))
        for number, (each, candidate) in enumerate(zip(self.buttons, found, strict=False)):
            kernel = candidate.kernel
            image = to_qimage(crops[number] if number < len(crops) else kernel_bytes(kernel, max(kernel.shape) + 2))
            image = image.scaled(2 * _ICON, 2 * _ICON, mode=Qt.TransformationMode.SmoothTransformation)
            each.setIcon(QIcon(QPixmap.fromImage(image)))
            each.setText(caption(candidate))
            each.setToolTip(f"{candidate}. The chance that it helps is {candidate.confidence:.0%}")
            each.setAccessibleName(str(candidate))
            each.setChecked(blur is not None and blur.kernel is kernel and blur.field is candidate.field)

    def _adopt(self, number: int) -> None:
        document = self._document
        document.edit("Choose Candidate", document.state.with_blur(document.candidates[number]))
        self._refresh()
