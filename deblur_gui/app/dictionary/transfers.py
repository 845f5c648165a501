"""Loading and saving dictionaries, and exporting what the workspace shows."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QInputDialog, QWidget

from ...io.dictionaries import DICTIONARY_SUFFIXES, MATRIX_SUFFIXES, save_dictionary
from ...io.images import WRITE_SUFFIXES, write_image
from ...sparse.dictionary import Dictionary
from ...sparse.layouts import LAYOUTS
from ...sparse.subsets import Subset, subset
from ...utils.errors import DeblurError
from ..kit import exhibits
from ..model.preferences import remember
from ..model.records import Notice
from ..model.studio import Studio
from ..shell.asking import Asker
from .exploring import in_play
from .tiling import every_atom


class DictionaryTransfers:
    def __init__(self, window: QWidget, studio: Studio, asker: Asker) -> None:
        self._window, self._studio, self._asker = window, studio, asker
        self._document, self._filer = studio.document, studio.filer

    def _picture_path(self, title: str, ending: str) -> str:
        return self._asker.file_to_save(title, "pictures", f"{self._document.stem}_{ending}.png", WRITE_SUFFIXES)

    def load_dictionary(self) -> None:
        if path := self._asker.file_to_open("Load a Dictionary", "dictionaries", DICTIONARY_SUFFIXES):
            self._studio.explorer.load(path)

    def save_dictionary(self) -> None:
        document = self._document
        self._save(in_play(document.guest, document.state))

    def save_picked(self) -> None:
        if sheet := self._document.sheet:
            picked = subset(sheet.dictionary, np.isin(np.arange(len(sheet.clear)), list(self._document.picked)))
            self._save(picked.alone() if isinstance(picked, Subset) else picked)

    def _save(self, dictionary: Dictionary) -> None:
        document = self._document
        name = "".join(each for each in dictionary.name if each.isalnum() or each in " -_") or "dictionary"
        path = self._asker.file_to_save(
            "Save the Dictionary", "dictionaries", f"{name}.npz", [".npz", *MATRIX_SUFFIXES]
        )
        if not path:
            return
        is_matrix = Path(path).suffix.lower() in MATRIX_SUFFIXES
        layout = self._ask_layout(Path(path).suffix.lower()) if is_matrix else None
        if layout == "":
            return
        named = replace(dictionary, name=Path(path).stem)
        if isinstance(named, Subset):
            named = replace(named, whole=replace(named.whole, name=named.name))

        def saved() -> None:
            remember(self._studio.preferences.dictionaries, f"{path}:{layout}" if layout else path)
            if is_matrix and dictionary.kind == "structured":
                document.notice = Notice("Saved the atoms alone. To keep their groups and variances, save as NPZ.")
            else:
                document.unsaved_dictionaries -= {dictionary}

        self._filer.write(path, lambda: save_dictionary(path, named, layout=layout), saved)

    def _ask_layout(self, suffix: str) -> str:
        """Empty if the question is cancelled."""
        layouts = {title: name for name, title in LAYOUTS.items() if suffix != ".csv" or "axis" not in name}
        usual = list(layouts.values()).index("columns" if suffix == ".mat" else "rows")
        title, agreed = QInputDialog.getItem(self._window, "Save the Atoms", "Layout", list(layouts), usual, False)
        return layouts[title] if agreed else ""

    def export(self, exhibit: Callable[[], exhibits.Exhibit | None], name: str) -> None:
        """Save a view as it is once the file has been named."""
        document, waiting = self._document, "There is nothing in that view to export yet."
        if exhibit() is None:
            document.complain(waiting)
        elif path := self._asker.file_to_save(
            "Export the View", "views", f"{document.stem}_{name}.png", exhibits.SUFFIXES
        ):
            try:
                if (shown := exhibit()) is None:
                    raise DeblurError(waiting)
                content = exhibits.encoded(shown, path)
            except DeblurError as error:
                document.complain(str(error))
            else:
                self._filer.write(path, lambda: exhibits.write_bytes(path, content))

    def export_mosaic(self) -> None:
        sheet, order, usage = self._document.sheet, self._document.order, self._document.sheet_usage
        if sheet and (path := self._picture_path("Export Every Atom", "atoms")):
            self._filer.write(path, lambda: write_image(path, every_atom(sheet, sheet.sorted_by(order, usage))))
