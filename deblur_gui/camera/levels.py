"""A photo's own black and white, and whether its lights are clipped there."""

from typing import NamedTuple, Self

import numpy as np

from ..utils.arrays import Array, thinned, white_level

_BINS = 250
_PILE, _BEFORE, _FEWEST = 4, 8, 12
"""Values are clipped if the last bin holds this many times the mean of so many before it, and at least this many."""

MOST_LIGHTS = 0.3
"""If more than this share of a photo is clipped, the white is paper or a backdrop, and not a light."""

_PEDESTAL = 0.5
"""In a dim photo, a darkest value over this share of the brightest is the sensor's offset, and not the scene's."""

_DIM = 0.25
"""A photo is dim if nothing in it reaches this. A brighter one may lack black only because the blur thinned its ink."""

_USUAL_WHITE = 0.97

GLARE = 2.0
"""No photo that was stored through a tone curve is this many times white. Linear light may be, in its lamps."""

_USUAL_BULK = 0.7
_BULK, _LAMPS, _SCENE = 0.96, 6, 12
"""A photo has lamps if its peak is so many times the given quantile. What lies under that must be a scene, whose range
is so many times its steps from pixel to pixel, and not the noise of an empty sky."""


class Levels(NamedTuple):
    """``(pixels - black) / span`` exposes a photo as usual.

    If it `clips`, its ceiling is then at 1. If it `has_lamps`, they are then far above 1, and the rest is below.
    """

    black: float = 0.0
    span: float = 1.0
    clips: bool = True
    has_lamps: bool = False

    @classmethod
    def of(cls, image: Array) -> Self:
        sample = thinned(image)
        low, high, span = float(sample.min()), float(sample.max()), white_level(sample)
        if high - low <= 1e-6 * abs(high) or _USUAL_WHITE <= high <= 2:
            return cls(0.0, span, span == 1 and high <= 1)
        if high > GLARE and (white := _white_under_lamps(image)):
            return cls(0.0, white, False, True)
        ends = sample[np.abs(sample - (low + high) / 2) > (0.5 - (_BEFORE + 2) / _BINS) * (high - low)]
        counts = np.histogram(ends.astype(np.float64), _BINS, (low, high))[0]
        on_pedestal = not _DIM < high <= 2 and span != 1 and low > _PEDESTAL * high
        if _is_piled(counts) and counts[-1] < MOST_LIGHTS * sample.size:
            black = low if on_pedestal or (low > 0 and _is_piled(counts[::-1])) else 0.0
            return cls(black, high - black if high > black else span, high > black)
        if on_pedestal:
            return cls(low, span * (high - low) / high, False)
        return cls(0.0, span, span == 1 and high <= 1)

    def exposed(self, pixels: Array) -> Array:
        """The pixels on the usual scale. They are not copied if they are on it already."""
        return pixels if self[:2] == (0, 1) else (pixels - np.float32(self.black)) / np.float32(self.span)

    def original(self, pixels: Array) -> Array:
        """The inverse of `exposed`."""
        return pixels if self[:2] == (0, 1) else pixels * np.float32(self.span) + np.float32(self.black)


def _white_under_lamps(image: Array) -> float:
    """The level of white in a scene that has a few far brighter lights; 0 in any other image."""
    sample = thinned(image)
    dark, bulk = np.quantile(sample, [1 - _BULK, _BULK]).tolist()
    rows = image[:: max(len(image) // 64, 1)]
    step = np.median(np.abs(np.diff(rows, axis=1))) if rows.shape[1] > 1 else np.inf
    is_scene = bulk - dark > max(_SCENE * step, _PEDESTAL * bulk) and bulk > 0
    return bulk / _USUAL_BULK if is_scene and sample.max() > _LAMPS * bulk else 0.0


def _is_piled(counts: Array) -> bool:
    before = counts[-1 - _BEFORE : -1]
    return bool(counts[-1] >= _FEWEST and counts[-1] > _PILE * before.sum() / max(np.count_nonzero(before), 1))
