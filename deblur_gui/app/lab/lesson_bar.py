"""The lesson's text, above the real controls."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from ..kit.widgets import button, column, label, row, tool_button
from ..model.studio import Studio
from ..shell.actions import Actions


class LessonBar(QFrame):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document, teacher = studio.document, studio.teacher
        self.setObjectName("banner")
        self.title, self._place = label(bold=True), label(dim=True)
        self.text, self.invite = label(wrap=True), label(wrap=True)
        self.invite.setStyleSheet("color: palette(link)")
        self.back = button("Back", "The step before (Alt+Left)", lambda: teacher.move(-1))
        self.back.setShortcut("Alt+Left")
        self.next = button("Next", "The next step (Alt+Right)", lambda: teacher.move(1))
        self.next.setObjectName("primary")
        again = tool_button("replay", "Run again", "Set this step up afresh", lambda: teacher.move(0))
        self.leave = tool_button("close", "Leave lesson", "Leave the lesson, and go back to your photo", teacher.leave)
        words = column(row(self.title, self._place, None), self.text, self.invite)
        words.setSpacing(3)
        buttons = row(again, self.back, self.next, self.leave)
        box = row(words, buttons, margin=8)
        box.setStretch(0, 1)
        box.setAlignment(buttons, Qt.AlignmentFlag.AlignTop)
        self.setLayout(box)
        self._document.watch(self._refresh, "lesson")

    def _refresh(self) -> None:
        place = self._document.lesson
        self.setVisible(place is not None)
        if place is None:
            return
        step, count = place.step, len(place.lesson.steps)
        self.title.setText(step.title)
        self._place.setText(f"{place.lesson.title}, {place.number + 1} of {count}")
        self.text.setText(step.told(place.facts))
        faults = step.faults(place.facts) if place.finished else []
        self.invite.setText(
            f"This run did not bear out the text: {'; '.join(faults)}"
            if faults
            else step.invite and f"Try it: {step.invite}"
        )
        self.back.setEnabled(place.number > 0)
        self.next.setText("Next" if place.number + 1 < count else "Finish")
        self.next.setShortcut("Alt+Right")  # a new text clears the shortcut
