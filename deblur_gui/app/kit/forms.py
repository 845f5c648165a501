"""Controls built from `Setting`s, so that a new method or finder needs no widget of its own."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QSizePolicy, QSlider, QWidget

from ...utils.settings import Setting
from .widgets import Choice, column, describe, form, holder, row

_BOUNDLESS = 1e8
_NOTCHES = 600
_USUAL_RANGE = 7
"""A slider ends at this many times the default; larger values can be typed."""

_REACH = 60
_ENDS = {False: 1 / 8, True: 3}
"""The strength at the smooth end and at the sharp end, where grain sets in sooner."""


def number_box(setting: Setting) -> QDoubleSpinBox:
    """A box for a number, which reports a typed value only once it is complete."""
    box = QDoubleSpinBox()
    box.setKeyboardTracking(False)
    box.setAccelerated(True)
    describe(box, setting.label, setting.help)
    span, finest = setting.high - setting.low, abs(setting.default or setting.low or 1)
    decimals = max(2, 1 - int(math.log10(finest)))
    box.setDecimals(0 if isinstance(setting.default, int) else 1 if span > 150 else decimals)
    step = 1 if isinstance(setting.default, int) or span > 150 else 0.25 if span > 50 else 10 ** (1 - decimals)
    if span > _BOUNDLESS:  # its ends say nothing of the digits or the room that it needs
        box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        if isinstance(setting.default, float):
            box.setDecimals(decimals + 2)
            step = 10 ** (1 - decimals)
    box.setRange(setting.low, setting.high)
    box.setSingleStep(step)
    box.setSuffix(setting.unit if setting.unit in ("", "°") else f" {setting.unit}")
    box.setWrapping(setting.unit == "°")
    box.setValue(setting.default)
    return box


def slider(name: str, tip: str, low: int, high: int, step: int = 1) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    describe(made, name, tip)
    made.setRange(low, high)
    made.setSingleStep(step)
    made.setPageStep(5 * step)
    return made


class NumberSlider(QWidget):
    """A slider with a number box. Over a wide range, small values get more of the slider's length."""

    edited = Signal(object)

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self._setting = setting
        is_wide = setting.high > _USUAL_RANGE * setting.default > 0
        self._power = 2 if is_wide else 1
        self._end: float = _USUAL_RANGE * setting.default if is_wide else setting.high
        self.slider = slider(f"{setting.label} slider", setting.help, 0, _NOTCHES, 4)
        self.box = number_box(setting)
        self.setLayout(row(self.slider, self.box))
        self._fit_box()
        self.slider.valueChanged.connect(self._slid)
        self.box.valueChanged.connect(self._typed)
        self._place_slider()

    def _fit_box(self) -> None:
        """One width for all, so that the sliders of a form line up."""
        self.box.setFixedWidth(self.fontMetrics().horizontalAdvance("000.00 px") + 24)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_box()

    def show_value(self, value: float) -> None:
        if value != self.box.value():
            with QSignalBlocker(self.box):
                self.box.setValue(value)
            self._place_slider()

    def _place_slider(self) -> None:
        share = (self.box.value() - self._setting.low) / (self._end - self._setting.low)
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(_NOTCHES * max(share, 0) ** (1 / self._power)))

    def _slid(self, notch: int) -> None:
        low, high = self._setting.low, self._end
        with QSignalBlocker(self.box):
            self.box.setValue(low + (high - low) * (notch / _NOTCHES) ** self._power)
        self._announce()

    def _typed(self) -> None:
        self._place_slider()
        self._announce()

    def _announce(self) -> None:
        self.edited.emit(type(self._setting.default)(self.box.value()))


class StrengthSlider(QSlider):
    """From smooth to sharp, with a strength of 1 in the middle."""

    def __init__(self, name: str, edited: Callable[[float], object]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        describe(self, name, "Left hides grain and ringing; right brings out more detail")
        self.setRange(-_REACH, _REACH)
        self.setSingleStep(2)
        self.setPageStep(10)
        self.setTickInterval(_REACH)
        self.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.valueChanged.connect(lambda notch: edited(round(_ENDS[notch > 0] ** abs(notch / _REACH), 3)))

    def show_value(self, strength: float) -> None:
        set_quietly(self, round(_REACH * math.log(strength) / abs(math.log(_ENDS[strength > 1]))))


class SettingsForm(QWidget):
    """A row for each setting. `edited` is called with a setting's name and its new value."""

    def __init__(self, edited: Callable[[str, Any], object], sliders: bool = False) -> None:
        super().__init__()
        self._edited, self._sliders = edited, sliders
        self._settings: Mapping[str, Setting] = {}
        self._setters: dict[str, Callable[[Any], object]] = {}
        self._box = column()
        self.setLayout(self._box)
        self.hide()

    def show_values(self, settings: Mapping[str, Setting], values: Mapping[str, object]) -> None:
        """Show these settings, with defaults for whatever `values` leaves out."""
        if settings != self._settings:
            self._settings, self._setters = settings, {}
            if (old := self._box.takeAt(0)) and (rows := old.widget()):
                for control in rows.findChildren(QWidget):  # or a half-typed number would land on the new settings
                    control.blockSignals(True)
                rows.hide()
                rows.deleteLater()
            controls = [self._control(name, each) for name, each in settings.items()]
            self._box.addWidget(holder(form(*zip((each.label for each in settings.values()), controls, strict=True))))
            self.setVisible(bool(settings))
            self._keep_tab_order()
        for name, each in settings.items():
            self._setters[name](each.checked(name, values.get(name, each.default)))

    def _keep_tab_order(self) -> None:
        """New widgets join the end of the window's tab order; move them to this form's place in it."""
        previous: QWidget = self
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # Qt orders only widgets that can take focus
        for child in self._box.itemAt(0).widget().findChildren(QWidget):  # type: ignore[union-attr]
            if child.accessibleName():
                QWidget.setTabOrder(previous, child)
                previous = child
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _control(self, name: str, setting: Setting) -> QWidget:
        send = partial(self._edited, name)
        if isinstance(setting.default, bool):
            switch = QCheckBox()
            describe(switch, setting.label, setting.help)
            switch.clicked.connect(lambda: send(switch.isChecked()))
            self._setters[name] = switch.setChecked
            return switch
        if setting.choices:
            choice = Choice(setting.label, setting.help, {each: each.capitalize() for each in setting.choices}, send)
            self._setters[name] = choice.select
            return choice
        if isinstance(setting.default, str):
            line = QLineEdit(placeholderText=setting.help)
            describe(line, setting.label, setting.help)
            line.editingFinished.connect(lambda: line.isModified() and send(line.text()))
            self._setters[name] = line.setText
            return line
        if self._sliders:
            number = NumberSlider(setting)
            number.edited.connect(send)
            self._setters[name] = number.show_value
            return number
        box = number_box(setting)
        box.valueChanged.connect(lambda value: send(type(setting.default)(value)))
        self._setters[name] = partial(set_quietly, box)
        return box


def set_quietly(control: QDoubleSpinBox | QSlider, value: Any) -> None:
    """Show a value without reporting it as an edit."""
    with QSignalBlocker(control):
        control.setValue(value)
