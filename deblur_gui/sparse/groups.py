"""Structured sparsity: each patch takes one group of orthogonal atoms, and its coefficients there are shrunk.

A group is a Gaussian, and its atoms are the principal axes. See Zoran and Weiss, "From learning models of natural
image patches to whole image restoration", 2011, and Yu, Sapiro and Mallat, "Solving inverse problems with piecewise
linear estimators", 2012. A patch first picks a family and then a group within it, after Parameswaran, Deledalle, Denis
and Nguyen, "Accelerating GMM-based patch priors for image restoration", 2019.
"""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, numbered
from ..parallel import blocks
from .dictionary import Dictionary

FAMILY_RANK = 8
"""Atoms that a patch is measured against to pick its family; more were no better."""

_TAPER = 6
"""At the side of a patch, a pixel's weight is exp(-taper / 4) of that in its middle."""

_FAINT = 0.15
"""An atom with under this share of the noise's variance does not help to tell groups apart, and is skipped."""

_LEEWAY = 1.5
"""Patches that are too faint to choose any group but the plainest are not measured. At 1 that is exact, and at this it
changes about one choice in a thousand."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Gaussians over mean-free patches: `atoms` is (group, atom, pixel), and `variances` is (group, atom)."""

    atoms: Array
    variances: Array
    shares: Array

    @staticmethod
    def of(covariances: Array, shares: Array) -> "Mixture":
        variances, axes = np.linalg.eigh(covariances)
        atoms = axes[:, :, ::-1].transpose(0, 2, 1).astype(np.float32, order="C")
        return Mixture(atoms, np.maximum(variances[:, ::-1], 0), shares)

    def __getitem__(self, groups: slice) -> "Mixture":
        return Mixture(self.atoms[groups], self.variances[groups], self.shares[groups])

    def weighted(self, weights: Array) -> Array:
        """For each group, the matrix that multiplies the coefficient of each atom by its weight."""
        return (self.atoms.transpose(0, 2, 1) * weights[:, None, :].astype(np.float32)) @ self.atoms


class Chooser:
    """Picks the likeliest group for patches with noise of a known `variance`.

    A group is tried by at most `rank` leading atoms, and the rest count as equally strong. With ``v`` an atom's
    variance plus the noise's, a patch takes the group with the least::

        sum(coefficient² / v + log v) - 2 log(the group's share)
    """

    def __init__(self, mixture: Mixture, variance: float, rank: int) -> None:
        variances = mixture.variances[:, :-1]  # the last atom is the mean
        tried = (variances > _FAINT * variance) & (np.arange(variances.shape[1]) < min(rank, variances.shape[1] - 1))
        tail = variances.mean(1, where=~tried, keepdims=True)
        assumed = np.where(tried, variances, tail) + variance
        slopes = 1 / (tail[:, 0] + variance)
        offsets = np.log(assumed).sum(1) - 2 * np.log(mixture.shares)
        offsets -= offsets.min() - 1
        self._probes = mixture.atoms[:, :-1][tried]
        # Every cost is one product of these with a patch's squared coefficients, its energy and 1.
        owned = np.arange(len(tried))[:, None] == np.nonzero(tried)[0]
        gains = owned * (1 / assumed - slopes[:, None])[tried]
        self._terms = np.column_stack([gains, slopes, offsets]).astype(np.float32)
        # A rival needs some energy to make up its offset, even from a patch that lies along its strongest atom.
        self._plainest = offsets.argmin()
        needed = (offsets - 1) / np.maximum(slopes[self._plainest] - 1 / assumed.max(1), 1e-9)
        self._least_energy = _LEEWAY * np.delete(needed, self._plainest).min(initial=np.inf)

    def __call__(self, patches: Array, energies: Array, among: Array | None = None) -> Array:
        """The group of each patch, or of those numbered in `among`. `energies` are their mean-free squared lengths."""
        among = np.arange(len(patches)) if among is None else among
        chosen = np.full(len(among), self._plainest, np.uint16)
        doubtful = np.flatnonzero(energies[among] >= self._least_energy)
        for part in blocks(len(doubtful), 1024):  # small enough to stay in the processor's cache
            rows = among[doubtful[part]]
            measures = np.empty((len(self._probes) + 2, len(rows)), np.float32)
            np.square(np.matmul(self._probes, patches.take(rows, 0).T, out=measures[:-2]), out=measures[:-2])
            measures[-2], measures[-1] = energies[rows], 1
            keys, numbers = numbered(self._terms @ measures, 0)
            chosen[doubtful[part]] = keys.min(0) & numbers
        return chosen


