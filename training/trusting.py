"""Training the finish's second head, which learns only from kernels that are right.

The heads share every layer but the last. So that the first head keeps what it has learned, it is held to the answers
that it gave before this stage, as in Li and Hoiem, "Learning without forgetting" (2016).
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from deblur_gui.arrays import Array
from deblur_gui.methods import finish

from . import unet
from .finish import BATCH, BLOCK, BLOCK_FLOOR, CHROMA_SHARE, CROP, ERROR_SHARE, FLOOR, missed, network

_TRUSTING_SHARE = 3.0


def _answered(model: unet.UNet, path: Path, is_new: bool) -> dict[str, Array]:
    """An example, followed by the first head's luminance, chroma and expected error.

    A kind of example that is new to the network is answered with the truth instead.
    """
    example = dict(np.load(path))
    stack, given = (torch.tensor(example[name][None]).float() for name in ("planes", "conditions"))
    with torch.no_grad():
        weights = model(finish.inputs(stack[:, :-3], given[:, :1, None, None], torch), given)
    answers = torch.cat(finish.blend(stack[:, :-3], weights, torch), 1)
    if is_new:
        answers[:, :3] = stack[:, -3:]
    return example | {"planes": torch.cat([stack, answers], 1)[0].half().numpy()}


def train(
    examples: Sequence[Path], trust: Mapping[Path, float], new: set[Path], steps: int, rate: float, path: Path
) -> None:
    """Go on from the weights at `path`. `trust` says how much each example teaches the second head."""
    torch.manual_seed(0)
    model, rng = network(), np.random.default_rng(steps)
    unet.load(model, path)
    opened = {each: _answered(model, each, each in new) for each in set(examples)}

    def loss() -> Tensor:
        drawn = [examples[number] for number in rng.integers(len(examples), size=BATCH)]
        stack = torch.tensor(np.stack([unet.crop(rng, opened[each]["planes"], CROP) for each in drawn])).float()
        given = torch.tensor(np.stack([opened[each]["conditions"] for each in drawn]))
        planes, truth, answer, foreseen = stack.split([stack.shape[1] - 7, 3, 3, 1], 1)
        weights = model(finish.inputs(planes, given[:, :1, None, None], torch), given).contiguous()

        grey, chroma, expected = finish.blend(planes, weights, torch)
        drift = (grey - answer[:, :1]) ** 2 + CHROMA_SHARE * ((chroma - answer[:, 1:]) ** 2).sum(1, keepdim=True)
        errors = drift + missed(answer[:, :1], truth[:, :1])
        whole = torch.log(errors.mean((1, 2, 3)) + FLOOR).mean()
        local = torch.log(functional.avg_pool2d(errors, BLOCK) + BLOCK_FLOOR).mean()
        before = missed(planes[:, :1], truth[:, :1]).mean((1, 2, 3)) + FLOOR
        wary = 0.6 * whole + 0.4 * local + ERROR_SHARE * functional.smooth_l1_loss(expected, foreseen)

        left = missed(finish.luminance_blend(planes, weights[:, finish.TRUSTING], torch), truth[:, :1])
        shares = torch.tensor([trust[each] for each in drawn])
        trusted = (shares * torch.log((left.mean((1, 2, 3)) + FLOOR) / before)).mean()
        return wary - torch.log(before).mean() + _TRUSTING_SHARE * trusted

    unet.fit(model, loss, steps, rate, path)
