"""One round of kernel estimation: predict the sharp edges, fit the kernel to them, and clean the fit.

The alternation is Cho and Lee's (2009). As in Schuler, Hirsch, Harmeling and Schölkopf's "Learning to deblur" (2016),
its hand-made filters and thresholds are small networks, trained through the fit for the error of the kernel. The first
sees the view deconvolved with the present kernel, and gives sharp edges ``e`` and a weight ``w`` for each pixel. The
fit is one preconditioned step on::

    sum of w (k * e - gradient of the view)²

The second sees only the fits, and gives the next kernel. Nothing that either draws reaches the restored photo.

Functions that take `arrays` run under NumPy here, and under PyTorch in `training/motion.py`.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from ...blur.canvas import Canvas
from ...blur.kernels import padded, spread, transfer
from ...networks import unet
from ...utils.arrays import Array

Tensor = Any
"""A NumPy array or a PyTorch tensor, whose last two axes are rows and columns."""

STRIDE = 8
"""The sides of a kernel's window are multiples of this."""

_RIDGES = 0.03, 0.4
"""Each set of edges is fitted with these shares of its energy as Tikhonov's weight."""

_KNEE, _FLOOR = 0.08, 0.02
"""In typical taps: where the second network's scale turns logarithmic, and its first guess at an empty tap."""


class Seen(NamedTuple):
    """A view and a kernel, as the networks take them.

    Attributes:
        planes, conditions: The first network's inputs.
        rough: The view, cautiously deconvolved. The network corrects it in units of the local `contrast`.
        trust: How far each pixel may count: less near the frame, and not at all where it is masked.
    """

    planes: Tensor
    conditions: Tensor
    pixels: Tensor
    rough: Tensor
    contrast: Tensor
    trust: Tensor


def _local_mean(plane: Array, side: int) -> Array:
    return ndimage.uniform_filter(ndimage.uniform_filter(plane, side), side)


def look(pixels: Array, clipped: Array, kernel: Array, noise: float, masked: Array | None = None) -> Seen:
    """`noise` is the level of white noise that stands for the camera's, at the view's scale."""
    canvas, energy, deviation = Canvas(pixels, kernel), float(np.sum(kernel**2)), float(pixels.std()) + 1e-3
    penalty = np.float32(3 * (noise / deviation) ** 2 + 0.02 * min(energy, 0.2)) * canvas.gradient_power()
    rough, bold = canvas.solve(8 * penalty, passes=2)[canvas.frame], canvas.solve(penalty, passes=0)[canvas.frame]
    base = _local_mean(pixels, 5)
    floor = np.float32(noise**2 + (0.02 * deviation) ** 2)
    contrast = np.sqrt(np.abs(_local_mean((rough - base) ** 2, 13)) + floor)
    planes = [(pixels - base) / contrast, (rough - base) / contrast, 1.5 * (bold - rough) / contrast]
    planes += [np.log(contrast / np.float32(0.2 * deviation)), 3 * (pixels.clip(0, 1) - 0.4), 2 * clipped]
    width = spread(kernel)
    facts = energy / 0.05, (width + 0.5) / 3, noise / deviation / 0.03 + 0.05, min(np.sqrt(pixels.size), 240) / 110
    down, across = (np.minimum(np.arange(side), np.arange(side)[::-1]) / (1.5 * width + 2) for side in pixels.shape)
    trust = np.outer(down.clip(0, 1), across.clip(0, 1)) ** 2
    trust = (trust if masked is None else trust * ~masked).astype(np.float32)
    return Seen(np.stack(planes, dtype=np.float32), np.log(facts, dtype=np.float32), pixels, rough, contrast, trust)


def _slopes(planes: Tensor, arrays: ModuleType) -> Tensor:
    return arrays.stack([arrays.roll(planes, -1, axis) - planes for axis in (-2, -1)], -3)


def _sigmoid(values: Tensor, arrays: ModuleType) -> Tensor:
    return (1 + arrays.tanh(values / 2)) / 2


