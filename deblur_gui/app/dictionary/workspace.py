"""The Dictionary workspace: its panels, and what its commands do."""

from collections.abc import Callable
from functools import cached_property, partial

from PySide6.QtWidgets import QWidget

from ..model.studio import Studio
from ..shell.actions import Actions
from ..shell.asking import Asker
from .commands import VIEWS
from .inspector import Inspector
from .learn import LearnDialog
from .panel import AtomsPanel
from .strip import ControlStrip
from .transfers import DictionaryTransfers


class DictionaryWorkspace:
    def __init__(self, window: QWidget, studio: Studio, actions: Actions, asker: Asker) -> None:
        self._window, self._studio, self._asker = window, studio, asker
        document = studio.document
        self.transfers = DictionaryTransfers(window, studio, asker)
        self._actions = actions
        for name, text in (("save-picked", "Save"), ("all-on", "All On"), ("all-controls", "More")):
            actions[name].setIconText(text)
        self.atoms_panel, self.inspector = AtomsPanel(studio, actions), Inspector(document, actions)
        self.strip = ControlStrip(document, actions)
        self.panels: dict[str, QWidget] = {"atoms": self.atoms_panel, "inspector": self.inspector, "strip": self.strip}
        self.does: dict[str, Callable[[], object]] = {
            "learn": lambda: self.learn_dialog.offer(),
            "load-dictionary": self.transfers.load_dictionary,
            "other-layout": lambda: studio.explorer.load(document.other_layout),
            "save-dictionary": self.transfers.save_dictionary,
            **{name: partial(self._show_view, name) for name in VIEWS},
            "atoms-only": lambda: document.update(atoms_only=not document.atoms_only, all_controls=False),
            "all-controls": lambda: document.update(all_controls=not document.all_controls, atoms_only=False),
            "switch-off": partial(studio.explorer.switch, "off"),
            "keep-only": partial(studio.explorer.switch, "only"),
            "all-on": partial(studio.explorer.switch, "all"),
            "save-picked": self.transfers.save_picked,
            "export-view": lambda: self.transfers.export(self.atoms_panel.exhibit, document.atoms_view),
            "export-page": lambda: self.transfers.export(self.inspector.exhibit, document.tab),
            "export-mosaic": self.transfers.export_mosaic,
        }
        document.watch(self._tick, "atoms_view", "atoms_only", "all_controls")
        document.changed.connect(self._make_room)

    def _show_view(self, name: str) -> None:
        document = self._studio.document
        tab = "group" if name == "groups" else document.tab
        document.update(workspace="dictionary", atoms_view=name, tab=tab)
        self._tick()  # choosing the present one again must not untick it

    def _tick(self) -> None:
        document = self._studio.document
        ticked = {name: document.atoms_view == name for name in VIEWS}
        for name, on in (ticked | {"atoms-only": document.atoms_only, "all-controls": document.all_controls}).items():
            self._actions[name].setCheckable(True)
            self._actions[name].setChecked(on)

    def _make_room(self, changed: set[str]) -> None:
        """A notice is shown over the photo, and the spectrum in the Blur panel, so neither may stay hidden."""
        document = self._studio.document
        if "notice" in changed and document.notice:
            document.atoms_only = False
        if changed == {"spectrum"} and document.spectrum and document.workspace == "dictionary":
            document.update(all_controls=True, atoms_only=False)

    @cached_property
    def learn_dialog(self) -> LearnDialog:
        """Made on first use, as listing the fonts can be slow."""
        return LearnDialog(self._window, self._studio, self._asker)
