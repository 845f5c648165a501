"""The finish: a small network that decides, place by place, how far to believe what the dictionary restored.

A real kernel is always a little wrong, and then the solver rings. The network sees the solver's result beside the
photo and a cautious result, and gives each pixel a few weights, with which they are blended::

    finished = restored + a (cautious - restored) + b (photo - cautious) + c (weakly passed part) + d (activity)

The last term is a free correction, but ``|d| < 1``, and the activity is the amount by which those images already
disagree nearby. So the network can only change what deblurring changed, and by about as much. It was trained for the
least squared error, so it stays soft where it cannot tell what was there.

At `best`, a second network of the same form improves the places where the first found nothing to doubt.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from ..arrays import Array, Region
from ..blur.kernels import spread
from ..networks import unet
from . import epll
from .contract import CELL, Finished, Problem, Solved

Tensor = Any
"""A NumPy array, or in training a PyTorch tensor, whose third axis from the end counts planes."""

RESTORED, TO_CAUTIOUS, TO_PHOTO, WEAK, RESIDUAL, ACTIVITY = range(6)
CHROMA, CHROMA_WEAK, CHROMA_TO_PHOTO = slice(6, 8), slice(8, 10), slice(10, 12)
"""The planes of the `evidence`."""

_WEAK = 0.01
"""A frequency is weakly passed where the kernel's power is under about this. Those are the frequencies that ring."""

_USUAL_NOISE, _USUAL_SPREAD, _USUAL_ENERGY = 2 / 255, 4.0, 0.02
"""The network's inputs are scaled to be near 1 for these. It must be trained again if they change."""

ERROR_UNIT = 4e-4
"""The network gives the error that it expects as the logarithm of a multiple of this."""

_CELL, _NEIGHBOURHOOD = 8, 5
_HEDGING, _HEDGED_SAY = (0.05, 0.25), 0.3
"""A proposal with under the first share of the solver's energy is taken only in part, and one over the second whole."""

_TRUSTING_SAY = 0.7
"""At `best`, where the kernel is not doubted, the second network's answer counts for this share."""


def evidence(problem: Problem, photo: list[Array], solved: list[Solved]) -> Array:
    """The planes that the finish judges by and blends. A grey photo's planes of chroma are zero."""
    canvas, latent = solved[0]
    frame = canvas.frame
    planes = np.zeros((12, *canvas.blurred.shape), np.float32)
    weak = np.float32(_WEAK) / (canvas.power + np.float32(_WEAK))
    spectrum, cautious = canvas.spectrum(latent), epll.cautious(problem, canvas)
    planes[RESTORED] = latent[frame]
    planes[TO_CAUTIOUS] = (cautious - latent)[frame]
    planes[TO_PHOTO] = canvas.filled(photo[0]) - cautious[frame]
    planes[WEAK] = canvas.image(spectrum * weak)[frame]
    # What blurring the result again leaves unexplained, sent back to where it came from and whitened.
    misfit = canvas.misfit(spectrum)
    planes[RESIDUAL] = canvas.image(misfit * canvas.transfer.conj() / np.sqrt(canvas.power + _WEAK))[frame]
    planes[ACTIVITY] = ndimage.uniform_filter(2 * np.abs(planes[TO_CAUTIOUS]) + np.abs(planes[TO_PHOTO]) / 2, 7)
    for number, (chroma, (own, sharp)) in enumerate(zip(photo[1:], solved[1:], strict=True)):
        planes[CHROMA][number] = sharp[frame]
        planes[CHROMA_WEAK][number] = canvas.image(canvas.spectrum(sharp) * np.sqrt(weak * (1 - canvas.power).clip(0)))[
            frame
        ]
        planes[CHROMA_TO_PHOTO][number] = own.filled(chroma) - sharp[frame]
    return planes


def conditions(problem: Problem) -> Array:
    """The logarithms of the noise, the blur's width and the share of the scene's power that it passes."""
    kernel = problem.kernel
    ratios = problem.noise / _USUAL_NOISE, (spread(kernel) + 0.3) / _USUAL_SPREAD, (kernel**2).sum() / _USUAL_ENERGY
    return np.log(ratios).clip(-2.5, 2.5).astype(np.float32)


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
    ]
    return 6 * arrays.tanh(arrays.concatenate(seen, -3) / 6)


