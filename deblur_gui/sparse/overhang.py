"""Blurring atoms with a kernel of any width, even one that overhangs them."""

import numpy as np

from ..arrays import Array


def blur_matrix(kernel: Array, size: int, side: int | None = None) -> Array:
    """The blur of atoms of `size` pixels across, continued beyond their edges by their last pixels.

    ``atoms @ blur_matrix(...)`` gives the middle `side` pixels of each blurred atom, or all of it; atoms are rows.
    """
    side = side or size
    outputs = np.arange(side)[:, None] + (size - side) // 2
    rows, columns = (
        np.eye(size, dtype=np.float32)[np.clip(outputs - np.arange(taps) + taps // 2, 0, size - 1)]
        for taps in kernel.shape
    )
    matrix = np.einsum("uay,ab,vbx->yxuv", rows, kernel.astype(np.float32), columns, optimize=True)
    return matrix.reshape(size**2, side**2)
