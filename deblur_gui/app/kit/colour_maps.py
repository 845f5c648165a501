"""Colour maps that colour-blind viewers can read: neither relies on telling red from green."""

import numpy as np

from ...utils.arrays import Array

VIRIDIS = np.array(
    [(68, 1, 84), (71, 45, 123), (59, 82, 139), (44, 114, 142), (33, 145, 140), (40, 174, 128), (94, 201, 98),
     (173, 220, 48), (253, 231, 37)]
)  # fmt: skip
"""For amounts; its lightness rises steadily. These are stops of van der Walt and Smith's viridis, which is CC0."""

CYCLIC = np.array([(222, 220, 214), (214, 158, 28), (66, 56, 58), (44, 120, 232), (222, 220, 214)])
"""For angles: through light, ochre, dark and blue, after Kovesi, "Good colour maps: how to design them", 2015."""


def mapped(shares: Array, stops: Array = VIRIDIS) -> Array:
    """RGB bytes for values from 0 to 1."""
    places = np.linspace(0, 1, len(stops))
    return np.stack([np.interp(shares, places, channel) for channel in stops.T], -1).astype(np.uint8)
