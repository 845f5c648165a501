"""Saving counts without losing light to rounding or clipping."""

import numpy as np

from ..utils.arrays import Array

AS_FLOAT = (
    "Whole numbers of the original's type would lose some of the light, so the values are saved as floating point."
)

_LOST = 0.002

_COARSE = 100
"""Values that span fewer counts than this are spoilt by rounding, even if their sum is not."""


def outgrows(values: Array, sample_type: np.dtype) -> bool:
    """Whether counts in the file's units would be clipped by a type, or spoilt by rounding to it."""
    if sample_type.kind == "f":
        return False
    low, high, limits = float(values.min()), float(values.max()), np.iinfo(sample_type)
    if not (limits.min - 0.5 <= low and high <= limits.max + 0.5):  # NaN fails this too
        return True
    sample = values.reshape(-1)[:: values.size // 1_000_000 | 1]
    errors = np.rint(sample) - sample
    if np.abs(errors).max() < 0.01:
        return False
    return high - low < _COARSE or abs(errors.sum(dtype=float)) > _LOST * (sample - low).sum(dtype=float)


def carried_over(values: Array) -> Array:
    """Whole numbers, with what each loses in rounding handed to the next in its row, so that the sums stay."""
    return np.diff(np.rint(np.cumsum(values, 1, float)), axis=1, prepend=0)
