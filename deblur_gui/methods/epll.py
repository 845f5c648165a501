"""The default method's solver: an exact FFT step alternates with shrinking patches in a structured dictionary.

The FFT step restores what the photo still holds, and the dictionary step removes the noise that this lets in and
supplies what the blur erased. It is Zoran and Weiss's EPLL (2011), run as over-relaxed ADMM so that a few rounds do.
With ``H`` the blur, by a kernel or a field, and ``P x`` a patch of the latent image, it lowers::

    |H x - photo|² / noise² + sum over patches of min over groups of (sum(coefficient² / variance) + the group's cost)

The rounds stop long before that minimum, so their numbers are fitted for the least error instead: see `schedules`.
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
from . import schedules
from .contract import Coding, Plane, Problem, Solved, Solver, Steps, Story
from .schedules import REFERENCE_NOISE, REFERENCE_SHARE, Round, Schedule

FIRST_PASSES = 2
"""The margin starts as a crude guess, so the first round may predict it this many more times."""

_CAUTION, _MOST_CAUTION = 5.0, 0.15
"""The cautious solve allows for this many times the noise, up to the second share of white."""

_NOTCH = 1.04
"""Noise levels come in notches of this ratio, so that one preview reuses the filters of the last."""

_LOWEST = 0.08
"""Added to every frequency, so that a tilted pull stays finite."""

_FFT_COST, _SIMILAR_COST = 2, 20
"""The time of those steps, in layers of the dictionary step. They only pace the progress."""

_SAMPLED = (128, 128)
"""The size of the spectrum on which rounds are planned."""

_PATCHES_PER_TASK = 25_000


@dataclass(frozen=True, eq=False)
class _Step:
    """A round, with its `pull` and `sigma` worked out for one problem."""

    round: Round
    pull: float
    sigma: float
    shrinker: Shrinker


@functools.lru_cache(24)
def _shrinker(dictionary: Dictionary, notch: int, rank: int, *manner: float) -> Shrinker:
    return Shrinker(dictionary, _NOTCH**notch, rank, *manner)


def frequencies(shape: tuple[int, ...]) -> Array:
    """The half spectrum's frequencies, as multiples of a quarter cycle a pixel."""
    down, across = fft.fftfreq(shape[0]).astype(np.float32), fft.rfftfreq(shape[1]).astype(np.float32)
    return 4 * np.sqrt(down[:, None] ** 2 + across**2) + _LOWEST


def _plan(problem: Problem, schedule: Schedule) -> list[_Step]:
    assert problem.dictionary is not None
    power, radii, steps = np.abs(transfer(problem.kernel, _SAMPLED)) ** 2, frequencies(_SAMPLED), []
    for now in schedule:
        sigma = now.sigma / 255 * (problem.noise / REFERENCE_NOISE) ** now.noise_power
        pull = now.pull * (problem.noise / sigma) ** 2
        # Noise enters only at the frequencies where the photo outweighs the pull.
        share = np.mean(power / (power + pull * radii**now.tilt), dtype=float)
        sigma *= (share / REFERENCE_SHARE) ** now.share_power
        notch = round(np.log(sigma) / np.log(_NOTCH))
        shrinker = _shrinker(problem.dictionary, notch, now.rank, now.choosing, now.knee, now.simplicity)
        steps.append(_Step(now, float(pull), float(sigma), shrinker))
    return steps


def prepare(problem: Problem) -> Solver:
    assert problem.dictionary is not None
    plan, quality, dictionary = functools.cache(functools.partial(_plan, problem)), problem.quality, problem.dictionary

    def solve(plane: Plane) -> Steps:
        if plane.is_chroma or plane.field:
            schedule = (schedules.CHROMA if plane.is_chroma else schedules.GENERAL)[quality]
        else:
            schedule = schedules.chosen(dictionary, quality, problem.noise, max(problem.kernel.shape))
        if plane.field:  # a pass costs several times as much
            schedule = tuple(replace(now, passes=1) for now in schedule)
        steps = plan(schedule)
        return _solve(plane, plane.canvas(problem.kernel, steps[0].shrinker.side), steps)

    return solve


def cautious(problem: Problem, canvas: Canvas) -> Array:
    """The same plane, briefly solved again as if it were far noisier. That is softer, and hardly rings."""
    steps = _plan(replace(problem, noise=min(_CAUTION * problem.noise, _MOST_CAUTION)), schedules.CAUTIOUS)
    return _latent(canvas, steps, settled=True)


def sketcher(problem: Problem) -> Callable[[Array, Array], Array]:
    """For finders: a quick solve of any small plane, whose kernel is not unlike the problem's."""
    steps = _plan(problem, schedules.SKETCH)

    def sketch(pixels: Array, kernel: Array) -> Array:
        canvas = Canvas(pixels, kernel, multiple=steps[0].shrinker.side)
        return _latent(canvas, steps, settled=False)[canvas.frame]

    return sketch


def _latent(canvas: Canvas, steps: list[_Step], settled: bool) -> Array:
    kept: list[Solved] = []
    for _ in _solve(Plane(canvas.blurred, keep=kept.append), canvas, steps, settled):
        pass
    return kept[0].latent


def _solve(plane: Plane, canvas: Canvas, steps: list[_Step], settled: bool = False) -> Steps:
    log_radii = np.log(frequencies(canvas.period))  # an exponential is four times as quick as a power
    costs = [step.round.layers + _FFT_COST + _SIMILAR_COST * bool(step.round.similar) for step in steps]
    ends = np.cumsum([0, *costs]) / sum(costs)
    clean = result = canvas.values
    dual = np.zeros_like(clean)
    layer = 0
    for number, step in enumerate(steps):
        now = step.round
        passes = 0 if settled else now.passes + (0 if number else FIRST_PASSES)
        sharp = canvas.towards(clean - dual if number else clean, step.pull * np.exp(now.tilt * log_radii), passes)
        if number:
            sharp = clean + now.overshoot * (sharp - clean)
        yield ends[number], None

        noisy = sharp + dual
        layer += -layer % now.layers
        layers = Layers(canvas.shape, step.shrinker.side, layer, now.layers)
        layer += now.layers
        clean = _denoise(noisy, layers, step.shrinker, plane.watch if step is steps[-1] else None)
        if now.similar:
            sigma = now.caution * step.sigma
            for done, filtered in filter_similar(noisy, clean, sigma, now.similar, number, now.gain, now.steadying):
                clean = clean if filtered is None else filtered
                yield ends[number] + 0.9 * done * (ends[number + 1] - ends[number]), None
        dual = now.fade * dual + now.memory * (sharp - clean)
        # Rounds use different patches and err on opposite sides, so their running mean beats the last alone.
        result = (1 - now.weight) * result + now.weight * clean if number else clean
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
