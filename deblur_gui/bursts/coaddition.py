"""Reducing several blurred frames to one photo with one kernel, and losing nothing.

With ``Y`` a frame's spectrum, ``K`` its kernel's and ``w`` its weight, the frames say the same of the scene as::

    Z = sum(w conj(K) Y) / S,  blurred by  S = sqrt(sum(w |K|²))

whose noise is white if theirs is (Zackay and Ofek, "How to coadd images?", 2017). So any solver for one photo serves.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft, ndimage

from ..blur.kernels import transfer, trimmed
from ..utils.arrays import Array

_FLOOR = 1e-3
"""Where every kernel passes less than this, there is only noise, and it is not raised to the usual level."""

_LIFT = 1.3
"""To give a tile the blur that is wanted, no frequency's noise is raised by more than this factor."""

_FILLS, _FILL_DAMPING, _FADE = 3, 0.05, 15
"""What a frame does not show is predicted so many times, from the scene as a Wiener filter with this constant gives.
The frame fades into the prediction over so many pixels, since a step between them would be sharpened into a line."""


def common_kernel(kernels: Sequence[Array], weights: Array) -> Array:
    """``S``. It has no phase, so it is symmetric, and has faint negative taps."""
    reach = np.max([kernel.shape for kernel in kernels], 0) * 3 // 4 + 2
    shape = tuple(fft.next_fast_len(4 * int(each), real=True) for each in reach)
    power = sum(weight * np.abs(transfer(each, shape)) ** 2 for each, weight in zip(kernels, weights, strict=True))
    kernel = np.roll(fft.irfft2(np.sqrt(power), shape), reach, (0, 1))[: 2 * reach[0] + 1, : 2 * reach[1] + 1]
    return trimmed(kernel, 0.03).astype(np.float32)


def shortfall(wanted: Array, own: Array) -> float:
    """The share of the `wanted` kernel's energy that frames whose common kernel is `own` cannot give."""
    size = tuple(fft.next_fast_len(2 * int(side), real=True) for side in np.maximum(wanted.shape, own.shape))
    goal, passed = (np.abs(transfer(each, size)) for each in (wanted, own))
    return float(np.sum(np.maximum(goal - _LIFT * passed, 0) ** 2) / np.sum(goal**2))


def coadded(
    frame: Callable[[int], Array], kernels: Sequence[Array], weights: Array, guess: Array, wanted: Array | None
) -> Array:
    """``Z`` over one tile, filtered to be as the `wanted` kernel would blur the scene.

    Args:
        frame: Gives the pixels of each frame in turn, with NaN for those that must not count.
        weights: They sum to 1.
        guess: Stands in for those pixels at first. It must have no NaN.
        wanted: The `common_kernel`, or one that is near it. It is none if one frame has no blur: ``S`` then has no
            zeros, and the result is ``Z / S``, the scene itself.
    """
    size, (height, width) = tuple(fft.next_fast_len(side, real=True) for side in guess.shape[:2]), guess.shape[:2]
    pads = [(0, 0), (0, size[0] - height), (0, size[1] - width)]

    def planes(pixels: Array) -> Array:
        return np.moveaxis(np.atleast_3d(pixels), 2, 0)

    power = sum(weight * np.abs(transfer(each, size)) ** 2 for each, weight in zip(kernels, weights, strict=True))
    backdrop, scene, whole = np.pad(planes(guess), pads, "symmetric"), None, np.zeros((), np.complex64)
    pending = list(range(len(kernels)))
    for _ in range(1 + _FILLS):
        partial, unknown = np.zeros((), np.complex64), []
        for number in pending:
            passed, values = transfer(kernels[number], size), planes(frame(number))
            hidden = np.pad(np.isnan(values[:1]), pads, "edge")
            values = np.pad(values, pads, "symmetric")
            if hidden.any():
                fill = backdrop if scene is None else fft.irfft2(scene * passed, size)
                fade = ndimage.uniform_filter(
                    ndimage.maximum_filter(hidden, _FADE, axes=(1, 2)), _FADE, np.float32, axes=(1, 2)
                )
                values = fill + np.nan_to_num(values - fill) * (1 - fade)
            term = fft.rfft2(values) * (np.float32(weights[number]) * passed.conj())
            whole, partial = (whole, partial + term) if hidden.any() else (whole + term, partial)
            unknown += [number] * bool(hidden.any())
        if not (pending := unknown):
            break
        scene = (whole + partial) * np.asarray((1 + _FILL_DAMPING) / (power + _FILL_DAMPING), np.float32)
    gain = np.reciprocal(power + _FLOOR**2)
    if wanted is not None:
        gain = np.clip(transfer(wanted, size).real * gain, 0, _LIFT * np.sqrt(gain))
    merged = fft.irfft2((whole + partial) * gain.astype(np.float32), size)[:, :height, :width]
    return np.moveaxis(merged, 0, 2).reshape(guess.shape)


def extended(pixels: Array) -> Array:
    """The pixels, with each NaN replaced by the nearest that is a number."""
    hidden = np.isnan(np.atleast_3d(pixels)[..., 0])
    if not hidden.any() or hidden.all():
        return np.nan_to_num(pixels)
    return pixels[tuple(ndimage.distance_transform_edt(hidden, return_distances=False, return_indices=True))]


def shares(kernels: Sequence[Array], weights: Array) -> Array:
    """How much of the detail each frame gives: its part of ``S²``, over the frequencies that come through at all."""
    side = fft.next_fast_len(2 * max(max(kernel.shape) for kernel in kernels) + 32, real=True)
    powers = np.array([w * np.abs(transfer(each, (side, side))) ** 2 for each, w in zip(kernels, weights, strict=True)])
    given = (powers / (powers.sum(0) + weights.sum() * _FILL_DAMPING**2)).sum((1, 2))
    return given / given.sum()
