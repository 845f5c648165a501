"""What the window remembers between sessions, in a small versioned JSON file."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QStandardPaths

from ...utils.saving import replacing

VERSION = 2
_MOST_RECENT = 8


class Places(NamedTuple):
    """The folders of the store of work, and of the cache."""

    store: Path
    cache: Path


def _ours(kind: QStandardPaths.StandardLocation) -> Path:
    return Path(QStandardPaths.writableLocation(kind)) / "deblur-gui"


def usual_path() -> Path:
    return _ours(QStandardPaths.StandardLocation.GenericConfigLocation) / "settings.json"


def usual_places() -> Places:
    kinds = QStandardPaths.StandardLocation
    return Places(_ours(kinds.GenericDataLocation) / "work", _ours(kinds.GenericCacheLocation) / "photos")


@dataclass
class Preferences:
    """`geometry` and `layouts` hold Qt's own records, as hexadecimal. `folders` has the last one for each purpose.

    `session` is what was last opened in the filmstrip, and `export` holds the Export dialog's last answers.
    """

    theme: str = "system"
    jpeg_quality: int = 95
    photos: list[str] = field(default_factory=list)
    dictionaries: list[str] = field(default_factory=list)
    folders: dict[str, str] = field(default_factory=dict)
    geometry: str = ""
    layouts: dict[str, str] = field(default_factory=dict)
    session: list[str] = field(default_factory=list)
    last_shot: str = ""
    sidecars: bool = False
    export: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def load(path: Path) -> "Preferences":
        """The saved preferences. Any that is missing or damaged takes its default."""
        preferences = Preferences()
        with suppress(OSError, ValueError, AttributeError):
            saved = json.loads(path.read_bytes())
            for each in fields(Preferences):
                value = saved.get(each.name)
                members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
                if type(value) is type(getattr(preferences, each.name)) and all(isinstance(m, str) for m in members):
                    setattr(preferences, each.name, value)
        return preferences

    def save(self, path: Path) -> None:
        """Failing to remember is no reason to stop the user from leaving, so errors are ignored."""
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                file.write(json.dumps({"version": VERSION, **asdict(self)}, indent=1).encode())


def remember(recent: list[str], path: str) -> None:
    """Put a file first in a list of recent ones."""
    path = str(Path(path).absolute())
    recent[:] = [path, *(each for each in recent if each != path)][:_MOST_RECENT]
