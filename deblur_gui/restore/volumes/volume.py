"""Deconvolving one volume with a 3-D PSF, in tiles that fade into each other.

Past the volume's faces the data is mirrored. So light that the blur carried out is taken to equal what it carried in,
and the total is kept.
"""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...camera.detector import Detector
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.parallel import blocks, each, serial_blas, thread_count
from ...utils.progress import Progress, silent
from ..lights import light
from ..options import Options
from . import admm, lucy
from .block import Block

METHODS = ("structured", "richardson-lucy")

_MOST_ITERATIONS = {"fast": 20, "standard": 60, "best": 150}
_HEAD_START = 0.4
"""The dictionary starts from this share of the iterations that Richardson-Lucy alone would take."""

_VOXELS, _AT_ONCE = 7_000_000, 4
"""The most voxels in a tile's canvas, and the most tiles in hand. A voxel takes about 70 bytes."""

_LEAST_MARGIN, _MOST_MARGIN, _MARGIN_LIGHT = 6, 32, 0.85
"""A margin reaches as far as this share of the PSF's light along its axis, and half as far again."""

_PILOT = (40, 64, 64)


class _Span(NamedTuple):
    """A tile along one axis: the places that fill its canvas, the part that is kept, its target and its weights."""

    places: Array
    kept: slice
    target: slice
    weights: Array


