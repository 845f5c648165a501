"""Keeping the stars of a restored sky free of dark rings, and their flux as it was.

Every method rings round a point that is far brighter than its background. So on a field of stars, its result is
split into the sky ``b`` and the light ``x >= 0`` above it, and ``x`` is fitted to the photo ``y`` again: each step of
Richardson-Lucy with a known background (Snyder, Hammoud and White, 1993) lowers the I-divergence between ``y`` and
``k * x + b``. What is then left unexplained is added back, as in CLEAN (Högbom, 1974), so that no flux is lost.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft, ndimage

from ...blur.kernels import is_point, spread, transfer
from ...blur.sky import Sky, Stars, is_star_field, sky_noise
from ...camera.tone import ToneCurve
from ...utils.arrays import Array, Region, luminance
from ...utils.parallel import each
from ...utils.progress import Progress
from .. import tiles
from ..observation import Observation
from ..options import Options

_STEPS = {"fast": 10, "standard": 25, "best": 60}
_TILE = 768

_OFFSET = 5.0
"""Light fainter than this many times the sky's noise changes slowly, which keeps the noise from becoming stars."""

_SIGNIFICANT = 0.8
"""Light is sharpened from this many times the noise, over the width that it is smoothed by: about three sigma."""

_GRAIN = 0.5
"""This share of the sky's own grain is kept, since a sky with none looks painted."""

_SEED = 0.1
"""This share of the photo's own light is added at the start, to grow back faint stars that the method smoothed away."""

_SATURATED = 0.85
"""Above this share of the way from the sky to the ceiling, a pixel is part of a clipped star's flat top."""


class _Field:
    """What is measured once on a whole field of stars: each channel's sky and noise, and where stars are clipped."""

    def __init__(self, pixels: Array) -> None:
        self.skies = [Sky(plane) for plane in np.moveaxis(np.atleast_3d(pixels), 2, 0)]
        middle = Region.middle(pixels.shape, 1024)
        planes = np.moveaxis(np.atleast_3d(pixels[middle.slices]), 2, 0)
        self.noises = [sky_noise(plane - sky.over(middle)) for plane, sky in zip(planes, self.skies, strict=True)]
        self.ceiling = Stars.of(luminance(pixels[middle.slices])).ceiling


_fields: WeakKeyDictionary[Observation, _Field | None] = WeakKeyDictionary()


def star_field_of(seen: Observation) -> _Field | None:
    """None if it is not a field of stars."""
    if seen not in _fields:
        _fields[seen] = _Field(seen.whole.pixels) if is_star_field(seen.whole.pixels) else None
    return _fields[seen]


def without_rings(
    restored: Array,
    part: Region,
    seen: Observation,
    kernel: Array,
    options: Options,
    curve: ToneCurve,
    progress: Progress,
) -> Array:
    """The `restored` pixels of `part` of the observation's box, mended if it is a field of stars."""
    photo = seen.whole.pixels
    if (field := star_field_of(seen)) is None or is_point(kernel):
        return restored
    kernel = np.maximum(kernel, 0) / np.maximum(kernel, 0).sum()
    steps = int(np.clip(_STEPS[options.quality] * options.strength, 5, 200))
    mended = np.empty_like(restored)
    decode, encode = curve.to_light, curve.from_light

    def mend(tile: tiles.Tile) -> None:
        area, known = tile.context, tile.context.overlap(part)
        blurred = np.atleast_3d(photo[area.slices])
        start = blurred.copy()
        start[known.inside(area).slices] = np.atleast_3d(restored[known.inside(part).slices])
        for channel, (sky, noise) in enumerate(zip(field.skies, field.noises, strict=True)):
            plane, level = blurred[..., channel], sky.over(area)
            flat = plane > level + _SATURATED * (field.ceiling - level)
            # The floor is the sky, or the photo where that is darker, as in a lane of dust.
            floor = np.minimum(level, ndimage.gaussian_filter(plane, 2) + np.float32(noise))
            noise = float(np.mean(decode(level[::16, ::16] + np.float32(noise)) - decode(level[::16, ::16])))
            light, first = (decode(each) - decode(floor) for each in (plane, start[..., channel]))
            light = _fitted(light, first, kernel, noise, flat, steps, progress)
            result = encode(decode(floor) + light)[tile.core.inside(area).slices]
            np.atleast_3d(mended)[(*tile.core.inside(part).slices, channel)] = result

    each(mend, tiles.plan(photo.shape, part, _TILE, max(kernel.shape) + 16))
    return mended


def _fitted(
    light: Array, first: Array, kernel: Array, noise: float, flat: Array, steps: int, progress: Progress
) -> Array:
    """The sharp light above the floor, from the photo's `light` and a `first` estimate. `flat` marks clipped tops."""
    margins = [(side // 2, side // 2) for side in kernel.shape]
    frame = Region.whole(light.shape).moved(margins[0][0], margins[1][0]).slices
    light, first = (np.pad(each, margins, "symmetric") for each in (light, first))
    shape = tuple(fft.next_fast_len(size, real=True) for size in light.shape)
    forward, width = transfer(kernel, shape), max(spread(kernel) / 2, 1.2)

    def blurred(plane: Array, by: Array = forward) -> Array:
        return fft.irfft2(fft.rfft2(plane, shape) * by, shape)[: len(plane), : plane.shape[1]]

    smooth = ndimage.gaussian_filter(light, width)
    is_real = np.clip(smooth / np.float32(_SIGNIFICANT * noise / width) - 1, 0, 1)
    sharp = is_real * (np.maximum(first, 0) + _SEED * np.maximum(smooth, 0))
    offset, backward = np.float32(max(_OFFSET * noise, 1e-4 * light.max())), forward.conj()
    target = np.maximum(light + offset, 0)
    for _ in range(steps):
        progress("Keeping the stars' light", 1.0, None)
        sharp *= np.maximum(blurred(target / (np.maximum(blurred(sharp), 0) + offset), backward), 0)

    residual = light - blurred(sharp)
    lost = ndimage.gaussian_filter(residual, width)
    grain = _GRAIN * np.clip(residual - lost, -3 * noise, 3 * noise) * (ndimage.maximum_filter(np.abs(lost), 3) < noise)
    floor = np.minimum(smooth, 0)
    sharp = (floor + _without_hollows(sharp + lost - floor, 3 * width) + grain)[frame]
    if flat.any():  # nothing is known within a clipped top, and its light would otherwise gather at the rim
        tops, count = ndimage.label(flat)
        sharp[flat] = ndimage.mean(sharp, tops, np.arange(1, count + 1))[tops[flat] - 1]
    return sharp


def _without_hollows(light: Array, reach: float) -> Array:
    """The light with its negative parts filled from the positive ones nearby, so that the sum stays as it was."""
    positive, hollows = np.maximum(light, 0), np.maximum(-light, 0)
    owed = hollows / np.maximum(ndimage.gaussian_filter(positive, reach), np.maximum(hollows * 1e-3, 1e-30))
    return positive * np.maximum(1 - ndimage.gaussian_filter(owed, reach), 0)
