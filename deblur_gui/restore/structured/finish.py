"""The finish: a small network that decides, place by place, how far to believe what the dictionary restored.

A real kernel is always a little wrong, and then the solver rings. The network sees the solver's result beside the
photo and a cautious result, and gives each pixel a few weights, with which they are blended::

    finished = restored + a (cautious - restored) + b (photo - cautious) + c (weakly passed part) + d (activity)

The last term is a free correction, but ``|d| < 1``, and the activity is the amount by which those images already
disagree nearby. So the network can only change what deblurring changed, and by about as much. It was trained for the
least squared error, so it stays soft where it cannot tell what was there.

It is told the camera model: the noise's level at each place and its colour, the tone curve, and the mismatch, which
says how far to trust the kernel. Those let one network be bold with a right kernel and careful with a wrong one.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from ...blur.kernels import spread
from ...camera import colour
from ...networks import unet
from ...utils.arrays import Array, Region
from ...utils.parallel import blocks
from ..contract import CELL, Finished, Problem, Solved
from . import epll

Tensor = Any
"""A NumPy array, or in training a PyTorch tensor, whose third axis from the end counts planes."""

RESTORED, TO_CAUTIOUS, TO_PHOTO, WEAK, RESIDUAL, ACTIVITY = range(6)
CHROMA, CHROMA_WEAK, CHROMA_TO_PHOTO = slice(6, 8), slice(8, 10), slice(10, 12)
NOISE = 12
"""The planes of the `evidence`."""

_WEAK = 0.01
"""A frequency is weakly passed where the kernel's power is under about this. Those are the frequencies that ring."""

_USUAL_NOISE, _USUAL_SPREAD, _USUAL_ENERGY = 2 / 255, 4.0, 0.02
"""The network's inputs are scaled to be near 1 for these. It must be trained again if they change."""

_SQUEEZE = 6
"""No input is larger than this."""

ERROR_UNIT = 4e-4
"""The network gives the error that it expects as the logarithm of a multiple of this."""

_TURNS = 4
"""At the best quality, the network's weights are averaged over this many quarter turns of the picture."""

_ROWS = 16

MARGIN, STRIDE = 24, 16
"""The network needs so many pixels round a part, which must start on a multiple of the stride."""


def evidence(problem: Problem, photo: list[Array], solved: list[Solved]) -> Array:
    """The planes that the finish judges by and blends, in stored values. A grey photo's planes of chroma are zero."""
    (canvas, latent), curve = solved[0], problem.model.curve
    frame = canvas.frame
    weak = np.float32(_WEAK) / (canvas.power + np.float32(_WEAK))
    spectrum, sharp = canvas.spectrum(latent), curve.from_light(latent)
    gains = epll.noise_gains(problem, canvas)
    gain = np.float32(1) if gains is None else epll.at_each_pixel(gains, canvas.shape)[frame]
    planes = np.full((13, *canvas.blurred.shape), 0, np.float32)  # zeros would fault in page by page
    chroma = [each.latent[frame] for each in solved[1:]]
    planes[RESTORED] = colour.stored_luminance(latent[frame], chroma, curve)
    planes[TO_CAUTIOUS] = (curve.from_light(epll.cautious(problem, canvas)) - sharp)[frame]
    planes[TO_PHOTO] = canvas.filled(photo[0], curve.from_light) - planes[RESTORED] - planes[TO_CAUTIOUS]
    planes[WEAK] = canvas.image((canvas.spectrum(sharp) if curve else spectrum) * weak)[frame]
    # What blurring the result again leaves unexplained, sent back to where it came from and whitened.
    misfit = canvas.misfit(spectrum)
    planes[RESIDUAL] = canvas.image(misfit * canvas.transfer.conj() / np.sqrt(canvas.power + _WEAK))[frame] / gain
    planes[ACTIVITY] = ndimage.uniform_filter(2 * np.abs(planes[TO_CAUTIOUS]) + np.abs(planes[TO_PHOTO]) / 2, 7)
    if gains is not None:
        planes[NOISE] = np.log(gain / curve.slope(sharp[frame].clip(0, 1)))
    for number, (seen, (own, restored)) in enumerate(zip(photo[1:], solved[1:], strict=True)):
        planes[CHROMA][number] = restored[frame]
        ringing = canvas.spectrum(restored) * np.sqrt(weak * (1 - canvas.power).clip(0))
        planes[CHROMA_WEAK][number] = canvas.image(ringing)[frame]
        planes[CHROMA_TO_PHOTO][number] = own.filled(seen) - restored[frame]
    return planes


