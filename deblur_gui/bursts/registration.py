"""Laying a frame on the reference, in spite of their different blurs.

A blur that is centred on its mass moves nothing that is much wider than itself, so frames are compared on small, smooth
copies. Phase correlation gives the shift. Gauss-Newton steps then fit a homography from coarse copies to fine (Lucas
and Kanade, 1981), and once the kernels are known a smooth flow takes up the parallax. What is left, a fraction of a
pixel, goes into each frame's kernels. scikit-image fits a homography only to matched corners, which a blurred frame
does not have, and its undamped flow wanders by many pixels along edges and on plain walls.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..blur import scaling
from ..utils.arrays import Array
from ..utils.parallel import blocks, each

_OVERVIEW, _COARSEST = 450, 40
"""The overview is about the first number of pixels a side, and its pyramid ends before the second."""

_TURNS = range(-12, 13, 4)
"""The rotations, in degrees, from which the fit may start."""

_STEPS, _SETTLED = 15, 0.01
"""The fit at one scale ends after so many steps, or with one that moves under so many of its pixels."""

_LEAST_LIKENESS, _LEAST_OVERLAP = 0.65, 0.4
"""Frames of one scene correlate by more than the first. One that shares under the second of the view is of no use."""

_FLOW_REACH, _FLOW_DAMPING, _FLOW_GAIN = 14, 0.2, 0.3
"""Flow is fitted over a bell of the first width on the overview, and damped by this share of the mean squared slope,
which keeps plain parts and straight edges still. It is kept where it leaves under the third share of the misfit.
Elsewhere it has only followed the noise, or an error in a kernel."""


class Unregistered(Exception):
    """Its text says why, as a clause."""


@dataclass(frozen=True, eq=False)
class Overview:
    """A frame that is `factor` times smaller, with a last axis of channels."""

    pixels: Array
    factor: int

    @classmethod
    def of(cls, image: Array) -> "Overview":
        factor = max(round((image.shape[0] * image.shape[1]) ** 0.5 / _OVERVIEW), 1)
        return cls(np.atleast_3d(scaling.reduced(image, factor)), factor)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Where each place of the reference lies in a frame, and how the frame's exposure is made the reference's.

    Attributes:
        homography: On rows and columns that run from -1 to 1 along the longer side.
        flow: What is added to a place first, in the same units, on the overview's grid.
        gains, offsets: For each channel.
    """

    homography: Array
    flow: Array
    gains: Array
    offsets: Array

    def warped(self, image: Array) -> Array:
        """The frame in the reference's geometry and exposure. It is NaN where the frame shows nothing."""
        planes, shape = np.atleast_3d(image), image.shape[:2]
        splines = each(lambda plane: ndimage.spline_filter(plane, 3, np.float32), np.moveaxis(planes, 2, 0))
        result = np.empty(planes.shape, np.float32)
        down, across = (_interpolation(*sides) for sides in zip(shape, self.flow.shape[1:], strict=True))

        def fill(rows: slice) -> None:
            places = _grid(shape, rows) + down[rows] @ self.flow @ across.T
            places = _to_pixels(_projected(self.homography, places), shape)
            for channel, spline in enumerate(splines):
                result[rows, :, channel] = ndimage.map_coordinates(spline, places, mode="mirror", prefilter=False)
            result[rows] = np.where(_inside(places, shape)[..., None], result[rows] * self.gains + self.offsets, np.nan)

        each(fill, blocks(shape[0], 128))
        return result.reshape(image.shape)


def _interpolation(fine: int, coarse: int) -> Array:
    """The matrix that enlarges an axis linearly."""
    places = ((np.arange(fine) + 0.5) * coarse / fine - 0.5).clip(0, coarse - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(coarse)), 0)


def _grid(shape: tuple[int, ...], rows: slice = slice(None)) -> Array:
    down, across = ((2 * np.arange(side) + 1 - side) / max(shape) for side in shape)
    return np.stack(np.meshgrid(down[rows], across, indexing="ij"))


