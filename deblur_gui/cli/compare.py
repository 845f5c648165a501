"""``deblur compare``."""

import argparse
from pathlib import Path

from ..blur.kernels import as_kernel
from ..errors import DeblurError
from ..lab import comparison, tables
from ..lab.samples import read_source
from ..lab.simulation import simulate
from ..methods.options import Options
from ..methods.table import METHODS
from ..sparse.storage import load_dictionary
from .common import (
    KERNELS,
    add_dictionary_flags,
    add_overwrite_flag,
    add_seed_flag,
    claim,
    given_blur,
    progress_bar,
)

SUMMARY = "blur a sharp image, and score each method on it"


def add_flags(compare: argparse.ArgumentParser) -> None:
    compare.set_defaults(command=_compare)
    compare.add_argument("image", metavar="SHARP_IMAGE")
    compare.add_argument("--kernel", required=True, metavar="SPEC", help=KERNELS)
    compare.add_argument("--noise", type=float, default=2.0, metavar="SIGMA", help="to add, in grey levels of 255")
    compare.add_argument("--method", action="append", choices=METHODS, help="one to run; by default, all")
    compare.add_argument("--csv", metavar="FILE", help="also save the table")
    add_dictionary_flags(compare)
    add_seed_flag(compare)
    add_overwrite_flag(compare)


def _compare(flags: argparse.Namespace) -> int:
    claim(flags.csv, flags.overwrite)
    picture, blur = read_source(flags.image), given_blur(flags.kernel)
    if blur.field:
        raise DeblurError("Methods are compared on one kernel, and that file holds a field; give a kernel.")
    kernel = as_kernel(blur.kernel, picture.pixels.shape)
    trial = simulate(picture.levelled(picture.pixels), kernel, flags.noise / 255, seed=abs(flags.seed))
    dictionary = load_dictionary(flags.dictionary) if flags.dictionary else None
    # Starting from the method that takes every kind of dictionary, each of the others keeps it only if it suits.
    options = Options("direct", flags.quality or "standard", trial.noise or None, dictionary=dictionary)
    variants = comparison.method_variants(options, flags.method or list(METHODS))
    with progress_bar() as progress:
        entries = list(comparison.run_each(trial.blurred, trial.truth, kernel, variants, progress=progress))
    print(tables.as_text(entries))
    if flags.csv:
        tables.write_csv(flags.csv, entries, "Method", Path(flags.image).name, str(blur))
    return int(all(entry.failure for entry in entries))
