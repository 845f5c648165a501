"""The document: the only state. Widgets show it and send it edits; they never call one another."""

import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoGroup, QUndoStack

from ..arrays import Array, Region
from ..blur.model import Blur
from ..finders.contract import Search
from ..methods.contract import Story
from ..methods.inspection import Usage
from ..methods.matches import Matches
from ..sparse.dictionary import Dictionary
from ..sparse.learning import Learning
from .browser.atoms import Sheet
from .records import Experiment, Notice, Photo, Place, Run, State, Truth
from .screen import Layer

T = TypeVar("T")

MOST_RUNS = 12
MOST_RUN_BYTES = 2**30
"""The oldest results leave the strip beyond either limit, though the last two always stay."""

_SAME_GESTURE = 1.0
"""Like edits closer than this, in seconds, are undone as one."""


class _Field(Generic[T]):
    """An attribute of the document that announces each new value."""

    def __init__(self, initial: T) -> None:
        self.initial = initial

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, document: "Document", owner: type) -> T:
        return document.values.get(self.name, self.initial)

    def __set__(self, document: "Document", value: T) -> None:
        document.update(**{self.name: value})


class Document(QObject):
    """Everything on screen. `state` is changed through `edit`, so that it can be undone; the rest by assignment."""

    changed = Signal(object)
    """Carries the set of the names of the fields that have new values."""

    photo = _Field[Photo | None](None)
    truth = _Field[Truth | None](None)
    state = _Field(State())
    notice = _Field[Notice | None](None)
    message = _Field("")
    """For the status bar."""

    runs = _Field[tuple[Run, ...]](())
    chosen = _Field[Run | None](None)
    reference = _Field[Run | Truth | None](None)
    """What the result is compared with, if not the blurred photo."""
    preview = _Field[Layer | None](None)
    live = _Field[tuple[Layer, ...]](())
    """The parts of a result that is still forming."""
    noise = _Field[float | None](None)
    """The level last estimated."""

    candidates = _Field[tuple[Blur, ...]](())
    crops = _Field[tuple[Array, ...]](())
    """For each candidate so far, a piece of its result, ready for the screen."""
    search = _Field[Search | None](None)
    evolving = _Field[Array | None](None)
    """The kernel of a finder that is still at work."""

    dictionaries = _Field[tuple[Dictionary, ...]](())
    """Those learned or loaded since the program started."""
    unsaved_dictionaries = _Field[frozenset[Dictionary]](frozenset())
    guest = _Field[Dictionary | None](None)
    """A dictionary shown in place of the method's: one being learned, or a finder's."""
    learning = _Field[Learning | None](None)
    sheet = _Field[Sheet | None](None)
    order = _Field("usual")
    """How the mosaic is sorted."""
    usage = _Field[Usage | None](None)
    atom = _Field[int | None](None)
    probe = _Field[tuple[int, int] | None](None)
    story = _Field[Story | Matches | str]("")
    """Of the patch at `probe`; or why there is none."""
    coherence = _Field[tuple[Array, Array] | None](None)

    comparison = _Field[Experiment | None](None)
    sweep = _Field[Experiment | None](None)
    score = _Field("psnr")
    """The one that the sweep plots."""
    profile = _Field[tuple[float, float, float, float] | None](None)
    """A line in the photo: x and y of its start, then of its end."""

    workspace = _Field("photo")
    tab = _Field("")
    """The page that is in front in the workspace's bottom panel."""
    mode = _Field("side")
    flipped = _Field(False)
    tool = _Field("pan")
    overlay = _Field("")
    """What is laid over the photo: ``atom``, ``density``, ``votes``, ``held`` or nothing."""
    overlay_layer = _Field[Layer | None](None)
    mask_layer = _Field[Layer | None](None)
    """What is protected, while the brush is in hand."""
    brush = _Field(14)
    """Its radius, in points on the screen."""
    painting = _Field(False)
    spectrum = _Field(False)
    lesson = _Field[Place | None](None)
    pointer = _Field[tuple[int, int] | None](None)

    _KEPT_BETWEEN_PHOTOS = (
        "dictionaries",
        "unsaved_dictionaries",
        "learning",
        "sheet",
        "lesson",
        "workspace",
        "tab",
        "spectrum",
        "brush",
    )

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.values: dict[str, Any] = {}
        self.history = QUndoGroup(self)
        self._put_aside: list[tuple[dict[str, Any], QUndoStack]] = []
        self._start_history()

    def _start_history(self) -> None:
        self.undo_stack = QUndoStack(self.history)
        self.undo_stack.setUndoLimit(200)
        self.undo_stack.setActive()

    def update(self, **values: Any) -> None:
        """Set several fields, and announce them together."""
        fresh = {name for name, value in values.items() if not _same(getattr(self, name), value)}
        self.values.update(values)
        if fresh:
            self.changed.emit(fresh)

    def watch(self, callback: Callable[[], object], *names: str) -> None:
        """Call `callback` now, and whenever one of these fields changes."""
        self.changed.connect(lambda fresh: fresh.isdisjoint(names) or callback())
        callback()

    def edit(self, text: str, state: State, gradual: bool = False) -> None:
        """Change the state, undoably. `gradual` marks the small steps of a drag."""
        self.undo_stack.push(_Edit(self, text, state, gradual))

    def begin(self, photo: Photo | None, **values: Any) -> None:
        """Start afresh on another photo, with `values` for any fields that should not be reset."""
        self.undo_stack.clear()
        kept = {name: getattr(self, name) for name in self._KEPT_BETWEEN_PHOTOS}
        kept["mode"] = "side" if self.mode == "grid" else self.mode
        self.update(**self._initial() | kept | {"photo": photo} | values)

    @staticmethod
    def _initial() -> dict[str, Any]:
        return {name: each.initial for name, each in vars(Document).items() if isinstance(each, _Field)}

    def put_aside(self) -> None:
        """Keep everything, the undo history too, until `take_back`."""
        self._put_aside.append(({**self.values, "live": (), "evolving": None}, self.undo_stack))
        self._start_history()

    def take_back(self) -> None:
        self.undo_stack.deleteLater()
        values, self.undo_stack = self._put_aside.pop()
        self.undo_stack.setActive()
        self.update(**self._initial() | values | {"dictionaries": self.dictionaries})

    @property
    def run(self) -> Run | None:
        """The finished result of the settings on screen, if there is one."""
        matching = [run for run in self.runs if run.state.key == self.state.key]
        if self.chosen in matching:
            return self.chosen
        return next((run for run in reversed(matching) if not run.finder), None)

    @property
    def kernel(self) -> Array | None:
        """The kernel on show: that of a finder at work, or else the one that is set."""
        return self.state.kernel if self.evolving is None else self.evolving

    @property
    def is_modified(self) -> bool:
        """Whether the result on screen, or else the latest one, is unsaved. A lesson's results do not count."""
        return bool(self.runs) and self.lesson is None and not (self.run or self.runs[-1]).saved

    @property
    def region(self) -> Region:
        """The selection, or else the whole photo."""
        assert self.photo is not None
        return self.state.selection or self.photo.whole

    def add_run(self, run: Run) -> None:
        run.number = self.runs[-1].number + 1 if self.runs else 1
        runs = [*self.runs, run]
        while len(runs) > MOST_RUNS or (len(runs) > 2 and sum(each.bytes for each in runs) > MOST_RUN_BYTES):
            del runs[0]
        gone = isinstance(self.reference, Run) and self.reference not in runs
        self.update(runs=tuple(runs), chosen=run, live=(), reference=None if gone else self.reference)

    def runs_changed(self) -> None:
        """Announce that a run was saved or scored."""
        self.changed.emit({"runs"})

    def complain(self, text: str) -> None:
        self.notice = Notice(text, is_error=True)


def _same(old: object, new: object) -> bool:
    return old is new or (isinstance(new, str | int | float) and type(old) is type(new) and old == new)


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, state: State, gradual: bool) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.state, state
        self._gradual, self._time = gradual, time.monotonic()

    def id(self) -> int:
        return 1 if self._gradual else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.text() != self.text() or other._time - self._time > _SAME_GESTURE:
            return False
        self._after, self._time = other._after, other._time
        return True

    def redo(self) -> None:
        self._document.update(state=self._after, notice=None, message="")

    def undo(self) -> None:
        self._document.update(state=self._before, notice=None, message="")
