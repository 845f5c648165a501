"""L1 coding (the lasso, or basis pursuit denoising), for many signals at once.

Chen, Donoho and Saunders, "Atomic decomposition by basis pursuit", 1998. It is solved by over-relaxed ADMM (Boyd and
others, 2011), whose exact quadratic step copes with blurred atoms, which are so alike that gradient steps crawl.
"""

import numpy as np

from ...utils.arrays import Array
from ...utils.parallel import blocks, each
from .pursuit import Codes

_SCORES_AT_ONCE = 2**16
"""Signals by atoms: a block of coefficients that stays in the processor's cache."""

_OVERSHOOT = 1.7
_THRESHOLD = 0.15
"""What an iteration takes off a coefficient, as a share of its signal's length. It sets the speed, not the answer."""


def lasso(atoms: Array, signals: Array, weight: float, iterations: int = 50) -> Array:
    """For each row of `signals`, the coefficients that minimise half the squared residual plus `weight` times their
    absolute sum. `atoms` are rows of about unit length. Returns ``(signals, atoms)``, with exact zeros.
    """
    coefficients = np.zeros((len(signals), len(atoms)), atoms.dtype)
    powers, axes = np.linalg.eigh(atoms.T @ atoms)
    turned = atoms @ axes  # on these axes the quadratic step is a division

    def solve(rows: Array) -> None:
        wanted = signals[rows].astype(atoms.dtype) @ axes
        lengths = np.maximum(np.linalg.norm(wanted, axis=1, keepdims=True), 1e-20)
        wanted /= lengths
        gain = _OVERSHOOT / (np.maximum(powers, 0) + np.maximum(weight / (_THRESHOLD * lengths), 1e-4))
        state = np.zeros((len(rows), len(atoms)), atoms.dtype)
        for _ in range(iterations):
            cut = state.clip(-_THRESHOLD, _THRESHOLD)
            residual = wanted - (state - 2 * cut) @ turned
            cut *= _OVERSHOOT
            state -= cut
            state += (residual * gain) @ turned.T
        coefficients[rows] = (state - state.clip(-_THRESHOLD, _THRESHOLD)) * lengths

    # A signal that no atom correlates with beyond the weight has no code.
    busy = np.flatnonzero(np.abs(signals @ atoms.T).max(1) > weight)
    each(solve, [busy[part] for part in blocks(len(busy), max(_SCORES_AT_ONCE // len(atoms), 16))])
    return coefficients


def strongest(coefficients: Array, most: int) -> Codes:
    """Each row's `most` largest coefficients as sparse codes. Their errors are not known, and are left zero."""
    indices = np.argsort(-np.abs(coefficients), axis=1)[:, :most]
    values = np.take_along_axis(coefficients, indices, 1)
    return Codes(indices * (values != 0), values, np.count_nonzero(values, axis=1), np.zeros(len(values), values.dtype))
