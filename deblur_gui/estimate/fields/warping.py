"""One path, stretched, turned and bent a little differently for each cell of the photo.

A camera that turns or zooms, or that moves past things at several depths, draws nearly the same path everywhere.
Kernels that are fitted cell by cell drift apart and fit noise, so here they are tied: each is the same path ``k``
under a warp ``W`` of its own, and the warps vary smoothly. With ``e`` the latent edges of a cell and ``g`` its
blurred gradients, the fit lowers::

    sum over cells of |W(k) * e - g|² + the roughness of the warps over the grid
"""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ...utils.arrays import Array

TERMS = 5
"""A tap at ``(y, x)`` moves by a sum of y, x, y², xy and x², along each axis."""

_BENDING = 3.0
"""The last three terms are divided by this, so that a path is stretched and turned more readily than it is bent."""

_CURVATURE, _SLOPE, _SIZE = 0.008, 0.0004, 0.0002
"""What the warps' second differences, first differences and size cost, for each square pixel that the taps move."""

_DRIFT = 0.05
"""What the mean of the warps costs. The path is right on the whole, so they should not all stretch it one way."""

_PATH_STEPS, _RIDGE, _MASS = 14, 0.005, 1.1
_BEND = np.array([1.0, -2.0, 1.0])


class Evidence:
    """What the cells say of their kernels: for each, the quadratic ``k' N k - 2 b' k``, with `wanted` as ``b``."""

    def __init__(self, wanted: Array, overlaps: Array) -> None:
        self.wanted = wanted
        self._size = [fft.next_fast_len(2 * side - 1, real=True) for side in wanted.shape[1:]]
        wrapped = np.roll(
            fft.irfft2(fft.rfft2(overlaps, self._size), self._size), np.subtract(1, wanted.shape[1:]), (1, 2)
        )
        self.spectra = np.maximum(fft.rfft2(wrapped).real, 0)
        self.spectra += np.float32(_RIDGE) * wrapped[:, :1, :1]

    def normal(self, kernels: Array) -> Array:
        """``N k`` for kernels whose last three axes are the cell, the row and the column."""
        height, width = self.wanted.shape[1:]
        return fft.irfft2(fft.rfft2(kernels, self._size) * self.spectra, self._size)[..., :height, :width]


@dataclass(frozen=True, eq=False)
class Warped:
    """A path and its warps.

    Attributes:
        path: The kernel that all cells share.
        warps: ``(rows, columns, 2, TERMS)``, in units of `radius`.
        radius: About the path's spread, in its own pixels.
    """

    path: Array
    warps: Array
    radius: float

    def kernels(self, shape: tuple[int, ...] | None = None) -> Array:
        """Each cell's kernel, row by row, in arrays of this shape or else of the least that holds them."""
        taps = _Taps(self, self.path > 0, shape)
        # A stretched path would be a comb, so each tap is spread over the room that the stretch gives it.
        corners = self.warps[..., :2].reshape(-1, 2, 2) @ np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]) / 2
        kernels = np.maximum(sum(taps.nudged(corners[..., [n]]).scattered(taps.weights) for n in range(4)), 0)
        return kernels / kernels.sum((1, 2), keepdims=True)

    def rewarped(self, evidence: Evidence, stride: float) -> "Warped":
        """After a Gauss-Newton step on the warps, `stride` times as long as the evidence calls for."""
        taps = _Taps(self, self.path > 0, evidence.wanted.shape[1:])
        kernels = taps.scattered(taps.weights)
        moments = [taps.scattered(taps.weights * term) for term in taps.terms]
        slopes = [-np.gradient(each, axis=axis) for axis in (1, 2) for each in moments]
        # The latent edges are never quite as strong or as crisp as the scene's, so each cell's kernel is free to gain
        # weight and to thicken. Otherwise the warps would swell to do it.
        free = [kernels, ndimage.correlate1d(kernels, _BEND, 1) + ndimage.correlate1d(kernels, _BEND, 2)]
        basis = np.stack(free + slopes)
        gram = np.einsum("tcyx,ucyx->ctu", basis, evidence.normal(basis), optimize=True).astype(float)
        wanted, energy = np.einsum("tcyx,cyx->ct", basis, evidence.wanted), gram[:, 0, 0] + 1e-20
        wanted = wanted / np.clip(wanted[:, 0] / energy, 0.5, 2)[:, None]
        taken = gram[:, 2:, :2] @ np.linalg.inv(gram[:, :2, :2] + 1e-6 * energy[:, None, None] * np.eye(2))
        curvatures = gram[:, 2:, 2:] - taken @ gram[:, :2, 2:]
        pulls = wanted[:, 2:] - np.einsum("ctf,cf->ct", taken, wanted[:, :2])

        count = 2 * TERMS
        shares = energy / energy.sum()
        costs = _roughness(*self.warps.shape[:2]) + _DRIFT * len(shares) * np.outer(shares, shares)
        prior = np.kron(costs, np.eye(count)) * energy.mean()
        system, moves = prior.copy(), self.warps.ravel() * self.radius
        for cell, curvature in enumerate(curvatures):
            system[cell * count : (cell + 1) * count, cell * count : (cell + 1) * count] += curvature
        step = np.linalg.solve(system, stride * pulls.ravel() - prior @ moves).clip(-0.7, 0.7)
        return Warped(self.path, self.warps + step.reshape(self.warps.shape) / self.radius, self.radius)

    def refitted(self, evidence: Evidence) -> Array:
        """The non-negative path that best suits all the cells through their warps. It is not normalised."""
        support = ndimage.binary_dilation(self.path > 0, iterations=2)
        taps = _Taps(self, support, evidence.wanted.shape[1:])
        rate = np.float32(0.8 / evidence.spectra.sum(0).max())
        weights = ahead = taps.weights
        for step in range(_PATH_STEPS):  # projected gradient with Nesterov's momentum
            slope = taps.gathered(evidence.normal(taps.scattered(ahead)) - evidence.wanted)
            weights, last = _within_mass(ahead - rate * slope), weights
            ahead = weights + np.float32(step / (step + 3)) * (weights - last)
        path = np.zeros_like(self.path)
        path[support] = weights
        return path


