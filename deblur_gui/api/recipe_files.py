"""A recipe's versioned JSON file, which docs/files.md describes."""

import base64
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..blur.kernels import as_kernel, padded
from ..blur.model import SHAPES, Blur
from ..camera.masks.given import Mask
from ..io.blurs import fields, psf_stacks
from ..io.images import MAX_MEGAPIXELS
from ..restore.areas.area import Area
from ..restore.areas.look import Brushwork, Look
from ..restore.options import STRENGTH, Options
from ..sparse import storage
from ..sparse.dictionary import Dictionary
from ..utils.arrays import Region
from ..utils.errors import DeblurError, FileError
from ..utils.saving import PathLike, read_bytes, replacing
from ..utils.settings import one_of
from .recipes import Recipe

FORMAT = "deblur-gui recipe"
VERSION = 7

_SWITCHES = ("automask", "reduce")
_PLAIN_OPTIONS = ("method", "quality", "noise", "strength", "linear", *_SWITCHES)
_PLAIN_OF_AREA = ("name", "strength", "trim", "feather", "amount", "same_blur")

_FIRST_AUTO = 4
"""Before this version, a recipe that did not name ``linear`` meant false."""

_FIRST_STRICT = 6
"""Before this version, a kernel won over whatever shape was named beside it."""

_DRAWN_ALIKE = 0.01
"""Two drawings of one blur differ by less than this in all."""


def write_recipe(path: PathLike, recipe: Recipe) -> None:
    """Save a recipe. A dictionary that is not bundled goes inside it, so the file stands alone."""
    with replacing(path) as file:
        file.write(encode_recipe(recipe))


def encode_recipe(recipe: Recipe) -> bytes:
    blur, options = recipe.blur, recipe.options
    content = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(options, name) for name in _PLAIN_OPTIONS},
        "settings": dict(options.settings),
        "measurement": dict(options.measurement),
        "finder": recipe.finder,
        "finder_settings": dict(recipe.finder_settings),
        "size": recipe.size,
        "blur": blur and _blur_entry(blur),
        "areas": [_area_entry(each) for each in recipe.areas],
        "mask": options.mask and _mask_entry(options.mask),
        "selection": options.selection and [*map(int, options.selection)],
        "amount": recipe.look.amount,
        "grain": recipe.look.grain,
        "brush": recipe.look.brush and _mask_entry(recipe.look.brush, "steps"),
        "dictionary": options.dictionary and _dictionary_entry(options.dictionary),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value, default=float)}" for key, value in content.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _blur_entry(blur: Blur) -> dict[str, object]:
    return {
        "shape": blur.shape,
        "parameters": dict(blur.parameters),
        "lettering": bool(blur.is_lettering),
        "strength": blur.strength,
        "kernel": blur.kernel.tolist(),
        "field": blur.field and base64.b64encode(fields.encode(blur.field)).decode(),
        "psf": blur.psf and base64.b64encode(psf_stacks.encode(blur.psf)).decode(),
    }


def _area_entry(area: Area) -> dict[str, object]:
    place = {"mask": _mask_entry(area.place)} if isinstance(area.place, Mask) else {"box": [*map(int, area.place)]}
    blur = area.blur and _blur_entry(area.blur)
    return {**{name: getattr(area, name) for name in _PLAIN_OF_AREA}, **place, "blur": blur}


def _mask_entry(mask: Mask | Brushwork, name: str = "bits") -> dict[str, object]:
    return {"shape": mask.shape, name: base64.b64encode(mask.packed).decode()}


def _dictionary_entry(dictionary: Dictionary) -> dict[str, str]:
    name = storage.bundled_name(dictionary)
    return {"bundled": name} if name else {"npz": base64.b64encode(storage.encode(dictionary)).decode()}


