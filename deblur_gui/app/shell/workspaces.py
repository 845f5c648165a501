"""The three workspaces: arrangements of docks around the same views and the same document."""

from contextlib import suppress

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from ..kit.widgets import describe
from ..model.document import Document

Area = Qt.DockWidgetArea

# name: (title, its workspace or none for all, side, its width or height in lines of text)
_DOCKS = {
    "controls": ("Controls", "", Area.RightDockWidgetArea, 19.5),
    "results": ("Results", "photo", Area.BottomDockWidgetArea, 6),
    "search": ("Finder", "photo", Area.BottomDockWidgetArea, 11),
    "atoms": ("Atoms", "dictionary", Area.LeftDockWidgetArea, 20),
    "inspector": ("Inspector", "dictionary", Area.BottomDockWidgetArea, 14.5),
    "experiment": ("Experiment", "lab", Area.LeftDockWidgetArea, 18.5),
    "measures": ("Measures", "lab", Area.BottomDockWidgetArea, 13.5),
}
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


class Workspaces:
    """Shows the docks of the document's workspace, as the user last left them. `layouts` is kept up to date."""

    def __init__(
        self, window: QMainWindow, document: Document, panels: dict[str, QWidget], layouts: dict[str, str]
    ) -> None:
        self._window, self._document, self._layouts = window, document, layouts
        self._shown = ""
        self._presenting = False
        self.docks = {}
        for name, panel in panels.items():
            dock = self.docks[name] = QDockWidget(_DOCKS[name][0], window)
            dock.setObjectName(name)
            dock.setWidget(panel)
            dock.setTitleBarWidget(QWidget())  # the panels have headings of their own, and the pictures need the room
            dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
            window.addDockWidget(_DOCKS[name][2], dock)
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        document.watch(self._refresh, "workspace", "photo", "runs", "search", "lesson")

    def remember(self) -> None:
        is_usual = self._document.photo and not (self._presenting or self._document.lesson or self._wanted("search"))
        if self._shown and self._window.isVisible() and is_usual:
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
        needs = {
            "controls": document.photo or document.workspace != "photo",
            "results": document.photo and (len(document.runs) > 1 or not self._presenting),
            "search": document.search,
            "experiment": not document.lesson,  # a lesson sets up its own experiments, and its pictures need the room
        }
        return _DOCKS[name][1] in ("", document.workspace) and bool(needs.get(name, True))

    def _refresh(self) -> None:
        workspace = self._document.workspace
        if workspace != self._shown:
            self.remember()
            self._shown = workspace
            unsized = [] if self._restore(workspace) else list(self.docks)
        elif self.docks["search"].isHidden() == self._wanted("search"):
            unsized = ["search", "results"]  # they share a row, whose height follows the finder's plot
        else:
            unsized = [name for name, dock in self.docks.items() if dock.isHidden() and workspace not in self._layouts]
        lines = 100 if self._wanted("search") else _DOCKS["results"][3] + 0.5
        self.docks["results"].setMaximumHeight(round(lines * self._window.fontMetrics().height()))
        for name in sorted(self.docks, key=self._wanted):  # hide first, to make room
            self.docks[name].setVisible(self._wanted(name))
        if unsized := [name for name in unsized if self._wanted(name)]:
            QTimer.singleShot(0, self._window, lambda: self._size_docks(unsized))

    def _restore(self, workspace: str) -> bool:
        with suppress(KeyError, ValueError):
            saved = QByteArray(bytes.fromhex(self._layouts[workspace]))
            return not self._presenting and self._window.restoreState(saved, _LAYOUT_VERSION)
        return False

    def _size_docks(self, names: list[str]) -> None:
        line = self._window.fontMetrics().height()
        for name in names:
            _, _, side, lines = _DOCKS[name]
            if not self._wanted(name):
                continue
            if side != Area.BottomDockWidgetArea:
                width = min(lines * line, 0.27 * self._window.width())
                self._window.resizeDocks([self.docks[name]], [round(width)], Qt.Orientation.Horizontal)
            elif name != "results" or not self._wanted("search"):
                height = min(lines * line, 0.4 * self._window.height())
                self._window.resizeDocks([self.docks[name]], [round(height)], Qt.Orientation.Vertical)
        if "search" in names and self._wanted("search") and self._wanted("results"):
            self._window.resizeDocks(
                [self.docks["results"], self.docks["search"]], [1000, 1000], Qt.Orientation.Horizontal
            )
