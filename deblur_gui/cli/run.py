"""``deblur run``."""

import argparse
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..api import batch
from ..api.batch import identity
from ..api.masks import read_brushwork, read_mask
from ..api.recipe_files import read_recipe, write_recipe
from ..api.recipes import Recipe
from ..blur.model import Blur
from ..camera.measuring import Settings as Measuring
from ..estimate.table import FINDERS
from ..io.blurs.fields import FIELD_SUFFIX, write_blur
from ..io.blurs.kernels import KERNEL_WRITE_SUFFIXES
from ..io.formats.table import FORMATS
from ..io.images import WRITE_SUFFIXES
from ..lab.comparing import comparison
from ..lab.simulation.samples import read_source
from ..restore.areas.area import AMOUNT, Area
from ..restore.areas.look import GRAIN, Look
from ..restore.table import METHODS
from ..utils.errors import DeblurError
from ..utils.settings import Setting, describe, one_of
from .common import (
    KERNELS,
    add_dictionary_flags,
    add_overwrite_flag,
    claim,
    complain,
    given_blur,
    keep_apart,
    name_passed_over,
    progress_bar,
)
from .dictionaries import given_dictionary

SUMMARY = "deblur photos"
_JPEG_QUALITY = Setting(95, "JPEG quality", "", 1, 100)


class _OfArea(argparse.Action):
    """Keeps a flag's value with the ``--area`` before it."""

    def __call__(
        self, parser: argparse.ArgumentParser, flags: argparse.Namespace, value: Any, name: Any = None
    ) -> None:
        if not flags.area:
            parser.error(f"{name} must follow an --area")
        flags.of_areas = {**flags.of_areas, (len(flags.area) - 1, self.dest.removeprefix("area_")): value}


def add_flags(run: argparse.ArgumentParser) -> None:
    run.set_defaults(command=_run, of_areas={})
    run.add_argument("images", nargs="+", metavar="IMAGE", help="files or folders")
    run.add_argument("-o", "--output", metavar="FILE_OR_FOLDER", help="by default, NAME_deblurred beside each photo")
    run.add_argument("--format", metavar="ENDING", help="such as jpg, png or tif; by default, each photo's own")
    run.add_argument("--recursive", action="store_true", help="take in subfolders too, and repeat them under -o")
    run.add_argument("--resume", action="store_true", help="pass over the photos whose results exist")
    run.add_argument("--kernel", metavar="SPEC", help=f"auto (the default), none, {KERNELS}")
    run.add_argument("--finder", choices=FINDERS, help="how to find the blur")
    run.add_argument("--size", type=int, metavar="N", help="the side of the kernel to find, in pixels")
    run.add_argument("--method", choices=METHODS, help="how to undo it; by default, structured")
    run.add_argument("--noise", type=float, metavar="SIGMA", help="in grey levels of 255; by default, estimated")
    run.add_argument("--strength", type=float, metavar="S", help="above 1 is sharper, below 1 smoother")
    run.add_argument("--amount", metavar="A", help="from 0, the photo, to 1, the whole result and the default")
    run.add_argument("--amount-brush", metavar="FILE", help="a grey image: lighter raises the amount, darker lowers it")
    run.add_argument("--grain", metavar="G", help="from 0, the default, to 1: how much of the photo's grain to keep")
    run.add_argument("--mask", metavar="FILE", help="an image that is white where the photo must stay as it is")
    run.add_argument(
        "--area",
        action="append",
        default=[],
        metavar="PLACE[=SPEC]",
        help="a mask file or TOP,LEFT,BOTTOM,RIGHT, with its blur: same, or by default found; may be repeated",
    )
    run.add_argument("--area-amount", action=_OfArea, metavar="A", help="the amount of the --area before this")
    run.add_argument("--area-feather", action=_OfArea, metavar="PX", help="the feather of the --area before this")
    for name, text in (
        ("--linear", "undo the sRGB curve first, or take the values as they are"),
        ("--automask", "leave borders, transparency, stamps and stuck pixels as they are; on by default"),
        ("--reduce", "restore a reduced copy if the blur left nothing finer; on by default"),
    ):
        run.add_argument(name, action=argparse.BooleanOptionalAction, help=text)
    tip = "measure the tone curve, if the method is structured; the default"
    run.add_argument("--linear=auto", dest="linear", action="store_const", const="auto", help=tip)
    run.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a method's or finder's setting")
    run.add_argument("--recipe", metavar="FILE", help="start from a saved recipe, which other flags override")
    run.add_argument("--save-kernel", metavar="FILE", help="save the kernel that was used, or as .npz its field")
    run.add_argument("--save-recipe", metavar="FILE", help="save the recipe, with the blur if there is one photo")
    run.add_argument("--jpeg-quality", default=_JPEG_QUALITY.default, metavar="Q", help="from 1 to 100; by default, 95")
    measurements = run.add_argument_group("measurements", "By default, the file and the data decide these.")
    for name, setting in describe(Measuring).items():
        flag, tip = f"--{name.replace('_', '-')}", setting.help[0].lower() + setting.help[1:]
        if isinstance(setting.default, bool):
            measurements.add_argument(flag, action=argparse.BooleanOptionalAction, help=tip)
        else:
            measurements.add_argument(flag, choices=setting.choices or None, help=tip)
    add_dictionary_flags(run)
    add_overwrite_flag(run)


