"""The Lab workspace: its panels, and what its commands do."""

from collections.abc import Callable
from functools import cached_property, partial

from PySide6.QtWidgets import QWidget

from ...io.images import READ_SUFFIXES
from ..kit.widgets import Scrolling, column
from ..lessons import handing_in
from ..lessons.step_dialog import StepDialog
from ..model.studio import Studio
from ..shell.actions import Actions
from ..shell.asking import Asker
from ..shell.workspaces import Pages
from ..viewers import tools
from .filming import Filmer
from .folder import FolderPage
from .pages import ComparePage, ProfilePage, ScoresPage, SweepPage
from .panel import ExperimentPanel
from .papers import PapersPage
from .transfers import LabTransfers


class LabWorkspace:
    def __init__(self, studio: Studio, actions: Actions, asker: Asker) -> None:
        document = studio.document
        self._studio, self._asker, self.filmer = studio, asker, Filmer(studio, asker)
        self.transfers = transfers = LabTransfers(studio, asker)
        self.experiment_panel = lab = ExperimentPanel(studio, actions)
        self.papers_page = PapersPage(studio, transfers.export_reproduction, transfers.export_methods_figure)
        studio.teacher.marker.figures = lambda: handing_in.figures_of(lab.window())
        self.folder_page = FolderPage(studio, asker, lab, transfers.export_benchmark, transfers.export_benchmark_figure)
        measuring: dict[str, tuple[str, QWidget]] = {
            "scores": ("Scores", ScoresPage(document)),
            "compare": (
                "Methods",
                ComparePage(
                    document, lambda: transfers.export_table(document.comparison), transfers.export_methods_figure
                ),
            ),
            "sweep": (
                "Sweep",
                SweepPage(document, lambda: transfers.export_table(document.sweep), transfers.export_sweep_figure),
            ),
            "folder": ("Folder", self.folder_page),
            "profile": ("Line Profile", ProfilePage(document)),
            "papers": ("Papers", self.papers_page),
        }
        self.panels: dict[str, QWidget] = {
            "experiment": Scrolling(column(lab, None, margin=10)),
            "measures": Pages(document, "lab", measuring),
        }

        def in_lab(action: Callable[[], object], tab: str = "") -> Callable[[], object]:
            def there() -> None:
                document.update(workspace="lab", tab=tab or document.tab)
                action()

            return there

        def ask_then(
            title: str, purpose: str, suffixes: tuple[str, ...], use: Callable[[str], object]
        ) -> Callable[[], object]:
            return lambda: (path := asker.file_to_open(title, purpose, suffixes)) and use(path)

        self.does: dict[str, Callable[[], object]] = {
            "simulate": in_lab(lab.simulate),
            "simulate-burst": in_lab(lab.simulate_burst),
            "truth": ask_then("Load the Sharp Original", "photos", READ_SUFFIXES, studio.experimenter.load_truth),
            "compare": in_lab(lab.compare),
            "sweep": in_lab(lab.sweep),
            "folder": in_lab(self.folder_page.choose.setFocus, "folder"),
            "load-plugin": ask_then("Add Your Own Method", "methods", (".py",), studio.experimenter.load_plugin),
            "profile": in_lab(partial(tools.toggle, document, "profile"), "profile"),
            "papers": in_lab(self.papers_page.list.setFocus, "papers"),
            "open-lesson": ask_then("Open a Lesson", "lessons", (".toml",), studio.teacher.start),
            "add-step": lambda: self.step_dialog.offer(),
            "export-work": lambda: transfers.export_work(lab.window()),
            "animate-result": self.filmer.export_result,
            "animate-kernel": self.filmer.export_kernel,
            "animate-atoms": self.filmer.export_atoms,
        }

    @cached_property
    def step_dialog(self) -> StepDialog:
        return StepDialog(self.experiment_panel.window(), self._studio, self._asker)
