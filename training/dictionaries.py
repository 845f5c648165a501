"""The dictionaries that are fitted to sharp patches alone. `tuning.py` makes the default one from `plain-groups`.

The general ones never see chelsea, coins, brick or the motorcycle, which are kept for tests and benchmarks.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage import transform

from deblur_gui.io.dictionaries import save_dictionary
from deblur_gui.sparse.dictionary import Dictionary
from deblur_gui.sparse.learning.examples import photo
from deblur_gui.sparse.learning.learn import learn_dictionary
from deblur_gui.sparse.patches.grid import sample_patches
from deblur_gui.sparse.storage import BUNDLED
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from . import lettering, sources
from .run import Run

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


def _save(run: Run, name: str, dictionary: Dictionary) -> None:
    save_dictionary(run.output(f"dictionaries/{name}.npz"), replace(dictionary, name=BUNDLED[name]))


def _groups(run: Run, images: list[Array]) -> Dictionary:
    atoms, rounds, samples = 64 * run.sizes["groups"], run.sizes["rounds"], run.sizes["patches"]
    return learn_dictionary(images, "structured", atoms, 8, run.seed, rounds=rounds, samples=samples)


def plain_groups(run: Run) -> None:
    _save(run, "plain-groups", _groups(run, views()))


def photos(run: Run) -> None:
    eight_bit = [to_float(to_bytes(view)) for view in views()]  # raw patches are then stored as bytes
    _save(run, "photos", learn_dictionary(eight_bit, "patches", run.sizes["atoms"], 20, run.seed))


def texture(run: Run) -> None:
    brick = photo("brick")
    _save(run, "texture", learn_dictionary([brick[: len(brick) // 2]], "patches", run.sizes["atoms"], 20, run.seed))


def text(run: Run) -> None:
    """Black on white is enough: pursuit scales an atom by any factor, of either sign."""
    rng = np.random.default_rng(run.seed)
    pages = lettering.pages(sources.faces(run.work), run.sizes["pages"], rng)
    pool = sample_patches(pages, 16, run.sizes["patches"], rng)
    # A patch is drawn in proportion to the detail that a blur takes from its middle, which is the part that is coded.
    lost = np.mean((pool - ndimage.gaussian_filter(pool, (0, 1, 1)))[:, 5:11, 5:11] ** 2, (1, 2), float)
    atoms = pool[rng.choice(len(pool), run.sizes["atoms"], replace=False, p=lost / lost.sum())]
    _save(run, "text", Dictionary("patches", to_float(to_bytes(np.round(atoms * _INK_LEVELS) / _INK_LEVELS))))


def text_groups(run: Run) -> None:
    rng = np.random.default_rng(run.seed)
    pages = lettering.pages(sources.faces(run.work), run.sizes["pages"], rng)
    _save(run, "text-groups", _groups(run, [lettering.printed(page, rng) for page in pages]))
