"""The camera that a method is to assume: what was measured, overruled by what the user set."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..blur.field import Field
from ..blur.kernels import is_point
from ..camera.detector import Detector
from ..camera.model import CameraModel
from ..camera.noise import LEAST
from ..camera.tone import STRAIGHT, ToneCurve
from ..utils.arrays import Array, thinned
from .observation import Copy
from .options import Options
from .structured.calibration import WINDOWS, calibrated
from .table import METHODS

_MISMATCH_SHARE = 0.8
"""The solver counts this much of the mismatch as noise. Most of it lies beside a few edges, where the finish acts."""

_PLAIN_CAUTION = 0.5
"""The noise of a wholly plain photo is overstated by this much. The tuned rounds let specks through if it is a little
low, and there those are most of the error. The general rounds have a margin of their own."""


@dataclass(frozen=True)
class Reading:
    """A camera model, with white at 1.

    Attributes:
        level: One figure for the noise of a channel, as measured or as given.
        is_given: Whether the user gave that, and the noise is therefore white.
        is_calibrated: Whether trial solves measured the mismatch.
        factor: By how much the photo was reduced before it was measured.
    """

    model: CameraModel
    level: float
    is_given: bool
    is_calibrated: bool
    factor: int = 1

    def for_solver(self, kernel: Array, strength: float, is_tuned: bool = False) -> CameraModel:
        """With the mismatch counted in a noise that was measured, and the noise divided by the strength."""
        extra = 0.0 if self.is_given else _MISMATCH_SHARE * self.model.mismatch
        camera = replace(self.model, noise=tuple(each.plus(extra) for each in self.model.noise))
        caution = 1 + _PLAIN_CAUTION * self.model.plain**1.5 * (is_tuned and self.is_calibrated)
        camera = camera.scaled(max(caution / strength, LEAST / camera.noise[0].equivalent(kernel)))
        return replace(camera, mismatch=self.model.mismatch) if self.is_given else camera


def counting_camera(copy: Copy, detector: Detector) -> Reading:
    """The camera for counts. The detector is on the copy's scale."""
    light = ndimage.uniform_filter(thinned(copy.pixels), 3)
    above = light - light.min() + 1e-9
    usual = max(float(np.average(detector.variance(light), weights=above)), LEAST**2)
    camera = replace(CameraModel.white(usual**0.5, 1), detector=detector, usual=usual)
    return Reading(camera, usual**0.5, False, False)


def read_camera(
    copy: Copy, blur: Array | Field, kernel: Array, options: Options, noise: float | None, curve: ToneCurve | None
) -> Reading:
    """`kernel` is a typical one of the `blur`. The `noise` and the `curve` are measured if they are none."""
    # Trial solves are run only if something will use what they show.
    is_used = curve is None or noise is None or options.quality != "fast"
    trials = is_used and METHODS[options.method].takes_camera and options.curve is None and not is_point(kernel)
    curve = options.curve if curve is None else curve
    if noise is not None and not trials and copy.pixels.ndim == 2:
        return Reading(replace(CameraModel.white(max(noise, LEAST), 1), curve=curve or STRAIGHT), noise, True, False)
    camera = calibrated(copy.pixels, copy.mask, blur, curve, WINDOWS[options.quality] * trials, options.selection)
    if noise is None:
        return Reading(camera, camera.level(kernel), False, trials)
    # The luminance has from 0.58 of a channel's noise, if the channels' is independent, to all of it.
    share = max(camera.noise[0].equivalent(kernel) / camera.level(kernel), len(camera.noise) ** -0.5)
    white = CameraModel.white(max(noise * share, LEAST), len(camera.noise))
    return Reading(replace(white, curve=camera.curve, mismatch=camera.mismatch), noise, True, trials)
