"""The cache: thumbnails, scans and solved results. All can be made again, so no failure here is an error."""

import hashlib
import io
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from ..api.recipe_files import encode_recipe
from ..api.recipes import Recipe
from ..io.model.picture import Picture, bands
from ..utils.arrays import Array
from ..utils.errors import FileError
from ..utils.progress import Progress
from . import previews, store
from .scan import VERDICTS, Scan, scan_photo

_MOST_BYTES, _SHARE_OF_FREE = 8 * 2**30, 0.25
"""Results are dropped, the least recently used first, beyond either limit."""

_MOST_SMALL_FILES = 100_000

_STEPS = 255 * 63
"""An 8-bit photo's result is kept as its change, in 16 bits. With an odd number of steps to a grey level, it is
rounded to the very levels that the result itself would be."""

_UNUSABLE = OSError, ValueError, TypeError, EOFError, SyntaxError


class Cache:
    """It may be shared between threads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._release = version("deblur-gui")

    def _place(self, kind: str, *key: object) -> Path:
        return self.folder / kind / hashlib.sha256(ascii((self._release, *key)).encode()).hexdigest()[:32]

    def _place_of_file(self, kind: str, path: Path) -> Path:
        """It changes whenever the file does."""
        try:
            facts = path.stat()
        except OSError as error:
            raise FileError(f"Cannot open “{path.name}”: {(error.strerror or str(error)).lower()}.") from error
        return self._place(kind, str(path.absolute()), facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)

    @contextmanager
    def _writing(self, place: Path) -> Iterator[BinaryIO]:
        """Whole or not at all, though without waiting for the disk."""
        draft = place.with_name(secrets.token_hex(8))
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                yield file
            draft.replace(place)
        finally:
            draft.unlink(missing_ok=True)

    def _keep(self, place: Path, content: bytes) -> None:
        with suppress(OSError), self._writing(place) as file:
            file.write(content)

    def known_fingerprint(self, path: Path) -> str:
        """That of a file which has not changed since it was last read, or else nothing."""
        with suppress(*_UNUSABLE):
            if len(digest := self._place_of_file("fingerprints", path).read_bytes()) == 32:
                return digest.hex()
        return ""

    def fingerprint(self, path: Path) -> str:
        if not (key := self.known_fingerprint(path)):
            place, key = self._place_of_file("fingerprints", path), store.fingerprint(path)
            self._keep(place, bytes.fromhex(key))
        return key

    def thumbnail(self, path: Path) -> Array:
        """RGB bytes."""
        place = self._place_of_file("thumbnails", path)
        with suppress(*_UNUSABLE), Image.open(place, formats=["JPEG"]) as image:
            return np.asarray(image)
        made, content = previews.thumbnail(path), io.BytesIO()
        made.save(content, "JPEG", quality=88)
        self._keep(place, content.getvalue())
        return np.asarray(made)

    def known_scan(self, key: str) -> Scan | None:
        with suppress(*_UNUSABLE):
            if (scan := Scan(*json.loads(self._place("scans", key).read_bytes()))).verdict in VERDICTS:
                return scan
        return None

    def scan(self, path: Path, key: str, progress: Progress) -> Scan:
        if not (scan := self.known_scan(key)):
            scan = scan_photo(path, progress)
            self._keep(self._place("scans", key), json.dumps(scan).encode())
        return scan

    def _place_of_result(self, key: str, recipe: Recipe) -> Path:
        return self._place("results", key, encode_recipe(recipe.solving()))

    def result(self, key: str, recipe: Recipe, picture: Picture) -> Array | None:
        """What was solved for a photo by this recipe, before its look."""
        with suppress(*_UNUSABLE):
            place = self._place_of_result(key, recipe)
            stored = np.load(place, allow_pickle=False)
            os.utime(place)
            if stored.shape == picture.pixels.shape:
                return picture.pixels + stored / np.float32(_STEPS) if stored.dtype == np.int16 else stored
        return None

    def keep_result(self, key: str, recipe: Recipe, picture: Picture, solved: Array) -> None:
        stored = solved
        if picture.depth == 8:
            stored = np.empty(solved.shape, np.int16)
            for rows in bands(solved.shape):
                stored[rows] = np.rint((solved[rows] - picture.pixels[rows]).clip(-2, 2) * _STEPS)
        with suppress(OSError):
            place = self._place_of_result(key, recipe)
            place.parent.mkdir(parents=True, exist_ok=True)
            files = _newest_first(place.parent)
            free = shutil.disk_usage(place.parent).free + sum(size for _, size in files)
            room = min(_MOST_BYTES, _SHARE_OF_FREE * free) - stored.nbytes
            fits = room > 0
            for path, size in files:
                if (room := room - size) < 0:
                    path.unlink()
            if fits:
                with self._writing(place) as file:
                    np.save(file, stored, allow_pickle=False)

    def prune(self) -> None:
        """Drop the oldest of the small files, if there are very many."""
        for kind in ("fingerprints", "thumbnails", "scans"):
            with suppress(OSError):
                if sum(1 for _ in (self.folder / kind).iterdir()) > _MOST_SMALL_FILES:
                    for path, _ in _newest_first(self.folder / kind)[_MOST_SMALL_FILES // 2 :]:
                        path.unlink()


def _newest_first(folder: Path) -> list[tuple[Path, int]]:
    """Each file, with its size."""
    files = sorted(((each.stat(), each) for each in folder.iterdir()), key=lambda each: -each[0].st_mtime)
    return [(path, facts.st_size) for facts, path in files]
