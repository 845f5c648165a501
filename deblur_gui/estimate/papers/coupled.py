"""Blind deblurring by coupled sparse representation: a blurred patch and its sharp twin share one code.

Yin, Gao, Tien and Cai, "Blind image deblurring via coupled sparse representation", 2014.
With Hy and Hx the gradient patches of the photo and of the latent image, it seeks

    min over a, Hx, k, D of   |Hy - (k * D) a|^2 + |Hx - D a|^2 + lambda |a|_0 + lambda_k |k|_1,   k >= 0

(their equation 5) by turns: code both twins at once (6), fit the kernel to the sharp gradients that the codes give (7),
deconvolve with it, and refit the atoms to the result (8).

As printed, the kernel shrinks towards a dot. What finds it by default is our `edges`; the atoms seldom add to that.
"""

from dataclasses import dataclass

import numpy as np

from ...blur.model import Blur
from ...restore.options import Options
from ...sparse.dictionary import Dictionary, unit_rows
from ...sparse.learning.ksvd import overcomplete_dct, refit_atoms
from ...sparse.overhang import blur_matrix
from ...sparse.patches.grid import Grid
from ...sparse.solvers.pursuit import Codes, omp
from ...utils.arrays import Array
from ...utils.parallel import blocks
from ...utils.progress import Progress
from ...utils.settings import setting
from ..contract import Finder, Question
from ..photo.pyramid import slopes_of
from . import kernel_steps
from .alternation import Outcome, Turn, alternate

_MOST_PATCHES = 4000
_PRODUCTS_PER_STEP = 2 * 10**9
"""Bounds the work between two reports."""

_L1_WEIGHT = 0.02
"""The unit of the kernel's weight, which the paper does not give. More thins a streak, and narrows a soft blur."""

_RIDGE = 0.02
"""With a cartoon, a penalty on the squared taps too, as a share of its energy. Without it a wide kernel is speckled."""

_FLOOR, _ISLAND_THRESHOLD = 0.04, 0.02
"""Fainter taps and lighter islands than these are dropped. Higher is cleaner, and cuts a soft blur's rim."""


@dataclass(frozen=True)
class Settings:
    iterations: int = setting(
        20, "Iterations", "The most at full size; each smaller size takes a third as many", 1, 200
    )
    atoms: int = setting(1600, "Atoms", "How many atoms to learn", 16, 4096)
    patch: int = setting(12, "Patch size", "The side of patches and atoms", 4, 16, "px")
    most_atoms: int = setting(6, "Atoms per patch", "The most atoms that one patch may take", 1, 32)
    kernel_weight: float = setting(1.0, "Kernel weight", "The weight of the kernel's L1 norm", 0.001, 1000)
    tolerance: float = setting(1e-4, "Tolerance", "Stop when the sharp gradients change by less than this", 0, 0.1)
    region: int = setting(256, "Region", "The side of the part that the kernel is found on", 64, 768, "px")
    coarse_to_fine: bool = setting(True, "Coarse to fine", "Begin on a reduced copy. Not in the paper")
    edges: bool = setting(True, "Sharp edges", "Deconvolve into a cartoon, not by Richardson-Lucy. Not in the paper")
    dictionary: bool = setting(True, "Use the dictionary", "Off, the kernel is fitted straight to the deconvolved copy")


AS_PRINTED = {"coarse_to_fine": False, "edges": False}
"""The settings that leave out all our additions."""

FINAL = Options("tv", settings={"isotropic": False})
"""How the photo is restored once its kernel is found (equation 9)."""


