"""Checking a lesson's exercises, and keeping the record of a student's work."""

from collections.abc import Callable
from typing import Any

from ...lab.lessons.lesson import Exercise
from ...lab.lessons.work import Figure, Record
from ..model.document import Document
from ..model.records import Run
from .facts import run_facts


class Marker:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._marked: Run | None = None
        self._was_helped = False
        self.figures: Callable[[], tuple[Figure, ...]] = tuple
        """Gives pictures of what is on screen. The Lab's workspace sets it."""
        document.watch(self._mark_result, "lesson", "runs", "chosen", "state", "evolving", "candidates")

    @property
    def _exercise(self) -> Exercise | None:
        place = self._document.lesson
        return place.step.exercise if place and place.finished else None

    @property
    def record(self) -> Record:
        place, work = self._document.lesson, self._document.work
        return work.of(place.number) if place and work else Record()

    def _note(self, **changes: Any) -> None:
        place, work = self._document.lesson, self._document.work
        if place and work:
            self._document.work = work.noting(place.number, **changes)

    def note_step(self) -> None:
        """Record the step as it is on screen, if it has been run."""
        place, run = self._document.lesson, self._document.run
        if place and place.finished:
            self._note(facts=place.facts, figures=self.figures(), settings=f"{_described(run)}." if run else "")

    def show_hint(self) -> None:
        self._note(is_hinted=True)

    def write(self, words: str) -> None:
        self._note(answer=words)

    def choose(self, number: int) -> None:
        """Answer with one of the choices, which count from 1."""
        if exercise := self._exercise:
            is_right = number == exercise.answer
            self._note(answer=exercise.choices[number - 1], is_right=is_right, tries=self.record.tries + 1)

    def _mark_result(self) -> None:
        """The result that a step's own actions gave is shown, but is no try. A task that was done stays done."""
        document, exercise, run = self._document, self._exercise, self._document.run
        if not (exercise and exercise.goals and document.lesson):
            self._marked, self._was_helped, document.marked = run, False, ""
            return
        self._was_helped |= exercise.by_hand and (document.evolving is not None or bool(document.candidates))
        if self._was_helped:
            document.marked = "That kernel was found for you. Run the step again, and set it yourself."
        elif run is None:
            document.marked = "Press Deblur to check these settings."
        else:
            facts = {**document.lesson.facts, **{f"live.{name}": each for name, each in run_facts(run).items()}}
            is_right, score = exercise.is_met(facts), f": {run.scores.psnr:.1f} dB" if run.scores else ""
            if run is not self._marked and not self.record.is_right:
                self._note(answer=f"{_described(run)}.", is_right=is_right, tries=self.record.tries + 1)
            self._marked, document.marked = run, f"{'Done' if is_right else 'Not yet'}{score}."


def _described(run: Run) -> str:
    score = f"; {run.scores.psnr:.2f} dB" if run.scores else ""
    return f"{run.state.title}; {run.title}, strength {run.state.options.strength:g}{score}"
