"""Blind deblurring with a dictionary learned from the photo itself.

Hu, Huang and Yang, "Single image deblurring with adaptive dictionary learning", 2010. Each iteration codes the
blurred patches on the blurred atoms, refits the atoms to a deconvolved copy, rebuilds the latent image from them,
and fits the kernel to that.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blur.kernels import convolve_valid, valid_part
from ...blur.model import Blur
from ...methods.options import Options
from ...parallel import blocks
from ...progress import Progress
from ...settings import setting
from ...sparse.dictionary import Dictionary
from ...sparse.ksvd import overcomplete_dct, refit_atoms
from ...sparse.lasso import lasso, strongest
from ...sparse.overhang import blur_matrix
from ...sparse.pursuit import Codes
from ..contract import Finder, Question
from ..pyramid import slopes_of
from . import kernel_steps
from .alternation import Outcome, Turn, alternate

_GREY = 1 / 255
"""The paper's weights are for grey levels."""

_MOST_ATOMS = 16
"""Only this many of a code's largest coefficients are kept. More follow texture, and slow K-SVD."""

_LASSO_ITERATIONS = 30
"""Enough to rank a code's atoms; its coefficients are refitted anyway."""

_MOST_PATCHES = 8000
_PRODUCTS_PER_STEP = 2 * 10**7
"""Bounds the work between two reports."""

_RIDGE = 0.02
"""On edges, the unit of the Tikhonov weight, as a share of their energy. More gives a smoother, thicker kernel."""

_L1_WEIGHT = 0.02
"""On edges, the unit of the L1 weight. More thins a streak, and narrows a soft blur."""

_FLOOR, _SPECK = 0.06, 0.04
"""On edges, fainter taps and lighter islands than these are dropped. Higher is cleaner, and cuts a soft blur's rim."""


@dataclass(frozen=True)
class Settings:
    iterations: int = setting(
        20, "Iterations", "How many at full size; each smaller size takes a third as many", 1, 200
    )
    atoms: int = setting(256, "Atoms", "How many atoms to learn", 16, 2048)
    patch: int = setting(8, "Patch size", "The side of patches and atoms", 4, 16, "px")
    sparsity: float = setting(1.0, "Sparsity", "The weight of the codes' L1 norm, in grey levels", 0.01, 100)
    kernel_step: str = setting(
        "l1", "Kernel step", "The penalty on the kernel: its squares, or its sum", choices=("tikhonov", "l1")
    )
    kernel_weight: float = setting(1.0, "Kernel weight", "The weight of that penalty", 0.001, 1000)
    region: int = setting(256, "Region", "The side of the part that the kernel is found on", 64, 768, "px")
    coarse_to_fine: bool = setting(True, "Coarse to fine", "Begin on a reduced copy. Not in the paper")
    edges: bool = setting(True, "Sharp edges", "Learn from a cartoon, and fit the kernel to edges. Not in the paper")


class _Learner:
    """The atoms as they evolve, and the iteration that improves them and the kernel."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.atoms = overcomplete_dct(settings.atoms, settings.patch)

    def iterate(self, turn: Turn) -> Outcome:
        side = self.settings.patch
        grid = turn.grid(side, 3, _MOST_PATCHES)
        deconvolved = turn.deconvolved(turn.kernel, self.settings.edges)
        examples = grid.cut(deconvolved)
        matrix = blur_matrix(turn.kernel, side)
        # A kernel wider than a patch brings in its surroundings. Blurring the cartoon's own patch leaves them out.
        seen = examples @ matrix if self.settings.edges else grid.cut(turn.blurred)
        codes = self._code(seen, matrix, turn)
        means = examples.mean(1, keepdims=True)
        turn.beat()
        self.atoms, _ = refit_atoms(self.atoms, examples - means, codes)
        turn.beat()
        latent = grid.average(_projected(examples - means, self.atoms, codes) + means)
        turn.beat()
        kernel = self._fit_kernel(latent, turn)
        residual = convolve_valid(latent, kernel) - valid_part(turn.blurred, kernel)
        dictionary = Dictionary("ksvd", self.atoms.reshape(-1, side, side), "Learned from the photo")
        return Outcome(kernel, latent, dictionary, float(np.sqrt(np.mean(residual**2))) / turn.gain / _GREY)

    def _code(self, seen: Array, matrix: Array, turn: Turn) -> Codes:
        """The L1 codes of blurred patches on the blurred atoms (equation 5)."""
        blurred = self.atoms @ matrix
        blurred -= blurred.mean(1, keepdims=True)
        lengths = np.maximum(np.linalg.norm(blurred, axis=1), 0.05)
        blurred /= lengths[:, None]
        seen = seen - seen.mean(1, keepdims=True)
        coded = []
        for part in blocks(len(seen), _PRODUCTS_PER_STEP // blurred.size):
            coded.append(
                strongest(
                    lasso(blurred, seen[part], self.settings.sparsity * _GREY * turn.gain, _LASSO_ITERATIONS) / lengths,
                    _MOST_ATOMS,
                )
            )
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
        return kernel_steps.constrained(step(fit, weight, turn.beat), _FLOOR, _SPECK)


def _projected(signals: Array, atoms: Array, codes: Codes) -> Array:
    """Each signal's best fit on the atoms of its code: K-SVD refits the coefficients along with the atoms."""
    chosen = atoms[codes.indices] * codes.used[..., None]
    gram = chosen @ chosen.transpose(0, 2, 1) + 1e-3 * np.eye(chosen.shape[1], dtype=np.float32)
    return (np.linalg.solve(gram, chosen @ signals[..., None]).transpose(0, 2, 1) @ chosen)[:, 0]


def find(question: Question, progress: Progress) -> Blur:
    learner = _Learner(question.settings)
    return alternate(question, progress, learner.iterate, "Residual, grey levels", Options("richardson-lucy"))


FINDER = Finder(
    "Adaptive dictionary",
    "Learns atoms from the photo itself while it finds a camera shake (Hu, Huang and Yang).",
    find,
    Settings,
)
