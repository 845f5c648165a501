"""The document: the only state. Widgets show it and send it edits; they never call one another."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoGroup, QUndoStack

from ...blur.model import Blur
from ...camera.masks.given import Mask
from ...estimate.candidates.stars import Measurement
from ...estimate.contract import Search
from ...restore.assuming import Reading
from ...utils.arrays import Array, Region
from ..burst.fields import BurstFields, Compared
from ..dictionary.fields import DictionaryFields
from ..folder.fields import FolderFields
from ..lab.fields import LabFields
from ..stack.fields import StackFields
from .fields import Field
from .records import Notice, Photo, Place, Run, Solved, Truth
from .screen import Layer
from .state import State

MOST_RUNS = 12
MOST_RUN_BYTES = 2**30
"""The oldest results leave the strip beyond either limit, though the last two always stay."""

_SAME_GESTURE = 1.0
"""Like edits closer than this, in seconds, are undone as one."""


class Document(BurstFields, DictionaryFields, FolderFields, LabFields, StackFields, QObject):
    """Everything on screen. `state` is changed through `edit`, so that it can be undone; the rest by assignment."""

    changed = Signal(object)
    """Carries the set of the names of the fields that have new values."""

    photo = Field[Photo | None](None)
    truth = Field[Truth | None](None)
    state = Field(State())
    notice = Field[Notice | None](None)
    message = Field("")
    """For the status bar."""
    verdict = Field("")
    """What was last found of the blur, until that is changed."""
    edited = Field("", kept=True)
    """The file that another program has asked to have edited in place."""

    runs = Field[tuple[Run, ...]](())
    chosen = Field[Run | None](None)
    reference = Field[Run | Truth | Compared | None](None)
    """What the result is compared with, if not the blurred photo."""
    preview = Field[Layer | None](None)
    solved = Field[Solved | None](None)
    """What the preview was made from, unless it is a draft."""
    look_draft = Field[Layer | None](None)
    """The part in view with a new look, while that is laid over the whole result."""
    live = Field[tuple[Layer, ...]](())
    """The parts of a result that is still forming."""
    noise = Field[float | None](None)
    """The level last estimated."""
    reading = Field[Reading | None](None)
    """What the last preview or result measured of the camera."""

    candidates = Field[tuple[Blur, ...]](())
    crops = Field[tuple[Array, ...]](())
    """For each candidate so far, a piece of its result, ready for the screen."""
    search = Field[Search | None](None)
    evolving = Field[Array | None](None)
    """The kernel of a finder that is still at work."""
    stars = Field[Measurement | None](None)
    """The stars that gave the blur, if it came from stars."""
    marks_stars = Field(True, kept=True)

    workspace = Field("photo", kept=True)
    tab = Field("", kept=True)
    """The page that is in front in the workspace's bottom panel."""
    mode = Field("side")
    stretch = Field("auto")
    redrawn = Field(0, kept=True)
    """Rises each time the layers have taken on another stretch."""
    flipped = Field(False)
    tool = Field("pan")
    overlay = Field("")
    """What is laid over the photo: ``atom``, ``density``, ``votes``, ``held`` or nothing."""
    overlay_layer = Field[Layer | None](None)
    mask_layer = Field[Layer | None](None)
    """What is protected, while the brush is in hand."""
    found_mask = Field[Mask | None](None)
    """The part of that which was found, and not painted."""
    area_layer = Field[Layer | None](None)
    """The area in hand, while its brush is."""
    outlines = Field[Mapping[Region | Mask, tuple[Array, ...]]]({})
    """For the place of each area, closed lines of rows and columns."""
    shows_field = Field(True, kept=True)
    brush = Field(14, kept=True)
    """Its radius, in points on the screen."""
    painting = Field(False)
    spectrum = Field(False, kept=True)
    lesson = Field[Place | None](None, kept=True)
    pointer = Field[tuple[int, int] | None](None)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.values: dict[str, Any] = {}
        self.works = {}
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
        kept = {name: getattr(self, name) for name, each in self._fields().items() if each.kept}
        kept["mode"] = "side" if self.mode == "grid" else self.mode
        self.update(**self._initial() | kept | {"photo": photo} | values)

    @staticmethod
    def _fields() -> dict[str, Field[Any]]:
        return {name: each for part in Document.__mro__ for name, each in vars(part).items() if isinstance(each, Field)}

    def _initial(self) -> dict[str, Any]:
        return {name: each.initial for name, each in self._fields().items()}

    def put_aside(self) -> None:
        """Keep everything, the undo history too, until `take_back`."""
        self._put_aside.append(({**self.values, "live": (), "evolving": None}, self.undo_stack))
        self._start_history()

    def take_back(self) -> None:
        self.undo_stack.deleteLater()
        values, self.undo_stack = self._put_aside.pop()
        self.undo_stack.setActive()
        going_on = {name: getattr(self, name) for name, each in vars(FolderFields).items() if isinstance(each, Field)}
        self.update(**self._initial() | values | going_on | {"dictionaries": self.dictionaries})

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
        """Whether the result on screen, or else the latest one, is unsaved.

        A lesson's results do not count, and nor do those of a folder's photos, which wait there to be exported.
        """
        if self.restored:
            return not self.restored.saved
        if not self.runs or self.lesson or (self.shot and self.photo and self.photo.fingerprint):
            return False
        run = self.run or self.runs[-1]
        return not (run.saved or (run.is_recalled and self.undo_stack.isClean()))

    @property
    def shows_folder(self) -> bool:
        return bool(self.shots) and self.workspace == "photo" and self.lesson is None

    @property
    def is_editing(self) -> bool:
        """Whether the photo on screen is to be saved over its own file."""
        return self.photo is not None and self.photo.source == self.edited

    @property
    def stem(self) -> str:
        """What the names of exported files begin with."""
        return Path(self.photo.source.removeprefix("sample:")).stem if self.photo else "deblur"

    @property
    def region(self) -> Region:
        """The selection, or else the whole photo."""
        assert self.photo is not None
        return self.state.selection or self.photo.whole

    @property
    def subject(self) -> Region:
        """Where the blur in the editor lies: the box of the area in hand, or else `region`."""
        return self.state.area.box if self.state.area and self.state.area.box.area else self.region

    def add_run(self, run: Run) -> None:
        run.number = self.runs[-1].number + 1 if self.runs else 1
        runs = [*self.runs, run]
        while len(runs) > MOST_RUNS or (len(runs) > 2 and sum(each.bytes for each in runs) > MOST_RUN_BYTES):
            del runs[0]
        gone = isinstance(self.reference, Run) and self.reference not in runs
        self.update(runs=tuple(runs), chosen=run, live=(), reference=None if gone else self.reference)

    def replace_run(self, old: Run, new: Run) -> None:
        """Put the same result with another look in its place."""
        changes = {name: new for name in ("chosen", "reference") if getattr(self, name) is old}
        self.update(runs=tuple(new if each is old else each for each in self.runs), **changes)

    def shots_changed(self) -> None:
        """Announce that something was learned of a shot, or that the work on it has changed."""
        self.changed.emit({"shots"})

    def runs_changed(self) -> None:
        """Announce that a run was saved or scored."""
        self.changed.emit({"runs"})

    def refuses(self) -> bool:
        """Whether the method cannot undo the blur that is set. If so, the user is told, and offered a way out."""
        if text := self.state.refusal:
            self.notice = Notice(text, is_error=True, offer="one-kernel")
        return bool(text)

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
        self._go_to(self._after)

    def undo(self) -> None:
        self._go_to(self._before)

    def _go_to(self, state: State) -> None:
        verdict = self._document.verdict * (state.recipe.blur is self._document.state.recipe.blur)
        self._document.update(state=state, notice=None, message="", verdict=verdict)
