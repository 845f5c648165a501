"""Proposing the outline of the subject under a click, from colour and sharpness.

The photo is cut into superpixels (Achanta et al., 2012). Each goes to the subject or to the scenery, whichever is
nearer along a path that pays for every change of colour or sharpness (Bai and Sapiro, 2007). The scenery is known only
as the frame's edge, where that is unlike the click (Wei, Wen, Zhu and Sun, 2012).
"""

import numpy as np
from PIL import Image
from scipy import ndimage

from ..camera.masks.given import Mask
from ..utils.arrays import Array
from ..utils.parallel import serial_blas
from ..utils.progress import Progress
from .photo import reader
from .photo.pyramid import Pyramid

_SIDE, _SUPERPIXELS = 480, 900
_READ_PIXELS = 500_000

_SHARPNESS = 22.0
"""A change by the factor e in the blur's spread counts as much as so many units of CIELAB."""

_LIGHTNESS = 0.6
"""Light and shade change within one thing, so they count for less than its hue does."""

_STEP = 1.0
"""Each step costs this too, so that a subject has an end in plain scenery."""

_LIKE = 10.0
"""The frame's edge is no scenery where the click is nearer to it than this, apart from the cost of the steps."""


def outline(shown: Array, pixels: Array, click: tuple[int, int], progress: Progress) -> Mask:
    """The subject at a row and column of a photo. `shown` is the photo, or a reduced copy, as sRGB bytes."""
    from scipy import sparse  # these are slow to import
    from scipy.sparse.csgraph import dijkstra
    from skimage import color, segmentation

    height, width = pixels.shape[:2]
    small = Image.fromarray(shown).convert("RGB")
    small.thumbnail((_SIDE, _SIDE))
    lab = color.rgb2lab(np.asarray(small)).astype(np.float32)
    labels = segmentation.slic(np.asarray(small), _SUPERPIXELS, compactness=12, sigma=1, start_label=0)
    planes = [
        _LIGHTNESS * lab[..., 0],
        lab[..., 1],
        lab[..., 2],
        _SHARPNESS * _log_spreads(pixels, small.size, progress),
    ]
    features = np.stack([ndimage.mean(each, labels, np.arange(labels.max() + 1)) for each in planes], 1)
    progress("Outlining the subject", 0.9, None)

    pairs = np.hstack([[labels[:-1].ravel(), labels[1:].ravel()], [labels[:, :-1].ravel(), labels[:, 1:].ravel()]])
    first, second = np.unique(np.sort(pairs[:, pairs[0] != pairs[1]], 0), axis=1)
    changes = np.linalg.norm(features[first] - features[second], axis=1)
    # Small changes are texture, and would add up along any long path.
    changes = np.maximum(changes - np.median(changes) if changes.size else changes, 1e-3)

    def distances(starts: Array, step: float) -> Array:
        graph = sparse.csr_array((changes + step, (first, second)), (len(features),) * 2)
        return dijkstra(graph, directed=False, indices=starts, min_only=True)

    seed = np.array([labels[click[0] * small.height // height, click[1] * small.width // width]])
    frame = np.unique(np.concatenate([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()]))
    apart = distances(seed, 0)[frame]
    scenery = frame[apart >= min(_LIKE, np.median(apart))]
    is_subject = distances(seed, _STEP) <= distances(scenery, _STEP)
    is_subject[seed] = True
    smooth = ndimage.gaussian_filter(ndimage.binary_fill_holes(is_subject[labels]).astype(np.float32), 1.5)
    inside = np.array(Image.fromarray(smooth).resize((width, height), Image.Resampling.BILINEAR)) > 0.35
    inside[click] = True
    return Mask.of(inside)


def _log_spreads(pixels: Array, size: tuple[int, int], progress: Progress) -> Array:
    """The logarithm of the blur's spread at each place. A plain place takes that of the detail near it."""
    if min(pixels.shape[:2]) < reader.PATCH:
        return np.zeros(size[::-1], np.float32)
    with serial_blas():
        view = Pyramid(pixels, progress).view(min((_READ_PIXELS / pixels.shape[0] / pixels.shape[1]) ** 0.5, 1))
        read = reader.read(reader.inputs(view.pixels[None]), view.noise)
    weights = np.exp(-read.cells[0, reader.ERROR]) * np.minimum(read.contrast[0], 1.5) + 1e-9
    logs = ndimage.gaussian_filter(read.cells[0, reader.SPREAD] * weights, 1.5) / ndimage.gaussian_filter(weights, 1.5)
    return np.asarray(Image.fromarray(logs.astype(np.float32)).resize(size, Image.Resampling.BILINEAR))
