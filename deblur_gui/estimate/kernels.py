"""Keeping an estimated kernel in order, and comparing it with others."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..blur.canvas import gradients
from ..blur.kernels import centred, padded, point, rescaled, spread, trimmed
from ..utils.arrays import Array

STEP = 2**0.5
"""Each scale of a search is this much finer than the last, and the finest is 1."""

_LEAST_SLENDERNESS = 2.5

_ISLAND_THRESHOLD = 0.02
"""An island lighter than this share of the whole is noise. More breaks faint paths."""

_LIMB = 0.3
"""For `pruned`: a separate part stays if it has this share of the weight of the heaviest."""

_COMPARED = 20
"""Two kernels are compared at the scale at which the wider is this many pixels across."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """A kernel for the photo reduced by `scale`."""

    kernel: Array
    scale: float = 1.0

    def at(self, scale: float) -> Array:
        return resampled(self.kernel, scale / self.scale)

    def likeness(self, other: "Scaled") -> float:
        """That of the two kernels' forms, whatever their scales."""
        widest = max(4 * spread(each.kernel) / each.scale + 1 for each in (self, other))
        scale = min(_COMPARED / widest, self.scale, other.scale)
        return likeness(self.at(scale), other.at(scale))


def cleaned(kernel: Array, threshold: float, island_threshold: float = _ISLAND_THRESHOLD) -> Array:
    """Normalised, without specks or taps under `threshold` of the typical one.

    The typical tap is the mean weighted by mass. Unlike the peak, it spares the path of a camera that paused.
    """
    if not kernel.any():
        return point()
    labels, count = ndimage.label(kernel >= threshold * (kernel**2).sum() / kernel.sum(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel(), count + 1)
    masses[0] = 0
    return trimmed(kernel * (masses >= min(island_threshold * masses.sum(), masses.max()))[labels]).astype(np.float32)


def tidied(kernel: Array, threshold: float, island_threshold: float = _ISLAND_THRESHOLD) -> Array:
    """As `cleaned`, and centred on its mass."""
    return centred(cleaned(kernel, threshold, island_threshold))


def with_room(kernel: Array, room: int, limit: int) -> Array:
    """The kernel with `room` empty pixels all round, cut down to an odd side of at most `limit`."""
    height, width = (side + 2 * room for side in kernel.shape)
    roomy = padded(kernel, (height, width))
    rows, columns = (max(side // 2 - (limit - 1) // 2, 0) for side in roomy.shape)
    return roomy[rows : height - rows, columns : width - columns]


def resampled(kernel: Array, factor: float) -> Array:
    """The kernel for a view `factor` times as fine. Unlike `rescaled`, enlarging leaves no steps in it."""
    if factor <= 1 or kernel.size == 1:
        return rescaled(kernel, min(factor, 1))
    axes = []
    for side in kernel.shape:
        reach = int((side // 2 + 1) * factor)
        axes.append(np.arange(-reach, reach + 1) / factor + side // 2)
    finer = ndimage.map_coordinates(kernel, np.meshgrid(*axes, indexing="ij"), order=3, mode="grid-constant")
    return tidied(np.maximum(finer, 0), 0.02)


def thickness(kernel: Array) -> float:
    """The width of the kernel's finest features: sigma for a Gaussian, and about 0.7 for a thin path."""
    return float(np.sqrt((kernel**2).sum() / (gradients(np.pad(kernel, 1)) ** 2).sum()))


def is_path(kernel: Array) -> bool:
    """Whether a kernel is thin for its length. A disc, a bell and a light's own shape are not."""
    return spread(kernel) > _LEAST_SLENDERNESS * thickness(kernel)


def likeness(kernel: Array, other: Array) -> float:
    """The correlation of two kernels at their best alignment: 1 if they are the same."""
    size = [fft.next_fast_len(side, real=True) for side in np.add(kernel.shape, other.shape).tolist()]
    overlap = fft.irfft2(fft.rfft2(kernel, size) * fft.rfft2(other, size).conj(), size)
    return float(overlap.max() / np.linalg.norm(kernel) / np.linalg.norm(other))


def main_body(kernel: Array, threshold: float) -> Array:
    """The kernel less what is under `threshold` of the typical tap, or lies apart, like tails along straight edges."""
    smooth = ndimage.gaussian_filter(kernel, 0.8, mode="constant")
    labels, count = ndimage.label(smooth >= threshold * (smooth**2).sum() / smooth.sum(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel(), count + 1)
    masses[0] = 0
    return kernel * (masses >= _LIMB * masses.max())[labels]


def pruned(kernel: Array, threshold: float) -> Array:
    """The `main_body`, tidied."""
    return tidied(main_body(kernel, threshold), 0.01, 0)
