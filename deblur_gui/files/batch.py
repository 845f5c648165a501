"""Deblurring many files with one recipe. One bad file does not stop the rest."""

import glob
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..blur.model import Blur
from ..errors import DeblurError, FileError
from ..estimate.verdict import verdict, why_left_alone
from ..methods.area import Area
from ..progress import Progress, silent
from ..saving import check_writable
from .formats import FITS, RAW
from .images import READ_SUFFIXES, WRITE_SUFFIXES, losses, read_image, write_image
from .picture import Picture
from .recipes import Recipe

_MARK = "_deblurred"


@dataclass(frozen=True)
class Outcome:
    """What became of one file; also the batch's preview. `error` is empty if it was saved."""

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
        given = [each.blur for each in asked.areas] or [None] * len(self.areas)  # a moving subject's area is made
        blurs = [(f"{each.name}: ", each.blur) for each, blur in zip(self.areas, given, strict=True) if not blur]
        is_rest_left = asked.seeks_subject and self.areas
        blurs += [] if asked.blur or is_rest_left else [("The rest: " * bool(self.areas), self.blur)]
        return [part + verdict(blur, bool(part)) for part, blur in blurs if blur]


def left_alone(outcomes: Sequence[Outcome]) -> list[str]:
    """Lines that list the photos in which no blur was found, and why; none if there are no such photos."""
    listed = [
        f"  {Path(each.source).name}: {why_left_alone(each.blur)}"
        for each in outcomes
        if each.blur and each.blur.shape == "none" and all(area.is_left for area in each.areas)
    ]
    return [f"{len(listed)} left as {'it was' if len(listed) == 1 else 'they were'}:", *listed] if listed else []


def images_in(sources: Iterable[str]) -> list[str]:
    """The sources, with each folder replaced by the images directly in it, less the results of an earlier batch.

    A pattern such as ``*.jpg`` that names no file is expanded, since Windows' shells leave that to the program.
    """
    found = []
    for source in sources:
        if not Path(source).is_dir():
            is_pattern = not Path(source).exists() and any(mark in source for mark in "*?[")
            matches = sorted(glob.glob(source)) if is_pattern else []  # noqa: PTH207 (Path.glob takes no full path)
            found += _originals([Path(each) for each in matches if Path(each).is_file()]) or [source]
            continue
        try:
            files = sorted(each for each in Path(source).iterdir() if each.is_file() and not each.name.startswith("."))
        except OSError as error:
            raise FileError(f"Cannot list the folder “{source}”: {error.strerror}.") from error
        images = [each for each in files if each.name.lower().endswith(READ_SUFFIXES)]
        if not images:
            raise FileError(f"The folder “{source}” holds no images.")
        found += _originals(images)
    return list(dict.fromkeys(found))


def _originals(images: list[Path]) -> list[str]:
    results = {result_name(str(each)) for each in images}
    return [str(each) for each in images if each not in results]


def result_name(source: str, folder: Path | None = None) -> Path:
    """Where a file's result goes: under its own name in another folder, or beside it with a mark."""
    path = Path(source.removeprefix("sample:"))
    if path.name.lower().endswith(FITS.packed_suffixes):
        path = path.with_suffix("") if Path(path.stem).suffix.lower() in FITS.suffixes else path.with_suffix(".fits")
    other = ".tif" if path.suffix.lower() in RAW.suffixes else ".png"
    suffix = path.suffix if path.suffix.lower() in WRITE_SUFFIXES else other
    if folder is None or folder.resolve() == path.parent.resolve():
        return path.parent / f"{path.stem}{_MARK}{suffix}"
    return folder / f"{path.stem}{suffix}"


def unused_name(path: Path, taken: Callable[[Path], bool] = Path.exists) -> Path:
    """`path`, or else the first of its numbered forms that is not taken."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not taken(each))


def plan(sources: Sequence[str], folder: Path | None) -> dict[str, Path]:
    """A target for each source, no two alike and none of them a source. The folder is made if need be."""
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder “{folder}”: {error.strerror}; choose another place.") from error

    def identity(path: Path) -> str:
        return str(path.resolve()).casefold()  # many file systems ignore case

    targets, taken = {}, {identity(Path(source)) for source in sources}
    for source in sources:
        targets[source] = unused_name(result_name(source, folder), lambda path: identity(path) in taken)
        taken.add(identity(targets[source]))
    return targets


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
            picture = read(source)
            losses(picture, target.suffix)  # refuses an unknown format before the work, not after it
            check_writable(target)
            if target.exists() and not overwrite:
                raise FileError(
                    f"“{target}” exists already; choose another name, or ask to overwrite it (--overwrite)."
                )
            pixels, used = recipe.apply(picture.pixels, report, picture.alpha, picture.is_linear)
            result = picture.with_pixels(pixels, f"{recipe.options.method} method; {used.summary()}")
            notes = picture.notes + write_image(target, result, quality=jpeg_quality)
            blur = used.blur and replace(used.blur, image=None, alternatives=used.blur.alternatives[:1])
            outcomes.append(Outcome(source, target, blur, notes, areas=used.areas, shape=pixels.shape))
        except DeblurError as error:
            outcomes.append(Outcome(source, target, error=str(error)))
        except MemoryError:
            outcomes.append(Outcome(source, target, error="There is not enough memory; crop or reduce the photo."))
        progress("Saving", len(outcomes) / len(targets), outcomes[-1])
    return outcomes
