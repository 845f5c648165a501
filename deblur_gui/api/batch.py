"""Deblurring many files with one recipe. One bad file does not stop the rest."""

import glob
import itertools
import os
import re
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..blur.model import Blur
from ..estimate.verdict import verdict, why_left_alone
from ..io.formats.table import FITS, RAW, identify
from ..io.images import READ_SUFFIXES, WRITE_SUFFIXES, losses, read_image, write_image
from ..io.model.picture import Picture
from ..io.stacks import STACK_SUFFIXES, format_for, is_stack, read_stack, write_stack
from ..restore.areas.area import Area
from ..utils.arrays import Array
from ..utils.errors import DeblurError, FileError
from ..utils.progress import Progress, silent
from ..utils.saving import check_writable, replacing
from .recipes import Recipe
from .stack_recipes import restore_stack

_MARK = "_deblurred"


@dataclass(frozen=True)
class Outcome:
    """What became of one file; also the batch's preview. If it was saved it has a `blur`, and if not an `error`."""

    source: str
    target: Path
    blur: Blur | None = None
    notes: tuple[str, ...] = ()
    error: str = ""
    areas: tuple[Area, ...] = ()
    shape: tuple[int, ...] = ()

    def findings(self, asked: Recipe) -> list[str]:
        """A sentence on each blur that the recipe left to be found."""
        assert self.blur is not None
        sought = [each.is_unknown for each in asked.areas] or [True] * len(self.areas)  # a subject's area is made
        blurs = [(f"{each.name}: ", each.blur) for each, found in zip(self.areas, sought, strict=True) if found]
        is_rest_left = asked.seeks_subject and self.areas
        blurs += [] if asked.blur or is_rest_left else [("The rest: " * bool(self.areas), self.blur)]
        return [part + verdict(blur, bool(part)) for part, blur in blurs if blur]


def left_alone(outcomes: Sequence[Outcome]) -> list[str]:
    """Lines that list the photos in which no blur was found, and why; none if there are no such photos."""
    listed = [
        f"  {Path(each.source).name}: {why_left_alone(each.blur)}"
        for each in outcomes
        if each.blur and each.blur.shape == "none" and all(area.is_left or area.same_blur for area in each.areas)
    ]
    return [f"{len(listed)} left as {'it was' if len(listed) == 1 else 'they were'}:", *listed] if listed else []


@dataclass
class Listing:
    """The photos that some files, patterns and folders name.

    Attributes:
        photos: For each, the subfolder that it was found in.
        passed_over: For everything else that was there, why.
    """

    photos: dict[str, Path] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)

    def _add(self, paths: Sequence[Path], subfolder: Path) -> None:
        stems = {(each.parent, result_name(str(each)).stem) for each in paths}
        for path in paths:
            if (path.parent, re.sub(r"-\d+$", "", path.stem)) in stems:
                self.passed_over[str(path)] = "it is the result of another photo here"
            else:
                self.photos.setdefault(str(path), subfolder)

    def _walk(self, folder: Path, subfolder: Path, recursive: bool, results: Path | None) -> None:
        images = []
        for path in sorted(folder.iterdir()):
            why = ""
            if path.name.startswith("."):
                why = "it is hidden"
            elif path.is_file() and path.name.lower().endswith(READ_SUFFIXES):
                images.append(path)
            elif not path.is_dir():
                why = "its name is not that of an image that can be opened" if path.is_file() else "it is not a file"
            elif results and path.resolve() == results.resolve():
                why = "the results go there"
            elif not recursive or path.is_symlink():
                why = "it is a link to a folder" if recursive else "it is a folder, and --recursive was not given"
            else:
                try:
                    self._walk(path, subfolder / path.name, recursive, results)
                except OSError as error:
                    why = f"it cannot be listed ({error.strerror})"
            if why:
                self.passed_over[str(path)] = why
        self._add(images, subfolder)


def listed(sources: Iterable[str], recursive: bool = False, results: Path | None = None) -> Listing:
    """The sources, with each folder replaced by the images in it, less the results of an earlier batch.

    A pattern such as ``*.jpg`` that names no file is expanded, since Windows' shells leave that to the program.
    """
    listing = Listing()
    for source in sources:
        found = Listing()
        if Path(source).is_dir():
            try:
                found._walk(Path(source), Path(), recursive, results)
            except OSError as error:
                raise FileError(f"Cannot list the folder “{source}”: {error.strerror}.") from error
            if not found.photos:
                raise FileError(f"The folder “{source}” holds no images.")
        elif not Path(source).exists() and any(mark in source for mark in "*?["):
            matches = sorted(glob.glob(source))  # noqa: PTH207 (Path.glob takes no full path)
            found._add([Path(each) for each in matches if Path(each).is_file()], Path())
        for photo, subfolder in (found.photos or {source: Path()}).items():
            listing.photos.setdefault(photo, subfolder)
        listing.passed_over |= found.passed_over
    listing.passed_over = {path: why for path, why in listing.passed_over.items() if path not in listing.photos}
    return listing


def images_in(sources: Iterable[str]) -> list[str]:
    """The photos that `listed` finds."""
    return list(listed(sources).photos)


