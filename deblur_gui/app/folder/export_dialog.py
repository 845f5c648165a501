"""Exporting the results of a folder's photos."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QSpinBox, QWidget

from ...api import batch
from ...folders.export import TAKEN, Export, export_photo
from ...io.formats.table import FITS, FORMATS
from ...io.images import LOSSY_SUFFIXES
from ...utils.errors import DeblurError
from ...utils.progress import Progress, span
from ..kit.widgets import Choice, button, column, describe, form, label, row
from ..model.engine import Job, Lane
from ..model.records import Notice
from ..model.studio import Studio
from ..shell.asking import Asker
from .fields import Shot

_WHICH = {"kept": "Kept", "unrejected": "All but the rejected", "chosen": "Chosen"}
_FORMATS = {"": "Each photo's own"} | {
    each.suffixes[0]: each.name for each in FORMATS if each.writable and each is not FITS
}
_MOST_NAMES, _MOST_LINES = 4, 5


def _count(number: int) -> str:
    return f"{number} photo{'s' * (number != 1)}"


def _lines(remarks: Mapping[str, Sequence[str]]) -> list[str]:
    """Each remark once, after the names of the photos that it is about."""
    lines = []
    for remark, names in remarks.items():
        more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
        lines.append(f"{', '.join(names[:_MOST_NAMES])}{more}: {remark}")
    return lines[:_MOST_LINES] + [f"There are {len(lines) - _MOST_LINES} more remarks."] * (len(lines) > _MOST_LINES)


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, studio: Studio, asker: Asker) -> None:
        super().__init__(parent, modal=True)
        self._studio, self._asker, self._document = studio, asker, studio.document
        self.setWindowTitle("Export")
        self.which = Choice("Photos", "Which photos' results to save", _WHICH, lambda _: self._refresh())
        self.format = Choice("Format", "A RAW photo's own is TIFF", _FORMATS, lambda _: self._refresh())
        self.quality = QSpinBox(minimum=1, maximum=100)
        describe(self.quality, "Quality", "For JPEG, AVIF and JPEG XL: from 1, the smallest file, to 100, the best")
        self.folder, self.pattern = QLineEdit(), QLineEdit()
        describe(self.folder, "Folder", "Where the files go. It is made if need be")
        describe(self.pattern, "Name", "{name} is the photo's name, {number} counts from 001, and {date} is its date")
        self.if_taken = Choice("If the name is taken", "An original is never replaced", TAKEN, lambda _: None)
        self.summary = label(wrap=True)
        self.summary.setMinimumHeight(3 * self.fontMetrics().height())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.start.setDefault(True)
        buttons.accepted.connect(self._export)
        buttons.rejected.connect(self.reject)
        place = row(self.folder, button("Choose…", "Choose a folder for the results", self._choose_folder))
        fields = form(
            ("Photos", self.which),
            ("Format", self.format),
            ("Quality", self.quality),
            ("Folder", place),
            ("Name", self.pattern),
            ("", label("Use {name}, {number} and {date}.", dim=True)),
            ("If it is taken", self.if_taken),
        )
        self.setLayout(column(fields, self.summary, buttons, margin=14))
        self.setMinimumWidth(34 * self.fontMetrics().height())
        for line in (self.folder, self.pattern):
            line.textEdited.connect(self._refresh)
        self._document.watch(lambda: self._refresh() if self.isVisible() else None, "shots")

    def begin(self) -> None:
        preferences, home = self._studio.preferences, self._document.shots[0].path.parent
        last = preferences.export
        self.format.select(last.get("format", "") if last.get("format") in _FORMATS else "")
        self.quality.setValue(preferences.jpeg_quality)
        self.pattern.setText(last.get("pattern", Export.pattern))
        self.folder.setText(last.get("folder", "") if last.get("from") == str(home) else str(home / "Deblurred"))
        self.if_taken.select(Export.if_taken)
        self._refresh()
        self.show()

    def _choose_folder(self) -> None:
        self.folder.setText(self._asker.folder("Folder for the Results") or self.folder.text())
        self._refresh()

    def _wanted(self) -> tuple[list[Shot], list[Shot]]:
        """The photos that are asked for: those that have a result, and those that have none."""
        document, reviews = self._document, ("kept",) if self.which.key == "kept" else ("kept", "")
        reviewed = [each for each in document.shots if document.work_on(each).review in reviews]
        wanted = document.chosen_shots if self.which.key == "chosen" else reviewed
        has_result = {each for each in wanted if document.work_on(each).has_result}
        return [each for each in wanted if each in has_result], [each for each in wanted if each not in has_result]

    def _settings(self) -> Export:
        """A folder that is not a full path lies in that of the photos."""
        folder = self._document.shots[0].path.parent / Path(self.folder.text().strip()).expanduser()
        return Export(folder, self.pattern.text(), self.format.key, self.quality.value(), self.if_taken.key)

    def _refresh(self) -> None:
        shots, unchanged = self._wanted()
        self.quality.setEnabled(self.format.key in ("", *LOSSY_SUFFIXES))
        self.start.setEnabled(bool(shots))
        left = f" {_count(len(unchanged))} with no result will not be copied." * bool(unchanged)
        try:
            if shots:
                first = self._settings().name(shots[0].path, 1, shots[0].scan and shots[0].scan.taken)
                self.summary.setText(f"{_count(len(shots))} will be saved, beginning with {first.name}.{left}")
            else:
                self.summary.setText("None of these photos has a result. Deblur some, and press K on those to keep.")
        except (DeblurError, RuntimeError) as error:  # the second, for a home folder that is no one's
            self.summary.setText(str(error))
            self.start.setEnabled(False)

    def _export(self) -> None:
        studio, document, settings = self._studio, self._document, self._settings()
        shots, unchanged = self._wanted()
        recipes = [(each, recipe) for each in shots if (recipe := document.work_on(each).recipe)]
        originals, remarks, saved = [each.path for each in document.shots], defaultdict(list), []
        failures: dict[str, list[str]] = defaultdict(list)
        if unchanged and self.which.key != "unrejected":
            remarks["It has no result, so no copy was made."] = [each.path.name for each in unchanged]
        studio.preferences.jpeg_quality = settings.quality
        studio.preferences.export = {"format": settings.suffix, "pattern": settings.pattern}
        studio.preferences.export |= {"folder": str(settings.folder), "from": str(originals[0].parent)}

        def work(progress: Progress) -> None:
            batch.make_folder(settings.folder)
            targets = settings.targets([(each.path, each.scan and each.scan.taken) for each in shots], originals)
            for number, ((shot, recipe), target) in enumerate(zip(recipes, targets, strict=True)):
                part = span(progress, number / len(shots), (number + 1) / len(shots))

                def report(_: str, fraction: float, __: object, part: Progress = part, number: int = number) -> None:
                    part(f"Exporting {number + 1} of {len(shots)}", fraction, None)

                report("", 0, None)
                if target is None:
                    remarks["It was passed over, as its name is taken."].append(shot.path.name)
                    continue
                try:
                    cache = studio.rememberer.cache
                    losses = export_photo(shot.path, shot.fingerprint, recipe, target, settings.quality, cache, report)
                except (DeblurError, OSError, MemoryError) as error:
                    failures[str(error) or "There is not enough memory."].append(shot.path.name)
                else:
                    saved.append(target)
                    for loss in losses:
                        remarks[loss].append(shot.path.name)

        def done(_: None) -> None:
            failed = f" {sum(map(len, failures.values()))} failed." * bool(failures)
            told = f"Exported {_count(len(saved))} to {settings.folder}.{failed}"
            document.update(message=told, notice=Notice("\n".join([told, *_lines(failures | remarks)]), bool(failures)))

        studio.engine.submit(Job(Lane.EXPORT, work, done, "Exporting"))
        self.accept()
