"""The status bar: what is known, what is being done, and where the pointer is."""

import math

from PySide6.QtWidgets import QProgressBar, QStatusBar

from ..kit.widgets import ElidedLabel, button, describe, holder, label, row
from ..model.engine import Job, Lane
from ..model.studio import Studio


class StatusBar(QStatusBar):
    def __init__(self, studio: Studio) -> None:
        super().__init__(sizeGripEnabled=False)
        self._studio = studio
        self.message, self.stage, self._left, self._place = ElidedLabel(), label(), label(dim=True), label(dim=True)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedSize(160, 10)
        describe(self.bar, "Progress")
        self.cancel = button("Cancel", "Stop this work (Esc)", self.cancel_shown)
        self._left.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 min left"))
        self._work = holder(row(self.stage, self.bar, self._left, self.cancel))
        self.message.setMinimumHeight(self.cancel.sizeHint().height())  # the bar keeps its height, busy or not
        self.message.setContentsMargins(6, 0, 0, 0)
        self._place.setContentsMargins(10, 0, 8, 0)
        self.addWidget(self.message, 1)
        self.addPermanentWidget(self._work)
        self.addPermanentWidget(self._place)
        studio.engine.activity.connect(self._show_work)
        studio.camera.moved.connect(self._show_place)
        studio.document.watch(self._show_message, "message", "state", "photo")
        studio.document.watch(self._show_place, "pointer", "photo")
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
        photo, blur = document.photo, document.state.blur
        usual = str(blur) if blur else f"{photo.whole.right} × {photo.whole.bottom} px" if photo else ""
        self.message.setText(document.message or usual)

    def _show_place(self) -> None:
        photo, pointer = self._studio.document.photo, self._studio.document.pointer
        text = f"{self._studio.camera.zoom:.0%}" if photo else ""
        if photo and pointer and 0 <= pointer[0] < photo.whole.bottom and 0 <= pointer[1] < photo.whole.right:
            text = f"x {pointer[1]}  y {pointer[0]}    {text}"
        self._place.setText(text)
