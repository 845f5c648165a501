"""Opening and merging a burst, as jobs for the engine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...blur.model import Blur
from ...bursts import words
from ...bursts.frames import like
from ...bursts.merging import Merged, Part, merge_frames
from ...bursts.sources import WHOLE, Source, Stretch, sources_of
from ...io.model.picture import Picture
from ...lab import metrics
from ...restore.areas.look import Look
from ...restore.options import Options
from ...restore.solving import Piece
from ...utils.arrays import Array
from ...utils.progress import Progress, heartbeat, silent, span
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Notice, Photo, Run, Truth
from ..model.screen import Layer
from .fields import Compared, StripFrame

_THUMBNAIL = 128


def _photo(source: Source) -> Photo:
    return Photo.of(source.name, source.path, source.read())


def _shots(sources: Sequence[Source], photo: Photo, progress: Progress) -> tuple[StripFrame, ...]:
    """Each is checked against the first, which `photo` shows, so that a wrong one is named before any work."""
    shots = []
    for number, source in enumerate(sources):
        progress("Opening the frames", number / len(sources), None)
        pixels = like(source.frame, photo.pixels, photo.name) if number else photo.pixels
        step = max(max(pixels.shape[:2]) // _THUMBNAIL, 1)
        shots.append(StripFrame(source, photo.picture.display(pixels[::step, ::step])))
    return tuple(shots)


def strip_of(images: Sequence[Array]) -> tuple[StripFrame, ...]:
    """For frames that have no files."""
    sources = [Source(f"Frame {number}", "burst.png", partial(Picture, each)) for number, each in enumerate(images, 1)]
    return _shots(sources, _photo(sources[0]), silent)


class Merger:
    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine

    def open(self, paths: Sequence[str], stretch: Stretch = WHOLE) -> None:
        """Open photos, or one clip, and merge them."""

        def work(progress: Progress) -> tuple[Photo, None, tuple[StripFrame, ...]]:
            photo = _photo((sources := sources_of(paths, stretch, span(progress, 0, 0.3)))[0])
            return photo, None, _shots(sources, photo, span(progress, 0.3, 1))

        self._engine.submit(Job(Lane.OPEN, work, lambda opened: self._begin(*opened), "Opening"))

    def simulate(self, make: Callable[[Progress], tuple[list[Array], Array]]) -> None:
        """Open the frames that `make` gives, with the sharp scene behind them, and merge them."""

        def work(progress: Progress) -> tuple[Photo, Truth, tuple[StripFrame, ...]]:
            images, sharp = make(progress)
            frames = strip_of(images)
            photo = _photo(frames[0].source)
            return photo, Truth(sharp, photo.show(sharp), summary="We shook these frames."), frames

        self._engine.submit(Job(Lane.OPEN, work, lambda opened: self._begin(*opened), "Shaking"))

    def _begin(self, photo: Photo, truth: Truth | None, frames: tuple[StripFrame, ...]) -> None:
        self._document.begin(photo, truth=truth, state=self._document.state.afresh(), frames=frames)
        self.merge()

    def choose_reference(self, shot: StripFrame) -> None:
        """Begin again with this frame as the first."""
        others = (each for each in self._document.frames if each is not shot)
        shots = tuple(replace(each, part=None) for each in (replace(shot, is_used=True), *others))

        def done(photo: Photo) -> None:
            self._begin(photo, None, shots)

        self._engine.submit(Job(Lane.OPEN, lambda _: _photo(shot.source), done, "Opening"))

    def switch(self, shot: StripFrame, is_used: bool) -> None:
        """The next merge takes this frame, or not. One that is under way is stopped."""
        self._engine.cancel(Lane.DEBLUR)
        self._document.frames = tuple(
            replace(shot, is_used=is_used) if it is shot else it for it in self._document.frames
        )

    def compare(self, shot: StripFrame) -> None:
        """Show a frame beside the result, registered if it has been."""
        document, photo = self._document, self._document.photo
        if photo is None or shot is document.frames[0]:
            document.reference = None
            return

        def work(_: Progress) -> Layer:
            pixels = shot.source.read().pixels
            return photo.show(shot.part.registered(pixels) if shot.part else pixels)

        def done(layer: Layer) -> None:
            if document.photo is photo:
                document.reference = Compared(shot.source.name, layer)

        self._engine.submit(Job(Lane.LOAD, work, done, "Opening the frame"))

    def merge(self, then: Callable[[Run], object] = lambda run: None) -> None:
        """Merge the frames that are switched on, with the quality and the strength on screen."""
        document = self._document
        photo, truth, asked = document.photo, document.truth, document.state.options
        sources = [each.source for each in document.frames if each.is_used]
        if photo is None or not sources:
            return
        options = Options(quality=asked.quality, noise=asked.noise, strength=asked.strength, linear=asked.linear)
        options = replace(options, settings=asked.settings if asked.method == options.method else {})
        state = document.state.for_another_photo().with_recipe(options=options, look=Look())
        frames = [sources[0].frame._replace(load=lambda: photo.pixels), *(each.frame for each in sources[1:])]

        def work(progress: Progress) -> tuple[Merged, Run]:
            def report(stage: str, fraction: float, news: object) -> None:
                progress(
                    stage,
                    fraction,
                    photo.show(news.pixels, news.region, news.step) if isinstance(news, Piece) else news,
                )

            merged = merge_frames(frames, 0, options, report, photo.picture.is_linear)
            kernel = merged.frames[0].kernel
            blur = merged.blur if merged.used == 1 or kernel is None else Blur.free(kernel)
            run = Run(state.with_blur(blur), merged.image, photo.show(merged.image), merged.seconds, merged.image)
            run.finder = words.history(merged) if merged.used > 1 else ""
            if truth:
                run.scores = metrics.score(
                    merged.image, truth.pixels, photo.pixels, True, heartbeat(progress, "Finishing", 1)
                )
            return merged, run

        def show_parts(parts: tuple[Part, ...]) -> None:
            given = dict(zip(sources, parts, strict=True))
            document.frames = tuple(replace(each, part=given.get(each.source)) for each in document.frames)

        def follow(news: Layer | tuple[Part, ...]) -> None:
            if isinstance(news, Layer):
                document.live = (*(each for each in document.live if each.region != news.region), news)
            else:
                show_parts(news)

        def done(outcome: tuple[Merged, Run]) -> None:
            merged, run = outcome
            document.edit("Merge", run.state.with_recipe(look=document.state.recipe.look))
            document.add_run(run)
            show_parts(merged.frames)
            cautions = " ".join(words.cautions(merged, [each.name for each in sources]))
            document.update(message=words.summary(merged, photo.name), notice=Notice(cautions) if cautions else None)
            then(run)

        self._engine.cancel(Lane.FIND, Lane.PREVIEW)
        self._engine.submit(Job(Lane.DEBLUR, work, done, "Merging", follow, abandoned=lambda: document.update(live=())))
