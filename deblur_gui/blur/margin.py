"""Predicting a canvas's unobserved margin in one step.

A solve blurs its result again, and the margin's `residual` is what that predicts there less what the margin holds.
Moving the margin by ``d`` lowers the residual by ``s * d``, where the filter ``s`` has the spectrum ``penalty / (power
+ penalty)``. That is tiny wherever the photo outweighs the penalty, so adding the residual itself would take dozens of
passes. Here it is first divided by ``s``, in a basis that nearly makes ``s`` diagonal on a strip: Fourier's along the
strip, and sines across it. See Chan, Ng and Wong, "Sine transform based preconditioners for symmetric Toeplitz
systems", 1996.
"""

import functools

import numpy as np
from scipy import fft

from ..utils.arrays import Array

STRIDE, MOMENTUM, DAMPING = 1.05, 0.18, 0.025
"""The share of each step that is taken, the share of the last step that is added, and what is added to ``s``."""

_CORNER = 0.6
"""The weight of the corner in each of the two strips that cross there."""


@functools.lru_cache(16)
def sines(width: int, period: int) -> tuple[Array, Array]:
    """The sine basis across a strip, and how each of its rows shares its power among a canvas's frequencies."""
    basis = fft.dst(np.eye(width, dtype=np.float32), 1, norm="ortho")
    power = np.abs(fft.rfft(basis, period)) ** 2
    power[:, 0] /= 2  # every other frequency stands for its negative too
    return basis, power / power.sum(1, keepdims=True)


def folded(spectrum: Array) -> Array:
    """The larger of a real half spectrum at the two signs of each downward frequency. Sines cannot tell them apart."""
    rows = np.arange(len(spectrum) // 2 + 1)
    return np.maximum(spectrum[rows], spectrum[-rows])


class Margin:
    """The rows below and the columns beside a photo of this `shape`, on its canvas."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._drift: list[Array | float] = [0.0, 0.0]

    def moved(self, values: Array, predicted: Array, response: Array) -> Array:
        """The canvas `values` with a better margin. `response` is the half spectrum of ``s``."""
        moved, response = values.copy(), folded(response)
        for axis in (0, 1):  # the columns are taken as the rows of a transposed canvas
            canvas, now, wanted, gains = (each.swapaxes(0, axis) for each in (moved, values, predicted, response))
            start, corner = self._shape[axis], self._shape[1 - axis]
            residual = wanted[start:] - now[start:]
            basis, shares = sines(len(residual), len(canvas))
            residual[:, corner:] *= _CORNER
            step = basis @ fft.irfft(fft.rfft(basis @ residual) / (shares @ gains + DAMPING), residual.shape[1])
            step[:, corner:] *= _CORNER
            self._drift[axis] = STRIDE * step + MOMENTUM * self._drift[axis]
            canvas[start:] += self._drift[axis]
        return moved
