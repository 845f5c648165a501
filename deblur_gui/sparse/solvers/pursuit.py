"""Orthogonal matching pursuit, for many signals at once.

Pati, Rezaiifar and Krishnaprasad, "Orthogonal matching pursuit", 1993. Each step is one matrix product for a whole
block of signals, and the chosen atoms are kept orthogonalised, so no system is solved until the end.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...utils.arrays import Array
from ...utils.parallel import blocks, each

_SIGNALS_AT_ONCE = 1024
_SCORES_AT_ONCE = (256, 512)
"""Signals by atoms: a block of correlations that stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Codes:
    """Sparse codes, a row for each signal, in the order that the atoms were chosen.

    Attributes:
        indices: The atoms chosen. Entries past a row's count are 0.
        coefficients: Their weights. Entries past a row's count are 0.
        counts: How many atoms each signal took.
        errors: The squared length of what is left of each signal.
    """

    indices: Array
    coefficients: Array
    counts: Array
    errors: Array

    @staticmethod
    def joined(parts: "list[Codes]") -> "Codes":
        """The codes of several blocks of signals, as one."""
        return Codes(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Codes)))

    @property
    def used(self) -> Array:
        """Which entries of `indices` and `coefficients` are real."""
        return np.arange(self.indices.shape[1]) < self.counts[:, None]

    def rebuild(self, atoms: Array) -> Array:
        """Each signal as its sum of `atoms`, which need not be those that it was coded on."""
        total = np.zeros((len(self.counts), atoms.shape[1]), atoms.dtype)
        for step in range(self.counts.max(initial=0)):
            rows = np.flatnonzero(self.counts > step)
            total[rows] += self.coefficients[rows, step, None] * atoms[self.indices[rows, step]]
        return total


def omp(atoms: Array, signals: Array, most: int, tolerance: float = 0.0) -> Codes:
    """Code each row of `signals` on the unit-length rows of `atoms`.

    A signal stops taking atoms at `most`, or when its squared residual is within `tolerance`.
    """
    count, most = len(signals), min(most, *atoms.shape)
    codes = Codes(
        np.zeros((count, most), np.intp),
        np.zeros((count, most), atoms.dtype),
        np.zeros(count, np.intp),
        np.einsum("np,np->n", signals, signals),
    )
    shelves = [np.ascontiguousarray(atoms[part].T) for part in blocks(len(atoms), _SCORES_AT_ONCE[1])]
    busy = np.flatnonzero(codes.errors > tolerance)
    parts = [busy[part] for part in blocks(len(busy), _SIGNALS_AT_ONCE)]
    each(lambda rows: _pursue(atoms, shelves, signals[rows].astype(atoms.dtype), rows, tolerance, codes), parts)
    return codes


def _pursue(atoms: Array, shelves: list[Array], residual: Array, rows: Array, tolerance: float, codes: Codes) -> None:
    """Code one block, and write the answers into `rows` of `codes`."""
    count, most = len(rows), codes.indices.shape[1]
    precision = np.finfo(atoms.dtype).eps
    enough = np.maximum(tolerance, 100 * precision**2 * codes.errors[rows])
    # The chosen atoms are triangle.T @ basis, and the signals are projections @ basis + residual.
    triangle = np.tile(np.eye(most, dtype=atoms.dtype), (count, 1, 1))
    projections = np.zeros((count, most), atoms.dtype)
    basis = np.empty((count, most, atoms.shape[1]), atoms.dtype)
    active = np.arange(count)
    for step in range(most):
        chosen = _best_atoms(shelves, residual)
        fresh = atoms[chosen]
        overlap = np.einsum("nkp,np->nk", basis[:, :step], fresh)
        fresh -= np.einsum("nk,nkp->np", overlap, basis[:, :step])
        length = np.sqrt(np.einsum("np,np->n", fresh, fresh))
        novel = length > 10 * precision**0.5  # otherwise the atoms can explain no more of this signal
        fresh *= (novel / np.maximum(length, precision))[:, None]
        along = np.einsum("np,np->n", fresh, residual)
        residual -= along[:, None] * fresh
        errors = np.einsum("np,np->n", residual, residual)

        basis[:, step] = fresh
        triangle[active, :step, step] = overlap
        triangle[active, step, step] = np.where(novel, length, 1)
        projections[active, step] = along
        codes.indices[rows[active], step] = chosen * novel
        codes.counts[rows[active]] += novel
        codes.errors[rows[active]] = errors

        going = novel & (errors > enough[active])
        if not going.any():
            break
        if not going.all():
            active, residual = active[going], residual[going]
            basis[: len(active), : step + 1] = basis[going, : step + 1]
            basis = basis[: len(active)]
    for back in range(step, -1, -1):
        projections[:, back] /= triangle[:, back, back]
        projections[:, :back] -= triangle[:, :back, back] * projections[:, back, None]
    codes.coefficients[rows] = projections


def _best_atoms(shelves: list[Array], residual: Array) -> Array:
    """For each residual, the atom most correlated with it. `shelves` holds the atoms as columns, in runs."""
    places = np.empty((len(shelves), len(residual)), np.intp)
    peaks = np.empty(places.shape, residual.dtype)
    for part in blocks(len(residual), _SCORES_AT_ONCE[0]):
        rows = np.arange(part.stop - part.start)
        for number, shelf in enumerate(shelves):
            scores = residual[part] @ shelf
            best = places[number, part] = np.abs(scores, out=scores).argmax(1)
            peaks[number, part] = scores[rows, best]
    winner = peaks.argmax(0)
    return winner * _SCORES_AT_ONCE[1] + places[winner, np.arange(len(residual))]
