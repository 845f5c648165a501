"""The look in the window: laying it over what was solved already, and brushing the Amount."""

import math
from dataclasses import replace

import numpy as np
from PIL import Image
from scipy import ndimage

from ...lab import metrics
from ...restore.areas.look import Brushwork
from ...utils.arrays import Array, Region
from ...utils.progress import Progress, silent
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Photo, Run, Solved, Truth
from ..model.screen import Layer
from ..model.state import State
from ..viewers.camera import Camera

_FLOW = 0.5
"""How much one stroke changes the Amount."""

_DRAFT_FROM = 1_500_000
"""On a photo of more pixels, the part in view is shown first."""


def is_blind(truth: Truth, state: State) -> bool:
    """Whether the kernel is other than the true one, so that the result may be shifted."""
    blur = state.recipe.blur
    return not (truth.blur and blur and np.array_equal(truth.blur.kernel, blur.kernel))


def run_of(photo: Photo, truth: Truth | None, state: State, solved: Array, seconds: float, progress: Progress) -> Run:
    """A run that shows the solved pixels of the whole photo with the state's look."""
    progress("", 0.0, None)
    pixels = state.recipe.look.applied(photo.pixels, solved, state.areas, progress=progress)
    scores = metrics.score(pixels, truth.pixels, photo.pixels, is_blind(truth, state), progress) if truth else None
    return Run(state, pixels, photo.show(pixels), seconds, solved, scores=scores)


def with_look(photo: Photo, truth: Truth | None, run: Run, state: State, progress: Progress) -> Run:
    """The run itself if it has the state's look, and otherwise a copy that has."""
    if run.state.look_key == state.look_key:
        return run
    new = run_of(photo, truth, state, run.solved, run.seconds, progress)
    return replace(run, state=state, pixels=new.pixels, layer=new.layer, scores=new.scores, saved=False)


def layer_of(photo: Photo, state: State, solved: Solved, before: Array | None = None) -> Layer:
    """Part of a result with the state's look. `before` is the photo at its scale, if not the usual reduction.

    Grain is finer than a reduced copy's pixels, so it shows only at full size.
    """
    step, look = 2**solved.level, state.recipe.look
    look = look if step == 1 else replace(look, grain=0.0)
    areas = [replace(each.viewed(photo.whole, step), blur=each.blur) for each in state.areas]
    before = photo.reductions[solved.level] if before is None else before
    pixels = look.applied(before, solved.pixels, areas, solved.part, step, silent)
    return photo.show(pixels, solved.part.enlarged(step).overlap(photo.whole), step)


def paint(document: Document, box: Region, stroke: Array) -> None:
    """Lower or raise the Amount under a stroke, whose edge is made soft."""
    assert document.photo is not None
    state, shape = document.state, document.photo.whole.shape
    look, step = state.recipe.look, Brushwork.step_for(shape)
    grid, part = Region.whole(shape).reduced(step), box.reduced(step)
    covered = np.zeros(grid.shape, np.float32)
    coarse = Image.fromarray(stroke.astype(np.float32)).resize(part.shape[::-1], Image.Resampling.BOX)
    covered[part.slices] = np.asarray(coarse)
    softness = ndimage.distance_transform_edt(np.pad(covered[part.slices] > 0.5, 1)).max() / 4
    near = part.grown(*[math.ceil(3 * softness)] * 2).overlap(grid).slices
    covered[near] = ndimage.gaussian_filter(covered[near], softness)
    cells = look.brush.cells(shape) if look.brush else np.zeros(grid.shape, np.float32)
    cells += covered * np.float32(_FLOW if document.tool == "raise-amount" else -_FLOW)
    # Beyond these a stroke would show nothing, and would have to be brushed away before another could.
    amounts = [look.amount, *(each.amount for each in state.areas if each.amount is not None)]
    cells = np.where(covered > 0, cells.clip(-max(amounts), 1 - min(amounts)), cells)
    brush = Brushwork.of_cells(cells, shape) if abs(cells).max() > 0.005 else None
    if brush != look.brush:
        document.edit("Brush the Amount", state.with_look(brush=brush))


class Looker:
    """Keeps the result or the preview on screen true to the look, with no new solve."""

    def __init__(self, document: Document, engine: Engine, camera: Camera) -> None:
        self._document, self._engine, self._camera = document, engine, camera
        self._asked: tuple[object, object] | None = None
        self._is_drafting = False
        document.watch(self._refresh, "state", "runs", "chosen", "solved")

    def _refresh(self) -> None:
        document = self._document
        photo, truth, state, run = document.photo, document.truth, document.state, document.run
        solved = None if run else document.solved
        shown = run.state if run else solved.state if solved else state
        if photo is None or shown.key != state.key or shown.look_key == state.look_key:
            self._engine.cancel(Lane.LOOK)
            document.look_draft = None
            return
        # A draft is left to finish though its look is stale, or a drag would show nothing until it paused.
        if self._is_drafting or self._asked == (run or solved, state.look_key):
            return

        def show_draft(layer: Layer) -> None:
            self._is_drafting, document.look_draft = False, layer
            self._refresh()

        def show(outcome: Run | Layer) -> None:
            self._forget()
            if run and isinstance(outcome, Run):
                document.replace_run(run, outcome)
            elif solved and solved is document.solved:
                document.update(preview=outcome, solved=replace(solved, state=state))
            self._refresh()

        region, level = self._camera.visible, self._camera.level(len(photo.reductions) - 1)

        def work(progress: Progress) -> Run | Layer:
            if solved:
                return layer_of(photo, state, solved)
            assert run is not None
            if photo.whole.area > _DRAFT_FROM and region.area:
                thinned, part = np.s_[:: 2**level, :: 2**level], region.reduced(2**level)
                in_view = Solved(state, run.solved[thinned][part.slices], part, level)
                progress("", 0, layer_of(photo, state, in_view, photo.pixels[thinned]))
            return with_look(photo, truth, run, state, progress)

        self._engine.submit(Job(Lane.LOOK, work, show, preview=show_draft, abandoned=self._forget))
        self._asked, self._is_drafting = (run or solved, state.look_key), True

    def _forget(self) -> None:
        self._asked, self._is_drafting = None, False
