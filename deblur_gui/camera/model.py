"""The camera model: how a photo's values follow from the light of its scene.

With ``T`` the tone curve and ``k`` the kernel, a photo is taken to be::

    photo = T(k * light) + noise + stripes + mismatch

The noise has a spectrum in each colour plane, and a level that depends on the brightness. The mismatch is whatever the
kernel and the curve get wrong. It is counted as more noise, and white.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..utils.arrays import Array
from .detector import Detector
from .noise import BRIGHTNESSES
from .spectrum import NoiseSpectrum
from .tone import STRAIGHT, ToneCurve

_EVEN = (1.0,) * len(BRIGHTNESSES)

_LEAST_GAIN = 0.15
"""Even where no photon fell, a result holds ripples from the bright parts that need smoothing."""


@dataclass(frozen=True)
class CameraModel:
    """Levels are standard deviations of the stored values, with white at 1.

    Attributes:
        noise: The spectrum of each of `colour.split`'s planes.
        by_brightness: The luminance's noise at each of the `BRIGHTNESSES`, as a multiple of its spectrum.
        stripes: The standard deviation of an offset that each row has, and of one that each column has.
        plain: The share of the photo that holds little but noise.
        mismatch: The level of white noise that does as much harm as the errors in the kernel and the curve.
        detector: For counts, in place of `by_brightness`. Then the spectrum is that of the `usual` variance.
    """

    noise: tuple[NoiseSpectrum, ...]
    by_brightness: tuple[float, ...] = _EVEN
    stripes: tuple[float, float] = (0.0, 0.0)
    plain: float = 0.0
    curve: ToneCurve = STRAIGHT
    mismatch: float = 0.0
    detector: Detector | None = None
    usual: float = 0.0

    @classmethod
    def white(cls, level: float, planes: int = 3) -> Self:
        """A camera that adds white noise of this level to each plane, and does nothing else."""
        return cls((NoiseSpectrum.white(level),) * planes)

    @property
    def is_even(self) -> bool:
        """Whether the noise is the same at every level of the light."""
        return not self.curve and self.by_brightness == _EVEN and self.detector is None

    def scaled(self, factor: float) -> Self:
        return replace(self, noise=tuple(each.scaled(factor) for each in self.noise), mismatch=factor * self.mismatch)

    def level(self, kernel: Array) -> float:
        """One figure for the noise of a channel: the equivalent white level for this kernel."""
        return float(np.linalg.norm([each.equivalent(kernel) for each in self.noise]))

    def gain(self, light: Array) -> Array:
        """The noise in `light`, as a multiple of the spectrum."""
        if self.detector:
            return np.sqrt(self.detector.variance(light) / np.float32(self.usual)).clip(_LEAST_GAIN)
        values = self.curve.from_light(light).clip(0, 1)
        return self.curve.slope(values) * np.interp(values, BRIGHTNESSES, self.by_brightness).astype(np.float32)
