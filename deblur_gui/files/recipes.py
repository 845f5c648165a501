"""Recipes: everything that decides a result, and its versioned JSON file, described in docs/files.md."""

import base64
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Region
from ..blur.kernels import as_kernel, padded
from ..blur.model import SHAPES, Blur
from ..errors import DeblurError, FileError
from ..estimate.areas import find_in_area, soft_parts, without
from ..estimate.find import SIZE, find_in, placed
from ..estimate.table import FINDERS
from ..masks.given import Mask
from ..methods.area import MOST_AREAS, Area, apart
from ..methods.composite import Composite
from ..methods.look import Brushwork, Look
from ..methods.observation import Observation
from ..methods.options import STRENGTH, Options
from ..methods.restore import Result
from ..methods.selection import blended
from ..methods.table import METHODS
from ..progress import Progress, silent, span
from ..saving import PathLike, read_bytes, replacing
from ..settings import build, describe, one_of
from ..sparse import storage
from ..sparse.dictionary import Dictionary
from . import fields, psf_stacks
from .images import MAX_MEGAPIXELS
from .picture import Picture

FORMAT = "deblur-gui recipe"
VERSION = 7

_SWITCHES = ("automask", "reduce")
_PLAIN_OPTIONS = ("method", "quality", "noise", "strength", "linear", *_SWITCHES)
_PLAIN_OF_AREA = ("name", "strength", "trim", "feather", "amount", "same_blur")

_FIRST_AUTO = 4
"""Before this version, a recipe that did not name ``linear`` meant false."""

_FIRST_STRICT = 6
"""Before this version, a kernel won over whatever shape was named beside it."""

_FINDING_SHARE = 0.6
"""The part of the bar that finding takes, when a blur is both found and undone."""

_DRAWN_ALIKE = 0.01
"""Two drawings of one blur differ by less than this in all."""

