"""The menu bar and the tool bar."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMainWindow, QMenu, QSizePolicy, QToolBar, QWidget

from ...lab.lessons.lesson import BUNDLED, load_lesson
from ...lab.simulation.samples import BLURRED, PREFIX, SHARP
from ..dictionary import commands as dictionary_commands
from ..folder import commands as folder_commands
from ..kit.theme import THEMES, set_glyph
from ..kit.widgets import Choice, action_button, button
from ..lab import commands as lab_commands
from ..model.document import Document
from ..model.studio import Studio
from ..viewers.stage import MODES
from .actions import STRETCH_ACTIONS, WORKSPACES, Actions

_MENUS = {
    "&File": "open open-several open-folder recent samples merge - save export - open-recipe save-recipe - close quit",
    "&Edit": "undo redo start-again - copy paste - select select-view deselect - outline area area-box remove-area - "
    "protect amount",
    "&Blur": "deblur likeliest soft-parts whole cancel - find refine one-kernel - trace light stars spectrum - "
    "compute-psf beads import-kernel export-kernel",
    "&View": "photo dictionary lab - side split flip difference grid - held field stretch - "
    "fit actual zoom-in zoom-out - theme present reset-layout",
    "F&older": folder_commands.MENU,
    "&Dictionary": dictionary_commands.MENU,
    "&Lab": lab_commands.MENU,
    "&Help": "guide about",
}


def lessons_menu(window: QWidget, studio: Studio, actions: Actions) -> QMenu:
    menu = QMenu("&Lessons", window)
    for number, name in enumerate(BUNDLED, 1):
        menu.addAction(f"&{number}. {load_lesson(name).title}", partial(studio.teacher.start, name))
    menu.addSeparator()
    menu.addAction(actions["open-lesson"])
    return menu


def fill_menu_bar(
    window: QMainWindow,
    studio: Studio,
    actions: Actions,
    lessons: QMenu,
    open_photo: Callable[[str], None],
    set_theme: Callable[[str], None],
) -> None:
    recent, samples, themes = (QMenu(title, window) for title in ("Open Recen&t", "Open S&ample", "&Theme"))

    def list_recent() -> None:
        recent.clear()
        for path in studio.preferences.photos:
            recent.addAction(Path(path).name.replace("&", "&&"), partial(open_photo, path))
        if recent.isEmpty():
            recent.addAction("None yet").setEnabled(False)

    recent.aboutToShow.connect(list_recent)
    for section, group in (("Blurred", BLURRED), ("Sharp", SHARP)):
        samples.addSection(section)
        for name, sample in group.items():
            samples.addAction(sample.title + " (blurred by us)" * bool(sample.blur), partial(open_photo, PREFIX + name))
    one_theme = QActionGroup(themes)
    for name, title in THEMES.items():
        action = one_theme.addAction(themes.addAction(title, partial(set_theme, name)))
        action.setCheckable(True)
        action.setChecked(name == studio.preferences.theme)

    stretches = QMenu("Stretc&h", window, toolTipsVisible=True)
    stretches.addActions([actions[name] for name in STRETCH_ACTIONS])

    submenus = {"stretch": stretches, "recent": recent, "samples": samples, "theme": themes, "lessons": lessons}
    for title, entries in _MENUS.items():
        menu = window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        for name in entries.split():
            if name == "-":
                menu.addSeparator()
            elif name in submenus:
                menu.addMenu(submenus[name])
            else:
                menu.addAction(actions[name])


class ToolBar(QToolBar):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__("Tools", movable=False, iconSize=QSize(20, 20))
        self.setObjectName("tools")
        self.toggleViewAction().setVisible(False)
        self.deblur = button("Deblur", actions["deblur"].toolTip(), actions["deblur"].trigger)
        self.deblur.setObjectName("primary")
        self.deblur.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, Space should flip, not deblur again
        set_glyph(self.deblur, "auto-fix", "white")
        self.mode = Choice(
            "Way to compare", "How to compare the photo and the result", MODES, lambda key: actions[key].trigger()
        )
        self.mode.setMinimumContentsLength(10)
        self.buttons = {
            name: action_button(actions[name], text=True) for name in ("open", "save", *WORKSPACES, "fit", "actual")
        }
        self.buttons |= {name: action_button(actions[name]) for name in ("undo", "redo", "select", "protect")}
        for name in ("fit", "actual"):
            self.buttons[name].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        widgets: dict[str, QWidget] = {**self.buttons, "deblur": self.deblur, "mode": self.mode}
        previous = None
        for name in [
            "open",
            "save",
            "-",
            "deblur",
            "-",
            "undo",
            "redo",
            "select",
            "protect",
            "",
            *WORKSPACES,
            "",
            "mode",
            "fit",
            "actual",
        ]:
            if name == "-":
                self.addSeparator()
            elif name:
                self.addWidget(widgets[name])
                if previous:
                    QWidget.setTabOrder(previous, widgets[name])
                previous = widgets[name]
            else:
                spring = QWidget()
                spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
                self.addWidget(spring)

        def refresh() -> None:
            self.deblur.setEnabled(document.photo is not None)
            self.buttons["open"].setEnabled(not document.is_editing)
            self.mode.setEnabled(document.photo is not None)
            self.mode.offer({name: title for name, title in MODES.items() if name != "grid" or document.comparison})
            self.mode.select(document.mode if document.mode != "grid" or document.comparison else "side")

        document.watch(refresh, "photo", "mode", "comparison")
