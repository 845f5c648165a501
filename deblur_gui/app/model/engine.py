"""The engine: all work runs on its QThreads, and comes back to the window's thread as signals."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from ...utils.errors import DeblurError
from ...utils.progress import Cancelled, Progress

_REPORT_INTERVAL = 0.05


class Lane(Enum):
    """Lanes run side by side, each one job at a time, so a preview never waits behind a long job."""

    SAMPLES = auto()
    OPEN = auto()
    PREVIEW = auto()
    DEBLUR = auto()
    FIND = auto()
    SPECTRUM = auto()
    LOAD = auto()
    ATOMS = auto()
    USAGE = auto()
    PATCH = auto()
    OVERLAY = auto()
    MASK = auto()
    AREAS = auto()
    STRETCH = auto()
    STARS = auto()
    CANDIDATES = auto()
    COHERENCE = auto()
    ATLAS = auto()
    STUDY = auto()
    CONTEST = auto()
    EXPERIMENT = auto()
    PLUGINS = auto()
    LOOK = auto()
    PLANES = auto()
    OUTLINE = auto()
    THUMBNAILS = auto()
    SCAN = auto()
    QUEUE = auto()
    REMEMBER = auto()
    SAVE = auto()
    LEARN = auto()
    IDENTIFY = auto()
    CACHE = auto()
    EXPORT = auto()
    BATCH = auto()


QUEUED = (Lane.SAVE, Lane.LEARN, Lane.IDENTIFY, Lane.CACHE, Lane.EXPORT, Lane.BATCH)
"""In these lanes jobs wait their turn. In the rest, the latest request wins."""


@dataclass(eq=False)
class Job:
    """`work` runs on a worker; the callbacks run on the window's thread, and never once the job is cancelled.

    A job with no `stage` is a quiet one: the status bar does not show it.
    """

    lane: Lane
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    stage: str = ""
    preview: Callable[[Any], object] | None = None
    failed: Callable[[str], object] | None = None
    abandoned: Callable[[], object] | None = None
    """Called if the job ends without a result, cancelled or failed."""
    fraction: float = 0.0
    cancelled: threading.Event = field(default_factory=threading.Event)
    started: tuple[float, float] | None = None
    """The time and the fraction at its first report."""

    @property
    def seconds_left(self) -> float | None:
        """An estimate, once there is enough to go by."""
        if self.started is None:
            return None
        elapsed, gained = time.monotonic() - self.started[0], self.fraction - self.started[1]
        return elapsed * (1 - self.fraction) / gained if elapsed > 0.7 and gained > 0.02 else None


class _Worker(QThread):
    reported = Signal(object, str, float, object)

    def __init__(self, job: Job, parent: QObject) -> None:
        super().__init__(parent)
        self.job = job
        self.result: Any = None
        self.error: Exception | None = None
        self._last_report = 0.0

    def run(self) -> None:
        try:
            self.result = self.job.work(self._progress)
        except Exception as error:
            self.error = error

    def _progress(self, stage: str, fraction: float, preview: object) -> None:
        if self.job.cancelled.is_set():
            raise Cancelled
        preview = preview if self.job.preview else None
        if preview is not None or time.monotonic() - self._last_report > _REPORT_INTERVAL:
            self._last_report = time.monotonic()
            self.reported.emit(self.job, stage, float(fraction), preview)


class Engine(QObject):
    """Takes jobs, and emits their progress and errors."""

    activity = Signal()
    """A job began, moved on or ended."""
    failed = Signal(str)
    """A job met bad input; carries the sentence for the user."""
    crashed = Signal(str)
    """A job met a bug; carries the traceback."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._closed = False
        self._waiting: list[Job] = []
        self._workers: dict[Lane, _Worker] = {}

    @property
    def jobs(self) -> list[Job]:
        """The jobs that are running or waiting and still wanted, the oldest first."""
        running = [worker.job for worker in self._workers.values()]
        return [job for job in running + self._waiting if not job.cancelled.is_set()]

    @property
    def is_idle(self) -> bool:
        """Whether every worker has stopped, those of cancelled jobs too."""
        return not self._workers

    def is_busy(self, *lanes: Lane) -> bool:
        return any(job.lane in lanes for job in self.jobs)

    def submit(self, job: Job) -> None:
        if self._closed:
            return
        if job.lane not in QUEUED:
            self.cancel(job.lane)
        self._waiting.append(job)
        self._start_waiting()

    def cancel(self, *lanes: Lane) -> None:
        for job in self.jobs:
            if job.lane in lanes:
                self.cancel_job(job)

    def cancel_job(self, job: Job) -> None:
        job.cancelled.set()
        if job in self._waiting:
            self._waiting.remove(job)
        if job.abandoned:
            job.abandoned()
        self.activity.emit()

    def shut_down(self) -> None:
        """Cancel everything and wait: a QThread that is destroyed while it runs aborts the process."""
        self._closed = True
        self._waiting.clear()
        for worker in self._workers.values():
            worker.job.cancelled.set()
        for worker in self._workers.values():
            worker.wait()

    def _start_waiting(self) -> None:
        for job in list(self._waiting):
            if job.lane not in self._workers:
                self._waiting.remove(job)
                worker = self._workers[job.lane] = _Worker(job, self)
                worker.reported.connect(self._report)
                worker.finished.connect(self._finish)
                worker.start()
        self.activity.emit()

    def _report(self, job: Job, stage: str, fraction: float, preview: object) -> None:
        if job.cancelled.is_set():
            return
        job.started = job.started or (time.monotonic(), fraction)
        job.fraction = max(job.fraction, min(fraction, 1.0))
        if preview is not None and job.preview:
            job.preview(preview)
        if job.stage:
            job.stage = stage
            self.activity.emit()

    def _finish(self) -> None:
        worker = self.sender()
        assert isinstance(worker, _Worker)
        worker.wait()
        job, result, error = worker.job, worker.result, worker.error
        del self._workers[job.lane]
        worker.result = worker.error = None
        worker.deleteLater()
        try:
            if not job.cancelled.is_set():
                job.done(result) if error is None else self._explain(job, error)
        finally:
            self._start_waiting()

    def _explain(self, job: Job, error: Exception) -> None:
        if job.abandoned:
            job.abandoned()
        if isinstance(error, MemoryError):
            self.failed.emit("There is not enough memory for that; close other programs, or select a smaller part.")
        elif isinstance(error, DeblurError):
            (job.failed or self.failed.emit)(str(error))
        else:
            self.crashed.emit("".join(traceback.format_exception(error)))
