"""Blind deblurring with a dictionary learned from the photo itself.

Hu, Huang and Yang, "Single image deblurring with adaptive dictionary learning", 2010. For the photo B, it seeks

    min over K, D, A of   |B - K * (D A)|^2 + sparsity * |A|_1        (their equation 4)

by turns: code the blurred patches on the blurred atoms (5), refit the atoms to a deconvolved copy (6), rebuild the
latent image as D A (7), and fit the kernel to that (10 or 11).

As printed, the kernel shrinks towards a dot: the blurred photo is already sparse on atoms that were learned from it.
What finds the kernel by default is our `edges`, and it does so as well with the dictionary off.
"""

from dataclasses import dataclass

import numpy as np

from ...blur.kernels import convolve_valid, valid_part
from ...blur.model import Blur
from ...restore.options import Options
from ...sparse.dictionary import Dictionary
from ...sparse.learning.ksvd import overcomplete_dct, refit_atoms
from ...sparse.overhang import blur_matrix
from ...sparse.solvers.lasso import lasso, strongest
from ...sparse.solvers.pursuit import Codes
from ...utils.arrays import Array
from ...utils.parallel import blocks
from ...utils.progress import Progress
from ...utils.settings import setting
from ..contract import Finder, Question
from ..photo.pyramid import slopes_of
from . import kernel_steps
from .alternation import Outcome, Turn, alternate

_GREY = 1 / 255
"""The paper's weights are for grey levels."""

_LASSO_ITERATIONS = {True: 30, False: 60}
"""By `refit`: fewer are enough to rank a code's atoms, if its coefficients are refitted anyway."""

_MOST_PATCHES = 8000
_PRODUCTS_PER_STEP = 2 * 10**7
"""Bounds the work between two reports."""

_RIDGE = 0.02
"""On edges, the unit of the Tikhonov weight, as a share of their energy. More gives a smoother, thicker kernel."""

_L1_WEIGHT = 0.02
"""On edges, the unit of the L1 weight. More thins a streak, and narrows a soft blur."""

_FLOOR, _ISLAND_THRESHOLD = 0.06, 0.04
"""On edges, fainter taps and lighter islands than these are dropped. Higher is cleaner, and cuts a soft blur's rim."""


@dataclass(frozen=True)
class Settings:
    iterations: int = setting(
        20, "Iterations", "How many at full size; each smaller size takes a third as many", 1, 200
    )
    atoms: int = setting(256, "Atoms", "How many atoms to learn", 16, 2048)
    patch: int = setting(8, "Patch size", "The side of patches and atoms", 4, 16, "px")
    sparsity: float = setting(1.0, "Sparsity", "The weight of the codes' L1 norm, in grey levels", 0.01, 100)
    most_atoms: int = setting(16, "Atoms per patch", "How many of a code's largest coefficients are kept", 1, 256)
    kernel_step: str = setting(
        "l1", "Kernel step", "The penalty on the kernel: its squares, or its sum", choices=("tikhonov", "l1")
    )
    kernel_weight: float = setting(1.0, "Kernel weight", "The weight of that penalty", 0.001, 1000)
    region: int = setting(256, "Region", "The side of the part that the kernel is found on", 64, 768, "px")
    coarse_to_fine: bool = setting(True, "Coarse to fine", "Begin on a reduced copy. Not in the paper")
    edges: bool = setting(True, "Sharp edges", "Learn from a cartoon, and fit the kernel to edges. Not in the paper")
    refit: bool = setting(True, "Refit the codes", "Fit each code again to the deconvolved patch. Not in the paper")
    dictionary: bool = setting(True, "Use the dictionary", "Off, the kernel is fitted straight to the deconvolved copy")


AS_PRINTED = {"most_atoms": 64, "kernel_step": "tikhonov", "coarse_to_fine": False, "edges": False, "refit": False}
"""The settings that leave out all our additions."""

FINAL = Options("richardson-lucy")
"""How the photo is restored once its kernel is found."""


