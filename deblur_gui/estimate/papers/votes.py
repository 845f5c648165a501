"""Which blur the patches vote for, over a whole photo and in each cell of a grid.

Each patch of a sample is coded on each blurred copy of the dictionary apart, and votes for the copy whose atoms
leave least unexplained. Patches are compared by their gradients, in which blur counts for more than shading does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...sparse.dictionary import Twins
from ...sparse.solvers.pursuit import omp
from ...utils.arrays import Array, Region
from ...utils.parallel import blocks

_CELL = 32
_MOST_CELLS = 20
"""Along the photo's longer side. Smaller cells follow the blur more closely, on fewer votes."""

_VOTERS_PER_CELL = 24
_LEAST_VOTERS = 1500
_POOL = 3
"""Voters are the busiest of this many times as many patches, in each cell."""

_LEAST_SIGNAL = 2.0
"""A patch votes only if it varies by this times the noise."""

_LEAST_MISFIT = 0.01
"""No match counts as closer than this share of its patch, so that one lucky patch cannot outvote the rest."""

_MOST_ATOMS = 4
_FAILURE = 3.0
"""What it counts against a copy that several atoms cannot reach the noise, beside how well its first atom fits.

Alone, the first atom favours too much blur, since a smooth atom is a fair match for anything.
"""

_NEIGHBOURS = np.array([[0.12, 0.35, 0.12], [0.35, 0, 0.35], [0.12, 0.35, 0.12]])
_WHOLE_PHOTO = 0.15
"""The say of other cells in a cell's winner. More gives a steadier map, and misses small areas of another blur."""

_LOUDEST = 1.0
"""The most misfit that a vote passes to other cells. Sharp areas object so strongly that they would decide for all."""

_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Votes:
    """The votes so far, on a photo of this `shape`.

    Attributes:
        votes: For each cell and candidate, the weight of the patches that chose it.
        misfit: Likewise, the logarithm of what the candidate's atoms leave, summed with the same weights.
    """

    shape: tuple[int, ...]
    votes: Array
    misfit: Array

    @staticmethod
    def empty(shape: tuple[int, ...], candidates: int) -> "Votes":
        size = max(_CELL, max(shape[:2]) / _MOST_CELLS)
        rows, columns = (max(round(side / size), 1) for side in shape[:2])
        return Votes(shape[:2], *np.zeros((2, rows, columns, candidates)))

    @property
    def shares(self) -> Array:
        """Each candidate's share of all the votes."""
        return self.votes.sum((0, 1)) / max(self.votes.sum(), 1e-30)

    @property
    def local_misfit(self) -> Array:
        """`misfit`, with a say for each cell's neighbours and for the whole photo, which decide where votes are few."""
        own = self.misfit - self.misfit.min(2, keepdims=True)
        said = np.minimum(own, _LOUDEST * self.votes.sum(2, keepdims=True))
        nearby = ndimage.correlate(said, _NEIGHBOURS[..., None], mode="constant")
        return own + nearby + _WHOLE_PHOTO * said.mean((0, 1))

    @property
    def winners(self) -> Array:
        """The candidate that fits each cell best, or -1 where nothing voted."""
        return np.where(self.votes.any(2), self.local_misfit.argmin(2), -1)

    def cells_of(self, points: Array) -> Array:
        """The row and column of the cell that each point is in."""
        return points * self.votes.shape[:2] // self.shape

    def misfits_in(self, region: Region) -> Array:
        """The `local_misfit` of the cells that this region touches, a row each."""
        (top, left), (bottom, right) = self.cells_of(np.array([region[:2], np.subtract(region[2:], 1)]))
        return self.local_misfit[top : bottom + 1, left : right + 1].reshape(-1, self.misfit.shape[2])


def count_votes(ballot: Votes, image: Array, copies: list[Twins], noise: float) -> Iterator[tuple[float, bool]]:
    """Fill the ballot. Yields the fraction done, and whether a round of votes has just been added."""
    side = copies[0].side
    # Gradients take twice as many numbers as they have freedoms. This gives the same distances in half.
    powers, axes = np.linalg.eigh(_gradient_gram(side))
    sharpen = (axes * np.sqrt(np.maximum(powers, 0))).astype(np.float32)
    noise_energy = float(powers.sum()) * noise**2
    shelves = []
    for copy in copies:
        atoms = copy.blurred @ sharpen
        shelves.append(atoms / np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1e-20))
        yield 0.0, False
    cells, patches = _voters(ballot, image, side, noise)
    parts = blocks(len(patches), max(-(-len(patches) // _ROUNDS), 1))
    for done, part in enumerate(parts):
        slopes = patches[part] @ sharpen
        energies = np.einsum("np,np->n", slopes, slopes) + 1e-20
        first, last = np.empty((2, len(slopes), len(copies)))
        for number, atoms in enumerate(shelves):
            codes = omp(atoms, slopes, _MOST_ATOMS, noise_energy)
            first[:, number] = energies - np.einsum("np,np->n", atoms[codes.indices[:, 0]], slopes) ** 2
            last[:, number] = codes.errors
            yield (done + number / len(copies)) / len(parts), False
        floor = _LEAST_MISFIT * energies[:, None]
        misfit = np.log(first + floor) + _FAILURE * np.log(np.maximum(last + floor / _FAILURE, noise_energy))
        weights = np.maximum(energies / (first + floor).min(1) - 1, 0)  # what the atom explains, over what it leaves
        np.add.at(ballot.votes, (*cells[part].T, misfit.argmin(1)), weights)
        np.add.at(ballot.misfit, tuple(cells[part].T), weights[:, None] * misfit)
        yield (done + 1) / len(parts), True


def _gradient_gram(side: int) -> Array:
    """The matrix whose quadratic form is a patch's sum of squared gradients."""
    differences = np.diff(np.eye(side), axis=0)
    return np.kron(differences.T @ differences, np.eye(side)) + np.kron(np.eye(side), differences.T @ differences)


def _voters(ballot: Votes, image: Array, side: int, noise: float) -> tuple[Array, Array]:
    """Patches with detail from all over the photo, shuffled and less their means, and the cell of each."""
    count = _POOL * max(_VOTERS_PER_CELL * ballot.votes[..., 0].size, _LEAST_VOTERS)
    windows = sliding_window_view(image, (side, side), (0, 1))
    places = windows.shape[0] * windows.shape[1]
    picked = np.random.default_rng(0).choice(places, min(count, places), replace=False)
    corners = np.stack(np.divmod(picked, windows.shape[1]), 1)
    patches = windows[tuple(corners.T)].reshape(len(corners), -1, side**2).mean(1)
    patches -= patches.mean(1, keepdims=True)
    contrast, cells = patches.std(1), ballot.cells_of(corners + side // 2)
    numbers = np.ravel_multi_index(tuple(cells.T), ballot.votes.shape[:2])
    voting = contrast > _LEAST_SIGNAL * noise
    for number in np.unique(numbers):
        neighbours = numbers == number
        voting[neighbours] &= contrast[neighbours] >= np.quantile(contrast[neighbours], 1 - 1 / _POOL)
    return cells[voting], patches[voting]
