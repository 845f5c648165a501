"""Asking for the microscope whose PSF is to be computed."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from ...estimate.microscope.optics import Microscope, computed
from ...utils.settings import Setting, build, describe
from ..kit.forms import SettingsForm
from ..kit.widgets import column, label
from ..model.studio import Studio

_FINEST = 0.01
"""The least side of a voxel, in micrometres."""

_MOST_CHANNELS = 6
"""With more channels than this, one wavelength serves them all."""


class MicroscopeDialog(QDialog):
    def __init__(self, parent: QWidget, studio: Studio) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compute a PSF")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._studio, stack = studio, studio.document.arranged
        assert stack is not None
        settings, names = describe(Microscope), stack.channel_names
        emission = settings.pop("wavelength")
        titles = [f"Emission, {name}" for name in names] if 1 < len(names) <= _MOST_CHANNELS else [emission.label]
        self._emissions = {f"emission {number}": replace(emission, label=each) for number, each in enumerate(titles)}
        sides = {"step": ("Slice spacing", stack.spacing[0] or 0.2), "pixel": ("Pixel size", stack.spacing[2] or 0.065)}
        voxel = {name: Setting(size, title, title, _FINEST, 100, "µm") for name, (title, size) in sides.items()}
        settings |= self._emissions | voxel
        self._values = {name: each.default for name, each in settings.items()}
        self.form = SettingsForm(self._values.__setitem__)
        self.form.show_values(settings, {})
        for box in self.form.findChildren(QDoubleSpinBox):
            box.setDecimals(0 if "nm" in box.suffix() else 4 if box.minimum() == _FINEST else 3)
        self.form.show_values(settings, {})
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start = buttons.addButton("Compute", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._compute)
        buttons.rejected.connect(self.reject)
        said = "The voxel size is the file's." if all(stack.spacing) else "The file does not state its voxel size."
        self.setLayout(column(self.form, label(said, dim=True), buttons, margin=12))

    def _compute(self) -> None:
        values = self._values
        shared = {name: values[name] for name in describe(Microscope) if name in values}
        microscopes = [build(Microscope, shared | {"wavelength": values[name]}) for name in self._emissions]
        spacing = values["step"], values["pixel"], values["pixel"]
        self._studio.stacker.use_psf("Computing the PSF", lambda _: (computed(microscopes, spacing), ""))
        self.accept()