def blend(planes: Tensor, weights: Tensor, arrays: ModuleType = np) -> tuple[Tensor, Tensor, Tensor]:
    """From the network's output: the luminance, the two planes of chroma, and the log of the expected error."""
    e, f, error = (_plane(weights, number) for number in range(4, 7))
    chroma = planes[..., CHROMA, :, :] + e * planes[..., CHROMA_WEAK, :, :] + f * planes[..., CHROMA_TO_PHOTO, :, :]
    return luminance_blend(planes, weights, arrays), chroma, 3 * error


def luminance_blend(planes: Tensor, weights: Tensor, arrays: ModuleType = np) -> Tensor:
    """The luminance, from the first four weights of either network."""
    a, b, c, d = (_plane(weights, number) for number in range(4))
    change = a * _plane(planes, TO_CAUTIOUS) + b * _plane(planes, TO_PHOTO) + c * _plane(planes, WEAK)
    return _plane(planes, RESTORED) + change + arrays.tanh(d) * _plane(planes, ACTIVITY)


def _plane(planes: Tensor, number: int) -> Tensor:
    return planes[..., number : number + 1, :, :]


def finished(
    problem: Problem, photo: list[Array], solved: list[Solved], part: Region, report: Callable[[float], None]
) -> Finished:
    """Finish `part` of one tile."""
    planes, given = evidence(problem, photo, solved)[:, *part.slices], conditions(problem)
    before, seen, is_best = photo[0][part.slices], inputs(planes, given[0]), problem.quality == "best"
    start, end = (0.1, 0.3) if is_best else (0.4, 1.0)
    weights = unet.bundled("finish").run(seen, given, lambda done: report(start + (end - start) * done))
    (grey,), chroma, (error,) = blend(planes, weights)
    doubt = _doubt(before, planes[RESTORED], grey)
    say = _HEDGED_SAY + (1 - _HEDGED_SAY) * doubt
    restored = [planes[RESTORED], *planes[CHROMA]][: len(photo)]
    result = [old + say * (new - old) for old, new in zip(restored, (grey, *chroma), strict=False)]
    held_back = _held_back(before, restored[0], result[0])
    if is_best:
        trusted = _trusted(planes, seen, given, lambda done: report(end + (1 - end) * done))
        result[0] += _TRUSTING_SAY * (1 - doubt) * (trusted - result[0])
    return Finished(result, held_back, ERROR_UNIT * np.exp(_pooled(error, CELL, 0).clip(-9, 6)))


def _trusted(planes: Array, seen: Array, given: Array, report: Callable[[float], None]) -> Array:
    """The luminance by the second network, which learned from good kernels only, averaged over quarter turns."""

    def turned(turn: int) -> Array:
        network, quarter = unet.bundled("trusting"), np.rot90(seen, turn, (1, 2))
        weights = network.run(quarter, given, lambda done: report((turn + done) / 4))
        return luminance_blend(planes, np.rot90(weights, -turn, (1, 2)))[0]

    return np.mean([turned(turn) for turn in range(4)], 0)


def _doubt(photo: Array, restored: Array, proposed: Array) -> Array:
    """From 0 to 1, how far the kernel is doubted at each pixel, and so how much of the proposal is taken there.

    The network sees too little at once to tell fine texture from ripples, and so hedges. Over a wider area they are
    easily told apart: where the kernel fits, the proposal is slight beside the change that the solver made.
    """
    undone, made = (_pooled(each * each, _CELL, _NEIGHBOURHOOD) for each in (proposed - restored, restored - photo))
    shares = np.interp(np.log(undone / (made + 1e-7) + 1e-9), np.log(_HEDGING), (0, 1)).astype(np.float32)
    height, width = photo.shape
    box = (0, 0, width / _CELL, height / _CELL)
    return np.array(Image.fromarray(shares).resize((width, height), Image.Resampling.BILINEAR, box))


def _held_back(photo: Array, restored: Array, result: Array) -> Array:
    made = restored - photo
    undone, energy = (_pooled(made * each, CELL, 1.5) for each in (restored - result, made))
    return np.clip(undone / (energy + np.float32(_USUAL_NOISE**2)), 0, 1)


def _pooled(plane: Array, cell: int, sigma: float) -> Array:
    """The mean of each cell, smoothed over `sigma` cells."""
    return ndimage.gaussian_filter(np.asarray(Image.fromarray(plane).reduce(cell)), sigma)
