"""Live previews: the real solver on what is in view, at the scale at which it is seen."""

import math
import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer

from ...blur.kernels import MAX_SIDE, as_kernel
from ...blur.model import Blur
from ...camera.tone import STRAIGHT, ToneCurve
from ...restore.areas.area import Area, viewed
from ...restore.areas.composite import Composite
from ...restore.areas.selection import blended
from ...restore.observation import Observation
from ...restore.options import Options
from ...restore.restoration import Result
from ...restore.table import METHODS
from ...utils.arrays import Region, luminance
from ...utils.progress import Progress, heartbeat
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Photo, Run, Solved
from ..model.screen import Layer
from ..model.state import State
from ..viewers.camera import Camera
from .looking import layer_of

_DRAFT_PIXELS = 70_000
"""The first look is computed on at most this many pixels, and only their luminance; the true one follows."""

_PAN_DELAY_MS, _RETRY_MS = 60, 4

_PATIENCE = 0.5
"""A draft is left to finish for so many seconds though its settings are stale, or a drag would show nothing until it
paused. While a finder is at work, its drafts are always finished."""


def preview(
    photo: Photo, state: State, region: Region, level: int, progress: Progress, draft: ToneCurve | None = None
) -> tuple[Layer, Result, Solved]:
    """`region` of the result, from the photo halved `level` times.

    For a `draft`, give the tone curve to assume if the state leaves it to be measured.
    """
    step, pixels, options = 2**level, photo.reductions[level], state.options
    blur, seen = state.recipe.blur or Blur.none(), photo.observed(options, level)
    for each in (blur, *(area.blur for area in state.areas if area.blur)):
        as_kernel(each.kernel, photo.pixels.shape)  # the reduced one would not tell that it is too large
    blur, areas = viewed(blur, photo.whole, step), [each.viewed(photo.whole, step) for each in state.areas]
    options = replace(
        options,
        noise=options.noise and options.noise / step,
        selection=state.selection and state.selection.reduced(step),
    )

    part, quiet = region.reduced(step), heartbeat(progress, "", 0)
    if draft is None:
        result = Composite(seen, blur, options, areas).run(quiet, part)
    else:
        curve = seen.curve(options.linear)
        curve = (draft if METHODS[options.method].takes_camera else STRAIGHT) if curve is None else curve
        result = _draft(seen, blur, areas, replace(options, linear="auto", curve=curve, selection=None), part, quiet)
    image = blended(pixels, result.image, part, state.selection.reduced(step)) if state.selection else result.image
    solved = Solved(state, image, part, level)
    return layer_of(photo, state, solved), result, solved


def _draft(
    seen: Observation, blur: Blur, areas: list[Area], options: Options, part: Region, progress: Progress
) -> Result:
    """A quick first look, which sharpens only the luminance and measures nothing outside the view."""
    pixels, blurs = seen.image, [blur, *(each.blur for each in areas if each.blur)]
    reach = np.max([each.field.kernels.shape[2:] if each.field else each.kernel.shape for each in blurs], 0).tolist()
    context = part.grown(*reach).overlap(Region.whole(pixels.shape))
    grey, inner = luminance(pixels[context.slices]), part.inside(context)
    quick = replace(options, quality="fast", mask=seen.given(context), automask=False)
    result = Composite(grey, viewed(blur, context, 1), quick, [each.viewed(context, 1) for each in areas]).run(
        progress, inner
    )
    change = result.image - grey[inner.slices]
    return replace(result, image=pixels[part.slices] + (change if pixels.ndim == 2 else change[..., None]))


def _drafting(options: Options) -> Options:
    """A kernel that is still forming is rough, so its draft is made smooth, and by the quickest good method."""
    return Options(strength=0.4, mask=options.mask, automask=options.automask)


class Previewer(QObject):
    """Asks for a preview whenever the settings on screen have no finished result."""

    def __init__(self, document: Document, engine: Engine, camera: Camera) -> None:
        super().__init__(document)
        self._document, self._engine, self._camera = document, engine, camera
        self._run: Run | None = None
        self._asked: tuple[Photo, object, Region, int] | None = None
        self._draft_due = 0.0
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._request)
        camera.moved.connect(lambda: self._timer.start(_PAN_DELAY_MS))
        document.watch(
            lambda: self._timer.start(_PAN_DELAY_MS), "live"
        )  # a run that was cancelled leaves the view to us
        document.watch(self._changed, "photo", "state", "runs", "chosen", "evolving")
        document.watch(self._restretch, "redrawn")

    def _changed(self) -> None:
        document = self._document
        previous, self._run = self._run, document.run
        if self._asked and self._asked[0] is not document.photo:
            self._engine.cancel(Lane.PREVIEW)
        if (self._run or not document.state.is_ready) and document.evolving is None:
            self._forget()
            self._engine.cancel(Lane.PREVIEW)
            document.update(preview=None, solved=None)
            return
        if previous and previous is not self._run and previous in document.runs:
            document.preview = previous.layer  # until the new one comes, so that the view does not flash
        self._timer.start(0)

    def _request(self) -> None:
        document = self._document
        photo, state = document.photo, document.state
        # While a finder that shows no restoration of its own is at work, its best kernel so far is drafted.
        kernel = document.evolving
        searching = kernel is not None and not document.live
        if searching and photo and kernel is not None:
            if max(kernel.shape) > min(*photo.whole.shape, MAX_SIDE):
                return
            state = state.with_blur(Blur(kernel), lettering=False).with_recipe(options=_drafting(state.options))
        if document.stack:
            return
        if not photo or not state.is_ready or (document.run and not searching) or self._engine.is_busy(Lane.DEBLUR):
            return
        if state.refusal:
            self._engine.cancel(Lane.PREVIEW)
            document.preview = None
            document.refuses()
            return
        if time.monotonic() < self._draft_due and (searching or self._draft_due < math.inf):
            self._timer.start(_RETRY_MS)
            return
        region, coarsest = self._camera.visible.overlap(document.region), len(photo.reductions) - 1
        if not region.area:
            return
        level = self._camera.level(coarsest)
        if self._asked and self._asked[:2] == (photo, state.key):
            _, _, covered, finest = self._asked
            if covered.overlap(region) == region and finest <= level:
                return
        draft_level = min(max(math.ceil(math.log(region.area / _DRAFT_PIXELS, 4)), level), coarsest)

        curve = document.reading.model.curve if document.reading else STRAIGHT

        def work(progress: Progress) -> tuple[Layer, Result, Solved]:
            draft = preview(photo, state, region, draft_level, progress, draft=curve)
            if searching:
                return draft
            progress("", 0, draft[0])
            return preview(photo, state, region, level, progress)

        def show_draft(layer: Layer) -> None:
            self._draft_due = 0.0
            document.update(preview=layer, solved=None)

        def show(outcome: tuple[Layer, Result, Solved]) -> None:
            layer, result, solved = outcome
            self._draft_due = 0.0
            document.update(preview=layer, solved=None if searching else solved)
            if layer.step == 1 and not searching:
                document.reading = result.camera
                if result.noise and state.options.noise is None:
                    document.noise = result.noise

        def failed(text: str) -> None:
            document.preview = None
            document.complain(text)

        self._engine.submit(
            Job(
                Lane.PREVIEW,
                work,
                show,
                preview=show_draft,
                failed=failed,
                abandoned=self._forget,
            )
        )
        self._asked = photo, state.key, region, level
        self._draft_due = math.inf if searching else time.monotonic() + _PATIENCE

    def _restretch(self) -> None:
        self._forget()
        self._changed()

    def _forget(self) -> None:
        self._asked, self._draft_due = None, 0.0
