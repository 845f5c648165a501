"""Measuring a PSF from a volume of beads that are smaller than the microscope can resolve."""

import numpy as np
from scipy import ndimage

from ...blur.psf import Psf
from ...io.model.stack import Stack
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent

_CLEAR = 10
"""A bead stands this many times the smoothed noise above the background."""

_FAINTEST, _BRIGHTEST = 0.25, 1.7
"""Beads are kept between these multiples of the typical brightness. Brighter ones are clumps."""

_REACH = 3.5
"""A bead is cut out to this many times its full width at half maximum, each way."""

_MOST = 200


def measured(beads: Stack, progress: Progress = silent) -> tuple[Psf, list[int]]:
    """Each channel's PSF, as the mean of its lone beads once they are aligned, and how many beads each had."""
    beads = beads.as_volumes()
    if beads.length("Z") < 3:
        raise DeblurError("The beads must be a volume of at least three slices; for one plane, use the stars finder.")
    volumes, means = [each[(0,) * (each.ndim - 3)] for each in beads.by_channel()], []
    for channel, volume in enumerate(volumes):
        progress("Measuring the beads", channel / len(volumes), None)
        means.append(_mean_bead(np.nan_to_num(volume.astype(np.float32), nan=float(np.nanmedian(volume)))))
    shape = np.max([each.shape for each, _ in means], 0)
    padded = [
        np.pad(each, [((most - side) // 2,) * 2 for most, side in zip(shape, each.shape, strict=True)])
        for each, _ in means
    ]
    return Psf.of(padded, beads.spacing), [count for _, count in means]


def _mean_bead(volume: Array) -> tuple[Array, int]:
    background = np.float32(np.median(volume[:, ::2, ::2]))
    light = volume - background
    smooth = ndimage.gaussian_filter(light, 1)
    noise = max(-float(np.quantile(smooth[:, ::2, ::2], 0.1587)), 1e-4 * float(smooth.max()))
    is_peak = (smooth == ndimage.maximum_filter(smooth, 5)) & (smooth > max(_CLEAR * noise, 0.05 * smooth.max()))
    places = np.argwhere(is_peak)
    places = places[np.argsort(-smooth[tuple(places.T)], kind="stable")][: 10 * _MOST]
    if not len(places):
        raise DeblurError("No bead stands clear of the noise; use a brighter stack of beads.")
    width = np.median([_width(light, each) for each in places[:20]], 0)
    # The rings of a bead have peaks of their own, which are far fainter than it is.
    heights, apart = smooth[tuple(places.T)], np.abs(places[:, None] - places) / (_REACH * width)
    near = (apart.max(2) < 1) & ~np.eye(len(places), dtype=bool)
    is_own = ~(near & (heights[None] > heights[:, None] / _FAINTEST)).any(1)
    typical = np.median(heights[is_own])
    is_good = is_own & ~(near & is_own).any(1) & (heights > _FAINTEST * typical) & (heights < _BRIGHTEST * typical)
    room = np.minimum(places, np.array(volume.shape) - 1 - places)
    is_good &= (room >= np.minimum(width, (np.array(volume.shape) - 1) // 2 - 1)).all(1)
    is_flat_top = (volume == volume.max()).sum() > 3
    is_good &= ~(is_flat_top & (volume[tuple(places.T)] == volume.max()))
    if not is_good.any():
        raise DeblurError(
            "Every bead is clipped, crowded or at the stack's edge; use a sparser or dimmer stack of beads."
        )
    reach = np.minimum(np.ceil(_REACH * width), np.median(room[is_good], 0)).astype(int)
    total, seen = np.zeros((2, *(2 * reach + 1)))
    for place in places[is_good][:_MOST]:
        starts, ends = np.maximum(place - reach, 0), np.minimum(place + reach + 1, volume.shape)
        within = tuple(map(slice, starts - place + reach, ends - place + reach))
        bead = light[tuple(map(slice, starts, ends))]
        total[within] += ndimage.shift(bead, -_offset(smooth, place), order=3, mode="nearest")
        seen[within] += smooth[tuple(place)]
    mean = total / np.maximum(seen, 1e-30)
    # What cannot be told from the noise is dropped, or cutting off its negative half would add light.
    faint = ndimage.gaussian_filter(mean, 1)
    is_lit = faint > -3 * min(float(np.quantile(faint, 0.1)), 0)
    return np.maximum(mean, 0) * is_lit, min(int(is_good.sum()), _MOST)


def _line(volume: Array, place: Array, axis: int) -> Array:
    return volume[tuple(slice(None) if each == axis else index for each, index in enumerate(place))]


def _width(light: Array, place: Array) -> list[int]:
    """A bead's full width at half maximum along each axis, in voxels."""
    runs = (ndimage.label(_line(light, place, axis) >= light[tuple(place)] / 2)[0] for axis in range(3))
    return [max(int((run == run[index]).sum()), 2) for run, index in zip(runs, place, strict=True)]


def _offset(smooth: Array, place: Array) -> Array:
    """How far a peak lies from its voxel, by a parabola through three values along each axis."""
    offset = np.zeros(3)
    for axis, index in enumerate(place):
        if 0 < index < smooth.shape[axis] - 1:
            before, top, after = _line(smooth, place, axis)[index - 1 : index + 2]
            offset[axis] = (after - before) / max(2 * (2 * top - before - after), 1e-30)
    return offset
