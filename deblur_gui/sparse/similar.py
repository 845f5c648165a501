"""Filtering similar patches together, with a small dictionary made from each set of them.

Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", 2013: the second step, with another
method's result as the pilot. With ``C`` the covariance of a set in the pilot, each of its noisy patches ``y`` becomes::

    mean + C (C + sigma² I)⁻¹ (y - mean)
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy import sparse

from ..arrays import Array
from ..parallel import blocks, each

NEIGHBOURS = 28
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

_DIRECT = 9
"""A matrix up to this size is factored by elimination, and a larger one in halves."""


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
    columns, rows = np.divmod([_nearest(_patches(padded[each], side).reshape(-1, side**2)) for each in strips], _ACROSS)
    rows += BLOCK * np.arange(len(strips))[:, None, None]
    return rows.reshape(-1, NEIGHBOURS) - pads[0][0], columns.reshape(-1, NEIGHBOURS) - pads[1][0]


def _layout(shape: tuple[int, ...], side: int, phase: int) -> tuple[list[tuple[int, int]], list[slice]]:
    """How to pad each axis to whole blocks and their candidates, and the rows that each strip of blocks needs."""
    span, pads = _ACROSS + side - 1, []
    for size, step in zip(shape, _SPREAD, strict=True):
        before = REACH + int(phase * step % 1 * STRIDE)
        pads.append((before, span + (size - 1) // BLOCK * BLOCK - size - before))
    return pads, [slice(top, top + span) for top in range(0, shape[0], BLOCK)]


def _patches(strip: Array, side: int) -> Array:
    """Every patch, by its left column and top row. Each is one run of memory, which it shares with those below it."""
    rows = np.ascontiguousarray(sliding_window_view(strip, side, 1).swapaxes(0, 1))
    return as_strided(rows, (len(rows), _ACROSS, side**2), rows.strides, writeable=False)


def _nearest(patches: Array) -> Array:
    """Each seeker's set. Patches are numbered down each column in turn, so a block's candidates are one run of them."""
    candidates, energies = (
        sliding_window_view(each, _ACROSS**2, 0)[:: BLOCK * _ACROSS]
        for each in (patches, np.einsum("np,np->n", patches, patches))
    )
    steps = np.arange(REACH, _ACROSS - REACH, STRIDE)
    seekers = (steps[:, None] * _ACROSS + steps).ravel()
    distances = np.ascontiguousarray(-2 * candidates[:, :, seekers].swapaxes(1, 2)) @ candidates
    distances += energies[:, None]
    distances += energies[:, seekers, None]
    # Positive floats are in the order of their bits, so the lowest bits can carry each candidate's number. Partitioning
    # these is several times quicker than argpartition.
    keys, numbers = distances.view(np.int32), 2 ** (_ACROSS**2).bit_length() - 1
    keys &= ~numbers
    keys |= np.arange(_ACROSS**2, dtype=np.int32)
    keys[:, range(len(seekers)), seekers] = np.iinfo(np.int32).min + seekers  # a seeker is always in its own set
    keys.partition(NEIGHBOURS, 2)
    firsts = BLOCK * _ACROSS * np.arange(len(keys))
    return ((keys[..., :NEIGHBOURS] & numbers) + firsts[:, None, None]).reshape(-1, NEIGHBOURS)


def filter_strip(noisy: Array, pilot: Array, sigma: float, side: int, steadying: float) -> Array:
    """One row of blocks. Returns the weighted sum of its filtered patches, and the sum of the weights."""
    guides = _patches(pilot, side).reshape(-1, side**2)
    members = _nearest(guides)
    columns, rows = np.divmod(members, _ACROSS)
    atoms, patches = guides.take(members, 0), _patches(noisy, side)[columns, rows]
    averaging = np.full((1, NEIGHBOURS), 1 / NEIGHBOURS, np.float32)
    centres, means = averaging @ atoms, averaging @ patches
    means += steadying * (centres - means)
    atoms -= centres
    patches -= means

    system = _gram(atoms, 1 / (NEIGHBOURS * sigma**2))
    diagonal = np.einsum("nkk->nk", system)
    diagonal += 1 + 1e-6 * diagonal.sum(1, keepdims=True)  # the last term outweighs rounding, however slight the noise
    wiener = _gram(_whitening(system), -1)
    diagonal = np.einsum("nkk->nk", wiener)
    diagonal += 1
    filtered = patches @ wiener
    filtered += means
    return _summed(filtered, (1 + np.maximum(diagonal.sum(1), 0)) ** -0.5, columns, rows, noisy.shape)


def _gram(matrices: Array, factor: float) -> Array:
    return (np.float32(factor) * matrices).swapaxes(1, 2) @ matrices


def _whitening(matrices: Array) -> Array:
    """The inverses of the Cholesky factors of a stack. For many small matrices, this is thrice as quick as LAPACK."""
    count, size, _ = matrices.shape
    if size <= _DIRECT:
        table = np.zeros((size, 2 * size, count), np.float32)
        table[:, :size], table[range(size), range(size, 2 * size)] = matrices.transpose(1, 2, 0), 1
        for number in range(size):
            pivot, rest = (table[rows, number : size + number + 1] for rows in (number, slice(number + 1, None)))
            pivot /= np.sqrt(pivot[0])
            rest -= pivot[1 : size - number, None] * pivot
        return np.ascontiguousarray(table[:, size:].transpose(2, 0, 1))
    half, result = size // 2, np.zeros_like(matrices)
    upper = result[:, :half, :half] = _whitening(matrices[:, :half, :half])
    link = upper @ matrices[:, :half, half:]
    turned = link.swapaxes(1, 2).copy()
    lower = result[:, half:, half:] = _whitening(matrices[:, half:, half:] - turned @ link)
    result[:, half:, :half] = -(lower @ turned @ upper)
    return result


def _summed(patches: Array, trust: Array, columns: Array, rows: Array, shape: tuple[int, ...]) -> Array:
    """Add each set's patches into a strip, times its `trust`. A sparse product carries each row of a patch there."""
    (height, width), side = shape, shape[0] - _ACROSS + 1
    places = ((columns * height + rows).astype(np.int32)[..., None] + np.arange(side, dtype=np.int32)).ravel()
    entries = np.repeat(trust, NEIGHBOURS * side), places, np.arange(len(places) + 1, dtype=np.int32)
    carry = sparse.csc_array(entries, ((width - side + 1) * height, len(places)))
    totals = (carry @ patches.reshape(-1, side)).reshape(-1, height, side)
    weights = (carry @ np.ones(len(places), np.float32)).reshape(-1, height)
    sums = np.zeros((2, width, height), np.float32)
    for shift in range(side):
        sums[0, shift : shift + len(totals)] += totals[..., shift]
        sums[1, shift : shift + len(totals)] += weights
    return sums.swapaxes(1, 2)
