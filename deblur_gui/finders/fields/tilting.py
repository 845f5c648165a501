"""Softness that grows smoothly over the frame, as on a page that lifts or a wall that is seen aslant.

A curve along one direction is fitted to the map of the photo's sharpness. A sharp subject before a soft background
makes a step in that map, which two levels fit better than the curve does, and so it is left as it was meant.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blur.field import Field
from ...blur.kernels import point
from ...blur.model import SHAPES, Blur
from ..one_click.sharpness import OWN_SPREAD, Sharpness, spread_map
from ..pyramid import Pyramid

_LEAST_RATIO = 1.6
"""The softest parts must have this many times the spread of the sharpest."""

_MOST_MISFIT, _LEAST_EXPLAINED = 0.2, 0.7
"""The curve may miss the log of the spread by so much, and must explain this share of its variance."""

_DIRECTIONS, _MOST_CELLS, _STEP = 24, 7, 0.4
"""Neighbouring kernels differ by about the last, in pixels of spread, unless that takes too many cells."""

_PER_SPREAD = {"gaussian": ("sigma", 0.5**0.5), "defocus": ("radius", 2**0.5)}
"""Each round shape's parameter, and its value for a spread of one pixel."""

_UNSEEN = 0.35


@dataclass(frozen=True, eq=False)
class Slope:
    """The blur's spread as a polynomial in the distance along `heading`, over the `ends` where it could be read."""

    shape: tuple[int, ...]
    heading: float
    terms: Array
    ends: tuple[float, float]

    def spread(self, row: Array | float, column: Array | float) -> Array:
        along = _along(self.heading, row / self.shape[0], column / self.shape[1]).clip(*self.ends)
        return np.sqrt(np.maximum(np.exp(2 * np.polyval(self.terms, along)) - OWN_SPREAD**2, 0))

    def blur(self, shape: str, factor: float, row: float, column: float) -> Blur:
        """The named blur at one place, `factor` times as wide as it was read."""
        name, unit = _PER_SPREAD[shape]
        limits = SHAPES[shape].parameters[name]
        size = float(np.clip(factor * unit * self.spread(row, column), limits.low, limits.high))
        return Blur.of(shape, **{name: size})

    def field(self, shape: str, factor: float) -> Field:
        edges = np.linspace(0, 1, 9)
        spreads = self.spread(edges[:, None] * self.shape[0], edges * self.shape[1])
        counts = (int(np.clip(np.ptp(spreads, axis).max() / _STEP + 0.5, 1, _MOST_CELLS)) for axis in (0, 1))
        rows, columns = (
            (np.arange(count) + 0.5) / count * side for count, side in zip(counts, self.shape, strict=True)
        )
        kernels = [
            [point() if self.spread(y, x) < _UNSEEN else self.blur(shape, factor, y, x).kernel for x in columns]
            for y in rows
        ]
        return Field.of(kernels, self.shape)


def _along(heading: float, down: Array | float, across: Array | float) -> Array:
    return np.asarray((down - 0.5) * np.sin(heading) + (across - 0.5) * np.cos(heading))


def slope_of(photo: Pyramid, seen: Sharpness, insist: bool) -> Slope | None:
    """How the softness grows, if it does so smoothly; with `insist`, the nearest such curve whatever its fit."""
    if seen.most < _LEAST_RATIO * seen.least and not insist:
        return None
    spreads, weights = spread_map(photo, seen)
    down, across = (
        (each.ravel() + 0.5) / side for each, side in zip(np.indices(spreads.shape), spreads.shape, strict=True)
    )
    logs, weights = np.log(spreads).ravel(), weights.ravel() / weights.sum()
    if min(spreads.shape) < 4:
        return None
    fits = []
    for heading in np.linspace(0, np.pi, _DIRECTIONS, endpoint=False).tolist():
        along = _along(heading, down, across)
        terms = np.polyfit(along, logs, 2, w=np.sqrt(weights))
        low, high = np.quantile(along, [0.01, 0.99], weights=weights, method="inverted_cdf").tolist()
        misfit = float(weights @ (np.polyval(terms, along) - logs) ** 2)
        # A curve that dips between its ends is a sharp band in the middle, which was meant.
        dips = terms[0] > 0 and abs(-terms[1] / (2 * terms[0]) - (low + high) / 2) < 0.3 * (high - low)
        fits.append((misfit, dips, Slope(photo.shape, heading, terms, (low, high))))
    misfit, dips, slope = min(fits, key=lambda fit: fit[0])
    variance = weights @ (logs - weights @ logs) ** 2
    is_smooth = misfit < min(_MOST_MISFIT**2, (1 - _LEAST_EXPLAINED) * variance, _step_misfit(logs, weights))
    return slope if insist or (is_smooth and not dips) else None


def _step_misfit(values: Array, weights: Array) -> float:
    """The variance that is left when the values are split into two levels in the best way (Otsu, 1979)."""
    order = np.argsort(values)
    values, weights = values[order] - weights @ values, weights[order]
    shares, sums = np.cumsum(weights)[:-1], np.cumsum(weights * values)[:-1]
    return float(weights @ values**2 - (sums**2 / (shares * (1 - shares) + 1e-9)).max())
