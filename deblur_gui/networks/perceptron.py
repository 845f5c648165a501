"""A multilayer perceptron's forward pass. `training/perceptron.py` fits one."""

from collections.abc import Mapping

import numpy as np

from ..utils.arrays import Array

WILDEST = 5.0
"""No feature is seen as more standard deviations from its mean than this."""


def outputs(weights: Mapping[str, Array], features: Array) -> Array:
    """A row of outputs from each member of an ensemble, for one row of features. Each has two rectified layers."""
    values = np.clip((features - weights["mean"]) / weights["deviation"], -WILDEST, WILDEST)[None, None]
    for layer in range(3):
        values = values.astype(np.float32) @ weights[f"weight{layer}"] + weights[f"bias{layer}"]
        values = np.maximum(values, 0) if layer < 2 else values
    return values[:, 0]


def predict(weights: Mapping[str, Array], features: Array) -> Array:
    return outputs(weights, features).mean(0)
