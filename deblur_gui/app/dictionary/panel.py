"""The Atoms panel: the mosaic, its sorting, the chosen atom, and the maps over the photo."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from ..kit.widgets import Choice, ElidedLabel, action_button, column, form, holder, label, row, tool_button
from ..model.screen import to_qimage
from ..model.studio import Studio
from ..shell.actions import Actions
from .chooser import DictionaryChoice
from .mosaic import Mosaic

_ORDERS = {
    "usual": "Usual order",
    "group": "Group",
    "use": "Use in photo",
    "frequency": "Frequency",
    "orientation": "Orientation",
}
_MAPS = {"": "Nothing", "atom": "Where the atom is used", "density": "Atoms per patch"}
_ENLARGED = 56


class AtomsPanel(QWidget):
    def __init__(self, studio: Studio, actions: Actions) -> None:
        super().__init__()
        self._document = document = studio.document
        self.dictionary = DictionaryChoice(studio)
        self.dictionary.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        files = [action_button(actions[name]) for name in ("load-dictionary", "save-dictionary")]
        head = row(self.dictionary, action_button(actions["learn"], text=True), *files)
        self._summary = ElidedLabel()
        self.order = Choice("Sort atoms", "The order of the mosaic", _ORDERS, lambda key: document.update(order=key))
        self.map = Choice("Map", "What to lay over the photo", _MAPS, lambda key: document.update(overlay=key))
        zoom_out = tool_button(
            "magnify-minus-outline", "Smaller atoms", "Show more atoms", lambda: self.mosaic.zoom(-1)
        )
        zoom_in = tool_button(
            "magnify-plus-outline", "Larger atoms", "Show the atoms larger", lambda: self.mosaic.zoom(1)
        )
        self.mosaic: Mosaic = Mosaic(document)
        self._twins = label(), label()
        for each in self._twins:
            each.setFixedSize(_ENLARGED, _ENLARGED)
            each.setScaledContents(True)
        self.about = label(wrap=True)
        self._detail = holder(row(*self._twins, self.about))
        choices = form(("Sort by", row(self.order, zoom_out, zoom_in)), ("Map", self.map))
        captions = row(label("Clear", dim=True), label("Blurred", dim=True))
        captions.setStretch(0, 1)
        captions.setStretch(1, 1)
        box = column(head, self._summary, choices, captions, self.mosaic, self._detail, margin=8)
        box.setStretchFactor(self.mosaic, 1)
        self.setLayout(box)
        document.watch(self._sort, "sheet", "order", "usage")
        document.watch(self._describe, "sheet", "atom", "usage", "overlay", "guest")

    def _sort(self) -> None:
        if sheet := self._document.sheet:
            grouped = sheet.dictionary.kind == "structured"
            self.order.offer({name: title for name, title in _ORDERS.items() if grouped or name != "group"})
            self.order.select(self._document.order if grouped or self._document.order != "group" else "usual")
            self.mosaic.show_order(sheet.sorted_by(self._document.order, self._document.usage))

    def _describe(self) -> None:
        document = self._document
        sheet, atom, usage = document.sheet, document.atom, document.usage
        self.map.select(document.overlay if document.overlay in _MAPS else "")
        self._detail.setVisible(atom is not None or document.overlay == "density")
        if sheet is None:
            return
        self._summary.setText(f"{'Not yet in use: ' if document.guest else ''}{sheet.dictionary.summary}")
        showing_atom = atom is not None and atom < len(sheet.clear) and document.overlay != "density"
        for each in self._twins:
            each.setVisible(showing_atom)
        if showing_atom and atom is not None:
            for each, atoms in zip(self._twins, (sheet.clear, sheet.blurred), strict=True):
                enlarged = to_qimage(atoms[atom]).scaled(
                    4 * _ENLARGED, 4 * _ENLARGED, mode=Qt.TransformationMode.FastTransformation
                )
                each.setPixmap(QPixmap.fromImage(enlarged))
            group = f", group {atom // sheet.dictionary.size**2 + 1}" if sheet.dictionary.kind == "structured" else ""
            use = f"\nUsed by {len(usage.where(atom)):,} of {len(usage.centres):,} patches" if usage else ""
            self.about.setText(f"Atom {atom + 1:,}{group}{use}")
        elif usage:
            counts = usage.atoms_per_patch()
            mean = len(usage.atoms) / len(usage.centres)
            self.about.setText(f"From violet, no atoms, to red, {counts.max():.0f}. The mean is {mean:.1f}.")
        elif document.guest:
            self.about.setText("Only the dictionary in use has a map.")
        else:
            self.about.setText("Counting the atoms…" if document.photo else "Open a photo to see its map.")
