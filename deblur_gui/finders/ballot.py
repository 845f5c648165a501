"""Which blur the atoms vote for, over a whole photo and in each cell of a grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, Region
from ..parallel import blocks
from ..sparse.dictionary import Twins
from ..sparse.pursuit import omp

_CELL = 32
_MOST_CELLS = 24
_VOTERS = 6000
_ROUNDS = 12


@dataclass(frozen=True)
class Cells:
    """An even grid over a photo of this `shape`, whose patches are `side` pixels across."""

    shape: tuple[int, ...]
    side: int

    @property
    def counts(self) -> tuple[int, int]:
        size = max(_CELL, max(self.shape) / _MOST_CELLS)
        return max(round(self.shape[0] / size), 1), max(round(self.shape[1] / size), 1)

    def holding(self, points: Array) -> Array:
        """The row and column of the cell that each point is in."""
        return points * self.counts // self.shape


class Ballot:
    def __init__(self, cells: Cells, candidates: int) -> None:
        self.cells = cells
        self.votes = np.zeros((*cells.counts, candidates))

    @property
    def shares(self) -> Array:
        return self.votes.sum((0, 1)) / max(self.votes.sum(), 1e-30)

    @property
    def winners(self) -> Array:
        return np.where(self.votes.any(2), self.votes.argmax(2), -1)

    def shortlist(self, region: Region) -> list[int]:
        (top, left), (bottom, right) = self.cells.holding(np.array([region[:2], np.subtract(region[2:], 1)]))
        winners = self.winners[top : bottom + 1, left : right + 1]
        return np.unique(winners[winners >= 0]).tolist() or [int(self.shares.argmax())]


def hold_ballot(ballot: Ballot, image: Array, copies: list[Twins], noise: float) -> Iterator[tuple[float, bool]]:
    side = copies[0].side
    atoms = np.vstack([copy.blurred for copy in copies])
    corners = np.random.default_rng(0).integers(0, np.subtract(image.shape[:2], side - 1), (_VOTERS, 2))
    windows = sliding_window_view(image, (side, side), (0, 1))
    for part in blocks(_VOTERS, _VOTERS // _ROUNDS):
        patches = windows[tuple(corners[part].T)].reshape(len(corners[part]), -1, side**2).mean(1)
        codes = omp(atoms, patches - patches.mean(1, keepdims=True), 1, (2 * noise * side) ** 2)
        cells = ballot.cells.holding(corners[part] + side // 2)
        np.add.at(
            ballot.votes, (*cells.T, codes.indices[:, 0] // len(copies[0].blurred)), codes.coefficients[:, 0] ** 2
        )
        yield part.stop / _VOTERS, True
