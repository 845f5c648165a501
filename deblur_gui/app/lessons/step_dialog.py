"""Add This View as a Step: a lesson is built from the window, with no TOML to write."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPlainTextEdit, QWidget

from ...io.model.picture import Picture
from ...lab.comparing.comparison import TITLES
from ...lab.lessons.authoring import Author
from ...lab.lessons.lesson import CHOICES
from ...utils.arrays import Region
from ...utils.settings import Setting
from ..kit.forms import number_box
from ..kit.widgets import Choice, ElidedLabel, button, column, describe, form, label, row
from ..model.document import Document
from ..model.engine import Job, Lane
from ..model.records import Run, Truth
from ..model.studio import Studio
from ..shell.asking import Asker

Table = dict[str, Any]

_EXERCISES = {"": "None", "open": "A question", "choice": "A question with choices", "task": "A score to reach"}
_GOAL = Setting(28.0, "PSNR to reach", "The task is done when the student's result scores more than this", 0, 100, "dB")
_MARKUP = "Write *emphasis*, **bold** and $x^2$. With a known truth, {result.psnr} is filled in as the step runs."


def view_as_step(document: Document, visible: Region) -> Callable[[Author], Table]:
    """Note what is on show now. The answer gives the step's entries, and may be called on a worker."""
    photo, truth, state, run, reference = (
        document.photo,
        document.truth,
        document.state,
        document.run,
        document.reference,
    )
    assert photo is not None
    page = document.workspace, document.tab
    shown = {name: getattr(document, name) for name in ("workspace", "tab", "order", "colouring", "overlay", "score")}
    shown |= {"view": document.mode, "atoms_view": document.atoms_view.replace("pair", "compare")}
    entries: Table = {name: value for name, value in shown.items() if value in CHOICES[name]}
    entries["spectrum"] = document.spectrum
    if visible != photo.whole:
        entries["zoom"] = [visible.left, visible.top, *visible.shape[::-1]]
    if document.profile and page == ("lab", "profile"):
        entries["profile"] = [int(each) for each in document.profile]
    if isinstance(reference, Truth | Run):
        entries["beside"] = "truth" if isinstance(reference, Truth) else "other"
    more: list[Table] = []
    if document.comparison and (document.mode == "grid" or page == ("lab", "compare")):
        ours = [each.name for each in document.comparison.entries if each.name in TITLES]  # a lesson loads no code
        more += [{"do": "compare", "name": "methods", "methods": ours}] if ours else []
    if document.sweep and page == ("lab", "sweep") and "." not in document.swept:
        more.append({"do": "sweep", "name": "sweep", "vary": document.swept})
    if document.probe and page == ("dictionary", "patch") and not isinstance(document.story, str):
        more.append({"do": "inspect", "name": "patch", "at": list(document.probe[::-1])})

    def step(author: Author) -> Table:
        # A simulated photo has values between the grey levels, and beyond them.
        picture = replace(photo.picture, depth=32) if truth and truth.blur else photo.picture
        sharp = author.picture(Picture(truth.pixels, depth=32, icc=picture.icc)) if truth else ""
        scene = {"image": author.picture(picture), "truth": sharp, "crop": [], "blur": "", "burst": []}
        actions: list[Table] = []
        if isinstance(reference, Run):
            actions.append({"recipe": author.recipe(reference.state.whole_recipe), "do": "deblur", "name": "other"})
        actions.append(
            {"recipe": author.recipe(state.whole_recipe), **({"do": "deblur", "name": "result"} if run else {})}
        )
        return entries | {"scene": scene, "actions": actions + more}

    return step


def _line(name: str, tip: str) -> QLineEdit:
    line = QLineEdit(placeholderText=tip)
    describe(line, name, tip)
    return line


