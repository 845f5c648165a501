"""Filtering similar patches together, with a small dictionary made from each set of them.

Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", 2013: the second step, with another
method's result as the pilot. With ``C`` the covariance of a set in the pilot, each of its noisy patches ``y`` becomes::

    mean + C (C + sigma² I)⁻¹ (y - mean)
"""

from collections.abc import Iterator

import numpy as np
import scipy  # loads scipy.sparse only when it is used
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from ..arrays import Array, numbered
from ..parallel import blocks, each

NEIGHBOURS = 24
STRIDE = 6
"""Between the patches that seek neighbours. Time goes as its inverse square."""

REACH = 10
BLOCK = 3 * STRIDE
"""Seekers in a square of this side share their candidates, so that matching is one matrix product."""

_ACROSS = BLOCK - STRIDE + 2 * REACH + 1
"""A block's candidates fill a square of this side."""

PILOT_WEIGHT = 1e-2
"""The pilot's own weight in the mean, for pixels that no set covers."""

_SPREAD = (0.7549, 0.5698)
"""The steps of the R2 sequence, by which any run of phases has its seekers evenly spread."""

_FAR = np.float32(1e30)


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
    pads, strips = _layout(noisy.shape, side, phase)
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


def sets(pilot: Array, side: int, phase: int) -> tuple[Array, Array]:
    """The top rows and left columns of the patches of every set, a row for each. They may lie past the edges."""
    pads, strips = _layout(pilot.shape, side, phase)
    padded = np.pad(pilot, pads, "wrap")
    columns, rows = np.divmod([_Patches(padded[each], side).nearest() for each in strips], _ACROSS + side - 1)
    rows += BLOCK * np.arange(len(strips))[:, None, None]
    return rows.reshape(-1, NEIGHBOURS) - pads[0][0], columns.reshape(-1, NEIGHBOURS) - pads[1][0]


def _layout(shape: tuple[int, ...], side: int, phase: int) -> tuple[list[tuple[int, int]], list[slice]]:
    """How to pad each axis to whole blocks and their candidates, and the rows that each strip of blocks needs."""
    span, pads = _ACROSS + side - 1, []
    for size, step in zip(shape, _SPREAD, strict=True):
        before = REACH + int(phase * step % 1 * STRIDE)
        pads.append((before, span + (size - 1) // BLOCK * BLOCK - size - before))
    return pads, [slice(top, top + span) for top in range(0, shape[0], BLOCK)]


class _Patches:
    """Every patch of a strip, numbered down each column in turn. Those that run off the bottom are not to be used.

    Each is one run of memory, which it shares with the patches below it, so the strip is copied only `side` times.
    """

    def __init__(self, strip: Array, side: int) -> None:
        self._side, self._span = side, len(strip)
        row = np.dtype((np.void, 4 * side))  # as one item, which NumPy copies far quicker
        rows = sliding_window_view(np.ascontiguousarray(strip), side, 1).view(row)[..., 0].T
        self._values = np.zeros((len(rows) + 1) * self._span * side, np.float32)
        self._values.view(row)[: rows.size].reshape(rows.shape)[:] = rows
        self._matrix = sliding_window_view(self._values, side**2)[::side]
        self._blocks = (len(rows) - _ACROSS) // BLOCK + 1

    def __getitem__(self, numbers: Array) -> Array:
        whole = self._matrix.view(np.dtype((np.void, 4 * self._side**2)))
        return whole[:, 0][numbers][..., None].view(np.float32)

    def nearest(self) -> Array:
        """The numbers of each seeker's set, a row for each."""
        side, span = self._side, self._span
        # A block's candidates are one run of numbers. Every side-th of them makes a matrix that needs no copying.
        length = -(-_ACROSS * span // side)
        own = np.arange(length * side).reshape(length, side).T.ravel()
        firsts, steps = BLOCK * span * np.arange(self._blocks)[:, None], np.arange(REACH, _ACROSS - REACH, STRIDE)
        seekers = (steps[:, None] * span + steps).ravel()
        patch, pixel = self._matrix.strides
        shape, strides = (self._blocks, side, side**2, length), (BLOCK * span * patch, patch, pixel, side * patch)
        distances = np.empty((self._blocks, len(seekers), side, length), np.float32)
        sought = -2 * self[firsts + seekers]
        np.matmul(sought[:, None], as_strided(self._values, shape, strides), out=distances.swapaxes(1, 2))

        rows = self._values.reshape(-1, side)
        energies = np.convolve(np.square(rows) @ np.ones(side, np.float32), np.ones(side, np.float32), "valid")
        distances = distances.reshape(self._blocks, len(seekers), -1)
        distances += np.where((own % span < _ACROSS) & (own < _ACROSS * span), energies[firsts + own], _FAR)[:, None]
        distances += energies[firsts + seekers, None]
        keys, mask = numbered(distances, 2)
        places = own.argsort()[seekers]
        keys[:, range(len(seekers)), places] = np.iinfo(np.int32).min + places  # a seeker is always in its own set
        keys.partition(NEIGHBOURS, 2)
        return (own[keys[..., :NEIGHBOURS] & mask] + firsts[..., None]).reshape(-1, NEIGHBOURS)


def filter_strip(noisy: Array, pilot: Array, sigma: float, side: int, steadying: float) -> Array:
    """One row of blocks. Returns the weighted sum of its filtered patches, and the sum of the weights."""
    guides = _Patches(pilot, side)
    members = guides.nearest()
    atoms, patches = guides[members], _Patches(noisy, side)[members]
    averaging = np.full((1, NEIGHBOURS), 1 / NEIGHBOURS, np.float32)
    centres, means = averaging @ atoms, averaging @ patches
    means += steadying * (centres - means)
    atoms -= centres
    patches -= means

    _orthonormalise(atoms, NEIGHBOURS * sigma**2)
    filtered = patches @ atoms.swapaxes(1, 2) @ atoms
    filtered += means
    return _summed(filtered, (1 + np.einsum("nkp,nkp->n", atoms, atoms)) ** -0.5, members, noisy.shape)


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


def _summed(patches: Array, trust: Array, members: Array, shape: tuple[int, ...]) -> Array:
    """Add each set's patches into a strip, times its `trust`. A sparse product carries each row of a patch there."""
    (height, width), side = shape, shape[0] - _ACROSS + 1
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
