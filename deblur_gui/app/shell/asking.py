"""File dialogs that remember their folders, and the window's few questions."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...files.images import READ_SUFFIXES
from ..model.preferences import Preferences

Button = QMessageBox.StandardButton


def _pattern(name: str, suffixes: Sequence[str]) -> str:
    return f"{name} ({' '.join(f'*{suffix}' for suffix in suffixes)})"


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
            purpose, QFileDialog.getOpenFileName(self._parent, title, str(self.folder_for(purpose)), filters)[0]
        )

    def folder(self, title: str) -> str:
        return QFileDialog.getExistingDirectory(self._parent, title, str(self.folder_for("photos")))

    def images(self, title: str, whole_folder: bool) -> list[str]:
        if whole_folder:
            return [folder] if (folder := self.folder(title)) else []
        filters = f"{_pattern('Photos', READ_SUFFIXES)};;All files (*)"
        return QFileDialog.getOpenFileNames(self._parent, title, str(self.folder_for("photos")), filters)[0]

    def file_to_save(self, title: str, purpose: str, proposal: str | Path, suffixes: Sequence[str]) -> str:
        """`proposal` is a full path, or a name in the purpose's folder. A name with no ending gets the proposal's."""
        proposal = self.folder_for(purpose) / proposal
        kinds = [_pattern(suffix[1:].upper(), [suffix]) for suffix in suffixes] if len(suffixes) > 1 else []
        filters = ";;".join([_pattern(purpose.capitalize(), suffixes), *kinds])
        path, kind = QFileDialog.getSaveFileName(self._parent, title, str(proposal), filters)
        if path and not Path(path).suffix:
            path += suffixes[kinds.index(kind)] if kind in kinds else proposal.suffix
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