def _area(text: str, number: int, look: dict[str, Any]) -> Area:
    place, _, spec = (text, "", "") if Path(text).is_file() or "=" not in text else text.rpartition("=")
    blur = None if spec in ("", "auto", "same") else given_blur(spec)
    look = {"blur": blur, "name": f"Area {number}", "same_blur": spec == "same", **look}
    if Path(place).is_file() or not re.fullmatch(r"[-\d\s,.]*", place):
        return Area.of(read_mask(place), **look)
    if not re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*){3}", place):
        raise DeblurError(f"The area “{place}” should be a mask file, or TOP,LEFT,BOTTOM,RIGHT in whole pixels.")
    return Area.of([int(each) for each in place.split(",")], **look)


def _look(flags: argparse.Namespace, look: Look) -> Look:
    return Look(
        look.amount if flags.amount is None else AMOUNT.checked("amount", flags.amount),
        look.grain if flags.grain is None else GRAIN.checked("grain", flags.grain),
        read_brushwork(flags.amount_brush) if flags.amount_brush else look.brush,
    )


def _recipe(flags: argparse.Namespace) -> Recipe:
    recipe = read_recipe(flags.recipe) if flags.recipe else Recipe()
    looks: list[dict[str, Any]] = [{} for _ in flags.area]
    for (place, name), value in flags.of_areas.items():
        looks[place][name] = value
    added = [_area(text, len(recipe.areas) + place + 1, looks[place]) for place, text in enumerate(flags.area)]
    recipe = replace(recipe, areas=(*recipe.areas, *added), look=_look(flags, recipe.look))
    finds_areas = any(each.is_unknown for each in recipe.areas)
    if flags.kernel not in (None, "auto"):
        if (flags.finder or flags.size) and not finds_areas:
            raise DeblurError("--finder and --size are for finding the blur; leave them out, or leave out --kernel.")
        recipe = replace(recipe, blur=given_blur(flags.kernel))
    elif flags.kernel or ((flags.finder or flags.size is not None) and not finds_areas):
        recipe = replace(recipe, blur=None)
    elif recipe.blur is None and any(each.blur is None or not each.is_left for each in added):
        recipe = recipe if any(each.same_blur for each in recipe.areas) else replace(recipe, blur=Blur.none())
    if flags.size is not None and recipe.unknown:
        recipe = replace(recipe, size=flags.size)
    if flags.finder not in (None, recipe.finder):
        recipe = replace(recipe, finder=flags.finder, finder_settings={})

    given = {name: getattr(flags, name) for name in ("quality", "strength", "linear", "automask", "reduce")}
    given["mask"] = read_mask(flags.mask) if flags.mask else None
    given["noise"] = None if flags.noise is None else flags.noise / 255
    measurement = {name: value for name in describe(Measuring) if (value := getattr(flags, name)) is not None}
    given["measurement"] = {**recipe.options.measurement, **measurement}
    given["dictionary"] = dictionary = given_dictionary(flags.dictionary)
    implied = (
        "direct" if dictionary and dictionary.kind != "structured" and recipe.options.method == "structured" else None
    )
    options = comparison.with_method(recipe.options, flags.method or implied or recipe.options.method)
    options = replace(options, **{name: value for name, value in given.items() if value is not None})

    own, finders = dict(options.settings), dict(recipe.finder_settings)
    homes = dict.fromkeys(describe(METHODS[options.method].settings), own)
    if recipe.unknown:
        homes |= dict.fromkeys(describe(FINDERS[recipe.finder].settings), finders)
    for name, _, value in (pair.partition("=") for pair in flags.set):
        one_of(homes, name, "setting here")[name] = value
    recipe = replace(recipe, options=replace(options, settings=own), finder_settings=finders)
    recipe.check()
    return recipe


def _suffix(ending: str | None) -> str:
    suffixes = {each.removeprefix("."): each for each in WRITE_SUFFIXES}
    return "" if ending is None else one_of(suffixes, ending.lower().removeprefix("."), "format")


