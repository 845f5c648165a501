"""File dialogs that remember their folders, and the window's few questions."""

import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...io.formats.clips import CLIP_SUFFIXES
from ...io.formats.table import FORMATS
from ...io.images import READ_SUFFIXES
from ..model.preferences import Preferences

Button = QMessageBox.StandardButton

_TERSE = QFileDialog.Option.HideNameFilterDetails


def _pattern(name: str, suffixes: Sequence[str]) -> str:
    """A filter that takes any letter case. Only Linux's dialogs need telling, and only they know brackets."""
    globs = [f"*{suffix}" for suffix in suffixes]
    if sys.platform not in ("win32", "darwin"):
        globs += ["".join(f"[{each}{each.upper()}]" if each.isalpha() else each for each in glob) for glob in globs]
    return f"{name} ({' '.join(globs)})"


def _kinds(suffixes: Sequence[str]) -> dict[str, list[str]]:
    """The suffixes under the names of their formats."""
    kinds: dict[str, list[str]] = {}
    for suffix in suffixes:
        name = next((each.name for each in FORMATS if suffix in each.suffixes), suffix[1:].upper())
        kinds.setdefault(name, []).append(suffix)
    return kinds


class Asker:
    """`purpose` names the folder to remember. A dialog that is cancelled gives an empty answer."""

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        self._parent, self._folders = parent, preferences.folders

    def folder_for(self, purpose: str) -> Path:
        return Path(self._folders.get(purpose) or self._folders.get("photos") or Path.home())

    def _noted(self, purpose: str, path: str) -> str:
        if path:
            self._folders[purpose] = str(Path(path).parent)
        return path

    def file_to_open(self, title: str, purpose: str, suffixes: Sequence[str]) -> str:
        filters = f"{_pattern(purpose.capitalize(), suffixes)};;All files (*)"
        return self._noted(
            purpose,
            QFileDialog.getOpenFileName(self._parent, title, str(self.folder_for(purpose)), filters, "", _TERSE)[0],
        )

    def folder(self, title: str) -> str:
        return QFileDialog.getExistingDirectory(self._parent, title, str(self.folder_for("photos")))

    def images(self, title: str, whole_folder: bool) -> list[str]:
        if whole_folder:
            return [folder] if (folder := self.folder(title)) else []
        filters = f"{_pattern('Photos', READ_SUFFIXES)};;All files (*)"
        return QFileDialog.getOpenFileNames(self._parent, title, str(self.folder_for("photos")), filters, "", _TERSE)[0]

    def frames(self) -> list[str]:
        filters = f"{_pattern('Photos and clips', (*READ_SUFFIXES, *CLIP_SUFFIXES))};;All files (*)"
        folder = str(self.folder_for("photos"))
        paths = QFileDialog.getOpenFileNames(self._parent, "Choose the Frames to Merge", folder, filters, "", _TERSE)[0]
        return [self._noted("photos", path) for path in paths]

    def file_to_save(self, title: str, purpose: str, proposal: str | Path, suffixes: Sequence[str]) -> str:
        """`proposal` is a full path, or a name in the purpose's folder.

        The type that is chosen sets the name's ending. With no type chosen, a name with none gets the proposal's.
        """
        proposal, kinds = self.folder_for(purpose) / proposal, _kinds(suffixes)
        named = [_pattern(name, endings) for name, endings in kinds.items()] if len(kinds) > 1 else []
        filters = ";;".join([_pattern(purpose.capitalize(), suffixes), *named])
        typed, kind = QFileDialog.getSaveFileName(self._parent, title, str(proposal), filters, "", _TERSE)
        path, ending, wanted = typed, Path(typed).suffix.lower(), kinds.get(kind.partition(" (")[0])
        if typed and wanted and ending not in wanted:
            path = (typed[: -len(ending)] if ending in suffixes else typed) + wanted[0]
        elif typed and not ending:
            path += proposal.suffix
        if path != typed:
            question = f"“{Path(path).name}” exists already. Replace it?"
            if Path(path).exists() and self.question(question, Button.Yes | Button.Cancel, Button.Cancel) != Button.Yes:
                return ""
        return self._noted(purpose, path)

    def question(self, text: str, buttons: Button, default: Button) -> Button:
        box = QMessageBox(QMessageBox.Icon.Question, "deblur-gui", text, buttons, self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        answer = Button(box.exec())
        box.deleteLater()
        return answer