def read_recipe(path: PathLike) -> Recipe:
    """Open a recipe."""
    return decode_recipe(read_bytes(path, storage.MAX_BYTES // 2, "a recipe"), Path(path).name)


def decode_recipe(raw: bytes, name: str) -> Recipe:
    """The recipe in the content of a file of this name."""
    try:
        content = json.loads(raw, object_pairs_hook=_once_each)
    except DeblurError as error:
        raise FileError(f"Cannot use the recipe “{name}”: {error}") from error
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise FileError(f"“{name}” is not a recipe: it is not valid JSON{where}.") from error
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise FileError(f"“{name}” is not a deblur-gui recipe; save one from the File menu or with --save-recipe.")
    try:
        if type(version := content.pop("version")) is not int or version < 1:
            raise TypeError("the version is not a whole number")
        if version > VERSION:
            raise DeblurError("It was saved by a newer deblur-gui; update the program to open it.")
        recipe = _recipe({"linear": "auto" if version >= _FIRST_AUTO else False} | content, name)
        recipe.check()
        for blur in (recipe.blur, *(each.blur for each in recipe.areas)):
            if version >= _FIRST_STRICT and blur and blur.shape != "shake":
                _check_drawn(blur)
    except DeblurError as error:
        cause = str(error)
        raise FileError(f"Cannot use the recipe “{name}”: {cause[0].lower()}{cause[1:]}") from error
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise FileError(f"The recipe “{name}” is damaged: an entry is missing or of the wrong type.") from error
    return recipe


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise DeblurError(f"“{repeated[0]}” is given twice; remove one.")
    return dict(pairs)


def _recipe(content: dict[str, Any], name: str) -> Recipe:
    known = (*_PLAIN_OPTIONS, "settings", "dictionary", "mask", "blur", "finder", "finder_settings", "size")
    _check_entries(content, (*known, "areas", "selection", "amount", "grain", "brush", "measurement"), "entry")
    plain = {key: content[key] for key in _PLAIN_OPTIONS if key in content}
    brush = None if content.get("brush") is None else _brush(content["brush"])
    look = Look(content.get("amount", 1.0), content.get("grain", 0.0), brush)
    optional = [each for each in (plain.get("noise"), content.get("size")) if each is not None]
    numbers = plain.get("strength", 1), look.amount, look.grain, *optional
    switches = [plain.get(name, False) for name in _SWITCHES] + [plain["linear"]] * (plain["linear"] != "auto")
    if any(type(each) is not bool for each in switches) or any(type(each) not in (int, float) for each in numbers):
        raise TypeError("a switch or a number was given as something else")
    dictionary = None if content.get("dictionary") is None else _dictionary(content["dictionary"], name)
    mask = None if content.get("mask") is None else _mask(content["mask"])
    selection = None if content.get("selection") is None else _selection(content["selection"])
    settings = {**content.get("settings", {})}
    options = Options(**plain, dictionary=dictionary, mask=mask, settings=settings, selection=selection)
    options = replace(options, measurement={**content.get("measurement", {})})
    blur = None if content.get("blur") is None else _blur(content["blur"], name)
    finder_settings = {**content.get("finder_settings", {})}
    if not isinstance(listed := content.get("areas", []), list):
        raise TypeError("the areas are not a list")
    areas = tuple(_area(each, number, name) for number, each in enumerate(listed, 1))
    return Recipe(blur, options, content.get("finder", "auto"), finder_settings, content.get("size"), areas, look)


def _check_entries(entry: dict[str, Any], known: tuple[str, ...], what: str) -> None:
    for key in entry.keys():  # noqa: SIM118 (a list must not pass for entries)
        one_of(dict.fromkeys(known), key, what)


def _dictionary(entry: dict[str, Any], file_name: str) -> Dictionary:
    _check_entries(entry, ("bundled", "npz"), "entry of the dictionary")
    if len(entry) != 1:
        raise DeblurError("The dictionary must have either “bundled” or “npz”.")
    if "bundled" in entry:
        return storage.bundled(entry["bundled"])
    return storage.decode(base64.b64decode(entry["npz"]), file_name)


def _area(entry: dict[str, Any], number: int, file_name: str) -> Area:
    _check_entries(entry, (*_PLAIN_OF_AREA, "box", "mask", "blur"), "entry of an area")
    if ("box" in entry) == ("mask" in entry):
        raise DeblurError(f"Area {number} must have either a box or a mask.")
    plain: dict[str, Any] = {"name": f"Area {number}"} | {key: entry[key] for key in _PLAIN_OF_AREA if key in entry}
    has_switches = all(type(entry.get(key, False)) is bool for key in ("trim", "same_blur"))
    numbers = entry.get("strength", 1), entry.get("feather", 0), entry.get("amount") or 0
    if (
        any(type(each) not in (int, float) for each in numbers)
        or not has_switches
        or np.ndim(entry.get("box", [])) != 1
    ):
        raise TypeError("a switch, a number or a box was given as something else")
    place = _mask(entry["mask"]) if "mask" in entry else entry["box"]
    blur = None if entry.get("blur") is None else _blur(entry["blur"], file_name)
    return Area.of(place, blur, **plain)


def _selection(edges: list[int]) -> Region:
    if any(type(each) is not int or each < 0 for each in edges) or not Region(*edges).area:
        raise ValueError("the selection is not a box")
    return Region(*edges)


def _photo_shape(entry: dict[str, Any]) -> tuple[int, int]:
    height, width = sides = entry["shape"]
    if any(type(side) is not int or side < 1 for side in sides) or height * width > MAX_MEGAPIXELS * 10**6:
        raise ValueError("the shape is not that of a photo")
    return height, width


def _brush(entry: dict[str, Any]) -> Brushwork:
    _check_entries(entry, ("shape", "steps"), "entry of the brush")
    brush = Brushwork(_photo_shape(entry), base64.b64decode(entry["steps"], validate=True))
    brush.cells(brush.shape)  # raises if it is damaged
    return brush


def _mask(entry: dict[str, Any]) -> Mask:
    _check_entries(entry, ("shape", "bits"), "entry of a mask")
    mask = Mask(_photo_shape(entry), base64.b64decode(entry["bits"], validate=True))
    mask.pixels(mask.shape)  # raises if it is damaged
    return mask


def _blur(entry: dict[str, Any], file_name: str) -> Blur:
    known = "shape", "parameters", "kernel", "field", "psf", "lettering", "strength"
    _check_entries(entry, known, "entry of a blur")
    is_lettering, strength = entry.get("lettering", False), entry.get("strength", 1.0)
    if type(is_lettering) is not bool or type(strength) not in (int, float):
        raise TypeError("a switch or a number was given as something else")
    varying = (
        None
        if entry.get("field") is None
        else fields.decode(base64.b64decode(entry["field"], validate=True), file_name)
    )
    is_only_field = not entry.keys() & {"kernel", "parameters"} and entry.get("shape", "shake") == "shake"
    blur = Blur(varying.middle) if varying and is_only_field else _uniform_blur(entry)
    if entry.get("psf") is not None:
        if varying:
            raise DeblurError("A blur cannot have both a field and a PSF.")
        blur = replace(blur, psf=psf_stacks.decode(base64.b64decode(entry["psf"], validate=True)))
    return replace(
        blur, field=varying, is_lettering=is_lettering, strength=STRENGTH.checked("blur's strength", strength)
    )


def _check_drawn(blur: Blur) -> None:
    """Refuse parameters that were edited beside a kernel that was not, since they would be ignored."""
    drawn = (Blur.of(blur.shape, **blur.parameters) if blur.shape in SHAPES else Blur.none()).kernel
    height, width = (np.maximum(drawn.shape, blur.kernel.shape) | 1).tolist()
    if abs(padded(drawn, (height, width)) - padded(blur.kernel, (height, width))).sum() > _DRAWN_ALIKE:
        raise DeblurError(
            f"A blur's kernel is not the “{blur.shape}” that is named beside it; remove the kernel to use the "
            "parameters, or the shape and its parameters to use the kernel."
        )


def _uniform_blur(entry: dict[str, Any]) -> Blur:
    """The stored kernel wins over the shape's numbers, so that the pixels stay the same in later releases."""
    shape = entry.get("shape", "shake")
    one_of(dict.fromkeys(("none", "shake", *SHAPES)), shape, "kind of blur")
    given = entry.get("parameters", {})
    if shape not in SHAPES:
        _check_entries(given, ("fwhm", "stars") * (shape == "shake"), f"parameter of {shape}")
    named = Blur.of(shape, **given) if shape in SHAPES else Blur.none()
    if "kernel" not in entry and shape != "shake":
        return named
    normalised = as_kernel(entry["kernel"])
    # Normalising again could change the last bit of a kernel that is normalised already.
    is_normalised = np.allclose(entry["kernel"], normalised, rtol=1e-4, atol=0)
    of_stars = {name: float(given[name]) for name in ("fwhm", "stars")} if shape == "shake" and given else {}
    kernel = np.array(entry["kernel"], np.float32) if is_normalised else normalised
    return Blur(kernel, shape, of_stars or named.parameters)