def _targets(flags: argparse.Namespace, sources: dict[str, Path]) -> dict[str, Path]:
    suffix = _suffix(flags.format)
    if flags.output is None:
        return batch.plan(sources, None, suffix)
    output = Path(flags.output)
    if output.is_dir() or flags.output.endswith(("/", os.sep)):
        return batch.plan(sources, output, suffix)
    if list(sources) == flags.images and len(sources) == 1 and output.suffix:
        if suffix and not any({suffix, output.suffix.lower()} <= set(each.suffixes) for each in FORMATS):
            raise DeblurError(
                f"“{output}” is not named as a {flags.format} file; leave out --format, or give a folder."
            )
        return {flags.images[0]: output}
    if output.suffix.lower() in WRITE_SUFFIXES:
        raise DeblurError(f"Several photos cannot be saved as the one file “{output}”; give -o a folder.")
    return batch.plan(sources, output, suffix)


def _keep_files_apart(flags: argparse.Namespace, targets: dict[str, Path]) -> None:
    """Only ``-o PHOTO`` and ``--save-recipe RECIPE``, which name the very file to be updated, may replace an input."""
    is_recipe_updated = flags.recipe is not None and flags.recipe == flags.save_recipe
    inputs = {source: "a photo" for source, target in targets.items() if identity(Path(source)) != identity(target)}
    inputs |= {part: "part of an area" for text in flags.area for part in (text, *text.rpartition("=")[::2])}
    inputs |= {flags.kernel: "the kernel", flags.mask: "the mask", flags.amount_brush: "the brush"}
    inputs |= {flags.dictionary: "the dictionary"} | ({} if is_recipe_updated else {flags.recipe: "the recipe"})
    outputs = [(flags.save_kernel, "the saved kernel"), (flags.save_recipe, "the saved recipe")]
    keep_apart(inputs, [*((target, "a result") for target in targets.values()), *outputs])


def _run(flags: argparse.Namespace) -> int:
    recipe = _recipe(flags)
    listing = batch.listed(flags.images, flags.recursive, Path(flags.output) if flags.output else None)
    sources = listing.photos
    quality = _JPEG_QUALITY.checked("JPEG quality", flags.jpeg_quality)
    if flags.save_kernel and len(sources) > 1 and recipe.blur is None:
        raise DeblurError("--save-kernel takes one kernel, and each photo has its own; give one photo.")
    if flags.save_kernel and recipe.areas:
        raise DeblurError("--save-kernel takes one blur, and each area has its own; use --save-recipe.")
    if flags.save_kernel:
        one_of(
            dict.fromkeys((*KERNEL_WRITE_SUFFIXES, FIELD_SUFFIX)),
            Path(flags.save_kernel).suffix.lower(),
            "ending for a kernel file",
        )
    targets = _targets(flags, sources)
    _keep_files_apart(flags, targets)
    finished = {source: path for source, path in targets.items() if flags.resume and batch.is_finished(source, path)}
    targets = {source: path for source, path in targets.items() if source not in finished}
    if targets:
        claim(flags.save_kernel, flags.overwrite)
        claim(flags.save_recipe, flags.overwrite)
    name_passed_over(listing.passed_over | {source: f"its result, {path}, exists" for source, path in finished.items()})

    with progress_bar() as bar:

        def progress(stage: str, fraction: float, outcome: object) -> None:
            bar(stage, fraction, None)
            if isinstance(outcome, batch.Outcome) and outcome.blur:
                found = " ".join(outcome.findings(recipe)) or f"{recipe.summary()}."
                tqdm.write("\n  ".join([f"{outcome.source}: {found} Saved {outcome.target}", *outcome.notes]))

        outcomes = batch.run_batch(targets, recipe, flags.overwrite, quality, read_source, progress)

    saved = [outcome for outcome in outcomes if outcome.blur]
    if saved and (blur := saved[0].blur):
        if flags.save_kernel and (lost := write_blur(flags.save_kernel, blur, saved[0].shape)):
            print(lost, flush=True)
        if flags.save_recipe:
            settled = len(sources) == 1 and not recipe.finder_restores
            write_recipe(flags.save_recipe, replace(recipe, blur=blur, areas=saved[0].areas) if settled else recipe)
    if len(sources) > 1:
        before = f", {len(finished)} finished before" * bool(finished)
        print(f"{len(saved)} of {len(sources)} saved{before}, {len(outcomes) - len(saved)} failed.", flush=True)
        for line in batch.left_alone(outcomes) if recipe.unknown else []:
            print(line, flush=True)
    for outcome in outcomes:
        if outcome.error:
            complain(f"{outcome.source}: {outcome.error}" if len(sources) > 1 else outcome.error)
    return int(len(saved) < len(outcomes))
