"""The box that chooses a dictionary."""

from pathlib import Path

from ...methods.table import METHODS
from ...sparse.storage import BUNDLED, bundled_name
from ..kit.widgets import Choice
from ..model.studio import Studio


class DictionaryChoice(Choice):
    """Offers the bundled dictionaries, those learned or loaded since the start, and files used before."""

    def __init__(self, studio: Studio) -> None:
        super().__init__("Dictionary", "The atoms to rebuild the photo from", {}, self._choose)
        self._studio = studio
        studio.document.watch(self._refresh, "state", "dictionaries", "notice", "message")

    def _refresh(self) -> None:
        document = self._studio.document
        options, kept = document.state.options, document.dictionaries
        titles = {f"bundled:{name}": title for name, title in BUNDLED.items()}
        titles |= {f"kept:{place}": dictionary.name for place, dictionary in enumerate(kept)}
        names = [dictionary.name for dictionary in kept]
        for place, name in enumerate(names):
            if name in names[:place]:
                titles[f"kept:{place}"] = f"{name} ({names[: place + 1].count(name)})"
        files = [path for path in self._studio.preferences.dictionaries if Path(path).stem not in names]
        titles |= {path: Path(path).name for path in files}
        if options.dictionary is None:
            key = f"bundled:{METHODS[options.method].dictionary or 'groups'}"
        elif options.dictionary in kept:
            key = f"kept:{kept.index(options.dictionary)}"
        elif bundled := bundled_name(options.dictionary):
            key = f"bundled:{bundled}"
        else:  # it came with a recipe or a lesson
            key = "present"
            titles[key] = options.dictionary.name
        self.offer(titles)
        self.select(key)

    def _choose(self, key: str) -> None:
        if key.startswith("kept:"):
            self._studio.explorer.use(self._studio.document.dictionaries[int(key.removeprefix("kept:"))])
        elif key != "present":
            self._studio.explorer.load(key)
