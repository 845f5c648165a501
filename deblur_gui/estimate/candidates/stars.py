"""The point spread function from stars or beads: each is an image of it, so the good ones are aligned and averaged.

This is the empirical PSF of DAOPHOT (Stetson, 1987), at the image's own sampling.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...blur.kernels import trimmed
from ...blur.model import Blur
from ...blur.sky import FEWEST_STARS, Stars, is_star_field, unlikeness
from ...utils.arrays import Array, Region, luminance
from ...utils.progress import Progress, silent
from ..contract import Finder, Question, Search
from .contract import Candidate, Evidence

_LARGEST_SIDE = 2048
"""Only the middle of a larger image is measured, where the optics are at their best."""

_ODD, _ALWAYS_ALIKE = 2.0, 0.1
"""A star is a galaxy, a pair or a flaw if it differs this many times as much as most do, and by over the second."""

_FAINTEST = 0.02
"""A star with less than this share of the light of the bright ones would add only noise."""

_ZOOM = 8


@dataclass(frozen=True, eq=False)
class Measurement:
    """`used` and `rejected` hold the rows and columns of the stars that were stacked, and of those left out."""

    blur: Blur
    used: Array
    rejected: Array


def measure(
    image: Array, mask: Array | None = None, size: int | None = None, progress: Progress = silent
) -> Measurement | None:
    """The blur of an image's stars; nothing if none is fit to use. `size` is the kernel's side."""
    progress("Finding the stars", 0.0, None)
    part = Region.middle(image.shape, _LARGEST_SIDE)
    stars = Stars.of(luminance(image[part.slices]))
    reach, numbers = size // 2 if size else stars.reach, stars.usable
    if mask is not None:
        numbers = numbers[~ndimage.maximum_filter(mask[part.slices], stars.reach | 1)[*stars.places[numbers].T]]
    if not len(numbers):
        return None

    def stamp(done: int) -> tuple[Array, Array]:
        progress("Stacking the stars", 0.5 + 0.5 * done / len(numbers), None)
        return stars.stamp(numbers[done], reach)

    stamps, places = (np.stack(each) for each in zip(*map(stamp, range(len(numbers))), strict=True))
    distance = np.hypot(*(np.indices(stamps.shape[1:]) - reach))
    cores = stamps[:, distance <= 1.5 * stars.width]
    fluxes, oddness = cores.sum(1), unlikeness(cores)
    good = fluxes > max(_FAINTEST * np.quantile(fluxes, 0.9), 0)
    if not good.any():
        return None
    good &= oddness <= max(_ODD * np.median(oddness[good]), _ALWAYS_ALIKE)
    kernel = _stacked(stamps[good], fluxes[good], distance)
    if not kernel.any():
        return None
    count = int(good.sum())
    confidence = float(np.clip(1 - np.median(oddness[good]), 0, 1) * min(count / FEWEST_STARS, 1))
    blur = Blur(trimmed(kernel).astype(np.float32), "shake", {"fwhm": fwhm(kernel), "stars": count}, confidence)
    rejected = np.setdiff1d(np.arange(numbers[good].max()), numbers[good])
    return Measurement(blur, places[good] + part[:2], stars.places[rejected] + part[:2])


def _stacked(stamps: Array, fluxes: Array, distance: Array) -> Array:
    """The least-squares mean of the stamps, less what one alone shows, with the noise taken out of the wings."""
    shapes = stamps / fluxes[:, None, None]
    weights = np.minimum(fluxes, np.quantile(fluxes, 0.75))[:, None, None] ** 2  # so that no one star decides
    strays = np.abs(shapes - np.median(shapes, 0)) * np.sqrt(weights)
    weights = weights * (strays <= 5 * np.median(strays, 0))
    mean = (weights * shapes).sum(0) / weights.sum(0)
    rings, reach = np.rint(distance).astype(int), len(mean) // 2
    profile = np.bincount(rings.ravel(), mean.ravel()) / np.bincount(rings.ravel())
    noise = np.std((mean - profile[rings])[rings >= reach])
    wings = np.interp(distance, np.arange(len(profile)), np.minimum.accumulate(profile))
    return np.where(mean > 4 * noise, mean, np.clip(wings, 0, 4 * noise)) * (rings <= reach)


def fwhm(kernel: Array) -> float:
    """The diameter of a disc with the area that is above half of the kernel's peak."""
    fine = ndimage.zoom(kernel, _ZOOM, order=3, grid_mode=True, mode="grid-constant")
    return float(2 * np.sqrt(np.count_nonzero(fine > fine.max() / 2) / np.pi) / _ZOOM)


def _find(question: Question, progress: Progress) -> Blur:
    measured = measure(question.image, question.mask, question.size, progress)
    blur = measured.blur if measured else Blur.unknown()
    progress("Stacking the stars", 1.0, Search(kernel=blur.kernel))
    return blur


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """The blur of a field of stars. On any other image this takes a few milliseconds."""
    question = evidence.question
    found = measure(question.image, question.mask, question.size, progress) if is_star_field(question.image) else None
    return [Candidate("stars", found.blur, found.blur.confidence)] if found else []


FINDER = Finder("Stars or beads", "Averages the points of light that are neither clipped nor crowded.", _find)
