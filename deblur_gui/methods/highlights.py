"""Clipped lights, which no linear deblurring can undo without ringing.

A light far brighter than white leaves a trail that no scene within the photo's range explains. So the lights are
first restored by Richardson-Lucy with a model of clipping (after Whyte, Sivic and Zisserman, 2014), which stays
positive and hardly rings. That restoration is clipped and blurred again, and takes the place of the trails. Any
method can then deblur the photo as usual.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array, Region
from ..blur.canvas import gradients, gradients_adjoint
from ..blur.field import Field
from ..blur.kernels import rescaled, transfer
from ..blur.windowed import Windowed
from ..parallel import each
from . import colour

CLIPPED = 0.98
"""JPEG leaves clipped pixels a little under white."""

_FEWEST = 12
"""Fewer clipped pixels than this, not counting lone ones, are left to the method."""

_STEPS = {"standard": 28, "best": 40}
"""The fast quality skips all this, which can cost more than the deblurring itself."""

_TRIAL_STEPS = 14
_MOMENTUM = 0.9

_SMOOTHING = 0.004
"""The weight of total variation. More leaves less ringing round a light, and less detail."""

_FLOOR = np.float32(0.004)
"""Added to the light, since Richardson-Lucy cannot brighten black."""

_BRIGHT = 1.5
"""Only light over this many times white is taken to be beyond the photo's range, and not an overshoot."""

_TAKEOVER = 0.1
"""Where such light is this share of the rest, the photo is wholly replaced."""


def tamed(pixels: Array, blur: Array | Field, quality: str, tick: Callable[[], None]) -> Array:
    """An sRGB photo as it would be had its lights been no brighter than white; `pixels` itself if it has none."""
    if quality not in _STEPS:
        return pixels
    boxes = _around_lights(pixels, _positive(blur.typical if isinstance(blur, Field) else blur), tick)
    if not boxes:
        return pixels
    output = np.atleast_3d(pixels).copy()
    for box in boxes:
        part = np.atleast_3d(pixels)[box]
        if isinstance(blur, Field):
            field = blur.cropped(Region.whole(part.shape).moved(box[0].start, box[1].start))
            lens = _Lens(part.shape[:2], replace(field, kernels=_positive(field.kernels)))
        else:
            lens = _Lens(part.shape[:2], _positive(blur))
        output[box] = _tamed_part(part, lens, _STEPS[quality], tick)
    return output.reshape(pixels.shape)


def _positive(kernels: Array) -> Array:
    return np.maximum(kernels, 0) / np.maximum(kernels, 0).sum((-2, -1), keepdims=True)


def _around_lights(pixels: Array, kernel: Array, tick: Callable[[], None]) -> list[tuple[slice, slice]]:
    """Boxes that hold the lights and their trails. A short run at half scale tells lights from what is merely white."""
    brightest = functools.reduce(np.maximum, np.moveaxis(np.atleast_3d(pixels), 2, 0))
    clipped = brightest >= CLIPPED
    if np.count_nonzero(clipped[1:, 1:] & clipped[:-1, 1:] & clipped[1:, :-1]) < _FEWEST:
        return []
    small = np.maximum(brightest[:-1:2, :-1:2] + brightest[1::2, 1::2], 0).clip(max=2) / 2
    lens = _Lens(small.shape, rescaled(kernel, 0.5))
    lights = lens.restored(small, _TRIAL_STEPS, tick)[lens.frame] > _BRIGHT
    surroundings = ndimage.maximum_filter(lights, [side * 3 // 2 + 13 for side in kernel.shape])
    for box in ndimage.find_objects(ndimage.label(surroundings)[0]):  # so that boxes which overlap become one
        surroundings[box] = True
    boxes = ndimage.find_objects(ndimage.label(surroundings)[0])
    return [
        (slice(2 * rows.start, 2 * rows.stop + 1), slice(2 * cols.start, 2 * cols.stop + 1)) for rows, cols in boxes
    ]


def _tamed_part(part: Array, lens: "_Lens", steps: int, tick: Callable[[], None]) -> Array:
    def retake(channel: Array) -> tuple[Array, Array]:
        light = lens.restored(np.clip(channel, 0, 1), steps, tick)
        ordinary = np.minimum(light, _BRIGHT)
        share = lens.blurred(light - ordinary) / (lens.blurred(ordinary) + 0.01) / _TAKEOVER
        return share, lens.blurred(colour.from_linear(np.clip(light, 0, 1.2)))

    shares, replacements = zip(*each(retake, np.moveaxis(part, 2, 0)), strict=True)
    share = ndimage.gaussian_filter(ndimage.maximum_filter(np.clip(np.max(shares, 0), 0, 1), 5), 2)
    return part + share[..., None] * (np.stack(replacements, 2) - part)


class _Lens:
    """Blurs and restores planes of one shape, with a margin all round that was not observed."""

    def __init__(self, shape: tuple[int, ...], blur: Array | Field) -> None:
        kernel = blur.kernels[0, 0] if isinstance(blur, Field) else blur
        self._shape = [
            fft.next_fast_len(size + side + 2, real=True) for size, side in zip(shape, kernel.shape, strict=True)
        ]
        self._margins = [
            ((full - size) // 2, (full - size + 1) // 2) for full, size in zip(self._shape, shape, strict=True)
        ]
        self.frame = tuple(slice(start, start + size) for (start, _), size in zip(self._margins, shape, strict=True))
        self._forward: Callable[[Array], Array]
        self._back: Callable[[Array], Array]
        if isinstance(blur, Field):
            whole = Region.whole(tuple(self._shape)).moved(*(-start for start, _ in self._margins))
            operator = Windowed(blur.cropped(whole), whole.shape)
            self._forward, self._back = operator.blurred, operator.adjoint
        else:
            gain = transfer(kernel, tuple(self._shape))
            self._forward, self._back = (functools.partial(self._filtered, each) for each in (gain, gain.conj()))

    def _filtered(self, gain: Array, plane: Array) -> Array:
        return fft.irfft2(fft.rfft2(plane) * gain, self._shape)

    def blurred(self, scene: Array) -> Array:
        return self._forward(scene)[self.frame]

    def restored(self, channel: Array, steps: int, tick: Callable[[], None]) -> Array:
        """The scene in linear light, margin included."""
        seen = colour.to_linear(channel) + _FLOOR
        least = (channel >= CLIPPED).astype(np.float32)  # a clipped pixel cannot be predicted too bright
        ratio = np.ones(self._shape, np.float32)
        scene = np.pad(seen, self._margins, "edge")
        last = np.log(scene)
        for step in range(steps):
            tick()
            level = np.log(scene)
            level, last = level + np.float32(min(step / (step + 3), _MOMENTUM)) * (level - last), level
            ahead = np.exp(level)
            ratio[self.frame] = np.clip(seen / np.maximum(self.blurred(ahead), 1e-4), least, 4)
            slopes = gradients(level)
            slopes /= np.sqrt(slopes[0] ** 2 + slopes[1] ** 2 + np.float32(0.003))
            gain = self._back(ratio) - _SMOOTHING * gradients_adjoint(slopes)
            scene = np.clip(ahead * gain, _FLOOR / 2, 1e3)
        return scene - _FLOOR
