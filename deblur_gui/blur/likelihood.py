"""How well a kernel explains patches of a photo, with no deblurring.

After Chakrabarti, Zickler and Freeman, "Analyzing spatially-varying blur" (2010). The scene is taken to be Gaussian,
with a power that falls as the square of the frequency and a contrast ``s`` of its own in each patch. With ``c`` a patch
in the eigenvectors of that scene once blurred, and ``e`` the eigenvalues, twice the negative log-likelihood is::

    cost = min over s of sum(c² / (s e + noise²) + log(s e + noise²))
"""

import numpy as np
from scipy import fft

from ..utils.arrays import Array
from ..utils.parallel import blocks
from .kernels import transfer

TESTED_SPREAD = 4.0
"""Patches are best cut from a copy of the photo in which the blur has about this spread."""

_GRID = 96

_LENS = 0.5
"""The sigma of the blur that even a sharp photo has."""

_LEAK = 1e-3
"""No kernel is exact, so each is taken to pass this share of the power at every frequency."""

_CONTRASTS = np.geomspace(1e-6, 3, 16)
_LEAST_NOISE, _PLAIN = 1.2 / 255, 0.3
"""The noise is read from this share of the patches, the plainest, and is at least the first."""


class Likelihood:
    """Of square `patches`, which lie along the last two axes, under one kernel. Their means are left out."""

    def __init__(self, patches: Array, kernel: Array) -> None:
        side = patches.shape[-1]
        squared = fft.fftfreq(_GRID)[:, None] ** 2 + fft.rfftfreq(_GRID) ** 2
        scene = np.exp(-((2 * np.pi * _LENS) ** 2) * squared) / (squared + _GRID**-2.0)
        lags = fft.irfft2(scene * (np.abs(transfer(kernel, (_GRID, _GRID))) ** 2 + _LEAK))
        down, across = np.indices((side, side)).reshape(2, -1)
        centring = np.eye(side**2) - 1 / side**2
        values, vectors = np.linalg.eigh(centring @ lags[down[:, None] - down, across[:, None] - across] @ centring)
        self._values, basis = values[1:], vectors[:, 1:].astype(np.float32)
        bands = (patches[rows] for rows in blocks(len(patches), 64))
        self._energies = np.concatenate([np.square(each.reshape(*each.shape[:-2], -1) @ basis) for each in bands])

    def noise(self, chosen: Array | slice = slice(None)) -> float:
        """The noise's variance, from the third of the directions that the blur weakens most."""
        weakest = self._energies[chosen][..., : len(self._values) // 3].mean(-1)
        return max(float(np.quantile(weakest, _PLAIN)), _LEAST_NOISE**2)

    def costs(self, noise: float) -> Array:
        """That of each patch, for a noise of this variance."""
        variances = (np.outer(self._values, _CONTRASTS) + noise).astype(np.float32)
        return (self._energies @ (1 / variances) + np.log(variances).sum(0)).min(-1)