def result_name(source: str, folder: Path | None = None, suffix: str = "") -> Path:
    """Where a file's result goes: under its own name in another folder, or beside it with a mark."""
    path = Path(source.removeprefix("sample:"))
    if path.name.lower().endswith(FITS.packed_suffixes):
        path = path.with_suffix("") if Path(path.stem).suffix.lower() in FITS.suffixes else path.with_suffix(".fits")
    other = ".tif" if path.suffix.lower() in RAW.suffixes else ".png"
    suffix = suffix or (path.suffix if path.suffix.lower() in WRITE_SUFFIXES else other)
    if folder is None or folder.resolve() == path.parent.resolve():
        return path.parent / f"{path.stem}{_MARK}{suffix}"
    return folder / f"{path.stem}{suffix}"


def unused_name(path: Path, taken: Callable[[Path], bool] = Path.exists) -> Path:
    """`path`, or else the first of its numbered forms that is not taken."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not taken(each))


def identity(path: Path) -> str:
    """Equal for two paths to one file. Many file systems ignore case."""
    return os.path.realpath(path).casefold()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder “{folder}”: {error.strerror}; choose another place.") from error


def plan(sources: Mapping[str, Path], folder: Path | None, suffix: str = "") -> dict[str, Path]:
    """A target for each of a `Listing`'s photos, no two alike and none of them a source. It makes the folders."""
    if folder:
        for subfolder in dict.fromkeys(sources.values()):
            make_folder(folder / subfolder)
    targets, taken = {}, {identity(Path(source)) for source in sources}
    for source, subfolder in sources.items():
        name = result_name(source, folder and folder / subfolder, suffix)
        targets[source] = unused_name(name, lambda path: identity(path) in taken)
        taken.add(identity(targets[source]))
    return targets


def is_finished(source: str, target: Path) -> bool:
    """A result is written whole or not at all, so one that is there is finished."""
    return target.is_file() and target.stat().st_size > 0 and target.resolve() != Path(source).resolve()


def save_result(
    source: str, target: Path, picture: Picture, pixels: Array, history: str, quality: int, is_counts: bool = False
) -> tuple[str, ...]:
    """As `write_image`. A photo that was left alone is copied if its format stays, and never compressed again."""
    if not np.array_equal(pixels, picture.pixels):
        restored = picture.with_pixels(pixels, history)
        return picture.notes + write_image(
            target, replace(restored, is_counts=True) if is_counts else restored, quality=quality
        )
    if Path(source).is_file() and not picture.exposure and not source.lower().endswith(FITS.packed_suffixes):
        with Path(source).open("rb") as original:
            if (kind := identify(original.read(32))) and kind.writable and target.suffix.lower() in kind.suffixes:
                original.seek(0)
                with replacing(target) as copy:
                    shutil.copyfileobj(original, copy)
                return ("It is an exact copy.",)
    return picture.notes + write_image(target, picture, quality=quality)


_Done = tuple[Recipe, tuple[int, ...], tuple[str, ...]]
"""The recipe with every blur set, the shape of a plane, and sentences for the user."""


def _run_picture(
    source: str, picture: Picture, target: Path, recipe: Recipe, quality: int, progress: Progress
) -> _Done:
    losses(picture, target.suffix)  # refuses an unknown format before the work, not after it
    result, used = recipe.run(recipe.observe(picture), progress)
    notes = save_result(source, target, picture, result.image, used.history(), quality, result.light is not None)
    return used, result.image.shape, (*filter(None, [result.report]), *notes)


def _run_stack(source: str, target: Path, recipe: Recipe, progress: Progress) -> _Done:
    format_for(target)
    result = restore_stack(read_stack(source), recipe, progress)
    stack = result.stack
    notes = (f"It has {stack}.", *stack.notes, result.report, *write_stack(target, stack))
    return result.recipe, (stack.length("Y"), stack.length("X")), notes


def run_batch(
    targets: dict[str, Path],
    recipe: Recipe,
    overwrite: bool = False,
    jpeg_quality: int = 95,
    read: Callable[[str], Picture] = read_image,
    progress: Progress = silent,
) -> list[Outcome]:
    """Deblur each source into its target, reporting each `Outcome` as it comes."""
    recipe.check()
    outcomes: list[Outcome] = []

    def report(stage: str, fraction: float, _preview: object) -> None:
        place = f" ({len(outcomes) + 1} of {len(targets)})" if len(targets) > 1 else ""
        progress(stage + place, (len(outcomes) + fraction) / len(targets), None)

    for source, target in targets.items():
        report("Opening", 0.0, None)
        try:
            check_writable(target)
            if target.exists() and not overwrite:
                raise FileError(
                    f"“{target}” exists already; pass over it with --resume, or replace it with --overwrite."
                )
            is_whole = recipe.options.measuring.axes or (target.suffix.lower() in STACK_SUFFIXES and is_stack(source))
            if is_whole:
                used, shape, notes = _run_stack(source, target, recipe, report)
            else:
                used, shape, notes = _run_picture(source, read(source), target, recipe, jpeg_quality, report)
            blur = used.blur and replace(used.blur, image=None, alternatives=used.blur.alternatives[:1])
            outcomes.append(Outcome(source, target, blur, notes, areas=used.areas, shape=shape))
        except (DeblurError, OSError) as error:
            outcomes.append(Outcome(source, target, error=str(error)))
        except MemoryError:
            outcomes.append(Outcome(source, target, error="There is not enough memory; crop or reduce the photo."))
        progress("Saving", len(outcomes) / len(targets), outcomes[-1])
    return outcomes
