"""Which pixels of a roughly drawn area show its blur, and which show the blur of the rest of the photo.

A box round a moving car also holds street, which would ring if it were deblurred as the car is. Each small patch is
therefore tested against both kernels, by its `Likelihood`.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage

from ...blur import scaling
from ...blur.kernels import is_point, spread
from ...blur.likelihood import TESTED_SPREAD, Likelihood
from ...utils.arrays import Array

_PATCH, _STRIDE = 6, 2

_MOST_PIXELS = 1_500_000
"""The test is made on a copy that has at most so many pixels."""

_MOST_SAY, _POOLING, _PROOF = 12.0, 2.0, 2.0
"""A patch's difference in cost counts up to the first. It is pooled over so many patches, and must exceed the last."""

_SURE = 6.0
"""A part is surely the area's, or surely not, if the pooled difference reaches this somewhere in it. Two blurs are
harder to tell apart than a blur and none, so where the rest is blurred too, this is the proof needed."""

_RIM = 3
"""What is left out is widened by a square of so many patches, since a thing's smear fades out over the scenery. That is
not done if the rest is deblurred too, as the smear would then ring there."""

_CLIPPED = 0.98

_CORE = 0.6
"""The core of an area is what lies deeper in it than this share of its greatest depth."""


def fitting(grey: Array, drawn: Array, own: Array, rest: Array) -> Array:
    """`drawn`, less the parts that the kernel `rest` explains better than its `own`.

    The core is taken at the user's word. If the kernel does not fit even there, a part must fit worse than the core to
    be left out, so that a kernel that is still being adjusted shows its effect.
    """
    factor = max(round(max(spread(own), spread(rest)) / TESTED_SPREAD), int(np.ceil((grey.size / _MOST_PIXELS) ** 0.5)))
    small = scaling.reduced(grey, factor)
    if min(small.shape) < 4 * _PATCH:
        return drawn
    patches = sliding_window_view(np.pad(small, (_PATCH - _STRIDE) // 2 + 1, "reflect")[1:, 1:], (_PATCH, _PATCH))
    cell = factor * _STRIDE
    inside = scaling.reduced_mask(drawn, cell)
    if not inside.any() or np.array_equal(own, rest):
        return drawn
    patches = patches[::_STRIDE, ::_STRIDE][: inside.shape[0], : inside.shape[1]]
    ours, theirs = (Likelihood(patches, scaling.reduced_kernel(each, factor)) for each in (own, rest))
    noise = ours.noise(inside)
    against = ndimage.gaussian_filter((ours.costs(noise) - theirs.costs(noise)).clip(-_MOST_SAY, _MOST_SAY), _POOLING)

    depth = ndimage.distance_transform_cdt(np.pad(inside, 1))[1:-1, 1:-1]
    against -= (_PROOF if is_point(rest) else _SURE) + 2 * max(np.median(against[depth >= _CORE * depth.max()]), 0)
    # The streak of a clipped light has sharp edges, and yet belongs to the blurred thing.
    has_light = scaling.reduced_mask(grey >= _CLIPPED, cell)
    against[ndimage.maximum_filter(has_light, _PATCH) & (depth > _PATCH)] = -_PROOF
    # A weak doubt makes no hole in the thing, and a plain gap between sharp things is no part of it.
    kept = ~_parts_with(~inside | (against > 0), ~inside | (against > _SURE))
    kept = _parts_with(kept, (against < -_SURE) | (depth == depth.max()))
    box = (0, 0, drawn.shape[1] / cell, drawn.shape[0] / cell)
    left_out = Image.fromarray(ndimage.maximum_filter(inside & ~kept, _RIM if is_point(rest) else 1).astype(np.float32))
    return drawn & (np.asarray(left_out.resize(drawn.shape[::-1], Image.Resampling.BILINEAR, box)) < 0.5)


def _parts_with(mask: Array, seeds: Array) -> Array:
    """The connected parts of a mask that hold a seed."""
    parts = ndimage.label(mask)[0]
    return mask & np.isin(parts, parts[mask & seeds])
