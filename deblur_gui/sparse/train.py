"""Trains the bundled dictionaries again: ``python -m deblur_gui.sparse.train resources/dictionaries``.

The general ones never see chelsea, coins, brick or the motorcycle, which are kept for tests and benchmarks.
"""

import sys
from pathlib import Path

import numpy as np
from skimage import transform

from ..arrays import Array, luminance, to_bytes, to_float
from .examples import page, photo, specimen_lines
from .learning import learn_dictionary
from .storage import BUNDLED, save_dictionary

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


def _views() -> list[Array]:
    """Each photo at several scales and slants, so that edges of every sharpness and direction are seen."""
    views = []
    for name, share in _PHOTOS.items():
        grey = luminance(photo(name))
        grey = grey[tuple(slice(int(side * (1 - share) / 2), int(side * (1 + share) / 2)) for side in grey.shape)]
        views += [grey, *(_scaled(grey, scale) for scale in (0.8, 0.62, 0.62, 0.48, 0.48, 0.48))]
        for angle, scale in ((22, 0.75), (45, 0.65), (11, 0.55), (34, 0.45)):
            views.append(_scaled(transform.rotate(grey, angle, order=3, mode="reflect"), scale))
    return [np.rot90(side, turn) for view in views for side in (view, view.T) for turn in range(4)]


def _scaled(plane: Array, scale: float) -> Array:
    return transform.rescale(plane, scale, order=3, anti_aliasing=scale < 0.6)


def main(folder: Path) -> None:
    views = _views()
    eight_bit = [to_float(to_bytes(view)) for view in views]  # raw patches are then stored as bytes
    brick = photo("brick")
    recipes = {
        "groups": (views, "structured", 192 * 64, 8, 1_500_000),
        "photos": (eight_bit, "patches", 8000, 20, None),
        "text": ([page(specimen_lines(), size) for size in (16, 20)], "patches", 30_000, 16, None),
        "texture": ([brick[: len(brick) // 2]], "patches", 6000, 20, None),
    }
    for key, (images, kind, atoms, size, samples) in recipes.items():
        dictionary = learn_dictionary(images, kind, atoms, size, rounds=16, samples=samples, name=BUNDLED[key])
        save_dictionary(folder / f"{key}.npz", dictionary)
        print(f"{key}: {dictionary.summary}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
