"""A detector that counts photons: Poisson noise, with read noise, on an offset.

In the file's own units, a value whose mean is ``m`` has the variance::

    step * (m - offset) + read²

where ``step`` is what one photon adds. The line is fitted to the scatter of small neighbourhoods against their means:
the photon transfer curve of Janesick (2007), from one image as in Foi, Trimeche, Katkovnik and Egiazarian (2008).
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from ..utils.arrays import Array

_SAMPLE, _BAND = 250_000, 48
"""About this many values are measured, in bands of so many rows."""

_FEWEST = 40
"""A level of light is measured only if this many pixels have it."""

_SLACK = 0.2
"""A variance may miss the line by this share, beyond its own sampling error."""

_RISE = 3.0
"""The noise plainly follows the light if its variance grows this many times from the darkest level to the brightest."""


class Detector(NamedTuple):
    """All in the file's own units. With a `step` of 0, the noise does not depend on the light."""

    step: float
    offset: float
    read: float

    def variance(self, values: Array) -> Array:
        return self.step * np.maximum(values - self.offset, 0) + self.read**2

    def on_scale(self, black: float, span: float) -> "Detector":
        """For values that have become ``(values - black) / span``."""
        return Detector(self.step / span, (self.offset - black) / span, self.read / span)

    def __str__(self) -> str:
        if not self.step:
            return f"noise of {self.read:.3g}"
        parts = [f"a gain of {1 / self.step:.3g} photons a count"]
        parts += [f"an offset of {self.offset:.4g}"] * bool(self.offset)
        return ", ".join(parts + [f"read noise of {self.read / self.step:.2g} photons"] * bool(self.read))


