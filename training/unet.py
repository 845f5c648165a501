"""The U-Net in PyTorch, and the loop that fits it. `deblur_gui.networks.unet` runs the same layers with NumPy."""

import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from deblur_gui.utils.arrays import Array

from .run import Run
from .scenes import Random

_HAS_BFLOAT = torch.cpu._is_avx512_bf16_supported()
"""Where the processor has 16-bit products, the layers use them, and training is about twice as quick."""

_CHECKPOINT_STEPS = 500

Model = TypeVar("Model", bound=nn.Module)


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = (nn.Conv2d(width, width, 3, padding=1) for _ in range(2))
        self.second.weight.data *= 0.3

    def forward(self, features: Tensor) -> Tensor:
        return features + self.second(functional.relu(self.first(features)))


class UNet(nn.Module):
    """Level 0 is at half the image's size. `falling` and `rising` count the blocks at each level.

    With none `rising` it is an encoder, whose output has twice the size of its coarsest level.
    """

    def __init__(
        self, planes: tuple[int, int, int], widths: Sequence[int], falling: Sequence[int], rising: Sequence[int]
    ) -> None:
        super().__init__()
        self.planes, self.conditions, wanted = planes

        def blocks(counts: Sequence[int]) -> nn.ModuleList:
            pairs = zip(widths, counts, strict=False)
            return nn.ModuleList(nn.Sequential(*(Block(width) for _ in range(count))) for width, count in pairs)

        self.enter = nn.Conv2d(4 * self.planes, widths[0], 3, padding=1)
        self.leave = nn.Conv2d(widths[0 if rising else -1], 4 * wanted, 1)
        self.told = nn.ModuleList(nn.Linear(self.conditions, width) for width in widths)
        self.falling, self.rising = blocks(falling), blocks(rising)
        self.down = nn.ModuleList(nn.Conv2d(4 * fine, coarse, 1) for fine, coarse in pairwise(widths))
        self.up = nn.ModuleList(nn.Conv2d(coarse, 4 * fine, 1) for fine, coarse in pairwise(widths) if rising)
        for name, values in self.named_parameters():
            values.data *= 0.05 if name.startswith("leave") else 0.2 if name.startswith("told") else 1

    def forward(self, planes: Tensor, conditions: Tensor) -> Tensor:
        with torch.autocast("cpu", torch.bfloat16, _HAS_BFLOAT):
            return self._layers(planes, conditions).contiguous().float()

    def _layers(self, planes: Tensor, conditions: Tensor) -> Tensor:
        features, skipped = planes.contiguous(memory_format=torch.channels_last), []
        for level, step in enumerate([self.enter, *self.down]):
            features = step(functional.pixel_unshuffle(features, 2)) + self.told[level](conditions)[..., None, None]
            features = self.falling[level](functional.leaky_relu(features, 0.25))
            skipped.append(features)
        for level in reversed(range(len(self.up))):
            features = self.rising[level](skipped[level] + functional.pixel_shuffle(self.up[level](features), 2))
        return functional.pixel_shuffle(self.leave(features), 2)


def seeded(network: Callable[[], Model], run: Run) -> Model:
    """A new network. It is too small for more threads than one to pay."""
    torch.manual_seed(run.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return network()


def save(model: nn.Module, path: Path) -> None:
    """Half precision is as good, at half the size."""
    arrays = {name: values.numpy().astype(np.float16) for name, values in model.state_dict().items()}
    np.savez_compressed(path, allow_pickle=False, **arrays)


def crop(rng: Random, planes: Array, side: int) -> Array:
    """A random square of a stack of planes, turned and mirrored at random."""
    top, left = (rng.integers(size - side + 1) for size in planes.shape[1:])
    return np.rot90(planes[:, top : top + side, left : left + side], int(rng.integers(4)), (1, 2))[
        :, :: rng.choice([-1, 1])
    ]


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The nearest semi-orthogonal matrix, roughly, by the Newton-Schulz steps of Jordan et al.'s Muon (2024)."""
    wide = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    wide = (wide / (wide.norm() + 1e-12)).to(torch.bfloat16 if _HAS_BFLOAT else torch.float32)
    for _ in range(4):
        gram = wide @ wide.T
        wide = 3.4445 * wide + (-4.775 * gram + 2.0315 * gram @ gram) @ wide
    return (wide if matrix.shape[0] <= matrix.shape[1] else wide.T).float()


def fit(model: nn.Module, loss: Callable[[Random], Tensor], run: Run, phase: str, rate: float, pause: int = 0) -> None:
    """Minimise `loss` for as many steps as the size `phase` says, going on from that phase's checkpoint if it has one.

    It stops early at the step `pause`, if that is given.
    Muon moves the inner layers, which in an hour of training gets further than Adam; Adam moves the rest.
    """
    steps, checkpoint, first = run.sizes[phase], run.scratch / f"{phase}.npz", 0
    if checkpoint.exists():
        saved = dict(np.load(checkpoint))
        first = int(saved.pop("step"))
        model.load_state_dict({name: torch.tensor(values) for name, values in saved.items()})
    cast(Any, model).to(memory_format=torch.channels_last)
    inner = [values for name, values in model.named_parameters() if values.ndim == 4 and "leave" not in name]
    adam = torch.optim.AdamW([each for each in model.parameters() if all(each is not other for other in inner)])
    speeds, losses, started = [torch.zeros_like(values) for values in inner], [], time.monotonic()
    for step in range(first, pause or steps):
        now = rate * min((step - first + 1) / 100, 1, (1 - step / steps) / 0.7)
        adam.param_groups[0]["lr"] = now
        model.zero_grad()
        (value := loss(run.random(0, steps, step))).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        adam.step()
        with torch.no_grad():
            for values, speed in zip(inner, speeds, strict=True):
                assert values.grad is not None
                ahead = values.grad + 0.93 * speed.mul_(0.93).add_(values.grad)
                move = _orthogonalised(ahead.flatten(1))
                values.mul_(1 - 0.05 * now).sub_(move.reshape(values.shape), alpha=0.2 * now * max(move.shape) ** 0.5)
        losses.append(value.item())
        if (step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == (pause or steps):
            print(f"Step {step + 1}: loss {np.mean(losses):.4f} after {time.monotonic() - started:.0f} s")
            arrays = {name: values.numpy() for name, values in model.state_dict().items()}
            np.savez(draft := checkpoint.with_suffix(".draft.npz"), allow_pickle=False, step=step + 1, **arrays)
            draft.replace(checkpoint)
            losses.clear()
