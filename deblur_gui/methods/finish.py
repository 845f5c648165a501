"""The finish: small networks that decide, place by place, how far to believe what the dictionary restored.

A real kernel is always a little wrong, and then the solver rings. A network sees the solver's result beside the
photo and a cautious result, and gives each pixel a few weights, with which they are blended::

    finished = restored + a (cautious - restored) + b (photo - cautious) + c (weakly passed part) + d (activity)

The last term is a free correction, but ``|d| < 1``, and the activity is the amount by which those images already
disagree nearby. So the network can only change what deblurring changed, and by about as much. It was trained for the
least squared error, so it stays soft where it cannot tell what was there.

There are two networks of this form. The wary one learned from kernels of every quality. The trusting one learned from
good kernels, and so removes more of the noise; it also says where the wary one would do better.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from ..arrays import Array, Region
from ..blur.kernels import spread
from ..networks import unet
from ..parallel import blocks
from . import epll
from .contract import CELL, Finished, Problem, Solved
from .schedules import quietness
from .tiles import surroundings

Tensor = Any
"""A NumPy array, or in training a PyTorch tensor, whose third axis from the end counts planes."""

RESTORED, TO_CAUTIOUS, TO_PHOTO, WEAK, RESIDUAL, ACTIVITY = range(6)
CHROMA, CHROMA_WEAK, CHROMA_TO_PHOTO = slice(6, 8), slice(8, 10), slice(10, 12)
"""The planes of the `evidence`."""

_WEAK = 0.01
"""A frequency is weakly passed where the kernel's power is under about this. Those are the frequencies that ring."""

_USUAL_NOISE, _USUAL_SPREAD, _USUAL_ENERGY = 2 / 255, 4.0, 0.02
"""The network's inputs are scaled to be near 1 for these. It must be trained again if they change."""

_SQUEEZE = 6
"""No input is larger than this."""

ERROR_UNIT = 4e-4
"""The network gives the error that it expects as the logarithm of a multiple of this."""

_CELL, _NEIGHBOURHOOD = 8, 5
_HEDGING, _HEDGED_SAY = (0.05, 0.25), 0.3
"""A proposal with under the first share of the solver's energy is taken only in part, and one over the second whole."""

_ALARMING, _ALARM_REACH = (0.0, 0.08), 4
"""The regret at which the wary network gets a say, and all of it; and the cells over which the regret is smoothed."""

_DROWNED = (23 / 255, 30 / 255)
"""The noise, over the kernel's typical gain, at which the wary network gets a say everywhere, and all of it. Where so
little of the scene is left, the trusting network's guesses can make a wrong letter look crisp."""

_TURNS = 2
"""At the best quality, the trusting network's weights are averaged over this many quarter turns of the picture."""

_ROWS = 16

MARGIN, STRIDE = 24, 16
"""A network needs so many pixels round a part, which must start on a multiple of the stride."""


def evidence(problem: Problem, photo: list[Array], solved: list[Solved]) -> Array:
    """The planes that the finish judges by and blends. A grey photo's planes of chroma are zero."""
    canvas, latent = solved[0]
    frame = canvas.frame
    weak = np.float32(_WEAK) / (canvas.power + np.float32(_WEAK))
    spectrum, cautious = canvas.spectrum(latent), epll.cautious(problem, canvas)
    planes = np.full((12, *canvas.blurred.shape), 0, np.float32)  # zeros would fault in page by page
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
    return _SQUEEZE * arrays.tanh(arrays.concatenate(seen, -3) / _SQUEEZE)


def blend(planes: Tensor, weights: Tensor, arrays: ModuleType = np) -> tuple[Tensor, Tensor, Tensor]:
    """From either network's output: the luminance, the two planes of chroma, and its forecast of its own error."""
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
    before, seen = photo[0][part.slices], _by_rows(lambda band: inputs(band, given[0]), planes)
    result, alarm, end = np.zeros((3, *before.shape), np.float32), np.ones_like(before), 0.3
    if (least := _least_alarm(problem)) < 1:
        turns = _TURNS if problem.quality == "best" else 1
        end = (turns + 1) / (turns + 2)
        result, regret = trusting(planes, seen, given, turns, lambda done: report(0.3 + (end - 0.3) * done))
        alarm = _enlarged(np.interp(_pooled(regret, _CELL, _ALARM_REACH), _ALARMING, (least, 1)), before.shape)
    boxes = _alarmed(alarm)

    def report_box(number: int, done: float) -> None:
        report(end + (1 - end) * (number + done) / len(boxes))

    for number, box in enumerate(boxes):
        around = surroundings(box, MARGIN, Region.whole(before.shape), STRIDE)
        safe, _ = wary(planes[:, *around.slices], seen[:, *around.slices], given, partial(report_box, number))
        result[:, *box.slices] += alarm[box.slices] * (safe[:, *box.inside(around).slices] - result[:, *box.slices])
        alarm[box.slices] = 0  # boxes may overlap
    return Finished(list(result[: len(photo)]), held_back(before, planes[RESTORED], result[0]))


