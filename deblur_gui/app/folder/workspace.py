"""The folder's widgets, and what its actions do."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from ..burst.asking import merge_files
from ..model.studio import Studio
from ..shell.actions import Actions
from ..shell.asking import Asker, Button
from .export_dialog import ExportDialog
from .fields import Shot
from .filmstrip import Filmstrip


class FolderWorkspace:
    def __init__(
        self, window: QWidget, studio: Studio, actions: Actions, asker: Asker, open_all: Callable[[Sequence[str]], None]
    ) -> None:
        self._studio, self._asker = studio, asker
        document, browser, queue = studio.document, studio.browser, studio.queue
        self.filmstrip, self.export_dialog = Filmstrip(studio, actions), ExportDialog(window, studio, asker)
        self.does: dict[str, Callable[[], object]] = {
            "open-folder": lambda: open_all(asker.images("Open a Folder", whole_folder=True)),
            "open-several": lambda: open_all(asker.images("Open Several Photos", whole_folder=False)),
            "next": partial(self.step, 1),
            "previous": partial(self.step, -1),
            "thumbnails": lambda: document.update(shows_grid=not document.shows_grid, tool="pan"),
            "choose-all": lambda: document.update(selected=frozenset(document.listed)),
            "queue": lambda: queue.add(document.chosen_shots),
            "queue-blurred": lambda: queue.add(document.untried_shots),
            "stop-queue": queue.stop,
            "share-recipe": lambda: browser.with_fingerprints(document.chosen_shots, self._share_recipe),
            "merge-chosen": lambda: merge_files(window, studio, [str(each.path) for each in document.shots_to_merge]),
            "keep": partial(browser.review, "kept"),
            "reject": partial(browser.review, "rejected"),
            "unmark": partial(browser.review, ""),
            "export-kept": self.export_dialog.begin,
            "sidecars": lambda: studio.rememberer.write_sidecars(actions["sidecars"].isChecked()),
        }
        actions["sidecars"].setCheckable(True)
        actions["sidecars"].setChecked(studio.preferences.sidecars)

    def step(self, steps: int) -> None:
        if shot := self._studio.browser.neighbour(steps):
            self._studio.after_asking(lambda: self._studio.browser.show(shot))

    def _share_recipe(self, chosen: list[Shot]) -> None:
        document, state = self._studio.document, self._studio.document.state
        others = [each for each in chosen if not document.photo or each.fingerprint != document.photo.fingerprint]
        if worked := sum(document.work_on(each).recipe is not None for each in others):
            question = f"{worked} of the other chosen photos have settings of their own. Replace them?"
            if self._asker.question(question, Button.Yes | Button.Cancel, Button.Cancel) != Button.Yes:
                return
        if state.areas or state.options.mask or state.selection or state.recipe.look.brush:
            question = (
                "Are the areas and all that was painted in the same place in every photo? If not, they are left out."
            )
            answer = self._asker.question(question, Button.Yes | Button.No | Button.Cancel, Button.No)
            if answer == Button.Cancel:
                return
            if answer == Button.No:
                is_left = state.recipe.blur and state.recipe.blur.shape == "none"
                state = state.for_another_photo().with_blur(None) if is_left else state.for_another_photo()
        self._studio.rememberer.change(others, recipe=state.whole_recipe, path=state.path, verdict="")
        document.message = f"The settings went to {len(others)} more. Deblur them to see the full results."
