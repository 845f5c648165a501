"""The learned judge: what undoing a candidate would do to the photo, and whether a photo is sharp.

Both were fitted to photos from the simulated camera, where the truth is known. `training/judge.py` fits them again.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Array
from ...networks import stored
from .sharpness import Sharpness

HELP, HARM = 0.5, -0.3
"""A photo is helped if its PSNR rises by so many dB, and harmed if it changes by under so many."""

SSIM_HARM = -0.02
"""It is also harmed if its SSIM changes by under this, since that is the score that notices ripples."""

GAIN_UNIT, WILDEST = 4.0, 4.0
"""The network gives the gain in units of so many dB, and sees no feature as more standard deviations out than this."""


class Forecast(NamedTuple):
    """The dB that a candidate is expected to gain, and the chances that it helps and that it harms."""

    gain: float
    helps: float
    harms: float


def forecast(features: Array, judge: str = "judge") -> Forecast:
    """The mean of several perceptrons, each with one hidden layer beside a linear path. `judge` names the weights."""
    weights = stored(judge)
    seen = np.clip((features - weights["mean"]) / weights["deviation"], -WILDEST, WILDEST)
    hidden = np.tanh(seen @ weights["first"] + weights["first_bias"][:, 0])
    outputs = np.einsum("nh,nho->no", hidden, weights["second"]) + seen @ weights["direct"] + weights["bias"][:, 0]
    gain, *odds = outputs.mean(0)
    return Forecast(float(GAIN_UNIT * gain), *special.expit(np.array(odds) * weights["calibration"]).tolist())


def sharpness_features(seen: Sharpness) -> Array:
    return np.array([1, *np.log([seen.least, seen.typical, seen.most])])


def chance_of_sharp(seen: Sharpness) -> float:
    """By logistic regression on the photo's own spreads, which owe nothing to any candidate."""
    return float(special.expit(sharpness_features(seen) @ stored("judge")["sharp"]))
