"""Deblurring with a kernel that is only roughly right, and is used as it is.

It follows the one-page summary of Perrone, Ravichandran, Vidal and Favaro, "Image priors for image deblurring with
uncertain blur", 2012. For the photo g and the kernel k, their equation 8 is

    min over f, e of   |g - k * f - e|^2 / 2  +  alpha |A f - b|^2 / 2  +  beta |grad f|_1  +  gamma |e|_1

where ``A f = b`` says that patches which match in g match in f too, and e is a sparse error. The three weights are
in proportion to the noise. Our `doubt` weights the first term at each frequency by the noise's share of the noise and
the kernel's likely error together.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from scipy import fft

from ...blur.canvas import Canvas, gradients, gradients_adjoint
from ...blur.doubt import mean_kernel, spectral_doubt
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.settings import setting
from ..classical.tv import shrink_gradients
from ..contract import Method, Plane, Problem, Solver, Steps, deconvolution_margin
from .consensus import SIDE, Matcher, external_atoms, kernel_peaks, search_offsets, twin_atoms
from .nonlocal_prior import Prior, learn_prior
from .patch_prior import PatchMatcher, PatchPrior, learn_patch_prior, near_maximum_taps

T = TypeVar("T")
_Learn = Callable[[Array], Generator[None, None, Prior | PatchPrior]]

_ITERATIONS = {"fast": 20, "standard": 40, "best": 60}
_RINGS = {"fast": 3, "standard": 5, "best": 8}
_ATOMS = {"fast": 500, "standard": 2000, "best": 8000}

_VARIATION = 0.05
"""The weight of the total variation, for each unit of noise. More flattens texture; less lets ringing through."""

_LIKENESS = 4.5
"""The weight of the correspondences, for each unit of noise. It trades as `_VARIATION` does."""

_SHARP_TOLERANCE = 2.8
"""Restored patches may differ by this many times as much as blurred ones, since they have their contrast back."""

_TYPICAL_GRADIENT = 0.055
"""The root-mean-square difference between neighbouring pixels of a sharp photo."""

_FLAT_BELOW, _LEVEL_BELOW = 1e-4, 0.02
"""Squared frequencies below which the scene's power stops rising, and the tilt stops."""

_TILT = 0.5
"""Moves distrust from fine detail, which would be smoothed away, to the coarser waves of ringing."""

_THRESHOLD = 0.04
"""What each iteration takes off a gradient. It sets the speed of convergence, not the answer."""


@dataclass(frozen=True)
class Settings:
    matching: str = setting(
        "nearby",
        "Matching",
        "Where corresponding patches are sought: nearby, on a coarse grid; everywhere, as in the paper; or not at all",
        choices=("nearby", "everywhere", "off"),
    )
    apart: float = setting(1.5, "Noise allowed", "Corresponding patches may differ by this times the noise", 0.5, 20)
    tolerance: float = setting(5.0, "Tolerance", "They may also differ by this, in grey levels. 0 in the paper", 0, 30)
    reach: int = setting(12, "Reach", "How far to look for corresponding patches nearby", 2, 40, "px")
    prune: bool = setting(True, "Prune", "Keep a correspondence only if it holds at every peak of the kernel")
    peak: float = setting(0.5, "Peak height", "A peak of the kernel counts from this share of the highest", 0.05, 1)
    external: bool = setting(True, "Use the dictionary", "Seek correspondences among its atoms too")
    outlier: float = setting(3.0, "Outliers", "A residual beyond this times the noise is put down to error", 0.1, 100)
    doubt: float = setting(
        15.0,
        "Kernel error",
        "How wrong the kernel may be; what that would spoil is trusted less. 0 in the paper",
        0,
        50,
        "%",
    )
    rematch: bool = setting(True, "Match again", "Half way, seek them nearby in the result. Not in the paper")


AS_PRINTED = {"matching": "everywhere", "apart": 6.0, "tolerance": 0.0, "doubt": 0.0, "rematch": False}
"""The settings that leave out all our additions. The paper leaves `apart` open, and 6 did best."""


def _tolerance(problem: Problem) -> float:
    return float((problem.settings.apart * problem.noise) ** 2 + (problem.settings.tolerance / 255) ** 2)


def _atom_count(problem: Problem) -> int:
    return _ATOMS[problem.quality] if problem.settings.external else 0


def matcher_for(problem: Problem) -> Matcher:
    """How the solver finds correspondences nearby in the blurred photo."""
    assert problem.dictionary is not None
    settings = problem.settings
    return Matcher(
        search_offsets(settings.reach, _RINGS[problem.quality]),
        _tolerance(problem),
        kernel_peaks(problem.kernel, settings.peak)[: None if settings.prune else 1],
        *external_atoms(problem.dictionary, problem.kernel, _atom_count(problem)),
    )


