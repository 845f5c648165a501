"""Clipped lights, which no linear deblurring can undo without ringing.

A light far brighter than white leaves a trail that no scene within the photo's range explains. So the lights are
first restored by Richardson-Lucy with a model of clipping (after Whyte, Sivic and Zisserman, 2014), which stays
positive and hardly rings. That restoration is clipped and blurred again, and takes the place of the trails. Any
method can then deblur the photo as usual.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array, Region
from ..blur.canvas import gradients, gradients_adjoint
from ..blur.kernels import transfer
from . import colour

CLIPPED = 0.98
"""JPEG leaves clipped pixels a little under white."""

_FEWEST = 12
"""Fewer clipped pixels than this, not counting lone ones, are left to the method."""

_STEPS = {"fast": 14, "standard": 28, "best": 40}
_MOMENTUM = 0.9

_SMOOTHING = 0.004
"""The weight of total variation. More leaves less ringing round a light, and less detail."""

_FLOOR = np.float32(0.004)
"""Added to the light, since Richardson-Lucy cannot brighten black."""

_BRIGHT = 1.5
"""Only light over this many times white is taken to be beyond the photo's range, and not an overshoot."""

_TAKEOVER = 0.1
"""Where such light is this share of the rest, the photo is wholly replaced."""


def tamed(pixels: Array, kernel: Array, quality: str, tick: Callable[[], None]) -> Array:
    """An sRGB photo as it would be had its lights been no brighter than white; `pixels` itself if it has none."""
    channels = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    clipped = channels.max(0) >= CLIPPED
    solid = clipped[1:, 1:] & clipped[:-1, 1:] & clipped[1:, :-1]
    if np.count_nonzero(solid) < _FEWEST:
        return pixels
    rows, columns = np.flatnonzero(solid.any(1)).tolist(), np.flatnonzero(solid.any(0)).tolist()
    region = Region(rows[0], columns[0], rows[-1], columns[-1]).grown(*(side * 3 // 2 + 12 for side in kernel.shape))
    part = region.overlap(Region.whole(pixels.shape)).slices
    lens = _Lens(channels[0][part].shape, np.maximum(kernel, 0) / np.maximum(kernel, 0).sum())
    shares, replacements = [], []
    for channel in channels:
        light = lens.restored(np.clip(channel[part], 0, 1), _STEPS[quality], tick)
        ordinary = np.minimum(light, _BRIGHT)
        shares.append(lens.blurred(light - ordinary) / (lens.blurred(ordinary) + 0.01) / _TAKEOVER)
        replacements.append(lens.blurred(colour.from_linear(np.clip(light, 0, 1.2))))
    tick()
    share = ndimage.gaussian_filter(ndimage.maximum_filter(np.clip(np.max(shares, 0), 0, 1), 5), 2)
    output = np.atleast_3d(pixels).copy()
    output[part] += share[..., None] * (np.stack(replacements, 2) - output[part])
    return output.reshape(pixels.shape)


class _Lens:
    """Blurs and restores planes of one shape, with a margin all round that was not observed."""

    def __init__(self, shape: tuple[int, ...], kernel: Array) -> None:
        self._shape = [
            fft.next_fast_len(size + side + 2, real=True) for size, side in zip(shape, kernel.shape, strict=True)
        ]
        self._margins = [
            ((full - size) // 2, (full - size + 1) // 2) for full, size in zip(self._shape, shape, strict=True)
        ]
        self._frame = tuple(slice(start, start + size) for (start, _), size in zip(self._margins, shape, strict=True))
        self._transfer = transfer(kernel, tuple(self._shape))

    def blurred(self, scene: Array) -> Array:
        return fft.irfft2(fft.rfft2(scene) * self._transfer, self._shape)[self._frame]

    def restored(self, channel: Array, steps: int, tick: Callable[[], None]) -> Array:
        """The scene in linear light, margin included."""
        seen = colour.to_linear(channel) + _FLOOR
        least = (channel >= CLIPPED).astype(np.float32)  # a clipped pixel cannot be predicted too bright
        ratio, adjoint = np.ones(self._shape, np.float32), self._transfer.conj()
        scene = last = np.pad(seen, self._margins, "edge")
        for step in range(steps):
            tick()
            ahead = scene * (scene / last) ** np.float32(min(step / (step + 3), _MOMENTUM))
            ratio[self._frame] = np.clip(seen / np.maximum(self.blurred(ahead), 1e-4), least, 4)
            slopes = gradients(np.log(ahead))
            slopes /= np.sqrt(slopes[0] ** 2 + slopes[1] ** 2 + np.float32(0.003))
            gain = fft.irfft2(fft.rfft2(ratio) * adjoint, self._shape) - _SMOOTHING * gradients_adjoint(slopes)
            scene, last = np.clip(ahead * gain, _FLOOR / 2, 1e3), scene
        return scene - _FLOOR
