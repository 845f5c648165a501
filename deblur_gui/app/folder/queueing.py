"""The queue, which deblurs a folder's photos in turn while the user goes on looking.

A photo's place in it is part of its remembered work, so the queue carries on when the folder is opened again.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...api import batch
from ...api.recipes import Recipe
from ...blur.model import Blur
from ...folders.export import solved
from ...folders.store import Work
from ...io.images import read_image
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..photo.remembering import Rememberer
from .browsing import Browser
from .fields import Shot


def _remembered(asked: Recipe, settled: Recipe, shot: Shot) -> tuple[Recipe, str]:
    """The recipe to keep, and what was found. A photo that is left alone keeps its blur unset, as in the window."""
    found = " ".join(batch.Outcome(str(shot.path), shot.path, settled.blur, areas=settled.areas).findings(asked))
    if not settled.undoes_blur:
        return asked, found
    return settled.with_blur(settled.blur and replace(settled.blur, image=None, alternatives=())), found


class Queue:
    def __init__(self, document: Document, engine: Engine, browser: Browser, rememberer: Rememberer) -> None:
        self._document, self._engine, self._browser, self._rememberer = document, engine, browser, rememberer
        self._job: Job | None = None
        document.watch(self._go_on, "shots")

    def add(self, shots: Sequence[Shot]) -> None:
        """Each is deblurred by its own settings if it has any, and otherwise by the method on screen."""
        usual = self._document.state.afresh().recipe

        def queue(readable: list[Shot]) -> None:
            for shot in readable:
                shot.error = ""
            self._rememberer.change(
                [each for each in readable if not self._document.work_on(each).recipe], recipe=usual
            )
            self._rememberer.change(readable, is_queued=True)

        self._browser.with_fingerprints(shots, queue)

    def stop(self) -> None:
        waiting = [each for each in self._document.shots if self._document.work_on(each).is_queued]
        self._rememberer.change(waiting, is_queued=False)

    def _go_on(self) -> None:
        document = self._document
        waiting = [each for each in document.shots if document.work_on(each).is_queued]
        if self._job and document.deblurring and document.deblurring[0] in waiting:
            return
        if job := self._job:
            self._job = None
            self._engine.cancel_job(job)
        document.deblurring = (waiting[0], 0.0) if waiting else None
        if waiting:
            self._start(waiting[0], document.work_on(waiting[0]))

    def _start(self, shot: Shot, before: Work) -> None:
        document, cache, recipe = self._document, self._rememberer.cache, before.recipe or Recipe()
        if recipe.blur is None and any(each.is_unknown for each in recipe.areas):
            recipe = recipe.with_blur(Blur.none())  # whoever drew an area means that part, and not the rest

        def work(progress: Progress) -> tuple[Recipe, str]:
            shown = 0.0

            def report(stage: str, fraction: float, _: object) -> None:
                nonlocal shown
                is_news = fraction > shown + 0.02
                shown = fraction if is_news else shown
                progress(stage, fraction, fraction if is_news else None)

            if cache.fingerprint(shot.path) != shot.fingerprint:
                raise DeblurError("It has changed since the folder was opened; open it, and deblur it again.")
            return _remembered(recipe, solved(shot.fingerprint, recipe, read_image(shot.path), cache, report)[1], shot)

        def done(outcome: tuple[Recipe, str]) -> None:
            self._job = None
            if document.work_on(shot).recipe is not before.recipe:  # what the user did to it meanwhile wins
                self._rememberer.change([shot], is_queued=False)
                return
            self._rememberer.change([shot], recipe=outcome[0], verdict=outcome[1] or before.verdict, is_queued=False)
            if document.shot is shot and not self._engine.is_busy(Lane.FIND, Lane.DEBLUR):
                self._browser.show(shot, keeps_selection=True)

        def abandoned() -> None:
            if self._job is job:
                self._job = None
                failed("It could not be deblurred.")
                self._rememberer.change([shot], is_queued=False)

        def failed(text: str) -> None:
            shot.error = text
            document.shots_changed()

        job = self._job = Job(
            Lane.QUEUE, work, done, "", lambda fraction: document.update(deblurring=(shot, fraction)), failed, abandoned
        )
        self._engine.submit(job)
