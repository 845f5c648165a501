"""Opening and saving, as jobs for the engine. The dialogs that ask for names are in `shell.asking`."""

from collections.abc import Callable
from pathlib import Path

from ...arrays import Array, to_float
from ...files.images import read_image, write_image
from ...files.picture import Picture
from ...lab.samples import PREFIX, SAMPLES, load_sample
from ...progress import Progress
from ...saving import check_writable
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Preferences, remember
from ..model.records import Notice, Photo, Run, Truth
from .restoring import restore

Opened = tuple[Photo, Truth | None]


def read_photo(source: str) -> Opened:
    """A file, or ``sample:NAME``."""
    if not source.startswith(PREFIX):
        return Photo.of(Path(source).name, source, read_image(source)), None
    name = source.removeprefix(PREFIX)
    picture, sharp = load_sample(name)
    photo = Photo.of(f"{SAMPLES[name].title} (sample{'' if sharp is None else ', blurred by us'})", source, picture)
    return photo, None if sharp is None else Truth(sharp, photo.show(sharp), summary="We blurred this sample.")


class Filer:
    def __init__(self, document: Document, engine: Engine, preferences: Preferences) -> None:
        self._document, self._engine, self._preferences = document, engine, preferences

    def open(self, source: str, then: Callable[[], object] = lambda: None) -> None:
        self._open(lambda _: read_photo(source), "" if source.startswith(PREFIX) else source, then)

    def open_pixels(self, pixels: Array, icc: bytes | None = None) -> None:
        """Open RGB or RGBA bytes from the clipboard, with their colour profile."""

        def work(_: Progress) -> Opened:
            opaque = pixels.shape[2] == 3 or pixels[..., 3].min() == 255
            picture = Picture(to_float(pixels[..., :3]), None if opaque else to_float(pixels[..., 3]), icc=icc)
            return Photo.of("Pasted image", "pasted.png", picture), None

        self._open(work, "")

    def _open(self, work: Callable[[Progress], Opened], path: str, then: Callable[[], object] = lambda: None) -> None:
        def done(opened: Opened) -> None:
            photo, truth = opened
            notes = " ".join(photo.picture.notes)
            state = self._document.state.for_another_photo().with_blur(None).with_options(noise=None, strength=1.0)
            self._document.begin(photo, truth=truth, state=state, notice=Notice(notes) if notes else None)
            if path:
                remember(self._preferences.photos, path)
            then()

        self._engine.submit(Job(Lane.OPEN, work, done, "Opening"))

    def with_result(
        self, stage: str, use: Callable[[Photo, Run], object], then: Callable[..., object], path: str = ""
    ) -> None:
        """Give `use` the full result of the settings on screen, on a worker, computing it first if need be.

        `then` gets the run and what `use` returned. No edit, and no other photo, cancels this.
        """
        document = self._document
        photo, truth, state, finished = document.photo, document.truth, document.state, document.run
        if photo is None or not state.is_ready or document.refuses():
            return

        def work(progress: Progress) -> tuple[Run, object]:
            if path:
                check_writable(path)
            run = finished or restore(
                photo, truth, state, None, lambda stage, fraction, _: progress(stage, fraction, None)
            )
            progress(stage, 1.0, None)
            return run, use(photo, run)

        def done(outcome: tuple[Run, object]) -> None:
            if not finished and document.photo is photo:
                document.add_run(outcome[0])
            then(*outcome)

        if not finished:
            self._engine.cancel(Lane.DEBLUR)
        self._engine.submit(Job(Lane.SAVE, work, done, stage))

    def save(self, path: str, quality: int, then: Callable[[], object] = lambda: None) -> None:
        def write(photo: Photo, run: Run) -> tuple[str, ...]:
            history = f"{run.title}; {run.state.recipe.summary()}"
            return write_image(path, photo.picture.with_pixels(run.pixels, history), quality=quality)

        def saved(run: Run, losses: tuple[str, ...]) -> None:
            run.saved = True
            self._document.runs_changed()
            self._document.update(
                message=f"Saved {path}", notice=Notice(" ".join(("Saved.", *losses))) if losses else None
            )
            then()

        self.with_result("Saving", write, saved, path)

    def write(self, path: str, work: Callable[[], object], then: Callable[[], object] = lambda: None) -> None:
        """Run anything else that writes a file."""

        def done(_: object) -> None:
            self._document.update(message=f"Saved {path}", notice=None)
            then()

        self._engine.submit(Job(Lane.SAVE, lambda _: work(), done, "Saving"))

    def read(self, work: Callable[[], object], then: Callable[..., object]) -> None:
        """Run anything else that reads a file."""
        self._engine.submit(Job(Lane.LOAD, lambda _: work(), then, "Opening"))
