"""The default method's solver: an exact FFT step alternates with shrinking patches in a structured dictionary.

The FFT step restores what the photo still holds, and the dictionary step removes the noise that this lets in and
supplies what the blur erased. It is Zoran and Weiss's EPLL (2011), run as over-relaxed ADMM so that a few rounds do.
With ``H`` the blur, by a kernel or a field, ``x`` the scene's light and ``N`` the noise's power spectrum, it lowers::

    sum over frequencies of |H x - photo|² / N + sum over patches of min over groups of (sum(c² / variance) + its cost)

Here ``c`` are the coefficients of a patch that has been divided by its gain: the factor by which the noise there
exceeds the spectrum. Through a tone curve, noise and contrast both grow with the light, so one FFT step suits the
shadows and the highlights alike, and only the dictionary step needs the gain.

The rounds stop long before that minimum, so their numbers are fitted for the least error instead: see `schedules`.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image
from scipy import ndimage

from ...blur.canvas import Canvas
from ...blur.kernels import spread, transfer
from ...camera.spectrum import NoiseSpectrum, radii
from ...sparse.dictionary import Dictionary
from ...sparse.patches.layers import Layers
from ...sparse.patches.similar import filter_similar
from ...sparse.solvers.groups import Shrinker
from ...utils.arrays import Array
from ...utils.parallel import blocks, each
from ..contract import Coding, Plane, Problem, Solved, Solver, Steps, Story
from . import schedules
from .schedules import REFERENCE_NOISE, REFERENCE_SHARE, Round, Schedule

FIRST_PASSES = 2
"""The margin starts as a crude guess, so the first round may predict it this many more times."""

_CAUTION, _MOST_CAUTION = 5.0, 0.15
"""The cautious solve allows for this many times the noise, up to the second share of white."""

_LEAST_NOISE = 0.35 / 255
"""So few rounds cannot fit the photo more closely than this, and they ring if they try."""

_NOTCH = 1.04
"""Noise levels come in notches of this ratio, so that one preview reuses the filters of the last."""

_LOWEST = 0.08
"""Added to every frequency, so that a tilted penalty stays finite."""

_FFT_COST, _SIMILAR_COST = 2, 20
"""The time of those steps, in layers of the dictionary step. They only pace the progress."""

_SAMPLED = (128, 128)
"""The size of the spectrum on which rounds are planned."""

_GAIN_REACH = 3.0
"""Undoing a blur carries noise about this many times the kernel's spread, so the gain is smoothed over that."""

_SLIGHT, _MANY_PIXELS = 4.0, 4_000_000
"""A blur with less spread than the first settles in the few rounds of the fast quality. With the finish, that costs
0.05 dB in simulation and saves a third of the time, which is worth having in a photo larger than the second."""

_PATCHES_PER_TASK = 25_000

_ABOVE_NOISE = 3
"""Noise alone seldom gives a coefficient this many times its deviation. It only decides what is shown as used."""


@dataclass(frozen=True, eq=False)
class _Step:
    """A round, with its `penalty` and `sigma` worked out for one problem."""

    round: Round
    penalty: float
    sigma: float
    shrinker: Shrinker


@dataclass(frozen=True, eq=False)
class _Plan:
    """The rounds for one plane. `colour` is its noise's spectrum over the equivalent level."""

    steps: list[_Step]
    colour: NoiseSpectrum


@functools.lru_cache(24)
def _shrinker(dictionary: Dictionary, notch: int, rank: int, *manner: float) -> Shrinker:
    return Shrinker(dictionary, _NOTCH**notch, rank, *manner)


def frequencies(shape: tuple[int, ...]) -> Array:
    """The half spectrum's frequencies, as multiples of a quarter cycle a pixel."""
    return 4 * radii(shape) + _LOWEST


