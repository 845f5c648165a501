"""Finding, refining and undoing the blur of the open photo, as jobs for the engine."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...blur.model import SURE, Blur
from ...camera.masks.given import Mask
from ...estimate.areas import soft_parts, without
from ...estimate.contract import Search
from ...estimate.table import FINDERS
from ...estimate.verdict import likeliest, may_mislead, verdict
from ...lab.comparing.curve import Curve
from ...restore.areas.area import apart
from ...restore.areas.selection import blended
from ...restore.solving import Piece
from ...utils.arrays import Array, Region
from ...utils.progress import Progress, heartbeat, span
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Notice, Photo, Run, Truth
from ..model.screen import Layer
from ..model.state import State
from ..viewers.camera import Camera
from . import areas, finding
from .brushes import AREA_BRUSHES
from .looking import is_blind, run_of

_FINDING_SHARE = 0.6
"""The part of the bar that finding takes, when one click both finds and deblurs."""

_DRAFT_INTERVAL = 0.1
"""Unfinished pieces are shown no more often than this, in seconds; each costs the workers time."""


def restore(photo: Photo, truth: Truth | None, state: State, focus: Region | None, progress: Progress) -> Run:
    """The full result of a state that is ready. Previews are `Layer`s."""
    curve = Curve(truth.pixels, is_blind(truth, state)) if truth and not state.areas else None
    last_shown = 0.0

    def report(stage: str, fraction: float, piece: object) -> None:
        nonlocal last_shown
        layer = None
        if isinstance(piece, Piece):
            if curve:
                curve.add(piece)
            if piece.done >= 0.999 or time.monotonic() - last_shown > _DRAFT_INTERVAL:
                last_shown = time.monotonic()
                pixels = piece.pixels
                if piece.step == 1:
                    pixels = in_selection(photo, state, pixels, piece.region)
                    pixels = state.recipe.look.applied(photo.pixels, pixels, state.areas, piece.region)
                layer = photo.show(pixels, piece.region, piece.step)
        progress(stage, fraction, layer)

    result = state.composite(photo.observed(state.options)).run(report, state.selection, focus)
    run = _as_run(photo, truth, state, result.image, result.seconds, heartbeat(progress, "Finishing", 1.0))
    run.noise, run.held_back, run.camera = result.noise, result.held_back, result.camera
    run.report, run.is_counts = result.report, result.light is not None
    run.curve = curve.points() if curve else ()
    return run


def in_selection(photo: Photo, state: State, pixels: Array, part: Region) -> Array:
    return blended(photo.pixels, pixels, part, state.selection) if state.selection else pixels


def _as_run(photo: Photo, truth: Truth | None, state: State, pixels: Array, seconds: float, progress: Progress) -> Run:
    """A run from the restored selection, or whole photo."""
    if state.selection:
        part, pixels = in_selection(photo, state, pixels, state.selection), photo.pixels.copy()
        pixels[state.selection.slices] = part
    return run_of(photo, truth, state, pixels, seconds, progress)


def _notice(answer: Blur, told: str, state: State) -> Notice | None:
    """A finder's verdict, if it is worth a banner, with the action that the user may want next."""
    is_none = answer.shape == "none"
    if likeliest(answer):
        return Notice(told, offer="likeliest")
    if state.selection and not state.area and not is_none:
        return Notice(f"{told} Only the selection is deblurred.", offer="whole")
    if not (apart(state.areas) or state.selection):
        if answer.finding == "subject":
            return Notice(told, offer="soft-parts")
        if is_none and answer.confidence >= SURE:
            return Notice(f"{told} If one thing in it moved, make that an area.", offer="outline")
        if "part" in answer.remains:
            return Notice(told, offer="outline")
    return Notice(told) if is_none or answer.confidence < SURE or may_mislead(answer) or answer.remains else None