def _within_mass(weights: Array) -> Array:
    """The nearest non-negative weights that sum to at most `_MASS`, which keeps a haze from growing."""
    floors = (np.cumsum(np.sort(weights)[::-1]) - _MASS) / np.arange(1, len(weights) + 1)
    return np.maximum(weights - np.float32(max(floors.max(), 0)), 0)


class _Taps:
    """Some taps of a path, each moved to where it lands in every cell, and shared among the pixels there."""

    def __init__(self, warped: Warped, support: Array, shape: tuple[int, ...] | None) -> None:
        self.weights = warped.path[support]
        places = np.array(np.nonzero(support), np.float32)
        y, x = (places - np.average(places, 1, self.weights)[:, None]) / warped.radius
        terms = np.stack([y, x, y * y / _BENDING, x * y / _BENDING, x * x / _BENDING])
        self.terms = (terms - np.average(terms, 1, self.weights)[:, None]).astype(np.float32)
        landed = (
            places
            - np.array(support.shape)[:, None] // 2
            + warped.radius * warped.warps.reshape(-1, 2, TERMS) @ self.terms
        )
        shape = shape or tuple(2 * np.ceil(np.abs(landed).max((0, 2))).astype(int) + 3)
        self._landed, self._shape = landed, shape

    @cached_property
    def _shares(self) -> list[Array]:
        return [_cubic_shares(self._landed[:, axis] + side // 2, side) for axis, side in enumerate(self._shape)]

    def nudged(self, offsets: Array) -> "_Taps":
        moved = copy.copy(self)
        moved._landed = self._landed + offsets
        return moved

    def scattered(self, weights: Array) -> Array:
        down, across = self._shares
        return (down * weights[:, None]).transpose(0, 2, 1) @ across

    def gathered(self, planes: Array) -> Array:
        """The transpose of `scattered`."""
        down, across = self._shares
        return np.einsum("cnx,cnx->n", down @ planes, across)


def _cubic_shares(places: Array, side: int) -> Array:
    """Keys's weights (1981) of each place on a row of pixels. Linear ones would thicken a path that falls between."""
    whole, t = np.divmod(np.clip(places, -2, side + 0.999), 1)
    weights = [((2 - t) * t - 1) * t, (3 * t - 5) * t * t + 2, ((4 - 3 * t) * t + 1) * t, (t - 1) * t * t]
    shares = np.zeros((*places.shape, side + 6), np.float32)
    np.put_along_axis(shares, whole.astype(int)[..., None] + np.arange(2, 6), np.stack(weights, -1) / 2, -1)
    return shares[..., 3:-3]


def _roughness(rows: int, columns: int) -> Array:
    """The matrix of the quadratic that prices one number's variation over the grid."""

    def squared(down: int, across: int) -> Array:
        differences = np.kron(np.diff(np.eye(rows), down, 0), np.diff(np.eye(columns), across, 0))
        return differences.T @ differences

    curvature = squared(2, 0) + squared(0, 2) + 2 * squared(1, 1)
    return _CURVATURE * curvature + _SLOPE * (squared(1, 0) + squared(0, 1)) + _SIZE * squared(0, 0)
