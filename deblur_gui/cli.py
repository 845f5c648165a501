"""The ``deblur`` command. It needs no display, and imports no Qt."""

import argparse
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from .blur.kernels import as_kernel
from .blur.model import SHAPES, Blur
from .errors import DeblurError, FileError
from .files import batch
from .files.images import WRITE_SUFFIXES
from .files.kernels import KERNEL_WRITE_SUFFIXES, read_kernel, write_kernel
from .files.masks import read_mask
from .files.recipes import Recipe, read_recipe, write_recipe
from .finders.table import FINDERS
from .finders.verdict import verdict
from .lab import comparison, tables
from .lab.samples import SAMPLES, read_source
from .lab.simulation import simulate
from .methods.contract import QUALITIES
from .methods.options import Options
from .methods.table import METHODS
from .progress import Progress
from .saving import check_writable
from .settings import Setting, describe, one_of
from .sparse.dictionary import KINDS
from .sparse.learning import learn_dictionary
from .sparse.storage import BUNDLED, load_dictionary, save_dictionary

_KERNELS = "a file, defocus:RADIUS, motion:LENGTH,ANGLE, gaussian:SIGMA or shake:SIZE,SEED"
_JPEG_QUALITY = Setting(95, "JPEG quality", "", 1, 100)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> _Parser:
    samples = f"Wherever an image is named, sample:NAME gives one of: {', '.join(SAMPLES)}."
    parser = _Parser(prog="deblur", description="Makes blurred photos sharp.", epilog=samples, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"deblur-gui {version('deblur-gui')}")
    commands = parser.add_subparsers(required=True, metavar="{run,learn,compare}")
    run, learn, compare = (
        commands.add_parser(name, help=text, description=text.capitalize() + ".", epilog=samples, allow_abbrev=False)
        for name, text in (
            ("run", "deblur photos"),
            ("learn", "learn a dictionary from sharp images"),
            ("compare", "blur a sharp image, and score each method on it"),
        )
    )
    run.set_defaults(command=_run)
    run.add_argument("images", nargs="+", metavar="IMAGE", help="files or folders")
    run.add_argument("-o", "--output", metavar="FILE_OR_FOLDER", help="by default, NAME_deblurred beside each photo")
    run.add_argument("--kernel", metavar="SPEC", help=f"auto (the default), none, {_KERNELS}")
    run.add_argument("--finder", choices=FINDERS, help="how to find the blur")
    run.add_argument("--size", type=int, metavar="N", help="the side of the kernel to find, in pixels")
    run.add_argument("--method", choices=METHODS, help="how to undo it; by default, structured")
    run.add_argument("--noise", type=float, metavar="SIGMA", help="in grey levels of 255; by default, estimated")
    run.add_argument("--strength", type=float, metavar="S", help="above 1 is sharper, below 1 smoother")
    run.add_argument("--mask", metavar="FILE", help="an image that is white where the photo must stay as it is")
    for name, text in (
        ("--linear", "work in linear light"),
        ("--automask", "leave borders, transparency, stamps and stuck pixels as they are; on by default"),
        ("--reduce", "restore a reduced copy if the blur left nothing finer; on by default"),
    ):
        run.add_argument(name, action=argparse.BooleanOptionalAction, help=text)
    run.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a method's or finder's setting")
    run.add_argument("--recipe", metavar="FILE", help="start from a saved recipe, which other flags override")
    run.add_argument("--save-kernel", metavar="FILE", help="save the kernel that was used")
    run.add_argument("--save-recipe", metavar="FILE", help="save the recipe, with the blur if there is one photo")
    run.add_argument("--jpeg-quality", default=_JPEG_QUALITY.default, metavar="Q", help="from 1 to 100; by default, 95")

    learn.set_defaults(command=_learn)
    learn.add_argument("images", nargs="*", metavar="IMAGE", help="files or folders; the dct kind needs none")
    learn.add_argument("-o", "--output", required=True, metavar="FILE", help="the dictionary to write (.npz)")
    learn.add_argument("--kind", choices=KINDS, default="patches", help="by default, patches")
    learn.add_argument("--atoms", type=int, metavar="N", help="how many atoms")
    learn.add_argument("--size", type=int, metavar="N", help="the atoms' side, in pixels")

    compare.set_defaults(command=_compare)
    compare.add_argument("image", metavar="SHARP_IMAGE")
    compare.add_argument("--kernel", required=True, metavar="SPEC", help=_KERNELS)
    compare.add_argument("--noise", type=float, default=2.0, metavar="SIGMA", help="to add, in grey levels of 255")
    compare.add_argument("--method", action="append", choices=METHODS, help="one to run; by default, all")
    compare.add_argument("--csv", metavar="FILE", help="also save the table")

    for command in (run, compare):
        command.add_argument("--quality", choices=QUALITIES, help="by default, standard")
        command.add_argument("--dictionary", metavar="FILE", help=f"a file, or bundled:{'|'.join(BUNDLED)}")
    for command in (learn, compare):
        command.add_argument("--seed", type=int, default=0, metavar="N", help="for the random numbers")
    for command in (run, learn, compare):
        command.add_argument("--overwrite", action="store_true", help="replace files that exist")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any file name can be printed on any console
    flags = _parser().parse_args(arguments)
    try:
        return int(flags.command(flags))
    except (DeblurError, OSError) as error:
        _complain(str(error))
    except MemoryError:
        _complain("There is not enough memory; crop or reduce the image.")
    except KeyboardInterrupt:
        _complain("Cancelled.")
        return 130
    return 1


