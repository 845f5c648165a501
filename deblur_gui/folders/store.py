"""The store: the work on each photo, in a small JSON file that is named after the photo's content.

A file for each photo, written whole or not at all, means that a crash loses nothing and damage costs only one photo's
settings. A sidecar is the same file beside the photo. The format is in docs/files.md.
"""

import hashlib
import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..api.batch import unused_name
from ..api.recipe_files import decode_recipe, encode_recipe
from ..api.recipes import Recipe
from ..sparse.storage import MAX_BYTES
from ..utils.errors import DeblurError, FileError
from ..utils.saving import read_bytes, replacing

FORMAT = "deblur-gui work"
VERSION = 1
SIDECAR = ".deblur.json"
REVIEWS = "", "kept", "rejected"


@dataclass(frozen=True, eq=False)
class Work:
    """All that is remembered of a photo.

    Attributes:
        recipe: Its blur, areas, mask, settings and look, once any has been set.
        path: The points of the curve that its kernel was drawn as, if it was.
        verdict: What one click said of it.
        review: One of `REVIEWS`.
        is_queued: Whether it waits to be deblurred.
    """

    recipe: Recipe | None = None
    path: tuple[tuple[float, float], ...] = ()
    verdict: str = ""
    review: str = ""
    is_queued: bool = False

    @property
    def has_result(self) -> bool:
        return self.recipe is not None and self.recipe.undoes_blur


class _Newer(FileError):
    """A file that a later release wrote."""


def fingerprint(path: Path) -> str:
    """The SHA-256 of a file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise FileError(f"Cannot open “{path.name}”: {(error.strerror or str(error)).lower()}.") from error


def sidecar_of(photo: Path) -> Path:
    return photo.with_name(photo.name + SIDECAR)


def encode_work(work: Work, photo: str, name: str) -> bytes:
    """`photo` is the fingerprint. `name` is only for people who look in the store."""
    content = {"format": FORMAT, "version": VERSION, "photo": photo, "name": name, "saved": time.time()}
    content |= {"verdict": work.verdict, "review": work.review, "queued": work.is_queued, "path": work.path}
    return json.dumps(content | {"recipe": work.recipe and json.loads(encode_recipe(work.recipe))}).encode()


def read_work(path: Path) -> tuple[Work, str, float]:
    """The work in a file, the fingerprint of its photo, and when it was saved."""
    raw = read_bytes(path, MAX_BYTES, "a photo's saved work")
    try:
        content = json.loads(raw)
        if content["format"] != FORMAT:
            raise ValueError("another format")
        if content["version"] > VERSION:
            raise _Newer(f"“{path.name}” was saved by a newer deblur-gui.")
        recipe = content["recipe"] and decode_recipe(json.dumps(content["recipe"]).encode(), path.name)
        points = tuple((float(x), float(y)) for x, y in content["path"])
        review = REVIEWS[REVIEWS.index(content["review"])]
        work = Work(recipe or None, points, str(content["verdict"]), review, content["queued"] is True)
        return work, str(content["photo"]), float(content["saved"])
    except _Newer:
        raise
    except (KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise FileError(f"“{path.name}” is damaged.") from error


class Store:
    """Work is `put` in memory at once, and written by `flush`. It may be shared between threads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.writes_sidecars = False
        self._unwritten: dict[str, tuple[Path, Work]] = {}
        self._troubles: list[str] = []
        self._lock = threading.Lock()

    @property
    def is_saved(self) -> bool:
        return not self._unwritten

    def _place(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.json"

    def get(self, photo: Path, key: str) -> Work:
        """The latest work on the photo with this fingerprint, from the store or its sidecar."""
        if unwritten := self._unwritten.get(key):
            return unwritten[1]
        found = []
        for path in (self._place(key), sidecar_of(photo)):
            try:
                if path.is_file() and (entry := read_work(path))[1] == key:
                    found.append(entry)
            except _Newer:
                self._troubles.append(f"The work on “{photo.name}” is from a newer deblur-gui; update to open it.")
            except OSError as error:
                self._troubles.append(
                    f"The saved work on “{photo.name}” cannot be read: {error} The photo is unharmed."
                )
        return max(found, key=lambda entry: entry[2])[0] if found else Work()

    def put(self, photo: Path, key: str, work: Work) -> None:
        self._unwritten[key] = photo, work

    def flush(self) -> None:
        """Write what is unwritten. Whatever cannot be stays in memory, for the next try."""
        with self._lock:
            for key, entry in self._unwritten.copy().items():
                photo, content = entry[0], encode_work(entry[1], key, entry[0].name)
                places = [self._place(key), *[sidecar_of(photo)] * self.writes_sidecars]
                # Each place is tried, and either one keeps the work.
                written = [self._write(place, content, photo) for place in places]
                if any(written) and (latest := self._unwritten.pop(key)) is not entry:
                    self._unwritten.setdefault(key, latest)

    def _write(self, path: Path, content: bytes, photo: Path) -> bool:
        try:
            if path != sidecar_of(photo):
                path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_file():
                _set_aside_if_unreadable(path)
            with replacing(path) as file:
                file.write(content)
        except OSError as error:
            cause = getattr(error.__cause__ or error, "strerror", None) or str(error)
            self._troubles.append(
                f"The work on “{photo.name}” cannot be saved in {path.parent}: {cause.lower()}. The photo is unharmed."
            )
            return False
        return True

    def troubles(self) -> list[str]:
        """Sentences on what has gone wrong since this was last called."""
        return [self._troubles.pop(0) for _ in range(len(self._troubles))]


def _set_aside_if_unreadable(path: Path) -> None:
    """What is damaged, or is a later release's, may yet be of use, so it is never written over."""
    with suppress(DeblurError):
        read_work(path)
        return
    path.rename(unused_name(path.with_name(path.name + ".old")))