class _Learner:
    """The atoms as they evolve, and the iteration that improves them and the kernel."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.atoms = overcomplete_dct(settings.atoms, settings.patch)

    def iterate(self, turn: Turn) -> Outcome:
        latent, dictionary, side = turn.deconvolved(turn.kernel, self.settings.edges), None, self.settings.patch
        if self.settings.dictionary:
            latent = self._rebuilt(latent, turn)
            dictionary = Dictionary("ksvd", self.atoms.reshape(-1, side, side), "Learned from the photo")
        turn.beat()
        kernel = self._fit_kernel(latent, turn)
        residual = convolve_valid(latent, kernel) - valid_part(turn.blurred, kernel)
        return Outcome(kernel, latent, dictionary, float(np.sqrt(np.mean(residual**2))) / turn.gain / _GREY)

    def _rebuilt(self, deconvolved: Array, turn: Turn) -> Array:
        """Code the patches, refit the atoms, and return the latent image that they give (equations 5 to 7)."""
        grid = turn.grid(self.settings.patch, 3, _MOST_PATCHES)
        examples = grid.cut(deconvolved)
        matrix = blur_matrix(turn.kernel, self.settings.patch)
        # A kernel wider than a patch brings in its surroundings. Blurring the cartoon's own patch leaves them out.
        codes = self._code(examples @ matrix if self.settings.edges else grid.cut(turn.blurred), matrix, turn)
        means = examples.mean(1, keepdims=True)
        turn.beat()
        self.atoms, _ = refit_atoms(self.atoms, examples - means, codes)
        turn.beat()
        details = _projected(examples - means, self.atoms, codes) if self.settings.refit else codes.rebuild(self.atoms)
        return grid.average(details + means)

    def _code(self, seen: Array, matrix: Array, turn: Turn) -> Codes:
        """The L1 codes of blurred patches on the blurred atoms (equation 5)."""
        blurred = self.atoms @ matrix
        blurred -= blurred.mean(1, keepdims=True)
        lengths = np.maximum(np.linalg.norm(blurred, axis=1), 0.05)
        blurred /= lengths[:, None]
        seen = seen - seen.mean(1, keepdims=True)
        weight, coded = self.settings.sparsity * _GREY * turn.gain, []
        for part in blocks(len(seen), _PRODUCTS_PER_STEP // blurred.size):
            coefficients = lasso(blurred, seen[part], weight, _LASSO_ITERATIONS[self.settings.refit]) / lengths
            coded.append(strongest(coefficients, min(self.settings.most_atoms, seen.shape[1])))
            turn.beat()
        return Codes.joined(coded)

    def _fit_kernel(self, latent: Array, turn: Turn) -> Array:
        """Equation 10 or 11, on intensities as printed, or else on gradients."""
        is_l1, weight = self.settings.kernel_step == "l1", self.settings.kernel_weight
        step = kernel_steps.l1 if is_l1 else kernel_steps.tikhonov
        if not self.settings.edges:
            mean = turn.blurred.mean()
            fit = kernel_steps.Fit(latent[None] - mean, turn.blurred[None] - mean, turn.kernel)
            return kernel_steps.constrained(step(fit, weight, turn.beat))
        fit = kernel_steps.Fit(slopes_of(latent), slopes_of(turn.blurred), turn.kernel, turn.trusted)
        weight *= _L1_WEIGHT if is_l1 else _RIDGE * fit.energy
        return kernel_steps.constrained(step(fit, weight, turn.beat), _FLOOR, _ISLAND_THRESHOLD)


def _projected(signals: Array, atoms: Array, codes: Codes) -> Array:
    """Each signal's best fit on the atoms of its code, in place of the code's own coefficients."""
    chosen = atoms[codes.indices] * codes.used[..., None]
    gram = chosen @ chosen.transpose(0, 2, 1) + 1e-3 * np.eye(chosen.shape[1], dtype=np.float32)
    return (np.linalg.solve(gram, chosen @ signals[..., None]).transpose(0, 2, 1) @ chosen)[:, 0]


def find(question: Question, progress: Progress) -> Blur:
    learner = _Learner(question.settings)
    return alternate(question, progress, learner.iterate, "Residual, grey levels", FINAL)


FINDER = Finder(
    "Adaptive dictionary",
    "Learns atoms from the photo (Hu, Huang and Yang), while sharp edges, which we added, find a camera shake.",
    find,
    Settings,
)
