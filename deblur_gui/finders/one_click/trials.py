"""Trying a candidate on a few windows of the photo, and measuring what came of it, for the judge."""

import threading
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...blur.kernels import point, spread, trimmed
from ...blur.scaling import reduced_kernel
from ...methods import epll, finish
from ...methods.contract import CELL, Plane, Problem, Solved
from ...parallel import each
from ...progress import Progress
from ..edges.scoring import Scorer, looks
from ..edges.tracing import STEP
from ..equipment import quick_problem
from ..pyramid import Pyramid, View
from ..white_noise import luminance_noise
from .candidates import Candidate
from .doubting import doubted
from .sharpness import Sharpness, spread_of

_WIDEST = 36
"""A candidate is tried at the finest scale at which it is no wider than this."""

_WINDOW, _WINDOWS, _NOISE_VIEW = 176, 3, 400
_TINY = 1e-7


@dataclass(frozen=True, eq=False)
class _Stage:
    """All that the candidates of one scale share: the windows, and their measures with no blur undone."""

    noise_view: View
    noise: float
    windows: list[View]
    scorers: list[Scorer]
    unblurred: Array
    spread: float


def trial_scale(kernel: Array) -> float:
    return float(STEP ** -max(np.ceil(np.log(max(trimmed(kernel, 0.02).shape) / _WIDEST) / np.log(STEP)), 0))


class Trials:
    """Measures candidates on one photo, each at its own scale unless one is given. Threads may share it."""

    def __init__(self, photo: Pyramid, sharpness: Sharpness, scale: float | None = None) -> None:
        self._photo, self._sharpness, self._scale = photo, sharpness, scale
        self._measured: dict[tuple[tuple[int, ...], bytes], list[float]] = {}
        self._stages: dict[float, _Stage] = {}
        self._lock = threading.Lock()

    def _stage(self, scale: float) -> _Stage:
        with self._lock:
            if scale not in self._stages:
                windows, view = self._photo.windows(scale, _WINDOW, _WINDOWS), self._photo.view(scale, _NOISE_VIEW)
                scorers = [Scorer(window, _WIDEST) for window in windows]
                unblurred = np.array([scorer.measures(point()) for scorer in scorers])
                before = float(np.mean([spread_of(window.pixels) for window in windows]))
                noise = luminance_noise(view.pixels, point())
                self._stages[scale] = _Stage(view, noise, windows, scorers, unblurred, before)
            return self._stages[scale]

    def features(self, candidate: Candidate, progress: Progress) -> Array:
        """The judge's inputs. Their order and meaning are part of its weights."""
        blur = candidate.blur
        if (key := (blur.kernel.shape, blur.kernel.tobytes())) not in self._measured:
            self._measured[key] = self._measures(blur.kernel, progress)
        facts = candidate.bands, candidate.support, candidate.is_perfected
        shapes = (blur.shape == name for name in ("motion", "defocus", "gaussian"))
        return np.array([*self._measured[key], *facts, *shapes], np.float32)

    def _measures(self, whole: Array, progress: Progress) -> list[float]:
        seen, scale = self._sharpness, self._scale or trial_scale(whole)
        stage, kernel = self._stage(scale), reduced_kernel(whole, 1 / scale)
        positive = np.maximum(kernel, 0) / np.maximum(kernel, 0).sum()
        noise = luminance_noise(stage.noise_view.pixels, kernel)
        problem = quick_problem(kernel, noise)

        def tried(number: int) -> list[float]:
            progress("Comparing the candidates", number / len(stage.windows), None)
            measures = stage.scorers[number].measures(kernel) - stage.unblurred[number]
            return [*measures, *_outcome(problem, stage.windows[number])]

        rows = each(tried, range(len(stage.windows)))
        width = spread(positive) + 0.3
        parts = np.array([seen.least, seen.typical, seen.most]) * scale
        return [
            *np.mean(rows, 0),
            *np.min(rows, 0)[3:5],
            *np.max(rows, 0)[[0, 2, 4, 8]],
            *looks(positive),
            *np.log([width, *parts, seen.doubt, noise / stage.noise]),
            abs(np.log(parts[1] / width)),
            stage.spread,
            np.sqrt(np.mean([window.clipped.mean() for window in stage.windows])),
            np.log(min(*stage.windows[0].pixels.shape, _WINDOW)),
        ]


def _outcome(problem: Problem, window: View) -> list[float]:
    """Restore and finish a window.

    If the finish gives the mean of all the scenes that the photo could show, the photo's own error is the square of the
    change plus the error that is left. So the gain can be told from the finish's own expectation, with no truth.
    """
    solved: list[Solved] = []
    for _ in epll.prepare(problem)(Plane(window.pixels, keep=solved.append)):
        pass
    canvas, latent = solved[0]
    planes, given = finish.evidence(problem, [window.pixels], solved), finish.conditions(problem)
    result, error = doubted(planes, given)
    held_back = finish.held_back(window.pixels, latent[canvas.frame], result)
    rim = min(max(problem.kernel.shape) // 3 + 2, min(result.shape) // 6)
    inner = np.s_[rim:-rim, rim:-rim] if rim else np.s_[:, :]
    misfit = canvas.image(np.fft.rfft2(latent) * canvas.transfer)[canvas.frame] - window.pixels
    change, withheld, unexplained = (
        np.mean(plane[inner] ** 2) + _TINY for plane in (result - window.pixels, result - latent[canvas.frame], misfit)
    )
    cells = (slice(rim // CELL, -(rim // CELL) or None),) * 2
    left = error[cells].mean() + _TINY
    return [
        np.log1p(change / left),
        np.log(withheld / change),
        held_back[cells].mean(),
        np.log(unexplained / problem.noise**2),
        np.mean(np.log(error[cells] / (window.pixels.var() + _TINY))),
        spread_of(result),
        np.log(change / problem.noise**2),
    ]