def patch_matcher_for(problem: Problem, plane: Array) -> tuple[PatchMatcher, Array]:
    """How the solver finds correspondences everywhere in a blurred plane, and the clear atoms."""
    assert problem.dictionary is not None
    if min(plane.shape) < SIDE:
        raise DeblurError(f"The photo is smaller than one patch of {SIDE} px; set Matching to nearby.")
    taps = near_maximum_taps(problem.kernel, problem.settings.peak)[: None if problem.settings.prune else 1]
    blurred, clear = twin_atoms(problem.dictionary, problem.kernel, _atom_count(problem))
    return PatchMatcher(plane, _tolerance(problem), taps, blurred), clear


def prepare(problem: Problem) -> Solver:
    settings = problem.settings
    if settings.matching == "off":
        return lambda plane: _solve(plane, problem, None, None)
    matcher = matcher_for(problem)
    again = Matcher(matcher.offsets, (_SHARP_TOLERANCE * settings.tolerance / 255) ** 2)

    def learn(blurred: Array) -> Generator[None, None, Prior | PatchPrior]:
        if settings.matching == "nearby":
            return learn_prior(matcher, blurred)
        return learn_patch_prior(*patch_matcher_for(problem, blurred))

    return lambda plane: _solve(plane, problem, learn, partial(learn_prior, again) if settings.rematch else None)


def _solve(plane: Plane, problem: Problem, learn: _Learn | None, relearn: _Learn | None) -> Steps:
    """Split Bregman for the total variation, a gradient step on the prior, and shrinkage of the sparse error."""
    settings, noise = problem.settings, problem.noise
    prior = (yield from _at(0.0, learn(plane.pixels))) if learn else None
    canvas = plane.canvas(mean_kernel(problem.kernel, settings.doubt / 100))
    roughness = canvas.gradient_power()
    split_penalty, firmness = np.float32(_VARIATION * noise / _THRESHOLD), np.float32(_LIKENESS * noise)
    for caution in (10, 10, 10, 10, 3, 1):  # a firm prior carries the photo into the margin in fewer passes
        sharp = canvas.solve(2 * caution * split_penalty * roughness)
        yield 0.0, None
    # The kernel's error, times the scene, is a second noise. `trust` is the first one's share of the two.
    spoiled = spectral_doubt(problem.kernel, canvas.shape, settings.doubt / 100) / (roughness + _FLAT_BELOW)
    spoiled /= (roughness + _LEVEL_BELOW) ** _TILT
    trust = 1 / (1 + spoiled * np.float32(_TYPICAL_GRADIENT / noise) ** 2)
    gain = 1 / (trust * canvas.power + split_penalty * roughness + firmness)
    dual = np.zeros((2, *canvas.shape), np.float32)
    iterations = _ITERATIONS["fast" if plane.is_chroma else problem.quality]
    for done in range(1, iterations + 1):
        fraction = (done - 1) / iterations
        if relearn and done == iterations // 2:
            prior = yield from _at(fraction, relearn(sharp[canvas.frame]))
        dual += gradients(sharp)
        sparse = shrink_gradients(dual, _THRESHOLD)
        dual -= sparse
        if prior:
            sharp[canvas.frame] -= yield from _at(fraction, prior.gradient(sharp[canvas.frame]))
        photo = fft.rfft2(canvas.values)
        prior_term = fft.rfft2(split_penalty * gradients_adjoint(sparse - dual) + firmness * sharp)
        spectrum = gain * (trust * canvas.transfer.conj() * photo + prior_term)
        _remove_error(canvas, canvas.image(trust * (photo - canvas.transfer * spectrum)), settings.outlier * noise)
        sharp = canvas.image(spectrum)
        yield done / iterations, sharp[canvas.frame].copy() if done % 3 == 0 or done == iterations else None


def _remove_error(canvas: Canvas, noise: Array, limit: float) -> None:
    """Predict what was not observed, and take the sparse error, the residual beyond `limit`, out of what was."""
    predicted = canvas.values - noise
    canvas.complete(predicted.copy())
    canvas.values = predicted + (canvas.values - predicted).clip(-float(limit), float(limit))


def _at(fraction: float, work: Generator[None, None, T]) -> Generator[tuple[float, None], None, T]:
    """Do `work` as steps of a solver."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield fraction, None


METHOD = Method(
    "Uncertain kernel",
    "For a kernel that is only roughly right: trusts the photo less at the frequencies that its error would spoil.",
    prepare,
    Settings,
    dictionary="photos",
    kinds=("patches",),
    margin=lambda problem: deconvolution_margin(problem) + problem.settings.reach,
    tile=384,
)
