"""Opening and saving, as jobs for the engine. The dialogs that ask for names are in `shell.asking`."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...api.batch import save_result
from ...folders.store import Work
from ...io.images import read_image
from ...io.model.picture import Picture
from ...io.model.stack import Stack
from ...io.stacks import is_stack, read_stack
from ...lab.simulation.samples import PREFIX, SAMPLES, load_sample
from ...utils.arrays import Array, to_float
from ...utils.errors import DeblurError
from ...utils.progress import Progress, heartbeat
from ...utils.saving import check_writable
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Preferences, remember
from ..model.records import Notice, Photo, Run, Truth
from ..model.state import State
from ..stack.drawing import typical_plane
from .looking import run_of, with_look
from .remembering import Rememberer
from .restoring import restore


class Opened(NamedTuple):
    """A photo, with whatever is remembered of it."""

    photo: Photo
    truth: Truth | None = None
    work: Work = Work()
    run: Run | None = None
    stack: Stack | None = None


def read_photo(source: str) -> Opened:
    """A file, or ``sample:NAME``."""
    if is_stack(source):
        stack = read_stack(source)
        return Opened(Photo.of(Path(source).name, source, typical_plane(stack)), stack=stack)
    if not source.startswith(PREFIX):
        return Opened(Photo.of(Path(source).name, source, read_image(source)))
    name = source.removeprefix(PREFIX)
    picture, sharp = load_sample(name)
    photo = Photo.of(f"{SAMPLES[name].title} (sample{'' if sharp is None else ', blurred by us'})", source, picture)
    return Opened(photo, None if sharp is None else Truth(sharp, photo.show(sharp), summary="We blurred this sample."))


class Filer:
    def __init__(self, document: Document, engine: Engine, preferences: Preferences, rememberer: Rememberer) -> None:
        self._document, self._engine, self._preferences = document, engine, preferences
        self._rememberer = rememberer

    def open(
        self,
        source: str,
        then: Callable[[], object] = lambda: None,
        failed: Callable[[str], object] | None = None,
        is_recent: bool = True,
    ) -> None:
        """Open a file with the work that was done on it, or a sample."""
        is_file = not source.startswith(PREFIX)

        def work(progress: Progress) -> Opened:
            opened = read_photo(source)
            return self._recalled(opened.photo, progress) if is_file and not opened.stack else opened

        self._open(work, source * (is_file and is_recent), then, failed)

    def _recalled(self, photo: Photo, progress: Progress) -> Opened:
        progress("Opening", 0, None)
        photo.fingerprint, work = self._rememberer.recall(Path(photo.source))
        if not (work.recipe and work.has_result):
            return Opened(photo, work=work)
        if (solved := self._rememberer.cache.result(photo.fingerprint, work.recipe, photo.picture)) is None:
            return Opened(photo, work=work)
        run = run_of(photo, None, State.of(work.recipe, work.path), solved, 0.0, heartbeat(progress, "Opening", 0))
        run.is_recalled, run.number = True, 1
        return Opened(photo, work=work, run=run)

    def open_pixels(self, pixels: Array, icc: bytes | None = None) -> None:
        """Open RGB or RGBA bytes from the clipboard, with their colour profile."""

        def work(_: Progress) -> Opened:
            opaque = pixels.shape[2] == 3 or pixels[..., 3].min() == 255
            picture = Picture(to_float(pixels[..., :3]), None if opaque else to_float(pixels[..., 3]), icc=icc)
            return Opened(Photo.of("Pasted image", "pasted.png", picture))

        self._open(work, "")

    def _open(
        self,
        work: Callable[[Progress], Opened],
        path: str,
        then: Callable[[], object] = lambda: None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        document = self._document

        def done(opened: Opened) -> None:
            photo, truth, remembered, run, stack = opened
            # With no photo open, the only thing to undo is a recipe that was opened for the photo to come.
            prepared = None if document.photo or document.undo_stack.isClean() else document.state
            notes, state = list(photo.picture.notes), document.state.afresh()
            try:
                if given := prepared or (remembered.recipe and State.of(remembered.recipe, remembered.path)):
                    given.whole_recipe.check_photo(photo.whole.shape)
                    state = given
            except DeblurError as error:
                notes.append(f"The recipe is not used. {error}")
            if photo.fingerprint:
                document.works.setdefault(photo.fingerprint, remembered)
            told = "" if prepared else remembered.verdict
            notice = Notice(" ".join(notes)) if notes else None
            runs = (run,) if run else ()
            document.begin(
                photo, truth=truth, state=state, runs=runs, message=told, verdict=told, notice=notice, stack=stack
            )
            self._rememberer.tell_troubles()
            if path:
                remember(self._preferences.photos, path)
            then()

        self._engine.submit(Job(Lane.OPEN, work, done, "Opening", failed=failed))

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
            if finished:
                run = with_look(photo, truth, finished, state, heartbeat(progress, stage, 0))
            else:
                run = restore(photo, truth, state, None, lambda stage, fraction, _: progress(stage, fraction, None))
            progress(stage, 1.0, None)
            return run, use(photo, run)

        def done(outcome: tuple[Run, object]) -> None:
            if not finished and document.photo is photo:
                document.add_run(outcome[0])
            elif document.run and document.state is state and document.run.solved is outcome[0].solved:
                document.replace_run(document.run, outcome[0])
            then(*outcome)

        if not finished:
            self._engine.cancel(Lane.DEBLUR)
        self._engine.submit(Job(Lane.SAVE, work, done, stage))

    def save(self, path: str, quality: int, then: Callable[[tuple[str, ...]], object] = lambda _: None) -> None:
        """`then` gets a sentence for each thing that the format lost."""

        def write(photo: Photo, run: Run) -> tuple[str, ...]:
            original = ""
            with suppress(DeblurError):  # a file that has changed or gone since is no longer this photo
                original = photo.source * (self._rememberer.cache.fingerprint(Path(photo.source)) == photo.fingerprint)
            history = f"{run.finder}; {run.state.recipe.summary()}" if run.finder else run.state.recipe.history()
            notes = save_result(original, Path(path), photo.picture, run.pixels, history, quality, run.is_counts)
            return tuple(each for each in notes if each not in photo.picture.notes)

        def saved(run: Run, losses: tuple[str, ...]) -> None:
            run.saved = True
            self._document.runs_changed()
            self._document.update(
                message=f"Saved {path}", notice=Notice(" ".join(("Saved.", *losses))) if losses else None
            )
            then(losses)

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
