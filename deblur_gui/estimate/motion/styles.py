"""The ways to improve a kernel at one scale: by the trained step, or by an L0 prior with one of a few settings.

Each alternates a guess at the sharp edges with a fit of the kernel to them (Cho and Lee, 2009). Each also goes astray
at times, and on other photos than the rest do, so a wide blur is looked for in all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...blur.canvas import Canvas
from ...blur.kernels import spread
from ...utils.arrays import Array
from ..kernels import pruned, tidied, with_room
from ..photo.pyramid import View
from . import step
from .fitting import fit_kernel, strong_edges
from .latent import ink_of, l0_latent
from .lights import evened, unlit

Style = Callable[[View, Array, int, Callable[[], None]], Array]
"""Takes a view, a kernel, the side to which that may grow, and something to call at each round."""

_ROOM, _THRESHOLD = 7, 0.04
"""The trained step may add about so many pixels each way. What it gives under the second is no part of the blur."""

_CAP = 0.4
"""Exploring begins each scale by cutting the kernel down to this share of its peak, as a false peak would only grow."""

_L0_ROUNDS = {150: 9, np.inf: 5}
"""For a view under each side. A small one gets more rounds, since they cost little and decide much."""


def _capped(kernel: Array) -> Array:
    return tidied(np.minimum(kernel, _CAP * kernel.max()), 0) if kernel.size > 9 else kernel


@dataclass(frozen=True)
class Trained:
    rounds: int
    caps: bool = False

    def __call__(self, view: View, kernel: Array, limit: int, tick: Callable[[], None]) -> Array:
        rooms = [side // step.STRIDE * step.STRIDE for side in view.pixels.shape]
        limit, kernel = min(limit, min(rooms) - 1), _capped(kernel) if self.caps else kernel
        lit = view.clipped if view.masked is None else view.clipped & ~view.masked
        for done in range(self.rounds + 2 * (kernel.size == 1)):
            tick()
            kernel = with_room(kernel, 0, limit)
            height, width = (
                min(-(-(side + 2 * _ROOM) // step.STRIDE) * step.STRIDE, room)
                for side, room in zip(kernel.shape, rooms, strict=True)
            )
            masked = None if view.masked is None else ndimage.maximum_filter(view.masked, 2 * int(spread(kernel)) + 3)
            seen = step.look(view.pixels, lit, kernel, view.noise, masked)
            kernel = tidied(step.stepped(seen, kernel, (height, width)), _THRESHOLD)
            if done and self.caps and spread(kernel) < 0.8:  # this scale shows nothing of the blur
                break
        return tidied(with_room(kernel, 0, limit), 0)


@dataclass(frozen=True)
class L0:
    """A pair runs from a scale's first round to its last.

    Attributes:
        l0_weight: The L0 weight, in units of the view's contrast. Less admits texture, and favours a point.
        threshold, island_threshold: For `tidied`. Less lets faint parts of the path grow, and haze with them.
        ridge, mass: For `fit_kernel`.
        ink: For `l0_latent`. A style with ink keeps the lights, which are then its best evidence. It begins each scale
            by cutting off the kernel's tails, and not its peak.
        is_evened: Keep the lights, but even out the contrast, so that a few strong edges do not outweigh the rest.
    """

    l0_weight: tuple[float, float]
    threshold: tuple[float, float]
    island_threshold: float
    ridge: float
    mass: float = np.inf
    ink: float = 0.0
    is_evened: bool = False
    caps: bool = True

    def __call__(self, view: View, kernel: Array, limit: int, tick: Callable[[], None]) -> Array:
        reach = max(kernel.shape)
        if view.masked is not None and (self.ink or self.is_evened):
            view = unlit(View(view.pixels, view.masked, view.noise), reach)
        if self.ink:
            view = ink_of(view, max(min(3 * limit // 2, 3 * reach + 20), 9))
            kernel = pruned(kernel, 0.6) if kernel.size > 25 else kernel
        else:
            view = evened(view, min(limit, 2 * reach + 9)) if self.is_evened else unlit(view, reach)
            kernel = _capped(kernel) if self.caps else kernel
        rounds = next(count for side, count in _L0_ROUNDS.items() if view.pixels.size < side**2)
        for l0_weight, threshold in np.transpose(
            [np.geomspace(*each, rounds) for each in (self.l0_weight, self.threshold)]
        ).tolist():
            tick()
            canvas = Canvas(view.pixels, kernel)
            edges = strong_edges(l0_latent(canvas, l0_weight * view.contrast, self.ink)[canvas.frame], kernel, 0.3)
            roomy = with_room(kernel, int(np.clip(max(kernel.shape) // 3, 4, 10)), limit)
            kernel = tidied(fit_kernel(edges, view, roomy, self.ridge, self.mass), threshold, self.island_threshold)
        return kernel


STYLES: dict[str, Style] = {
    "trained": Trained(3, caps=True),
    "evened": L0((2.0, 0.7), (0.05, 0.15), 0.1, 0.03, mass=1.5, is_evened=True),
    "ink": L0((0.7, 0.25), (0.03, 0.1), 0.07, 0.1, mass=1.5, ink=0.7),
    "plain": L0((1.0, 1.0), (0.1, 0.2), 0.05, 0.015),
}
"""These explore."""

THINNING = L0((1.0, 0.5), (0.05, 0.12), 0.03, 0.03, caps=False)
"""A gentle style, for a kernel whose form is known."""
