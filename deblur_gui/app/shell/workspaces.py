"""The three workspaces: arrangements of docks around the same views and the same document."""

from contextlib import suppress

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QToolBar, QWidget

from ..kit.widgets import describe
from ..lab import projecting
from ..model.document import Document

Area = Qt.DockWidgetArea

# name: (title, its workspace or none for all, side, its width or height in lines of text, unless it has a share)
_DOCKS = {
    "controls": ("Controls", "", Area.RightDockWidgetArea, 19.5),
    "results": ("Results", "photo", Area.BottomDockWidgetArea, 6),
    "search": ("Finder", "photo", Area.BottomDockWidgetArea, 11),
    "atoms": ("Atoms", "dictionary", Area.LeftDockWidgetArea, 0),
    "inspector": ("Inspector", "dictionary", Area.BottomDockWidgetArea, 0),
    "experiment": ("Experiment", "lab", Area.LeftDockWidgetArea, 18.5),
    "measures": ("Measures", "lab", Area.BottomDockWidgetArea, 13.5),
}
_SHARES = {"atoms": 0.605, "inspector": 0.56}
"""Of the window's width or height."""

_SAVED_SHARES = "dictionary shares"
_LAYOUT_VERSION = 1


class Pages(QTabWidget):
    """Tabs whose front page is the document's `tab`. `pages` maps each name to a title and a widget."""

    def __init__(self, document: Document, workspace: str, pages: dict[str, tuple[str, QWidget]]) -> None:
        super().__init__(documentMode=True)
        describe(self.tabBar(), f"Pages of the {workspace} workspace")
        names = list(pages)
        for title, page in pages.values():
            self.addTab(page, title)

        def follow() -> None:
            if document.workspace == workspace and document.tab in names:
                self.setCurrentIndex(names.index(document.tab))
            elif document.workspace == workspace:
                document.tab = names[self.currentIndex()]

        self.currentChanged.connect(lambda place: document.update(tab=names[place]))
        document.watch(follow, "tab", "workspace")


