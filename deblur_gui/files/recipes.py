"""Recipes: everything that decides a result, and its versioned JSON file, described in docs/files.md."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..blur.kernels import as_kernel
from ..blur.model import SHAPES, Blur
from ..errors import DeblurError, FileError
from ..finders.find import SIZE, find_in
from ..finders.table import FINDERS
from ..masks.given import Mask
from ..methods.observation import Observation
from ..methods.options import Options
from ..methods.restore import Restoration
from ..progress import Progress, silent, span
from ..saving import PathLike, read_bytes, replacing
from ..settings import build, one_of
from ..sparse import storage
from ..sparse.dictionary import Dictionary
from .images import MAX_MEGAPIXELS

FORMAT = "deblur-gui recipe"
VERSION = 2

_SWITCHES = ("linear", "automask", "reduce")
_PLAIN_OPTIONS = ("method", "quality", "noise", "strength", *_SWITCHES)


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to deblur a photo. With no `blur`, each photo's own is found by `finder`."""

    blur: Blur | None = None
    options: Options = field(default_factory=Options)
    finder: str = "auto"
    finder_settings: Mapping[str, object] = field(default_factory=dict)
    size: int | None = None

    def check(self) -> None:
        """Raise `DeblurError` if anything here cannot be used."""
        self.options.check()
        build(one_of(FINDERS, self.finder, "finder").settings, self.finder_settings)
        if self.size is not None:
            SIZE.checked("kernel size", self.size)

    @property
    def finder_restores(self) -> bool:
        """Whether the result is the finder's own image. That of `union` is, as no one kernel can stand for it."""
        return self.blur is None and self.finder == "union"

    def find(self, seen: Observation, progress: Progress = silent) -> Blur:
        """Run the finder, whether or not a blur is set."""
        dictionary = self.options.dictionary if FINDERS[self.finder].uses_dictionary else None
        return find_in(seen, self.finder, self.size, dictionary, self.finder_settings, progress)

    def apply(self, image: Array, progress: Progress = silent, alpha: Array | None = None) -> tuple[Array, Blur]:
        """The restored image, and the blur that was undone."""
        seen = Observation(image, self.options.mask, self.options.automask, alpha)
        share = 0.0 if self.blur else 1.0 if self.finder_restores else 0.6
        blur = self.blur or self.find(seen, span(progress, 0, share))
        if self.finder_restores and blur.image is not None:
            return blur.image, blur
        return Restoration.of(seen, blur, self.options).run(span(progress, share, 1)).image, blur


def write_recipe(path: PathLike, recipe: Recipe) -> None:
    """Save a recipe. A dictionary that is not bundled goes inside it, so the file stands alone."""
    blur, options = recipe.blur, recipe.options
    content = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(options, name) for name in _PLAIN_OPTIONS},
        "settings": dict(options.settings),
        "finder": recipe.finder,
        "finder_settings": dict(recipe.finder_settings),
        "size": recipe.size,
        "blur": blur and {"shape": blur.shape, "parameters": dict(blur.parameters), "kernel": blur.kernel.tolist()},
        "mask": options.mask and {"shape": options.mask.shape, "bits": base64.b64encode(options.mask.packed).decode()},
        "dictionary": options.dictionary and _dictionary_entry(options.dictionary),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value, default=float)}" for key, value in content.items())
    with replacing(path) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _dictionary_entry(dictionary: Dictionary) -> dict[str, str]:
    name = storage.bundled_name(dictionary)
    return {"bundled": name} if name else {"npz": base64.b64encode(storage.encode(dictionary)).decode()}


def read_recipe(path: PathLike) -> Recipe:
    """Open a recipe."""
    name = Path(path).name
    raw = read_bytes(path, storage.MAX_BYTES // 2, "a recipe")
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise FileError(f"“{name}” is not a recipe: it is not valid JSON{where}.") from error
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise FileError(f"“{name}” is not a deblur-gui recipe; save one from the File menu or with --save-recipe.")
    try:
        if content.pop("version") > VERSION:
            raise DeblurError("It was saved by a newer deblur-gui; update the program to open it.")
        recipe = _recipe(content, name)
        recipe.check()
    except DeblurError as error:
        cause = str(error)
        raise FileError(f"Cannot use the recipe “{name}”: {cause[0].lower()}{cause[1:]}") from error
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise FileError(f"The recipe “{name}” is damaged: an entry is missing or of the wrong type.") from error
    return recipe


def _recipe(content: dict[str, Any], name: str) -> Recipe:
    known = (*_PLAIN_OPTIONS, "settings", "dictionary", "mask", "blur", "finder", "finder_settings", "size")
    for key in content:
        one_of(dict.fromkeys(known), key, "entry")
    plain = {key: content[key] for key in _PLAIN_OPTIONS if key in content}
    numbers = plain.get("strength", 1), plain.get("noise") or 0, content.get("size") or 0
    switches = (plain.get(name, False) for name in _SWITCHES)
    if any(type(each) is not bool for each in switches) or any(type(each) not in (int, float) for each in numbers):
        raise TypeError("a switch or a number was given as something else")
    dictionary = None
    if entry := content.get("dictionary"):
        is_bundled = "bundled" in entry
        dictionary = (
            storage.bundled(entry["bundled"]) if is_bundled else storage.decode(base64.b64decode(entry["npz"]), name)
        )
    mask = None if content.get("mask") is None else _mask(content["mask"])
    options = Options(**plain, dictionary=dictionary, mask=mask, settings={**content.get("settings", {})})
    blur = None if content.get("blur") is None else _blur(content["blur"])
    finder_settings = {**content.get("finder_settings", {})}
    return Recipe(blur, options, content.get("finder", "auto"), finder_settings, content.get("size"))


def _mask(entry: dict[str, Any]) -> Mask:
    height, width = sides = entry["shape"]
    if any(type(side) is not int or side < 1 for side in sides) or height * width > MAX_MEGAPIXELS * 10**6:
        raise ValueError("the mask's shape is not that of a photo")
    mask = Mask((height, width), base64.b64decode(entry["bits"], validate=True))
    mask.pixels(mask.shape)  # raises if it is damaged
    return mask


def _blur(entry: dict[str, Any]) -> Blur:
    """The stored kernel wins over the shape's numbers, so that the pixels stay the same in later releases."""
    shape = entry.get("shape", "shake")
    one_of(dict.fromkeys(("none", "shake", *SHAPES)), shape, "kind of blur")
    named = Blur.of(shape, **entry.get("parameters", {})) if shape in SHAPES else Blur.none()
    if "kernel" not in entry and shape != "shake":
        return named
    normalised = as_kernel(entry["kernel"])
    # Normalising again could change the last bit of a kernel that is normalised already.
    is_normalised = np.allclose(entry["kernel"], normalised, rtol=1e-4, atol=0)
    given = entry.get("parameters", {})
    of_stars = {name: float(given[name]) for name in ("fwhm", "stars")} if shape == "shake" and "stars" in given else {}
    kernel = np.array(entry["kernel"], np.float32) if is_normalised else normalised
    return Blur(kernel, shape, of_stars or named.parameters)
