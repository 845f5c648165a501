"""Running the small networks that we train ourselves, with nothing but matrix products."""

import functools
import io

import numpy as np

from ..utils.arrays import Array
from ..utils.bundle import read_resource


@functools.cache
def stored(name: str) -> dict[str, Array]:
    """The fitted numbers in ``resources/networks/NAME.npz``. docs/training.md says how to fit them again."""
    return dict(np.load(io.BytesIO(read_resource(f"networks/{name}.npz")), allow_pickle=False))
