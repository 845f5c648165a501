"""Loading and saving dictionaries, and exporting what the workspace shows."""

from dataclasses import replace
from pathlib import Path

from ...files.images import WRITE_SUFFIXES, write_image
from ...sparse.storage import save_dictionary
from ..model.preferences import remember
from ..model.studio import Studio
from ..shell.asking import Asker
from .atoms import mosaic_picture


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
        dictionary = document.guest or document.state.options.dictionary or document.state.options.dictionary_in_use
        dictionary = dictionary or (document.sheet.dictionary if document.sheet else None)
        if dictionary is None:
            document.complain("This method uses no dictionary; choose or learn one first.")
            return
        name = "".join(each for each in dictionary.name if each.isalnum() or each in " -_") or "dictionary"
        if path := self._asker.file_to_save("Save the Dictionary", "dictionaries", f"{name}.npz", [".npz"]):

            def saved() -> None:
                remember(self._studio.preferences.dictionaries, path)
                document.unsaved_dictionaries -= {dictionary}

            self._filer.write(path, lambda: save_dictionary(path, replace(dictionary, name=Path(path).stem)), saved)

    def export_mosaic(self) -> None:
        sheet, order, usage = self._document.sheet, self._document.order, self._document.usage
        if sheet and (path := self._picture_path("Export the Mosaic", "atoms")):
            self._filer.write(path, lambda: write_image(path, mosaic_picture(sheet, sheet.sorted_by(order, usage))))