class Restorer:
    """Each request takes `then`, which is called with the outcome unless the job is cancelled or fails."""

    def __init__(self, document: Document, engine: Engine, camera: Camera) -> None:
        self._document, self._engine, self._camera = document, engine, camera
        self._photo, self._state = document.photo, document.state
        document.watch(self._drop_stale, "photo", "state")

    def _drop_stale(self) -> None:
        old, new = self._state, self._document.state
        other_photo = self._photo is not self._document.photo
        self._photo, self._state = self._document.photo, new
        if other_photo or old.key != new.key:
            self._engine.cancel(Lane.DEBLUR)
        asked = [
            (
                each.blur_key,
                each.selection,
                each.options.mask,
                each.options.automask,
                each.held,
                [area.place for area in apart(each.areas)],
            )
            for each in (old, new)
        ]
        if other_photo or asked[0] != asked[1]:
            self._engine.cancel(Lane.FIND)

    def deblur(self, then: Callable[[Run], object] = lambda run: None) -> None:
        """The one button: find first whatever blurs are not set."""
        document = self._document
        if document.state.recipe.seeks_subject:
            self.sharpen_soft_parts(partial(self.deblur, then))
            return
        unknown, restores = document.state.recipe.unknown, document.state.recipe.finder_restores
        # Whoever drew an area to be found means that part, and not the rest.
        numbers = [each for each in unknown if each is not None] or unknown

        def go_on(_: object = None) -> None:
            state = document.state
            if numbers:
                areas.take(document, numbers.pop(0))
                self.find(go_on, 1.0 if restores else _FINDING_SHARE)
            elif restores and document.run:
                then(document.run)
            elif state.is_ready:
                self._deblur(_FINDING_SHARE * was_unknown, then)

        was_unknown = bool(numbers)
        go_on()

    def try_likeliest(self) -> None:
        """Undo the first of the candidates, though it was not safe enough to be taken."""
        document = self._document
        blur = document.candidates[0]
        document.edit("Choose Candidate", document.state.with_blur(blur, lettering=blur.is_lettering))
        document.update(notice=None, message=verdict(blur, bool(document.state.areas)))
        self.deblur()

    def deblur_the_whole(self) -> None:
        """Undo everywhere the blur that was found in the selection."""
        self._document.edit("Select Nothing", replace(self._document.state, selection=None))
        self.deblur()

    def sharpen_soft_parts(self, go_on: Callable[[], object] | None = None) -> None:
        """Make an area of all that is soft, and then `go_on`, or else find and undo its blur."""
        document = self._document
        photo, state = document.photo, document.state
        if photo is None:
            return

        def work(progress: Progress) -> Mask | None:
            return soft_parts(without(photo.observed(state.options), state.areas), progress)

        def add(soft: Mask | None) -> None:
            if soft is None:
                document.notice = Notice("No part of this photo looks soft. Paint over a part to deblur it anyway.")
            elif areas.add(document, soft, "Soft parts"):
                (go_on or self.deblur)()

        self._search("Looking for the soft parts", work, add)

    def _deblur(self, start: float, then: Callable[[Run], object]) -> None:
        document = self._document
        photo, truth, state, focus = document.photo, document.truth, document.state, self._camera.visible
        if photo is None or document.refuses():
            return

        def done(run: Run) -> None:
            document.add_run(run)
            document.reading = run.camera
            if run.report and not document.notice:
                document.notice = Notice(run.report)
            if state.options.noise is None:
                document.noise = run.noise
            then(run)

        def work(progress: Progress) -> Run:
            return restore(photo, truth, state, focus, span(progress, start, 1))

        self._engine.cancel(Lane.FIND)
        self._put_brush_down()
        self._engine.submit(
            Job(Lane.DEBLUR, work, done, "Deblurring", self._paste, abandoned=self._clear, fraction=start)
        )
        self._engine.cancel(Lane.PREVIEW)

    def _put_brush_down(self) -> None:
        """An area's paint would hide its result."""
        if self._document.tool in AREA_BRUSHES:
            self._document.tool = "pan"

    def _paste(self, layer: Layer) -> None:
        self._document.live = (*(each for each in self._document.live if each.region != layer.region), layer)

    def _clear(self) -> None:
        self._document.update(live=(), evolving=None)

    def find(self, then: Callable[[Blur], object] = lambda blur: None, share: float = 1.0) -> None:
        """Find the blur of the area in hand, or else of the selection or the whole photo."""
        document = self._document
        photo, truth, state = document.photo, document.truth, document.state
        if photo is None:
            return
        if state.recipe.seeks_subject:
            self.sharpen_soft_parts(partial(self.find, then, share))
            return

        def work(progress: Progress) -> tuple[Blur, Run | None]:
            started = time.perf_counter()
            blur = finding.found(photo, state, span(progress, 0, share))
            if blur.image is None:
                return blur, None
            seconds = time.perf_counter() - started
            run = _as_run(
                photo, truth, state.with_blur(blur), blur.image, seconds, heartbeat(progress, "Finishing", share)
            )
            run.finder = FINDERS[state.recipe.finder].title
            return blur, run

        def done(outcome: tuple[Blur, Run | None]) -> None:
            blur, run = outcome
            self._clear()
            if blur.shape != "none" or run:
                document.edit("Find Blur", document.state.with_blur(blur, lettering=blur.is_lettering))
            if run:
                run.state = document.state.with_recipe(look=state.recipe.look)
                document.add_run(run)
            told = verdict(blur, bool(state.area or apart(state.areas)))
            document.update(
                candidates=tuple(
                    replace(each, image=None) for each in (blur, *blur.alternatives) if each.shape != "none"
                ),
                message=told,
                crops=(),
                verdict=told,
                notice=_notice(blur, told, state),
            )
            then(blur)

        self._search("Finding the blur", work, done)

    def refine(self, then: Callable[[Blur], object] = lambda blur: None) -> None:
        """Fit the kernel in the editor to its part of the photo."""
        document = self._document
        photo, state = document.photo, document.state
        if photo is None or state.blur is None:
            return

        def done(kernel: Array) -> None:
            self._clear()
            document.edit("Refine Kernel", replace(document.state, spot=state.spot).with_kernel(kernel))
            document.message = "The kernel was fitted to the photo. Undo brings the old one back."
            then(Blur(kernel))

        self._search("Refining the kernel", partial(finding.refined, photo, state), done)

    def _search(self, stage: str, work: Callable[[Progress], object], done: Callable[..., None]) -> None:
        self._engine.cancel(Lane.DEBLUR)
        self._put_brush_down()
        self._engine.submit(Job(Lane.FIND, work, done, stage, self._follow, abandoned=self._clear))
        self._document.update(search=None, notice=None, guest=None)

    def _follow(self, news: tuple[Search, Layer | None]) -> None:
        document, (search, layer) = self._document, news
        if search.kernel is not None:
            document.evolving = search.kernel
        if layer:
            self._paste(layer)
        if search.dictionary:
            document.guest = search.dictionary
        if search.curve or search.votes:
            document.search = search
