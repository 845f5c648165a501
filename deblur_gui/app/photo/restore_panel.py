"""The Restore panel: the strength and the look, and folded under them the method and its settings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from ...camera.measuring import Settings as Measuring
from ...lab.comparing.comparison import with_method
from ...restore.contract import QUALITIES
from ...restore.table import METHODS
from ...utils import settings
from ...utils.errors import DeblurError
from ...utils.settings import Setting
from ..dictionary.chooser import DictionaryChoice
from ..kit.forms import SettingsForm, StrengthSlider, number_box, set_quietly
from ..kit.widgets import Choice, Fold, column, describe, form, label, row
from ..model.studio import Studio
from ..shell.actions import Actions
from .camera_fold import CameraFold
from .look_panel import LookPanel

_NOISE = Setting(2.0, "Noise", "The noise's standard deviation, in grey levels of 255", 0, 100)
_LINEAR = {"Auto": "auto", "Always": True, "Never": False}


class RestorePanel(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document = document = studio.document
        titles = {name: method.title for name, method in METHODS.items()}
        self.method = Choice("Method", "How to undo the blur", titles, self._choose_method)
        for place, method in enumerate(METHODS.values()):
            self.method.setItemData(place, method.summary, Qt.ItemDataRole.ToolTipRole)
        self.quality = Choice(
            "Quality",
            "Best is a little sharper, and takes about ten times as long",
            QUALITIES,
            lambda quality: self._edit("Change Quality", quality=quality),
        )
        self.strength = StrengthSlider(
            "Smooth to sharp", lambda strength: self._edit("Change Strength", True, strength=strength)
        )

        self.dictionary = DictionaryChoice(studio)
        self.noise = number_box(_NOISE)
        self.automatic = QCheckBox("Auto")
        describe(self.automatic, "Estimate the noise", "Measure the noise in the photo")
        self.automatic.clicked.connect(
            lambda on: self._edit("Change Noise", noise=None if on else self.noise.value() / 255)
        )
        self.noise.valueChanged.connect(lambda level: self._edit("Change Noise", True, noise=level / 255))
        self.linear = Choice(
            "Linear light",
            "A lens blurs light, before the tone curve. Auto measures that curve; Always undoes sRGB's",
            {title: title for title in _LINEAR},
            lambda title: self._edit("Change Linear Light", linear=_LINEAR[title]),
        )
        self.reduce = QCheckBox("Reduce a very soft photo first")
        tip = "If the blur left only grain at full size, restore a smaller copy and enlarge it: cleaner, and quicker"
        describe(self.reduce, "Reduce first", tip)
        self.reduce.clicked.connect(lambda on: self._edit("Change Reducing", reduce=on))
        self.settings = SettingsForm(self._set)
        self._advanced = form(("Noise", row(self.noise, self.automatic)), ("Linear light", self.linear))
        self.fold = Fold(
            "Advanced",
            "The noise level and the method's own settings",
            column(self._advanced, self.settings, self.reduce),
        )
        self.measurement = SettingsForm(self._measure)
        tip = "For photon counts and stacks: the detector, the channels and the axes"
        self.measurement_fold = Fold("Measurement", tip, column(self.measurement))
        self.camera = CameraFold(document)

        self._form = form(("Method", self.method), ("Atoms", self.dictionary), ("Quality", self.quality))
        strength = row(label("Smooth"), self.strength, label("Sharp"))
        self.look = LookPanel(document, actions)
        self.method_fold = Fold("Method", "How the blur is undone, and how carefully", self._form)
        folds = column(self.method_fold, self.fold, self.measurement_fold, self.camera)
        folds.setSpacing(0)
        self.setLayout(column(label("Restore", bold=True), strength, self.look, folds))
        self._is_studying = False
        document.watch(self._refresh, "photo", "state", "noise")
        document.watch(self._fold_for_the_user, "workspace", "lesson", "stack")

    def _fold_for_the_user(self) -> None:
        """A photographer needs the look, and a student the method."""
        is_studying = self._document.workspace != "photo" or self._document.lesson is not None
        self.look.setVisible(not (is_studying or self._document.stack) or self._document.state.look_key is not None)
        if is_studying != self._is_studying:
            self._is_studying = is_studying
            if self.method_fold.heading.isChecked() != is_studying:
                self.method_fold.heading.click()

    def _refresh(self) -> None:
        document = self._document
        options = document.state.options
        method = METHODS[options.method]
        self.method.select(options.method)
        self.method.setToolTip(method.summary)
        unusual = [method.title] * (options.method != "structured") + [options.quality] * (
            options.quality != "standard"
        )
        self.method_fold.heading.setText(f"Method: {', '.join(unusual)}" if unusual else "Method")
        self.quality.select(options.quality)
        self.strength.show_value(options.strength)
        self._form.setRowVisible(
            self.dictionary, bool(method.dictionary and (options.dictionary or options.method != "structured"))
        )
        self.automatic.setChecked(options.noise is None)
        self.noise.setEnabled(options.noise is not None)
        level = document.noise if options.noise is None else options.noise
        self.noise.setSpecialValueText("unknown" if level is None else "")
        set_quietly(self.noise, 255 * (level or 0))
        self.linear.select(next(title for title, value in _LINEAR.items() if value == (options.linear or False)))
        self._advanced.setRowVisible(self.linear, not (document.photo and document.photo.picture.is_linear))
        self.reduce.setChecked(options.reduce)
        self.reduce.setVisible(method.reduces)
        self.settings.show_values(settings.describe(method.settings), options.settings)
        measured = {
            name: each for name, each in settings.describe(Measuring).items() if name != "axes" or document.stack
        }
        self.measurement.show_values(
            measured, {name: value for name, value in options.measurement.items() if value is not None}
        )

    def _measure(self, name: str, value: object) -> None:
        measurement = {**self._document.state.options.measurement, name: value}
        try:
            axes = Measuring.of(measurement).axes
            if axes and self._document.stack:
                self._document.stack.with_axes(axes)
        except DeblurError as error:
            self._document.complain(str(error))
            self._refresh()
        else:
            self._edit("Change Measurement", measurement=measurement)

    def _edit(self, text: str, gradual: bool = False, **changes: object) -> None:
        state = self._document.state.with_options(**changes)
        if state.key != self._document.state.key:
            self._document.edit(text, state, gradual)

    def _choose_method(self, name: str) -> None:
        self._edit("Change Method", **vars(with_method(self._document.state.options, name)))

    def _set(self, name: str, value: object) -> None:
        self._edit(
            f"Change {name.replace('_', ' ').title()}",
            True,
            settings={**self._document.state.options.settings, name: value},
        )
