"""One click: try each kind of blur, and judge them."""

import numpy as np

from ..arrays import Array
from ..blur.kernels import point
from ..blur.model import Blur
from ..blur.noise import grey_windows, plane_noise
from ..progress import Progress, span
from .candidates import SURE_MERIT, Candidate, chosen, unknown
from .contract import Finder, Question, Search
from .edges import SMALLEST_PHOTO, free_forms, shortlist, widest_blur
from .fitting import likeness
from .soft import nearest_gaussian
from .spectrum import banded_blurs
from .views import Photo

_CLEAR_BANDS = 0.75
"""From this confidence on, the spectrum's bands outrank a traced kernel, which can fit more than the blur."""

_VETO = -2.0
"""Below this merit a shape is wrong, however well its bands match."""

_BANDS_BONUS = 2.0
"""The merit that fainter bands add, times their confidence."""

_SAME_SHAPE = {"gaussian": 0.94, "defocus": 0.9, "motion": 0.8}
"""With this likeness to the best traced kernel, a named shape is that kernel without its noise."""

_NAMING_SLACK = 1.2
"""How much merit may be given up for a name."""

_MOST_LEFT = 0.25
"""The share of the photo's contrast that may lie where a Gaussian has erased the scene, and pass for JPEG's damage."""

_BENT = 1.0
"""A trail that sags by this many pixels is not straight motion."""


def _is_bent(kernel: Array) -> bool:
    """Whether the middle of a trail lies off the line between its ends, by more than the trail is wide."""
    weights = kernel[kernel > 0]
    places = np.argwhere(kernel > 0) - np.average(np.argwhere(kernel > 0), 0, weights)
    across, along = (places @ np.linalg.eigh((places.T * weights) @ places)[1]).T
    arc = np.linalg.lstsq(np.vander(along, 3) * weights[:, None], across * weights, rcond=None)[0]
    sag = abs(arc[0]) * 3 * np.average(along**2, weights=weights)
    width = np.sqrt(np.average((across - np.polyval(arc, along)) ** 2, weights=weights))
    return bool(sag > max(_BENT, width))


def _would_erase_detail(photo: Photo, kernel: Array) -> bool:
    """Whether the photo holds detail, well over its noise, that this blur could not have left.

    Seen from afar, a fine regular pattern is a few soft patches, which a wide Gaussian explains very well.
    """
    windows = grey_windows(photo.view().pixels)
    left = plane_noise(windows, kernel)
    return bool(left > _MOST_LEFT * windows.std((1, 2)).mean() and left > 4 * plane_noise(windows, point()))


def _weighed(named: Candidate, traced: Candidate) -> Candidate:
    """A named shape's merit, given the evidence of its bands and how it compares with the best traced kernel."""
    blur, bands = named.blur, named.blur.confidence * (named.blur.shape != "gaussian")
    merit = named.merit + _BANDS_BONUS * bands
    alike = likeness(blur.kernel, traced.blur.kernel)
    if blur.shape == "motion" and alike > 0.5 and traced.merit > named.merit and _is_bent(traced.blur.kernel):
        return named
    if bands >= _CLEAR_BANDS and named.merit > _VETO:
        return Candidate(blur, max(merit, traced.merit + bands, SURE_MERIT + bands))
    if alike > _SAME_SHAPE[blur.shape] and merit > traced.merit - _NAMING_SLACK:
        return Candidate(blur, max(merit, traced.merit + 0.01))
    return Candidate(blur, merit)


def _find(question: Question, progress: Progress) -> Blur:
    photo = Photo(question.image, progress)
    if min(photo.shape) < SMALLEST_PHOTO or photo.is_flat:
        return unknown()
    size = question.size or widest_blur(photo)
    banded = banded_blurs(photo, question.size, span(progress, 0, 0.06))
    trails = shortlist(photo, size, span(progress, 0.06, 0.6))
    soft = nearest_gaussian(trails[0])
    named = banded if _would_erase_detail(photo, soft.kernel) else [*banded, soft]
    named = [blur for blur in named if max(blur.kernel.shape) <= min(photo.shape)]
    candidates = free_forms(photo, trails, size, named, span(progress, 0.6, 1))
    traced = candidates[len(named) :]
    best = max(traced, key=lambda candidate: candidate.merit)
    blur = chosen(photo, [_weighed(candidate, best) for candidate in candidates[: len(named)]] + traced)
    progress("Comparing the candidates", 1.0, Search(kernel=blur.kernel))
    return blur


FINDER = Finder("Automatic", "Tries camera shake, motion, defocus and soft blur, and keeps what fits best.", _find)
