"""The lesson's text and its exercise, above the real controls."""

import html

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontInfo, QPalette
from PySide6.QtWidgets import QButtonGroup, QFrame, QLabel, QLayout, QLineEdit, QRadioButton, QScrollArea, QWidget

from ...lab.lessons import formulas, prose
from ...lab.lessons.lesson import Exercise
from ...lab.lessons.prose import Facts
from ..kit.widgets import ElidedLabel, action_button, button, column, describe, holder, label, row, tool_button
from ..model.studio import Studio
from ..shell.actions import Actions

_ENLARGEMENT = 1.15
"""A lesson's words are this much larger than the controls'."""

QT_MIDDLE = 0.14
"""Qt sets the middle of a picture lower in a line than a browser does."""

_MOST_SHARE = 0.4
"""A text that needs more of the window's height than this scrolls."""


class Prose(QLabel):
    """What a lesson's author wrote, typeset."""

    def __init__(self, wrap: bool = True, role: QPalette.ColorRole = QPalette.ColorRole.Text) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=wrap)
        self._role = role
        self._source: tuple[str, Facts, str] = "", {}, ""

    def tell(self, text: str, facts: Facts, lead: str = "") -> None:
        """`lead` is HTML to go before a text of one paragraph."""
        self._source = text, facts, lead
        size, colour = round(_ENLARGEMENT * QFontInfo(self.font()).pixelSize()), self.palette().color(self._role).name()
        typeset = formulas.Typesetter(size, colour, self.devicePixelRatioF(), QT_MIDDLE)
        body = text and prose.as_html(
            text, facts, typeset if formulas.is_loaded.is_set() else lambda _: "…", bool(lead)
        )
        style = f"<style>p, ul, ol {{margin-top: 0; margin-bottom: {size // 3}px}}</style>"
        self.setText(f'{style}<div style="font-size: {size}px; color: {colour}">{lead}{body}</div>')
        self.setVisible(bool(text or lead))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.PaletteChange) and self.text():
            self.tell(*self._source)
        super().changeEvent(event)


class _Words(QScrollArea):
    """As tall as its content needs at its width."""

    def __init__(self, layout: QLayout) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._content = holder(layout)
        self.setWidget(self._content)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize) and hasattr(self, "_content"):
            needed, most = self._content.heightForWidth(self.width()), round(_MOST_SHARE * self.window().height())
            policy = Qt.ScrollBarPolicy
            self.setVerticalScrollBarPolicy(policy.ScrollBarAlwaysOn if needed > most else policy.ScrollBarAlwaysOff)
            self.setFixedHeight(min(max(needed, 0), most))
        return super().viewportEvent(event)


class _ExerciseBox(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._document, self._marker = studio.document, studio.teacher.marker
        self._shown: Exercise | None = None
        self.question, self.hint = Prose(), Prose(role=QPalette.ColorRole.Link)
        self.choices, self._choices = QButtonGroup(self), row()
        self._choices.setSpacing(18)
        self.choices.idClicked.connect(self._marker.choose)
        self.answer = QLineEdit(placeholderText="Your answer")
        describe(self.answer, "Your answer", "It goes into the work that you export")
        self.answer.textEdited.connect(self._marker.write)
        self.verdict = label(bold=True)
        self.hint_button = button("Hint", "Show the hint. Your work will say that you used it", self._marker.show_hint)
        answering = row(self._choices, self.answer, self.verdict, None, self.hint_button)
        answering.setSpacing(18)
        answering.setStretchFactor(self.answer, 100)
        self.setLayout(column(self.question, answering, self.hint))
        self._document.watch(self._refresh, "lesson", "work", "marked")

    def _offer(self, exercise: Exercise) -> None:
        for old in self.choices.buttons():
            self.choices.removeButton(old)
            old.hide()
            old.deleteLater()
        for number, text in enumerate(exercise.choices, 1):
            choice = QRadioButton(text.replace("&", "&&"))
            choice.setAccessibleName(text)
            choice.setChecked(text == self._marker.record.answer)
            self.choices.addButton(choice, number)
            self._choices.addWidget(choice)
        self.answer.setText(self._marker.record.answer)
        self.answer.setVisible(not (exercise.choices or exercise.goals))

    def _refresh(self) -> None:
        place, record = self._document.lesson, self._marker.record
        exercise = place.step.exercise if place else None
        if exercise and exercise is not self._shown:
            self._offer(exercise)
        self._shown = exercise
        self.setVisible(exercise is not None)
        if not (place and exercise):
            return
        self.setEnabled(place.finished)
        self.question.tell(exercise.question, place.facts, "<b>Exercise.</b> ")
        self.hint.tell(*((exercise.hint, place.facts, "Hint: ") if record.is_hinted else ("", {})))
        self.hint_button.setVisible(bool(exercise.hint))
        self.hint_button.setEnabled(not record.is_hinted)
        chosen = {None: "", True: "Right.", False: "Not that one."}[record.is_right]
        self.verdict.setText(self._document.marked if exercise.goals else chosen)


class LessonBar(QFrame):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document, teacher = studio.document, studio.teacher
        self.setObjectName("banner")
        self.title, self._place = label(bold=True), ElidedLabel()
        self._place.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.text, self.objective, self.invite = Prose(), Prose(wrap=False), Prose(role=QPalette.ColorRole.Link)
        self.objective.setContentsMargins(16, 0, 8, 0)
        self.exercise = _ExerciseBox(studio)
        self.back = button("Back", "The step before (Alt+Left)", lambda: teacher.move(-1))
        self.back.setShortcut("Alt+Left")
        self.next = button("Next", "The next step (Alt+Right)", lambda: teacher.move(1))
        self.next.setObjectName("primary")
        self.export = action_button(actions["export-work"])
        again = tool_button("replay", "Run again", "Set this step up afresh", lambda: teacher.move(0))
        self.leave = tool_button("close", "Leave lesson", "Leave the lesson, and go back to your photo", teacher.leave)
        head = row(self.title, self._place, self.export, again, self.back, self.next, self.leave)
        head.setStretchFactor(self._place, 1)
        told = column(self.text, self.exercise, self.invite)
        told.setSpacing(0)
        body = row(told, self.objective)
        body.setStretch(0, 1)
        whole = column(head, _Words(body))
        whole.setContentsMargins(10, 4, 8, 6)
        whole.setSpacing(2)
        self.setLayout(whole)
        self._document.watch(self._refresh, "lesson")

    def _refresh(self) -> None:
        place = self._document.lesson
        self.setVisible(place is not None)
        if place is None:
            return
        step, count, facts = place.step, len(place.lesson.steps), place.facts
        self.title.setText(prose.filled(step.title, facts))
        self._place.setText(f"{place.lesson.title}, {place.number + 1} of {count}")
        self.text.tell(step.text, facts)
        self.objective.tell(step.objective and f"${step.objective.strip()}$", {}, "")
        if faults := step.faults(facts) if place.finished else []:
            self.invite.tell("", {}, html.escape(f"This run did not bear out the text: {'; '.join(faults)}"))
        else:
            self.invite.tell(step.invite, facts, "Try it: " * bool(step.invite))
        self.back.setEnabled(place.number > 0)
        self.next.setText("Next" if place.number + 1 < count else "Finish")
        self.next.setShortcut("Alt+Right")  # a new text clears the shortcut