def conditions(problem: Problem) -> Array:
    """What holds for the whole photo, each near 0 in a usual one.

    First come the logarithms of the noise, the blur's width and the share of the scene's power that it passes. Then
    come the mismatch beside the noise, how coarse the noise is, and the tone curve.
    """
    kernel, camera = problem.kernel, problem.model
    levels = camera.noise[0].levels
    ratios = (
        problem.noise / _USUAL_NOISE,
        (spread(kernel) + 0.3) / _USUAL_SPREAD,
        (kernel**2).sum() / _USUAL_ENERGY,
        (2 * camera.mismatch / problem.noise + 0.3) ** 2,
        (levels[1] / levels[-2]) ** 2,
    )
    return np.append(np.log(ratios).clip(-2.5, 2.5), 2 * camera.curve.amount - 1).astype(np.float32)


def inputs(planes: Tensor, noise: Tensor, arrays: ModuleType = np) -> Tensor:
    """The network's view of the evidence. `noise` is the first of the `conditions`, and `arrays` NumPy or PyTorch."""
    gain = 20 * arrays.exp(-0.4 * noise)
    seen = [
        3 * (_plane(planes, RESTORED).clip(-0.3, 1.5) - 0.4),
        gain * _plane(planes, TO_CAUTIOUS),
        0.6 * gain * _plane(planes, TO_PHOTO),
        gain * _plane(planes, WEAK),
        150 * arrays.exp(-noise) * _plane(planes, RESIDUAL),
        0.6 * gain * _plane(planes, ACTIVITY),
        1.5 * gain * planes[..., CHROMA_WEAK, :, :],
        1.5 * _plane(planes, NOISE),
    ]
    return _SQUEEZE * arrays.tanh(arrays.concatenate(seen, -3) / _SQUEEZE)


def blend(planes: Tensor, weights: Tensor, arrays: ModuleType = np) -> tuple[Tensor, Tensor, Tensor]:
    """From the network's output: the luminance, the two planes of chroma, and its prediction of its own error."""
    a, b, c, d, e, f, error = (_plane(weights, number) for number in range(7))
    change = a * _plane(planes, TO_CAUTIOUS) + b * _plane(planes, TO_PHOTO) + c * _plane(planes, WEAK)
    grey = _plane(planes, RESTORED) + change + arrays.tanh(d) * _plane(planes, ACTIVITY)
    chroma = planes[..., CHROMA, :, :] + e * planes[..., CHROMA_WEAK, :, :] + f * planes[..., CHROMA_TO_PHOTO, :, :]
    return grey, chroma, 3 * error


def _plane(planes: Tensor, number: int) -> Tensor:
    return planes[..., number : number + 1, :, :]


def finished(
    problem: Problem, photo: list[Array], solved: list[Solved], part: Region, report: Callable[[float], None]
) -> Finished:
    """Finish `part` of one tile."""
    planes, given = evidence(problem, photo, solved)[:, *part.slices], conditions(problem)
    seen, turns = _by_rows(lambda band: inputs(band, given[0]), planes), _TURNS if problem.quality == "best" else 1

    def turned(turn: int) -> Array:
        network, quarter = unet.bundled("finish"), np.rot90(seen, turn, (1, 2))
        weights = network.run(quarter, given, lambda done: report(0.3 + 0.7 * (turn + done) / turns))
        return np.rot90(weights, -turn, (1, 2))

    weights = turned(0)
    for turn in range(1, turns):
        weights += (turned(turn) - weights) / (turn + 1)
    (grey,), chroma, _ = blend(planes, weights)
    return Finished([grey, *chroma][: len(photo)], held_back(photo[0][part.slices], planes[RESTORED], grey))


def _by_rows(work: Callable[[Array], Array], planes: Array) -> Array:
    """``work(planes)``, a few rows at a time, which stay in the processor's cache."""
    return np.concatenate([work(planes[:, rows]) for rows in blocks(planes.shape[1], _ROWS)], 1)


def held_back(photo: Array, restored: Array, result: Array) -> Array:
    """As in `Finished`."""
    made = restored - photo
    undone, energy = (pooled(made * each, CELL, 1.5) for each in (restored - result, made))
    return np.clip(undone / (energy + np.float32(_USUAL_NOISE**2)), 0, 1)


def pooled(plane: Array, cell: int, sigma: float) -> Array:
    """The mean of each cell, smoothed over `sigma` cells."""
    return ndimage.gaussian_filter(np.asarray(Image.fromarray(plane).reduce(cell)), sigma)
