"""Learning structured groups by hard expectation-maximisation: first the families, then the groups of each."""

from collections.abc import Iterator

import numpy as np

from ...utils.arrays import Array
from ...utils.parallel import blocks, each
from ..dictionary import Dictionary
from ..solvers.groups import Chooser, Mixture

_FAMILY_NOISE = 8 / 255
"""Patches are sorted into families under this much noise, so that groups learn from what will really reach them."""

_GROUP_NOISE = 3 / 255
_MOST_PER_FIT = 60_000


def learn_groups(
    patches: Array, count: int, rounds: int, rng: np.random.Generator
) -> Iterator[tuple[float, Dictionary | None, float | None]]:
    """Fit up to `count` groups to shuffled, mean-free patches. Groups that attract too few patches are dropped.

    Yields the fraction done and, at times, the dictionary so far with its root-mean-square error.
    """
    wanted = max(1, round((1.33 * count) ** 0.5))
    for done, families in enumerate(_fit(patches[: 2 * _MOST_PER_FIT], wanted, 2 * rounds, _FAMILY_NOISE, rng), 1):
        yield 0.15 * done / rounds, _dictionary([families]), _error([families])
    chooser, labels = Chooser(families, _FAMILY_NOISE**2, 12), []
    for part in blocks(len(patches), _MOST_PER_FIT):
        noisy = patches[part] + _FAMILY_NOISE * rng.standard_normal(patches[part].shape, np.float32)
        labels.append(_choose(chooser, noisy))
        yield 0.3, None, None
    family_of = np.concatenate(labels)
    present = np.unique(family_of)
    split = [families[family : family + 1] for family in present]
    for place, (family, quota) in enumerate(zip(present, np.array_split(range(count), len(present)), strict=True)):
        members = np.flatnonzero(family_of == family)
        fits = _fit(patches[members[:_MOST_PER_FIT]], len(quota), rounds, _GROUP_NOISE, rng)
        for done, groups in enumerate(fits):
            split[place] = Mixture(groups.atoms, groups.variances, groups.shares * len(members) / len(patches))
            yield 0.3 + 0.7 * (place + done / rounds) / len(present), None, None
        yield 0.3 + 0.7 * (place + 1) / len(present), _dictionary(split), _error(split)


def _fit(patches: Array, count: int, rounds: int, noise: float, rng: np.random.Generator) -> Iterator[Mixture]:
    least = 2 * patches.shape[1]
    chosen = rng.integers(max(1, min(count, len(patches) // (2 * least))), size=len(patches))
    for _ in range(rounds):
        sizes = np.bincount(chosen)
        parts = [patches[chosen == group] for group in np.flatnonzero(sizes >= min(least, sizes.max()))]
        covariances = np.array([part.T @ part / len(part) for part in parts], float)
        covariances -= 1e-3 / patches.shape[1]  # a negative variance along the mean makes it the last atom
        mixture = Mixture.of(covariances, np.array([len(part) for part in parts]) / sum(map(len, parts)))
        yield mixture
        chosen = _choose(Chooser(mixture, noise**2, 24), patches)


def _choose(chooser: Chooser, patches: Array) -> Array:
    parts = [patches[part] for part in blocks(len(patches), 16384)]
    return np.concatenate(each(lambda part: chooser(part, np.einsum("np,np->n", part, part)), parts))


def _error(families: list[Mixture]) -> float:
    """The error left when each patch keeps the strongest eighth of its group's atoms."""
    pixels = families[0].atoms.shape[1]
    return float(np.sqrt(sum(each.shares @ each.variances[:, pixels // 8 :].sum(1) for each in families) / pixels))


def _dictionary(families: list[Mixture]) -> Dictionary:
    side = round(families[0].atoms.shape[1] ** 0.5)
    atoms = np.concatenate([family.atoms for family in families]).reshape(-1, side, side)
    return Dictionary(
        "structured",
        atoms.astype(np.float16).astype(np.float32),  # half the file, at no measurable cost
        variances=np.concatenate([family.variances for family in families]),
        shares=np.concatenate([family.shares for family in families]),
        families=np.repeat(range(len(families)), [len(family.shares) for family in families]),
    )