def _complain(message: str) -> None:
    tqdm.write("deblur: " + " ".join(message.splitlines()), sys.stderr)


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{desc} |{bar}| {remaining} left") as bar:

        def progress(stage: str, fraction: float, _preview: object) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(max(min(fraction, 0.999) - bar.n, 0))

        yield progress


def _claim(path: str | None, overwrite: bool) -> None:
    """Refuse at once a file that the work could not be saved to."""
    if path is not None:
        check_writable(path)
        if Path(path).exists() and not overwrite:
            raise FileError(f"“{path}” exists already; choose another name, or add --overwrite.")


def _blur(spec: str) -> Blur:
    named = spec.partition(":")[0].lower() in ("none", "shake", *SHAPES)
    if not named and not Path(spec).suffix and not Path(spec).exists():
        raise DeblurError(f"“{spec}” is not a kernel; give {_KERNELS}.")
    return Blur.parse(spec) if named and not Path(spec).is_file() else Blur(read_kernel(spec))


def _recipe(flags: argparse.Namespace) -> Recipe:
    recipe = read_recipe(flags.recipe) if flags.recipe else Recipe()
    if flags.kernel not in (None, "auto"):
        if flags.finder or flags.size:
            raise DeblurError("--finder and --size are for finding the blur; leave them out, or leave out --kernel.")
        recipe = replace(recipe, blur=_blur(flags.kernel))
    elif flags.kernel or flags.finder or flags.size is not None:
        recipe = replace(recipe, blur=None, size=recipe.size if flags.size is None else flags.size)
    if flags.finder not in (None, recipe.finder):
        recipe = replace(recipe, finder=flags.finder, finder_settings={})

    given = {name: getattr(flags, name) for name in ("quality", "strength", "linear", "automask", "reduce")}
    given["mask"] = read_mask(flags.mask) if flags.mask else None
    given["noise"] = None if flags.noise is None else flags.noise / 255
    given["dictionary"] = dictionary = load_dictionary(flags.dictionary) if flags.dictionary else None
    implied = (
        "direct" if dictionary and dictionary.kind != "structured" and recipe.options.method == "structured" else None
    )
    options = comparison.with_method(recipe.options, flags.method or implied or recipe.options.method)
    options = replace(options, **{name: value for name, value in given.items() if value is not None})

    own, finders = dict(options.settings), dict(recipe.finder_settings)
    homes = dict.fromkeys(describe(METHODS[options.method].settings), own)
    if recipe.blur is None:
        homes |= dict.fromkeys(describe(FINDERS[recipe.finder].settings), finders)
    for name, _, value in (pair.partition("=") for pair in flags.set):
        one_of(homes, name, "setting here")[name] = value
    recipe = replace(recipe, options=replace(options, settings=own), finder_settings=finders)
    recipe.check()
    return recipe


