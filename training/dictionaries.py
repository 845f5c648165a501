"""Trains the bundled dictionaries again, with the same seeds. `tuning.py` then makes the default one.

python packaging/bootstrap.py python -m training.dictionaries WORK_FOLDER [NAME ...]

The general ones never see chelsea, coins, brick or the motorcycle, which are kept for tests and benchmarks.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import transform

from deblur_gui.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.sparse.dictionary import Dictionary
from deblur_gui.sparse.examples import photo
from deblur_gui.sparse.learning import learn_dictionary
from deblur_gui.sparse.patches import sample_patches
from deblur_gui.sparse.storage import BUNDLED, save_dictionary

from . import lettering

_SHIPPED = Path(__file__).parents[1] / "resources" / "dictionaries"

_INK_LEVELS = 31
"""Text atoms are rounded to this many steps, which makes their file far smaller."""

_PHOTOS = {
    "astronaut": 1.0,
    "camera": 1.0,
    "coffee": 1.0,
    "rocket": 0.7,
    "text": 0.7,
    "gravel": 0.4,
    "grass": 0.35,
    "immunohistochemistry": 0.3,
    "retina": 0.12,
}
"""The share of each photo's side to use: ordinary scenes should outweigh pure texture."""


def views() -> list[Array]:
    """Each photo at several scales and slants, so that edges of every sharpness and direction are seen."""
    seen = []
    for name, share in _PHOTOS.items():
        grey = luminance(photo(name))
        grey = grey[tuple(slice(int(side * (1 - share) / 2), int(side * (1 + share) / 2)) for side in grey.shape)]
        seen += [grey, *(_scaled(grey, scale) for scale in (0.8, 0.62, 0.62, 0.48, 0.48, 0.48))]
        for angle, scale in ((22, 0.75), (45, 0.65), (11, 0.55), (34, 0.45)):
            seen.append(_scaled(transform.rotate(grey, angle, order=3, mode="reflect"), scale))
    return [np.rot90(side, turn) for view in seen for side in (view, view.T) for turn in range(4)]


def _scaled(plane: Array, scale: float) -> Array:
    return transform.rescale(plane, scale, order=3, anti_aliasing=scale < 0.6)


def _groups(_work: Path) -> Dictionary:
    return learn_dictionary(views(), "structured", 192 * 64, 8, rounds=16, samples=1_500_000)


def _photos(_work: Path) -> Dictionary:
    eight_bit = [to_float(to_bytes(view)) for view in views()]  # raw patches are then stored as bytes
    return learn_dictionary(eight_bit, "patches", 8000, 20)


def _text(work: Path) -> Dictionary:
    """Black on white is enough: pursuit scales an atom by any factor, of either sign."""
    rng = np.random.default_rng(0)
    pool = sample_patches(lettering.pages(lettering.faces(work), 1400, rng), 16, 1_000_000, rng)
    # A patch is drawn in proportion to the detail that a blur takes from its middle, which is the part that is coded.
    lost = np.mean((pool - ndimage.gaussian_filter(pool, (0, 1, 1)))[:, 5:11, 5:11] ** 2, (1, 2), float)
    atoms = pool[rng.choice(len(pool), 60_000, replace=False, p=lost / lost.sum())]
    return Dictionary("patches", to_float(to_bytes(np.round(atoms * _INK_LEVELS) / _INK_LEVELS)))


def _text_groups(work: Path) -> Dictionary:
    rng = np.random.default_rng(0)
    pages = [lettering.printed(page, rng) for page in lettering.pages(lettering.faces(work), 1400, rng)]
    return learn_dictionary(pages, "structured", 192 * 64, 8, rounds=14, samples=900_000)


def _texture(_work: Path) -> Dictionary:
    brick = photo("brick")
    return learn_dictionary([brick[: len(brick) // 2]], "patches", 6000, 20)


_RECIPES: dict[str, Callable[[Path], Dictionary]] = {
    "plain-groups": _groups,
    "photos": _photos,
    "text": _text,
    "text-groups": _text_groups,
    "texture": _texture,
}


def main(work: Path, names: list[str]) -> None:
    work.mkdir(parents=True, exist_ok=True)
    for name in names or _RECIPES:
        dictionary = replace(_RECIPES[name](work), name=BUNDLED[name])
        save_dictionary(_SHIPPED / f"{name}.npz", dictionary)
        print(f"{name}: {dictionary.summary}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m training.dictionaries", description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path, metavar="WORK_FOLDER", help="where the fonts are fetched to")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(_RECIPES)}; by default, all")
    flags = parser.parse_args()
    main(flags.work, flags.names)
