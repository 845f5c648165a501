"""The controls under a stack's views: a slider for each axis, and each channel's colour and levels."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QWidget

from ...io.model.stack import AXES
from ..kit.forms import set_quietly, slider
from ..kit.widgets import Choice, button, column, describe, holder, label, row
from ..model.studio import Studio
from ..shell.actions import Actions
from . import drawing

_SLIDERS = {"T": "time", "Q": "plane", "Z": "depth"}

_NOTCHES, _REACH = 400, 2
"""A level's slider has so many steps, over so many times the range that the channel began with."""


class StackBar(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document = document = studio.document
        self._first = document.channels
        self.sliders = {axis: slider(AXES[axis], f"Move along {AXES[axis].lower()}", 0, 1) for axis in _SLIDERS}
        self._places = {axis: label(dim=True) for axis in _SLIDERS}
        self._rows = {axis: holder(row(label(AXES[axis]), self.sliders[axis], self._places[axis])) for axis in _SLIDERS}
        for axis, name in _SLIDERS.items():
            self._places[axis].setMinimumWidth(self.fontMetrics().horizontalAdvance("000 of 000"))
            self.sliders[axis].valueChanged.connect(partial(self._move, name))
        self.sides = QCheckBox("Side views")
        describe(self.sides, "Side views", "Cut the volume along its rows and columns too. A click moves the cuts")
        self.sides.clicked.connect(lambda on: document.update(shows_sides=on))
        names = {"import-kernel": "Open PSF…", "compute-psf": "Compute…", "beads": "From Beads…"}
        self._psf = {name: button(text, actions[name].toolTip(), actions[name].trigger) for name, text in names.items()}

        self.channel = Choice("Channel", "The channel whose colour and levels are set here", {}, self._choose)
        self.is_shown = QCheckBox("Show")
        describe(self.is_shown, "Show the channel")
        self.is_shown.clicked.connect(lambda on: self._change(is_shown=on))
        titles = {name: name for name in drawing.COLOURS}
        self.colour = Choice("Colour", "", titles, lambda name: self._change(colour=drawing.COLOURS[name]))
        self.colour.setPlaceholderText("Its own")
        tip = "The value that is shown as {}. It never changes what is saved"
        self.levels = {name: slider(name.title(), tip.format(name), 0, _NOTCHES) for name in ("black", "white")}
        looks = row(self.channel, self.is_shown, self.colour)
        self._values = {name: label(dim=True) for name in self.levels}
        for name, each in self.levels.items():
            each.valueChanged.connect(partial(self._set_level, name))
            self._values[name].setMinimumWidth(self.fontMetrics().horizontalAdvance("000000"))
            looks.addLayout(row(label(name.title()), each, self._values[name]), 1)
        self.setLayout(column(row(*self._rows.values(), self.sides, *self._psf.values()), looks, margin=6))
        document.watch(self._begin, "arranged", "restored")
        document.watch(self._refresh, "arranged", "cursor", "channels", "shows_sides", "workspace")

    def _begin(self) -> None:
        self._first = self._document.channels
        self.channel.offer({str(number): each.name for number, each in enumerate(self._first)})

    def _move(self, name: str, place: int) -> None:
        self._document.cursor = self._document.cursor._replace(**{name: place})

    def _choose(self, key: str) -> None:
        """If one channel alone is in view, the view follows the choice."""
        channels = self._document.channels
        if sum(each.is_shown for each in channels) == 1:
            self._document.channels = tuple(each._replace(is_shown=n == int(key)) for n, each in enumerate(channels))
        self._refresh()

    def _change(self, **changes: Any) -> None:
        channels = list(self._document.channels)
        channels[self.channel.currentIndex()] = channels[self.channel.currentIndex()]._replace(**changes)
        self._document.channels = tuple(channels)

    def _scale(self) -> tuple[float, float]:
        """The value at a level's slider's left end, and that of a step."""
        first = self._first[self.channel.currentIndex()]
        return first.black, _REACH * (first.white - first.black) / _NOTCHES

    def _set_level(self, name: str, notch: int) -> None:
        start, step = self._scale()
        self._change(**{name: start + step * notch})

    def _refresh(self) -> None:
        document = self._document
        self.setVisible(document.arranged is not None and document.workspace == "photo")
        if not (stack := document.arranged):
            return
        for axis, name in _SLIDERS.items():
            self._rows[axis].setVisible(stack.length(axis) > 1)
            with QSignalBlocker(self.sliders[axis]):
                self.sliders[axis].setMaximum(stack.length(axis) - 1)
                self.sliders[axis].setValue(place := getattr(document.cursor, name))
            self._places[axis].setText(f"{place + 1} of {stack.length(axis)}")
        self.sides.setVisible(stack.length("Z") > 1)
        self.sides.setChecked(document.shows_sides)
        for name in ("compute-psf", "beads"):
            self._psf[name].setVisible(stack.length("Z") * stack.length("Q") > 1)
        for each in (self.channel, self.is_shown):
            each.setVisible(len(document.channels) > 1)
        channel, (start, step) = document.channels[self.channel.currentIndex()], self._scale()
        self.is_shown.setChecked(channel.is_shown)
        self.colour.select(next((name for name, each in drawing.COLOURS.items() if each == channel.colour), ""))
        for name, level in self.levels.items():
            set_quietly(level, round((getattr(channel, name) - start) / step))
            self._values[name].setText(f"{getattr(channel, name):.5g}")
