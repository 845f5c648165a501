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

from ...utils.arrays import Array, numbered
from ...utils.parallel import blocks
from ..dictionary import Dictionary
from ..subsets import Subset, subset, whole_of

FAMILY_RANK = 8
"""Atoms that a patch is measured against to pick its family; more were no better."""

_TAPER = 6
"""At the side of a patch, a pixel's weight is exp(-taper / 4) of that in its middle."""

_FAINT = 0.3
"""An atom with under this share of the noise's variance does not help to tell groups apart, and is skipped."""

_LEEWAY = 1.5
"""A patch is not tried against groups that it is too faint to choose. At 1 that rule is exact."""

_PATCHES_AT_ONCE = 1024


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
        return (self.atoms * weights[..., None].astype(np.float32)).swapaxes(1, 2) @ self.atoms


class Chooser:
    """Picks the likeliest group for patches with noise of a known `variance`.

    A group is tried by at most `rank` leading atoms, and the rest count as equally strong. With ``v`` an atom's
    variance plus the noise's, a patch takes the group with the least::

        sum(coefficient² / v + log v) - 2 log(the group's share)
    """

    def __init__(self, mixture: Mixture, variance: float, rank: int) -> None:
        count = mixture.variances.shape[1] - 1  # the last atom is the mean
        head = mixture.variances[:, : min(rank, count - 1)]
        tried = head > _FAINT * variance
        untried = count - tried.sum(1)
        tail = (mixture.variances[:, :count].sum(1) - (head * tried).sum(1)) / untried + variance
        head = head + variance
        offsets = (np.log(head) * tried).sum(1) + untried * np.log(tail) - 2 * np.log(mixture.shares)
        offsets -= offsets.min()
        # A patch with no energy takes the group with no offset. Any other group needs some energy to make up its
        # offset, even if the patch lies along its strongest atom. The groups are kept in order of that need.
        needs = offsets / np.maximum(1 / tail[offsets.argmin()] - 1 / head[:, 0], 1e-9)
        self._order = order = needs.argsort().astype(np.uint16)
        self._needs, self._ends = (_LEEWAY * needs[order]).astype(np.float32), (count - untried[order]).cumsum()
        places, atoms = np.nonzero(tried[order])
        groups = order[places]
        self._probes = mixture.atoms[groups, atoms]
        # Every cost is one product of these terms with 1, a patch's energy and its squared coefficients.
        self._terms = np.zeros((len(order), 2 + len(atoms)), np.float32)
        self._terms[:, 0], self._terms[:, 1] = offsets[order] + 1, 1 / tail[order]
        self._terms[places, 2 + np.arange(len(atoms))] = 1 / head[groups, atoms] - 1 / tail[groups]

    def __call__(self, patches: Array, energies: Array, among: Array | None = None) -> Array:
        """The group of each patch, or of those numbered in `among`. `energies` are their mean-free squared lengths.

        It is quickest if they come in order of energy, since faint patches are tried against only a few groups.
        """
        among = np.arange(len(patches)) if among is None else among
        energies, chosen = energies[among], np.zeros(len(among), np.uint16)
        for part in blocks(len(among), _PATCHES_AT_ONCE):
            if (rivals := self._needs.searchsorted(energies[part].max(), "right")) > 1:
                probes = self._probes[: self._ends[rivals - 1]]
                measures = np.empty((2 + len(probes), part.stop - part.start), np.float32)
                measures[0], measures[1] = 1, energies[part]
                np.square(np.matmul(probes, patches.take(among[part], 0).T, out=measures[2:]), out=measures[2:])
                keys, mask = numbered(self._terms[:rivals, : len(measures)] @ measures, 0)
                chosen[part] = keys.min(0) & mask
        return self._order[chosen]


@functools.lru_cache(4)
def tree(dictionary: Dictionary) -> tuple[Mixture, Mixture, list[slice]]:
    """A dictionary's groups, its families each merged into one Gaussian, and each family's run of groups."""
    assert dictionary.variances is not None and dictionary.shares is not None and dictionary.families is not None
    atoms = dictionary.atoms.reshape(len(dictionary.shares), dictionary.size**2, -1)
    groups = Mixture(atoms - atoms.mean(2, keepdims=True), dictionary.variances, dictionary.shares)
    runs = _runs(dictionary.families)
    covariances = groups.weighted(groups.variances * groups.shares[:, None])
    shares = np.array([groups.shares[run].sum() for run in runs])
    merged = np.array([covariances[run].sum(0) for run in runs]) / shares[:, None, None]
    return groups, Mixture.of(merged, shares), runs


