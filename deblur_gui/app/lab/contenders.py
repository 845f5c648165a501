"""The methods that the Lab compares: a tick for each, ours and the user's own, and each one's settings."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from ...lab.comparing.comparison import TITLES, UNFINISHED
from ...restore.table import METHODS
from ...utils import settings
from ..kit.forms import SettingsForm
from ..kit.widgets import Choice, Fold, button, column, describe, form, label, plain_tip
from ..model.document import Document
from ..shell.actions import Actions


class Contenders(QWidget):
    """The settings of the method in use are those of the Restore panel, and the others' are the Lab's own."""

    changed = Signal()

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        self.boxes: dict[str, QCheckBox] = {}
        self._ticks = QGridLayout()
        for name, title in TITLES.items():
            summary = "The dictionary's own result, to compare" if name == UNFINISHED else METHODS[name].summary
            self._add(name, title, summary).setChecked(name != UNFINISHED)
        self.add = button("Add Your Own…", actions["load-plugin"].toolTip(), actions["load-plugin"].trigger)
        self.owner = Choice("Settings of", "The method whose settings are shown", {}, lambda _: self._show_settings())
        self._settings, self._none = SettingsForm(self._set), label("It has none.", dim=True)
        tip = "The settings that each method is compared with"
        self.fold = Fold("Each method's settings", tip, column(form(("Of", self.owner)), self._settings, self._none))
        self.setLayout(column(self._ticks, self.add, self.fold))
        document.watch(self._show_plugins, "plugins")
        document.watch(self._show_settings, "state", "method_settings")

    @property
    def ticked(self) -> list[str]:
        offered = TITLES | dict.fromkeys(self._document.plugins, "")
        return [name for name in offered if self.boxes[name].isChecked()]

    def _add(self, name: str, title: str, summary: str) -> QCheckBox:
        place, is_paired = len(self.boxes), name in METHODS
        box = self.boxes[name] = QCheckBox(title.replace("&", "&&"))
        describe(box, title, plain_tip(summary))
        box.clicked.connect(self.changed)
        self._ticks.addWidget(box, *(divmod(place, 2) if is_paired else (self._ticks.rowCount(), 0)), 1, 2 - is_paired)
        return box

    def _show_plugins(self) -> None:
        plugins = self._document.plugins
        fresh = [name for name in plugins if name not in self.boxes]
        for name in fresh:
            self._add(name, name, plugins[name].summary).setChecked(True)
        for name in self.boxes.keys() - TITLES.keys():
            self.boxes[name].setVisible(name in plugins)
        self.owner.offer({name: each.title for name, each in METHODS.items()} | {name: name for name in plugins})
        if fresh:
            self.owner.select(fresh[0])
        self._show_settings()

    def _show_settings(self) -> None:
        document, name = self._document, self.owner.key
        plugin = document.plugins.get(name)
        shown = plugin.settings if plugin else settings.describe(METHODS[name].settings)
        self._settings.show_values(shown, self._values(name))
        self._none.setVisible(not shown)

    def _values(self, name: str) -> Mapping[str, object]:
        options = self._document.state.options
        return options.settings if name == options.method else self._document.method_settings.get(name, {})

    def _set(self, setting: str, value: object) -> None:
        document, name = self._document, self.owner.key
        values = {**self._values(name), setting: value}
        if name == document.state.options.method:
            document.edit("Change a Setting", document.state.with_options(settings=values), gradual=True)
        else:
            document.method_settings = {**document.method_settings, name: values}