class Deconvolution:
    """One channel's PSF, detector and options, with the settings that a `typical` volume of it calls for.

    `floor` is the lowest value that a result may have, if there is one.
    """

    def __init__(
        self, typical: Array, psf: Array, detector: Detector, floor: float | None, options: Options, progress: Progress
    ) -> None:
        if options.method not in METHODS:
            raise DeblurError(f"The {options.method} method cannot undo a 3-D PSF; use {' or '.join(METHODS)}.")
        self._psf, self._floor, self._widths = np.maximum(psf, 0) / np.maximum(psf, 0).sum(), floor, light.widths(psf)
        self._offset, self._detector = np.float32(detector.offset), detector._replace(offset=0.0)
        dictionary = options.dictionary_in_use
        self._multiple = dictionary.size if dictionary else 1
        self._margins = [_margin(self._psf, axis) for axis in range(3)]
        self._blank = float(np.nanmedian(typical[:, ::4, ::4]))

        pilot = _richest(typical, self._blank)
        spans = [
            _spans(side, 1, margin, self._multiple)[0] for side, margin in zip(pilot.shape, self._margins, strict=True)
        ]
        block, most = self._block(pilot, spans, thread_count()), _MOST_ITERATIONS[options.quality]
        with serial_blas():
            for count, rough in enumerate(lucy.until_fitted(block, tuple(own.kept for own in spans), most), 1):  # noqa: B007
                progress("Trying a part of the volume", 0.0, None)
        if dictionary:
            self.iterations = math.ceil(_HEAD_START * count)
            self._plan: admm.Plan | None = admm.Plan.of(block, rough, dictionary, options.quality, options.strength)
        else:
            given = int(float(str(options.settings.get("iterations", 0))))
            self.iterations, self._plan = given or min(math.ceil(count * options.strength**0.5), 1000), None

    def run(self, volume: Array, result: Array, progress: Progress = silent) -> None:
        """Fill `result`, which is float32 and has the volume's shape."""
        tiles = list(itertools.product(*self._tiling(volume.shape)))
        steps = len(tiles) * (self.iterations + (admm.STEPS_A_ROUND * len(self._plan.rounds) + 1 if self._plan else 0))
        done, lock = itertools.count(1), threading.Lock()

        def step() -> None:
            with lock:
                progress("Deconvolving", next(done) / steps, None)

        result[:] = 0
        for run in blocks(len(tiles), min(thread_count(), _AT_ONCE)):
            workers = max(thread_count() // len(tiles[run]), 1)
            solved = each(lambda spans: self._solved(self._block(volume, spans, workers), spans, step), tiles[run])  # noqa: B023
            for spans, part in zip(tiles[run], solved, strict=True):  # in order, so that the sums never differ
                result[tuple(own.target for own in spans)] += part
        if self._floor is not None:
            np.maximum(result, np.float32(self._floor), out=result)  # against rounding
        if volume.dtype.kind == "f":
            np.copyto(result, volume, "unsafe", where=~np.isfinite(volume))

    def _tiling(self, shape: tuple[int, ...]) -> list[list[_Span]]:
        """The axis that is longest beside its margin is cut again, until a canvas is small enough."""
        counts = [1, 1, 1]
        while True:
            tiling = [_spans(*own, self._multiple) for own in zip(shape, counts, self._margins, strict=True)]
            if math.prod(len(spans[0].places) for spans in tiling) <= _VOXELS:
                return tiling
            counts[int(np.argmax(np.divide(shape, counts) / self._margins))] += 1

    def _block(self, volume: Array, spans: "list[_Span] | tuple[_Span, ...]", workers: int) -> Block:
        data = volume[tuple(slice(own.places.min(), own.places.max() + 1) for own in spans)].astype(np.float32)
        for axis, own in enumerate(spans):
            data = data.take(own.places - own.places.min(), axis)
        np.nan_to_num(data, copy=False, nan=self._blank, posinf=self._blank, neginf=self._blank)
        data -= self._offset
        return Block.of(data, self._psf, self._detector, workers)

    def _solved(self, block: Block, spans: tuple[_Span, ...], step: Callable[[], None]) -> Array:
        """The part of a tile that is kept, times its weights."""
        sharp = _last(itertools.islice(lucy.iterates(block), self.iterations), step)
        sharp = _last(admm.iterates(block, sharp, self._plan), step) if self._plan else sharp
        sharp = light.with_residual(sharp, block.data - block.blurred(sharp), self._widths) + self._offset
        if self._floor is not None:
            sharp = light.non_negative(sharp - np.float32(self._floor), self._widths) + np.float32(self._floor)
        depth, down, across = np.ix_(*(own.weights for own in spans))
        return sharp[tuple(own.kept for own in spans)] * (depth * down) * across


def _last(estimates: Iterator[Array | None], step: Callable[[], None]) -> Array:
    for last in estimates:  # noqa: B007
        step()
    assert last is not None
    return last


def _margin(psf: Array, axis: int) -> int:
    mass = np.moveaxis(psf, axis, 0).sum((1, 2))
    within = np.cumsum(np.bincount(np.abs(np.arange(len(mass)) - len(mass) // 2), mass))
    return int(np.clip(1.5 * (np.searchsorted(within, _MARGIN_LIGHT) + 2), _LEAST_MARGIN, _MOST_MARGIN))


def _spans(side: int, count: int, margin: int, multiple: int) -> list[_Span]:
    """So many tiles along an axis. Each canvas has the same length, which is quick to transform."""
    edges = np.linspace(0, side, count + 1).astype(int).tolist()
    margin = min(margin, max(side // 2, _LEAST_MARGIN))
    length = multiple * fft.next_fast_len(-(-(-(-side // count) + 2 * margin) // multiple), real=True)
    hem = min(margin // 2, side // count // 2)
    ramp, spans = (np.arange(2 * hem, dtype=np.float32) + 0.5) / max(2 * hem, 1), []
    for start, end in itertools.pairwise(edges):
        first = start - (length - (end - start)) // 2
        places = np.arange(first, first + length) % (2 * side)
        low, high = max(start - hem, 0), min(end + hem, side)
        weights = np.ones(high - low, np.float32)
        if start:
            weights[: 2 * hem] = ramp
        if end < side:
            weights[len(weights) - 2 * hem :] = ramp[::-1]
        spans.append(
            _Span(
                np.minimum(places, 2 * side - 1 - places), slice(low - first, high - first), slice(low, high), weights
            )
        )
    return spans


def _richest(volume: Array, blank: float) -> Array:
    """The small part of a volume that holds the most light."""
    sample = np.nan_to_num(volume[::2, ::4, ::4].astype(np.float32), nan=blank, posinf=blank, neginf=blank)
    sums = ndimage.uniform_filter(sample - sample.min(), np.floor_divide(_PILOT, (2, 4, 4)), mode="constant")
    middle = np.multiply(np.unravel_index(sums.argmax(), sums.shape), (2, 4, 4))
    starts = np.clip(middle - np.floor_divide(_PILOT, 2), 0, np.maximum(np.subtract(volume.shape, _PILOT), 0))
    return volume[tuple(map(slice, starts, starts + _PILOT))]
