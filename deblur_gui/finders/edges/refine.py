"""Improving a kernel that is roughly right."""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...blur.kernels import MAX_SIDE, as_kernel
from ...blur.windows import grey_windows
from ...masks.given import Mask
from ...methods.observation import Observation
from ...methods.options import Options
from ...methods.restore import Restoration
from ...parallel import serial_blas
from ...progress import Progress, heartbeat, silent
from ..contract import Search
from ..equipment import plain_groups
from ..pyramid import Pyramid
from ..white_noise import plane_noise
from .kernel_fit import fit_kernel, is_trail, strong_edges, tidied, with_room
from .lights import unlit
from .retouching import Retouch, fits, retouched
from .tracing import Trail

_STAGE = "Refining the blur"
_ROUNDS = 12
_WIDEST = 121
"""A wider kernel is refined on a reduced copy."""

_CAUTION, _LAST_CAUTION = (7.0, 3.5), 2.2
"""The noise is overstated by a factor that falls from round to round, so that a wrong kernel does not ring."""

_LEAST_NOISE = 0.6 / 255

_ROOM = 12
"""How far the network may carry a trail's end in one round."""

_TRACE, _SPECK = 0.035, 0.015
"""For `tidied`: what the network gives under these is no part of the blur."""

_FAR_SHARE, _NEAR_SHARE = 0.1, 0.19
"""How many of the gradients count as edges. Fewer move a kernel further; more settle one that is nearly right."""

_RIDGE, _FAINT = 0.03, 0.065
"""For `fit_kernel` and `tidied`."""


def polished(
    photo: Pyramid,
    trail: Trail,
    size: int,
    progress: Progress,
    rounds: int,
    share: float = _NEAR_SHARE,
    retouch: Retouch | None = retouched,
) -> Trail:
    """Alternately deblur with the dictionary, and fit the kernel to the edges that this shows.

    A thin trail is retouched in every round but the last: the network finds its form, but leaves it too smooth.
    """
    kernel, reach = trail.kernel, max(trail.kernel.shape)
    view = unlit(photo.view_for(reach, trail.scale, 480), reach)
    seen = Observation(view.pixels, automatic=False)
    limit = min(int(np.ceil(size * trail.scale)), min(view.pixels.shape))
    noise = max(plane_noise(grey_windows(view.pixels), kernel), _LEAST_NOISE)
    cautions, retouchings = np.geomspace(*_CAUTION, rounds).tolist(), 0
    if retouch and is_trail(kernel):
        cautions[-1], retouchings, share = _LAST_CAUTION, rounds - 1, _NEAR_SHARE
    for done, caution in enumerate(cautions):
        options = Options(quality="fast", noise=caution * noise, dictionary=plain_groups(), linear=False, reduce=False)
        sharp = Restoration(seen, kernel, options).run(heartbeat(progress, _STAGE, done / rounds)).image
        if retouch and done < retouchings:
            planes, conditions = fits(sharp, view, with_room(kernel, _ROOM, limit), caution * noise)
            kernel = tidied(retouch(planes, conditions), _TRACE, _SPECK)
        else:
            edges = strong_edges(sharp, kernel, share)
            kernel = tidied(fit_kernel(edges, view, with_room(kernel, 2, limit), _RIDGE), _FAINT)
        kernel = with_room(kernel, 0, limit)
        progress(_STAGE, (done + 1) / rounds, Search(kernel=Trail(kernel, trail.scale).at(1)))
    return Trail(kernel, trail.scale, trail.style)


def refine_kernel(
    image: ArrayLike,
    kernel: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    automask: bool = True,
    progress: Progress = silent,
) -> Array:
    """Fit a drawn, slider-set or found kernel more closely to a photo.

    Args:
        image: As for `deblur`. Of a large photo, only a part that is rich in edges is used.
        kernel: As for `deblur`. It is not changed.
        mask, automask, progress: As for `deblur`.

    Returns:
        A normalised kernel, centred on its mass, which may be larger than the one given. A photo that is flat, or
        under twice as wide as the kernel, says too little, and the kernel is returned as it was.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    return refine_in(Observation(image, None if mask is None else Mask.of(mask), automask), kernel, progress)


def refine_in(seen: Observation, kernel: ArrayLike, progress: Progress) -> Array:
    """`refine_kernel` for a photo whose mask is known."""
    taps = as_kernel(kernel, seen.image.shape)
    start = tidied(np.maximum(taps, 0), 0)
    size = min(min(seen.box.shape) // 2, MAX_SIDE)
    if size < max(*start.shape, 8):
        return taps
    with serial_blas():
        photo = Pyramid(seen.whole.pixels, progress, seen.whole.mask)
        if photo.is_flat:
            return taps
        scale = min(_WIDEST / max(start.shape), 1)
        return polished(photo, Trail(Trail(start, 1).at(scale), scale), size, progress, _ROUNDS, _FAR_SHARE).at(1)
