"""Deblurring with a kernel that is only roughly right."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import fft

from ..blur.canvas import Canvas, gradients, gradients_adjoint
from ..settings import setting
from .consensus import Matcher, external_atoms, kernel_peaks, learn_prior, search_offsets
from .contract import Method, Plane, Problem, Solver, Steps, deconvolution_margin
from .tv import shrink_gradients, suited_weight

T = TypeVar("T")
_ITERATIONS = {"fast": 20, "standard": 40, "best": 80}
_OFFSETS = {"fast": 32, "standard": 64, "best": 128}
_ATOMS = {"fast": 500, "standard": 2000, "best": 8000}
_THRESHOLD = 0.04
_PRIOR = 1.0
_TV = 0.7
_COLOUR = 0.02
_POW = 1.0


@dataclass(frozen=True)
class Settings:
    tolerance: float = setting(2.0, "Tolerance", "Patches correspond if they differ by this times the noise", 1, 20)
    reach: int = setting(12, "Reach", "How far to look for corresponding patches", 2, 40, "px")
    prune: bool = setting(True, "Prune", "Keep a correspondence only if it holds at every peak of the kernel")
    peak: float = setting(0.5, "Peak height", "A peak of the kernel counts from this share of the highest", 0.05, 1)
    external: bool = setting(True, "Use the dictionary", "Seek correspondences among its atoms too")
    outlier: float = setting(2.0, "Outliers", "A residual beyond this times the noise is put down to error", 0.1, 100)


def matcher_for(problem: Problem) -> Matcher:
    """How the solver finds this problem's correspondences."""
    assert problem.dictionary is not None
    settings = problem.settings
    return Matcher(
        search_offsets(settings.reach, _OFFSETS[problem.quality]),
        kernel_peaks(problem.kernel, settings.peak)[: None if settings.prune else 1],
        (settings.tolerance * problem.noise) ** 2,
        *external_atoms(problem.dictionary, problem.kernel, _ATOMS[problem.quality] * settings.external),
    )


def prepare(problem: Problem) -> Solver:
    matcher = matcher_for(problem)
    return lambda plane: _solve(plane, problem, matcher)


def _at(fraction: float, work: Generator[None, None, T]) -> Generator[tuple[float, None], None, T]:
    """Do `work` as a solver's steps."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield fraction, None


def _solve(plane: Plane, problem: Problem, matcher: Matcher) -> Steps:
    prior = yield from _at(0.0, learn_prior(matcher, plane.pixels))
    canvas = Canvas(plane.pixels, problem.kernel, plane.clipped)
    roughness = canvas.gradient_power()
    trust = 1 / (
        1 + (_COLOUR * 0.004 / problem.noise) ** 2 / (roughness + 1e-3) ** _POW * np.minimum(1, roughness / 0.05)
    )
    weight = _TV * suited_weight(problem.noise)
    stiffness = np.float32(weight / _THRESHOLD)
    firmness = np.float32(_PRIOR * (problem.noise / 0.02) ** 2)
    canvas.solve(10 * stiffness * roughness, passes=6)
    sharp = canvas.solve(stiffness * roughness)
    gain = 1 / (trust * canvas.power + stiffness * roughness + firmness)
    adjoint = trust * canvas.transfer.conj()
    limit = np.float32(problem.settings.outlier * problem.noise)
    debt = np.zeros((2, *canvas.shape), np.float32)
    iterations = _ITERATIONS["fast" if plane.is_chroma else problem.quality]
    for done in range(1, iterations + 1):
        debt += gradients(sharp)
        sparse = shrink_gradients(debt, _THRESHOLD)
        debt -= sparse
        sharp[canvas.frame] -= yield from _at((done - 1) / iterations, prior.gradient(sharp[canvas.frame]))
        photo = fft.rfft2(canvas.values)
        spectrum = gain * (adjoint * photo + fft.rfft2(stiffness * gradients_adjoint(sparse - debt) + firmness * sharp))
        predicted = canvas.values - canvas.image(trust * (photo - canvas.transfer * spectrum))
        canvas.complete(predicted.copy())
        canvas.values = predicted + (canvas.values - predicted).clip(-limit, limit)
        sharp = canvas.image(spectrum)
        yield done / iterations, sharp[canvas.frame].copy() if done % 3 == 0 or done == iterations else None


METHOD = Method(
    "Uncertain kernel",
    "For a kernel that is only roughly right: patches that look alike are kept alike, which holds ringing down.",
    prepare,
    Settings,
    dictionary="photos",
    kinds=("patches",),
    margin=lambda problem: deconvolution_margin(problem) + problem.settings.reach,
    tile=384,
)
