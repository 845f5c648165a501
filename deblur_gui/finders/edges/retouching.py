"""Finishing a fitted kernel with a small network that knows what trails look like.

A least-squares fit to a scene's edges is hazy, and has echoes wherever the scene repeats itself. A threshold that
removes those also breaks the trail and cuts off its faint ends. The network sees several fits of the same kernel, and
gives the mean of the blurs that could have led to them. It sees no pixel of the photo. `training/trails.py` trains it.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Array
from ...networks import unet
from ..pyramid import View
from .kernel_fit import Equations, strong_edges

Retouch = Callable[[Array, Array], Array]
"""Makes a kernel of the planes and conditions that `fits` gives."""

_SHARES = 0.19, 0.05
"""The shares of the gradients that count as edges, in the two sets of fits."""

_RIDGE, _STEPS = 0.03, 20
_KNEE, _LEAST = 0.08, 0.02
"""In typical taps: where the network's scale turns from linear to logarithmic, and its first guess at an empty tap."""

_USUAL = 0.02, 0.1, 400
"""The usual conditions: a typical tap, the noise over the root of the view's contrast, and the view's side."""


def fits(latent: Array, view: View, start: Array, noise: float) -> tuple[Array, Array]:
    """Planes of the shape of `start`, in typical taps, and the conditions. `latent` was restored with `start`.

    The first planes are `start` and the non-negative fit. Then for each set of edges come a free fit, in which haze is
    as often negative as positive, and the echoes that those edges would give to `start`.
    """
    many, few = (
        Equations(strong_edges(latent, start, share), view, start.shape, _RIDGE, whitening)
        for share, whitening in zip(_SHARES, (start, None), strict=True)
    )
    planes = [start, _normalised(many.solved(start, _STEPS, lambda kernel: np.maximum(kernel, 0)), start)]
    for equations in (many, few):
        planes += [_normalised(equations.solved(start, _STEPS), start), equations.echoes(start)]
    typical = float(np.sum(start**2))
    facts = typical, noise / np.sqrt(view.contrast), np.sqrt(latent.size)
    return np.stack(planes) / np.float32(typical), np.log(np.divide(facts, _USUAL)).clip(-3, 3).astype(np.float32)


def _normalised(fit: Array, start: Array) -> Array:
    """Scaled to match `start`, since a few edges must stand for all."""
    match = float(np.vdot(fit, start) / np.vdot(start, start))
    return fit / np.float32(match) if match > 1e-3 else start


def inputs(planes: Any, arrays: ModuleType = np) -> Any:
    """The network's view of the `fits`. `arrays` is NumPy or PyTorch."""
    return arrays.arcsinh(planes / _KNEE) / 2


def logits(planes: Any, output: Any, arrays: ModuleType = np) -> Any:
    """The logarithm of each tap, up to a constant: the network multiplies the non-negative fit."""
    return arrays.log(planes[..., 1:2, :, :] + _LEAST) + 4 * output


def retouched(planes: Array, conditions: Array, network: unet.UNet | None = None) -> Array:
    """The kernel, normalised, and averaged over a half turn. No tap is quite zero."""
    run = (network or unet.bundled("trails")).run

    def turned(axes: tuple[int, ...]) -> Array:
        seen = np.flip(planes, axes)
        # Padded with nothing, as in training, to a multiple of the network's stride.
        roomy = np.pad(seen, [(0, 0), *((0, -side % 8) for side in seen.shape[1:])])
        output = run(inputs(roomy), conditions)[:, : seen.shape[1], : seen.shape[2]]
        return np.flip(special.softmax(logits(seen, output)), axes)[0]

    return np.mean([turned(axes) for axes in ((), (1, 2))], 0)
