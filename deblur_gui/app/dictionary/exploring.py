"""The work behind the Dictionary workspace. Only what is on show is computed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...arrays import Array
from ...blur.kernels import point
from ...lab.comparison import with_method
from ...methods.contract import Story
from ...methods.inspection import Usage, explain_patch, survey
from ...methods.matches import Matches, correspondences
from ...methods.restore import Restoration
from ...methods.table import METHODS
from ...progress import Progress, span
from ...sparse.dictionary import Dictionary
from ...sparse.learning import Learning, learn_dictionary
from ...sparse.measures import nearest_likeness
from ...sparse.storage import bundled, load_dictionary
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Preferences, remember
from ..model.records import Photo, State
from .atoms import Sheet, blur_whole, make_sheet

_MOST_KEPT = 8


def _kernel(state: State) -> Array:
    return state.blur.kernel if state.blur else point()


def _restoration(photo: Photo, state: State) -> Restoration:
    return Restoration(photo.observed(state.options), _kernel(state), state.options)


def _on_show(guest: Dictionary | None, state: State) -> Dictionary:
    return guest or state.options.dictionary_in_use or state.options.dictionary or bundled("groups")


def _coherence(dictionary: Dictionary, kernel: Array, progress: Progress) -> tuple[Array, Array]:
    clear, blurred = dictionary.atoms, blur_whole(dictionary.atoms, kernel)
    return nearest_likeness(clear, span(progress, 0, 0.5)), nearest_likeness(blurred, span(progress, 0.5, 1))


class Explorer:
    def __init__(self, document: Document, engine: Engine, preferences: Preferences) -> None:
        self._document, self._engine, self._preferences = document, engine, preferences
        self._probed: tuple[int, int] | None = None
        self._asked: dict[Lane, object] = {}
        document.watch(self._refresh, "photo", "state", "workspace", "tab", "guest", "probe", "overlay", "order")

    def _is_new(self, lane: Lane, request: object) -> bool:
        """Whether a lane should start on `request`. Its last job is dropped if that was for anything else."""
        if self._asked.get(lane) == request:
            return False
        self._asked[lane] = request
        self._engine.cancel(lane)
        return request is not None

    def _refresh(self) -> None:
        document = self._document
        photo, state, guest, probe = document.photo, document.state, document.guest, document.probe
        open_now = document.workspace == "dictionary"
        if open_now and photo and not probe:  # so that the inspector has something to show from the start
            document.probe = photo.whole.bottom // 2, photo.whole.right // 2
            return
        atoms = (photo, guest, state.options.dictionary, state.options.method, state.kernel_key) if open_now else None

        if self._is_new(Lane.ATOMS, atoms):
            self._engine.submit(
                Job(
                    Lane.ATOMS,
                    lambda progress: make_sheet(_on_show(guest, state), _kernel(state), progress),
                    self._show_sheet,
                )
            )

        if self._is_new(Lane.COHERENCE, atoms if document.tab == "coherence" else None):
            document.coherence = None
            self._engine.submit(
                Job(
                    Lane.COHERENCE,
                    lambda progress: _coherence(_on_show(guest, state), _kernel(state), progress),
                    lambda pair: document.update(coherence=pair),
                    "Comparing atoms",
                )
            )

        wants_usage = document.order == "use" or document.overlay in ("atom", "density")
        coded = (photo, state.key) if photo and open_now else None
        if self._is_new(Lane.USAGE, coded if wants_usage and not guest else None) and photo:
            document.usage = None
            self._engine.submit(
                Job(
                    Lane.USAGE,
                    lambda progress: survey(_restoration(photo, state), progress),
                    self._show_usage,
                    "Coding patches",
                )
            )
        elif self._asked.get(Lane.USAGE) is None:
            document.usage = None

        if self._is_new(Lane.PATCH, (coded, probe) if coded and probe else None) and photo and probe:

            def explain(progress: Progress) -> Story | Matches:
                if state.options.method == "uncertain":
                    return correspondences(_restoration(photo, state), probe)
                return explain_patch(_restoration(photo, state), probe, progress)

            def tell(story: Story | Matches | str) -> None:
                document.story = story

            if probe != self._probed:
                self._probed, document.story = probe, "Coding that patch…"
            self._engine.submit(Job(Lane.PATCH, explain, tell, failed=tell))

    def _show_sheet(self, sheet: Sheet) -> None:
        old = self._document.sheet
        same = old is not None and old.dictionary is sheet.dictionary
        self._document.update(sheet=sheet, atom=self._document.atom if same else None)

    def _show_usage(self, usage: Usage) -> None:
        self._document.usage = usage

    def use(self, dictionary: Dictionary | None) -> None:
        """Deblur with a dictionary, changing to a method that can use it if need be."""
        document = self._document
        options = document.state.options
        if dictionary and dictionary.kind not in METHODS[options.method].kinds:
            options = with_method(options, "structured" if dictionary.kind == "structured" else "direct")
        document.edit("Change Dictionary", document.state.with_recipe(options=replace(options, dictionary=dictionary)))
        document.guest = None

    def _keep(self, dictionary: Dictionary) -> None:
        self._document.dictionaries = (*self._document.dictionaries, dictionary)[-_MOST_KEPT:]
        self.use(dictionary)

    def load(self, source: str) -> None:
        """Use a file, or ``bundled:NAME``."""

        def loaded(dictionary: Dictionary) -> None:
            if source.startswith("bundled:"):
                self.use(dictionary)
            else:
                remember(self._preferences.dictionaries, source)
                self._keep(dictionary)

        self._engine.submit(Job(Lane.LOAD, lambda _: load_dictionary(source), loaded, "Opening"))

    def learn(
        self, images: Iterable[Array], then: Callable[[Dictionary], object] = lambda _: None, **choices: Any
    ) -> Job:
        """Learn from `images`, which are read on the worker. `choices` are those of `learn_dictionary`."""
        document = self._document

        def work(progress: Progress) -> Dictionary:
            def watched() -> Iterable[Array]:
                for image in images:
                    progress("Reading examples", 0, None)
                    yield image

            return learn_dictionary(watched(), **choices, progress=progress)

        def show(learning: Learning) -> None:
            document.update(
                learning=learning, guest=learning.dictionary, tab="learning" if learning.errors else document.tab
            )

        def done(dictionary: Dictionary) -> None:
            self._keep(dictionary)
            if not document.lesson:
                document.unsaved_dictionaries = document.unsaved_dictionaries & {*document.dictionaries} | {dictionary}
            document.message = f"Learned “{dictionary.name}”: {dictionary.summary}. Save it to use it another day."
            then(dictionary)

        job = Job(Lane.LEARN, work, done, "Learning atoms", show, abandoned=lambda: document.update(guest=None))
        document.update(workspace="dictionary", learning=None)
        self._engine.submit(job)
        return job
