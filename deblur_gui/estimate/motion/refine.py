"""Improving a kernel that is roughly right, against what the dictionary restores with it."""

import numpy as np
from numpy.typing import ArrayLike

from ...blur.kernels import MAX_SIDE, as_kernel
from ...camera.masks.given import Mask
from ...restore.observation import Observation
from ...restore.options import Options
from ...restore.restoration import Restoration
from ...sparse.storage import bundled
from ...utils.arrays import Array
from ...utils.parallel import serial_blas
from ...utils.progress import Progress, heartbeat, silent, span
from ..contract import Search
from ..kernels import Scaled, is_path, tidied, with_room
from ..photo.pyramid import Pyramid
from .fitting import fit_kernel, strong_edges
from .lights import unlit

_STAGE = "Refining the blur"
_WIDEST = 72
"""A wider kernel is refined on a reduced copy."""

_CAUTION, _LEAST_NOISE = (7.0, 3.5), 0.6 / 255
"""The noise is overstated by a factor that falls from round to round, so that a wrong kernel does not ring."""

_SETTLING, MOVING, _REACHING = (2, 0.19, 0.065), (2, 0.1, 0.065), (8, 0.1, 0.1)
"""How far a kernel may grow in a round, the share of the gradients that count as edges, and its faintest taps. Fewer
edges move a kernel further; more settle one that is nearly right."""

_RIDGE = 0.03


def refined(
    photo: Pyramid,
    start: Scaled,
    size: int,
    rounds: int,
    progress: Progress,
    manner: tuple[int, float, float] = _SETTLING,
) -> Scaled:
    """Alternately deblur with the dictionary, and fit the kernel to the edges that this shows."""
    kernel, reach, (room, share, threshold) = start.kernel, max(start.kernel.shape), manner
    view = unlit(photo.view_for(reach, start.scale, 480), reach)
    seen = Observation(view.pixels, automatic=False)
    limit = min(int(np.ceil(size * start.scale)), min(view.pixels.shape))
    level = max(view.noise_under(kernel), _LEAST_NOISE)
    for done, caution in enumerate(np.geomspace(*_CAUTION, rounds).tolist()):
        options = Options(
            quality="fast", noise=caution * level, dictionary=bundled("plain-groups"), linear=False, reduce=False
        )
        sharp = Restoration(seen, kernel, options).run(heartbeat(progress, _STAGE, done / rounds)).image
        fit = fit_kernel(strong_edges(sharp, kernel, share), view, with_room(kernel, room, limit), _RIDGE)
        kernel = with_room(tidied(fit, threshold), 0, limit)
        progress(_STAGE, (done + 1) / rounds, Search(kernel=Scaled(kernel, start.scale).at(1)))
    return Scaled(kernel, start.scale)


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
        found = Scaled(Scaled(start).at(scale), scale)
        if is_path(found.kernel):
            found = refined(photo, found, size, 2, span(progress, 0, 0.15), _REACHING)
        return refined(photo, found, size, 10, span(progress, 0.15, 1), MOVING).at(1)
