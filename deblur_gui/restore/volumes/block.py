"""One tile of a volume on a periodic canvas, with its blur: what both 3-D solvers work on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from ...camera.detector import Detector
from ...utils.arrays import Array


@dataclass(frozen=True, eq=False)
class Block:
    """`data` is the light above the floor, so that the scene is never negative. `detector` is on the same scale."""

    data: Array
    transfer: Array
    detector: Detector
    workers: int = 1

    @classmethod
    def of(cls, data: Array, psf: Array, detector: Detector, workers: int = 1) -> Self:
        """A PSF that is larger than the canvas is wrapped round it, so that none of its light is lost."""
        wrapped = np.zeros(data.shape, np.float32)
        places = ((np.arange(side) - side // 2) % size for side, size in zip(psf.shape, data.shape, strict=True))
        np.add.at(wrapped, np.ix_(*places), psf)
        return cls(data, fft.rfftn(wrapped, workers=workers), detector, workers)

    def spectrum(self, volume: Array) -> Array:
        return fft.rfftn(volume, workers=self.workers)

    def volume(self, spectrum: Array) -> Array:
        """The spectrum is spoilt."""
        return fft.irfftn(spectrum, self.data.shape, overwrite_x=True, workers=self.workers)

    def blurred(self, volume: Array, by: Array | None = None) -> Array:
        spectrum = self.spectrum(volume)
        spectrum *= self.transfer if by is None else by
        return self.volume(spectrum)