@functools.lru_cache(4)
def _tree(dictionary: Dictionary) -> tuple[Mixture, Mixture, list[slice]]:
    """A dictionary's groups, its families each merged into one Gaussian, and each family's run of groups."""
    assert dictionary.variances is not None and dictionary.shares is not None and dictionary.families is not None
    atoms = dictionary.atoms.reshape(len(dictionary.shares), dictionary.size**2, -1)
    groups = Mixture(atoms - atoms.mean(2, keepdims=True), dictionary.variances, dictionary.shares)
    runs = _runs(dictionary.families)
    covariances = groups.weighted(groups.variances * groups.shares[:, None])
    shares = np.array([groups.shares[run].sum() for run in runs])
    merged = np.array([covariances[run].sum(0) for run in runs]) / shares[:, None, None]
    return groups, Mixture.of(merged, shares), runs


def _runs(labels: Array) -> list[slice]:
    """Where each label from 0 up would lie, were the labels sorted."""
    return [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(labels)).tolist()])]


def window(side: int) -> Array:
    """The weight of each row, or column, of a patch in stitching."""
    return np.exp(-_TAPER * ((np.arange(side, dtype=np.float32) + 0.5) / side - 0.5) ** 2)


class Shrinker:
    """Denoises patches with a structured dictionary, at one noise level.

    Args:
        choosing: Groups are chosen as if the noise were this many times `sigma`.
        knee: A coefficient is multiplied by ``1 / (1 + (sigma² / variance) ** knee)``, which at 1 is Wiener's filter.
            A patch picks the group whose atoms fit its noise too, and a sharper knee makes up for that.
        simplicity: A patch's weight falls as this power of the number of atoms that it keeps.

    Attributes:
        atoms: (group, atom, pixel).
        kept: The share of each coefficient that is kept, (group, atom).
        trust: For each group, the weight of its patches in stitching: simple patches count for more.
        window: That of `window`.
    """

    def __init__(
        self,
        dictionary: Dictionary,
        sigma: float,
        rank: int,
        choosing: float = 1,
        knee: float = 1,
        simplicity: float = 1,
    ) -> None:
        groups, families, self._runs = _tree(dictionary)
        self.side = dictionary.size
        self.atoms = groups.atoms
        strengths = groups.variances**knee
        self.kept = (strengths / (strengths + sigma ** (2 * knee))).astype(np.float32)
        self.trust = 1 / (1 + self.kept.sum(1)) ** simplicity
        self.window = window(self.side)
        # Shrinking, keeping the mean and weighting for the stitch are all one matrix for each group.
        self._filters = groups.weighted(self.kept) + np.float32(1 / self.side**2)
        self._filters *= self.trust[:, None, None] * np.outer(self.window, self.window).ravel()
        variance = (choosing * sigma) ** 2
        self._family = Chooser(families, variance, FAMILY_RANK)
        self._members = [Chooser(groups[run], variance, rank) for run in self._runs]

    def choose(self, patches: Array) -> Array:
        """The group of each patch."""
        energies = np.einsum("np,np->n", patches, patches) - np.einsum("np->n", patches) ** 2 / self.side**2
        chosen = self._family(patches, energies)
        order = np.argsort(chosen, kind="stable")
        for family, run in enumerate(_runs(chosen)):
            members = order[run]
            chosen[members] = self._runs[family].start + self._members[family](patches, energies, members)
        return chosen

    def shrink(self, patches: Array) -> Array:
        """Replace each patch by its denoised self times its stitching weights. Returns the groups chosen."""
        chosen = self.choose(patches)
        order = np.argsort(chosen, kind="stable")
        noisy = patches.take(order, 0)
        clean = np.empty_like(noisy)
        for group, run in enumerate(_runs(chosen)):
            if run.stop > run.start:
                np.matmul(noisy[run], self._filters[group], out=clean[run])
        patches[order] = clean
        return chosen
