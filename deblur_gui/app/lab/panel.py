"""The Experiment panel: make a blurred image whose truth is known, then compare methods or sweep a setting."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from ...blur.model import Blur
from ...bursts.frames import MOST_FRAMES
from ...io.model.picture import Picture
from ...lab.comparing.comparison import sweepable
from ...lab.simulation.samples import SHARP, load_sample
from ...lab.simulation.trial import AMOUNTS, CAMERAS
from ...restore.table import METHODS
from ...utils.arrays import Region
from ...utils.settings import Setting
from ..kit.forms import number_box
from ..kit.widgets import Choice, button, column, describe, form, label, row, rule
from ..model.studio import Studio
from ..shell.actions import Actions
from .contenders import Contenders
from .experimenting import MIDDLE_SIDE, Damage, simulated_burst

_NOISE = Setting(2.0, "Noise level", "How much white noise to add", 0, 100)
_JPEG = Setting(85, "JPEG quality", "Lower does more damage", 5, 100)
_FRAMES = Setting(4, "Frames", "How many frames the burst has", 2, MOST_FRAMES, "frames")
_USUAL_SHAKE, _WIDEST_SHAKE = 15, 101
_UNITS = {"sigma": "Sigma", "bsnr": "BSNR, dB"}
_REGIONS = {"middle": f"The middle {MIDDLE_SIDE:,} px", "view": "What is in view", "all": "All of it"}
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
        tip = (
            "A turning camera and a tilted plane blur each place differently. A real camera does a little of both, "
            "clips its lights, bends the tones, and smooths and sharpens as a phone does"
        )
        self.camera = Choice("Camera", tip, CAMERAS, lambda _: self._refresh())
        self.amounts = {camera: number_box(amount) for camera, amount in AMOUNTS.items()}
        self._fields = fields = form(
            ("Image", self.image),
            ("Through", self.camera),
            *((AMOUNTS[camera].label, box) for camera, box in self.amounts.items()),
            ("Noise", row(self.noise, self.unit)),
        )
        fields.addRow(self.jpeg, self.quality)
        self.blur = button("Blur It", actions["simulate"].toolTip(), self.simulate)
        self.burst = button("Shake a Burst", actions["simulate-burst"].toolTip(), self.simulate_burst)
        self.frames = number_box(_FRAMES)
        self._load = button("Load Truth…", actions["truth"].toolTip(), actions["truth"].trigger)
        tip = "Restore with the kernel that each place really had"
        self.true_field = button("Use the True Field", tip, studio.experimenter.use_true_blur)
        self._truth = label(wrap=True, dim=True)

        self.contenders = Contenders(studio.document, actions)
        self.contenders.changed.connect(self._refresh)
        self.methods = self.contenders.boxes
        tip = "The part of the photo, or of its selection, that Compare Methods and Sweep restore and score"
        self.region = Choice("Part to score", tip, _REGIONS, lambda _: None)
        self.compare_button = button("Compare Methods", actions["compare"].toolTip(), self.compare)
        self.swept = Choice(
            "Setting to sweep", "Which setting to vary: one of the present method, or of your own", {}, lambda _: None
        )
        self.sweep_button = button("Sweep", actions["sweep"].toolTip(), self.sweep)
        sweeping = row(self.swept, self.sweep_button)
        sweeping.setStretch(0, 1)
        self.setLayout(
            column(
                label("Blur a sharp image", bold=True),
                fields,
                row(self.blur, self._load),
                row(self.burst, self.frames),
                self._truth,
                self.true_field,
                rule(),
                label("Compare and sweep", bold=True),
                form(("Score on", self.region)),
                self.contenders,
                self.compare_button,
                sweeping,
            )
        )
        self._photo = studio.document.photo
        studio.document.watch(self._refresh, "photo", "truth", "state", "workspace", "plugins")

    def _refresh(self) -> None:
        document = self._studio.document
        photo, truth = document.photo, document.truth
        self.image.offer(({"": "The open photo"} if photo else {}) | {name: each.title for name, each in SHARP.items()})
        if photo is not self._photo:
            self._photo = photo
            self.image.setCurrentIndex(0)
        for camera, box in self.amounts.items():
            self._fields.setRowVisible(box, camera == self.camera.key)
        self.true_field.setVisible(bool(truth and truth.blur and truth.blur.field))
        self._load.setEnabled(photo is not None)
        self._truth.setText(
            f"Truth known. {truth.summary}" if truth else "It is blurred with the kernel in the Blur panel."
        )
        self.compare_button.setEnabled(truth is not None and bool(self.contenders.ticked))
        self.sweep_button.setEnabled(truth is not None)
        if document.workspace == "lab":
            titles = {name: each.label for name, each in sweepable(document.state.options).items()}
            for owner, plugin in document.plugins.items():
                titles |= {f"{owner}.{name}": f"{owner}: {each.label}" for name, each in plugin.sweepable.items()}
            self.swept.offer(titles)

    @property
    def damage(self) -> Damage:
        noise, bsnr = (self.noise.value() / 255, None) if self.unit.key == "sigma" else (0.0, self.noise.value())
        jpeg, camera = int(self.quality.value()) if self.jpeg.isChecked() else None, self.camera.key
        return Damage(noise, bsnr, jpeg, camera, self.amounts[camera].value() if camera in self.amounts else 0.0)

    def simulate(self) -> None:
        studio, name, damage, read = self._studio, self.image.key, self.damage, self._reader()
        title = photo.name if (photo := studio.document.photo) and not name else name
        studio.after_asking(lambda: studio.experimenter.simulate(title, read, damage))

    def simulate_burst(self) -> None:
        """Each frame gets a random shake as wide as the kernel on screen."""
        studio, damage, read, kernel = self._studio, self.damage, self._reader(), self._studio.document.state.kernel
        size = _USUAL_SHAKE if kernel is None else max(*kernel.shape, _USUAL_SHAKE // 2)
        blurs = [Blur.parse(f"shake:{min(size, _WIDEST_SHAKE)},{seed}") for seed in range(int(self.frames.value()))]
        studio.after_asking(
            lambda: studio.merger.simulate(lambda progress: simulated_burst(read(), blurs, damage, progress))
        )

    def _reader(self) -> Callable[[], Picture]:
        """What gives the sharp image that is chosen now."""
        name, photo, truth = self.image.key, self._studio.document.photo, self._studio.document.truth

        def read() -> Picture:
            if name or photo is None:
                return load_sample(name)[0]
            return photo.picture if truth is None else truth.original or photo.picture.with_pixels(truth.pixels)

        return read

    def compare(self) -> None:
        self._studio.experimenter.compare(self.contenders.ticked or list(METHODS), region=self._region())

    def sweep(self) -> None:
        self._studio.experimenter.sweep(self.swept.key or "strength", region=self._region())

    def _region(self) -> Region | None:
        """The part that is chosen. A view that shows none of the selection stands for all of it."""
        document = self._studio.document
        if self.region.key == "middle" or document.photo is None:
            return None
        in_view = document.region.overlap(self._studio.camera.visible)
        return in_view if self.region.key == "view" and in_view.area else document.region
