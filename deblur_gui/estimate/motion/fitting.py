"""Fitting a kernel to a blurred view and a guess at its sharp edges, by least squares."""

import functools

import numpy as np
from scipy import fft

from ...blur.kernels import trimmed
from ...utils.arrays import Array
from ..photo.pyramid import View, slopes_of

_STEPS = 32


def strong_edges(sharp: Array, kernel: Array, share: float) -> Array:
    """The steepest `share` of the gradients of `sharp`, of those whose whole blur lies within the frame."""
    slopes = slopes_of(sharp)
    strength = slopes[0] ** 2 + slopes[1] ** 2
    rows, columns = (side // 2 + 1 for side in trimmed(kernel, 0.02).shape)
    usable = np.zeros(sharp.shape, bool)
    usable[rows:-rows, columns:-columns] = True
    if usable.any():
        usable &= strength >= np.quantile(strength[usable][::3], 1 - share)
    return slopes * usable


def correlations(edges: Array, view: View, shape: tuple[int, int]) -> tuple[Array, Array]:
    """The edges' correlation with the view's gradients over this shape, and with themselves over twice it."""
    height, width = shape
    size = [fft.next_fast_len(int(side), real=True) for side in np.add(view.pixels.shape, (height // 2, width // 2))]
    sharp, blurred = fft.rfft2(edges, size), view.slope_spectra(*size)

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


def fit_kernel(edges: Array, view: View, start: Array, ridge: float, mass: float = np.inf) -> Array:
    """The non-negative kernel, of the shape of `start`, that best turns `edges` into the view's gradients."""
    return solved(*correlations(edges, view, start.shape), start, ridge, mass)


def solved(wanted: Array, overlap: Array, start: Array, ridge: float, mass: float = np.inf) -> Array:
    """The non-negative solution of the normal equations that these `correlations` make.

    It is found by projected gradient with Nesterov's momentum, which costs the same for a view of any size. `ridge` is
    a share of the edges' energy; more gives a smoother kernel. The kernel is not normalised, but sums to at most
    `mass`, so that no haze grows to explain the scene's texture.
    """
    if (energy := overlap[start.shape[0] - 1, start.shape[1] - 1]) < 1e-10:
        return start
    descend, floor = _Normal(overlap, ridge * energy), np.float32(0)
    kernel = ahead = start.astype(np.float32)
    for step in range(_STEPS):
        moved = descend(ahead)
        moved += wanted / descend.largest
        for _ in range(2 if mass < np.inf else 0):  # Michelot's projection, begun from the last step's floor
            above = moved[moved > floor]
            floor = np.float32(max((above.sum() - mass) / max(above.size, 1), 0))
        kernel, last = np.maximum(moved - floor, 0), kernel
        ahead = kernel + step / (step + 3) * (kernel - last)
    return kernel if kernel.any() else start
