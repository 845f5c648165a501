"""How blurred each part of a photo is, as judged by a small network, with no kernel in hand.

The network was trained on the simulated camera to give the logarithm of the blur's `spread` round each pixel, and how
far that is likely to be out. It reads a spread of a few pixels best, so a photo is read at several scales.
"""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image
from scipy import ndimage

from ...arrays import Array
from ...methods.observation import Observation
from ...networks import unet
from ...progress import Progress, heartbeat, silent
from ..pyramid import Pyramid

_STAGE = "Judging the sharpness"

OWN_SPREAD = 0.5
"""A spread is measured together with this much, which any sharp photo has."""

WIDEST = 16.0
"""The network was not trained to tell wider spreads apart."""

_READ_WELL = 3.5
"""A spread over this is read again at half the scale."""

_PIXELS = 800_000
"""A photo is read whole at up to this size. Finer scales of a larger one are read in windows."""

_CELL, _WINDOW = 16, 160

SHARP_PART = 1.2
"""A part whose spread is under this is sharp, in a photo of the usual size."""

_RIM = 1.25
"""A mask of the sharp parts takes in this much more spread, so that it covers their outlines."""

_USUAL_PIXELS = 3e6
"""No lens resolves every pixel of a larger photo, so what counts as sharp grows with its size."""


@dataclass(frozen=True)
class Sharpness:
    """The blur's spread, in the photo's pixels, in the sharpest, the typical and the softest parts that show detail.

    `doubt` is how far the logarithm of a part's spread is likely to be out. The parts count by how sure their reading
    is, which can hide a small subject, so `crispest` is the spread of the few sharpest, sure or not.
    """

    least: float
    typical: float
    most: float
    doubt: float
    crispest: float

    def at_usual_size(self, shape: tuple[int, ...]) -> "Sharpness":
        excess = max(shape[0] * shape[1] / _USUAL_PIXELS, 1) ** 0.5
        return Sharpness(
            self.least / excess, self.typical / excess, self.most / excess, self.doubt, self.crispest / excess
        )


def inputs(grey: Array) -> Array:
    """The detail at an even contrast, that contrast, and the brightness."""
    detail = grey - ndimage.uniform_filter(ndimage.uniform_filter(grey, 7), 7)
    contrast = np.sqrt(np.abs(ndimage.uniform_filter(ndimage.uniform_filter(detail**2, 15), 15)) + np.float32(3e-5))
    return np.stack([detail / contrast, np.log(contrast) + 3.5, 3 * (grey.clip(0, 1) - 0.4)])


def _read(grey: Array, progress: Progress = silent) -> Array:
    """The log of the spread, the log of its likely error, and the contrast, for each cell."""
    progress(_STAGE, 0.0, None)
    planes = inputs(grey)
    output = unet.bundled("sharpness").run(planes, np.zeros(1, np.float32), lambda done: progress(_STAGE, done, None))
    maps = (*output, np.exp(planes[1]))
    return np.stack([np.asarray(Image.fromarray(np.ascontiguousarray(each)).reduce(_CELL)) for each in maps])


def _summary(cells: Array, scale: float) -> Sharpness:
    spread, error, contrast = cells.reshape(3, -1)
    order = np.argsort(spread)
    weights = np.minimum(contrast, 1.5) * np.exp(-error)
    shares = np.cumsum(weights[order]) / weights.sum()
    least, typical, most = (np.exp(np.interp([0.08, 0.5, 0.9], shares, spread[order])) / scale).tolist()
    crispest = np.exp(np.quantile(spread, 0.05, weights=contrast, method="inverted_cdf")) / scale
    return Sharpness(least, typical, most, float(np.exp(np.average(error, weights=weights))), float(crispest))


def spread_of(grey: Array) -> float:
    """The log of the typical spread of a small plane, at its own scale."""
    return float(np.log(_summary(_read(grey), 1).typical))


def whole_scale(shape: tuple[int, ...]) -> float:
    """The largest power of a half at which a photo is read whole."""
    return 0.5 ** max(int(np.ceil(np.log(shape[0] * shape[1] / _PIXELS / 2) / np.log(4))), 0)


def sharpness(photo: Pyramid, progress: Progress) -> Sharpness:
    """Begin at the scale at which the photo is read whole, and go finer or coarser to where its blur is read best."""
    progress(_STAGE, 0.0, None)
    scale, halfway = whole_scale(photo.shape), heartbeat(progress, _STAGE, 0.5)
    found = _summary(_read(photo.view(scale).pixels, heartbeat(progress, _STAGE, 0.0)), scale)
    while found.typical * scale < _READ_WELL / 2.5 and scale < 1:
        scale *= 2
        progress(_STAGE, 0.5, None)
        cells = [_read(view.pixels, halfway).reshape(3, -1) for view in photo.windows(scale, _WINDOW, 12)]
        found = _summary(np.hstack(cells), scale)
        if found.typical * scale > _READ_WELL / 2.5:
            return found
    while found.typical * scale > _READ_WELL and min(photo.shape) * scale >= _WINDOW:
        scale /= 2
        progress(_STAGE, 0.5, None)
        coarser = _summary(_read(photo.view(scale).pixels, halfway), scale)
        # At a coarse scale, a sharp part cannot be told from a slightly soft one.
        least = found.least if found.least * scale < _READ_WELL / 4 else coarser.least
        found = replace(coarser, least=least, crispest=found.crispest)
    return found


def spread_map(photo: Pyramid, seen: Sharpness) -> tuple[Array, Array]:
    """The spread in each cell of an even grid over the photo, and how much each reading counts."""
    scale = whole_scale(photo.shape)
    while seen.most * scale > 2 * _READ_WELL and min(photo.shape) * scale >= 2 * _WINDOW:
        scale /= 2
    spread, error, contrast = _read(photo.view(scale).pixels)
    return np.exp(spread) / scale, np.minimum(contrast, 1.5) * np.exp(-error)


def sharp_parts(seen: Observation, progress: Progress) -> Array:
    """A mask of the whole photo that covers what is sharp, and whatever was masked already."""
    mask = seen.mask()
    if seen.box.area:
        photo = Pyramid(seen.whole.pixels, progress)
        spread = _read(photo.view(whole_scale(photo.shape)).pixels)[0]
        spread = ndimage.minimum_filter(spread, 3)  # a reading near an outline leans towards the soft side
        spread = Image.fromarray(spread).resize(photo.shape[::-1], Image.Resampling.BILINEAR)
        mask[seen.box.slices] |= np.asarray(spread) < np.log(SHARP_PART * _RIM)
    return mask
