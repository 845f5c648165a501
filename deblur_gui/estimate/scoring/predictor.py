"""The quality predictor: what undoing a candidate would gain, and how far that is likely to be out.

It is an ensemble of small perceptrons, which `training/predictor.py` fits to simulated photos whose truth is known.
"""

import numpy as np

from ...networks import perceptron, stored
from ..select import Prediction
from .features import Features

UNIT = 3.0
"""The perceptron gives the gain in units of so many dB, and then the logarithm of its deviation: that of the normal
distribution which has the same lowest tenth. A gain that may be far higher than expected is no risk."""


def predict(features: Features) -> Prediction:
    weights = stored("predictor")
    names = sorted(features, key=lambda name: float(weights[f"place of {name}"]))
    gains, logs = perceptron.outputs(weights, np.array([features[name] for name in names])).T
    # The members disagree on a photo that is like none that they were fitted to (Lakshminarayanan et al., 2017).
    return Prediction(float(UNIT * gains.mean()), float(UNIT * np.hypot(np.exp(logs.mean()), gains.std())))