class StepDialog(QDialog):
    def __init__(self, parent: QWidget, studio: Studio, asker: Asker) -> None:
        super().__init__(parent)
        self._studio, self._asker, self._path = studio, asker, ""
        self.setWindowTitle("Add This View as a Step")
        self._name = ElidedLabel()
        self.new = button("New…", "Begin a lesson. Its file's name is its title", lambda: self._choose(True))
        self.existing = button("Add To…", "Add the step to the end of a lesson", lambda: self._choose(False))
        self.title, self.text = _line("Title", "A few words"), QPlainTextEdit(tabChangesFocus=True)
        describe(self.text, "Text", _MARKUP)
        self.objective = _line("Objective", r"A formula to set beside the text, such as \min_x \|k * x - y\|^2")
        self.invite = _line("Invitation", "One change for the class to try")
        self.captions = _line("Left caption", "For the left pane"), _line("Right caption", "For the right pane")
        self.kind = Choice("Exercise", "What the student is asked to do", {}, lambda _: self._refresh())
        self.question, self.hint = _line("Question", "What to answer or do"), _line("Hint", "Shown when asked for")
        self.right = _line("Right choice", "The one that is right")
        self.wrong = _line("Wrong choices", "With semicolons between them. All are shown in alphabetical order")
        self.goal = number_box(_GOAL)
        self._form = form(
            ("Lesson", row(self.new, self.existing, self._name)),
            ("Title", self.title),
            ("Text", self.text),
            ("", label(_MARKUP, wrap=True, dim=True)),
            ("Objective", self.objective),
            ("Try it", self.invite),
            ("Captions", row(*self.captions)),
            ("Exercise", self.kind),
            ("Question", self.question),
            ("Right", self.right),
            ("Wrong", self.wrong),
            ("Reach", self.goal),
            ("Hint", self.hint),
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.add = buttons.addButton("Add Step", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)
        self._fault = label(wrap=True, bold=True)
        self.setLayout(column(self._form, self._fault, buttons, margin=14))
        self.setMinimumWidth(620)

    def offer(self) -> None:
        has_truth = self._studio.document.truth is not None
        self.kind.offer({name: title for name, title in _EXERCISES.items() if name != "task" or has_truth})
        self._refresh()
        self.open()

    def _choose(self, is_new: bool) -> None:
        if is_new:
            path = self._asker.file_to_save("Begin a Lesson", "lessons", "My lesson.toml", [".toml"])
        else:
            path = self._asker.file_to_open("Add to a Lesson", "lessons", [".toml"])
        self._path = path or self._path
        self._refresh()

    def _refresh(self, fault: str = "") -> None:
        kind, exists = self.kind.key, Path(self._path).is_file()
        name = Path(self._path).name + " (the step is added to it)" * exists
        self._name.setText(name or "None chosen")
        self._fault.setText(fault)
        self.add.setEnabled(bool(self._path))
        rows = {self.question: kind, self.hint: kind, self.goal: kind == "task"}
        for widget, shown in (rows | dict.fromkeys((self.right, self.wrong), kind == "choice")).items():
            self._form.setRowVisible(widget, bool(shown))

    def _words(self) -> Table:
        words: Table = {name: getattr(self, name).text().strip() for name in ("title", "objective", "invite")}
        words["text"], captions = self.text.toPlainText().strip(), [each.text() for each in self.captions]
        words["captions"] = captions if any(captions) else []
        exercise: Table = {"question": self.question.text(), "hint": self.hint.text()}
        if self.kind.key == "task":
            exercise["goals"] = [f"live.psnr > {self.goal.value():g}"]
        elif self.kind.key == "choice":
            right = self.right.text().strip()
            choices = sorted({right, *filter(None, map(str.strip, self.wrong.text().split(";")))}, key=str.lower)
            exercise |= {"choices": choices, "answer": choices.index(right) + 1}
        return {name: value for name, value in (words | {"exercise": self.kind.key and exercise}).items() if value}

    def _add(self) -> None:
        """The dialog stays open until the step is saved, so that a failure loses no words."""
        studio, author, words = self._studio, Author(Path(self._path)), self._words()
        view = view_as_step(studio.document, studio.camera.visible)

        def done(number: int) -> None:
            studio.document.message = f"Added step {number} to {author.path}"
            self.text.clear()
            for box in self.findChildren(QLineEdit):
                if box.parent() is self:
                    box.clear()
            self.kind.select("")
            self.accept()

        self.add.setEnabled(False)
        job = Job(Lane.SAVE, lambda _: author.add_step(words | view(author)), done, "Saving")
        job.failed, job.abandoned = self._refresh, self._refresh
        studio.engine.submit(job)
