"""Adding a step to a lesson's file. Whatever its author wrote there, comments too, stays as it is."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomlkit

from ...api.batch import make_folder
from ...api.recipe_files import encode_recipe
from ...api.recipes import Recipe
from ...io.images import write_image
from ...io.model.picture import Picture
from ...utils.saving import check_writable, replacing
from .lesson import VERSION, parse_lesson, read_lesson_text


@dataclass
class Author:
    """Pictures and recipes go in a folder beside the lesson, named for their content, so that steps share them."""

    path: Path
    _files: dict[str, bytes] = field(default_factory=dict)

    def _name(self, kind: str, content: bytes, suffix: str) -> str:
        name = f"{self.path.stem}-files/{kind}-{hashlib.sha256(content).hexdigest()[:10]}{suffix}"
        self._files[name] = content
        return name

    def picture(self, picture: Picture) -> str:
        """Only what shows is kept: a lesson is handed round, and a photo's metadata may say where it was taken."""
        pixels = picture.developed(picture.pixels) if picture.exposure else picture.pixels
        with TemporaryDirectory() as folder:
            write_image(
                file := Path(folder) / "picture.tif", Picture(pixels, picture.alpha, picture.depth, picture.icc)
            )
            return self._name("picture", file.read_bytes(), ".tif")

    def recipe(self, recipe: Recipe) -> str:
        return self._name("recipe", encode_recipe(recipe), ".json")

    def add_step(self, step: Mapping[str, Any]) -> int:
        """Add it last, making the lesson if need be, and return its number. Nothing is saved unless it would open."""
        if self.path.exists():
            parse_lesson(text := read_lesson_text(self.path), self.path)
            content = tomlkit.parse(text)
        else:
            content = tomlkit.parse(tomlkit.dumps({"version": VERSION, "title": self.path.stem}))
        content["version"] = VERSION
        steps = content.setdefault("steps", tomlkit.aot())
        table = tomlkit.table() if isinstance(steps, tomlkit.items.AoT) else tomlkit.inline_table()
        table.update(step)
        steps.append(table)
        text = tomlkit.dumps(content)
        lesson = parse_lesson(text, self.path)
        check_writable(self.path)
        for name, saved in (self._files | {self.path.name: text.encode(errors="replace")}).items():
            make_folder((self.path.parent / name).parent)
            with replacing(self.path.parent / name) as file:
                file.write(saved)
        return len(lesson.steps)
