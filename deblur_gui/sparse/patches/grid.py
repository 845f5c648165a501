"""Cutting images into patches, and stitching patches into images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...utils.arrays import Array


@dataclass(frozen=True)
class Grid:
    """Square patches `stride` apart that cover an image, numbered row by row."""

    shape: tuple[int, ...]
    side: int
    stride: int = 1

    def starts(self, axis: int) -> Array:
        """Where the patches begin along an axis; the last is flush with the edge."""
        last = self.shape[axis] - self.side
        return np.append(np.arange(0, last, self.stride), last)

    @property
    def corners(self) -> Array:
        """Each patch's top row and left column, ``(count, 2)``."""
        return np.stack(np.meshgrid(self.starts(0), self.starts(1), indexing="ij"), -1).reshape(-1, 2)

    def cut(self, plane: Array) -> Array:
        """The patches, a row each."""
        windows = sliding_window_view(plane, (self.side, self.side))
        return windows[np.ix_(self.starts(0), self.starts(1))].reshape(-1, self.side**2)

    def average(self, patches: Array, trust: Array | None = None, window: Array | None = None) -> Array:
        """Stitch by a weighted mean: `trust` has a weight for each patch, and `window` for each pixel of a patch."""
        trust = np.ones(len(patches)) if trust is None else trust
        total, weight = np.zeros(self.shape), np.zeros(self.shape)
        for pixel, place in enumerate(self._places()):
            share = trust if window is None else trust * window.flat[pixel]
            total[place] += (patches[:, pixel] * share).reshape(len(place[0]), -1)
            weight[place] += share.reshape(len(place[0]), -1)
        return (total / weight).astype(np.float32)

    def median(self, patches: Array) -> Array:
        """Stitch by the median of the patches that cover each pixel."""
        votes = np.full((*self.shape, self.side**2), np.inf, np.float32)
        counts = np.zeros((*self.shape, 1), np.intp)
        for pixel, place in enumerate(self._places()):
            votes[..., pixel][place] = patches[:, pixel].reshape(len(place[0]), -1)
            counts[place] += 1
        votes.sort(2)
        return np.take_along_axis(votes, np.dstack([(counts - 1) // 2, counts // 2]), 2).mean(2)

    def _places(self) -> list[tuple[Array, ...]]:
        """For each pixel of a patch, where it falls in the image for all the patches."""
        rows, columns = self.starts(0), self.starts(1)
        return [np.ix_(rows + y, columns + x) for y, x in np.ndindex(self.side, self.side)]


def smooth_window(side: int) -> Array:
    """A raised cosine, whose shifted copies are a partition of unity."""
    profile = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** 2
    return np.outer(profile, profile)


def sample_patches(planes: Sequence[Array], side: int, count: int, rng: np.random.Generator) -> Array:
    """Up to `count` patches, ``(n, side, side)``, from different places picked evenly over all `planes`, shuffled."""
    windows = [sliding_window_view(plane, (side, side)) for plane in planes if min(plane.shape) >= side]
    firsts = np.cumsum([0, *(each.shape[0] * each.shape[1] for each in windows)])
    places = rng.choice(firsts[-1], min(count, firsts[-1]), replace=False)
    owners = np.searchsorted(firsts, places, "right") - 1
    patches = np.empty((len(places), side, side), np.float32)
    for owner, each in enumerate(windows):
        mine = owners == owner
        patches[mine] = each[np.divmod(places[mine] - firsts[owner], each.shape[1])]
    return patches


def without_means(patches: Array) -> Array:
    """Patches as rows, each less its mean."""
    rows = patches.reshape(len(patches), -1)
    return rows - rows.mean(1, keepdims=True)
