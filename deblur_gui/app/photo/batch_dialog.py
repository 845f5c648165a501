"""Deblurring many files from the window."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QPlainTextEdit, QProgressBar, QWidget

from ...files import batch
from ...progress import Progress
from ..kit.widgets import Choice, ElidedLabel, button, column, describe, form, label, row
from ..model.engine import Job, Lane
from ..model.state import State
from ..model.studio import Studio
from ..shell.asking import Asker


class BatchDialog(QDialog):
    """The method and its settings are those on screen. The work goes on if the dialog is closed."""

    def __init__(self, parent: QWidget, studio: Studio, asker: Asker) -> None:
        super().__init__(parent)
        self._studio, self._asker = studio, asker
        self._sources: list[str] = []
        self._folder = ""
        self.setWindowTitle("Deblur Many Photos")
        self._chosen, self._place = ElidedLabel(), ElidedLabel()
        self.files = button("Files…", "Choose photos", lambda: self._choose(False))
        self.folder = button("Folder…", "Choose every photo in a folder", lambda: self._choose(True))
        self.output = button("Choose…", "Choose a folder for the results", self._choose_output)
        self.blur = Choice("Blur", "Whether the photos share one blur", {}, lambda _: None)
        self.overwrite = QCheckBox("Replace results that exist already")
        describe(self.overwrite, "Overwrite", "Otherwise such a photo is left out, and listed")
        self.same_mask = QCheckBox("Use the areas and the protected pixels in every photo")
        describe(
            self.same_mask, "Same mask", "For photos of this size, with a subject, a stamp or a frame in the same place"
        )
        self.same_mask.clicked.connect(self._refresh)
        self.log = QPlainTextEdit(
            readOnly=True, tabChangesFocus=True, placeholderText="Each photo's outcome is listed here."
        )
        describe(self.log, "Outcomes")
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        describe(self._bar, "Progress")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.start = buttons.addButton("Start", QDialogButtonBox.ButtonRole.ActionRole)
        self.start.clicked.connect(self._start_or_stop)
        buttons.rejected.connect(self.hide)
        photos, place = row(self.files, self.folder, self._chosen), row(self.output, self._place)
        photos.setStretchFactor(self._chosen, 1)
        place.setStretchFactor(self._place, 1)
        fields = form(("Photos", photos), ("Save in", place), ("Blur", self.blur))
        note = label(
            "The method and its settings are those in the window; File > Open Recipe loads saved ones.",
            wrap=True,
            dim=True,
        )
        self.setLayout(column(fields, self.same_mask, self.overwrite, note, self.log, self._bar, buttons, margin=14))
        self.resize(680, 400)
        studio.engine.activity.connect(self._refresh)
        studio.document.watch(self._refresh, "state")

    def _state(self) -> State:
        """What of the window's state goes to the other photos."""
        state = self._studio.document.state
        if self.same_mask.isChecked() or not (state.options.mask or state.areas):
            return state
        is_left = state.areas and state.recipe.blur and state.recipe.blur.shape == "none"
        return state.for_another_photo().with_blur(None) if is_left else state.for_another_photo()

    def _refresh(self) -> None:
        job = next((job for job in self._studio.engine.jobs if job.lane == Lane.BATCH), None)
        state = self._state()
        same = {"same": f"The same for all: {state.title}"} if state.is_ready else {}
        self.blur.offer({"find": "Find each photo's own"} | same)
        on_screen = self._studio.document.state
        self.same_mask.setVisible(bool(on_screen.options.mask or on_screen.areas))
        self._chosen.setText(", ".join(Path(each).name for each in self._sources) or "None chosen")
        self._place.setText(self._folder or "Beside each, as NAME_deblurred")
        self.start.setText("Stop" if job else "Start")
        self.start.setEnabled(bool(job or self._sources))
        self._bar.setValue(round(1000 * job.fraction) if job else 0)

    def _choose(self, whole_folder: bool) -> None:
        self._sources = self._asker.images("Photos to Deblur", whole_folder) or self._sources
        self._refresh()

    def _choose_output(self) -> None:
        self._folder = self._asker.folder("Folder for the Results") or self._folder
        self._refresh()

    def _start_or_stop(self) -> None:
        engine, recipe = self._studio.engine, self._state().recipe
        if engine.is_busy(Lane.BATCH):
            engine.cancel(Lane.BATCH)
            return
        recipe = recipe.to_be_found() if self.blur.key == "find" else recipe
        sources, folder = self._sources, Path(self._folder) if self._folder else None
        overwrite, quality = self.overwrite.isChecked(), self._studio.preferences.jpeg_quality

        def work(progress: Progress) -> list[batch.Outcome]:
            return batch.run_batch(
                batch.plan(batch.listed(sources).photos, folder), recipe, overwrite, quality, progress=progress
            )

        def record(outcome: batch.Outcome) -> None:
            news = outcome.error or " ".join(
                [*outcome.findings(recipe), f"Saved as {outcome.target.name}.", *outcome.notes]
            )
            self.log.appendPlainText(f"{Path(outcome.source).name}: {news}")

        def stopped() -> None:
            self.log.appendPlainText("Stopped. The photos listed above were dealt with.")

        self.log.clear()
        summarise = partial(self._summarise, bool(recipe.unknown))
        engine.submit(Job(Lane.BATCH, work, summarise, "Starting", record, self.log.appendPlainText, stopped))

    def _summarise(self, was_finding: bool, outcomes: list[batch.Outcome]) -> None:
        failed = [Path(each.source).name for each in outcomes if each.error]
        summary = f"{len(outcomes) - len(failed)} of {len(outcomes)} saved." + (
            f" Failed: {', '.join(failed)}." if failed else ""
        )
        self.log.appendPlainText(f"\n{summary}")
        left = batch.left_alone(outcomes) if was_finding else []
        for line in left:
            self.log.appendPlainText(line)
        self._studio.document.message = summary
        if failed or left:
            self.show()
