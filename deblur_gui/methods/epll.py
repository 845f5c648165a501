"""The default method's solver: an exact FFT step alternates with shrinking patches in a structured dictionary.

The FFT step restores what the photo still holds, and the dictionary step removes the noise that this lets in and
supplies what the blur erased. It is Zoran and Weiss's EPLL (2011), run as over-relaxed ADMM so that a few rounds do.
With ``H`` the blur, by a kernel or a field, and ``P x`` a patch of the latent image, it lowers::

    |H x - photo|² / noise² + sum over patches of min over groups of (sum(coefficient² / variance) + the group's cost)
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..arrays import Array
from ..blur.canvas import Canvas
from ..blur.kernels import transfer
from ..parallel import blocks, each
from ..sparse.dictionary import Dictionary
from ..sparse.groups import Shrinker
from ..sparse.layers import Layers
from ..sparse.similar import filter_similar
from .contract import Coding, Plane, Problem, Solved, Solver, Steps, Story


@dataclass(frozen=True)
class Schedule:
    """How a quality spends its time. A pair runs from the first round to the last.

    The numbers were fitted by a search for the best PSNR on the photos that no dictionary was trained on.

    Attributes:
        layers: For each round, how many patches cover a pixel.
        rank: How many atoms of each group a patch is measured against, to choose its group.
        sigma: The error that the dictionary step removes, at the reference noise. More is smoother and more stable.
        pull: How firmly the FFT step holds to the last estimate, beyond what `sigma` calls for.
        overshoot: How far past the FFT step to go. Near 2 converges soonest; more oscillates.
        memory: How much of a round's disagreement is fed to later rounds: ADMM's dual step.
        passes: How many times each round predicts the unobserved margin.
        similar: In how many final rounds similar patches are also filtered together.
    """

    layers: tuple[int, ...]
    rank: int
    sigma: tuple[float, float]
    pull: tuple[float, float]
    overshoot: tuple[float, float] = (2.05, 1.7)
    memory: tuple[float, float] = (0.55, 0.0)
    passes: int = 1
    similar: int = 0


SCHEDULES = {
    "fast": Schedule((2, 2, 2, 2), 10, (25, 12), (0.45, 0.75)),
    "standard": Schedule((2, 2, 2, 2, 2, 2, 4, 4), 16, (36, 11.3), (0.78, 0.8), passes=2),
    "best": Schedule((4,) * 16, 24, (36, 11.3), (0.78, 0.85), (2.05, 1.6), passes=2, similar=4),
}
_CHROMA = {
    "fast": Schedule((1, 2), 6, (22, 14), (0.45, 0.75)),
    "standard": Schedule((1, 2, 2), 8, (25, 13), (0.45, 0.75)),
}

_SKETCH = Schedule((1, 1, 2), 8, (25, 12), (0.45, 0.75))

_CAUTIOUS, _CAUTION = Schedule((1, 2), 6, (20, 13), (0.6, 0.75)), 5.0
"""The schedule of the cautious solve, and how many times the noise it allows for."""

_REFERENCE_NOISE = 2.5 / 255
_NOISE_POWER = (0.75, 0.55)
"""Sigma grows as this power of the noise; the rest of the noise's effect goes into the pull."""

_TILT = -0.45
"""The pull goes as this power of the frequency, since an estimate errs least in its coarse features."""

_FADE = 0.72
"""The share of the dual that each round keeps. Under 1, errors in the kernel do not pile up."""

_PATCHES_PER_TASK = 10_000


@dataclass(frozen=True, eq=False)
class _Round:
    pull: float
    overshoot: float
    memory: float
    sigma: float
    shrinker: Shrinker


@functools.lru_cache(24)
def _shrinker(dictionary: Dictionary, notch: int, rank: int) -> Shrinker:
    """Noise levels come in notches 4% apart, so that one preview reuses the filters of the last."""
    return Shrinker(dictionary, 1.04**notch, rank)


def _tilt(shape: tuple[int, ...]) -> Array:
    down, across = fft.fftfreq(shape[0]).astype(np.float32), fft.rfftfreq(shape[1]).astype(np.float32)
    return (4 * np.sqrt(down[:, None] ** 2 + across**2) + 0.08) ** _TILT


def _plan(problem: Problem, schedule: Schedule) -> list[_Round]:
    assert problem.dictionary is not None
    power, tilt = np.abs(transfer(problem.kernel, (128, 128))) ** 2, _tilt((128, 128))
    count = len(schedule.layers)
    sigmas = np.geomspace(*schedule.sigma, count) / 255
    sigmas *= (problem.noise / _REFERENCE_NOISE) ** np.linspace(*_NOISE_POWER, count)
    pulls = np.geomspace(*schedule.pull, count) * (problem.noise / sigmas) ** 2
    rounds = []
    for sigma, pull, overshoot, memory in zip(
        sigmas, pulls, np.linspace(*schedule.overshoot, count), np.linspace(*schedule.memory, count), strict=True
    ):
        # Noise enters only at the frequencies where the photo outweighs the pull.
        let_in = float(sigma * (np.mean(power / (power + pull * tilt)) / 0.3) ** 0.43)
        shrinker = _shrinker(problem.dictionary, round(np.log(let_in) / np.log(1.04)), schedule.rank)
        rounds.append(_Round(float(pull), float(overshoot), float(memory), let_in, shrinker))
    return rounds