def _targets(flags: argparse.Namespace, sources: list[str]) -> dict[str, Path]:
    if flags.output is None:
        return batch.plan(sources, None)
    output = Path(flags.output)
    if output.is_dir() or flags.output.endswith(("/", os.sep)):
        return batch.plan(sources, output)
    if sources == flags.images and len(sources) == 1 and output.suffix:
        return {sources[0]: output}
    if output.suffix.lower() in WRITE_SUFFIXES:
        raise DeblurError(f"Several photos cannot be saved as the one file “{output}”; give -o a folder.")
    return batch.plan(sources, output)


def _run(flags: argparse.Namespace) -> int:
    recipe, sources = _recipe(flags), batch.images_in(flags.images)
    quality = _JPEG_QUALITY.checked("JPEG quality", flags.jpeg_quality)
    if flags.save_kernel and len(sources) > 1 and recipe.blur is None:
        raise DeblurError("--save-kernel takes one kernel, and each photo has its own; give one photo.")
    if flags.save_kernel:
        one_of(dict.fromkeys(KERNEL_WRITE_SUFFIXES), Path(flags.save_kernel).suffix.lower(), "ending for a kernel file")
    targets = _targets(flags, sources)
    _claim(flags.save_kernel, flags.overwrite)
    _claim(flags.save_recipe, flags.overwrite)

    with _progress_bar() as bar:

        def progress(stage: str, fraction: float, outcome: object) -> None:
            bar(stage, fraction, None)
            if isinstance(outcome, batch.Outcome) and outcome.blur:
                found = verdict(outcome.blur) if recipe.blur is None else f"{outcome.blur}."
                tqdm.write(" ".join([f"{outcome.source}: {found} Saved {outcome.target}", *outcome.notes]))

        outcomes = batch.run_batch(targets, recipe, flags.overwrite, quality, read_source, progress)

    blurs = [outcome.blur for outcome in outcomes if outcome.blur]
    if blurs and flags.save_kernel:
        write_kernel(flags.save_kernel, blurs[0].kernel)
    if blurs and flags.save_recipe:
        settled = len(sources) == 1 and not recipe.finder_restores
        write_recipe(flags.save_recipe, replace(recipe, blur=blurs[0]) if settled else recipe)
    if len(outcomes) > 1:
        print(f"{len(blurs)} of {len(outcomes)} saved, {len(outcomes) - len(blurs)} failed.", flush=True)
        for line in batch.left_alone(outcomes) if recipe.blur is None else []:
            print(line, flush=True)
    for outcome in outcomes:
        if outcome.error:
            _complain(f"{outcome.source}: {outcome.error}" if len(outcomes) > 1 else outcome.error)
    return int(len(blurs) < len(outcomes))


def _learn(flags: argparse.Namespace) -> int:
    _claim(flags.output, flags.overwrite)
    images = (read_source(source).pixels for source in batch.images_in(flags.images))
    with _progress_bar() as progress:
        name = Path(flags.output).stem
        dictionary = learn_dictionary(
            images, flags.kind, flags.atoms, flags.size, flags.seed, name=name, progress=progress
        )
    save_dictionary(flags.output, dictionary)
    print(f"{dictionary.summary}. Saved {flags.output}")
    return 0


def _compare(flags: argparse.Namespace) -> int:
    _claim(flags.csv, flags.overwrite)
    picture, blur = read_source(flags.image), _blur(flags.kernel)
    kernel = as_kernel(blur.kernel, picture.pixels.shape)
    trial = simulate(picture.levelled(picture.pixels), kernel, flags.noise / 255, seed=abs(flags.seed))
    dictionary = load_dictionary(flags.dictionary) if flags.dictionary else None
    # Starting from the method that takes every kind of dictionary, each of the others keeps it only if it suits.
    options = Options("direct", flags.quality or "standard", trial.noise or None, dictionary=dictionary)
    variants = comparison.method_variants(options, flags.method or list(METHODS))
    with _progress_bar() as progress:
        entries = comparison.run_all(trial.blurred, trial.truth, kernel, variants, progress=progress)
    print(tables.as_text(entries))
    if flags.csv:
        tables.write_csv(flags.csv, entries, "Method", Path(flags.image).name, str(blur))
    return int(all(entry.failure for entry in entries))
