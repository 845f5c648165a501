"""Saving the work on each photo as it is done."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer

from ...folders.cache import Cache
from ...folders.store import Store, Work
from ...lab.simulation.samples import PREFIX
from ..folder.fields import Shot
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Places, Preferences
from ..model.records import Run

_DELAY_MS = 300
"""The steps of a drag are written no more often than this."""


class Rememberer(QObject):
    """Keeps the document's `works`, and the store, true to what the user does."""

    def __init__(self, document: Document, engine: Engine, preferences: Preferences, places: Places) -> None:
        super().__init__(document)
        self._document, self._engine, self._preferences = document, engine, preferences
        self.store, self.cache = Store(places.store), Cache(places.cache)
        self.store.writes_sidecars = preferences.sidecars
        self._seen = document.photo, document.state, document.verdict
        self._cached: Run | None = None
        self._told: set[str] = set()
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._write)
        document.watch(self._follow, "photo", "state", "verdict")
        document.watch(self._cache_result, "runs")

    def recall(self, path: Path) -> tuple[str, Work]:
        """A file's fingerprint and the work on it. This is for a worker to call."""
        key = self.cache.fingerprint(path)
        return key, self._document.works.get(key) or self.store.get(path, key)

    def change(self, shots: Iterable[Shot], **changes: Any) -> None:
        self._put(shots, changes)
        self._write()

    def write_sidecars(self, on: bool) -> None:
        """Turned on, it also writes those of the photos that are open."""
        document = self._document
        self._preferences.sidecars = self.store.writes_sidecars = on
        shots = [*document.shots, *([Shot(Path(photo.source), photo.fingerprint)] if (photo := document.photo) else [])]
        worked = (each for each in shots if document.work_on(each).recipe or document.work_on(each).review)
        self.change(worked if on else [])

    @property
    def would_lose_work(self) -> bool:
        """Whether the photo has a blur or an area that is kept nowhere, as a pasted one does. Samples do not count."""
        document = self._document
        photo, state = document.photo, document.state
        if not photo or photo.fingerprint or photo.source.startswith(PREFIX):
            return False
        if document.truth or document.lesson or document.stack or document.frames:
            return False
        return bool(state.recipe.blur or state.areas or state.options.mask) and not (
            document.run and document.run.saved
        )

    def _put(self, shots: Iterable[Shot], changes: dict[str, Any]) -> None:
        document = self._document
        for shot in shots:
            work = document.works[shot.fingerprint] = replace(document.work_on(shot), **changes)
            self.store.put(shot.path, shot.fingerprint, work)
        if document.shots:
            document.shots_changed()

    def _follow(self) -> None:
        document, (last_photo, last, last_verdict) = self._document, self._seen
        photo, state, verdict = self._seen = document.photo, document.state, document.verdict
        if not photo or photo is not last_photo or not photo.fingerprint or document.lesson:
            return
        if state.recipe is not last.recipe or state.selection != last.selection or verdict != last_verdict:
            changes = {"recipe": state.whole_recipe, "path": state.path, "verdict": verdict}
            self._put([Shot(Path(photo.source), photo.fingerprint)], changes)
            if not self._timer.isActive():
                self._timer.start()

    def _write(self) -> None:
        self._timer.stop()
        self._engine.submit(Job(Lane.REMEMBER, lambda _: self.store.flush(), lambda _: self.tell_troubles()))

    def tell_troubles(self) -> None:
        """Each is told once, or a full disk would interrupt every edit."""
        troubles = self.store.troubles()
        if fresh := [each for each in troubles if each not in self._told]:
            self._told.update(fresh)
            self._document.complain(fresh[0] + f" So it is with {len(fresh) - 1} more." * (len(fresh) > 1))

    def _cache_result(self) -> None:
        """In a folder the user moves on without saving, so each result is kept for the return."""
        document = self._document
        photo, run = document.photo, document.runs[-1] if document.runs else None
        if not (photo and run and document.shot and photo.fingerprint) or run.is_recalled or run.finder:
            return
        if self._cached is None or self._cached.solved is not run.solved:
            self._cached = run
            kept = photo.fingerprint, run.state.whole_recipe, photo.picture, run.solved
            self._engine.submit(Job(Lane.CACHE, lambda _: self.cache.keep_result(*kept), lambda _: None))