def _by_rows(work: Callable[[Array], Array], planes: Array) -> Array:
    """``work(planes)``, a few rows at a time, which stay in the processor's cache."""
    return np.concatenate([work(planes[:, rows]) for rows in blocks(planes.shape[1], _ROWS)], 1)


def _alarmed(alarm: Array) -> list[Region]:
    """Boxes that cover every pixel where the wary network has a say. Places that are near one another share one."""
    islands, _ = ndimage.label(ndimage.maximum_filter(alarm[::_CELL, ::_CELL] > 0, 2 * _ALARM_REACH + 1))
    boxes = (Region(rows.start, cols.start, rows.stop, cols.stop) for rows, cols in ndimage.find_objects(islands))
    return [box.enlarged(_CELL).overlap(Region.whole(alarm.shape)) for box in boxes]


def _least_alarm(problem: Problem) -> float:
    """The say that the wary network has everywhere: all of it in a quiet photo, and in a drowned one."""
    lifted = problem.noise / np.linalg.norm(problem.kernel)
    return float(max(quietness(problem.noise), np.interp(lifted, _DROWNED, (0, 1))))


def trusting(
    planes: Array, seen: Array, given: Array, turns: int, report: Callable[[float], None]
) -> tuple[Array, Array]:
    """Luminance and chroma if the kernel is about right, averaged over `turns` quarter turns of the picture.

    Also the regret: at each pixel, the logarithm of how many times the wary network's error this one expects to have.
    """

    def turned(turn: int) -> Array:
        network, quarter = unet.bundled("trusting"), np.rot90(seen, turn, (1, 2))
        return np.rot90(network.run(quarter, given, lambda done: report((turn + done) / turns)), -turn, (1, 2))

    grey, chroma, (regret,) = blend(
        planes, np.mean([turned(turn) for turn in range(turns)], 0) if turns > 1 else turned(0)
    )
    return np.concatenate([grey, chroma]), regret


def wary(planes: Array, seen: Array, given: Array, report: Callable[[float], None]) -> tuple[Array, Array]:
    """Luminance and chroma if the kernel may be wrong, and the squared error expected in each `CELL` of the first."""
    grey, chroma, (error,) = blend(planes, unet.bundled("finish").run(seen, given, report))
    restored = np.concatenate([planes[RESTORED][None], planes[CHROMA]])
    say = _HEDGED_SAY + (1 - _HEDGED_SAY) * _doubt(planes[TO_CAUTIOUS] + planes[TO_PHOTO], grey[0] - restored[0])
    result = restored + say * (np.concatenate([grey, chroma]) - restored)
    return result, ERROR_UNIT * np.exp(_pooled(error, CELL, 0).clip(-9, 6))


def _doubt(made: Array, proposed: Array) -> Array:
    """From 0 to 1, how far the kernel is doubted, given the change that the solver `made` and the wary network's.

    The network sees too little at once to tell fine texture from ripples, and so hedges. Over a wider area they are
    easily told apart: where the kernel fits, the proposal is slight beside the change that the solver made.
    """
    undone, energy = (_pooled(each * each, _CELL, _NEIGHBOURHOOD) for each in (proposed, made))
    return _enlarged(np.interp(np.log(undone / (energy + 1e-7) + 1e-9), np.log(_HEDGING), (0, 1)), made.shape)


def held_back(photo: Array, restored: Array, result: Array) -> Array:
    """As in `Finished`."""
    made = restored - photo
    undone, energy = (_pooled(made * each, CELL, 1.5) for each in (restored - result, made))
    return np.clip(undone / (energy + np.float32(_USUAL_NOISE**2)), 0, 1)


def _pooled(plane: Array, cell: int, sigma: float) -> Array:
    """The mean of each cell, smoothed over `sigma` cells."""
    return ndimage.gaussian_filter(np.asarray(Image.fromarray(plane).reduce(cell)), sigma)


def _enlarged(cells: Array, shape: tuple[int, ...]) -> Array:
    height, width = shape
    box = (0, 0, width / _CELL, height / _CELL)
    return np.array(Image.fromarray(cells.astype(np.float32)).resize((width, height), Image.Resampling.BILINEAR, box))
