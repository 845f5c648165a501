"""The network by which the judge sees how much of a trial it would hold back, and how much error is left.

It has the form of the finish, but is told nothing of the camera. The judge was fitted to its answers.
"""

import numpy as np
from PIL import Image

from ...arrays import Array
from ...methods import finish
from ...methods.contract import CELL
from ...networks import unet

PLANES, CONDITIONS = 8, 3
"""It takes so many of the finish's inputs and conditions."""

_CELL, _NEIGHBOURHOOD = 8, 5
_HEDGING, _HEDGED_SAY = (0.05, 0.25), 0.3
"""A proposal with under the first share of the solver's energy is taken only in part, and one over the second whole."""


def doubted(planes: Array, given: Array) -> tuple[Array, Array]:
    """The luminance if the kernel may be wrong, and the squared error that is expected in each `CELL` of it."""
    weights = unet.bundled("trials").run(finish.inputs(planes, given[0])[:PLANES], given[:CONDITIONS])
    (grey,), _, (error,) = finish.blend(planes, weights)
    restored, made = planes[finish.RESTORED], planes[finish.TO_CAUTIOUS] + planes[finish.TO_PHOTO]
    say = _HEDGED_SAY + (1 - _HEDGED_SAY) * _doubt(made, grey - restored)
    return restored + say * (grey - restored), finish.ERROR_UNIT * np.exp(finish.pooled(error, CELL, 0).clip(-9, 6))


def _doubt(made: Array, proposed: Array) -> Array:
    """From 0 to 1, how far the kernel is doubted, given the change that the solver `made` and the network's.

    The network sees too little at once to tell fine texture from ripples, and so hedges. Over a wider area they are
    easily told apart: where the kernel fits, the proposal is slight beside the change that the solver made.
    """
    undone, energy = (finish.pooled(each * each, _CELL, _NEIGHBOURHOOD) for each in (proposed, made))
    return _enlarged(np.interp(np.log(undone / (energy + 1e-7) + 1e-9), np.log(_HEDGING), (0, 1)), made.shape)


def _enlarged(cells: Array, shape: tuple[int, ...]) -> Array:
    height, width = shape
    box = (0, 0, width / _CELL, height / _CELL)
    return np.array(Image.fromarray(cells.astype(np.float32)).resize((width, height), Image.Resampling.BILINEAR, box))