def prepare(problem: Problem) -> Solver:
    plan = functools.cache(functools.partial(_plan, problem))

    def solve(plane: Plane) -> Steps:
        schedule = SCHEDULES[problem.quality]
        if plane.is_chroma:
            schedule = _CHROMA.get(problem.quality, SCHEDULES["standard"])
        rounds = plan(schedule)
        if plane.field:  # a pass costs several times as much
            schedule = replace(schedule, passes=1)
        return _solve(plane, plane.canvas(problem.kernel, rounds[0].shrinker.side), schedule, rounds)

    return solve


def cautious(problem: Problem, canvas: Canvas) -> Array:
    """The same plane, briefly solved again as if it were far noisier. That is softer, and hardly rings."""
    rounds = _plan(replace(problem, noise=min(_CAUTION * problem.noise, 0.15)), _CAUTIOUS)
    return _latent(canvas, _CAUTIOUS, rounds, settled=True)


def sketcher(problem: Problem) -> Callable[[Array, Array], Array]:
    """For finders: a quick solve of any small plane, whose kernel is not unlike the problem's."""
    rounds = _plan(problem, _SKETCH)

    def sketch(pixels: Array, kernel: Array) -> Array:
        canvas = Canvas(pixels, kernel, multiple=rounds[0].shrinker.side)
        return _latent(canvas, _SKETCH, rounds, settled=False)[canvas.frame]

    return sketch


def _latent(canvas: Canvas, schedule: Schedule, rounds: list[_Round], settled: bool) -> Array:
    kept: list[Solved] = []
    for _ in _solve(Plane(canvas.blurred, keep=kept.append), canvas, schedule, rounds, settled):
        pass
    return kept[0].latent


def _solve(plane: Plane, canvas: Canvas, schedule: Schedule, rounds: list[_Round], settled: bool = False) -> Steps:
    side = rounds[0].shrinker.side
    tilt = _tilt(canvas.period)
    costs = np.array(schedule.layers) + 2.0
    costs[len(rounds) - schedule.similar :] += 40
    ends = np.cumsum([0, *costs]) / costs.sum()
    clean = result = canvas.values
    dual = np.zeros_like(clean)
    layer = 0
    for number, (step, count) in enumerate(zip(rounds, schedule.layers, strict=True)):
        # The margin starts as a crude guess, and takes more passes than it will later.
        passes = 0 if settled else schedule.passes + (0 if number else 2)
        sharp = canvas.towards(clean - dual, step.pull * tilt, passes)
        if number:
            sharp = clean + step.overshoot * (sharp - clean)
        yield ends[number], None

        noisy = sharp + dual
        layer += -layer % count
        layers = Layers(canvas.shape, side, layer, count)
        layer += count
        clean = _denoise(noisy, layers, step.shrinker, plane.watch if number == len(rounds) - 1 else None)
        if number >= len(rounds) - schedule.similar:
            for done, filtered in filter_similar(noisy, clean, step.sigma, number):
                clean = clean if filtered is None else filtered
                yield ends[number] + 0.9 * done * (ends[number + 1] - ends[number]), None
        dual = _FADE * dual + step.memory * (sharp - clean)
        # Rounds use different patches and err on opposite sides, so their running mean beats the last alone.
        result = (result + clean) / 2 if number else clean
        yield ends[number + 1], result[canvas.frame]
    if plane.keep:
        plane.keep(Solved(canvas, result))


def _denoise(noisy: Array, layers: Layers, shrinker: Shrinker, watch: Callable[[Coding], None] | None) -> Array:
    patches = layers.cut(noisy)
    tasks = 2 * -(-len(patches) // (2 * _PATCHES_PER_TASK)) if len(patches) > _PATCHES_PER_TASK else 1
    parts = blocks(len(patches), -(-len(patches) // tasks))
    groups = np.concatenate(each(lambda part: shrinker.shrink(patches[part]), parts)).astype(np.intp)
    if watch:
        watch(_coding(layers, layers.cut(noisy), patches, groups, shrinker))
    return layers.stitch(patches, shrinker.trust[groups], shrinker.window)


def _coding(layers: Layers, seen: Array, weighted: Array, groups: Array, shrinker: Shrinker) -> Coding:
    side, corners = layers.side, layers.corners
    indices = groups[:, None] * side**2 + np.arange(side**2)

    def explain(row: int) -> Story:
        group = int(groups[row])
        unshrunk = shrinker.atoms[group] @ seen[row]
        steps = np.tri(side**2 + 1, side**2, -1, np.float32) * unshrunk * shrinker.kept[group]
        restored = (
            weighted[row].reshape(side, side) / np.outer(shrinker.window, shrinker.window) / shrinker.trust[group]
        )
        patch, atoms = seen[row].reshape(side, side), shrinker.atoms[group].reshape(-1, side, side)
        mean = float(patch.mean())
        return Story(tuple(corners[row]), patch, restored, mean, indices[row], atoms, atoms, steps, unshrunk, group)

    return Coding(side, corners, indices, shrinker.kept[groups] > 0.5, explain)
