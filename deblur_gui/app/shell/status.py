"""The status bar: what is known, what is being done, and where the pointer is."""

import math

import numpy as np
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ...io.model.picture import Picture
from ...io.model.stretch import STRETCHES
from ...utils.arrays import Array
from ..kit.widgets import Choice, ElidedLabel, button, describe, holder, label, row
from ..model.engine import Job, Lane
from ..model.studio import Studio


def _value(picture: Picture, pixel: Array) -> str:
    """A pixel in its file's own units."""
    style = "{:.6g}" if picture.own_type.kind == "f" else "{:.0f}"
    numbers = ", ".join(style.format(each) for each in picture.values(np.atleast_1d(pixel)))
    return f"{numbers} {picture.fits.unit if picture.fits else ''}".rstrip()


class StatusBar(QStatusBar):
    def __init__(self, studio: Studio) -> None:
        super().__init__(sizeGripEnabled=False)
        self._studio = studio
        self.message, self.stage, self._left, self.place = ElidedLabel(), label(), label(dim=True), label(dim=True)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedSize(160, 10)
        describe(self.bar, "Progress")
        self.cancel = button("Cancel", "Stop this work (Esc)", self.cancel_shown)
        self._left.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 min left"))
        self._work = holder(row(self.stage, self.bar, self._left, self.cancel))
        self.message.setMinimumHeight(self.cancel.sizeHint().height())  # the bar keeps its height, busy or not
        self.message.setContentsMargins(6, 0, 0, 0)
        self.place.setContentsMargins(10, 0, 8, 0)
        self.addWidget(self.message, 1)
        self.addPermanentWidget(self._work)
        self.addPermanentWidget(self.place)
        titles = {name: f"{title} stretch" for name, title in STRETCHES.items()}
        tip = "How values become brightness on screen. It never changes what is saved"
        self.stretch = Choice("Stretch", tip, titles, lambda name: studio.document.update(stretch=name))
        self.stretch.setMinimumContentsLength(11)
        self.addPermanentWidget(self.stretch)
        studio.document.watch(self._show_stretch, "photo", "stretch")
        studio.engine.activity.connect(self._show_work)
        studio.camera.moved.connect(self._show_place)
        studio.document.watch(self._show_message, "message", "state", "photo")
        studio.document.watch(self._show_place, "pointer", "photo", "runs", "chosen", "state")
        self._show_work()

    @property
    def _job(self) -> Job | None:
        """The latest job that the user asked for. Each is shown in turn as the later ones end."""
        return next((job for job in reversed(self._studio.engine.jobs) if job.stage), None)

    def cancel_shown(self) -> None:
        if (job := self._job) and self._can_cancel(job):
            self._studio.engine.cancel_job(job)
            self._studio.document.message = "Cancelled."

    @staticmethod
    def _can_cancel(job: Job) -> bool:
        """A file that is being written is always finished."""
        return job.lane != Lane.SAVE or 0 < job.fraction < 1

    def _show_work(self) -> None:
        job = self._job
        self._work.setVisible(job is not None)
        if job:
            left = job.seconds_left
            self.stage.setText(job.stage)
            self.bar.setValue(round(1000 * job.fraction))
            self._left.setText(
                "" if not left else f"{math.ceil(left)} s left" if left < 100 else f"{left / 60:.0f} min left"
            )
            self.cancel.setEnabled(self._can_cancel(job))

    def _show_message(self) -> None:
        document = self._studio.document
        photo = document.photo
        size = str(document.stack or (f"{photo.whole.right} × {photo.whole.bottom} px" if photo else ""))
        usual = document.state.title or size
        self.message.setText(document.message or usual)

    def _show_stretch(self) -> None:
        """An ordinary photo seldom needs a stretch, so there it is only in the View menu."""
        photo, stretch = self._studio.document.photo, self._studio.document.stretch
        self.stretch.select(stretch)
        self.stretch.setVisible(
            bool(photo and not self._studio.document.stack and (photo.picture.depth > 8 or stretch != "auto"))
        )

    def _show_place(self) -> None:
        document = self._studio.document
        photo, pointer = document.photo, document.pointer
        text = f"{self._studio.camera.zoom:.0%}" if photo else ""
        if photo and pointer and 0 <= pointer[0] < photo.whole.bottom and 0 <= pointer[1] < photo.whole.right:
            picture, (y, x) = photo.picture, pointer
            value = " → ".join(_value(picture, each.pixels[pointer]) for each in (photo, document.run) if each)
            value = self._studio.stacker.values_at(y, x) or value
            if picture.missing is not None and picture.missing[pointer].any():
                value = "no value"
            if picture.fits:  # as astronomers' tools count: from 1, and from the file's first row
                y, x = photo.whole.bottom - y if picture.fits.bottom_up else y + 1, x + 1
            text = f"x {x}  y {y}    {value}    {text}"
        self.place.setText(text)