class Workspaces(QObject):
    """Shows the docks of the document's workspace, as the user last left them. `layouts` is kept up to date."""

    def __init__(
        self, window: QMainWindow, document: Document, panels: dict[str, QWidget], layouts: dict[str, str]
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._layouts = window, document, layouts
        self._shown = ""
        self._presenting = False
        self._unusual = False, False
        self._room = projecting.Room()
        self.docks = {}
        self.strip = QToolBar("Blur and restore", window, movable=False)
        self.strip.setObjectName("strip")
        self.strip.toggleViewAction().setVisible(False)
        self.strip.addWidget(panels["strip"])
        window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.strip)
        for name, panel in panels.items():
            if name not in _DOCKS:
                continue
            dock = self.docks[name] = QDockWidget(_DOCKS[name][0], window)
            dock.setObjectName(name)
            dock.setWidget(panel)
            dock.setTitleBarWidget(QWidget())  # the panels have headings of their own, and the pictures need the room
            dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
            window.addDockWidget(_DOCKS[name][2], dock)
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        document.watch(self._refresh, "workspace", "photo", "runs", "search", "lesson", "atoms_only", "all_controls")
        document.watch(self._refresh, *projecting.WATCHED)
        document.watch(self._refresh, "shows_grid", "listed")
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The atoms and their inspector keep their shares of the window, as it grows or a lesson's bar takes room."""
        if self._shown == "dictionary" and event.type() == QEvent.Type.Resize:
            self._size_soon(list(_SHARES))
        elif self._shown == "dictionary" and event.type() == QEvent.Type.MouseButtonRelease and not any(self._unusual):
            across = self.docks["atoms"].width() / self._window.width()  # a divider may have been dragged
            self._layouts[_SAVED_SHARES] = (
                f"{across:.4f} {self.docks['inspector'].height() / self._window.height():.4f}"
            )
        return False

    def remember(self) -> None:
        is_usual = self._document.photo and not (
            self._document.shots or self._presenting or self._document.lesson or self._wanted("search")
        )
        if self._shown not in ("", "dictionary") and self._window.isVisible() and is_usual:
            self._layouts[self._shown] = bytes(self._window.saveState(_LAYOUT_VERSION).toHex().data()).decode()

    def reset(self) -> None:
        self._layouts.clear()
        self._size_docks(list(self.docks))

    def present(self, on: bool) -> None:
        self.remember()
        self._presenting, self._shown = on, ""
        self._refresh()

    def _wanted(self, name: str) -> bool:
        document = self._document
        is_grid, is_crowded = (
            document.shows_folder and document.shows_grid,
            document.shots or document.stack or self._presenting,
        )
        needs = {
            "controls": {
                "photo": (document.photo or document.shots) and not is_grid,
                "dictionary": document.all_controls,
            }.get(document.workspace, True),
            "inspector": not document.atoms_only,
            "results": document.photo and not is_grid and (len(document.runs) > 1 or not is_crowded),
            "search": document.search,
            "experiment": not document.lesson,  # a lesson sets up its own experiments, and its pictures need the room
        }
        return (
            _DOCKS[name][1] in ("", document.workspace)
            and bool(needs.get(name, True))
            and name not in self._room.hidden
        )

    def _refresh(self) -> None:
        document, workspace = self._document, self._document.workspace
        is_dictionary = workspace == "dictionary"
        unusual = is_dictionary and document.atoms_only, is_dictionary and document.all_controls
        room = projecting.room(document) if self._presenting else projecting.Room()
        if (workspace, unusual, room) != (self._shown, self._unusual, self._room):
            self.remember()
            self._shown, self._unusual, self._room = workspace, unusual, room
            unsized = [] if not is_dictionary and self._restore(workspace) else list(self.docks)
            for name in _SHARES:  # a saved layout has a place for every dock, and an old one has these elsewhere
                if self._window.dockWidgetArea(self.docks[name]) != _DOCKS[name][2]:
                    self._window.addDockWidget(_DOCKS[name][2], self.docks[name])
            # The atoms reach down beside their inspector, whereas the Lab's measures have the whole width.
            corner = Area.LeftDockWidgetArea if is_dictionary else Area.BottomDockWidgetArea
            self._window.setCorner(Qt.Corner.BottomLeftCorner, corner)
            if views := self._window.centralWidget():
                views.setVisible(not unusual[0] and "views" not in room.hidden)
            self.strip.setVisible(is_dictionary)
        elif self.docks["search"].isHidden() == self._wanted("search"):
            unsized = ["search", "results"]  # they share a row, whose height follows the finder's plot
        else:
            unsized = [name for name, dock in self.docks.items() if dock.isHidden() and workspace not in self._layouts]
        lines = 100 if self._wanted("search") else _DOCKS["results"][3] + 0.5
        self.docks["results"].setMaximumHeight(round(lines * self._window.fontMetrics().height()))
        for name in sorted(self.docks, key=self._wanted):  # hide first, to make room
            self.docks[name].setVisible(self._wanted(name))
        if unsized := [name for name in unsized if self._wanted(name)]:
            self._size_soon(unsized)

    def _restore(self, workspace: str) -> bool:
        with suppress(KeyError, ValueError):
            saved = QByteArray(bytes.fromhex(self._layouts[workspace]))
            if not self._presenting and self._window.restoreState(saved, _LAYOUT_VERSION):
                return True
        return False

    def _share(self, name: str) -> float:
        """The atoms give up the room that the unfolded controls take."""
        if name in self._room.shares:
            return self._room.shares[name]
        share = _SHARES[name]
        with suppress(KeyError, ValueError):
            saved = dict(zip(_SHARES, map(float, self._layouts[_SAVED_SHARES].split()), strict=True))[name]
            share = saved if 0 < saved < 1 else share
        return share * (0.7 if name == "atoms" and self._wanted("controls") else 1)

    def _size_soon(self, names: list[str]) -> None:
        """Once the layout has settled."""
        QTimer.singleShot(0, self, lambda: self._size_docks(names))

    def _size_docks(self, names: list[str]) -> None:
        line = self._window.fontMetrics().height()
        for name in names:
            _, _, side, lines = _DOCKS[name]
            if not self._wanted(name):
                continue
            if side != Area.BottomDockWidgetArea:
                width = min(lines * line, 0.27 * self._window.width()) or self._share(name) * self._window.width()
                self._window.resizeDocks([self.docks[name]], [round(width)], Qt.Orientation.Horizontal)
            elif name != "results" or not self._wanted("search"):
                height = min(lines * line, 0.4 * self._window.height()) or self._share(name) * self._window.height()
                self._window.resizeDocks([self.docks[name]], [round(height)], Qt.Orientation.Vertical)
        if "search" in names and self._wanted("search") and self._wanted("results"):
            self._window.resizeDocks(
                [self.docks["results"], self.docks["search"]], [1000, 1000], Qt.Orientation.Horizontal
            )
