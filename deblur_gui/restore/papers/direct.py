"""Direct sparse deblurring: code each patch on blurred atoms, and rebuild it from their clear twins.

Lou, Bertozzi and Soatto, "Direct sparse deblurring", Journal of Mathematical Imaging and Vision 39, 2011.
For each patch y, less its mean, orthogonal matching pursuit seeks

    min |a|_0   such that   |y - (k * D) a|^2 <= (tolerance * noise)^2 * pixels        (their equation 21)

and the result is the mean of the overlapping patches D a (22), or their mean with weights exp(-|a|_0 / softness) (23).
Nothing is ever inverted. With a one-pixel kernel this is the denoiser of Elad and Aharon, 2006.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...blur.kernels import is_point
from ...sparse.dictionary import KINDS, LEAST_SIDE, Dictionary, Twins
from ...sparse.overhang import twins_of
from ...sparse.patches.grid import Grid, smooth_window
from ...sparse.solvers.pursuit import Codes, omp
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.parallel import blocks
from ...utils.settings import setting
from ..contract import Coding, Method, Plane, Problem, Solver, Steps, Story

_PRODUCTS_PER_STEP = 10**10
"""Bounds the multiplications between two reports."""

_MANY_ATOMS = 4
"""Beyond this many atoms, a patch is trusted no less. Where all are poor, averaging them beats picking one."""

_PAPER_NOISE_WEIGHT = 30 / 255
"""When denoising, the noisy pixel joins the average with this weight over the noise level, as in Elad and Aharon."""


_USUAL_PATCH, _LETTER_PATCH = 8, 6
"""A piece of a letter is likelier to have a match among the atoms if it is small. The paper's text has 6 px too."""


@dataclass(frozen=True)
class Settings:
    stitch: str = setting(
        "auto",
        "Stitching",
        "How overlapping patches are joined: trusting those with few atoms, by mean, by median, or fading each out. "
        "Auto is weighted for atoms of lettering, and the mean for others",
        choices=("auto", "weighted", "mean", "median", "smooth"),
    )
    softness: float = setting(0.6, "Softness", "In weighted stitching a patch counts exp(−atoms / softness)", 0.1, 10)
    taper: bool = setting(
        True, "Taper", "Weighted stitching also fades each patch out, and counts at most 4 atoms. Not in the paper"
    )
    most_atoms: int = setting(10, "Atoms per patch", "The most atoms that one patch may take", 1, 32)
    tolerance: float = setting(1.15, "Tolerance", "Pursuit stops when the residual is this times the noise", 0.5, 3)
    patch: int = setting(
        0, "Patch size", "The largest patch to code; 0 is 6 px for lettering and 8 px for other atoms", 0, 24, "px"
    )
    stride: int = setting(
        0, "Stride", "The distance between patches; 0 follows the quality. 1 in the paper", 0, 4, "px"
    )

    def suited_to(self, dictionary: Dictionary) -> "Settings":
        """With the choices that were left open made for these atoms."""
        stitch, patch = ("weighted", _LETTER_PATCH) if dictionary.is_lettering else ("mean", _USUAL_PATCH)
        return replace(
            self,
            stitch=stitch if self.stitch == "auto" else self.stitch,
            patch=max(self.patch or patch, LEAST_SIDE),
        )


AS_PRINTED = {"taper": False, "most_atoms": 32, "tolerance": 1.0, "patch": 24, "stride": 1}
"""The settings that leave out all our additions."""


def pursue(
    twins: Twins, patches: Array, noise: float, settings: Settings
) -> Generator[tuple[float, None], None, Codes]:
    """Code mean-free patches on the blurred atoms, down to the noise. Yields as a solver does; returns the codes."""
    tolerance = (settings.tolerance * noise * twins.side) ** 2
    coded = []
    for part in blocks(len(patches), max(64, _PRODUCTS_PER_STEP // (twins.blurred.size * settings.most_atoms))):
        coded.append(omp(twins.blurred, patches[part], settings.most_atoms, tolerance))
        yield 0.98 * part.stop / len(patches), None
    return Codes.joined(coded)


def stitch(grid: Grid, patches: Array, counts: Array, settings: Settings) -> Array:
    """Join restored patches, each of which took `counts` atoms."""
    match settings.stitch:
        case "median":
            return grid.median(patches)
        case "smooth":
            return grid.average(patches, window=smooth_window(grid.side))
        case "weighted" if not settings.taper:
            return grid.average(patches, np.exp(-counts / settings.softness))
        case "weighted":
            trust = np.exp(-np.minimum(counts, _MANY_ATOMS) / settings.softness)
            return grid.average(patches, trust, np.sqrt(smooth_window(grid.side)))
    return grid.average(patches)


def stride_for(side: int, quality: str) -> int:
    """The distance between patches. Each divides the alignment of tiles."""
    return {"fast": min(3 * side // 8, 4), "standard": min(side // 4, 4), "best": 1}[quality] or 1


def prepare(problem: Problem) -> Solver:
    assert problem.dictionary is not None
    settings = problem.settings.suited_to(problem.dictionary)
    twins = twins_of(problem.dictionary, problem.kernel, settings.patch)

    def solve(plane: Plane) -> Steps:
        if min(plane.pixels.shape) < twins.side:
            raise DeblurError(f"The photo is smaller than one patch of {twins.side} px; use another method.")
        grid = Grid(
            plane.pixels.shape, twins.side, min(settings.stride or stride_for(twins.side, problem.quality), twins.side)
        )
        seen = grid.cut(plane.pixels)
        means = seen.mean(1, keepdims=True)
        codes = yield from pursue(twins, seen - means, problem.noise, settings)
        restored = codes.rebuild(twins.clear) + means
        if plane.watch:
            plane.watch(_coding(grid, twins, seen, codes, restored))
        image = stitch(grid, restored, codes.counts, settings)
        if is_point(problem.kernel):
            weight = _PAPER_NOISE_WEIGHT / problem.noise
            image += (plane.pixels - image) * np.float32(weight / (weight + twins.side**2))
        yield 1.0, image

    return solve


@dataclass(frozen=True, eq=False, kw_only=True)
class PursuitCoding(Coding):
    """With the `restored` patches, a row each, before they are stitched."""

    restored: Array


def _coding(grid: Grid, twins: Twins, seen: Array, codes: Codes, restored: Array) -> Coding:
    corners, square = grid.corners, (twins.side, twins.side)

    def explain(row: int) -> Story:
        count = codes.counts[row]
        indices, mean = codes.indices[row, :count], float(seen[row].mean())
        steps = np.zeros((count + 1, count), np.float32)
        steps[count] = codes.coefficients[row, :count]
        for step in range(1, count):  # after each choice, pursuit holds the least-squares fit on the atoms so far
            steps[step, :step] = np.linalg.lstsq(twins.blurred[indices[:step]].T, seen[row] - mean)[0]
        blurred, clear = (atoms[indices].reshape(count, *square) for atoms in (twins.blurred, twins.clear))
        patch, answer = seen[row].reshape(square), restored[row].reshape(square)
        return Story(tuple(corners[row]), patch, answer, mean, indices, blurred, clear, steps)

    return PursuitCoding(twins.side, corners, codes.indices, codes.used, explain, restored=restored)


METHOD = Method(
    "Direct sparse",
    "Matches blurred atoms, then swaps in their clear twins. Best on text or a texture, with a dictionary made for it.",
    prepare,
    Settings,
    dictionary="photos",
    kinds=tuple(KINDS),
    margin=lambda problem: max(problem.settings.patch, _USUAL_PATCH),
    tile=192,
)
