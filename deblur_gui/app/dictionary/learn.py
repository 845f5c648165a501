"""The Learn dialog."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QTransform
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFontComboBox, QWidget

from ...api.batch import images_in
from ...blur.kernels import trimmed
from ...io.images import read_image
from ...sparse.dictionary import LEARNED
from ...sparse.learning.examples import specimen_lines
from ...sparse.learning.learn import ATOMS, DEFAULTS, SIZE
from ...utils.arrays import Array, to_float
from ...utils.settings import Setting
from ..kit.forms import number_box
from ..kit.widgets import Choice, ElidedLabel, button, column, describe, form, holder, label, row
from ..model.screen import from_qimage
from ..model.studio import Studio
from ..shell.asking import Asker

_SOURCES = {
    "font": "An installed font",
    "files": "Image files",
    "folder": "A folder of images",
    "photo": "The photo, or its selection",
}
_TEXT_SIZE = Setting(
    16, "Text size", "The font's size in the photo: about 1.4 times the height of a capital", 6, 96, "px"
)
_OUTLINE_SIZE = 128
_POSES = ((0.4, 1.0, 0, 255), (-1.6, 0.97, 40, 210), (1.8, 1.03, 230, 30), (-0.6, 1.0, 70, 190))
"""Each specimen page's tilt in degrees, its size as a share of the one asked for, and its greys of ink and paper."""
_USUAL_KERNEL = 11
"""With no blur set yet, the atoms proposed suit one this wide."""
_LARGEST_PROPOSAL = 40
_ADVICE = {
    "patches": "Pieces cut straight from the examples. The best for text or one texture, with the direct method.",
    "dct": "Cosine waves. They need no examples, and are where K-SVD starts.",
    "ksvd": "Atoms fitted to the examples, so that a few of them can make any patch.",
    "structured": "Groups of atoms, for the default method. They want many varied, sharp examples.",
}


def font_pages(font: QFont, size: int) -> Iterable[Array]:
    """Specimen pages as a camera samples them: unhinted, tilted, between the pixels, and a little off in size.

    Outlines are filled with antialiasing, which gives each pixel the share of its area that the ink covers.
    """
    outline_font, text = QFont(font), QPainterPath()
    outline_font.setPixelSize(_OUTLINE_SIZE)
    outline_font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    text.setFillRule(Qt.FillRule.WindingFill)
    for number, line in enumerate(specimen_lines()):
        text.addText(0, 1.4 * _OUTLINE_SIZE * number, outline_font, line)
    for tilt, growth, ink, paper in _POSES:
        scale = growth * size / _OUTLINE_SIZE
        posed = QTransform().rotate(tilt).scale(scale, scale).map(text)
        box = posed.boundingRect().adjusted(-size, -size, size, size)
        sheet = QImage(box.size().toSize(), QImage.Format.Format_RGB32)
        sheet.fill(QColor(paper, paper, paper))
        with QPainter(sheet) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillPath(posed.translated(-box.topLeft()), QColor(ink, ink, ink))
        yield to_float(from_qimage(sheet)[..., 1])


def _read_all(sources: list[str]) -> Iterable[Array]:
    for path in images_in(sources):
        yield read_image(path).pixels


class LearnDialog(QDialog):
    def __init__(self, parent: QWidget, studio: Studio, asker: Asker) -> None:
        super().__init__(parent)
        self._studio, self._asker = studio, asker
        self._paths: list[str] = []
        self.setWindowTitle("Learn a Dictionary")
        self.source = Choice("Learn from", "Where the sharp examples come from", _SOURCES, self._change_source)
        self.font_box = QFontComboBox()
        describe(self.font_box, "Font", "The font that the blurred page is printed in")
        self.text_size = number_box(_TEXT_SIZE)
        self._chosen = ElidedLabel()
        self.browse = button("Choose…", "Choose sharp images like the one to restore", self._browse)
        self._files = holder(row(self.browse, self._chosen))
        self.kind = Choice("Kind", "What sort of atoms to learn", LEARNED, lambda _: self._suggest())
        self.atoms, self.side = number_box(ATOMS), number_box(SIZE)
        self._advice = label(wrap=True, dim=True)
        self._advice.setMinimumSize(380, 2 * self.fontMetrics().lineSpacing())
        self._form = form(
            ("Learn from", self.source),
            ("Font", self.font_box),
            ("Text size", self.text_size),
            ("Examples", self._files),
            ("Kind", self.kind),
            ("Atoms", self.atoms),
            ("Atom size", self.side),
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start = buttons.addButton("Learn", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._learn)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self._form, self._advice, None, buttons, margin=14))

    def offer(self) -> None:
        """Show the dialog, with an atom size that suits the present kernel."""
        self._suggest()
        self.open()

    def _suggest(self) -> None:
        atoms, side = DEFAULTS[self.kind.key]
        if self.kind.key != "structured":
            kernel = self._studio.document.state.kernel
            width = _USUAL_KERNEL if kernel is None else max(trimmed(kernel, 0.005).shape)
            side = min(max(side, width + 7), _LARGEST_PROPOSAL)
        self.atoms.setValue(atoms)
        self.side.setValue(side)
        self._advice.setText(_ADVICE[self.kind.key])
        self._refresh()

    def _change_source(self, _key: str) -> None:
        self._paths = []
        self._refresh()

    def _refresh(self) -> None:
        source = "" if self.kind.key == "dct" else self.source.key
        self.source.setEnabled(bool(source))
        for widget in (self.font_box, self.text_size):
            self._form.setRowVisible(widget, source == "font")
        self._form.setRowVisible(self._files, source in ("files", "folder"))
        self._chosen.setText(", ".join(Path(path).name for path in self._paths) or "None chosen")
        ready = {"files": self._paths, "folder": self._paths, "photo": self._studio.document.photo}
        self.start.setEnabled(bool(ready.get(source, True)))

    def _browse(self) -> None:
        self._paths = self._asker.images("Sharp Examples", self.source.key == "folder") or self._paths
        self._refresh()

    def _learn(self) -> None:
        document, size = self._studio.document, int(self.text_size.value())
        images: Iterable[Array]
        if self.kind.key == "dct":
            images, name = [], LEARNED["dct"]
        elif self.source.key == "font":
            font = self.font_box.currentFont()
            images, name = font_pages(font, size), f"{font.family()} {size} px"
        elif self.source.key == "photo" and document.photo:
            images, name = [document.photo.pixels[document.region.slices]], Path(document.photo.name).stem
        else:
            images, name = _read_all(self._paths), Path(self._paths[0]).stem
        self._studio.explorer.learn(
            images, kind=self.kind.key, atoms=int(self.atoms.value()), size=int(self.side.value()), name=name
        )
        self.accept()