def _plan(problem: Problem, schedule: Schedule, noise: NoiseSpectrum) -> _Plan:
    assert problem.dictionary is not None
    power, tilted, steps = np.abs(transfer(problem.kernel, _SAMPLED)) ** 2, frequencies(_SAMPLED), []
    level = noise.equivalent(problem.kernel)
    colour, level = noise.scaled(1 / level), max(level, _LEAST_NOISE)
    power /= colour.power(_SAMPLED)
    for now in schedule:
        sigma = now.sigma / 255 * (level / REFERENCE_NOISE) ** now.noise_power
        penalty = now.penalty * (level / sigma) ** 2
        # Noise enters only at the frequencies where the photo outweighs the penalty.
        share = np.mean(power / (power + penalty * tilted**now.tilt), dtype=float)
        sigma *= (share / REFERENCE_SHARE) ** now.share_power
        notch = round(np.log(sigma) / np.log(_NOTCH))
        shrinker = _shrinker(problem.dictionary, notch, now.rank, now.choosing, now.knee, now.simplicity)
        steps.append(_Step(now, float(penalty), float(sigma), shrinker))
    return _Plan(steps, colour)


def prepare(problem: Problem) -> Solver:
    assert problem.dictionary is not None
    plan, quality, dictionary = functools.cache(functools.partial(_plan, problem)), problem.quality, problem.dictionary
    if quality == "standard" and problem.pixels > _MANY_PIXELS and spread(problem.kernel) < _SLIGHT:
        quality = "fast"

    def solve(plane: Plane) -> Steps:
        if plane.is_chroma or plane.field:
            schedule = (schedules.CHROMA if plane.is_chroma else schedules.GENERAL)[quality]
        else:
            schedule = schedules.chosen(dictionary, quality)
        if plane.field:  # a pass costs several times as much
            schedule = tuple(replace(now, passes=1) for now in schedule)
        canvas = plane.canvas(problem.kernel, dictionary.size)
        gains = None if plane.is_chroma else noise_gains(problem, canvas)
        return _solve(plane, canvas, plan(schedule, problem.model.noise[plane.number]), gains)

    return solve


def noise_gains(problem: Problem, canvas: Canvas) -> Array | None:
    """For each patch-sized cell of a luminance canvas, its noise as a multiple of the spectrum; none if that is 1."""
    assert problem.dictionary is not None
    if problem.model.is_even:
        return None
    side = problem.dictionary.size
    gains = problem.model.gain(np.asarray(Image.fromarray(canvas.values).reduce(side)))
    return np.sqrt(ndimage.gaussian_filter(gains**2, _GAIN_REACH * (spread(problem.kernel) + 1) / side, mode="wrap"))


def at_each_pixel(gains: Array, shape: tuple[int, ...]) -> Array:
    return np.asarray(Image.fromarray(gains).resize(shape[::-1], Image.Resampling.BILINEAR))  # type: ignore[arg-type]


def cautious(problem: Problem, canvas: Canvas) -> Array:
    """The same plane, briefly solved again as if it were far noisier. That is softer, and hardly rings."""
    noise = problem.model.noise[0].scaled(min(_CAUTION, _MOST_CAUTION / problem.noise))
    return _latent(canvas, _plan(problem, schedules.CAUTIOUS, noise), noise_gains(problem, canvas), settled=True)


def sketched(problem: Problem, canvas: Canvas) -> Array:
    """A quick solve of a luminance canvas, margin and all."""
    plan = _plan(problem, schedules.SKETCH, problem.model.noise[0])
    return _latent(canvas, plan, noise_gains(problem, canvas), settled=False)


def sketcher(problem: Problem) -> Callable[[Array, Array], Array]:
    """For finders: a quick solve of any small plane, whose kernel is not unlike the problem's."""
    plan = _plan(problem, schedules.SKETCH, problem.model.noise[0])

    def sketch(pixels: Array, kernel: Array) -> Array:
        canvas = Canvas(pixels, kernel, multiple=plan.steps[0].shrinker.side)
        return _latent(canvas, plan, None, settled=False)[canvas.frame]

    return sketch


def _latent(canvas: Canvas, plan: _Plan, gains: Array | None, settled: bool) -> Array:
    kept: list[Solved] = []
    for _ in _solve(Plane(canvas.blurred, keep=kept.append), canvas, plan, gains, settled):
        pass
    return kept[0].latent


