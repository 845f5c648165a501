"""Stretches: how a picture's values become brightness on screen. None of them changes what is saved."""

from typing import NamedTuple, Self

import numpy as np

from ...utils.arrays import Array, thinned

STRETCHES = {"auto": "Auto", "linear": "Linear", "asinh": "Asinh", "log": "Log"}

_LOG_RANGE = 1000
_SKY_GREY = 0.12
"""The asinh stretch shows the median pixel about this bright."""

_MOSTLY_SKY = 0.25
"""A picture is mostly sky if the middle 80% of its pixels span less than this share of its range."""


class Tones(NamedTuple):
    """A picture's lowest value, the dark end and the middle of its background, and its highest value."""

    lowest: float
    dark: float
    median: float
    highest: float
    is_mostly_sky: bool

    @classmethod
    def of(cls, pixels: Array) -> Self:
        lowest, dark, low, median, high = np.quantile(thinned(pixels, 60_000), [0, 0.002, 0.1, 0.5, 0.9]).tolist()
        highest = float(pixels.max())
        above = highest - median
        return cls(lowest, dark, median, highest, max(high - low, median - dark) < _MOSTLY_SKY * above)

    def stretched(self, pixels: Array, stretch: str) -> Array:
        """From 0 to 1. The asinh curve is that of Lupton and others, 2004, and the log curve that of SAOImage DS9."""
        black = self.lowest if stretch == "linear" else self.dark
        span = self.highest - black or 1.0
        share = np.clip((pixels - np.float32(black)) / np.float32(span), 0, 1)
        if stretch == "log":
            return np.log1p(_LOG_RANGE * share) / np.float32(np.log1p(_LOG_RANGE))
        if stretch == "asinh":
            gains = np.geomspace(3, 1e5, 60)
            greys = np.arcsinh(gains * (self.median - black) / span) / np.arcsinh(gains)
            gain = np.float32(np.interp(_SKY_GREY, greys, gains) if self.median > black else 30)
            return np.arcsinh(gain * share) / np.arcsinh(gain)
        return share
