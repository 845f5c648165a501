"""Running the small networks that we train ourselves, with nothing but matrix products."""

import functools
from importlib import resources

import numpy as np

from ..arrays import Array


@functools.cache
def stored(name: str) -> dict[str, Array]:
    """The fitted numbers in ``resources/networks/NAME.npz``. docs/training.md says how to fit them again."""
    with (resources.files("deblur_gui.resources") / "networks" / f"{name}.npz").open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
