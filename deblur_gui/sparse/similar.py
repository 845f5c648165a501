"""Filtering similar patches together, with a small dictionary made from each set of them.

Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", 2013: the second step, with another
method's result as the pilot.
"""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from ..parallel import each

_SIDE = 6
_NEIGHBOURS = 28
_STRIDE = 6
"""Between the patches that seek neighbours. Time goes as its inverse square."""

_REACH = 10
_BLOCK = 3 * _STRIDE
"""Seekers in a square of this side share their candidates, so that matching is one matrix product."""

_CAUTION = 1.1
"""Times the round's sigma. A set's own covariance has fitted some of the noise, so it must shrink harder."""

_GAIN = 1.3
"""The pilot is a little too smooth, so stepping past this filter's answer helps."""


def filter_similar(noisy: Array, pilot: Array, sigma: float, phase: int) -> Iterator[tuple[float, Array | None]]:
    """Denoise `noisy`, taking each set's covariance from `pilot`. Each `phase` seeks from different places.

    Yields the fraction done, and at the end the image.
    """
    span = _BLOCK - _STRIDE + 2 * _REACH + _SIDE  # of the pixels that one block's candidates cover
    counts = [-(-size // _BLOCK) for size in noisy.shape]
    starts = _REACH + 2 * phase % _STRIDE, _REACH + (3 * phase + phase // 3) % _STRIDE
    pads = [
        (start, count * _BLOCK + span - size) for start, count, size in zip(starts, counts, noisy.shape, strict=True)
    ]
    planes = np.pad(noisy, pads, "wrap"), np.pad(pilot, pads, "wrap")
    sums = np.zeros((2, *planes[0].shape), np.float32)
    strips = [slice(row * _BLOCK, row * _BLOCK + span) for row in range(counts[0])]
    work = functools.partial(_filter_strip, sigma=_CAUTION * sigma, blocks=counts[1])
    for first in range(0, len(strips), 8):
        batch = strips[first : first + 8]
        for rows, part in zip(batch, each(lambda rows: work(planes[0][rows], planes[1][rows]), batch), strict=True):
            sums[:, rows] += part
        yield (first + len(batch)) / len(strips), None
    total, weight = sums[:, starts[0] :, starts[1] :][:, : noisy.shape[0], : noisy.shape[1]]
    yield 1.0, pilot + _GAIN * (total - weight * pilot) / (weight + 1e-2)


def _filter_strip(noisy: Array, pilot: Array, sigma: float, blocks: int) -> Array:
    """One row of blocks. Returns the weighted sum of its filtered patches, and the sum of the weights."""
    height, width = noisy.shape
    reach, pixels = height - _SIDE + 1, _SIDE**2
    # Patches are numbered down each column in turn, so each block's candidates are one run of them.
    guides = sliding_window_view(pilot, (_SIDE, _SIDE)).transpose(1, 0, 2, 3).reshape(-1, pixels)
    candidates = sliding_window_view(guides, reach**2, 0)[:: _BLOCK * reach][:blocks]
    seekers = np.arange(_REACH, reach - _REACH, _STRIDE)
    seekers = candidates[:, :, (seekers[:, None] * reach + seekers).ravel()].transpose(0, 2, 1)
    energies = sliding_window_view(np.einsum("np,np->n", guides, guides) / 2, reach**2)[:: _BLOCK * reach][:blocks]
    nearest = np.argpartition(energies[:, None] - seekers @ candidates, _NEIGHBOURS, 2)[..., :_NEIGHBOURS]
    members = (nearest + _BLOCK * reach * np.arange(blocks)[:, None, None]).reshape(-1, _NEIGHBOURS)
    column, row = np.divmod(members, reach)
    places = (row * width + column)[..., None] + (np.arange(_SIDE)[:, None] * width + np.arange(_SIDE)).ravel()

    atoms, patches = guides.take(members, 0), noisy.take(places)
    atoms -= atoms.mean(1, keepdims=True)
    means = patches.mean(1, keepdims=True)
    # By Woodbury's identity, the Wiener filter needs only a system as large as the set.
    gram = atoms @ atoms.transpose(0, 2, 1)
    ridge = _NEIGHBOURS * sigma**2 + 1e-6 * np.einsum("nkk->n", gram)[:, None, None]
    inverse = np.linalg.inv(gram + ridge * np.eye(_NEIGHBOURS, dtype=np.float32))
    trust = 1 / (1 + np.maximum(np.einsum("nij,nij->n", gram, inverse), 0))[:, None, None]
    filtered = ((patches - means) @ atoms.transpose(0, 2, 1) @ inverse @ atoms + means) * trust
    weights = np.broadcast_to(trust, filtered.shape)
    return np.stack([np.bincount(places.ravel(), v.ravel(), noisy.size) for v in (filtered, weights)]).reshape(
        2, height, width
    )
