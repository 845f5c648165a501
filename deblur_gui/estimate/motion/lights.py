"""Clipped lights and other very strong edges, which mislead a least-squares fit of the kernel."""

import numpy as np
from scipy import fft, ndimage

from ...blur.canvas import gradients_adjoint
from ...utils.arrays import Array
from ..photo.pyramid import View

_FEW_CLIPPED = 2e-4
"""A smaller share of clipped pixels does no harm."""

_LEAST_LEFT = 0.1
"""If less than this share of the edges is clear of clipped pixels, the white is paper rather than light."""

_PLAIN = 0.3
"""A neighbourhood with under this share of the mean energy is hardly lifted any further."""


def unlit(view: View, reach: int) -> View:
    """The view without its clipped lights, whose edges are sharp however blurred the photo is.

    The gradients are faded out around them, over a distance set by the kernel's `reach`, and summed up again.
    They are also evened out, so that what remains of the lights does not outweigh the dark.
    """
    if view.clipped.mean() < _FEW_CLIPPED:
        return view
    ramp = max(2 * reach // 5, 3) | 1
    kept = ndimage.uniform_filter(1 - ndimage.maximum_filter(view.clipped, ramp + 4).astype(np.float32), ramp)
    steepness = np.sqrt((view.slopes**2).sum(0))
    if np.vdot(steepness, kept) <= _LEAST_LEFT * steepness.sum():
        return view
    nearby = np.abs(ndimage.uniform_filter(ndimage.uniform_filter((steepness * kept) ** 2, 2 * ramp), 2 * ramp))
    kept /= np.sqrt(1 + nearby / nearby.mean())
    return _reweighted(view, kept)


def evened(view: View, reach: int) -> View:
    """The view with about the same contrast in every neighbourhood that is `reach` pixels wide."""
    energy = np.abs(ndimage.uniform_filter(ndimage.uniform_filter((view.slopes**2).sum(0), reach), reach)) + np.float32(
        1e-9
    )
    return _reweighted(view, 1 / np.sqrt(np.float32(_PLAIN) + energy / energy.mean()))


def _reweighted(view: View, kept: Array) -> View:
    """The view whose gradients are nearest to this one's times `kept`."""
    down, across = (4 * np.sin(np.pi * np.arange(side, dtype=np.float32) / (2 * side)) ** 2 for side in kept.shape)
    curvature = fft.dctn(gradients_adjoint(view.slopes * kept))
    pixels = fft.idctn(curvature / (down[:, None] + across + 1e-4)) + 0.5
    return View(pixels, np.zeros_like(view.clipped), view.noise)
