"""The quality predictor: what undoing a candidate would gain, and how far that is likely to be out.

It is an ensemble of small perceptrons, which `training/predictor.py` fits to simulated photos whose truth is known.
"""

import numpy as np

from ...networks import perceptron, stored
from ..candidates.table import SOURCES
from ..select import Prediction
from .features import Features

UNIT = 3.0
"""The perceptron gives the gain in units of so many dB, and then the logarithm of its deviation: that of the normal
distribution which has the same lowest tenth. A gain that may be far higher than expected is no risk."""


_PLAINLY = 6
"""This power of a support is near 0 unless the photo shows the blur plainly."""


def crossed(features: Features) -> Features:
    """With products that few examples would not teach: each estimator's support has its own meaning."""
    is_page, plainness = features["may be a page"], min(max(features["support"], 0), 1) ** _PLAINLY
    return (
        features
        | {f"{name} is plain in a scene": features[f"source is {name}"] * plainness * (1 - is_page) for name in SOURCES}
        | {f"{name} is on a page": features[f"source is {name}"] * is_page for name in SOURCES}
    )


def predict(features: Features) -> Prediction:
    weights, features = stored("predictor"), crossed(features)
    names = sorted(features, key=lambda name: float(weights[f"place of {name}"]))
    gains, logs = perceptron.outputs(weights, np.array([features[name] for name in names])).T
    # The members disagree on a photo that is like none that they were fitted to (Lakshminarayanan et al., 2017).
    return Prediction(float(UNIT * gains.mean()), float(UNIT * np.hypot(np.exp(logs.mean()), gains.std())))