class _TreeChooser:
    """Picks a family for each patch, and then a group within it. A family's matrices are made when first needed."""

    def __init__(self, dictionary: Dictionary, variance: float, rank: int) -> None:
        groups, families, runs = tree(dictionary)
        self._runs, self._family = runs, Chooser(families, variance, FAMILY_RANK)
        self._members = functools.cache(lambda family: Chooser(groups[runs[family]], variance, rank))

    def __call__(self, patches: Array) -> Array:
        energies = np.einsum("np,np->n", patches, patches) - np.einsum("np->n", patches) ** 2 / patches.shape[1]
        order = energies.argsort()
        families, chosen = self._family(patches, energies, order), np.empty(len(patches), np.uint16)
        order = order[np.argsort(families, kind="stable")]
        for family, run in enumerate(_runs(families)):
            if len(members := order[run]):
                chosen[members] = self._runs[family].start + self._members(family)(patches, energies, members)
        return chosen


@functools.lru_cache(2)
def _groups_in_play(part: Subset) -> tuple[Dictionary, Array]:
    """The groups that have an atom switched on, each of them whole, and their numbers."""
    playing = part.on.reshape(-1, part.size**2).any(1)
    return subset(part.whole, playing.repeat(part.size**2)), np.flatnonzero(playing)


def _runs(labels: Array) -> list[slice]:
    """Where each label from 0 up would lie, were the labels sorted."""
    return [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(labels)).tolist()])]


def window(side: int) -> Array:
    """The weight of each row, or column, of a patch in stitching."""
    return np.exp(-_TAPER * ((np.arange(side, dtype=np.float32) + 0.5) / side - 0.5) ** 2)


def _filter(atoms: Array, kept: Array, weights: Array) -> Array:
    """Shrinking the coefficients, keeping the mean and weighting the pixels for the stitch, all as one matrix."""
    return (atoms.T @ (kept[:, None] * atoms) + 1 / len(weights)) * weights


class Shrinker:
    """Denoises patches with a structured dictionary, at one noise level.

    Of a `Subset`, groups and atoms keep the numbers that they have in the whole. An atom that is off keeps none of its
    coefficient, and a patch whose group is wholly off chooses again among the rest. Nothing else differs.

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
        groups = tree(whole_of(dictionary))[0]
        self.side, self.sigma = dictionary.size, sigma
        self.atoms = groups.atoms
        strengths = groups.variances**knee
        self.kept = (strengths / (strengths + sigma ** (2 * knee))).astype(np.float32)
        self.trust = 1 / (1 + self.kept.sum(1)) ** simplicity
        self.window = window(self.side)
        variance = (choosing * sigma) ** 2
        self._choose = _TreeChooser(whole_of(dictionary), variance, rank)
        self._again: tuple[_TreeChooser, Array] | None = None
        if isinstance(dictionary, Subset):
            self.kept *= dictionary.on.reshape(self.kept.shape)
            playing, numbers = _groups_in_play(dictionary)
            self._again = _TreeChooser(playing, variance, rank), numbers
        # Under strong noise most groups are never chosen, so their matrices are made only when they are needed.
        kept, trust, taper = self.kept, self.trust, np.outer(self.window, self.window).ravel()
        self._filter = functools.cache(lambda group: _filter(groups.atoms[group], kept[group], trust[group] * taper))

    def choose(self, patches: Array) -> Array:
        """The group of each patch."""
        chosen = self._choose(patches)
        if self._again:
            choose, numbers = self._again
            if len(displaced := np.flatnonzero(~np.isin(chosen, numbers))):
                chosen[displaced] = numbers[choose(patches[displaced])]
        return chosen

    def shrink(self, patches: Array, gains: Array | None = None) -> Array:
        """Replace each patch by its denoised self times its stitching weights. Returns the groups chosen.

        With `gains`, each patch has that many times the noise. It is divided by its gain, denoised and multiplied
        again, and since shrinking is linear, that changes only its choice of group.
        """
        chosen = self.choose(patches if gains is None else patches / gains[:, None])
        order = np.argsort(chosen, kind="stable")
        noisy = patches.take(order, 0)
        clean = np.empty_like(noisy)
        for group, run in enumerate(_runs(chosen)):
            if run.stop > run.start:
                np.matmul(noisy[run], self._filter(group), out=clean[run])
        patches[order] = clean
        return chosen
