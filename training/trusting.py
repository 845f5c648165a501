"""Training the finish's second network, for `best`. It starts as a copy of the first, and sees only good kernels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from deblur_gui.methods import finish

from . import unet
from .finish import FLOOR, drawn, missed, network

_WEIGHTS = 4
"""Of the first network's outputs, it keeps those that blend the luminance."""


def begin(first: Path, path: Path) -> None:
    weights = dict(np.load(first))
    weights |= {name: weights[name][: 4 * _WEIGHTS] for name in ("leave.weight", "leave.bias")}
    np.savez(path, allow_pickle=False, **weights)


def train(examples: Sequence[Path], steps: int, rate: float, path: Path) -> None:
    """Go on from the weights at `path`."""
    torch.manual_seed(0)
    model, rng = network(_WEIGHTS), np.random.default_rng(steps)
    unet.load(model, path)
    opened = {each: dict(np.load(each)) for each in set(examples)}

    def loss() -> Tensor:
        planes, truth, given = drawn(rng, [opened[each] for each in examples])
        weights = model(finish.inputs(planes, given[:, :1, None, None], torch), given).contiguous()
        after, before = (
            missed(each, truth[:, :1]).mean((1, 2, 3)) + FLOOR
            for each in (finish.luminance_blend(planes, weights, torch), planes[:, :1])
        )
        return torch.log(after / before).mean()

    unet.fit(model, loss, steps, rate, path)
