"""The papers' kernel steps: the kernel that best blurs a latent image into the photo, under three penalties."""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from ...blur.kernels import padded, point, transfer
from ...utils.arrays import Array

_SOLVER_STEPS = 60
_L1_STEPS = 300
_REWEIGHTINGS = 4
_LEAST_TAP = 1e-4
"""Keeps the weights of IRLS finite, and lets a tap that fell to zero come back."""


class Fit:
    """The normal equations of ``sum((kernel * latent - observed) ** 2)``, for stacks of planes that are aligned.

    Pixels that the scene beyond the frame reaches, and any not `trusted`, are replaced by what the `previous` kernel
    predicts. They then favour no other kernel, and the equations stay a convolution, of the kernel's own small size.

    Attributes:
        energy: The latent image's sum of squares, which is the diagonal of the equations.
        target: Their right-hand side.
    """

    def __init__(self, latent: Array, observed: Array, previous: Array, trusted: Array | None = None) -> None:
        side, reach = len(previous), len(previous) // 2
        shape = tuple(fft.next_fast_len(size + side, real=True) for size in latent.shape[1:])
        spectrum = fft.rfft2(latent.astype(np.float64), shape)
        completed = fft.irfft2(spectrum * transfer(previous, shape), shape)
        inner = np.s_[..., reach : latent.shape[1] - reach, reach : latent.shape[2] - reach]
        np.copyto(completed[inner], observed[inner], where=True if trusted is None else trusted[inner])
        self.previous = previous.astype(np.float64)
        self.target = _middle(fft.irfft2((fft.rfft2(completed) * spectrum.conj()).sum(0), shape), reach)
        correlation = _middle(fft.irfft2((np.abs(spectrum) ** 2).sum(0), shape), side - 1)
        self.energy = float(correlation[side - 1, side - 1])
        self._shape = (fft.next_fast_len(2 * side - 1, real=True),) * 2
        wrapped = np.pad(correlation, (0, self._shape[0] - len(correlation)))
        self.power = fft.rfft2(np.roll(wrapped, 1 - side, (0, 1))).real

    def stiffen(self, ridge: float) -> None:
        """Add a penalty of `ridge` on each squared tap, under whatever other penalty a step brings."""
        self.power += ridge
        self.energy += ridge

    def apply(self, kernel: Array) -> Array:
        """The left-hand side."""
        return fft.irfft2(fft.rfft2(kernel, self._shape) * self.power, self._shape)[: len(kernel), : len(kernel)]

    def solve(self, ridge: Array | float, start: Array, beat: Callable[[], None]) -> Array:
        """Least squares with a penalty of `ridge` on each squared tap, by conjugate gradients."""
        scale = 1 / (self.energy + ridge + 1e-30)
        kernel = start.copy()
        residual = self.target - self.apply(kernel) - ridge * kernel
        direction = scale * residual
        error = first = np.vdot(residual, direction)
        for _ in range(_SOLVER_STEPS):
            pushed = self.apply(direction) + ridge * direction
            curvature = np.vdot(direction, pushed)
            if error <= 1e-14 * first or curvature <= 0:
                break
            kernel += error / curvature * direction
            residual -= error / curvature * pushed
            before, error = error, np.vdot(residual, scale * residual)
            direction = scale * residual + error / before * direction
            beat()
        return kernel


def _middle(periodic: Array, reach: int) -> Array:
    """The values within `reach` of the origin."""
    offsets = np.arange(-reach, reach + 1)
    return periodic[np.ix_(offsets, offsets)]


def tikhonov(fit: Fit, weight: float, beat: Callable[[], None] = lambda: None) -> Array:
    """Minimise the squared residual plus `weight` times the squared taps (Hu, Huang and Yang's equation 10)."""
    return fit.solve(weight, fit.previous, beat)


def l1(fit: Fit, weight: float, beat: Callable[[], None] = lambda: None) -> Array:
    """Minimise the squared residual plus `weight` times the sum of the taps, none negative (their equation 11).

    By Beck and Teboulle's accelerated shrinkage, 2009.
    """
    step = 1 / (fit.power.max() + 1e-30)
    kernel = ahead = fit.previous
    for done in range(_L1_STEPS):
        before, kernel = kernel, np.maximum(ahead + step * (fit.target - fit.apply(ahead) - weight / 2), 0)
        ahead = kernel + done / (done + 3) * (kernel - before)
        beat()
    return kernel


def irls(fit: Fit, weight: float, beat: Callable[[], None] = lambda: None) -> Array:
    """The same L1 penalty as a sequence of weighted ridges, each from the taps of the last, none negative."""
    kernel = fit.solve(weight * len(fit.previous) / 2, fit.previous, beat)
    for _ in range(_REWEIGHTINGS):
        kernel = np.maximum(kernel, 0)
        kernel = fit.solve(weight / (2 * np.maximum(kernel, _LEAST_TAP)), kernel, beat)
    return np.maximum(kernel, 0)


def constrained(kernel: Array, floor: float = 0.0, island_threshold: float = 0.0) -> Array:
    """Summing to 1, with no tap under `floor` of the largest, nor island under `island_threshold` of the whole."""
    if not kernel.max() > 0:
        return padded(point(), kernel.shape)
    kernel = np.where(kernel > floor * kernel.max(), kernel, 0)
    islands, _ = ndimage.label(kernel, np.ones((3, 3)))
    masses = np.bincount(islands.ravel(), kernel.ravel())
    kernel[masses[islands] < min(island_threshold * masses.sum(), masses.max())] = 0
    return (kernel / kernel.sum()).astype(np.float32)
