"""The Experiment panel: make a blurred image whose truth is known, then compare methods or sweep a setting."""

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from ...files.picture import Picture
from ...lab.comparison import TITLES, UNFINISHED, sweepable
from ...lab.samples import SHARP, load_sample
from ...methods.table import METHODS
from ...settings import Setting
from ..kit.forms import number_box
from ..kit.widgets import Choice, button, column, describe, form, label, row, rule
from ..model.studio import Studio
from ..shell.actions import Actions

_NOISE = Setting(2.0, "Noise level", "How much white noise to add", 0, 100)
_JPEG = Setting(85, "JPEG quality", "Lower does more damage", 5, 100)
_UNITS = {"sigma": "Sigma", "bsnr": "BSNR, dB"}
_USUAL = {"sigma": _NOISE.default, "bsnr": 40.0}


class ExperimentPanel(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._studio = studio
        self.image = Choice("Sharp image", "The image to blur", {}, lambda _: None)
        self.noise = number_box(_NOISE)
        tip = "Sigma is in grey levels of 255; BSNR is the blurred image's variance over the noise's"
        self.unit = Choice("Noise unit", tip, _UNITS, lambda key: self.noise.setValue(_USUAL[key]))
        self.jpeg, self.quality = QCheckBox("JPEG"), number_box(_JPEG)
        describe(self.jpeg, "JPEG", "Also compress the blurred image, as a camera would")
        self.quality.setEnabled(False)
        self.jpeg.toggled.connect(self.quality.setEnabled)
        tip = "A real camera also turns, clips its lights, bends the tones, and smooths and sharpens as a phone does"
        self.camera = Choice("Camera", tip, {"ideal": "An ideal blur", "real": "A real camera"}, lambda _: None)
        fields = form(("Image", self.image), ("Through", self.camera), ("Noise", row(self.noise, self.unit)))
        fields.addRow(self.jpeg, self.quality)
        self.blur = button("Blur It", actions["simulate"].toolTip(), self.simulate)
        self._load = button("Load Truth…", actions["truth"].toolTip(), actions["truth"].trigger)
        self._truth = label(wrap=True, dim=True)

        self.methods = {name: QCheckBox(title) for name, title in TITLES.items()}
        ticks = QGridLayout()
        for place, (name, box) in enumerate(self.methods.items()):
            alone = name == UNFINISHED
            describe(box, box.text(), "The dictionary's own result, to compare" if alone else METHODS[name].summary)
            box.setChecked(not alone)
            box.clicked.connect(self._refresh)
            ticks.addWidget(box, *divmod(place, 2), 1, 1 + alone)
        self.compare_button = button("Compare Methods", actions["compare"].toolTip(), self.compare)
        self.swept = Choice("Setting to sweep", "Which of the present method's settings to vary", {}, lambda _: None)
        self.sweep_button = button("Sweep", actions["sweep"].toolTip(), self.sweep)
        sweeping = row(self.swept, self.sweep_button)
        sweeping.setStretch(0, 1)
        self.setLayout(
            column(
                label("Blur a sharp image", bold=True),
                fields,
                row(self.blur, self._load),
                self._truth,
                rule(),
                label("Compare", bold=True),
                ticks,
                self.compare_button,
                rule(),
                label("Score against a setting", bold=True),
                sweeping,
            )
        )
        self._photo = studio.document.photo
        studio.document.watch(self._refresh, "photo", "truth", "state", "workspace")

    def _refresh(self) -> None:
        document = self._studio.document
        photo, truth = document.photo, document.truth
        self.image.offer(({"": "The open photo"} if photo else {}) | {name: each.title for name, each in SHARP.items()})
        if photo is not self._photo:
            self._photo = photo
            self.image.setCurrentIndex(0)
        self._load.setEnabled(photo is not None)
        self._truth.setText(
            f"Truth known. {truth.summary}" if truth else "It is blurred with the kernel in the Blur panel."
        )
        self.compare_button.setEnabled(truth is not None and any(box.isChecked() for box in self.methods.values()))
        self.sweep_button.setEnabled(truth is not None)
        if document.workspace == "lab":
            self.swept.offer({name: each.label for name, each in sweepable(document.state.options).items()})

    def simulate(self) -> None:
        studio, name = self._studio, self.image.key
        photo, truth = studio.document.photo, studio.document.truth
        noise, bsnr = (self.noise.value() / 255, None) if self.unit.key == "sigma" else (0.0, self.noise.value())
        jpeg = int(self.quality.value()) if self.jpeg.isChecked() else None

        def read() -> Picture:
            if name or photo is None:
                return load_sample(name)[0]
            return photo.picture if truth is None else truth.original or photo.picture.with_pixels(truth.pixels)

        title = photo.name if photo and not name else name
        real = self.camera.key == "real"
        studio.after_asking(lambda: studio.experimenter.simulate(title, read, noise, bsnr, jpeg, real))

    def compare(self) -> None:
        self._studio.experimenter.compare(
            [name for name, box in self.methods.items() if box.isChecked()] or list(METHODS)
        )

    def sweep(self) -> None:
        self._studio.experimenter.sweep(self.swept.key or "strength")
