"""Which pixels of a roughly drawn area show its blur, and which show the blur of the rest of the photo.

A box round a moving car also holds street, which would ring if it were deblurred as the car is. Each small patch is
therefore tested against both kernels (after Chakrabarti, Zickler and Freeman, "Analyzing spatially-varying blur",
2010). The scene is taken to be Gaussian, with a power that falls as the square of the frequency and a contrast ``s`` of
its own in each patch. With ``c`` the patch in the eigenvectors of that scene once blurred, and ``e`` the eigenvalues::

    cost = min over s of sum(c² / (s e + noise²) + log(s e + noise²))
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import fft, ndimage

from ..arrays import Array
from ..blur import scaling
from ..blur.kernels import is_point, spread, transfer
from ..parallel import blocks

_PATCH, _STRIDE, _GRID = 6, 2, 96

_TESTED_SPREAD, _MOST_PIXELS = 4.0, 1_500_000
"""The test is made on a copy in which the wider kernel has about this spread, and which has at most so many pixels."""

_LENS = 0.5
"""The sigma of the blur that even a sharp photo has."""

_LEAK = 1e-3
"""No kernel is exact, so each is taken to pass this share of the power at every frequency."""

_CONTRASTS = np.geomspace(1e-6, 3, 16)
_LEAST_NOISE, _PLAIN = 1.2 / 255, 0.3
"""The noise is read from this share of the area's patches, the plainest, and is at least the first."""

_MOST_SAY, _POOLING, _PROOF = 12.0, 2.0, 2.0
"""A patch's difference in cost counts up to the first. It is pooled over so many patches, and must exceed the last."""

_SURE = 6.0
"""A part is surely the area's, or surely not, if the pooled difference reaches this somewhere in it. Two blurs are
harder to tell apart than a blur and none, so where the rest is blurred too, this is the proof needed."""

_RIM = 3
"""What is left out is widened by a square of so many patches, since a thing's smear fades out over the scenery."""

_CLIPPED = 0.98

_CORE = 0.6
"""The core of an area is what lies deeper in it than this share of its greatest depth."""


def fitting(grey: Array, drawn: Array, own: Array, rest: Array) -> Array:
    """`drawn`, less the parts that the kernel `rest` explains better than its `own`.

    The core is taken at the user's word. If the kernel does not fit even there, a part must fit worse than the core to
    be left out, so that a kernel that is still being adjusted shows its effect.
    """
    factor = max(
        round(max(spread(own), spread(rest)) / _TESTED_SPREAD), int(np.ceil((grey.size / _MOST_PIXELS) ** 0.5))
    )
    small = scaling.reduced(grey, factor)
    if min(small.shape) < 4 * _PATCH:
        return drawn
    patches = sliding_window_view(np.pad(small, (_PATCH - _STRIDE) // 2 + 1, "reflect")[1:, 1:], (_PATCH, _PATCH))
    cell = factor * _STRIDE
    inside = scaling.reduced_mask(drawn, cell)
    if not inside.any() or np.array_equal(own, rest):
        return drawn
    patches = patches[::_STRIDE, ::_STRIDE][: inside.shape[0], : inside.shape[1]]
    ours, theirs = (_energies(patches, scaling.reduced_kernel(each, factor)) for each in (own, rest))
    noise = max(np.quantile(ours[0][inside][:, : _PATCH**2 // 3].mean(1), _PLAIN), _LEAST_NOISE**2)
    against = ndimage.gaussian_filter(
        (_cost(*ours, noise) - _cost(*theirs, noise)).clip(-_MOST_SAY, _MOST_SAY), _POOLING
    )

    depth = ndimage.distance_transform_cdt(np.pad(inside, 1))[1:-1, 1:-1]
    against -= (_PROOF if is_point(rest) else _SURE) + 2 * max(np.median(against[depth >= _CORE * depth.max()]), 0)
    # The streak of a clipped light has sharp edges, and yet belongs to the blurred thing.
    has_light = scaling.reduced_mask(grey >= _CLIPPED, cell)
    against[ndimage.maximum_filter(has_light, _PATCH) & (depth > _PATCH)] = -_PROOF
    # A weak doubt makes no hole in the thing, and a plain gap between sharp things is no part of it.
    kept = ~_parts_with(~inside | (against > 0), ~inside | (against > _SURE))
    kept = _parts_with(kept, (against < -_SURE) | (depth == depth.max()))
    box = (0, 0, drawn.shape[1] / cell, drawn.shape[0] / cell)
    left_out = Image.fromarray(ndimage.maximum_filter(inside & ~kept, _RIM).astype(np.float32))
    return drawn & (np.asarray(left_out.resize(drawn.shape[::-1], Image.Resampling.BILINEAR, box)) < 0.5)


def _parts_with(mask: Array, seeds: Array) -> Array:
    """The connected parts of a mask that hold a seed."""
    parts = ndimage.label(mask)[0]
    return mask & np.isin(parts, parts[mask & seeds])


def _energies(patches: Array, kernel: Array) -> tuple[Array, Array]:
    """The squares of ``c``, and ``e``, from the weakest direction to the strongest. The mean is left out."""
    squared = fft.fftfreq(_GRID)[:, None] ** 2 + fft.rfftfreq(_GRID) ** 2
    scene = np.exp(-((2 * np.pi * _LENS) ** 2) * squared) / (squared + _GRID**-2.0)
    lags = fft.irfft2(scene * (np.abs(transfer(kernel, (_GRID, _GRID))) ** 2 + _LEAK))
    down, across = np.indices((_PATCH, _PATCH)).reshape(2, -1)
    centring = np.eye(_PATCH**2) - 1 / _PATCH**2
    values, vectors = np.linalg.eigh(centring @ lags[down[:, None] - down, across[:, None] - across] @ centring)
    basis = vectors[:, 1:].astype(np.float32)
    bands = (patches[rows].reshape(-1, patches.shape[1], _PATCH**2) for rows in blocks(len(patches), 64))
    return np.concatenate([np.square(band @ basis) for band in bands]), values[1:]


def _cost(energies: Array, values: Array, noise: float) -> Array:
    variances = (np.outer(values, _CONTRASTS) + noise).astype(np.float32)
    return (energies @ (1 / variances) + np.log(variances).sum(0)).min(2)
