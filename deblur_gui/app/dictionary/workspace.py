"""The Dictionary workspace: its panels, and what its commands do."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtWidgets import QWidget

from ..model.studio import Studio
from ..shell.actions import Actions
from ..shell.asking import Asker
from ..shell.workspaces import Pages
from .inspector import CoherencePage, LearningPage, PatchInspector
from .learn import LearnDialog
from .panel import AtomsPanel
from .transfers import DictionaryTransfers


class DictionaryWorkspace:
    def __init__(self, window: QWidget, studio: Studio, actions: Actions, asker: Asker) -> None:
        self._window, self._studio, self._asker = window, studio, asker
        document = studio.document
        self.transfers = DictionaryTransfers(studio, asker)
        self.atoms_panel, self.inspector = AtomsPanel(studio, actions), PatchInspector(document)
        looking: dict[str, tuple[str, QWidget]] = {
            "patch": ("Patch", self.inspector),
            "coherence": ("Coherence", CoherencePage(document)),
            "learning": ("Learning", LearningPage(document)),
        }
        self.panels: dict[str, QWidget] = {
            "atoms": self.atoms_panel,
            "inspector": Pages(document, "dictionary", looking),
        }
        self.does: dict[str, Callable[[], object]] = {
            "learn": lambda: self.learn_dialog.offer(),
            "load-dictionary": self.transfers.load_dictionary,
            "save-dictionary": self.transfers.save_dictionary,
            "export-mosaic": self.transfers.export_mosaic,
        }

    @cached_property
    def learn_dialog(self) -> LearnDialog:
        """Made on first use, as listing the fonts can be slow."""
        return LearnDialog(self._window, self._studio, self._asker)