class _Learner:
    """The atoms and the sharp gradients as they evolve, and the iteration that improves them and the kernel."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # The first atoms are the gradients of cosine atoms, one pixel larger.
        size = settings.patch + 1
        pixels = np.eye(size**2, dtype=np.float32).reshape(-1, size, size)
        differences = np.stack([slopes_of(pixel)[:, :-1, :-1].ravel() for pixel in pixels])
        self._integral = np.linalg.pinv(differences, rcond=1e-4)
        atoms = overcomplete_dct(settings.atoms, size) @ differences
        self.atoms = atoms / np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1e-20)
        self.sharp = np.empty(0)

    def iterate(self, turn: Turn) -> Outcome:
        settings = self.settings
        grid = turn.grid(settings.patch, settings.patch // 2, _MOST_PATCHES)
        blurred = slopes_of(turn.blurred)
        if self.sharp.shape != blurred.shape:
            self.sharp = slopes_of(turn.deconvolved(turn.kernel, True)) if settings.edges else blurred
        latent = self.sharp
        if settings.dictionary:
            rebuilt = self._code_twins(_cut(grid, blurred), _cut(grid, self.sharp), turn)
            latent = np.stack([grid.average(half) for half in np.hsplit(rebuilt, 2)])
        turn.beat()

        fit = kernel_steps.Fit(latent, blurred, turn.kernel, turn.trusted)
        if settings.edges:
            fit.stiffen(_RIDGE * fit.energy)
        kernel = kernel_steps.constrained(
            kernel_steps.irls(fit, _L1_WEIGHT * settings.kernel_weight, turn.beat), _FLOOR, _ISLAND_THRESHOLD
        )

        image = turn.deconvolved(kernel, settings.edges)
        before, self.sharp = self.sharp, slopes_of(image)
        if settings.dictionary:
            examples = _cut(grid, self.sharp)
            self.atoms, _ = refit_atoms(self.atoms, examples, self._pursue(self.atoms, examples, turn))
        turn.beat()
        change = float(np.sum((self.sharp - before) ** 2) / (np.sum(before**2) + 1e-20))
        return Outcome(
            kernel, image, self._dictionary() if settings.dictionary else None, change, change <= settings.tolerance
        )

    def _code_twins(self, blurred: Array, sharp: Array, turn: Turn) -> Array:
        """Code both twins on the stacked atoms (equation 6), and return the sharp patches that the codes give."""
        matrix = np.kron(np.eye(2, dtype=np.float32), blur_matrix(turn.kernel, self.settings.patch))
        # Stacked atoms span only half of their space. Pursuit within that half chooses the same, at half the cost.
        basis, triangle = np.linalg.qr(np.hstack([matrix, np.eye(len(matrix), dtype=np.float32)]).T)
        stacked = self.atoms @ triangle.T
        lengths = np.maximum(np.linalg.norm(stacked, axis=1, keepdims=True), 1e-6)
        return self._pursue(stacked / lengths, np.hstack([blurred, sharp]) @ basis, turn).rebuild(self.atoms / lengths)

    def _pursue(self, atoms: Array, signals: Array, turn: Turn) -> Codes:
        most, coded = self.settings.most_atoms, []
        for part in blocks(len(signals), _PRODUCTS_PER_STEP // (atoms.size * most)):
            turn.beat()
            coded.append(omp(atoms, signals[part], most, 2 * signals.shape[1] * turn.noise**2))
        turn.beat()
        return Codes.joined(coded)

    def _dictionary(self) -> Dictionary:
        """The atoms as the small images whose gradients they are."""
        size = self.settings.patch + 1
        return Dictionary("ksvd", unit_rows(self.atoms @ self._integral).reshape(-1, size, size), "Coupled atoms")


def _cut(grid: Grid, slopes: Array) -> Array:
    return np.hstack([grid.cut(plane) for plane in slopes])


def find(question: Question, progress: Progress) -> Blur:
    return alternate(question, progress, _Learner(question.settings).iterate, "Change in the sharp gradients", FINAL)


FINDER = Finder(
    "Coupled dictionaries",
    "Gives each blurred patch and its sharp twin one code (Yin and others). Our sharp edges find most of the kernel.",
    find,
    Settings,
)