def _to_pixels(places: Array, shape: tuple[int, ...]) -> Array:
    return (places * max(shape) + np.reshape(shape, (2, 1, 1)) - 1) / 2


def _projected(homography: Array, places: Array) -> Array:
    moved = np.tensordot(homography[:, :2], places, 1) + homography[:, 2, None, None]
    return moved[:2] / moved[2]


def _inside(pixels: Array, shape: tuple[int, ...]) -> Array:
    return (np.abs(2 * pixels + 1 - np.reshape(shape, (2, 1, 1))) <= np.reshape(shape, (2, 1, 1))).all(0)


def _sampled(plane: Array, homography: Array, flow: Array | float = 0.0) -> tuple[Array, Array]:
    """The plane at each place of the reference, and whether that lies within it."""
    places = _to_pixels(_projected(homography, _grid(plane.shape) + flow), plane.shape)
    return ndimage.map_coordinates(plane, places, order=1, mode="nearest"), _inside(places, plane.shape)


def _band(plane: Array) -> Array:
    """Without the finest detail, which the blurs took, or the slow shading, and at about one contrast everywhere.

    A light that clipped grows with the blur, so its strong edges must not outweigh the rest.
    """
    band = ndimage.gaussian_filter(plane, 1) - ndimage.gaussian_filter(plane, 6)
    return band / np.sqrt(ndimage.uniform_filter(band**2, 27).clip(0) + 0.3 * band.var() + 1e-20)


def _bands(pixels: Array) -> list[Array]:
    """A pyramid of them, from fine to coarse."""
    from skimage.transform import pyramid_gaussian  # slow to import

    layers = max(int(np.log2(min(pixels.shape[:2]) / _COARSEST)), 0)
    return [_band(level) for level in pyramid_gaussian(pixels.mean(2), layers, preserve_range=True)]


def _likeness(fixed: Array, moving: Array, homography: Array) -> float:
    """The correlation, with strong edges held down so that one bright thing cannot decide it."""
    seen, inside = _sampled(moving, homography)
    if inside.mean() < _LEAST_OVERLAP:
        return -1.0
    first, second = np.tanh(fixed[inside]), np.tanh(seen[inside])
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))


def _start(fixed: Array, moving: Array) -> Array:
    """The turn and the shift that match best."""
    from skimage.registration import phase_cross_correlation  # slow to import
    from skimage.transform import rotate

    window, starts = np.outer(*(np.hanning(side) ** 0.5 for side in fixed.shape)), [np.eye(3)]
    for degrees in _TURNS:
        shift = phase_cross_correlation(rotate(moving, degrees) * window, fixed * window, normalization=None)[0]
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        turn, start = np.array([[cosine, sine], [-sine, cosine]]), np.eye(3)
        start[:2] = np.c_[turn, turn @ (2 * shift / max(fixed.shape))]
        starts.append(start)
    return max(starts, key=lambda start: _likeness(fixed, moving, start))


def _fitted(fixed: Array, moving: Array, homography: Array) -> Array:
    """Weighted by Cauchy's function, so that what moved does not count. Damping holds a scene with few edges still."""
    y, x = _grid(fixed.shape)
    for _ in range(_STEPS):
        seen, inside = _sampled(moving, homography)
        if inside.mean() < _LEAST_OVERLAP:
            break
        down, across = np.multiply(np.gradient((fixed + seen) / 2), max(fixed.shape) / 2)
        bend, misfit = -(down * y + across * x), (fixed - seen)[inside]
        slopes = np.stack([down * y, down * x, down, across * y, across * x, across, bend * y, bend * x])[:, inside]
        weighted = slopes / (1 + (misfit / (3 * np.abs(misfit).mean() + 1e-9)) ** 2)
        normal = weighted @ slopes.T
        step = np.linalg.solve(normal + (1e-3 * normal.trace() + 1e-9) * np.eye(8), weighted @ misfit)
        homography = homography @ (np.eye(3) + np.append(step, 0).reshape(3, 3))
        if np.abs(step).max() * max(fixed.shape) / 2 < _SETTLED:
            break
    return homography


