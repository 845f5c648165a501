"""Fitting the perceptrons that `deblur_gui.networks.perceptron` runs."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from deblur_gui.networks.perceptron import WILDEST
from deblur_gui.utils.arrays import Array

_BATCH, _RATE = 256, 4e-3


def fit(
    features: Array,
    targets: Array,
    loss: Callable[[Tensor, Tensor], Tensor],
    widths: tuple[int, int, int],
    steps: int,
    decay: float,
    path: Path,
    jitter: float = 0.0,
    members: int = 3,
) -> None:
    """Minimise ``loss(outputs, targets)``, and save the weights. `widths` ends with the number of outputs.

    An example may be several rows of features, which are then run one by one and judged together. Noise of `jitter`
    standard deviations is added to the features, so that a few examples are not learned by heart.
    """
    flat = features.reshape(-1, features.shape[-1])
    mean, deviation = flat.mean(0), flat.std(0) + 1e-6
    rows = torch.tensor(np.clip((features - mean) / deviation, -WILDEST, WILDEST)).float()
    wanted, weights = torch.tensor(targets).float(), {}
    for layer, (before, after) in enumerate(pairwise((len(mean), *widths))):
        weights[f"weight{layer}"] = (torch.randn(members, before, after) / (2 * before) ** 0.5).requires_grad_()
        weights[f"bias{layer}"] = torch.zeros(members, 1, after, requires_grad=True)
    adam = torch.optim.AdamW(weights.values(), weight_decay=decay)
    for step in range(steps):
        adam.param_groups[0]["lr"] = _RATE * min((step + 1) / 50, 1 - step / steps)
        batch = torch.randint(len(rows), (members, _BATCH))
        values = rows[batch].flatten(1, -2)
        values = values + jitter * torch.randn(values.shape) if jitter else values
        for layer in range(3):
            values = (values.relu() if layer else values) @ weights[f"weight{layer}"] + weights[f"bias{layer}"]
        adam.zero_grad()
        loss(values.reshape(batch.numel(), *rows.shape[1:-1], -1), wanted[batch.flatten()]).backward()
        adam.step()
    arrays = {name: values.detach().numpy() for name, values in weights.items()}
    np.savez_compressed(path, allow_pickle=False, mean=mean, deviation=deviation, **arrays)
