"""Filtering similar patches together, with a small dictionary made from each set of them.

Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", 2013: the second step, with another
method's result as the pilot. With ``C`` the covariance of a set in the pilot, each of its noisy patches ``y`` becomes::

    mean + C (C + sigma² I)⁻¹ (y - mean)

A set has fewer patches than a patch has pixels, so no such matrix is formed. The set's centred patches in the pilot are
its atoms. Once they are orthonormalised, with the noise as a ridge, projecting onto them is that very filter.
"""

from collections.abc import Iterator

import numpy as np
import scipy  # loads scipy.sparse only when it is used

from ...utils.arrays import Array
from ...utils.parallel import blocks, each
from .matching import NEIGHBOURS, Strip, layout

PILOT_WEIGHT = 1e-2
"""The pilot's own weight in the mean, for pixels that no set covers."""


def filter_similar(
    noisy: Array, pilot: Array, sigma: float, side: int, phase: int, gain: float = 1.0, steadying: float = 0.0
) -> Iterator[tuple[float, Array | None]]:
    """Denoise the periodic canvas `noisy`, in patches of `side`. Yields the fraction done, and at the end the image.

    Args:
        sigma: The noise. A round's `caution` is a factor of it.
        phase: Each seeks from different places.
        gain: How far to step from the pilot to this filter's answer. The pilot is too smooth, so over 1 helps.
        steadying: The share of each set's mean that is taken from the pilot.
    """
    pads, strips = layout(noisy.shape, side, phase)
    planes = np.pad(noisy, pads, "wrap"), np.pad(pilot, pads, "wrap")
    sums = np.zeros((2, *planes[0].shape), np.float32)

    def filtered(rows: slice) -> Array:
        return filter_strip(planes[0][rows], planes[1][rows], sigma, side, steadying)

    for batch in blocks(len(strips), 8):
        for rows, part in zip(strips[batch], each(filtered, strips[batch]), strict=True):
            sums[:, rows] += part
        yield batch.stop / len(strips), None
    total, weight = sums[:, pads[0][0] :, pads[1][0] :][:, : noisy.shape[0], : noisy.shape[1]]
    yield 1.0, pilot + gain * (total - weight * pilot) / (weight + PILOT_WEIGHT)


def filter_strip(noisy: Array, pilot: Array, sigma: float, side: int, steadying: float) -> Array:
    """One row of blocks. Returns the weighted sum of its filtered patches, and the sum of the weights."""
    guides = Strip(pilot, side)
    members = guides.nearest()
    atoms, patches = guides[members], Strip(noisy, side)[members]
    averaging = np.full((1, NEIGHBOURS), 1 / NEIGHBOURS, np.float32)
    centres, means = averaging @ atoms, averaging @ patches
    means += steadying * (centres - means)
    atoms -= centres
    patches -= means

    _orthonormalise(atoms, NEIGHBOURS * sigma**2)
    filtered = patches @ atoms.swapaxes(1, 2) @ atoms
    filtered += means
    return _summed(filtered, (1 + np.einsum("nkp,nkp->n", atoms, atoms)) ** -0.5, members, noisy.shape, side)


def _orthonormalise(atoms: Array, ridge: float) -> None:
    """Replace each set ``A`` by ``L⁻¹ A``, where ``L Lᵀ = A Aᵀ + ridge I``: Gram and Schmidt's method, by halves."""
    ridges = np.float32(ridge) + 1e-6 * np.einsum("nkp,nkp->n", atoms, atoms)  # more than rounding, at any noise
    first, second = np.array_split(atoms, 2, 1)
    first[:] = _whitening(first @ first.swapaxes(1, 2).copy(), ridges) @ first
    rest = second - second @ first.swapaxes(1, 2) @ first
    np.matmul(_whitening(rest @ second.swapaxes(1, 2), ridges), rest, out=second)


def _whitening(grams: Array, ridges: Array) -> Array:
    """The inverse Cholesky factor of each ``gram + ridge I``. Eliminating in all at once is far quicker than LAPACK."""
    count, size, _ = grams.shape
    table = np.zeros((size, 2 * size, count), np.float32)
    table[:, :size], table[range(size), range(size, 2 * size)] = grams.transpose(1, 2, 0), 1
    table[range(size), range(size)] += ridges
    for number in range(size):
        pivot, rest = (table[rows, number : size + number + 1] for rows in (number, slice(number + 1, None)))
        pivot /= np.sqrt(pivot[0])
        rest -= pivot[1 : size - number, None] * pivot
    return np.ascontiguousarray(table[:, size:].transpose(2, 0, 1))


def _summed(patches: Array, trust: Array, members: Array, shape: tuple[int, ...], side: int) -> Array:
    """Add each set's patches into a strip, times its `trust`. A sparse product carries each row of a patch there."""
    height, width = shape
    places = (members.astype(np.int32)[..., None] + np.arange(side, dtype=np.int32)).ravel()
    entries = np.repeat(trust, NEIGHBOURS * side), places, np.arange(len(places) + 1, dtype=np.int32)
    carry = scipy.sparse.csc_array(entries, ((width - side + 1) * height, len(places)))
    totals = (carry @ patches.reshape(-1, side)).reshape(-1, height, side)
    weights = (carry @ np.ones(len(places), np.float32)).reshape(-1, height)
    sums = np.zeros((2, width, height), np.float32)
    for shift in range(side):
        sums[0, shift : shift + len(totals)] += totals[..., shift]
        sums[1, shift : shift + len(totals)] += weights
    return sums.swapaxes(1, 2)