def _parallax(fixed: Array, moving: Array, homography: Array) -> Array:
    def near(plane: Array) -> Array:
        return ndimage.uniform_filter(ndimage.uniform_filter(plane, 2 * _FLOW_REACH + 1), 2 * _FLOW_REACH + 1)

    flow, unit, misfits = np.zeros((2, *fixed.shape)), 2 / max(fixed.shape), []
    for _ in range(5):
        seen, inside = _sampled(moving, homography, flow * unit)
        down, across = np.gradient((fixed + seen) / 2) * inside
        misfits.append(near((fixed - seen) ** 2 * inside) + 0.04)
        damping = _FLOW_DAMPING * np.mean(down**2 + across**2) + 1e-12
        yy, yx, xx = near(down**2) + damping, near(down * across), near(across**2) + damping
        y, x = near(down * (fixed - seen)), near(across * (fixed - seen))
        flow += np.array([xx * y - yx * x, yy * x - yx * y]) / (yy * xx - yx**2)
    return flow * unit * np.minimum(2 * near((misfits[-1] < _FLOW_GAIN * misfits[0]).astype(float)), 1)


def _exposure(fixed: Array, moving: Array, homography: Array) -> tuple[float, float]:
    """The line that maps one channel's smoothed values onto the reference's, by their quantiles."""
    seen, inside = _sampled(moving, homography)
    wanted, got = (ndimage.gaussian_filter(np.where(inside, plane, fixed), 4)[inside] for plane in (fixed, seen))
    wanted, got = (np.quantile(values, np.linspace(0.1, 0.9, 17)) for values in (wanted, got))
    if np.ptp(got) < 1e-3 * np.abs(got).max() + 1e-12:
        return 1.0, float(np.mean(wanted - got))
    gain = float(np.clip(wanted.std() / got.std(), 1 / 8, 8))
    return gain, float(np.mean(wanted - gain * got))


def align(reference: Overview, frame: Overview) -> Alignment:
    """Raises `Unregistered` if the frame does not show the reference's scene."""
    fixed, moving = _bands(reference.pixels), _bands(frame.pixels)
    homography = _start(fixed[-1], moving[-1])
    for level in reversed(range(len(fixed))):
        homography = _fitted(fixed[level], moving[level], homography)
    if _likeness(fixed[-1], moving[-1], homography) < _LEAST_LIKENESS:
        raise Unregistered("it could not be registered, and may show another scene")
    channels = zip(*(np.moveaxis(each.pixels, 2, 0) for each in (reference, frame)), strict=True)
    gains, offsets = np.array([_exposure(one, other, homography) for one, other in channels], np.float32).T
    return Alignment(homography, np.zeros((2, 1, 1)), gains, offsets)


def realigned(alignment: Alignment, reference: Array, frame: Array, shift: Array) -> tuple[Alignment, float]:
    """A better alignment, and the most that it moves any place by, in the units of `Alignment`.

    Args:
        reference, frame: Overviews that have been given the same blur, the frame's after it was warped.
        shift: How much further the frame's kernel lies off its centre than the reference's does.
    """
    fixed, moving, correction = _bands(reference), _bands(frame), np.eye(3)
    for level in reversed(range(len(fixed))):
        correction = _fitted(fixed[level], moving[level], correction)
    flow = _parallax(fixed[0], moving[0], correction)
    correction[:2, 2] += shift
    places = _grid(fixed[0].shape)
    distance = float(np.quantile(np.hypot(*(_projected(correction, places + flow) - places)), 0.98))
    return replace(alignment, homography=alignment.homography @ correction, flow=alignment.flow + flow), distance
