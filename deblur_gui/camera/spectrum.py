"""The spectrum of a plane's noise.

Demosaicing, a phone's smoothing, JPEG and film all leave noise that is stronger at some frequencies than at others.
Levels are standard deviations: at each frequency, that of the white noise that would have the same power there.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from ..blur.kernels import transfer
from ..utils.arrays import Array

FREQUENCIES = np.array([0.06, 0.1, 0.145, 0.2, 0.265, 0.34, 0.42, 0.55])
"""Where a spectrum is given, in cycles a pixel. It is interpolated between these, and level beyond them."""

SCENE = 0.01
"""A typical scene's amplitude spectrum is this over the frequency."""

_GRID = (64, 64)


def radii(shape: tuple[int, ...]) -> Array:
    """The frequency of each term of a half spectrum, in cycles a pixel."""
    down, across = fft.fftfreq(shape[0]).astype(np.float32), fft.rfftfreq(shape[1]).astype(np.float32)
    return np.sqrt(down[:, None] ** 2 + across**2)


@dataclass(frozen=True)
class NoiseSpectrum:
    """Noise that is the same in every direction, with a level at each of the `FREQUENCIES`."""

    levels: tuple[float, ...]

    @classmethod
    def white(cls, level: float) -> Self:
        return cls((float(level),) * len(FREQUENCIES))

    @property
    def is_white(self) -> bool:
        return len(set(self.levels)) == 1

    def scaled(self, factor: float) -> Self:
        return type(self)(tuple(factor * level for level in self.levels))

    def plus(self, level: float) -> Self:
        """With independent white noise added."""
        return type(self)(tuple(np.hypot(self.levels, level).tolist()))

    def power(self, shape: tuple[int, ...]) -> Array:
        """The half power spectrum on a periodic plane. For white noise it is the variance."""
        table = np.interp(np.arange(364) / 512, FREQUENCIES, self.levels).astype(np.float32) ** 2
        return table[(512 * radii(shape) + np.float32(0.5)).astype(np.intp)]

    def equivalent(self, kernel: Array) -> float:
        """The level of white noise that does as much harm when this kernel is undone.

        It is the root mean square of the levels, each weighted by the power that Wiener's filter gives it.
        """
        if self.is_white:
            return self.levels[0]
        passed, noise = np.abs(transfer(kernel, _GRID)) ** 2, self.power(_GRID)
        weights = passed / (passed + noise * (radii(_GRID) / SCENE) ** 2) ** 2
        return float(np.sqrt(np.average(noise, weights=weights)))