class Stated(NamedTuple):
    """What a file or a user says of a detector, as data sheets do: photons for each count, counts, and photons."""

    gain: float | None = None
    offset: float | None = None
    read_noise: float | None = None

    def over(self, other: "Stated") -> "Stated":
        return Stated(*(theirs if own is None else own for own, theirs in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Origin:
    """What is known of where some pixels came from.

    Attributes:
        kind: Whether they are surely a camera's photo, surely an instrument's measurement, or either.
        unit, black: A pixel's value in the file is ``pixel * unit + black``.
        transfer: Measured already, if the pixels are one plane of many.
    """

    kind: Literal["photo", "instrument", "unknown"] = "photo"
    unit: float = 1.0
    black: float = 0.0
    stated: Stated = Stated()  # noqa: RUF009 (it is immutable)
    transfer: "Transfer | None" = None

    @classmethod
    def of_array(cls, values: Array) -> Self:
        return cls("unknown", float(np.iinfo(values.dtype).max) if values.dtype.kind in "iu" else 1.0)


@dataclass(frozen=True, eq=False)
class Transfer:
    """A photon transfer curve: the variance of the noise at each level of the light.

    Attributes:
        numbers: How many pixels each level was measured on.
        whiteness: The noise's power at the finest scale over that at a coarser one. Demosaicing and JPEG lower it.
        lowest: The least value that was seen.
    """

    levels: Array
    variances: Array
    numbers: Array
    whiteness: float
    lowest: float

    @classmethod
    def of(cls, planes: Array, unit: float = 1.0, black: float = 0.0) -> Self:
        """That of an image, or of planes along any number of leading axes."""
        bands = _bands(planes)
        if min(bands.shape[1:]) < 8:
            return cls(np.zeros(0), np.zeros(0), np.zeros(0), 0.0, 0.0)
        # Blur leaves little of the scene in a fourth difference along both axes.
        coarse = np.diff(np.diff(bands, 2, 1), 2, 2)
        fine = (np.diff(np.diff(coarse, 2, 1), 2, 2) / 70) ** 2
        coarse = (coarse[:, 1:-1, 1:-1] / 6) ** 2
        # Pixels are sorted by the ring round them, whose noise is not their own, or the slope would come out too low.
        means, rings = _weighted(bands, (0, 16, 36, 16, 0)) / 68**2, _weighted(bands, (1,) * 5)
        rings -= _weighted(bands, (0, 1, 1, 1, 0))
        # Pixels that are missing, clipped or blank show no noise.
        lowest, highest = float(np.nanmin(bands)), float(np.nanmax(bands))
        is_live = np.isfinite(fine) & (fine > 0) & (bands[:, 2:-2, 2:-2] < highest)
        means, rings, fine, coarse = (each[is_live] for each in (means, rings, fine, coarse))
        if len(means) < _FEWEST:
            return cls(np.zeros(0), np.zeros(0), np.zeros(0), 0.0, lowest * unit + black)
        # Half of the levels go to the few bright pixels, since a measurement is often mostly background.
        edges = np.unique(np.quantile(rings[::3], [0.15, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.997]))
        bins = np.searchsorted(edges, rings)
        numbers = np.bincount(bins)
        for _ in range(2):  # hot pixels and cosmic rays are cut down to size
            fine = np.minimum(fine, 25 * (np.bincount(bins, fine) / np.maximum(numbers, 1))[bins])
        kept = numbers >= _FEWEST
        levels, variances = (np.bincount(bins, each)[kept] / numbers[kept] for each in (means, fine))
        dark = bins <= len(edges) // 3
        whiteness = float(fine[dark].sum() / max(coarse[dark].sum(), 1e-30))
        return cls(levels * unit + black, variances * unit**2, numbers[kept], whiteness, lowest * unit + black)

    def detector(self, stated: Stated) -> Detector:
        """The detector that fits best, with whatever is `stated` taken as true.

        The data cannot tell an offset from read noise, so unless one of them is stated, the other is taken to be 0.
        """
        step, floor = self._line(1 / stated.gain if stated.gain else None)
        read = None if stated.read_noise is None or not step else stated.read_noise * step
        offset = stated.offset
        if offset is None:
            offset = max(((read or 0) ** 2 - floor) / step, 0) if step else 0.0
            offset = min(offset, max(self.levels.min(), 0)) if len(self.levels) else 0.0
            offset = offset if offset > 0.5 * step else 0.0
        return Detector(step, float(offset), max(floor + step * offset, 0) ** 0.5 if read is None else read)

    def _line(self, step: float | None) -> tuple[float, float]:
        """The slope and the intercept, by least squares in the relative error."""
        if not len(self.levels):
            return step or 0.0, 0.0
        # Weights from the measured variances would favour those that came out low, so a first line gives them.
        slope, intercept = self._fitted(self.variances, step)
        return self._fitted(np.clip(slope * self.levels + intercept, self.variances / 2, 2 * self.variances), step)

    def _fitted(self, expected: Array, step: float | None) -> tuple[float, float]:
        weights = np.minimum(self.numbers, 2000) / expected**2
        level, variance = (np.average(each, weights=weights) for each in (self.levels, self.variances))
        if step is None:
            scatter = weights @ (self.levels - level) ** 2
            step = weights @ ((self.levels - level) * self.variances) / scatter if scatter else 0.0
            step = step if step * scatter**0.5 > 5 else 0.0  # or it is within its own error of none
        return float(step), float(variance - step * level)

    def fits(self, detector: Detector) -> bool:
        """Whether the noise is white, and as strong at each level as the detector would make it."""
        if len(self.levels) < 3 or not 0.8 < self.whiteness < 1.25:
            return False
        misses = np.abs(detector.variance(self.levels) / self.variances - 1)
        return bool((misses < _SLACK + 8 / np.sqrt(self.numbers)).all())

    @property
    def shows_photons(self) -> bool:
        """Whether the noise plainly grows in proportion to the light, as it does in no photo behind a tone curve."""
        detector = self.detector(Stated())
        rises = self.fits(detector) and self.variances[-1] > _RISE * self.variances[0]
        return bool(rises) or self.fits(Detector(1.0, 0.0, 0.0))

    def believed(self, stated: Stated) -> Stated:
        """What a file states, less a gain that the data belies, as it does once frames have been averaged."""
        is_belied = self.fits(self.detector(Stated())) and not self.fits(self.detector(stated))
        return Stated(offset=stated.offset) if is_belied else stated


def _weighted(bands: Array, weights: tuple[int, ...]) -> Array:
    """The sums of each 5 × 5 pixels, with these weights along both axes."""
    height, width = bands.shape[1] - 4, bands.shape[2] - 4
    rows = sum(weight * bands[:, step : step + height] for step, weight in enumerate(weights) if weight)
    return np.asarray(sum(w * np.asarray(rows)[..., step : step + width] for step, w in enumerate(weights) if w))


def _bands(planes: Array) -> Array:
    """Bands of rows, spread evenly over the planes."""
    *leading, height, width = planes.shape
    rows, columns = min(height, _BAND), min(width, 2048)
    places = int(np.prod(leading)) * (height // rows)
    bands = []
    for number in np.unique(np.linspace(0, places - 1, max(_SAMPLE // (rows * columns), 1)).astype(int)):
        plane, band = divmod(int(number), height // rows)
        left = (width - columns) // 2
        bands.append(planes[np.unravel_index(plane, leading)][band * rows : (band + 1) * rows, left : left + columns])
    return np.array(bands, np.float32)
