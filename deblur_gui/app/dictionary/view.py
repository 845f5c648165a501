"""What the workspace's views have in common: they follow the document, and can be exported."""

from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import Qt

from ...utils.arrays import Array
from ..kit.drawing import Drawn
from ..kit.exhibits import Exhibit, Rows
from ..model.document import Document
from .exploring import switched_on

PAD = 8


def circumstances(document: Document) -> str:
    """The dictionary, the photo and the blur, for under a slide's title."""
    sheet, photo, blur = document.sheet, document.photo, document.state.blur
    parts = sheet and f"{sheet.dictionary.name}: {sheet.dictionary.summary}", photo and photo.name, blur
    return "  ·  ".join(str(part) for part in parts if part)


def open_atom(document: Document, atom: int) -> None:
    document.update(atom=atom, picked=frozenset([atom]), tab="atom")


def adds(modifiers: Qt.KeyboardModifier) -> bool:
    return bool(modifiers & Qt.KeyboardModifier.ControlModifier)


def extends(modifiers: Qt.KeyboardModifier) -> bool:
    return bool(modifiers & Qt.KeyboardModifier.ShiftModifier)


def atom_table(document: Document, atoms: Array, **more: Array) -> Iterator[Sequence[str | float]]:
    """A row for each of `atoms`, with whatever is known of it. Atoms and groups count from 1, as on the screen."""
    sheet, usage, on = document.sheet, document.sheet_usage, switched_on(document)
    assert sheet is not None
    columns = {"Atom": atoms + 1, **more}
    if sheet.dictionary.variances is not None:
        columns |= {"Group": atoms // sheet.group_size + 1, "Variance": sheet.dictionary.variances.ravel()[atoms]}
    columns |= {
        "Frequency (cycles/px)": sheet.frequency[atoms],
        "Orientation (degrees)": sheet.orientation[atoms],
        "Share that survives the blur": sheet.survival[atoms],
        "Switched on": np.ones(len(atoms)) if on is None else on[atoms],
    }
    if usage:
        columns["Patches that used it"] = usage.counts[atoms]
    yield list(columns)
    yield from np.column_stack(list(columns.values())).tolist()


class View(Drawn):
    """Is drawn again whenever one of the document's `fields` changes."""

    def __init__(self, document: Document, name: str, description: str, fields: str) -> None:
        super().__init__(name, description)
        self.document = document
        document.watch(self.update, *fields.split())

    def title(self) -> str:
        """Of its slide; empty while there is nothing to show."""
        raise NotImplementedError

    def table(self) -> Rows:
        raise NotImplementedError

    def exhibit(self) -> Exhibit | None:
        if not (title := self.title()):
            return None
        return Exhibit(title, circumstances(self.document), self.size(), self.font(), self.draw, self.table)
