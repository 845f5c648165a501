"""Softness that grows smoothly over the frame: towards a lens's corners, or along a page that lifts.

The patches that were read are parted into bands, by their distance from the middle or along a heading. Each band's
blur is that of its own sharpest patches, so a background that was meant to be soft adds little to it.
"""

from typing import NamedTuple

import numpy as np

from ...blur import shapes
from ...blur.field import Field
from ...blur.kernels import point, spread
from ...utils.arrays import Array
from ..photo.sharpness import Reading

_BANDS, _HEADINGS, _CELLS = 5, 12, 7

_UNSEEN = 0.35
"""A blur with less spread than this is none."""


class Growth(NamedTuple):
    """The `spreads` at `places` along a `heading`, or out from the middle if that is none.

    `fit` is the share of the variance of the patches' spreads that this explains.
    """

    heading: float | None
    places: Array
    spreads: Array
    fit: float

    def field(self, shape: tuple[int, ...]) -> Field:
        counts = (
            (_CELLS, _CELLS) if self.heading is None else np.abs([np.sin(self.heading), np.cos(self.heading)]) * _CELLS
        )
        rows, columns = ((np.arange(count) + 0.5) / count for count in np.maximum(np.round(counts), 1).astype(int))
        places = _along(self.heading, shape, rows[:, None] * shape[0], columns * shape[1])
        spreads = np.interp(places, self.places, self.spreads).tolist()
        return Field.of(
            [[shapes.gaussian(each / 2**0.5) if each > _UNSEEN else point() for each in row] for row in spreads], shape
        )


def _along(heading: float | None, shape: tuple[int, ...], rows: Array, columns: Array) -> Array:
    if heading is None:
        return np.hypot(rows - shape[0] / 2, columns - shape[1] / 2)
    return rows / shape[0] * np.sin(heading) + columns / shape[1] * np.cos(heading)


def growth(reading: Reading, shape: tuple[int, ...], may_slope: bool) -> Growth | None:
    """How the softness grows, if there are patches enough to tell. Unless it `may_slope`, it grows from the middle."""
    if len(reading.regions) < 3 * _BANDS:
        return None
    rows, columns = np.array([np.add(each[:2], each[2:]) / 2 for each in reading.regions]).T

    def correlation(heading: float | None) -> float:
        moments = np.cov(_along(heading, shape, rows, columns), np.log(reading.spreads), aweights=reading.weights)
        return float(moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1] + 1e-12))

    headings = np.linspace(0, 2 * np.pi, _HEADINGS * may_slope, endpoint=False).tolist()
    heading = max([None, *headings], key=correlation)
    places = _along(heading, shape, rows, columns)
    bands = np.array_split(np.argsort(places), _BANDS)
    spreads = np.array([spread(reading.blur_of(band).kernel) / reading.scale for band in bands])
    # No band is taken to be softer than any beyond it.
    spreads = np.minimum.accumulate(spreads[::-1])[::-1]
    return Growth(
        heading, np.array([places[band].mean() for band in bands]), spreads, max(correlation(heading), 0) ** 2
    )