def _solve(plane: Plane, canvas: Canvas, plan: _Plan, gains: Array | None, settled: bool = False) -> Steps:
    steps, colour = plan.steps, None if plan.colour.is_white else plan.colour.power(canvas.period)
    log_radii = np.log(frequencies(canvas.period))  # an exponential is four times as quick as a power
    costs = [step.round.layers + _FFT_COST + _SIMILAR_COST * bool(step.round.similar) for step in steps]
    ends = np.cumsum([0, *costs]) / sum(costs)
    clean = result = canvas.values
    dual = np.zeros_like(clean)
    layer = 0
    for number, step in enumerate(steps):
        now = step.round
        passes = 0 if settled else now.passes + (0 if number else FIRST_PASSES)
        penalty = step.penalty * np.exp(now.tilt * log_radii)
        sharp = canvas.towards(
            clean - dual if number else clean, penalty if colour is None else penalty * colour, passes
        )
        if number:
            sharp = clean + now.relaxation * (sharp - clean)
        yield ends[number], None

        noisy = sharp + dual
        layer += -layer % now.layers
        layers = Layers(canvas.shape, step.shrinker.side, layer, now.layers)
        layer += now.layers
        clean = _denoise(noisy, layers, step.shrinker, gains, plane.watch if step is steps[-1] else None)
        if now.similar:
            sigma, unit = now.caution * step.sigma, 1 if gains is None else at_each_pixel(gains, canvas.shape)
            for done, filtered in filter_similar(
                noisy / unit, clean / unit, sigma, now.similar, number, now.gain, now.steadying
            ):
                clean = clean if filtered is None else filtered * unit
                yield ends[number] + 0.9 * done * (ends[number + 1] - ends[number]), None
        dual = now.fade * dual + now.dual_step * (sharp - clean)
        # Rounds use different patches and err on opposite sides, so their running mean beats the last alone.
        result = (1 - now.weight) * result + now.weight * clean if number else clean
        yield ends[number + 1], result[canvas.frame]
    if plane.keep:
        plane.keep(Solved(canvas, result))


def _denoise(
    noisy: Array, layers: Layers, shrinker: Shrinker, gains: Array | None, watch: Callable[[Coding], None] | None
) -> Array:
    patches = layers.cut(noisy)
    tasks = 2 * -(-len(patches) // (2 * _PATCHES_PER_TASK)) if len(patches) > _PATCHES_PER_TASK else 1
    parts = blocks(len(patches), -(-len(patches) // tasks))
    own = None if gains is None else np.tile(gains.ravel(), len(patches) // gains.size)
    chosen = each(lambda part: shrinker.shrink(patches[part], None if own is None else own[part]), parts)
    groups = np.concatenate(chosen).astype(np.intp)
    if watch:
        watch(_coding(layers, layers.cut(noisy), patches, groups, shrinker, own))
    return layers.stitch(patches, shrinker.trust[groups], shrinker.window)


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupStory(Story):
    """With the `noise` that the round removed from this patch, and which of its atoms were `used`."""

    noise: float
    used: Array


def _coding(
    layers: Layers, seen: Array, weighted: Array, groups: Array, shrinker: Shrinker, gains: Array | None
) -> Coding:
    """An atom is used if it is switched on, and its coefficient before shrinking stands above the patch's noise."""
    side, corners = layers.side, layers.corners
    indices = groups[:, None] * side**2 + np.arange(side**2)
    noise = shrinker.sigma * (np.ones(len(seen)) if gains is None else gains)
    coefficients = np.empty_like(seen)
    for group in np.unique(groups):
        coefficients[groups == group] = seen[groups == group] @ shrinker.atoms[group].T
    used = (np.abs(coefficients) > _ABOVE_NOISE * noise[:, None]) & (shrinker.kept[groups] > 0)

    def explain(row: int) -> Story:
        group, unshrunk = int(groups[row]), coefficients[row]
        steps = np.tri(side**2 + 1, side**2, -1, np.float32) * unshrunk * shrinker.kept[group]
        restored = (
            weighted[row].reshape(side, side) / np.outer(shrinker.window, shrinker.window) / shrinker.trust[group]
        )
        patch, atoms = seen[row].reshape(side, side), shrinker.atoms[group].reshape(-1, side, side)
        told = tuple(corners[row]), patch, restored, float(patch.mean()), indices[row], atoms, atoms, steps
        return GroupStory(*told, unshrunk, group, noise=float(noise[row]), used=used[row])

    return Coding(side, corners, indices, used, explain)
