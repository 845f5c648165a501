"""``deblur learn``."""

import argparse
from pathlib import Path

from ..api import batch
from ..io.dictionaries import save_dictionary
from ..lab.simulation.samples import read_source
from ..sparse.dictionary import LEARNED
from ..sparse.learning.learn import learn_dictionary
from .common import add_overwrite_flag, add_seed_flag, claim, progress_bar

SUMMARY = "learn a dictionary from sharp images"


def add_flags(learn: argparse.ArgumentParser) -> None:
    learn.set_defaults(command=_learn)
    learn.add_argument("images", nargs="*", metavar="IMAGE", help="files or folders; the dct kind needs none")
    learn.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the dictionary to write (.npz), or only its atoms (.npy, .mat, .csv)",
    )
    learn.add_argument("--kind", choices=LEARNED, default="patches", help="by default, patches")
    learn.add_argument("--atoms", type=int, metavar="N", help="how many atoms")
    learn.add_argument("--size", type=int, metavar="N", help="the atoms' side, in pixels")
    add_seed_flag(learn)
    add_overwrite_flag(learn)


def _learn(flags: argparse.Namespace) -> int:
    claim(flags.output, flags.overwrite)
    images = (read_source(source).pixels for source in batch.images_in(flags.images))
    with progress_bar() as progress:
        name = Path(flags.output).stem
        dictionary = learn_dictionary(
            images, flags.kind, flags.atoms, flags.size, flags.seed, name=name, progress=progress
        )
    save_dictionary(flags.output, dictionary)
    print(f"{dictionary.summary}. Saved {flags.output}")
    return 0
