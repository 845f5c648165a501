"""Lights far brighter than white, which no linear deblurring can undo without ringing.

A light far brighter than white leaves a trail that no scene within the photo's range explains. So the lights are
first restored by Richardson-Lucy with a model of clipping (after Whyte, Sivic and Zisserman, 2014), which stays
positive and hardly rings. That restoration is clipped and blurred again, and takes the place of the trails. Any
method can then deblur the photo as usual. In floating-point data the lights have not clipped, so what was clipped off
is added to the result again.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...blur.canvas import gradients, gradients_adjoint
from ...blur.field import Field
from ...blur.kernels import rescaled, transfer
from ...blur.windowed import Windowed
from ...camera.levels import GLARE
from ...camera.tone import ToneCurve
from ...utils.arrays import Array, Region
from ...utils.parallel import each

CLIPPED = 0.98
"""JPEG leaves clipped pixels a little under white."""

_FEWEST = 12
"""Fewer clipped pixels than this, not counting lone ones, are left to the method."""

_STEPS = {"standard": 28, "best": 40}
"""The fast quality skips all this, which can cost more than the deblurring itself."""

_LAMP_STEPS = 100
"""Lights that have not clipped can be restored much further. They would swamp any method, so every quality does it."""

_TRIAL_STEPS = 14
_MOMENTUM = 0.9

_SMOOTHING = 0.004
"""The weight of total variation. More leaves less ringing round a light, and less detail."""

_FLOOR = np.float32(0.004)
"""Added to the light, since Richardson-Lucy cannot brighten black."""

_BRIGHT = 1.5
"""Only light over this many times white is taken to be beyond the photo's range, and not an overshoot."""

_CEILING = 1.2
"""The light is clipped here, a little over white, so that the method's own result is white there."""

_TAKEOVER = 0.1
"""Where such light is this share of the rest, the photo is wholly replaced."""


class Sensor(NamedTuple):
    """The `curve` that the lights lie behind, the one that the method `assumes`, and whether they were clipped."""

    curve: ToneCurve
    assumes: ToneCurve
    clips: bool


def tamed(
    pixels: Array, blur: Array | Field, sensor: Sensor, quality: str, tick: Callable[[], None]
) -> tuple[Array, Array | None]:
    """A photo as it would be had its lights been no brighter than white; `pixels` itself if it has none.

    If they had not clipped, also the sharp light that was taken out.
    """
    steps, kernel = (
        _STEPS.get(quality, 0) if sensor.clips else _LAMP_STEPS,
        blur.typical if isinstance(blur, Field) else blur,
    )
    if not steps or not (boxes := _around_lights(pixels, _positive(kernel), sensor, tick)):
        return pixels, None
    output = np.atleast_3d(pixels).copy()
    lamps = None if sensor.clips else np.zeros_like(output)
    for box in boxes:
        part = np.atleast_3d(pixels)[box]
        if isinstance(blur, Field):
            field = blur.cropped(Region.whole(part.shape).moved(box[0].start, box[1].start))
            lens = _Lens(part.shape[:2], replace(field, kernels=_positive(field.kernels)))
        else:
            lens = _Lens(part.shape[:2], _positive(blur))
        output[box], excess = _tamed_part(part, lens, sensor, steps, tick)
        if lamps is not None:
            lamps[box] = excess
    return output.reshape(pixels.shape), None if lamps is None else lamps.reshape(pixels.shape)


def _positive(kernels: Array) -> Array:
    return np.maximum(kernels, 0) / np.maximum(kernels, 0).sum((-2, -1), keepdims=True)


def _around_lights(pixels: Array, kernel: Array, sensor: Sensor, tick: Callable[[], None]) -> list[tuple[slice, slice]]:
    """Boxes that hold the lights and their trails. A short run at half scale tells lights from what is merely white."""
    brightest = functools.reduce(np.maximum, np.moveaxis(np.atleast_3d(pixels), 2, 0))
    clipped = brightest >= CLIPPED
    if sensor.clips and np.count_nonzero(clipped[1:, 1:] & clipped[:-1, 1:] & clipped[1:, :-1]) < _FEWEST:
        return []
    small = np.maximum(brightest[:-1:2, :-1:2] + brightest[1::2, 1::2], 0) / 2
    if sensor.clips:
        lens = _Lens(small.shape, rescaled(kernel, 0.5))
        lights = lens.restored(small, sensor, _TRIAL_STEPS, tick)[lens.frame] > _BRIGHT
    else:
        lights = small > GLARE
    surroundings = ndimage.maximum_filter(lights, [side * 3 // 2 + 13 for side in kernel.shape])
    for box in ndimage.find_objects(ndimage.label(surroundings)[0]):  # so that boxes which overlap become one
        surroundings[box] = True
    boxes = ndimage.find_objects(ndimage.label(surroundings)[0])
    return [
        (slice(2 * rows.start, 2 * rows.stop + 1), slice(2 * cols.start, 2 * cols.stop + 1)) for rows, cols in boxes
    ]


def _tamed_part(
    part: Array, lens: "_Lens", sensor: Sensor, steps: int, tick: Callable[[], None]
) -> tuple[Array, Array]:
    def retake(channel: Array) -> tuple[Array, Array, Array]:
        light = lens.restored(channel, sensor, steps, tick)
        ordinary, kept = np.minimum(light, _BRIGHT), np.clip(light, 0, _CEILING)
        share = lens.blurred(light - ordinary) / (lens.blurred(ordinary) + 0.01) / _TAKEOVER
        blurred = lens.blurred(sensor.assumes.to_light(sensor.curve.from_light(kept)))
        return share, sensor.assumes.from_light(blurred), np.maximum(light - kept, 0)[lens.frame]

    shares, replacements, excess = (
        np.stack(planes, 2) for planes in zip(*each(retake, np.moveaxis(part, 2, 0)), strict=True)
    )
    share = np.clip(shares.max(2), 0, 1)
    # The fade lies outside the trails, since a hundredth of an unclipped lamp is still far over white.
    smooth = ndimage.gaussian_filter(ndimage.maximum_filter(share, 5), 2)
    share = (smooth if sensor.clips else np.maximum(smooth, share))[..., None]
    return part + share * (replacements - part), share * excess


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

    def restored(self, channel: Array, sensor: Sensor, steps: int, tick: Callable[[], None]) -> Array:
        """The scene in linear light, margin included."""
        seen = sensor.curve.to_light(channel.clip(0, 1 if sensor.clips else None)) + _FLOOR
        least = ((channel >= CLIPPED) * sensor.clips).astype(
            np.float32
        )  # a clipped pixel cannot be predicted too bright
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
            scene = np.clip(ahead * gain, _FLOOR / 2, 1e3 * max(seen.max(), 1))
        return scene - _FLOOR
