"""K-SVD: learning atoms by turns of pursuit and of refitting each atom to the patches that use it.

Aharon, Elad and Bruckstein, "K-SVD", 2006, with the single power iteration of Rubinstein, Zibulevsky and Elad,
"Efficient implementation of the K-SVD algorithm", 2008, in place of a full SVD.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...utils.arrays import Array
from ...utils.parallel import blocks
from ..dictionary import unit_rows
from ..solvers.pursuit import Codes, omp


def overcomplete_dct(count: int, side: int) -> Array:
    """`count` products of cosines as unit rows with no mean, the lowest frequencies first."""
    waves = math.isqrt(count) + 1
    cosines = np.cos(np.pi * np.outer(np.arange(waves) / waves, np.arange(side) + 0.5))
    cosines[1:] -= cosines[1:].mean(1, keepdims=True)
    atoms = np.einsum("iy,jx->ijyx", cosines, cosines).reshape(waves**2, -1)
    order = np.argsort(np.hypot(*np.indices((waves, waves))).ravel(), kind="stable")
    return unit_rows(atoms[order[1 : count + 1]]).astype(np.float32)


def refit_atoms(atoms: Array, signals: Array, codes: Codes) -> tuple[Array, Array]:
    """One sweep over the atoms. Returns the new atoms, and each signal's squared error with them.

    An atom that no signal uses is replaced by the signal that is worst served.
    """
    atoms = atoms.copy()
    residual = signals - codes.rebuild(atoms)
    rows, steps = np.nonzero(codes.used)
    order = np.argsort(codes.indices[rows, steps], kind="stable")
    rows, steps = rows[order], steps[order]
    bounds = np.searchsorted(codes.indices[rows, steps], np.arange(len(atoms) + 1))
    weights = codes.coefficients[rows, steps]
    for index in np.flatnonzero(np.diff(bounds)):
        users = slice(bounds[index], bounds[index + 1])
        wanted = residual[rows[users]] + np.outer(weights[users], atoms[index])
        direction = weights[users] @ wanted
        if length := np.linalg.norm(direction):
            atoms[index] = direction / length
            residual[rows[users]] = wanted - np.outer(wanted @ atoms[index], atoms[index])
    errors = np.einsum("np,np->n", residual, residual)
    idle = np.flatnonzero(np.diff(bounds) == 0)[: np.count_nonzero(errors)]
    worst = signals[np.argsort(-errors, kind="stable")[: len(idle)]]
    atoms[idle] = worst / np.maximum(np.linalg.norm(worst, axis=1, keepdims=True), 1e-20)
    return atoms, errors


def ksvd(
    atoms: Array, signals: Array, rounds: int, most: int, tolerance: float = 0.0
) -> Iterator[tuple[float, Array, float | None]]:
    """Improve `atoms` on `signals`, both as rows, coded as by `omp`.

    Yields the fraction done, the atoms so far and, at the end of each round, the root-mean-square error.
    """
    parts = blocks(len(signals), max(256, 2 * 10**10 // (atoms.size * most)))  # each a fraction of a second
    for done in range(rounds):
        coded = []
        for part in parts:
            coded.append(omp(atoms, signals[part], most, tolerance))
            yield (done + 0.8 * part.stop / len(signals)) / rounds, atoms, None
        atoms, errors = refit_atoms(atoms, signals, Codes.joined(coded))
        yield (done + 1) / rounds, atoms, float(np.sqrt(errors.sum() / signals.size))
