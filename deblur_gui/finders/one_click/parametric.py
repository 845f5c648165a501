"""Candidates with a named shape that the spectrum cannot give: a soft blur, and any blur of a tiny crop."""

import numpy as np

from ...arrays import Array
from ...blur import shapes
from ...blur.kernels import spread
from ...blur.model import SHAPES, Blur
from ...progress import Progress
from ..edges.kernel_fit import likeness
from ..edges.scoring import Scorer
from ..edges.tracing import Trail
from ..pyramid import View

_OWN_SOFTNESS = 0.5
"""The sigma that is traced in a sharp view, whose edges are never perfect steps."""

_BELL_LIKE = 0.8
"""A traced kernel needs this likeness to a Gaussian to be tried as one."""

_DISCS, _LENGTHS, _ANGLES, _KEPT = 14, 6, 8, 3


def nearest_gaussian(trails: list[Trail]) -> list[Blur]:
    """The round Gaussian that any of the trails is most like, if one is. Its spectrum has no bands to find it by."""
    fits = [
        (likeness(trail.kernel, shapes.gaussian(sigma)) + 0.01 * spread(trail.kernel), sigma, trail.scale)
        for trail in trails
        for sigma in (np.geomspace(0.45, 0.9, 14) * np.clip(spread(trail.kernel), 0.6, 12)).tolist()
    ]
    alike, traced, scale = max(fits, default=(0, 0, 1))
    sigma, limits = np.sqrt(max(traced**2 - _OWN_SOFTNESS**2, 0)) / scale, SHAPES["gaussian"].parameters["sigma"]
    return [Blur.of("gaussian", sigma=round(float(np.clip(sigma, limits.low, limits.high)), 2))] * (alike > _BELL_LIKE)


def searched(view: View, size: int, progress: Progress) -> list[Blur]:
    """The discs and the line that explain a view best, of all up to `size`. It is quick only on a tiny view."""
    scorer = Scorer(view, size // 2)

    def costs(blurs: list[Blur]) -> Array:
        progress("Trying shapes", 0.0, None)
        return np.array([scorer.measures(blur.kernel)[1:].sum() for blur in blurs])

    discs = [Blur.of("defocus", radius=round(each, 2)) for each in np.geomspace(1.5, size / 2.5, _DISCS).tolist()]
    by_radius = np.pad(costs(discs), 1, constant_values=np.inf)
    dips = np.flatnonzero((by_radius[1:-1] <= by_radius[:-2]) & (by_radius[1:-1] <= by_radius[2:]))
    found = [discs[place] for place in sorted(dips, key=lambda place: by_radius[place + 1])[:_KEPT]]

    def line(length: float, angle: float) -> Blur:
        return Blur.of("motion", length=round(float(np.clip(length, 2, size)), 1), angle=round(angle % 180, 1))

    lengths = np.geomspace(4, size, _LENGTHS).tolist()
    lines = [line(length, 180 * turn / _ANGLES) for length in lengths for turn in range(_ANGLES)]
    for step in (0.14, 0.07, 0.035, 0):
        best = lines[costs(lines).argmin()]
        length, angle = best.value("length"), best.value("angle")
        lines = [line(length * (1 + i * step), angle + 70 * j * step) for i in (0, -1, 1) for j in (0, -1, 1)]
    return [*found, best]
