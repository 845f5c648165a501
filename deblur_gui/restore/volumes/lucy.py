"""Accelerated Richardson-Lucy for volumes.

Each step is  x <- x (k' * ((y + b) / (k * x + b))),  as in `classical.richardson_lucy`. Adding ``b``, the read noise's
variance in photons, makes that noise look like Poisson's (Snyder, Hammoud and White, 1993). Each step starts from a
point beyond the last, by as far as the last two steps agree (Biggs and Andrews, "Acceleration of iterative image
restoration algorithms", 1997), so that n steps do the work of about n² / 8.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...utils.arrays import Array
from .block import Block

_OF_NOISE, _OF_MISFIT = 4.0, 0.03
"""A gain in fit is idle under this many times the share of the noise that the blur passes, or under this share."""


def iterates(block: Block) -> Iterator[Array]:
    """The estimate after each step, without end."""
    detector, adjoint = block.detector, block.transfer.conj()
    tiny = np.float32(1e-6 * max(float(block.data.max()), 1e-20))
    shift = np.float32(detector.read**2 / detector.step if detector.step else 3 * detector.read) + tiny
    target = np.maximum(block.data + shift, 0)
    sharp = ahead = np.maximum(block.blurred(block.data, adjoint), tiny)
    last_step = None
    while True:
        ratio = np.maximum(block.blurred(ahead), 0)
        ratio += shift
        newer = block.blurred(np.divide(target, ratio, out=ratio), adjoint)
        np.maximum(newer, 0, out=newer)
        newer *= ahead
        step, momentum = newer - ahead, 0.0
        if last_step is not None:
            momentum = float(np.vdot(step, last_step)) / max(float(np.vdot(last_step, last_step)), 1e-30)
        ahead = newer - sharp
        ahead *= np.float32(min(max(momentum, 0), 1))
        ahead += newer
        np.maximum(ahead, newer / 4, out=ahead)  # a voxel that reached zero could never rise again
        sharp, last_step = newer, step
        yield sharp


def until_fitted(block: Block, frame: tuple[slice, ...], most: int) -> Iterator[Array]:
    """The estimates, up to the one at which the last third of the steps has fitted little but the noise.

    The discrepancy principle (Morozov, 1966) would stop at a given misfit, and so needs the noise more exactly.
    """
    variance = block.detector.variance(block.blurred(block.data)[frame])
    weights = 1 / (variance + 0.1 * variance.mean() + 1e-30)
    passed, misfits = float(np.mean(np.abs(block.transfer) ** 2)), []
    for done, sharp in enumerate(islice(iterates(block), most)):
        yield sharp
        misfits.append(float(np.mean(np.square((block.blurred(sharp) - block.data)[frame]) * weights)))
        if done > 3 and misfits[2 * done // 3] - misfits[-1] < max(_OF_NOISE * passed, _OF_MISFIT) * misfits[-1]:
            return