def sharp_of(seen: Seen, output: Tensor) -> Tensor:
    """The first network's guess at the sharp view."""
    return seen.rough + seen.contrast * output[..., 0, :, :]


def edges_of(seen: Seen, output: Tensor, arrays: ModuleType = np) -> tuple[Tensor, Tensor]:
    """Two selections of the sharp view's gradients, as ``(selection, direction, row, column)``, and the weights."""
    gates = _sigmoid(3 * output[..., 1:3, :, :], arrays) * (seen.trust > 0)[..., None, :, :]
    weights = _sigmoid(3 * output[..., 3, :, :], arrays) * seen.trust / seen.contrast
    return gates[..., None, :, :] * _slopes(sharp_of(seen, output), arrays)[..., None, :, :, :], weights


def fits(seen: Seen, output: Tensor, start: Tensor, passed: Tensor, arrays: ModuleType = np) -> Tensor:
    """Planes of the shape of `start`, in typical taps: itself, and then its fit to each selection with each ridge.

    `passed` is the half spectrum of `start` on a periodic plane of the view's size.
    """
    fourier, size, (height, width) = fft if arrays is np else arrays.fft, seen.pixels.shape[-2:], start.shape[-2:]
    edges, weights = edges_of(seen, output, arrays)
    wanted, weights = _slopes(seen.pixels, arrays)[..., None, :, :, :], weights[..., None, None, :, :]
    spectra = fourier.rfft2(edges)
    made = fourier.irfft2(spectra * passed[..., None, None, :, :], size)

    def total(values: Tensor) -> Tensor:
        return values.sum((-3, -2, -1))[..., None, None] + 1e-12

    def near_origin(spectrum: Tensor) -> Tensor:
        lags = fourier.irfft2(spectrum.sum(-3), size)
        return arrays.roll(lags, (height // 2, width // 2), (-2, -1))[..., :height, :width]

    # A few edges must stand for all, so they are first scaled to match.
    weighted = weights * made
    energy = total(weighted * made)
    gain = (total(weighted * wanted) / energy).clip(0.3, 30)
    slope = near_origin(spectra.conj() * fourier.rfft2(weights * wanted / gain[..., None] - weighted))
    taper = np.outer(*(np.exp(-12 * (np.arange(side) / side - 0.5) ** 2) for side in (height, width)))
    overlap = near_origin(spectra.real**2 + spectra.imag**2) * arrays.asarray(taper.astype(np.float32))
    curvature, share = abs(fourier.rfft2(overlap)), energy / total(made * made)
    steps = [
        fourier.irfft2(fourier.rfft2(slope) / (share * (curvature + ridge * total(edges * edges))), (height, width))
        for ridge in _RIDGES
    ]
    start = start[..., None, :, :]
    return arrays.concatenate([start, *(start + step for step in steps)], -3) / total(start * start)[..., None]


def squeezed(fitted: Tensor, arrays: ModuleType = np) -> Tensor:
    """The second network's view of the `fits`."""
    return arrays.arcsinh(fitted / _KNEE) / 2


def logits(fitted: Tensor, output: Tensor, arrays: ModuleType = np) -> Tensor:
    """The logarithm of each tap, up to a constant: the second network multiplies the mean of the closer fits."""
    mean = fitted[..., 1:3, :, :].mean(-3)
    return arrays.log((mean - 0.1).clip(0) + _FLOOR) + 4 * output[..., 0, :, :]


def stepped(seen: Seen, kernel: Array, window: tuple[int, int]) -> Array:
    """The next kernel, in a `window` that holds the present one and fits in the view. No tap is quite zero."""
    output, start = unet.bundled("edges").run(seen.planes, seen.conditions), padded(kernel, window)
    fitted = fits(seen, output, start, transfer(kernel, seen.pixels.shape))
    return special.softmax(logits(fitted, unet.bundled("kernels").run(squeezed(fitted), seen.conditions)))


def sharpened(seen: Seen) -> Array:
    """The first network alone: a guess at the sharp view, to fit kernels to in other ways."""
    return sharp_of(seen, unet.bundled("edges").run(seen.planes, seen.conditions))
