"""The boxes that choose a dictionary."""

from pathlib import Path

from ...restore.table import METHODS
from ...sparse.dictionary import KINDS, Dictionary
from ...sparse.storage import BUNDLED, bundled_name
from ...sparse.subsets import Subset, whole_of
from ..kit.widgets import Choice
from ..model.studio import Studio
from .exploring import given_dictionary
from .studies import DCT


def _on_offer(studio: Studio) -> dict[str, str]:
    """The bundled dictionaries, those learned or loaded since the start, and files used before."""
    names = [dictionary.name for dictionary in studio.document.dictionaries]
    titles = {f"bundled:{name}": title for name, title in BUNDLED.items()}
    for place, name in enumerate(names):
        titles[f"kept:{place}"] = f"{name} ({names[: place + 1].count(name)})" if name in names[:place] else name
    return titles | {path: Path(path).name for path in studio.preferences.dictionaries if Path(path).stem not in names}


def _key_of(studio: Studio, dictionary: Dictionary) -> str:
    """``present`` for one that is not on offer: it came with a recipe or a lesson, or has atoms switched off."""
    kept, bundled = studio.document.dictionaries, bundled_name(dictionary)
    return f"kept:{kept.index(dictionary)}" if dictionary in kept else f"bundled:{bundled}" if bundled else "present"


def _kept(studio: Studio, key: str) -> Dictionary | None:
    return studio.document.dictionaries[int(key.removeprefix("kept:"))] if key.startswith("kept:") else None


class DictionaryChoice(Choice):
    """The dictionary to deblur with."""

    def __init__(self, studio: Studio) -> None:
        super().__init__("Dictionary", "The atoms to rebuild the photo from", {}, self._choose)
        self._studio = studio
        studio.document.watch(self._refresh, "state", "dictionaries", "notice", "message")

    def _refresh(self) -> None:
        options, titles = self._studio.document.state.options, _on_offer(self._studio)
        given = given_dictionary(self._studio.document.state)
        key = _key_of(self._studio, given) if given else f"bundled:{METHODS[options.method].dictionary or 'groups'}"
        if given and key == "present":
            titles[key] = f"{whole_of(given).name} (part)" if isinstance(given, Subset) else given.name
        self.offer(titles)
        self.select(key)

    def _choose(self, key: str) -> None:
        if kept := _kept(self._studio, key):
            self._studio.explorer.use(kept)
        elif key != "present":
            self._studio.explorer.load(key)


class RivalChoice(Choice):
    """The dictionary to compare it with."""

    def __init__(self, studio: Studio) -> None:
        super().__init__("Other dictionary", "The dictionary to try beside the one in use", {}, self._choose)
        self._studio = studio
        studio.document.watch(self._refresh, "rival", "dictionaries", "message")

    def _refresh(self) -> None:
        rival, titles = self._studio.document.rival, {DCT: KINDS[DCT]} | _on_offer(self._studio)
        key = rival if isinstance(rival, str) else _key_of(self._studio, rival)
        titles.setdefault(key, Path(rival).name if isinstance(rival, str) else rival.name)
        self.offer(titles)
        self.select(key)

    def _choose(self, key: str) -> None:
        if key != "present":
            self._studio.document.rival = _kept(self._studio, key) or key
