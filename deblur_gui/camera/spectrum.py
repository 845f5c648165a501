"""The spectrum of a plane's noise.

Demosaicing, a phone's smoothing, JPEG and film all leave noise that is stronger at some frequencies than at others.
Levels are standard deviations: at each frequency, that of the white noise that would have the same power there.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from ..arrays import Array
from ..blur.kernels import transfer

FREQUENCIES = np.array([0.06, 0.1, 0.145, 0.2, 0.265, 0.34, 0.42, 0.55])
"""Where a spectrum is given, in cycles a pixel. It is interpolated between these, and level beyond them."""

_STRIPE_WIDTH = 1 / 400
"""A stripe is taken to drift along its length, so its power lies within this many cycles a pixel of an axis."""

SCENE = 0.01
"""A typical scene's amplitude spectrum is this over the frequency."""

_GRID = (64, 64)


def radii(shape: tuple[int, ...]) -> Array:
    """The frequency of each term of a half spectrum, in cycles a pixel."""
    down, across = fft.fftfreq(shape[0]).astype(np.float32), fft.rfftfreq(shape[1]).astype(np.float32)
    return np.sqrt(down[:, None] ** 2 + across**2)


@dataclass(frozen=True)
class NoiseSpectrum:
    """Noise that is the same in every direction, and stripes.

    Attributes:
        levels: The level at each of the `FREQUENCIES`.
        stripes: The standard deviation of an offset that each row has, and of one that each column has.
    """

    levels: tuple[float, ...]
    stripes: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def white(cls, level: float) -> Self:
        return cls((float(level),) * len(FREQUENCIES))

    @property
    def is_white(self) -> bool:
        return len(set(self.levels)) == 1 and not any(self.stripes)

    def scaled(self, factor: float) -> Self:
        rows, columns = self.stripes
        return type(self)(tuple(factor * level for level in self.levels), (factor * rows, factor * columns))

    def plus(self, level: float) -> Self:
        """With independent white noise added."""
        return replace(self, levels=tuple(np.hypot(self.levels, level).tolist()))

    def power(self, shape: tuple[int, ...]) -> Array:
        """The half power spectrum on a periodic plane. For white noise it is the variance."""
        table = np.interp(np.arange(364) / 512, FREQUENCIES, self.levels).astype(np.float32) ** 2
        power = table[(512 * radii(shape) + np.float32(0.5)).astype(np.intp)]
        rows, columns = self.stripes
        if rows:
            power += np.float32(rows**2) * _line(shape[1])[: power.shape[1]]
        if columns:
            power += np.float32(columns**2) * _line(shape[0])[:, None]
        return power

    def equivalent(self, kernel: Array) -> float:
        """The level of white noise that does as much harm when this kernel is undone.

        It is the root mean square of the levels, each weighted by the power that Wiener's filter gives it.
        """
        if self.is_white:
            return self.levels[0]
        passed, noise = np.abs(transfer(kernel, _GRID)) ** 2, NoiseSpectrum(self.levels).power(_GRID)
        weights = passed / (passed + noise * (radii(_GRID) / SCENE) ** 2) ** 2
        return float(np.sqrt(np.average(noise, weights=weights)))


def _line(size: int) -> Array:
    """A narrow peak at zero frequency, whose mean is 1."""
    peak = np.exp(-0.5 * (fft.fftfreq(size) / _STRIPE_WIDTH) ** 2)
    return (peak / peak.mean()).astype(np.float32)
