"""Loading and saving dictionaries, and exporting what the workspace shows."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import DeblurError
from ...files.images import WRITE_SUFFIXES, write_image
from ...saving import replacing
from ...sparse.dictionary import Dictionary
from ...sparse.storage import save_dictionary
from ...sparse.subsets import subset
from ..kit import exhibits
from ..model.preferences import remember
from ..model.studio import Studio
from ..shell.asking import Asker
from .exploring import in_play
from .tiling import every_atom


def _write(path: str, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


class DictionaryTransfers:
    def __init__(self, studio: Studio, asker: Asker) -> None:
        self._studio, self._asker = studio, asker
        self._document, self._filer = studio.document, studio.filer

    def _picture_path(self, title: str, ending: str) -> str:
        return self._asker.file_to_save(title, "pictures", f"{self._document.stem}_{ending}.png", WRITE_SUFFIXES)

    def load_dictionary(self) -> None:
        if path := self._asker.file_to_open("Load a Dictionary", "dictionaries", [".npz"]):
            self._studio.explorer.load(path)

    def save_dictionary(self) -> None:
        document = self._document
        self._save(in_play(document.guest, document.state))

    def save_picked(self) -> None:
        if sheet := self._document.sheet:
            self._save(subset(sheet.dictionary, np.isin(np.arange(len(sheet.clear)), list(self._document.picked))))

    def _save(self, dictionary: Dictionary) -> None:
        document = self._document
        name = "".join(each for each in dictionary.name if each.isalnum() or each in " -_") or "dictionary"
        if path := self._asker.file_to_save("Save the Dictionary", "dictionaries", f"{name}.npz", [".npz"]):

            def saved() -> None:
                remember(self._studio.preferences.dictionaries, path)
                document.unsaved_dictionaries -= {dictionary}

            self._filer.write(path, lambda: save_dictionary(path, replace(dictionary, name=Path(path).stem)), saved)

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
                self._filer.write(path, lambda: _write(path, content))

    def export_mosaic(self) -> None:
        sheet, order, usage = self._document.sheet, self._document.order, self._document.sheet_usage
        if sheet and (path := self._picture_path("Export Every Atom", "atoms")):
            self._filer.write(path, lambda: write_image(path, every_atom(sheet, sheet.sorted_by(order, usage))))
