"""The work behind the Dictionary workspace. Only what is on show is computed."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage

from ...blur.kernels import point
from ...io.dictionaries import Opened, open_dictionary
from ...restore.contract import Story
from ...restore.inspect.inspection import explain_patch, influences, survey
from ...restore.inspect.matches import Matches, correspondences
from ...restore.restoration import Restoration
from ...sparse.atlas import atlas
from ...sparse.dictionary import Dictionary
from ...sparse.learning.learn import Learning, learn_dictionary
from ...sparse.storage import bundled
from ...sparse.subsets import Subset, subset, whole_of
from ...utils.arrays import Array, Region
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Preferences, remember
from ..model.records import Notice, Photo
from ..model.state import State
from ..photo import areas
from . import studies
from .atoms import Sheet, make_sheet

CANCELLED = "Cancelled. Press Resume, above the atoms, to work it out."

_MOST_KEPT = 8
_MIDDLE = 64
_ATLAS_ASPECT = 1.5
_PATIENCE = 0.25
"""Slow work that is asked for again waits this many seconds, so that the atoms can follow a slider meanwhile."""


def _wait(progress: Progress, stage: str = "") -> None:
    ready = time.monotonic() + _PATIENCE
    while time.monotonic() < ready:
        progress(stage, 0, None)
        time.sleep(0.02)


def _restoration(photo: Photo, state: State) -> Restoration:
    """That of the part in hand."""
    return state.composite(photo.observed(state.options)).of(state.area)


def _edge_near_middle(photo: Photo) -> tuple[int, int]:
    middle = Region.middle(photo.whole.shape, _MIDDLE)
    pixels = np.atleast_3d(photo.pixels[middle.slices]).mean(2)
    row, column = np.unravel_index(ndimage.gaussian_gradient_magnitude(pixels, 2).argmax(), pixels.shape)
    return middle.top + int(row), middle.left + int(column)


def given_dictionary(state: State) -> Dictionary | None:
    """The one that the user chose or that lettering calls for, if it is not left to the method."""
    return (state.options.for_lettering() if state.blur and state.blur.is_lettering else state.options).dictionary


def in_play(guest: Dictionary | None, state: State) -> Dictionary:
    """The dictionary to show. It may have to be read first."""
    return guest or given_dictionary(state) or state.options.dictionary_in_use or bundled("groups")


def switched_on(document: Document) -> Array | None:
    """Which of the atoms on show are in play, if not all are."""
    dictionary, sheet = document.state.options.dictionary, document.sheet
    return dictionary.on if isinstance(dictionary, Subset) and sheet and dictionary.whole is sheet.dictionary else None


def why_no_usage(document: Document) -> str:
    if document.guest:
        return "Only the dictionary in use is counted."
    return document.excuses.get("usage", "Coding the photo…") if document.photo else "Open a photo to see its use."


class Explorer:
    def __init__(self, document: Document, engine: Engine, preferences: Preferences) -> None:
        self._document, self._engine, self._preferences = document, engine, preferences
        self._probed: tuple[int, int] | None = None
        self._asked: dict[Lane, object] = {}
        self._cancelled: set[Lane] = set()
        self._atlases: WeakKeyDictionary[Dictionary, Array] = WeakKeyDictionary()
        shown = "workspace tab atoms_view order colouring atlas_colouring overlay probe atom rival redrawn"
        document.watch(self._refresh, "photo", "truth", "state", "guest", "sheet", *shown.split())
        document.watch(self._choose_for_page, "workspace", "tab", "sheet", "usage", "excuses", "atom", "group")

    def _is_new(self, lane: Lane, request: object) -> bool:
        """Whether a lane should start on `request`. Its last job is dropped if that was for anything else."""
        if self._asked.get(lane) == request:
            return False
        self._asked[lane] = request
        self._cancelled.discard(lane)
        self._engine.cancel(lane)
        return request is not None

    def _keep_up(self, field: str, lane: Lane, request: object, work: Callable[[Progress], object], stage: str) -> None:
        """Have `field` hold what `work` gives for `request`, or nothing if the request is ``None``.

        A request is a pair. While only its second part changes, the last answer stays on show until the next comes.
        """
        document, last = self._document, self._asked.get(lane)
        if last == request:
            return
        is_revision = isinstance(last, tuple) and isinstance(request, tuple) and last[0] == request[0]

        def patiently(progress: Progress) -> object:
            if is_revision:
                _wait(progress, stage)
            return work(progress)

        def show(answer: object) -> None:
            document.update(**{field: answer})

        def excuse(text: str) -> None:
            document.update(**{field: None}, excuses={**document.excuses, field: text})

        def abandoned() -> None:
            if self._asked[lane] is request and job.cancelled.is_set():
                self._cancelled.add(lane)
                excuse(CANCELLED)

        job = Job(lane, patiently, show, stage, None if is_revision else show, excuse, abandoned)
        if self._is_new(lane, request):
            self._engine.submit(job)
        excuses = {name: text for name, text in document.excuses.items() if name != field}
        document.update(**{field: getattr(document, field) if is_revision else None}, excuses=excuses)

    def resume(self) -> None:
        """Take up again whatever was cancelled."""
        for lane in self._cancelled:
            del self._asked[lane]
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        photo, state, guest, sheet, atom = document.photo, document.state, document.guest, document.sheet, document.atom
        open_now = document.workspace == "dictionary"
        if open_now and photo and not document.probe:  # so that the inspector has something to show from the start
            document.probe = _edge_near_middle(photo)
            return
        if open_now and not photo and document.tab in ("patch", "sparsity"):
            document.tab = "atom"
            return
        view, tab = (document.atoms_view, document.tab) if open_now else ("", "")
        given = given_dictionary(state)
        subject = photo, guest, given and whole_of(given), state.options.method
        kernel, playing = point() if state.kernel is None else state.kernel, partial(in_play, guest, state)

        if self._is_new(Lane.ATOMS, (subject, state.kernel_key) if open_now else None):
            self._engine.submit(
                Job(Lane.ATOMS, lambda progress: make_sheet(whole_of(playing()), kernel, progress), self._show_sheet)
            )
        self._keep_up(
            "coherence",
            Lane.COHERENCE,
            (subject, (given, state.kernel_key)) if tab == "coherence" else None,
            lambda progress: studies.coherence(playing(), kernel, progress),
            "Comparing atoms",
        )
        self._keep_up(
            "usage",
            Lane.USAGE,
            ((photo, sheet.dictionary), (state.key, state.held))
            if open_now and sheet and self._wants_usage()
            else None,
            lambda progress: photo and survey(_restoration(photo, state), progress),
            "Coding patches",
        )
        self._keep_up(
            "atlas",
            Lane.ATLAS,
            ((photo, sheet.dictionary), None) if sheet and view == "atlas" else None,
            lambda progress: sheet and self._atlas(sheet.dictionary, progress),
            "Laying out the atlas",
        )
        self._keep_up(
            "study",
            Lane.STUDY,
            ((photo, sheet.dictionary, atom), sheet) if sheet and atom is not None and tab == "atom" else None,
            lambda progress: sheet and atom is not None and studies.study(sheet, atom, progress),
            "",
        )
        rival, truth = document.rival, document.truth

        def contest(progress: Progress) -> studies.Contest:
            pair = playing(), studies.rival_named(rival, kernel)
            return studies.contest(pair, photo, truth, state, progress)

        asked = ((subject, rival), (state.key, state.held, truth, document.redrawn)) if view == "pair" else None
        self._keep_up("contest", Lane.CONTEST, asked, contest, "Comparing dictionaries")
        self._follow_probe(open_now)

    def _wants_usage(self) -> bool:
        document = self._document
        by_view = {
            "mosaic": "use" in (document.order, document.colouring),
            "atlas": document.atlas_colouring == "use",
            "groups": True,
        }
        shown = document.tab in ("atom", "group", "sparsity") or document.overlay == "density"
        return bool(document.photo and not document.guest and (shown or by_view.get(document.atoms_view)))

    def _atlas(self, dictionary: Dictionary, progress: Progress) -> tuple[Dictionary, Array]:
        if dictionary not in self._atlases:
            self._atlases[dictionary] = atlas(dictionary, _ATLAS_ASPECT, progress)
        return dictionary, self._atlases[dictionary]

    def _follow_probe(self, open_now: bool) -> None:
        document = self._document
        photo, state, probe = document.photo, document.state, document.probe
        if not (self._is_new(Lane.PATCH, (photo, state.key, probe) if open_now else None) and photo and probe):
            return

        is_revision = probe == self._probed

        def explain(progress: Progress) -> tuple[Story | Matches, list[str], int | None]:
            if is_revision:
                _wait(progress)
            restoration, area = state.composite(photo.observed(state.options)).at(*probe)
            is_matched = state.options.method == "uncertain"
            story = correspondences(restoration, probe) if is_matched else explain_patch(restoration, probe, progress)
            acted = [f"It is in the area “{area.name}”, which has its own blur and strength."] if area else []
            acted += ["Its blur is the field's for this place."] if restoration.field else []
            return story, acted + influences(restoration, probe), state.areas.index(area) if area else None

        def tell(outcome: tuple[Story | Matches, list[str], int | None]) -> None:
            if not is_revision:  # so that the atoms on show are those that coded it
                areas.take(document, outcome[2])
            document.update(story=outcome[0], influences=tuple(outcome[1]))

        if not is_revision:
            self._probed, document.story = probe, "Coding that patch…"
        self._engine.submit(Job(Lane.PATCH, explain, tell, failed=lambda text: document.update(story=text)))

    def _show_sheet(self, sheet: Sheet) -> None:
        document = self._document
        if document.sheet and document.sheet.dictionary is sheet.dictionary:
            document.sheet = sheet
            return
        ungrouped = not sheet.group_size
        document.update(
            sheet=sheet,
            atom=None,
            group=None,
            picked=frozenset(),
            atoms_view="mosaic" if ungrouped and document.atoms_view == "groups" else document.atoms_view,
            tab="atom" if ungrouped and document.tab == "group" else document.tab,
        )

    def _choose_for_page(self) -> None:
        """A page about one atom or group opens on the most used, so that it is never empty."""
        document = self._document
        sheet, usage = document.sheet, document.sheet_usage
        if not sheet or document.workspace != "dictionary" or (self._engine.is_busy(Lane.USAGE) and not usage):
            return
        if document.tab == "atom" and document.atom is None:
            document.atom = int(sheet.sorted_by("use", usage)[0])
        elif document.tab == "group" and document.group is None and sheet.dictionary.shares is not None:
            document.group = int(np.argmax(usage.group_shares if usage else sheet.dictionary.shares))

    def show(self, view: str, order: str, colouring: str) -> None:
        """Arrange the atoms as a lesson's step asks."""
        self._document.update(
            atoms_view="pair" if view == "compare" else view,
            order=order,
            colouring=colouring,
            atlas_colouring=colouring or self._document.atlas_colouring,
        )

    def use(self, dictionary: Dictionary | None, text: str = "Change Dictionary") -> None:
        """Deblur with a dictionary, changing to a method that can use it if need be."""
        document = self._document
        document.edit(text, document.state.with_recipe(options=studies.using(document.state.options, dictionary)))
        document.guest = None

    def switch(self, which: str) -> None:
        """Switch the selected atoms ``off``, keep ``only`` them, or switch ``all`` on."""
        document, on = self._document, switched_on(self._document)
        if document.sheet is None:
            return
        whole = document.sheet.dictionary
        picked = np.isin(np.arange(len(whole)), list(document.picked))
        text, wanted = {
            "off": ("Switch Atoms Off", ~picked if on is None else on & ~picked),
            "only": ("Keep Only Some Atoms", picked),
            "all": ("Switch All Atoms On", np.ones_like(picked)),
        }[which]
        if wanted.any():
            self.use(subset(whole, wanted), text)
            document.picked = frozenset()
        else:
            document.complain("That would switch off every atom; leave at least one on.")

    def _keep(self, dictionary: Dictionary) -> None:
        self._document.dictionaries = (*self._document.dictionaries, dictionary)[-_MOST_KEPT:]
        self.use(dictionary)

    def load(self, source: str) -> None:
        """Use ``FILE``, ``FILE:LAYOUT`` or ``bundled:NAME``."""

        def loaded(opened: Opened) -> None:
            if source.startswith("bundled:"):
                self.use(opened.dictionary)
                return
            remember(self._preferences.dictionaries, source)
            self._keep(opened.dictionary)
            notice = Notice(opened.note, offer="other-layout") if opened.note else None
            self._document.update(other_layout=opened.other, notice=notice)

        self._engine.submit(Job(Lane.LOAD, lambda _: open_dictionary(source), loaded, "Opening"))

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
