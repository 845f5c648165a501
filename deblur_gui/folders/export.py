"""Exporting photos: where each goes, under what name, and its result with its look."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ..api import batch
from ..api.recipes import Recipe
from ..io.images import losses, read_image, write_image
from ..io.model.picture import Picture
from ..io.stacks import is_stack
from ..utils.arrays import Array
from ..utils.errors import DeblurError, FileError
from ..utils.progress import Progress, span
from ..utils.saving import check_writable
from ..utils.settings import one_of
from .cache import Cache

TAKEN = {"number": "Add a number", "pass": "Pass over the photo", "replace": "Replace the file"}
"""What may be done when a name is taken. A photo of the folder is never replaced."""

_FORBIDDEN = re.compile(r'[<>:"/\\|?*{}\x00-\x1f]')
_FIELD = re.compile(r"\{(\w*)\}")


@dataclass(frozen=True)
class Export:
    """`pattern` may hold ``{name}``, ``{number}`` and ``{date}``. With no `suffix`, each photo keeps its format."""

    folder: Path
    pattern: str = "{name}_deblurred"
    suffix: str = ""
    quality: int = 95
    if_taken: str = "number"

    def name(self, photo: Path, number: int, taken: float | None) -> Path:
        """Raises `DeblurError` if the pattern cannot be used."""
        if found := _FORBIDDEN.search(_FIELD.sub("", self.pattern)):
            raise DeblurError(f"A file's name cannot hold “{found[0]}”; take it out of the pattern.")
        if not self.pattern.strip(". "):
            raise DeblurError("The name is empty; type a pattern, such as {name}_deblurred.")
        own = batch.result_name(str(photo), photo.parent / "elsewhere", self.suffix)
        date = "undated" if taken is None else f"{datetime.fromtimestamp(taken, UTC):%Y-%m-%d}"
        fields = {"name": own.stem, "number": f"{number:03}", "date": date}
        stem = _FIELD.sub(lambda field: one_of(fields, field[1], "part of a name"), self.pattern)
        return self.folder / (stem + own.suffix)

    def targets(self, photos: Sequence[tuple[Path, float | None]], originals: Iterable[Path]) -> list[Path | None]:
        """For each photo and its time, a file that is no other's and no original; or none, to pass over it."""
        used = {batch.identity(each) for each in originals}
        targets: list[Path | None] = []
        for number, (photo, taken) in enumerate(photos, 1):
            target = batch.unused_name(
                self.name(photo, number, taken),
                lambda path: batch.identity(path) in used or (self.if_taken == "number" and path.exists()),
            )
            used.add(batch.identity(target))
            targets.append(None if self.if_taken == "pass" and target.exists() else target)
        return targets


def solved(key: str, recipe: Recipe, picture: Picture, cache: Cache, progress: Progress) -> tuple[Array, Recipe]:
    """The result before its look, from the cache if it is there, and the recipe with every blur set."""
    if not recipe.unknown and (pixels := cache.result(key, recipe, picture)) is not None:
        return pixels, recipe
    result, settled = recipe.solve(recipe.observe(picture), progress)
    if settled.undoes_blur:
        cache.keep_result(key, settled, picture, result.image)
    return result.image, settled


def export_photo(
    photo: Path, key: str, recipe: Recipe, target: Path, quality: int, cache: Cache, progress: Progress
) -> tuple[str, ...]:
    """Save the result of the photo that has this fingerprint, and return a sentence for each thing that it lost."""
    if cache.fingerprint(photo) != key:
        raise FileError("It has changed since it was deblurred; open it, and deblur it again.")
    if is_stack(photo):
        raise FileError("It is a stack; open it by itself, and save it from there.")
    picture = read_image(photo)
    losses(picture, target.suffix)
    check_writable(target)
    pixels, recipe = solved(key, recipe.as_previewed(), picture, cache, span(progress, 0, 0.9))
    shown = recipe.look.applied(picture.pixels, pixels, recipe.areas, progress=span(progress, 0.9, 1))
    return picture.notes + write_image(target, picture.with_pixels(shown, recipe.history()), quality=quality)