_ROOM_FOR_A_FIELD = 0.4
"""One click looks for a field in an area only if the area's box covers this share of the photo."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to deblur a photo. `blur` is that of all that is in no area. A blur that is not set is found by `finder`."""

    blur: Blur | None = None
    options: Options = field(default_factory=Options)
    finder: str = "auto"
    finder_settings: Mapping[str, object] = field(default_factory=dict)
    size: int | None = None
    areas: tuple[Area, ...] = ()
    look: Look = field(default_factory=Look)

    def check(self) -> None:
        """Raise `DeblurError` if anything here cannot be used."""
        self.options.check()
        self.look.check()
        build(one_of(FINDERS, self.finder, "finder").settings, self.finder_settings)
        if self.size is not None:
            SIZE.checked("kernel size", self.size)
        if len(self.areas) > MOST_AREAS:
            raise DeblurError(f"There are {len(self.areas)} areas, and the limit is {MOST_AREAS}.")

    def check_photo(self, shape: tuple[int, ...]) -> None:
        """Raise `DeblurError` if a mask, the selection, the field or an area was made for a photo of another size."""
        if self.options.mask:
            self.options.mask.pixels(shape)
        if self.look.brush:
            self.look.brush.cells(shape)
        if (selection := self.options.selection) and selection.overlap(Region.whole(shape)) != selection:
            raise DeblurError(f"The recipe's selection reaches beyond this photo, which is {shape[1]} × {shape[0]} px.")
        if self.blur and self.blur.field:
            self.blur.field.check(shape)
        for area in self.areas:
            area.check(shape)

    @property
    def finder_restores(self) -> bool:
        """Whether the result is the finder's own image. That of `union` is, as no one kernel can stand for it."""
        return self.blur is None and self.finder == "union" and not (self.areas or self.options.selection)

    @property
    def seeks_subject(self) -> bool:
        """Whether the user has said that a subject moved, and has left it to be found."""
        return self.finder_settings.get("cause") == "subject" and self.blur is None and not self.areas

    @property
    def unknown(self) -> list[int | None]:
        """The numbers of the areas whose blur is yet to be found, and then ``None`` if that of the rest is."""
        numbers = [number for number, area in enumerate(self.areas) if area.is_unknown]
        return [*numbers, *([] if self.blur else [None])]

    @property
    def undoes_blur(self) -> bool:
        """Whether it is ready to give a result that differs from the photo."""
        blurs = [self.blur, *(each.blur for each in self.areas)]
        return self.blur is not None and any(each and each.shape != "none" for each in blurs)

    def solving(self) -> "Recipe":
        """Only what decides the solved pixels: no look, no names and no finder."""
        areas = (replace(each, name="Area", feather=0, amount=None) for each in apart(self.as_previewed().areas))
        return Recipe(self.blur, self.options, areas=tuple(areas))

    def as_previewed(self) -> "Recipe":
        """With each area whose blur has not been found left as it is, as the window shows it."""
        return replace(self, areas=tuple(replace(a, blur=Blur.none()) if a.is_unknown else a for a in self.areas))

    def with_blur(self, blur: Blur | None, area: int | None = None) -> "Recipe":
        """With the blur of the area of this number, or else that of the rest."""
        if area is None:
            return replace(self, blur=blur)
        changed = replace(self.areas[area], blur=blur, same_blur=False)
        return replace(self, areas=(*self.areas[:area], changed, *self.areas[area + 1 :]))

    def find(self, seen: Observation, progress: Progress = silent, area: int | None = None) -> Blur:
        """Run the finder on the area of this number, or else on the rest, whether or not a blur is set."""
        has_room = area is None or self.areas[area].box.area >= _ROOM_FOR_A_FIELD * Region.whole(seen.image.shape).area
        is_uniform = self.finder == "auto" and not (has_room and METHODS[self.options.method].takes_field)
        finder = "uniform" if is_uniform else self.finder
        dictionary = self.options.dictionary if FINDERS[finder].uses_dictionary else None
        settings = dict(self.finder_settings)
        if seen.nature.origin.kind == "instrument" and "lettering" in describe(FINDERS[finder].settings):
            settings.setdefault("lettering", "no")  # the text atoms would draw strokes into a measurement

        def search(part: Observation, report: Progress) -> Blur:
            return find_in(part, finder, self.size, dictionary, settings, report)

        if area is None:
            region = self.options.selection or Region.whole(seen.image.shape)
            blur = search(without(seen, apart(self.areas)).cropped(region), progress)
            return placed(blur, region, seen.image.shape) if self.options.selection else blur
        return find_in_area(seen, self.areas[area], search, progress, self.areas[area + 1 :])

    def run(self, seen: Observation, progress: Progress = silent) -> tuple[Result, "Recipe"]:
        """The result with its look, and this recipe with every blur set."""
        result, settled = self.solve(seen, progress)
        shown = self.look.applied(seen.image, result.image, settled.areas, progress=span(progress, 1, 1))
        return replace(result, image=shown), settled

    def solve(self, seen: Observation, progress: Progress = silent) -> tuple[Result, "Recipe"]:
        """As `run`, but without the look."""
        self.check_photo(seen.image.shape)
        if self.seeks_subject:
            soft = soft_parts(seen, span(progress, 0, 0))
            areas = (Area.of(soft, None, name="Soft parts"),) if soft else ()
            return replace(self, blur=Blur.none(), areas=areas).solve(seen, progress)
        settled, unknown = self, self.unknown
        if unknown and self.finder == "field" and not METHODS[self.options.method].takes_field:
            raise DeblurError(
                f"The {self.options.method} method cannot undo a blur that differs over the frame; use the structured "
                "method, or another finder."
            )
        share = 1.0 if self.finder_restores else _FINDING_SHARE * bool(unknown)
        for done, area in enumerate(unknown):
            report = span(progress, share * done / len(unknown), share * (done + 1) / len(unknown))
            settled = settled.with_blur(self.find(seen, report, area), area)
        assert settled.blur is not None
        if self.finder_restores and settled.blur.image is not None:
            result = Result(settled.blur.image, 0.0, 0.0)
        else:
            composite = Composite(seen, settled.blur, self.options, settled.areas)
            result = composite.run(span(progress, share, 1), self.options.selection)
        image = result.image
        if selection := self.options.selection:
            image = seen.image.copy()
            image[selection.slices] = blended(seen.image, result.image, selection, selection)
        return replace(result, image=image), settled

    def observe(self, picture: Picture) -> Observation:
        """A picture with this recipe's mask."""
        masking = self.options.mask, self.options.automask
        return Observation(picture.pixels, *masking, picture.alpha, picture.is_linear, picture.origin)

    def apply(self, image: Array, alpha: Array | None = None) -> tuple[Array, "Recipe"]:
        """The restored image, and this recipe with every blur set."""
        result, settled = self.run(self.observe(Picture(image, alpha)))
        return result.image, settled

    def summary(self) -> str:
        """The blurs in a few words."""
        parts = [
            f"{area.name}: {area.blur or ('as the rest' if area.same_blur else 'to be found')}" for area in self.areas
        ]
        rest = str(self.blur or "to be found")
        return "; ".join([*parts, f"The rest: {rest}"]) if parts else rest

    def history(self) -> str:
        """What a saved result records of how it was made."""
        options = self.options
        method = f"{options.method} method, {options.quality} quality, strength {options.strength:g}"
        return "; ".join(filter(None, [method, self.summary(), self.look.summary()]))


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
