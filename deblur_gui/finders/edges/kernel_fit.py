"""Fitting a kernel to a blurred view and a guess at its sharp edges, and keeping that kernel in order."""

import functools
from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from ...arrays import Array
from ...blur.canvas import gradients
from ...blur.kernels import centred, padded, point, rescaled, spread, transfer, trimmed
from ..pyramid import View, slopes_of

_STEPS = 32

_LEAST_SLENDERNESS = 2.5

_LIMB = 0.3
"""For `pruned`: a separate part stays if it has this share of the weight of the heaviest."""

_SPECK = 0.02
"""An island lighter than this share of the whole is noise. More breaks faint trails."""


def strong_edges(sharp: Array, kernel: Array, share: float) -> Array:
    """The steepest `share` of the gradients of `sharp`, of those whose whole trail lies within the frame."""
    slopes = slopes_of(sharp)
    strength = slopes[0] ** 2 + slopes[1] ** 2
    rows, columns = (side // 2 + 1 for side in trimmed(kernel, 0.02).shape)
    usable = np.zeros(sharp.shape, bool)
    usable[rows:-rows, columns:-columns] = True
    if usable.any():
        usable &= strength >= np.quantile(strength[usable][::3], 1 - share)
    return slopes * usable


def correlations(
    edges: Array, view: View, shape: tuple[int, int], whitening: Array | None = None
) -> tuple[Array, Array]:
    """The edges' correlation with the view's gradients over this shape, and with themselves over twice it.

    What the edges leave unexplained is the scene's texture, blurred. Given a rough kernel as `whitening`, the
    frequencies that it weakens count for more, since they hold less of that.
    """
    height, width = shape
    size = [fft.next_fast_len(int(side), real=True) for side in np.add(view.pixels.shape, (height // 2, width // 2))]
    sharp, blurred = fft.rfft2(edges, size), view.slope_spectra(*size)
    if whitening is not None:
        weights = (np.abs(transfer(whitening, tuple(size))) ** 2 + np.sum(whitening**2)) ** np.float32(-0.25)
        sharp, blurred = sharp * weights, blurred * weights

    def near_origin(spectra: Array, rows: int, columns: int) -> Array:
        lags = fft.ifft(spectra[0] + spectra[1], axis=0, overwrite_x=True)[np.arange(-rows, rows + 1) % size[0]]
        return fft.irfft(lags, size[1], axis=1)[:, np.arange(-columns, columns + 1) % size[1]]

    wanted = near_origin(sharp.conj() * blurred, height // 2, width // 2)
    overlap = near_origin(sharp.real**2 + sharp.imag**2, height - 1, width - 1)
    return wanted, overlap


@functools.lru_cache(64)
def _waves(side: int) -> tuple[Array, Array]:
    """Cosines, and then sines in reverse order, over the lags between two taps of a row; and each one's weight."""
    angles = np.outer(np.arange(side), np.arange(1 - side, side)) * (2 * np.pi / (2 * side - 1))
    weights = np.where(np.arange(side), 2, 1) / (2 * side - 1)
    return np.vstack([np.cos(angles), np.sin(angles)[::-1]]).astype(np.float32), np.r_[weights, weights[::-1]]


class _Normal:
    """Maps a kernel ``k`` to ``k - (overlap * k + ridge k) / largest``, where `largest` bounds the eigenvalues.

    It works in a basis of cosines and sines, by matrix products, which at a kernel's size are quicker than FFTs.
    """

    def __init__(self, overlap: Array, ridge: float) -> None:
        height, width = (side // 2 + 1 for side in overlap.shape)
        (down, rows), (across, columns) = _waves(height), _waves(width)
        spectrum, weights = down @ overlap @ across.T, np.outer(rows, columns)
        even, odd = spectrum[:height, :width] + ridge, spectrum[::-1, ::-1][:height, :width]
        self.largest = (even + np.abs(odd)).max()
        even, odd = 1 - even / self.largest, odd / self.largest
        self._own = (weights * np.block([[even, even[:, ::-1]], [even[::-1], even[::-1, ::-1]]])).astype(np.float32)
        self._other = (weights * np.block([[-odd, odd[:, ::-1]], [odd[::-1], -odd[::-1, ::-1]]])).astype(np.float32)
        self._down, self._across = down[:, height - 1 :].copy(), across[:, width - 1 :].copy()

    def __call__(self, kernel: Array) -> Array:
        waves = self._down @ kernel @ self._across.T
        return self._down.T @ (self._own * waves + self._other * waves[::-1, ::-1]) @ self._across


class Equations:
    """The normal equations for a kernel of this shape that turns `edges` into the view's gradients.

    They need only correlations as wide as the kernel, so solving them costs the same for a view of any size.
    `ridge` is a share of the edges' energy; more gives a smoother kernel. `whitening` is for `correlations`.
    """

    def __init__(
        self, edges: Array, view: View, shape: tuple[int, int], ridge: float, whitening: Array | None = None
    ) -> None:
        wanted, overlap = correlations(edges, view, shape, whitening)
        energy = overlap[shape[0] - 1, shape[1] - 1]
        self.is_empty = bool(energy < 1e-10)
        self._descend = _Normal(overlap, ridge * energy + self.is_empty)
        self._wanted, self._unit = wanted / self._descend.largest, self._descend.largest / (energy + self.is_empty)

    def solved(self, start: Array, steps: int, project: Callable[[Array], Array] = np.asarray) -> Array:
        """By projected gradient with Nesterov's momentum."""
        kernel = ahead = start.astype(np.float32)
        for step in range(steps):
            moved = self._descend(ahead)
            moved += self._wanted
            kernel, last = project(moved), kernel
            ahead = kernel + step / (step + 3) * (kernel - last)
        return kernel

    def echoes(self, kernel: Array) -> Array:
        """The kernel convolved with the edges' correlation with themselves."""
        return (kernel - self._descend(kernel)) * self._unit


def fit_kernel(edges: Array, view: View, start: Array, ridge: float, mass: float = np.inf) -> Array:
    """The non-negative solution of the `Equations`, of the shape of `start`.

    It is not normalised, but sums to at most `mass`, which keeps it from growing a haze to explain the scene's texture.
    """
    equations, floor = Equations(edges, view, start.shape, ridge), np.float32(0)
    if equations.is_empty:
        return start

    def project(moved: Array) -> Array:
        nonlocal floor
        for _ in range(2 if mass < np.inf else 0):  # Michelot's projection, begun from the last step's floor
            above = moved[moved > floor]
            floor = np.float32(max((above.sum() - mass) / max(above.size, 1), 0))
        return np.maximum(moved - floor, 0)

    kernel = equations.solved(start, _STEPS, project)
    return kernel if kernel.any() else start


def tidied(kernel: Array, faint: float, speck: float = _SPECK) -> Array:
    """Centred and normalised, without specks or taps under `faint` of the typical one.

    The typical tap is the mean weighted by mass. Unlike the peak, it spares the trail of a camera that paused.
    """
    if not kernel.any():
        return point()
    labels, count = ndimage.label(kernel >= faint * (kernel**2).sum() / kernel.sum(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel(), count + 1)
    masses[0] = 0
    return centred(kernel * (masses >= min(speck * masses.sum(), masses.max()))[labels]).astype(np.float32)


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
    """The width of the kernel's finest features: sigma for a Gaussian, and about 0.7 for a thin trail."""
    return float(np.sqrt((kernel**2).sum() / (gradients(np.pad(kernel, 1)) ** 2).sum()))


def is_trail(kernel: Array) -> bool:
    """Whether a kernel is thin for its length. A disc, a bell and a light's own shape are not."""
    return spread(kernel) > _LEAST_SLENDERNESS * thickness(kernel)


def likeness(kernel: Array, other: Array) -> float:
    """The correlation of two kernels at their best alignment: 1 if they are the same."""
    size = [fft.next_fast_len(side, real=True) for side in np.add(kernel.shape, other.shape).tolist()]
    overlap = fft.irfft2(fft.rfft2(kernel, size) * fft.rfft2(other, size).conj(), size)
    return float(overlap.max() / np.linalg.norm(kernel) / np.linalg.norm(other))


def pruned(kernel: Array, faint: float) -> Array:
    """The kernel's main body, less what is under `faint` of the typical tap. Straight edges leave tails along them."""
    smooth = ndimage.gaussian_filter(kernel, 0.8, mode="constant")
    labels, count = ndimage.label(smooth >= faint * (smooth**2).sum() / smooth.sum(), np.ones((3, 3)))
    masses = np.bincount(labels.ravel(), kernel.ravel(), count + 1)
    masses[0] = 0
    return tidied(kernel * (masses >= _LIMB * masses.max())[labels], 0.01, 0)


def median_radius(kernel: Array) -> float:
    """The distance from the centre of mass within which half of the kernel lies. Unlike `spread`, it ignores tails."""
    places, weights = np.argwhere(kernel > 0), kernel[kernel > 0]
    distances = np.linalg.norm(places - np.average(places, 0, weights), axis=1)
    order = np.argsort(distances)
    return float(np.interp(0.5 * weights.sum(), np.cumsum(weights[order]), distances[order]))
