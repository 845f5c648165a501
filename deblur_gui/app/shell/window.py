"""The main window. It only lays out the panels, and wires the actions to what they do."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QMargins, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent, QFont, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QMainWindow, QStackedWidget, QWidget

from ..burst.asking import merge_files
from ..burst.strip import FramesStrip
from ..dictionary.workspace import DictionaryWorkspace
from ..folder.workspace import FolderWorkspace
from ..kernel_editor.panel import BlurPanel
from ..kernel_editor.search import SearchPanel
from ..kit import theme
from ..kit.widgets import Scrolling, column, holder, rule
from ..lab.workspace import LabWorkspace
from ..lessons.lesson_bar import LessonBar
from ..model.engine import Job, Lane
from ..model.preferences import Places, Preferences
from ..model.studio import Studio
from ..photo import areas
from ..photo.areas_panel import AreaBar, AreasPanel
from ..photo.brushes import AMOUNT_BRUSHES, PROTECT_BRUSHES
from ..photo.look_panel import AmountBar
from ..photo.protecting import ProtectBar
from ..photo.restore_panel import RestorePanel
from ..photo.results import ResultsStrip
from ..photo.transfers import Transfers, local_files
from ..photo.welcome import Welcome
from ..stack.bar import StackBar
from ..stack.microscope import MicroscopeDialog
from ..viewers import tools
from ..viewers.stage import MODES, Stage
from . import menus, messages
from .actions import STRETCH_ACTIONS, WORKSPACES, make_actions
from .asking import Asker, Button
from .banner import Banner
from .status import StatusBar
from .workspaces import Workspaces

_PLACE_DELAY_MS = 400
"""The place in a folder is saved this long after a move, so that a crash does not lose it."""

_PRESENTATION_SCALE = 1.35
_FRAME = QMargins(2, 36, 2, 4)
"""Room for the title bar and border, so that the status bar is on a small screen too."""


def _perform(action: Callable[[], object], _checked: bool = False) -> None:
    """A shortcut does not move the focus, so a number that was just typed must be taken in first."""
    if isinstance(box := QApplication.focusWidget(), QAbstractSpinBox):
        box.interpretText()
    action()


def _accept_as_copy(event: QDropEvent) -> None:
    """Never as a move, after which the source would delete its file."""
    event.setDropAction(Qt.DropAction.CopyAction)
    event.accept()


class MainWindow(QMainWindow):
    """Unless `places` are given, the store and the cache lie beside the preferences."""

    def __init__(self, preferences_path: Path, places: Places | None = None) -> None:
        super().__init__()
        self._preferences_path = preferences_path
        self.preferences = Preferences.load(preferences_path)
        self.set_theme(self.preferences.theme)
        places = places or Places(preferences_path.with_name("work"), preferences_path.with_name("cache"))
        self.studio = studio = Studio(self, self.preferences, places)
        self.document = studio.document
        studio.after_asking = self._after_asking
        self._asker = Asker(self, self.preferences)
        self.transfers = Transfers(self, studio, self._asker)
        self.commands = make_actions(self, self.document)
        self._may_close = self._is_presenting = False
        self._usual_font = QApplication.font()

        self.bug_dialog = messages.BugDialog(self)
        self.folder = FolderWorkspace(self, studio, self.commands, self._asker, self.transfers.open_all)
        self._lay_out()
        self._wire()
        self.setAcceptDrops(True)
        self.resize(QApplication.primaryScreen().availableSize().shrunkBy(_FRAME).boundedTo(QSize(1440, 880)))
        with suppress(ValueError):
            self.restoreGeometry(QByteArray(bytes.fromhex(self.preferences.geometry)))
        self.document.watch(self._show_photo, "photo", "listed", "shows_grid", "workspace")
        soon = QTimer(self, singleShot=True, interval=_PLACE_DELAY_MS)
        soon.timeout.connect(lambda: self.preferences.save(preferences_path))
        self.document.watch(lambda: self.document.shot and soon.start(), "shot")
        self.document.watch(self._show_title, "photo", "runs", "chosen", "state", "lesson", "restored")

    def _lay_out(self) -> None:
        studio, document, actions, transfers = self.studio, self.document, self.commands, self.transfers
        lessons = menus.lessons_menu(self, studio, actions)
        menus.fill_menu_bar(self, studio, actions, lessons, transfers.open, self.set_theme)
        self.tool_bar = menus.ToolBar(document, actions)
        self.addToolBar(self.tool_bar)
        self.status = StatusBar(studio)
        self.setStatusBar(self.status)

        self.welcome = Welcome(studio, actions, lessons, transfers.open_all)
        self.stage = Stage(document, studio.camera)
        self._shown_photo = document.photo
        self._middle = QStackedWidget()
        self._middle.addWidget(self.welcome)
        self._middle.addWidget(self.stage)
        self._middle.addWidget(self.folder.filmstrip.grid)
        self.amount_bar = AmountBar(document)
        self.banner = Banner(document, actions)
        self.protect_bar, self.area_bar = ProtectBar(document), AreaBar(document, actions)
        self.lesson_bar = LessonBar(studio, actions)
        self.frames, self.stack_bar = FramesStrip(studio), StackBar(studio, actions)
        # The docks belong to an inner window, so that a lesson's text can span the full width above them.
        self._docked = QMainWindow()
        bars = self.protect_bar, self.area_bar, self.amount_bar
        views = column(*bars, self.banner.over(self._middle), self.frames, self.stack_bar, self.folder.filmstrip)
        views.setStretch(len(bars), 1)
        views.setSpacing(0)
        self._docked.setCentralWidget(holder(views))
        whole = column(self.lesson_bar, self._docked)
        whole.setStretch(1, 1)
        self.setCentralWidget(holder(whole))

        self.areas_panel = AreasPanel(document, actions)
        self.blur_panel, self.restore_panel = BlurPanel(studio, actions), RestorePanel(studio, actions)
        self.results, self.search_panel = ResultsStrip(document), SearchPanel(document)
        self.dictionary = DictionaryWorkspace(self, studio, actions, self._asker)
        self.lab = LabWorkspace(studio, actions, self._asker)
        panels = {
            "controls": Scrolling(
                column(self.areas_panel, rule(), self.blur_panel, rule(), self.restore_panel, None, margin=10)
            ),
            "results": self.results,
            "search": self.search_panel,
            **self.dictionary.panels,
            **self.lab.panels,
        }
        self.workspaces = Workspaces(self._docked, document, panels, self.preferences.layouts)

    def _wire(self) -> None:
        studio, document, transfers = self.studio, self.document, self.transfers

        does: dict[str, Callable[[], object]] = {
            "open": transfers.open,
            "save": transfers.save,
            "export": transfers.export_comparison,
            "open-recipe": transfers.open_recipe,
            "save-recipe": transfers.save_recipe,
            "close": lambda: self._after_asking(self._close_all),
            "start-again": lambda: document.edit("Start Again", document.state.afresh()),
            "merge": lambda: merge_files(self, studio, self._asker.frames()),
            "quit": self.close,
            "copy": transfers.copy,
            "paste": transfers.paste,
            "select": partial(tools.toggle, document, "select"),
            "select-view": lambda: document.edit("Select", replace(document.state, selection=studio.camera.visible)),
            "deselect": lambda: document.edit("Select Nothing", replace(document.state, selection=None)),
            "protect": lambda: document.update(tool="pan" if document.tool in PROTECT_BRUSHES else "protect"),
            "amount": lambda: document.update(tool="pan" if document.tool in AMOUNT_BRUSHES else AMOUNT_BRUSHES[0]),
            "outline": lambda: document.update(tool="pan" if document.tool == "outline" else "outline", notice=None),
            "area": partial(areas.start_painting, document),
            "area-box": partial(tools.toggle, document, "area-box"),
            "remove-area": partial(areas.remove, document),
            "field": lambda: document.update(shows_field=not document.shows_field),
            "one-kernel": lambda: document.edit("Use One Kernel", document.state.with_one_kernel()),
            "held": lambda: document.update(overlay="" if document.overlay == "held" else "held"),
            "soft-parts": lambda: studio.restorer.sharpen_soft_parts(),
            "likeliest": studio.restorer.try_likeliest,
            "whole": studio.restorer.deblur_the_whole,
            "deblur": self._deblur,
            "cancel": self._cancel,
            "find": studio.restorer.find,
            "refine": studio.restorer.refine,
            "trace": partial(tools.toggle, document, "motion"),
            "light": partial(tools.toggle, document, "light"),
            "compute-psf": lambda: MicroscopeDialog(self, studio).open(),
            "beads": transfers.measure_beads,
            "stars": studio.star_measurer.measure,
            "spectrum": lambda: document.update(spectrum=not document.spectrum),
            "import-kernel": transfers.import_kernel,
            "export-kernel": transfers.export_kernel,
            "fit": studio.camera.fit,
            "actual": studio.camera.actual_size,
            "zoom-in": partial(studio.camera.zoom_by, 1.5),
            "zoom-out": partial(studio.camera.zoom_by, 1 / 1.5),
            "present": lambda: self.present(not self._is_presenting),
            "reset-layout": self.workspaces.reset,
            "guide": partial(messages.show_guide, self),
            "about": partial(messages.show_about, self),
        }
        does |= self.dictionary.does | self.lab.does | self.folder.does
        does |= {name: partial(self._compare_by, name) for name in MODES}
        does |= {name: partial(document.update, workspace=name, overlay="") for name in WORKSPACES}
        does |= {name: partial(document.update, stretch=stretch) for name, stretch in STRETCH_ACTIONS.items()}
        for name, action in does.items():
            self.commands[name].triggered.connect(partial(_perform, action))
        self.stage.subject_clicked.connect(studio.outliner.propose)
        self.stage.crossed.connect(studio.stacker.cross_at)
        studio.engine.crashed.connect(self.bug_dialog.report)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def set_theme(self, name: str) -> None:
        self.preferences.theme = name
        theme.apply(self, name)

    def _follow_system(self) -> None:
        self.set_theme(self.preferences.theme)

    def present(self, on: bool) -> None:
        self._is_presenting = on
        font = QFont(self._usual_font)
        font.setPointSizeF(font.pointSizeF() * (_PRESENTATION_SCALE if on else 1))
        QApplication.setFont(font)
        self.setFont(font)
        self.menuBar().setVisible(not on)
        self.setWindowState(
            self.windowState() & ~Qt.WindowState.WindowFullScreen
            | (Qt.WindowState.WindowFullScreen if on else Qt.WindowState.WindowNoState)
        )
        self.workspaces.present(on)
        self.document.message = "F11 leaves presentation mode." if on else ""

    def _compare_by(self, mode: str) -> None:
        self.document.mode = mode
        if mode == "flip":
            self.stage.setFocus()  # or a button might take the Space key

    def _deblur(self) -> None:
        """In the grid, or with several photos chosen, the one button puts them in the queue."""
        document = self.document
        if document.shows_folder and (document.shows_grid or len(document.selected) > 1):
            self.studio.queue.add(document.chosen_shots)
        elif document.stack:
            self.studio.stacker.deblur()
        else:
            self.studio.restorer.deblur()

    def _close_all(self) -> None:
        self.studio.engine.cancel(Lane.OPEN)
        self.studio.browser.close()
        self.document.begin(None)

    def _cancel(self) -> None:
        if self.document.tool != "pan":
            self.document.tool = "pan"
        elif any(job.stage for job in self.studio.engine.jobs):
            self.status.cancel_shown()
        elif self.document.notice or self.document.painting:
            self.document.update(notice=None, painting=False)
        elif self._is_presenting or self.isFullScreen():
            self.present(False)

    def _show_photo(self) -> None:
        document, filmstrip = self.document, self.folder.filmstrip
        page: QWidget = self.stage if document.photo or document.shows_folder else self.welcome
        page = filmstrip.grid if document.shows_folder and document.shows_grid else page
        is_another = document.photo is not self._shown_photo and not filmstrip.strip.hasFocus()
        self._shown_photo = document.photo
        if is_another or page is not self._middle.currentWidget() or not self.isVisible():
            self._middle.setCurrentWidget(page)
            if not document.lesson:
                page.setFocus()

    def _show_title(self) -> None:
        photo = self.document.photo
        self.setWindowTitle(f"{photo.name.replace('[*]', '[*][*]')}[*] – deblur-gui" if photo else "deblur-gui[*]")
        self.setWindowModified(self.document.is_modified)

    def _after_asking(self, action: Callable[[], object]) -> None:
        """Do something that discards the results, once they are saved or given up."""
        document, answer = self.document, Button.Discard
        if self.studio.engine.is_busy(Lane.SAVE):  # wait in line behind it, and go on only if it went well

            def ask_again(_: None) -> None:
                if not (document.notice and document.notice.is_error):
                    self._after_asking(action)

            self.studio.engine.submit(Job(Lane.SAVE, lambda _: None, ask_again))
            return
        if document.is_modified:
            buttons = Button.Save | Button.Discard | Button.Cancel
            answer = self._asker.question("The result has not been saved. Save it first?", buttons, Button.Save)
        elif self.studio.rememberer.would_lose_work:
            question = "This photo has no file, so its blur and areas cannot be remembered. Discard them?"
            answer = self._asker.question(question, Button.Discard | Button.Cancel, Button.Cancel)
        if answer == Button.Save:
            if document.run is None and document.runs:
                document.edit("Recall Result", document.runs[-1].state)
                document.chosen = document.runs[-1]
            self.transfers.save(action)
        elif answer == Button.Discard:
            action()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_close or self._is_safe_to_close()):
            event.ignore()
            return
        self.workspaces.remember()
        if not self.isFullScreen():
            self.preferences.geometry = bytes(self.saveGeometry().toHex().data()).decode()
        self.preferences.save(self._preferences_path)
        self.hide()  # at once, even if a file is still being read
        self.studio.engine.shut_down()

    def _is_safe_to_close(self) -> bool:
        """If work could be lost it is not, and the window closes later, once that is saved or given up."""
        engine = self.studio.engine
        self.studio.teacher.leave()
        rememberer = self.studio.rememberer
        rememberer.store.flush()
        if not rememberer.store.is_saved:
            question = f"{' '.join(rememberer.store.troubles()[-1:])} Quit anyway?"
            if self._asker.question(question, Button.Discard | Button.Cancel, Button.Cancel) != Button.Discard:
                return False
        if engine.is_busy(Lane.EXPORT, Lane.LEARN):
            question = "An export or a dictionary is still being worked on. Stop it and quit?"
            if self._asker.question(question, Button.Yes | Button.Cancel, Button.Cancel) != Button.Yes:
                return False
            engine.cancel(Lane.EXPORT, Lane.LEARN)
        if self.document.unsaved_dictionaries and not engine.is_busy(Lane.SAVE):
            names = ", ".join(f"“{each.name}”" for each in self.document.unsaved_dictionaries)
            question = f"You learned {names}, and have not saved it from the Dictionary menu. Quit anyway?"
            if self._asker.question(question, Button.Discard | Button.Cancel, Button.Cancel) != Button.Discard:
                return False
        if self.document.is_modified or rememberer.would_lose_work or engine.is_busy(Lane.SAVE):
            self._after_asking(lambda: QTimer.singleShot(0, self, self._close_for_good))
            return False
        return True

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()) or event.mimeData().hasImage():
            _accept_as_copy(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        _accept_as_copy(event)

    def dropEvent(self, event: QDropEvent) -> None:
        _accept_as_copy(event)
        self.transfers.take(event.mimeData())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if steps and self.document.shows_folder:
            event.accept()
            self.folder.step(steps)
        self._flip(event, True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._flip(event, False)

    def _flip(self, event: QKeyEvent, held: bool) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self.document.flipped = held

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange:  # the key's release would go to another window
            self.document.flipped = False
        super().changeEvent(event)
